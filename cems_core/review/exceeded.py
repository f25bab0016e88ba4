"""The quarter's exceedances, the days and removal efficiencies that could not be judged, and the hours above a target."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from cems_core.model.exceedances import DailyMean, Exceedance, JudgedPeriod, counted
from cems_core.model.flags import TRANSITIONS
from cems_core.model.limits import HOURS_TO_JUDGE_A_DAY, LimitLevel
from cems_core.model.periods import HOUR, Period, Span, hull, union
from cems_core.model.remedies import EXPLAIN
from cems_core.model.removal import Removal, RemovalVerdict
from cems_core.model.rounding import printed
from cems_core.model.text import Text, joined
from cems_core.records.state_runs import source_runs
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter


def exceeded_limits(quarter: Quarter) -> Iterator[ReviewFinding]:
    """One finding for each run of hours or days over the same limit, and for each day's windows.

    Exempt ones only inform.
    """
    by_limit: dict[object, list[Exceedance]] = {}
    for each in quarter.exceedances:
        sort = each.channel.id, each.limit.quantity, each.period, each.limit.is_floor, each.exempt
        by_limit.setdefault(sort, []).append(each)
    for found in by_limit.values():
        if found[0].limit.is_window:
            days = groupby(found, lambda each: quarter.calendar.local(each.start).date())
            runs = [list(its) for _, its in days]
        else:
            runs = [
                [each for each in found if each.start in run] for run in union(each.span for each in found)
            ]
        yield from (_exceedance(quarter, run) for run in runs)


def unjudged_days(quarter: Quarter) -> Iterator[ReviewFinding]:
    """One whose mean is above the limit is named, and the others are counted. They only inform, but see `_spared`."""
    by_channel: dict[str, list[DailyMean]] = {}
    for day in quarter.judge.daily_means():
        if day.finished and not day.judged:
            yield from _spared(quarter, day)
            by_channel.setdefault(day.channel.id, []).append(day)
    for channel, days in by_channel.items():
        names, needed = quarter.names([channel]), HOURS_TO_JUDGE_A_DAY
        count = JudgedPeriod.DAY.counted(len(days))
        zh = f"{names.zh}有 {count.zh}计入的有效小时不足 {needed} 个，日均值不判定。"
        en = f"{names.en}: {count.en} not judged, having under {needed} valid hours in the mean."
        if above := [each for each in days if each.limit.is_exceeded_by(each.value)]:
            listed = joined((_day(quarter, each) for each in above), "；", "; ")
            zh, en = f"{zh}其中高于日均限值的：{listed.zh}。", f"{en} Above the daily limit: {listed.en}."
        first = (above or days)[0]
        explain = quarter.remedy(
            EXPLAIN, first.span, channel=channel, when=quarter.calendar.name(Period.DAY, first.start)
        )
        yield ReviewFinding(
            Topic.NOT_JUDGED, Text(zh, en), open=False, channels=(channel,), remedies=(explain,)
        )


def unjudged_windows(quarter: Quarter) -> Iterator[ReviewFinding]:
    """They only inform: windows that had no minutes, and channels with such a limit but no readings at all."""
    if caveat := quarter.record.windows_caveat(quarter.span):
        yield ReviewFinding(Topic.NOT_JUDGED, caveat, open=False)
    limited = dict.fromkeys(name for _, name, _ in quarter.inputs.timeline.window_limits(quarter.span))
    if quarter.channels and (silent := [name for name in limited if name not in quarter.channels]):
        names = quarter.names(silent)
        text = Text(
            f"{names.zh}没有数据，其分钟时段限值未作判定。",
            f"{names.en}: there are no readings, so no window was judged.",
        )
        yield ReviewFinding(Topic.NOT_JUDGED, text, open=False, channels=tuple(silent))


def lifted_floors(quarter: Quarter) -> Iterator[ReviewFinding]:
    """They only inform: the low windows that are no exceedances, for not being of normal operation."""
    limits = quarter.inputs.timeline.window_limits(quarter.span)
    floored = {name for _, name, limit in limits if limit.is_floor}
    runs = source_runs(quarter.record, quarter.span) if floored else []
    if not (unusual := union(run.span for run in runs if run.flag in TRANSITIONS)):
        return
    hours = quarter.calendar.widen(Period.HOUR, hull(unusual))
    low = replace(quarter.judge.only(floored), span=hours, lifts_floors=False).windows()
    listed = {each.key for each in quarter.exceedances}
    for channel in sorted(floored):
        if own := [each for each in low if each.channel.id == channel and each.key not in listed]:
            worst, span = max(own, key=lambda each: each.excess), hull(each.span for each in own)
            when, names, count = quarter.when(span), quarter.names([channel]), counted(own)
            least, bound = f"{printed(worst.value, worst.decimals)} {worst.unit}", f"{worst.limit.bound:.12g}"
            yield ReviewFinding(
                Topic.NOT_JUDGED,
                Text(
                    f"{when.zh}，{names.zh}有 {count.zh}低于下限 {bound}，最低 {least}。"
                    "它们处于启停炉等非正常工况，下限不适用，未列为超标。",
                    f"{when.en}: {names.en} was below {bound} for {count.en}, at the lowest {least}. "
                    "The lower limit does not apply to them, as they are not of normal operation.",
                ),
                open=False,
                channels=(channel,),
                remedies=(quarter.explain_exceedance(worst, span),),
            )


def _spared(quarter: Quarter, day: DailyMean) -> Iterator[ReviewFinding]:
    """A day that is over the limit without its exempt hours, and escapes only because too few then remain."""
    if day.limit.is_exceeded_by(day.value) and day.hours + len(day.left_out) >= HOURS_TO_JUDGE_A_DAY:
        names, mean, bound = quarter.names([day.channel.id]), _day(quarter, day), f"{day.limit.bound:.12g}"
        when, count = quarter.calendar.name(Period.DAY, day.start), len(day.left_out)
        yield ReviewFinding(
            Topic.NOT_JUDGED,
            Text(
                f"{names.zh} {mean.zh}高于日均限值 {bound}，只因另有 {count} 个豁免小时不计入而未判定。",
                f"{names.en}: {mean.en} is above the daily limit of {bound}, and is not judged only because "
                f"{count} exempt h leave the mean.",
            ),
            span=day.span,
            channels=(day.channel.id,),
            remedies=(quarter.remedy(EXPLAIN, day.span, channel=day.channel.id, when=when),),
        )


def unjudged_removals(quarter: Quarter) -> Iterator[ReviewFinding]:
    """Hours that lack a mass. They are open if the stack's own was measured, since nothing else here tells of them."""
    by_channel: dict[str, list[Removal]] = {}
    for hour in quarter.judge.removals():
        if hour.limit and hour.verdict == RemovalVerdict.NO_MASS:
            by_channel.setdefault(hour.channel.id, []).append(hour)
    for channel, hours in by_channel.items():
        blind = [each for each in hours if each.outlet_kg_h is not None]
        first, names = (blind or hours)[0], quarter.names([channel])
        zh = f"{names.zh}有 {len(hours)} 个小时缺少实测排放量，去除效率无法判定。"
        en = f"{names.en}: the removal efficiency of {len(hours)} h is not judged, for lack of a measured mass."
        if blind:
            zh += f"其中 {len(blind)} 个只缺进口 {first.inlet_stack} 的。"
            en += f" In {len(blind)} h only that of the inlet {first.inlet_stack} is lacking."
        span = hull(Span(each.start, each.start + HOUR) for each in blind or hours)
        yield ReviewFinding(
            Topic.NOT_JUDGED,
            Text(zh, en),
            open=bool(blind),
            span=span,
            channels=(channel,),
            remedies=(quarter.explain(channel, first.start, span),),
        )


