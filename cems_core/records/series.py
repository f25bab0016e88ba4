"""One channel's results over a span, arranged for a chart, a table or a calendar."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby

from cems_core.model.exceedances import DailyMean, DayVerdict, Exceedance
from cems_core.model.flags import EXCEEDED, Flag, Source
from cems_core.model.flue import FLOW
from cems_core.model.frames import root_of
from cems_core.model.limits import Limit, LimitLevel, Quantity
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Calendar, Period, Span, union
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.rounding import exceeds, printed
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text
from cems_core.records.lookup import look_up
from cems_core.records.stack_record import StackRecord

# The longest span that each period is shown for, and the longest for which it is the natural choice.
LONGEST = {
    Period.MINUTE: 7 * DAY + HOUR,
    Period.HOUR: 732 * DAY,
    Period.DAY: ALWAYS.seconds,
    Period.MONTH: ALWAYS.seconds,
}
_NATURAL = {Period.MINUTE: 12 * HOUR, Period.HOUR: 93 * DAY, Period.DAY: 1100 * DAY}


@dataclass(frozen=True, slots=True)
class ChartPoint:
    """A result, with what a chart needs to know about its period."""

    result: PeriodResult
    end: int
    unfinished: bool  # a day or month under way, whose flag says nothing yet
    beyond: tuple[
        Exceedance, ...
    ] = ()  # those that lie in its period; for a minute, the window that holds it

    @property
    def counts(self) -> bool:
        """Whether it belongs on the curve."""
        return self.result.running and not self.unfinished

    @property
    def invalid(self) -> bool:
        return self.result.abnormal and not self.unfinished

    @property
    def stopped(self) -> bool:
        return self.result.flag == Flag.F and not self.unfinished

    @property
    def exceeded(self) -> bool:
        """Whether it broke a limit, or any window, hour or day in it did, exempt or not."""
        return bool(self.result.notes & EXCEEDED or self.beyond)

    @property
    def exempt(self) -> bool:
        """Whether all of those are exempt."""
        return bool(self.beyond) and all(each.exempt for each in self.beyond)

    @property
    def verdicts(self) -> list[tuple[Text, bool]]:
        """What its stored notes do not tell, each with whether it is exempt."""
        untold = (each for each in self.beyond if each.exempt or not each.limit.note)
        return list(dict.fromkeys((each.verdict(), each.exempt) for each in untold))

    @property
    def replaced(self) -> bool:
        return self.result.source in (Source.SUBSTITUTED, Source.MANUAL)

    @property
    def judged(self) -> float | None:
        """The number that is held against the limit."""
        return Quantity.CONCENTRATION.of(self.result)


@dataclass(frozen=True)
class Series:
    settings: ChannelSettings
    period: Period
    span: Span  # whole periods
    points: list[ChartPoint]
    limits: list[tuple[Span, float]]  # each for as long as it was in force
    other_limits: list[tuple[Span, Limit]] = field(
        default_factory=list
    )  # the daily limit, target and windows'
    days: list[DailyMean] = field(default_factory=list)  # each that overlaps the span

    @cached_property
    def day_at(self) -> dict[int, DailyMean]:
        """The daily means by their midnights."""
        return {each.start: each for each in self.days}

    @property
    def days_over(self) -> int:
        """How many of its days broke the daily limit, and are not exempt."""
        return sum(each.verdict == DayVerdict.EXCEEDED for each in self.days)

    @property
    def days_not_judged(self) -> int:
        """How many of its days ended with a mean of too few hours."""
        return sum(each.verdict == DayVerdict.NOT_JUDGED for each in self.days)

    @cached_property
    def minutes_above(self) -> frozenset[int]:
        """The starts of the valid minutes above the hourly limit. They are no exceedances: the hour is judged."""
        if self.period != Period.MINUTE:
            return frozenset()
        return frozenset(
            each.result.start
            for span, bound in self.limits
            for each in self.points
            if each.result.start in span and each.counts and each.judged is not None
            if exceeds(each.judged, bound)
        )

    @cached_property
    def point_at(self) -> dict[int, ChartPoint]:
        return {each.result.start: each for each in self.points}

    @cached_property
    def has_corrected(self) -> bool:
        return any(each.result.corrected is not None for each in self.points)

    @property
    def peak(self) -> ChartPoint | None:
        counted = (each for each in self.points if each.counts and each.judged is not None)
        return max(counted, key=lambda each: each.judged or 0, default=None)

    @property
    def invalid(self) -> list[Span]:
        return union(Span(each.result.start, each.end) for each in self.points if each.invalid)

    @property
    def stopped(self) -> list[Span]:
        return union(Span(each.result.start, each.end) for each in self.points if each.stopped)

    @property
    def amount_unit(self) -> str | None:
        """None for a channel that has no mass or volume."""
        if self.settings.channel.is_pollutant:
            return self.settings.channel.mass_unit.value
        return "m³" if self.settings.id == FLOW.id else None

    def text(self, value: float | None) -> str:
        return "" if value is None else printed(value, self.settings.channel.decimals_for(value))

    def amount_text(self, amount: float | None) -> str:
        if amount is None or self.settings.id == FLOW.id:
            return printed(amount, 0)
        decimals = 6 if self.period == Period.MINUTE else 3
        return printed(amount * self.settings.channel.mass_unit.per_kg, decimals)

    def with_gaps(self) -> Iterator[tuple[int, ChartPoint | None]]:
        """Each point at its start, and None where a stretch with no results begins."""
        end = None
        for point in self.points:
            if end is not None and end < point.result.start:
                yield end, None
            yield point.result.start, point
            end = point.end


def period_for(span: Span, wanted: Period | None = None) -> Period:
    """`wanted` if it can be shown for so long a span, and otherwise one that suits."""
    if wanted:
        choices = list(LONGEST)[list(LONGEST).index(wanted) :]
        return next(each for each in choices if span.seconds <= LONGEST[each])
    return next((each for each, longest in _NATURAL.items() if span.seconds <= longest), Period.MONTH)


def channels_of(record: StackRecord) -> dict[str, ChannelSettings]:
    """Those that have ever had data. The ones with a result in the stack's last days of records come first."""
    inputs, end = record.inputs, record.extent.end
    read = {*inputs.first_seen, *inputs.reported_channels, *record.unsealed_channels()}
    made = (
        name for _, layout in inputs.layouts() for name in layout.channels if not layout.settings(name).source
    )
    found = {*read, *made} if read else read
    own = record.timeline.channels(ALWAYS)
    known = {name: each for name, each in own.items() if {name, root_of(name)} & found}
    recent = set(record.results(Period.DAY, Span(end - 3 * DAY, end))["channel"])
    return dict(sorted(known.items(), key=lambda item: (item[0] not in recent, item[1].channel.component)))


