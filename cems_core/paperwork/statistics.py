"""A pollutant's statistics over hours. The execution report and the tax both take theirs from here.

Every mean is of hourly values. The monthly form's is of daily means, and can differ.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum

from cems_core.model.channels import Channel
from cems_core.model.documents import HoursBehind
from cems_core.model.exceedances import Exceedance, JudgedPeriod
from cems_core.model.flags import Flag, Note, Source
from cems_core.model.frames import starts_in
from cems_core.model.limits import HOURS_TO_JUDGE_A_DAY, Limit, LimitLevel, Quantity
from cems_core.model.periods import HOUR, Calendar, Period, Span
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.settings import ChannelSettings, Timeline
from cems_core.records.judging import Judge
from cems_core.records.stack_record import StackRecord
from cems_core.station.station import Station


@dataclass(frozen=True)
class HourlyValues:
    """One quantity in the hours that are valid for it.

    Attributes:
        values: By the hour's start, in order. Exempt hours are among them.
        limits: Each hourly limit of the permit, with the time for which it held. None where there was none.
        over: The hours over the limit of their own time, without the exempt ones.
        exempt: The hours over it that an operating state exempts.
    """

    values: dict[int, float]
    limits: list[tuple[Span, Limit | None]]
    over: list[Exceedance]
    exempt: list[Exceedance]

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def minimum(self) -> float | None:
        return min(self.values.values(), default=None)

    @property
    def maximum(self) -> float | None:
        return max(self.values.values(), default=None)

    @property
    def total(self) -> float:
        return fsum(self.values.values())

    @property
    def mean(self) -> float | None:
        return self.total / self.count if self.values else None

    @property
    def is_limited(self) -> bool:
        return any(limit for _, limit in self.limits)

    @property
    def share_over(self) -> float | None:
        """Of the valid hours, from 0 to 1. None if there was no limit, or no such hour."""
        return len(self.over) / self.count if self.values and self.is_limited else None


@dataclass(frozen=True, kw_only=True)
class ChannelStatistics:
    """One pollutant of one stack over a span of whole days.

    Attributes:
        hours: Every hour that has ended and has a result, whatever its flag, in order.
        exceedances: The windows, hours and days beyond any limit of the permit, exempt or not.
    """

    stack: str
    channel: Channel
    span: Span
    hours: tuple[PeriodResult, ...]
    exceedances: tuple[Exceedance, ...]
    timeline: Timeline
    calendar: Calendar
    now: int

    def during(self, span: Span) -> "ChannelStatistics":
        """Those of a part of the span, such as one month of a quarter. Nothing is read again."""
        return replace(
            self,
            span=span & self.span,
            hours=tuple(each for each in self.hours if each.start in span),
            exceedances=tuple(each for each in self.exceedances if each.start in span),
        )

    @property
    def behind(self) -> HoursBehind:
        """For the cell that prints one of these figures, so that it leads to the hours."""
        return HoursBehind(self.stack, self.channel.id, self.span)

    @cached_property
    def concentration(self) -> HourlyValues:
        """The values that are judged: corrected, or as measured in an hour that has no corrected value."""
        return self._values(Quantity.CONCENTRATION, self.hours)

    @cached_property
    def rate(self) -> HourlyValues:
        """In kg/h."""
        return self._values(Quantity.RATE, filter(has_rate, self.hours))

    @property
    def uncorrected_hours(self) -> int:
        """The valid hours that should have been corrected, but lacked the oxygen for it."""
        lacking = (each for each in self.hours if each.running and each.corrected is None)
        found = (self.settings_at(each.start) for each in lacking if each.value is not None)
        return sum(bool(settings and settings.is_corrected) for settings in found)

    @property
    def stopped_hours(self) -> int:
        return sum(each.flag == Flag.F for each in self.hours)

    @property
    def invalid_hours(self) -> int:
        return len(self.hours) - self.stopped_hours - self.concentration.count

    @property
    def mass_kg(self) -> float | None:
        """Substitutes included. None if no hour has a mass."""
        amounts = [each.amount for each in self.hours if each.amount is not None]
        return fsum(amounts) if amounts else None

    @property
    def substitutes(self) -> list[PeriodResult]:
        return [each for each in self.hours if each.source == Source.SUBSTITUTED]

    @property
    def massless_hours(self) -> int:
        """The hours that have no mass, not even a substitute, so that `mass_kg` is too low."""
        return sum(each.amount is None for each in self.hours)

    @property
    def is_complete(self) -> bool:
        """Whether every hour of the span that has ended has a mass."""
        ended = self.span & Span(self.span.start, self.calendar.span(Period.HOUR, self.now).start)
        return len(self.hours) - self.massless_hours >= ended.seconds // HOUR

    @property
    def provisional(self) -> bool:
        """Whether `mass_kg` has a substitute that can still move, as each can until its quarter ends."""
        this_quarter = self.calendar.span(Period.QUARTER, self.now)
        return any(each.start >= this_quarter.start for each in self.substitutes)

    @property
    def has_ceiling(self) -> bool:
        """Whether the permit limited its concentration, by the hour, the day or a window, at any time."""
        epochs = (stack.channels.get(self.channel.id) for _, stack in self.timeline.during(self.span))
        return any(each and each.emission_limit is not None for each in epochs)

    @cached_property
    def was_judged(self) -> bool:
        """Whether every valid hour lay under such a limit, and at least one hour or day could have broken it."""
        days, by_the_day = Counter[Span](), True
        for start in self.concentration.values:
            settings = self.settings_at(start)
            if not (periods := {e.period for e in (settings.limits if settings else ()) if e.is_ceiling}):
                return False
            by_the_day &= periods == {Period.DAY}
            days[self.calendar.span(Period.DAY, start)] += 1
        return not by_the_day or max(days.values(), default=0) >= HOURS_TO_JUDGE_A_DAY

    def settings_at(self, instant: int) -> ChannelSettings | None:
        return self.timeline.at(instant).channels.get(self.channel.id)

    def limits(
        self, quantity: Quantity, level: LimitLevel = LimitLevel.PERMIT, period: Period | None = None
    ) -> list[tuple[Span, Limit | None]]:
        """A limit's values over the span, in order, each with the whole hours that it judged."""
        found: list[tuple[Span, Limit | None]] = []
        for epoch, stack in self.timeline.during(self.span):
            part = Span(*(self.calendar.span(Period.HOUR, at - 1).end for at in (epoch.start, epoch.end)))
            if part and (settings := stack.channels.get(self.channel.id)):
                limit = settings.limit_on(quantity, level, period)
                start = found.pop()[0].start if found and found[-1][1] == limit else part.start
                found.append((Span(start, part.end), limit))
        return found

    def _values(self, quantity: Quantity, hours: Iterable[PeriodResult]) -> HourlyValues:
        valid = ((each.start, quantity.of(each)) for each in hours if each.running)
        beyond = [
            e for e in self.exceedances if (e.period, e.limit.quantity) == (JudgedPeriod.HOUR, quantity)
        ]
        return HourlyValues(
            {start: value for start, value in valid if value is not None},
            self.limits(quantity),
            over=[each for each in beyond if not each.exempt],
            exempt=[each for each in beyond if each.exempt],
        )