def above_targets(quarter: Quarter) -> Iterator[ReviewFinding]:
    """They only inform: a target is no limit of the permit."""
    epochs = quarter.inputs.timeline.during(quarter.span)
    for channel in dict.fromkeys(each.id for _, stack in epochs for each in stack.pollutants if each.target):
        if hours := quarter.record.judge(quarter.span, [channel]).hours_over([LimitLevel.TARGET]):
            worst, names = max(hours, key=lambda each: each.value), quarter.names([channel])
            peak, bound = f"{printed(worst.value, worst.decimals)} {worst.unit}", f"{worst.limit.bound:.12g}"
            yield ReviewFinding(
                Topic.TARGET,
                Text(
                    f"{names.zh}有 {len(hours)} 个小时高于目标值 {bound}，最高 {peak}。目标值不是排放限值。",
                    f"{names.en}: {len(hours)} h above the target of {bound}, at most {peak}. A target is not a limit.",
                ),
                open=False,
                channels=(channel,),
                remedies=(quarter.explain_exceedance(worst, worst.span),),
            )


def _day(quarter: Quarter, day: DailyMean) -> Text:
    words = f"{quarter.calendar.name(Period.DAY, day.start)} {day.shown} {day.channel.unit.symbol}"
    return Text(f"{words}（{day.hours} 个小时）", f"{words} ({day.hours} h)")


