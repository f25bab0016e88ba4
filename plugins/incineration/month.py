"""A furnace's month, as MEE Order 10 judges it: days over, low five-minute means, and allowances used."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from cems_core.api import (
    AllowanceUse,
    DailyMean,
    DayVerdict,
    Exceedance,
    Flag,
    Period,
    Span,
    Spell,
    StackResults,
)

from .limits import FURNACE, LOW_WINDOWS_ALLOWED, POLLUTANTS

_UNRECORDED = (Flag.Md, Flag.C, Flag.M, Flag.D)


@dataclass(frozen=True, kw_only=True)
class Day:
    span: Span
    means: Mapping[str, DailyMean]  # by pollutant; one with no valid hour has none
    low: tuple[Exceedance, ...]  # the furnace's windows below its limit, exempt ones included
    furnace_minutes: int  # valid ones of normal operation, under a limit
    furnace_spared: int  # valid ones in a state that lifts the limit
    furnace_lacking: int  # minutes whose temperature is missing or invalid
    cold_hours: int  # of normal operation, with a mean below the limit and no minutes to count windows from
    stopped: bool  # all its hours are

    @property
    def over(self) -> list[str]:
        """The pollutants that were over their daily limits."""
        return [name for name, mean in self.means.items() if mean.verdict == DayVerdict.EXCEEDED]

    @property
    def judged(self) -> bool:
        """Whether any pollutant has a verdict."""
        return any(each.judged or each.verdict == DayVerdict.EXEMPT for each in self.means.values())

    @property
    def low_count(self) -> int | None:
        """The low means that count. None, and not zero, if there was no temperature to judge."""
        return sum(not each.exempt for each in self.low) if self.furnace_minutes or self.low else None

    @property
    def too_cold(self) -> bool:
        return (self.low_count or 0) > LOW_WINDOWS_ALLOWED


@dataclass(frozen=True)
class MonthsUse:
    so_far: AllowanceUse  # in its year or quarter, by the month's end
    hours: float  # in the month itself


def furnace_floor(stack: StackResults, day: Span) -> float | None:
    """The permit's lowest temperature. An alarm level is none, since no window below it is an exceedance."""
    furnace = stack.channels(day).get(FURNACE)
    return furnace.lowest if furnace and not furnace.alarm_only else None


def days_of(stack: StackResults, month: Span) -> Iterator[Day]:
    """Every day that has begun."""
    calendar, has_furnace = stack.calendar, FURNACE in stack.channels(month)
    means = [each for each in stack.daily_means(month) if each.channel.id in POLLUTANTS]
    windows = stack.exceedances(month) if has_furnace else []
    low = [each for each in windows if each.channel.id == FURNACE and each.limit.is_floor]
    spells = [
        each for each in stack.spells(month) if each.state.lifts_floor(FURNACE) or each.state.flag == Flag.F
    ]
    for day in calendar.spans(Period.DAY, month & Span(month.start, stack.now)):
        readings = stack.minutes(day, [FURNACE]) if has_furnace else []
        minutes = Counter(each.flag for each in readings)
        lowest = furnace_floor(stack, day)
        judged = [each.start for each in readings if each.value is not None] + [each.start for each in low]
        hours = stack.hours(day, [name for name in stack.channels(day) if name in POLLUTANTS])
        spared = _spared_minutes(spells, day)
        normal = sum(each.running and each.start not in spared for each in readings)
        ended = (day & Span(day.start, stack.now)).seconds // 60
        known = minutes.total() - sum(minutes[flag] for flag in _UNRECORDED)
        stopped = Counter(each.start for each in hours if each.flag == Flag.F)
        is_stopped = len(stopped) * 3600 == day.seconds and stopped.total() == len(hours)
        yield Day(
            span=day,
            means={each.channel.id: each for each in means if each.start == day.start},
            low=tuple(each for each in low if each.start in day),
            furnace_minutes=0 if lowest is None else normal,
            furnace_spared=sum(each.running for each in readings) - normal,
            furnace_lacking=0 if is_stopped else max(ended - known, 0),
            cold_hours=_cold_hours(stack, day, lowest, [*judged, *spared]),
            stopped=is_stopped,
        )


def _spared_minutes(spells: Iterable[Spell], day: Span) -> set[int]:
    """The starts of the day's minutes that are in these spells, and within their bounds."""

    def starts(*spans: Span) -> set[int]:
        return {at for span in spans for at in range(max(span.start, day.start), min(span.end, day.end), 60)}

    return {at for each in spells for at in starts(each.span) - starts(*each.lapsed)}


def _cold_hours(stack: StackResults, day: Span, lowest: float | None, told: Iterable[int]) -> int:
    """`told` has the starts of the minutes and windows that tell more than their hour's mean does."""
    if lowest is None:
        return 0
    known = {start - (start - day.start) % 3600 for start in told}
    hours = (each for each in stack.hours(day, [FURNACE]) if each.running and each.start not in known)
    return sum(each.value is not None and each.value < lowest for each in hours)


def allowances_of(stack: StackResults, month: Span) -> list[MonthsUse]:
    if stack.now <= month.start:
        return []
    before = {each.allowance.id: each.used_hours for each in stack.allowances(month.start)}
    return [
        MonthsUse(each, each.used_hours - before.get(each.allowance.id, 0))
        for each in stack.allowances(min(month.end - 1, stack.now))
    ]
