"""Short flags over readings that would have put their window, hour or day over its limit."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from cems_core.engine.inputs import Inputs
from cems_core.engine.limits import exceedance_notes
from cems_core.engine.pipeline import hour_results, minute_results
from cems_core.model.exceedances import Exceedance, JudgedPeriod, counted
from cems_core.model.flags import Flag
from cems_core.model.frames import START, starts_in
from cems_core.model.limits import Quantity
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Period, Span, hull, union
from cems_core.model.rounding import printed
from cems_core.model.text import Text
from cems_core.records.judging import Judge
from cems_core.review.findings import Topic
from cems_core.review.hints.flag_runs import (
    FlagRun,
    family,
    limited_process,
    minute_runs,
    runs_in,
    unexplained,
    unflagged,
)
from cems_core.review.hints.hint import Hint, Trace, Unexamined
from cems_core.review.hints.history import InspectedQuarter, bridged
from cems_core.review.quarter import Quarter
from cems_core.review.what_if import reach

_HABIT = 7  # peaks at one time of day are one hint from so many on
_WITH_FLAGGED = Text("含被标记的读数", "With the flagged readings")


@dataclass(frozen=True)
class _Peak:
    """What would have been an exceedance without the flags in `runs`."""

    over: Exceedance
    runs: Sequence[FlagRun]
    beside: Sequence[FlagRun]  # those of every channel in its time
    of_minutes: bool

    @property
    def flagged(self) -> Span:
        return hull(each.span for each in self.runs)


def hidden_peaks(history: InspectedQuarter) -> Iterator[Hint | Unexamined]:
    """A hint for each short flag that kept a pollutant or a process channel within a limit."""
    quarter = history.quarter
    bounded = {
        each.id
        for _, stack in quarter.inputs.timeline.during(quarter.span)
        for each in stack.pollutants
        for limit in each.limits
        if limit.is_ceiling or limit.note
    } | limited_process(quarter.channels)
    if limited := [name for name in quarter.channels if name in bounded]:
        peaks = [*_in_minutes(history, limited), *_in_hours(history, limited)]
        for name in limited:
            own = [each for each in peaks if each.over.channel.id == name]
            yield from (_hint(history, each) for each in _grouped(own))
    if others := [name for name in quarter.pollutants if name not in bounded]:
        names = quarter.names(others)
        zh, en = f"{names.zh}未设置浓度或速率限值。", f"{names.en}: no limit on concentration or kg/h is set."
        yield Unexamined(Topic.HIDDEN_PEAK, Text(zh, en))
    yield from history.whole_hours_only(Topic.HIDDEN_PEAK)


def _in_minutes(history: InspectedQuarter, limited: Sequence[str]) -> Iterator[_Peak]:
    """The engine works the hours out again without the flags. Overdue checks are left aside on both sides."""
    quarter, inputs = history.quarter, history.quarter.inputs.as_measured()
    if not (kept := quarter.span & Span(inputs.pruned_to, ALWAYS.end)):
        return
    raw = history.raw_minutes
    runs = unexplained(history, list(minute_runs(history, raw)))
    bare, supposed = unflagged(raw, inputs, runs)

    def broken(raw: pl.DataFrame, inputs: Inputs, span: Span) -> list[Exceedance]:
        judge = _judge(quarter, span, hour_results(raw, span, inputs), limited)
        return replace(judge, minutes=lambda part: minute_results(raw, part, inputs)).exceedances()

    touched = union(reach(quarter, each.span) & kept for each in runs)
    for month in quarter.calendar.spans(Period.MONTH, kept):
        for span in bridged(filter(None, (each & month for each in touched)), 7 * DAY):
            if found := list(_peaks(quarter, broken(bare, supposed, span), runs, of_minutes=True)):
                yield from _new(found, broken(raw, inputs, hull(each.over.span for each in found)))


def _in_hours(history: InspectedQuarter, limited: Sequence[str]) -> Iterator[_Peak]:
    """An hour with no minutes has one flag, and often the value that was read under it."""
    quarter = history.quarter
    reported = quarter.record.reported_hours(quarter.span).select(START, "channel", "amount")
    stored = history.hours.filter((pl.col(START) < quarter.inputs.pruned_to) | pl.col("count").is_null())
    for name in limited:
        runs = unexplained(history, runs_in(name, stored.filter(channel=name), HOUR))
        if not (spans := [part for each in runs if (part := each.span & quarter.span)]):
            continue
        own = quarter.hours.filter(channel=name)
        # A flagged hour's stored mass is a substitute, so only one that was reported can be judged.
        given = own.filter(starts_in(*spans)).drop("amount").join(reported, [START, "channel"], "left")
        given = given.with_columns(flag=pl.lit(int(Flag.N), own["flag"].dtype)).select(own.columns)
        noted = (
            given.filter(starts_in(part)).with_columns(notes=exceedance_notes(settings.limits, pl.col))
            for part, stack in quarter.inputs.timeline.during(quarter.span)
            if (settings := stack.channels.get(name))
        )
        hours = pl.concat([own.filter(~starts_in(*spans)), *noted], how="vertical_relaxed").sort(START)
        judge = _judge(quarter, quarter.span, hours, [name])
        found = _peaks(quarter, [*judge.hours_over(), *judge.days_over()], runs, of_minutes=False)
        yield from _new(found, quarter.exceedances)


def _judge(quarter: Quarter, span: Span, hours: pl.DataFrame, channels: Sequence[str]) -> Judge:
    """The quarter's own, with other hours."""
    return replace(quarter.judge, span=span, hours=hours).only(channels)