def has_rate(hour: PeriodResult) -> bool:
    """Whether its mass is a rate that was measured or judged. A substitute says nothing about the hour."""
    return hour.source in (Source.MEASURED, Source.REPORTED) or Note.OVER_RATE in hour.notes


def statistics(record: StackRecord, span: Span, judge: Judge | None = None) -> dict[str, ChannelStatistics]:
    """By channel, for each pollutant that has an hour in `span`. Give it `station.closed_record(stack)`.

    A caller that has the span's `judge` already can save its work from being done twice.
    """
    judge = judge or record.judge(span)
    hours, beyond = judge.hours.filter(starts_in(span)), judge.exceedances()
    return {
        name: ChannelStatistics(
            stack=record.stack,
            channel=settings.channel,
            span=span,
            hours=tuple(results_in(own)),
            exceedances=tuple(each for each in beyond if each.channel.id == name),
            timeline=record.timeline,
            calendar=record.calendar,
            now=int(record.records.now()),
        )
        for name, settings in record.timeline.pollutants(span).items()
        if len(own := hours.filter(channel=name))
    }


def outlets(station: Station) -> list[str]:
    """The stacks that emit. A process duct, such as an inlet, is in no total."""
    return [name for name, each in station.config.stacks.items() if each.role == "outlet"]


def service_of(station: Station, stack: str) -> Span:
    return station.config.stack(stack).service(station.calendar)
