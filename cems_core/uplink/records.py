"""A stack's results, as the data areas that a platform is sent."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import attrgetter

import polars as pl

from cems_core.hj212.commands import DAYS, HOURS, MINUTES, RUNNING_HOURS
from cems_core.hj212.message import Item
from cems_core.hj212.stamps import stamp
from cems_core.model.flags import ABNORMAL, Flag, Source
from cems_core.model.flue import ACTUAL_FLOW, FLOW, VELOCITY
from cems_core.model.frames import START, flag_in
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Calendar, Period, Span
from cems_core.model.platforms import USUAL_MINUTE_FIELDS, Platform
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.settings import StackSettings
from cems_core.station.station import Station
from cems_core.uplink import intervals
from cems_core.uplink.figures import Notation, figure, raw_of

_PERIODS = {MINUTES: Period.MINUTE, HOURS: Period.HOUR, DAYS: Period.DAY, RUNNING_HOURS: Period.DAY}
_BATCH_SECONDS = {MINUTES: DAY, HOURS: 30 * DAY, DAYS: 360 * DAY, RUNNING_HOURS: 4 * DAY}

Results = Mapping[str, PeriodResult]  # one period's, by channel


@dataclass(frozen=True)
class Upload:
    """One period of one stack's results, in the fields that a platform is sent."""

    cn: int
    span: Span
    head: Item  # DataTime
    factors: tuple[Item, ...]
    dialect: Notation  # kept with the platform's copy


def period_of(platform: Platform, cn: int, instant: float, calendar: Calendar) -> Span:
    """The period of that kind of data which holds `instant`."""
    if cn != MINUTES:
        return calendar.span(_PERIODS[cn], instant)
    hour, length = calendar.span(Period.HOUR, instant).start, platform.minute_interval * MINUTE
    start = hour + int(instant - hour) // length * length
    return Span(start, start + length)


def whole_periods(platform: Platform, cn: int, span: Span, calendar: Calendar) -> Span:
    """`span`, grown at both ends to whole periods."""
    first, last = (period_of(platform, cn, instant, calendar) for instant in (span.start, span.end - 1))
    return Span(first.start, last.end) & ALWAYS


def labelled_within(platform: Platform, cn: int, calendar: Calendar, times: Span) -> Span:
    """The periods whose DataTime is in `times`."""
    before, last = (period_of(platform, cn, edge - 1, calendar) for edge in (times.start, times.end))
    return Span(before.start, last.start) if platform.time_label == "end" else Span(before.end, last.end)


def records(station: Station, platform: Platform, stack: str, cn: int, span: Span) -> Iterator[Upload]:
    """The closed periods that start in `span`, in order. Those with no results are left out."""
    calendar, dialect = station.calendar, Notation(platform.version, platform.factors[stack])
    write: Callable[[Results], tuple[Item, ...]] = dialect.period
    if cn == MINUTES and platform.minute_fields != {*USUAL_MINUTE_FIELDS}:
        write = partial(dialect.minute, fields=platform.minute_fields)
    for batch in _batches(station, platform, stack, cn, span):
        if cn == RUNNING_HOURS:
            found = _running_hours(station, stack, batch, platform.facility(stack))
        else:
            periods = read_periods(station, stack, _PERIODS[cn], batch)
            if cn == MINUTES and "RawAvg" in platform.minute_fields:
                periods = _with_readings(station, stack, batch, periods)
            if cn == MINUTES and platform.minute_interval > 1:
                periods = _intervals(periods, platform, calendar)
            found = ((start, write(results)) for start, results in periods)
        for start, factors in found:
            if factors:
                period = period_of(platform, cn, start, calendar)
                label = period.end if platform.time_label == "end" else period.start
                yield Upload(cn, period, {"DataTime": stamp(calendar, label)}, factors, dialect)


def realtime(
    platform: Platform, stack: StackSettings, latest: pl.DataFrame, dead: Collection[str]
) -> tuple[Item, ...]:
    """From `present.latest`. The channels in `dead` have lost their link, and so has what is made of them."""
    dialect = Notation(platform.version, platform.factors[stack.id])
    results = {each.channel: each for each in results_in(latest)}
    lost = [*dead, *(name for name in results if any(each in dead for each in _inputs(stack, name)))]
    for name, each in stack.channels.items():
        polled = [one for one in stack.members_of(name) if stack.channels[one].source]
        lost += [name] if polled and not each.wired and all(one in dead for one in polled) else []
    for name in lost:
        if name not in results or results[name].flag != Flag.F:
            results[name] = PeriodResult(Flag.Md)
    return dialect.instant(results)