def _peaks(
    quarter: Quarter, found: Iterable[Exceedance], runs: Sequence[FlagRun], *, of_minutes: bool
) -> Iterator[_Peak]:
    """The flags are the channel's own, or else those of the flue parameters that a pollutant is converted with."""
    channels = quarter.channels
    flue = {
        name for name, each in channels.items() if not (each.channel.is_pollutant or each.channel.is_process)
    }
    for over in filter(_is_sought, found):
        during, related = [each for each in runs if each.span & over.span], family(channels, over.channel.id)
        own = [each for each in during if each.channel in related]
        if blamed := own or [each for each in during if each.channel in flue and over.channel.is_pollutant]:
            yield _Peak(over, blamed, during, of_minutes)


def _is_sought(over: Exceedance) -> bool:
    """Zero gas takes any gas below a floor, so only the floor of a process channel counts."""
    return not over.exempt and (over.channel.is_process or not over.limit.is_floor)


def _new(peaks: Iterable[_Peak], anyway: Iterable[Exceedance]) -> Iterator[_Peak]:
    """Without those whose window, hour or day is over a limit with its flags too."""
    known = {(each.span, each.channel.id) for each in filter(_is_sought, anyway)}
    return (each for each in peaks if (each.over.span, each.over.channel.id) not in known)


def _grouped(peaks: Sequence[_Peak]) -> list[list[_Peak]]:
    """The peaks of one flag are one hint. So are flags that keep coming at one time of day, as a timer's do."""
    stretches = union(each.flagged for each in peaks)
    by_time: dict[int, list[list[_Peak]]] = {}
    for stretch in stretches:
        own = [each for each in peaks if each.flagged & stretch]
        by_time.setdefault(max(own[0].over.start, stretch.start) // HOUR % 24, []).append(own)
    return [
        group
        for its in by_time.values()
        for group in ([[peak for each in its for peak in each]] if len(its) >= _HABIT else its)
    ]


def _hint(history: InspectedQuarter, peaks: Sequence[_Peak]) -> Hint:
    quarter, peak = history.quarter, max(peaks, key=lambda e: e.over.excess / abs(e.over.limit.bound or 1))
    runs, worst = [run for each in peaks for run in each.runs], peak.over
    stretches = union(each.span & quarter.span for each in runs)
    span, limit, count = hull(stretches), worst.limit, counted(each.over for each in peaks)
    when, name = quarter.when(span), quarter.names([worst.channel.id])
    flagged = quarter.names(dict.fromkeys(each.channel for each in runs))
    flags = "/".join(sorted({each.flag.name for each in runs}))
    minutes, times = sum(each.seconds for each in stretches) // MINUTE, len(stretches)
    often = Text(f"分 {times} 次共", f" in {times} stretches") if times > 1 else Text("有", "")
    at = quarter.calendar.name(Period.DAY if worst.period == JudgedPeriod.DAY else Period.MINUTE, worst.start)
    value, bound = f"{printed(worst.value, worst.decimals)} {worst.unit}", f"{limit.bound:g} {worst.unit}"
    most, side = ("最低", "below") if limit.is_floor else ("超出最多", "over")
    return Hint(
        Topic.HIDDEN_PEAK,
        Text(
            f"{when.zh}，{flagged.zh}{often.zh} {minutes} 分钟标记为 {flags}，没有对应的校准记录。若计入这些读数，"
            f"{name.zh}将有 {count.zh}超标，{most}的 {at} 为 {value}（{limit.label.zh} {bound}）。",
            f"{when.en}: {flagged.en} was flagged {flags} for {minutes} min{often.en}, with no calibration on "
            f"record. With those readings {name.en} would be {side} for {count.en}, at worst {value} at {at} "
            f"({limit.label.en} is {bound}).",
        ),
        span=span,
        channels=(worst.channel.id,),
        remedies=(quarter.explain_exceedance(worst, quarter.calendar.widen(Period.HOUR, span)),),
        stretches=stretches,
        trace=partial(_trace, history, peak),
    )


def _trace(history: InspectedQuarter, peak: _Peak) -> Trace:
    """The values that the limit judges, flagged or not."""
    quarter, over, margin = history.quarter, peak.over, HOUR if peak.of_minutes else 12 * HOUR
    span = quarter.calendar.widen(Period.HOUR, Span(peak.flagged.start - margin, peak.flagged.end + margin))
    rows = _minutes(quarter, span, peak.beside) if peak.of_minutes else history.hours.filter(starts_in(span))
    rows = rows.filter(channel=over.channel.id).select(START, pl.coalesce(Quantity.CONCENTRATION.fields))
    level = None if over.is_rate else (over.limit.label, over.limit.bound)
    return Trace(over.channel, rows[START].to_list(), rows[:, 1].to_list(), _WITH_FLAGGED, level)


def _minutes(quarter: Quarter, span: Span, runs: Sequence[FlagRun]) -> pl.DataFrame:
    span &= Span(quarter.inputs.pruned_to, ALWAYS.end)
    raw, inputs = unflagged(quarter.record.raw_minutes(span), quarter.inputs.as_measured(), runs)
    return minute_results(raw, span, inputs)
