"""A day against its daily limit, an hour's windows and target, and what is exempt. The means are worked out afresh."""

from collections.abc import Iterator, Sequence
from math import fsum

from cems_core.explain import clauses, removal
from cems_core.explain.comparing import compared, differing
from cems_core.explain.explanation import Equation, Item, ResultLink, Step, StepTable, TableRow
from cems_core.explain.period_record import PeriodRecord, rows_of
from cems_core.explain.wording import between, clock_time, listed, number, quantity
from cems_core.model.exceedances import DailyMean, DayVerdict, Exceedance, JudgedPeriod, counted
from cems_core.model.flags import TRANSITIONS
from cems_core.model.limits import HOURS_TO_JUDGE_A_DAY, Limit, LimitLevel
from cems_core.model.periods import Period, Span
from cems_core.model.results import PeriodResult
from cems_core.model.rounding import SIGNIFICANT_DIGITS, exceeds
from cems_core.model.text import Text, tr

_DAILY_MEAN = Text(
    "《生活垃圾焚烧发电厂自动监测数据应用管理规定》第六条（其他行业为借用）",
    "MEE Order 10 on waste incineration, article 6, which other industries borrow",
)


def headline(record: PeriodRecord, channel: str) -> Iterator[tuple[str, str]]:
    """What the stored notes do not tell: windows and days beyond a limit, and what is exempt."""
    found = _untold(record, channel)
    groups: dict[Text, list[Exceedance]] = {}
    for each in found:
        groups.setdefault(each.verdict(), []).append(each)
    phrases = [
        str(same[0].verdict(None if same[0].span == record.span else counted(same)))
        for same in groups.values()
    ]
    if record.period == Period.DAY and not any(each.period == JudgedPeriod.DAY for each in found):
        days = record.judge(channel).daily_means()
        phrases += [
            tr(f"日均值{each.verdict.label}", f"the daily mean is {each.verdict.label}") for each in days
        ]
    if phrases:
        yield tr("判定", "Verdict"), listed(phrases)


def items(record: PeriodRecord, channel: str, row: PeriodResult) -> Iterator[Item]:
    """The steps that follow those of the hourly limits and the yearly permit."""
    judge = record.judge(channel)
    if record.period == Period.HOUR:
        yield from (_exempt(each) for each in judge.hours_over() if each.exempt and each.limit.note)
        yield from removal.steps(record, channel)
        yield from _target(record, channel, row)
        own = record.settings(channel).limits if channel in record.layout.channels else ()
        for limit in (each for each in own if each.is_window):
            yield from _windows(record, channel, limit)
    elif record.period == Period.DAY:
        for day in judge.daily_means():
            yield from _day(record, day)
    parts = [each for each in _untold(record, channel) if each.span != record.span]
    if parts and record.period != Period.HOUR:
        yield _beyond(record, parts)
    if caveat := record.station.record(record.stack).windows_caveat(record.span, [channel]):
        yield Step(str(caveat))


def _untold(record: PeriodRecord, channel: str) -> list[Exceedance]:
    found = record.judge(channel).exceedances()
    return [each for each in found if each.end <= record.span.end and (each.exempt or not each.limit.note)]


def _judged(result: PeriodResult) -> float | None:
    return result.value if result.corrected is None else result.corrected


def _exempt(found: Exceedance) -> Step:
    words = tr(
        f"{found.limit.breach}，{found.exemption}：至少四分之三的有效分钟处于豁免工况，其余分钟的均值不超过限值。",
        f"The hour is {found.limit.breach}, and {found.exemption}: at least three in four of its valid minutes "
        "are in an exempting state, and the mean of the others keeps the limit.",
    )
    return Step(words, clause=str(clauses.OURS))