def read_periods(station: Station, stack: str, period: Period, span: Span) -> Iterator[tuple[int, Results]]:
    """Each period's start, and what may be sent of it."""
    rows = results_in(station.results(stack, period, span).with_columns(**_sendable(period)))
    for start, group in groupby(rows, attrgetter("start")):
        yield start, {each.channel: each for each in group}


def _sendable(period: Period) -> dict[str, pl.Expr]:
    """The columns that are sent otherwise than stored. No flag could say that an hour's mass is a substitute."""
    flag, source = pl.col("flag"), pl.col("source")
    columns = {"basis": pl.lit(None), "source": source if period == Period.HOUR else pl.lit(None)}
    by_hand = pl.lit(False)
    if period == Period.HOUR:
        columns["amount"] = pl.when(source.ne_missing(Source.SUBSTITUTED.value)).then("amount")
        by_hand = source.eq_missing(Source.MANUAL.value) & flag_in(flag, ABNORMAL)
    is_one_value = pl.lit(True) if period == Period.MINUTE else flag_in(flag, [Flag.F])
    for prefix, mean in (("", "value"), ("corrected_", "corrected")):
        for name in (f"{prefix}minimum", f"{prefix}maximum"):
            columns[name] = pl.when(~by_hand).then(pl.col(name).fill_null(pl.when(is_one_value).then(mean)))
    return columns


def _batches(station: Station, platform: Platform, stack: str, cn: int, span: Span) -> Iterator[Span]:
    """Whole, closed periods, a bounded number at a time."""

    def holding(instant: int) -> Span:
        return period_of(platform, cn, instant, station.calendar)

    step = _BATCH_SECONDS[cn]
    if span.seconds > step:
        extent = station.extent(stack)
        span &= Span(extent.start - DAY - HOUR, extent.end)
    if not span:
        return
    start, end = holding(span.start - 1).end, min(holding(span.end - 1).end, holding(station.now()).start)
    while start < end:
        yield (batch := Span(start, min(holding(start + step).start, end)))
        start = batch.end


def _with_readings(
    station: Station, stack: str, span: Span, minutes: Iterator[tuple[int, Results]]
) -> Iterator[tuple[int, Results]]:
    """Adds what each pollutant's analyzer read: in the reporting unit, and with no correction of any kind."""
    record = station.record(stack)
    rows = {row[START]: row for row in record.raw_minutes(span).iter_rows(named=True)}
    for start, results in minutes:
        readings = {
            raw_of(each.id): PeriodResult(results[each.id].flag, value=reading * each.factor)
            for each in record.timeline.at(start).pollutants
            if each.id in results and (reading := rows.get(start, {}).get(each.id)) is not None
        }
        yield start, {**results, **readings}


def _intervals(
    minutes: Iterator[tuple[int, Results]], platform: Platform, calendar: Calendar
) -> Iterator[tuple[int, Results]]:
    for period, group in groupby(minutes, lambda minute: period_of(platform, MINUTES, minute[0], calendar)):
        channels = defaultdict(list)
        for _, results in group:
            for name, result in results.items():
                channels[name].append(result)
        merged = {
            name: intervals.of_minutes(
                each, platform.minute_interval, is_flow=name in (FLOW.id, ACTUAL_FLOW.id)
            )
            for name, each in channels.items()
        }
        yield period.start, merged


def _running_hours(
    station: Station, stack: str, span: Span, facility: str
) -> Iterator[tuple[int, tuple[Item, ...]]]:
    """The time in which the source was seen not to be stopped. An older system's hours count whole."""
    seconds: dict[int, dict[int, int]] = defaultdict(dict)
    minutes: dict[int, int] = defaultdict(int)
    for start, ran in _ran(station.results(stack, Period.MINUTE, span)):
        minutes[station.calendar.span(Period.HOUR, start).start] += ran
    for start, ran in _ran(station.results(stack, Period.HOUR, span)):
        day = station.calendar.span(Period.DAY, start).start
        seconds[day][start] = minutes[start] * MINUTE if start in minutes else ran * HOUR
    for day, hours in seconds.items():
        yield day, ({f"{facility}-RT": figure(sum(hours.values()) / HOUR, 2)},)


def _ran(results: pl.DataFrame) -> Iterator[tuple[int, bool]]:
    """Whether the source ran, in each period that has any data."""
    seen = results.filter(pl.col("flag") != int(Flag.Md))
    return seen.group_by(START, maintain_order=True).agg((pl.col("flag") != int(Flag.F)).all()).iter_rows()


def _inputs(stack: StackSettings, channel: str) -> list[str]:
    settings = stack.channels.get(channel)
    if settings is None or settings.wired:
        return []
    return [VELOCITY.id] if channel == FLOW.id else [term.channel for term in settings.channel.terms]
