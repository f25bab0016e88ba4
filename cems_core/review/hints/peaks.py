"""Short flags over readings that would have put their hour over its limit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl

from cems_core.engine.pipeline import hour_results, minute_results
from cems_core.model.channels import Channel
from cems_core.model.flags import Flag
from cems_core.model.frames import START, starts_in
from cems_core.model.limits import Limit, Quantity
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Period, Span, hull, union
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.rounding import decimals_beside, printed
from cems_core.model.text import Text
from cems_core.review.findings import Topic
from cems_core.review.hints.flag_runs import FlagRun, family, minute_runs, runs_in, unexplained, unflagged
from cems_core.review.hints.hint import Hint, Trace, Unexamined
from cems_core.review.hints.history import InspectedQuarter, bridged
from cems_core.review.quarter import Quarter

_HABIT = 7  # peaks at one time of day are one hint from so many on
_WITH_FLAGGED = Text("含被标记的读数", "With the flagged readings")


@dataclass(frozen=True)
class _Peak:
    """An hour that would have been over a limit without the flags in `runs`."""

    channel: Channel
    start: int
    limit: Limit
    value: float
    runs: Sequence[FlagRun]
    beside: Sequence[FlagRun]  # those of every channel in the hour
    of_minutes: bool

    @property
    def flagged(self) -> Span:
        return hull(each.span for each in self.runs)


def hidden_peaks(history: InspectedQuarter) -> Iterator[Hint | Unexamined]:
    quarter = history.quarter
    epochs = [stack for _, stack in quarter.inputs.timeline.during(quarter.span)]
    hourly = {
        each.id for stack in epochs for each in stack.pollutants if any(one.note for one in each.limits)
    }
    if limited := [name for name in quarter.channels if name in hourly]:
        peaks = [*_in_minutes(history, limited), *_in_hours(history, limited)]
        for name in limited:
            yield from (_hint(history, each) for each in _grouped([p for p in peaks if p.channel.id == name]))
    if others := [name for name in quarter.pollutants if name not in hourly]:
        names = quarter.names(others)
        zh, en = f"{names.zh}未设置小时限值。", f"{names.en}: no hourly limit is set."
        yield Unexamined(Topic.HIDDEN_PEAK, Text(zh, en))
    pruned = Span(ALWAYS.start, quarter.inputs.pruned_to)
    if span := hull(each & quarter.span for each in (pruned, *history.hourly_rows)):
        when = quarter.when(span)
        zh = f"{when.zh} 有只含小时值的数据，其中只能检查整小时的标记。"
        en = f"{when.en} has hours without minutes, where only the flags of whole hours can be examined."
        yield Unexamined(Topic.HIDDEN_PEAK, Text(zh, en))


def _in_minutes(history: InspectedQuarter, limited: Sequence[str]) -> Iterator[_Peak]:
    """The engine works the hours out again without the flags. Overdue checks are left aside on both sides."""
    quarter, inputs = history.quarter, history.quarter.inputs.as_measured()
    around = Span(max(quarter.span.start - DAY, inputs.pruned_to), quarter.span.end + DAY)
    if not (kept := around & quarter.span):
        return
    raw = quarter.record.raw_minutes(around)
    runs = unexplained(history, list(minute_runs(history, raw)))
    bare, supposed = unflagged(raw, inputs, runs)
    touched = union(quarter.calendar.widen(Period.HOUR, each.span) & kept for each in runs)
    for month in quarter.calendar.spans(Period.MONTH, kept):
        for span in bridged(filter(None, (each & month for each in touched)), 7 * DAY):
            hours = hour_results(bare, span, supposed).filter(starts_in(*touched))
            if over := list(_over(quarter, hours, limited)):
                part = hull(Span(each.start, each.start + HOUR) for each, _ in over)
                actual = hour_results(raw, part, inputs).filter(starts_in(*touched))
                known = {(each.start, each.channel) for each, _ in _over(quarter, actual, limited)}
                for hour, limit in over:
                    if (hour.start, hour.channel) not in known:
                        yield from _peak(quarter, hour, limit, runs)


def _in_hours(history: InspectedQuarter, limited: Sequence[str]) -> Iterator[_Peak]:
    """An hour with no minutes has one flag, and often the value that was read under it."""
    quarter = history.quarter
    reported = quarter.record.reported_hours(quarter.span).filter(starts_in(quarter.span))
    stored = history.hours.filter((pl.col(START) < quarter.inputs.pruned_to) | pl.col("count").is_null())
    for name in limited:
        runs = unexplained(history, runs_in(name, stored.filter(channel=name), HOUR))
        flagged = stored.filter(starts_in(*(each.span & quarter.span for each in runs)), channel=name)
        # A flagged hour's stored mass is a substitute, so only one that was reported can be judged.
        given = flagged.drop("amount").join(
            reported.select(START, "channel", "amount"), [START, "channel"], "left"
        )
        given = given.with_columns(flag=pl.lit(int(Flag.N))).select(stored.columns)
        for hour, limit in _over(quarter, given, limited):
            yield from _peak(quarter, hour, limit, runs, of_minutes=False)


def _over(
    quarter: Quarter, hours: pl.DataFrame, limited: Sequence[str]
) -> Iterator[tuple[PeriodResult, Limit]]:
    """Each hour that is over a limit of the permit, with the first such limit."""
    for hour in results_in(hours.filter(pl.col("channel").is_in(limited))):
        settings = quarter.inputs.timeline.at(hour.start).channels.get(hour.channel)
        limits = (each for each in (settings.limits if settings else ()) if each.note)
        if broken := next((each for each in limits if each.is_exceeded_in(hour)), None):
            yield hour, broken


def _peak(
    quarter: Quarter, hour: PeriodResult, limit: Limit, runs: Sequence[FlagRun], of_minutes: bool = True
) -> Iterator[_Peak]:
    """The flags are the pollutant's own, or else those of the flue parameters that it is converted with."""
    span, channels = Span(hour.start, hour.start + HOUR), quarter.channels
    if quarter.has_exemptions and any(
        hour.channel in each.state.exempts and each.span == span for each in quarter.record.exemptions(span)
    ):
        return
    during, related = [each for each in runs if each.span & span], family(channels, hour.channel)
    own = [each for each in during if each.channel in related]
    if blamed := own or [each for each in during if not channels[each.channel].channel.is_pollutant]:
        value = limit.quantity.of(hour) or 0
        yield _Peak(channels[hour.channel].channel, hour.start, limit, value, blamed, during, of_minutes)


