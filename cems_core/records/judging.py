"""Holding a stack's windows, hours and days against their limits.

Only an hour's verdict is stored. Windows, daily means and exemptions are derived here when they are read.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from statistics import fmean

import polars as pl

from cems_core.engine.columns import has_note, is_running
from cems_core.engine.inputs import Inputs
from cems_core.engine.removal import removals
from cems_core.engine.windows import counted_minutes, hours_in_doubt, window_means
from cems_core.model.exceedances import DailyMean, Exceedance, exceedances
from cems_core.model.flags import EXCEEDED, Flag
from cems_core.model.frames import RESULTS, START, starts_in
from cems_core.model.limits import Limit, LimitLevel, Quantity, is_most, sort_of
from cems_core.model.operating_states import Exemption, OperatingState
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span, hull, union, without
from cems_core.model.removal import Removal
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.settings import ChannelSettings
from cems_core.records.events.data import Pruning

_BATCH = 8 * DAY  # of minutes converted at once


@dataclass(frozen=True, kw_only=True)
class Judge:
    """Finds what broke a limit in a span. It is handed its data, so it can judge a "what if" too.

    Attributes:
        span: The windows, hours and days that start in it are judged.
        inputs: Gives the settings, the calendar and the present.
        hours: The results of the hours in `span`. A daily mean needs those of its whole day.
        channels: Those to judge, which `hours` must hold. None means all.
        minutes: Converts the minutes of a span. It is asked only for hours whose verdict needs them.
        exemptions: Finds the exemptions in a span. It is asked once at most.
        hours_of: Gives another stack's hours in a span. It is asked only for an inlet's.
        prunings: They hold the verdicts that needed minutes which are gone.
        lifts_floors: Whether a start-up or shutdown can lift a `lowest`. Without that, one sees what it lifted.
    """

    span: Span
    inputs: Inputs
    hours: pl.DataFrame
    channels: Collection[str] | None = None
    minutes: Callable[[Span], pl.DataFrame]
    exemptions: Callable[[Span], Sequence[Exemption]]
    hours_of: Callable[[str, Span], pl.DataFrame]
    prunings: Sequence[Pruning] = ()
    lifts_floors: bool = True
    _converted: dict[int, pl.DataFrame] = field(default_factory=dict, init=False)
    _exempt_by_minutes: set[tuple[int, str, str]] = field(default_factory=set, init=False)

    def only(self, channels: Collection[str]) -> "Judge":
        """A judge of only these of its channels."""
        return replace(
            self, channels=channels, hours=self.hours.filter(pl.col("channel").is_in(list(channels)))
        )

    def exceedances(self) -> list[Exceedance]:
        """Everything beyond a limit of the permit, exempt or not, by start and then the shortest first."""
        return list(self._exceedances)

    def hours_over(self, levels: Collection[LimitLevel] = (LimitLevel.PERMIT,)) -> list[Exceedance]:
        """The hours over a limit of these levels. One that is over two limits is listed twice."""
        hours = self.hours.filter(starts_in(self.span))
        if set(levels) == {LimitLevel.PERMIT}:
            hours = hours.filter(has_note(pl.col("notes"), EXCEEDED))
        found = map(self._with_exemption, exceedances(results_in(hours), self.inputs.timeline, levels))
        epochs = self.inputs.timeline.during(self.span)
        limited = any(each.removal_limit for _, stack in epochs for each in stack.pollutants)
        removals = self._removals if limited and LimitLevel.PERMIT in levels else ()
        return sorted(
            [*found, *(low for each in removals if (low := each.exceedance))], key=lambda e: e.start
        )

    def removals(self) -> list[Removal]:
        """Each hour of each pollutant that the stack shares with its inlet, unless the stack was stopped."""
        return list(self._removals)

    def days_over(self) -> list[Exceedance]:
        """The days that have ended with a mean over the daily limit."""
        return [over for each in self.daily_means() if (over := each.exceedance)]

    def windows(self, levels: Collection[LimitLevel] = (LimitLevel.PERMIT,)) -> list[Exceedance]:
        """The windows that have ended with a mean beyond a `lowest` or `highest` of these levels."""
        limits = [(part, each, limit) for part, each, limit in self._window_limits() if limit.level in levels]
        doubtful = (
            at for part, each, limit in limits for at in hours_in_doubt(self.hours, part, each.id, limit)
        )
        found = list(self._pruned_windows()) if LimitLevel.PERMIT in levels else []
        for batch in _batches(doubtful):
            minutes = self._minutes(batch)
            for part, settings, limit in limits:
                if own := part & batch:
                    found += self._windows_beyond(minutes, own, settings, limit)
        return sorted(found, key=lambda each: each.span)

    def window_means(self, minutes: pl.DataFrame, hours: Span, channel: str, limit: Limit) -> pl.DataFrame:
        """The `start`, `mean` and `corrected` of each window in `hours` that can be judged from these minutes."""
        return window_means(self._counted(minutes, hours, channel, limit), hours, limit)

    def daily_means(self) -> list[DailyMean]:
        """Each day of each pollutant that has a daily limit and a valid hour."""
        calendar, limited = self.inputs.calendar, self.inputs.timeline.daily_limited(self._whole_days)
        valid = self.hours.filter(is_running(pl.col("flag")), pl.col("channel").is_in(list(limited)))
        found = []
        for _, rows in groupby(results_in(valid.sort(START, maintain_order=True)), self._date):
            by_channel: dict[str, list[PeriodResult]] = {}
            for hour in rows:
                if Quantity.CONCENTRATION.of(hour) is not None:
                    by_channel.setdefault(hour.channel, []).append(hour)
            for hours in by_channel.values():
                day = calendar.span(Period.DAY, hours[0].start)
                if day.start in self.span and (mean := self._daily_mean(day, hours)):
                    found.append(mean)
        return found

    def needing_minutes(self) -> dict[str, object]:
        """The verdicts that cannot be derived once the minutes are gone, as fields of a `Pruning`."""
        windows = [
            (each.start, each.channel.id, sort_of(each.limit), each.value, each.corrected)
            for each in self.exceedances()
            if each.limit.is_window
        ]
        return {"windows": windows, "exempt": sorted(self._exempt_by_minutes)}

    def exempting(self, channel: str, span: Span, limit: Limit) -> tuple[OperatingState, ...]:
        """The states that exempt a window or an hour from a limit.

        Three in four of its valid minutes must be exempt, and the mean of the others must keep the limit. For a
        removal efficiency, the whole hour must be exempt.
        """
        own = [each for each in self._exemptions if each.span & span and channel in each.state.exempts]
        states = tuple({each.state.id: each.state for each in own}.values())
        covered = union(each.span for each in own)
        if not own or not without([span], covered):
            return states
        if limit.is_removal:
            return ()
        key = span.start, channel, sort_of(limit)
        if span.start < self.inputs.pruned_to:
            return states if key in self._exempt_when_pruned else ()
        if not self._is_mostly_exempt(channel, span, limit, covered):
            return ()
        self._exempt_by_minutes.add(key)
        return states

    def _is_mostly_exempt(self, channel: str, span: Span, limit: Limit, covered: Sequence[Span]) -> bool:
        hour = self.inputs.calendar.span(Period.HOUR, span.start)
        if hour.start not in self._converted:
            self._converted[hour.start] = self._minutes(hour)
        valid = list(results_in(self._counted(self._converted[hour.start], span, channel, limit)))
        rest = [each for each in valid if not any(each.start in part for part in covered)]
        scale = HOUR // MINUTE if limit.quantity == Quantity.RATE else 1
        values = [value * scale for each in rest if (value := limit.quantity.of(each)) is not None]
        kept = not values or not limit.is_exceeded_by(fmean(values))
        return kept and is_most(len(valid) - len(rest), len(valid))

    def _counted(self, minutes: pl.DataFrame, span: Span, channel: str, limit: Limit) -> pl.DataFrame:
        own = minutes.filter(starts_in(span), is_running(pl.col("flag")), channel=channel)
        stack = self.inputs.timeline.at(span.start)
        return (
            counted_minutes(own, stack, channel, limit, lambda: self._exemptions)
            if self.lifts_floors
            else own
        )

    @cached_property
    def _exempt_when_pruned(self) -> set[tuple[int, str, str]]:
        return {key for each in self.prunings for key in each.exempt}

    @cached_property
    def _exceedances(self) -> list[Exceedance]:
        return sorted([*self.windows(), *self.hours_over(), *self.days_over()], key=lambda each: each.span)

    @cached_property
    def _removals(self) -> list[Removal]:
        found: list[Removal] = []
        for part, stack in self.inputs.timeline.during(self.span):
            if stack.inlet:
                hours = self.hours.filter(starts_in(part))
                found += map(self._exempted, removals(stack, hours, self.hours_of(stack.inlet, part)))
        return found

    def _exempted(self, hour: Removal) -> Removal:
        low = hour.exceedance
        return replace(hour, exempted_by=self._with_exemption(low).exempted_by) if low else hour

    @cached_property
    def _whole_days(self) -> Span:
        return self.inputs.calendar.widen(Period.DAY, self.span)

    @cached_property
    def _exemptions(self) -> Sequence[Exemption]:
        return self.exemptions(self._whole_days)

    def _date(self, hour: PeriodResult) -> object:
        return self.inputs.calendar.local(hour.start).date()

    def _minutes(self, span: Span) -> pl.DataFrame:
        """Those that exist: pruned ones are gone, and the future has none."""
        parts = filter(None, (span & part for part in self.inputs.extent(Period.MINUTE)))
        return pl.concat([RESULTS.to_frame(), *map(self.minutes, parts)])

    def _with_exemption(self, found: Exceedance) -> Exceedance:
        states = self.exempting(found.channel.id, found.span, found.limit)
        return replace(found, exempted_by=states) if states else found

    def _window_limits(self) -> Iterator[tuple[Span, ChannelSettings, Limit]]:
        """Each with the whole hours for which it held, and which have minutes."""
        calendar = self.inputs.calendar
        for extent in self.inputs.extent(Period.MINUTE):
            for part, layout in self.inputs.hourly_layouts(calendar.widen(Period.HOUR, extent & self.span)):
                for settings in map(layout.settings, layout.channels):
                    if self.channels is None or settings.id in self.channels:
                        yield from ((part, settings, each) for each in settings.limits if each.is_window)

    def _windows_beyond(
        self, minutes: pl.DataFrame, hours: Span, settings: ChannelSettings, limit: Limit
    ) -> Iterator[Exceedance]:
        for start, mean, corrected in self.window_means(minutes, hours, settings.id, limit).iter_rows():
            end = start + limit.seconds
            if limit.is_exceeded_by(mean) and start in self.span and end <= self.inputs.now:
                yield self._window(start, settings, limit, mean, corrected and settings.is_corrected)

    def _pruned_windows(self) -> Iterator[Exceedance]:
        for start, name, sort, mean, corrected in (row for each in self.prunings for row in each.windows):
            if start in self.span and (self.channels is None or name in self.channels):
                [(_, layout)] = self.inputs.hourly_layouts(Span(start, start + MINUTE))
                settings = layout.settings(name)
                [limit] = (each for each in settings.limits if sort_of(each) == sort)
                yield self._window(start, settings, limit, mean, corrected)

    def _window(
        self, start: int, settings: ChannelSettings, limit: Limit, mean: float, corrected: bool
    ) -> Exceedance:
        result = PeriodResult(Flag.N, start=start, channel=settings.id, value=mean)
        return self._with_exemption(
            Exceedance(result, settings.channel, limit, corrected, start + limit.seconds)
        )

    def _daily_mean(self, day: Span, hours: Sequence[PeriodResult]) -> DailyMean | None:
        """By the first daily limit in force that day, so that raising it in the evening saves nothing."""
        name = hours[0].channel
        for _, stack in self.inputs.timeline.during(day):
            settings = stack.channels.get(name)
            if settings and (limit := settings.limit_on(Quantity.CONCENTRATION, period=Period.DAY)):
                break
        else:
            return None
        hourly = settings.limit_on(Quantity.CONCENTRATION) or limit
        values = {each.start: Quantity.CONCENTRATION.of(each) or 0.0 for each in hours}
        exempt = {
            at: states for at in values if (states := self.exempting(name, Span(at, at + HOUR), hourly))
        }
        left_out = () if stack.exempt_hours_in_daily_mean else tuple(exempt)
        counted = [value for at, value in values.items() if at not in left_out]
        every = {state.id: state for each in exempt.values() for state in each}
        return DailyMean(
            span=day,
            channel=settings.channel,
            limit=limit,
            values=tuple(counted),
            overall=fmean(values.values()),
            left_out=left_out,
            exempted_by=tuple(every.values()) if left_out or len(exempt) == len(values) else (),
            corrected=settings.is_corrected and any(each.corrected is not None for each in hours),
            finished=day.end <= self.inputs.now,
        )


def _batches(hours: Iterable[int]) -> Iterator[Span]:
    """Spans that hold these hours. A conversion costs about as much for a week as for two single hours."""
    for _, starts in groupby(sorted(set(hours)), lambda start: start // _BATCH):
        yield hull(Span(start, start + HOUR) for start in starts)
