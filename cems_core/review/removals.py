"""Comparing the exceedances on either side of a change, and wording those that it removed."""

from collections.abc import Collection, Mapping

from cems_core.engine.inputs import Inputs
from cems_core.model.documents import NOTHING
from cems_core.model.exceedances import Exceedance, JudgedPeriod, counted
from cems_core.model.flags import Flag
from cems_core.model.periods import Period, hull
from cems_core.model.remedies import BUNDLE, Operation
from cems_core.model.results import results_in
from cems_core.model.rounding import printed
from cems_core.model.text import Text, joined, verbatim
from cems_core.records.judging import Judge
from cems_core.records.stack_record import StackRecord
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter
from cems_core.review.what_if import Broken, Key, View, as_it_is, binding, judge_again, reach

_NAMED = 3  # exceedances, of which a finding gives the figures

Removed = tuple[Exceedance, Judge]  # as it was, and the judge of its time afterwards


def gone(
    quarter: Quarter,
    was: Broken,
    after: StackRecord,
    inputs: Inputs,
    standing: Collection[Key],
    view: View = as_it_is,
) -> dict[Key, Removed]:
    """Those of `was` that `after` lacks, and that are not accounted for."""
    if not (missed := was.keys() - standing):
        return {}
    [judge] = judge_again(after, inputs, [reach(quarter, hull(was[key].span for key in missed))], view)
    return {key: (was[key], judge) for key in missed - binding(judge.exceedances()).keys()}


def removal_finding(
    quarter: Quarter, entry: int, what: Text, removed: Mapping[Key, Removed], *undo: Operation
) -> ReviewFinding:
    """`what` names the change, and `entry` is its number in the log."""
    pairs = sorted(removed.values(), key=lambda pair: (pair[0].span, pair[0].channel.id, pair[0].is_rate))
    found = [each for each, _ in pairs]
    span, channels = hull(each.span for each in found), sorted({each.channel.id for each in found})
    count, names = counted(found), quarter.names(channels)
    worst = sorted(pairs, key=lambda pair: -pair[0].excess)[:_NAMED]
    figures = joined([_figures(quarter, *each) for each in worst], "；", "; ")
    more = " …" * (len(removed) > _NAMED)
    return ReviewFinding(
        Topic.REPLACED,
        Text(
            f"{what.zh}消除了{names.zh} {count.zh}的超标：{figures.zh}{more}。",
            f"{what.en} removed {count.en} of exceedance of {names.en}: {figures.en}{more}.",
        ),
        span=span,
        channels=tuple(channels),
        entry=entry,
        remedies=(quarter.explain_exceedance(found[0], span), quarter.remedy(BUNDLE, span), *undo),
    )


def _figures(quarter: Quarter, was: Exceedance, after: Judge) -> Text:
    decimals = was.decimals
    when = quarter.calendar.name(Period.DAY if was.period == JudgedPeriod.DAY else Period.MINUTE, was.start)
    name, now, bound = quarter.names([was.channel.id]), _now(was, after, decimals), f"{was.limit.bound:.12g}"
    limit = Text("限值", "limit") if was.limit.note else was.limit.label
    before = printed(was.value, decimals)
    return Text(
        f"{when} {name.zh} {before} → {now.zh} {was.unit}，{limit.zh} {bound}",
        f"{when} {name.en} {before} → {now.en} {was.unit}, {limit.en} {bound}",
    )


def _now(was: Exceedance, after: Judge, decimals: int) -> Text:
    """What the same window, hour or day came to."""
    channel, value, remark = was.channel.id, None, None
    if was.limit.is_removal:
        for each in after.removals():
            if (each.start, each.channel.id) == (was.start, channel):
                value, remark = each.efficiency, each.verdict.label
    elif was.period == JudgedPeriod.HOUR:
        for hour in results_in(after.hours.filter(start=was.start, channel=channel)):
            value, remark = (
                was.limit.quantity.of(hour),
                None if hour.flag == Flag.N else verbatim(hour.flag.name),
            )
    elif was.period == JudgedPeriod.DAY:
        for day in after.daily_means():
            if (day.start, day.channel.id) == (was.start, channel):
                value, remark = day.value, None if day.judged else Text("不判定", "not judged")
    else:
        means = after.window_means(after.minutes(was.span), was.span, channel, was.limit)
        value = next(iter(means["mean"]), None)
    remark = next((each.exemption for each in after.exceedances() if each.key == was.key), remark)
    number = printed(value, decimals) or NOTHING
    return Text(f"{number} ({remark.zh})", f"{number} ({remark.en})") if remark else verbatim(number)