def _grouped(peaks: Sequence[_Peak]) -> list[list[_Peak]]:
    """The hours of one flag are one hint. So are flags that keep coming at one time of day, as a timer's do."""
    stretches = union(each.flagged for each in peaks)
    by_time: dict[int, list[list[_Peak]]] = {}
    for stretch in stretches:
        own = [each for each in peaks if each.flagged & stretch]
        by_time.setdefault(own[0].start % DAY, []).append(own)
    return [
        group
        for its in by_time.values()
        for group in ([[peak for each in its for peak in each]] if len(its) >= _HABIT else its)
    ]


def _hint(history: InspectedQuarter, peaks: Sequence[_Peak]) -> Hint:
    quarter, worst = history.quarter, max(peaks, key=lambda each: each.value / (each.limit.bound or 1))
    runs = [run for each in peaks for run in each.runs]
    stretches = union(each.span & quarter.span for each in runs)
    span, channel, limit = hull(stretches), worst.channel, worst.limit
    when, name = quarter.when(span), quarter.names([channel.id])
    flagged = quarter.names(dict.fromkeys(each.channel for each in runs))
    flags = "/".join(sorted({each.flag.name for each in runs}))
    minutes, times = sum(each.seconds for each in stretches) // MINUTE, len(stretches)
    often = Text(f"分 {times} 次共", f" in {times} stretches") if times > 1 else Text("有", "")
    decimals = decimals_beside(
        limit.bound, worst.value, 3 if limit.quantity == Quantity.RATE else channel.decimals
    )
    unit, hour = limit.unit_on(channel).symbol, quarter.calendar.show(worst.start)
    value, bound = f"{printed(worst.value, decimals)} {unit}", f"{limit.bound:g} {unit}"
    return Hint(
        Topic.HIDDEN_PEAK,
        Text(
            f"{when.zh}，{flagged.zh}{often.zh} {minutes} 分钟标记为 {flags}，没有对应的校准记录。若计入这些读数，"
            f"{name.zh}将有 {len(peaks)} 个小时超标，最高的 {hour} 为 {value}（{limit.label.zh} {bound}）。",
            f"{when.en}: {flagged.en} was flagged {flags} for {minutes} min{often.en}, with no calibration on "
            f"record. With those readings {name.en} would be over for {len(peaks)} h, at most {value} at {hour} "
            f"({limit.label.en} is {bound}).",
        ),
        span=span,
        channels=(channel.id,),
        remedies=(quarter.explain(channel.id, worst.start, quarter.calendar.widen(Period.HOUR, span)),),
        stretches=stretches,
        trace=partial(_trace, history, worst),
    )


def _trace(history: InspectedQuarter, peak: _Peak) -> Trace:
    """The values that the limit judges, flagged or not."""
    quarter, margin = history.quarter, HOUR if peak.of_minutes else 12 * HOUR
    span = quarter.calendar.widen(Period.HOUR, Span(peak.flagged.start - margin, peak.flagged.end + margin))
    rows = _minutes(quarter, span, peak.beside) if peak.of_minutes else history.hours.filter(starts_in(span))
    rows = rows.filter(channel=peak.channel.id).select(START, pl.coalesce(Quantity.CONCENTRATION.fields))
    level = (peak.limit.label, peak.limit.bound) if peak.limit.quantity == Quantity.CONCENTRATION else None
    return Trace(peak.channel, rows[START].to_list(), rows[:, 1].to_list(), _WITH_FLAGGED, level)


def _minutes(quarter: Quarter, span: Span, runs: Sequence[FlagRun]) -> pl.DataFrame:
    span &= Span(quarter.inputs.pruned_to, ALWAYS.end)
    raw, inputs = unflagged(quarter.record.raw_minutes(span), quarter.inputs.as_measured(), runs)
    return minute_results(raw, span, inputs)