def _target(record: PeriodRecord, channel: str, row: PeriodResult) -> Iterator[Step]:
    target, value = record.settings(channel).target, _judged(row)
    if target is not None and value is not None and row.running:
        over = exceeds(value, target)
        comparison = f"{number(value, SIGNIFICANT_DIGITS)} {'>' if over else '≤'} {quantity(target, record.unit(channel))}"
        verdict = (
            tr("高于目标值，不算超标", "above the target, which is no exceedance")
            if over
            else tr("达到目标值", "within the target")
        )
        yield Step(tr(f"{comparison}：{verdict}。", f"{comparison}: {verdict}."), clause=str(clauses.PERMIT))


def _lifted(record: PeriodRecord, channel: str, is_guarded: bool) -> dict[int, str]:
    """By its start, each minute in which a floor does not apply, with the state or flag that lifts it."""
    unusual = [each for each in record.minutes(channel) if each.flag in TRANSITIONS]
    if not (is_guarded and unusual):
        return {each.start: str(each.flag.label) for each in unusual}
    exempt = [each for each in record.whole.exemptions(record.span) if channel in each.state.exempts]
    return {m.start: str(each.state.label) for m in unusual for each in exempt if m.start in each.span}


def _windows(record: PeriodRecord, channel: str, limit: Limit) -> Iterator[Item]:
    if record.span.start < record.inputs.pruned_to:
        return
    on_record = {
        each.start: each for each in record.judge(channel).windows([limit.level]) if each.limit == limit
    }
    minutes, unit = record.minutes(channel), record.unit(channel)
    is_guarded = record.layout.stack.guards_floor(channel)
    lifted = _lifted(record, channel, is_guarded) if limit.is_floor else {}
    needed, lines, mismatches = -(-3 * limit.minutes // 4), [], []
    for start in range(record.span.start, record.span.end, limit.seconds):
        window = Span(start, start + limit.seconds)
        own = [m for m in minutes if m.start in window and m.running]
        values = [value for m in own if m.start not in lifted and (value := _judged(m)) is not None]
        mean = fsum(values) / len(values) if values else None
        beyond = len(values) >= needed and limit.is_exceeded_by(mean)
        when, found = between(record.calendar, window), on_record.get(start)
        mismatches.append(compared(when, mean if beyond else None, found.value if found else None))
        verdict = tr("符合", "within") if len(values) >= needed else tr("不判定", "not judged")
        if len(values) < needed and (why := dict.fromkeys(lifted[m.start] for m in own if m.start in lifted)):
            verdict += tr(f"（{listed(why)}）", f" ({listed(why)})")
        if beyond:
            verdict = str(found.verdict() if found else limit.breach)
        lines.append(TableRow((clock_time(record.calendar, start), str(len(values)), number(mean), verdict)))
    which = (
        tr("正常运行的有效分钟", "valid minutes of normal operation")
        if limit.is_floor
        else tr("有效分钟", "valid minutes")
    )
    bound = quantity(limit.bound, unit)
    words = tr(
        f"{limit.label}为 {bound}。时段自整点起划分，取{which}的算术平均（有折算值的用折算值），不少于 {needed} 个才判定。",
        f"Windows are held against {limit.label}, {bound}. Each is a fixed block from the hour, and is judged on "
        f"the mean of at least {needed} {which}, corrected where they can be.",
    )
    if limit.is_floor and is_guarded and any(m.flag in TRANSITIONS for m in minutes):
        words += tr(
            "启炉、停炉或闷炉的分钟，未指明工况或该工况不再豁免的，按正常运行判定。",
            " Minutes of start-up, shutdown or banking count as normal operation unless a named state exempts them.",
        )
    if limit.level == LimitLevel.WARNING:
        words += tr("它只用于报警，不算超标。", " It only raises an alarm, and is no limit of the permit.")
    yield Step(words, clause=str(clauses.OURS), mismatch=" ".join(filter(None, mismatches)))
    yield StepTable(
        (tr("起始", "Start"), tr("分钟数", "Minutes"), f"{tr('均值', 'Mean')} {unit}", tr("结论", "Verdict")),
        tuple(lines),
    )


def _day(record: PeriodRecord, day: DailyMean) -> Iterator[Step]:
    channel, unit = day.channel.id, record.unit(day.channel.id)
    valid = [each for each in rows_of(record.judge(channel).hours, channel) if each.running]
    values = [
        value for each in valid if each.start not in day.left_out and (value := _judged(each)) is not None
    ]
    if day.left_out:
        times = listed(clock_time(record.calendar, each) for each in day.left_out)
        overall = quantity(day.overall, unit)
        words = tr(
            f"这些小时处于豁免工况，不计入日均值（通行做法，未见条文）：{times}。若计入，均值为 {overall}。",
            f"These hours are exempt, and leave the daily mean, as is the practice though no text says so: {times}. "
            f"With them the mean is {overall}.",
        )
        yield Step(
            words,
            clause=str(clauses.OURS),
            links=tuple(ResultLink(channel, Period.HOUR, at) for at in day.left_out),
        )
    mean = fsum(values) / len(values) if values else None
    if mean is not None:
        words = tr(
            f"用于判定的日均值是 {len(values)} 个有效小时的算术平均，有折算值的用折算值。",
            f"The daily limit judges the plain mean of {len(values)} valid hours, corrected where they can be.",
        )
        equation = Equation(f"{number(fsum(values), SIGNIFICANT_DIGITS)} ÷ {len(values)}", mean, unit)
        yield Step(
            words,
            equation,
            clause=str(_DAILY_MEAN),
            mismatch=compared(tr("日均值", "Daily mean"), mean, day.value),
        )
    yield _day_verdict(day, mean, len(values), unit)


def _day_verdict(day: DailyMean, mean: float | None, hours: int, unit: str) -> Step:
    bound, verdict = quantity(day.limit.bound, unit), str(day.verdict.label)
    if day.verdict == DayVerdict.EXEMPT and (found := day.exceedance):
        verdict = tr(
            f"只因豁免的小时而高于限值，{found.exemption}",
            f"only exempt hours put it over, so it is {found.exemption}",
        )
    if mean is None or hours < HOURS_TO_JUDGE_A_DAY or not day.finished:
        words = tr(
            f"日均限值 {bound}，须在当日结束后按不少于 {HOURS_TO_JUDGE_A_DAY} 个有效小时判定：{verdict}。",
            f"The daily limit of {bound} needs a finished day of {HOURS_TO_JUDGE_A_DAY} valid hours: {verdict}.",
        )
        return Step(words, clause=str(_DAILY_MEAN))
    over = exceeds(mean, day.limit.bound)
    comparison = f"{number(mean, SIGNIFICANT_DIGITS)} {'>' if over else '≤'} {bound}"
    agrees = day.verdict != (DayVerdict.WITHIN if over else DayVerdict.EXCEEDED)
    return Step(
        tr(f"日均值 {comparison}：{verdict}。", f"The daily mean {comparison}: {verdict}."),
        clause=str(clauses.PERMIT),
        mismatch="" if agrees else differing(tr("日均值", "Daily mean"), comparison, verdict),
    )


def _beyond(record: PeriodRecord, found: Sequence[Exceedance]) -> StepTable:
    def line(each: Exceedance) -> TableRow:
        period = Period.DAY if each.period == JudgedPeriod.DAY else Period.HOUR
        when = (
            record.calendar.name(period, each.start)
            if period == Period.DAY
            else between(record.calendar, each.span)
        )
        verdict = str(each.verdict())
        cells = when, quantity(each.value, each.unit), number(each.limit.bound), verdict
        return TableRow(
            cells, ResultLink(each.channel.id, period, record.calendar.span(period, each.start).start)
        )

    head = tr("时段", "Period"), tr("均值", "Mean"), tr("限值", "Limit"), tr("结论", "Verdict")
    return StepTable(head, tuple(map(line, found)))