def series(record: StackRecord, channel: str, period: Period, span: Span) -> Series:
    timeline, calendar, now = record.timeline, record.calendar, record.records.now()
    span = calendar.widen(period, span)
    known = timeline.channels(ALWAYS) | timeline.channels(span)
    latest = look_up(
        channel, known, f"排放口 {record.stack} 没有通道", f"Stack {record.stack} has no channel"
    )
    rows = record.results(period, span, [channel])
    points = [_point(calendar, period, now, row) for row in results_in(rows)]
    limits = [
        (part, limit.bound)
        for part, epoch in timeline.during(span)
        if (settings := epoch.channels.get(channel)) and (limit := settings.limit_on(Quantity.CONCENTRATION))
    ]
    days = calendar.widen(Period.DAY, span)
    others = [
        (part, limit)
        for part, epoch in timeline.during(days)
        for limit in (epoch.channels[channel].limits if channel in epoch.channels else ())
        if limit.level == LimitLevel.TARGET or limit.period in (Period.MINUTE, Period.DAY)
    ]
    if not others and not any(epoch.states or epoch.inlet for _, epoch in timeline.during(days)):
        return Series(latest, period, span, points, limits)
    judge = record.judge(days, [channel])
    others = [(part & span, limit) for part, limit in others if part & span]
    return Series(
        latest,
        period,
        span,
        _with_verdicts(points, period, judge.exceedances()),
        limits,
        others,
        judge.daily_means(),
    )


def _with_verdicts(points: list[ChartPoint], period: Period, found: list[Exceedance]) -> list[ChartPoint]:
    starts = [each.result.start for each in points]
    beyond: dict[int, list[Exceedance]] = {}
    for each in found:
        if period == Period.MINUTE:
            held = (
                range(bisect_left(starts, each.start), bisect_left(starts, each.end))
                if each.limit.is_window
                else range(0)
            )
        else:
            index = bisect_right(starts, each.start) - 1
            held = range(index, index + 1) if index >= 0 and each.end <= points[index].end else range(0)
        for index in held:
            beyond.setdefault(index, []).append(each)
    return [replace(each, beyond=tuple(beyond[n])) if n in beyond else each for n, each in enumerate(points)]


def _point(calendar: Calendar, period: Period, now: int, result: PeriodResult) -> ChartPoint:
    length = MINUTE if period == Period.MINUTE else HOUR if period == Period.HOUR else None
    end = result.start + length if length else calendar.span(period, result.start).end
    return ChartPoint(result, end, unfinished=not length and now < end)


def by_day(hours: Series, calendar: Calendar) -> dict[str, dict[str, list[tuple[int, ChartPoint | None]]]]:
    """Every hour of the span with its result, if any, under the names of its month and its day."""
    starts = range(hours.span.start, hours.span.end, HOUR)
    months: dict[str, dict[str, list[tuple[int, ChartPoint | None]]]] = {}
    for day, its in groupby(starts, lambda start: calendar.local(start).date()):
        months.setdefault(f"{day:%Y-%m}", {})[day.isoformat()] = [(at, hours.point_at.get(at)) for at in its]
    return months


def when(calendar: Calendar, period: Period, start: int) -> str:
    """The period's name as `parse_when` reads it, with the offset where clocks go back and it is needed."""
    local = calendar.local(start)
    if period in (Period.MINUTE, Period.HOUR):
        text = local.isoformat(" ", "minutes")
        return text if local.fold else text[:16]
    return calendar.name(period, start)


def quick_ranges(calendar: Calendar, now: int) -> dict[str, tuple[Period, Span]]:
    minute, hour = (calendar.span(period, now).start for period in (Period.MINUTE, Period.HOUR))
    month = calendar.span(Period.MONTH, now)
    return {
        "hours": (Period.MINUTE, Span(minute - 6 * HOUR, minute)),
        "today": (Period.MINUTE, calendar.span(Period.DAY, now)),
        "week": (Period.HOUR, Span(hour - 7 * DAY, hour)),
        "month": (Period.HOUR, month),
        "last_month": (Period.HOUR, calendar.span(Period.MONTH, month.start - 1)),
        "year": (Period.DAY, calendar.span(Period.YEAR, now)),
    }


def latest_week(record: StackRecord) -> Span:
    """The last seven days, or the last seven with results if those are further back."""
    week, extent = quick_ranges(record.calendar, record.records.now())["week"][1], record.extent
    return Span(extent.end - 7 * DAY, extent.end) if extent and extent.end <= week.start else week