def _exceedance(quarter: Quarter, run: Sequence[Exceedance]) -> ReviewFinding:
    worst, span = max(run, key=lambda each: each.excess), hull(each.span for each in run)
    what, count, limit = worst.limit.breach, counted(run), f"{worst.limit.bound:.12g}"
    peak = f"{printed(worst.value, worst.decimals)} {worst.unit}"
    most = Text("最低", "at the lowest") if worst.limit.is_floor else Text("最高", "at most")
    states = [flag.label for flag in TRANSITIONS if any(each.result.flag == flag for each in run)]
    if worst.limit.is_window:  # `what` names their length
        count = Text(f"{len(run)} 次", count.en)
    when, names = _when(quarter, worst, span), quarter.names([worst.channel.id])
    zh = f"{when.zh}，{names.zh}{' ' * worst.limit.is_window}{what.zh} {count.zh}，{most.zh} {peak}，限值 {limit}。"
    en = f"{when.en}: {names.en} {what.en} of {limit} for {count.en}, {most.en} {peak}."
    if any(each.capped for each in run):
        zh += "读数超出量程，按上限计，实际值可能更高。"
        en += " Readings above the range were capped, so the true value may be higher."
    if worst.exempt:
        labels = joined(dict.fromkeys(state.label for each in run for state in each.exempted_by), "、", ", ")
        zh, en = f"{zh}豁免（{labels.zh}）。", f"{en} It is exempt ({labels.en})."
    else:
        if worst.limit.is_window and (most_a_day := _windows_a_day(quarter, worst)) is not None:
            is_past = len(run) > most_a_day
            zh += f"一日内超过 {most_a_day} 次即构成违法，当日{'已' if is_past else '未'}超过。"
            en += f" More than {most_a_day} in a day is an offence, and this day {'has' if is_past else 'has no'} more."
        zh += "".join(f"含{each.zh}时段。" for each in states)
        en += "".join(f" It includes hours of {each.en}." for each in states)
    return ReviewFinding(
        Topic.EXCEEDANCE,
        Text(zh, en),
        open=not worst.exempt,
        span=span,
        channels=(worst.channel.id,),
        remedies=(quarter.explain_exceedance(worst, span),),
    )


def _windows_a_day(quarter: Quarter, found: Exceedance) -> int | None:
    """How many the stack's standards tolerate, if they count them."""
    stack = quarter.inputs.timeline.at(found.start)
    usual = (each for plugin in stack.plugins for each in quarter.inputs.rules(stack, plugin).limits)
    counts = (each.windows_a_day for each in usual if each.channel == found.channel.id)
    return min((each for each in counts if each is not None), default=None)


def _when(quarter: Quarter, found: Exceedance, span: Span) -> Text:
    if found.period != JudgedPeriod.DAY:
        return quarter.when(span)
    days = dict.fromkeys(quarter.calendar.name(Period.DAY, at) for at in (span.start, span.end - 1))
    return Text(" 至 ".join(days), " to ".join(days))
