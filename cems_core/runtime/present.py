"""A stack's present values, as the record will have them: with its marks and control periods laid over."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from cems_core.acquire.minutes import Sample
from cems_core.engine.inputs import Inputs, Overlay
from cems_core.engine.pipeline import minute_results
from cems_core.engine.samples import to_minutes
from cems_core.model.flags import RUNNING, STATES, TRANSITIONS, Flag
from cems_core.model.frames import RESULTS, SAMPLES, START, STATE
from cems_core.model.limits import Limit, LimitLevel, Quantity
from cems_core.model.periods import MINUTE, Period, Span, without
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.settings import ChannelSettings, StackSettings, Timeline
from cems_core.records.state_runs import source_runs
from cems_core.runtime.runtime import Runtime

_LATE_SECONDS = 30  # beyond two polls of the slowest device, after which a sample no longer speaks for now


@dataclass(frozen=True)
class Value:
    """A channel's newest result, with its settings. A channel that is not corrected has no corrected value."""

    settings: ChannelSettings
    result: PeriodResult
    floor_holds: bool = False  # whether `lowest` applies in spite of a start-up or shutdown

    @property
    def valid(self) -> bool:
        return self.result.running and self.result.value is not None

    @property
    def judged(self) -> float | None:
        return Quantity.CONCENTRATION.of(self.result)

    @property
    def over(self) -> bool:
        return self._exceeds(LimitLevel.PERMIT)

    @property
    def warned(self) -> bool:
        return self._exceeds(LimitLevel.WARNING)

    @property
    def beyond(self) -> Limit | None:
        """The `lowest` or `highest` that a window of such values would break."""
        lifted = self.result.flag in TRANSITIONS and not self.floor_holds
        windows = (each for each in self.settings.limits if each.is_window and not (each.is_floor and lifted))
        return next((each for each in windows if each.is_exceeded_in(self.result)), None)

    def _exceeds(self, level: LimitLevel) -> bool:
        limit = self.settings.limit_on(Quantity.CONCENTRATION, level)
        return bool(limit and limit.is_exceeded_in(self.result))


def values_in(rows: pl.DataFrame, stack: StackSettings) -> dict[str, Value]:
    """Every channel of the stack, from one period's results."""
    found = {each.channel: each for each in results_in(rows)}
    return {
        name: Value(settings, result if settings.is_corrected else replace(result, corrected=None))
        for name, settings in stack.channels.items()
        for result in [found.get(name, PeriodResult())]
    }


def trend_in(rows: pl.DataFrame, settings: ChannelSettings, starts: Sequence[int]) -> list[float | None]:
    """One for each of `starts`; None where there is no valid value."""
    column = "corrected" if settings.is_corrected else "value"
    own = rows.filter(channel=settings.id).select(START, "flag", column).iter_rows()
    valid = {start: value for start, flag, value in own if flag in RUNNING}
    return [valid.get(start) for start in starts]


def present(
    runtime: Runtime, stack: StackSettings, overlays: Sequence[Overlay], timeline: Timeline
) -> tuple[Flag | None, dict[str, Value]]:
    """The source's state, if it is known, and the newest samples under the overlays that are in force.

    A channel that is no longer being polled has no data.
    """
    newest = _only_fresh(runtime, _newest(runtime, stack))
    marked = max((each.flag for each in overlays if each.flag in STATES), default=None)
    state = (marked or _state(runtime, stack, newest)) if newest else None
    in_force = timeline.at(runtime.station.now()).channels
    shown = replace(stack, channels={name: in_force.get(name, each) for name, each in stack.channels.items()})
    values = values_in(_converted(runtime, overlays, timeline, newest), shown)
    for name, value in values.items():
        held = replace(value, floor_holds=True)
        if stack.guards_floor(name) and held.beyond != value.beyond and _floor_holds(runtime, stack.id, name):
            values[name] = held
    return state, values


def _floor_holds(runtime: Runtime, stack: str, channel: str) -> bool:
    """Whether the latest minutes on record were of a start-up or shutdown that no state exempts."""
    record, now = runtime.station.record(stack), runtime.station.now()
    latest = Span(now - 2 * MINUTE, now)
    unusual = [run.span for run in source_runs(record, latest) if run.flag in TRANSITIONS]
    lifted = [each.span for each in record.exemptions(latest) if each.state.lifts_floor(channel)]
    return bool(without(unusual, lifted))


def fresh_samples(runtime: Runtime, stack: str) -> list[Sample]:
    """The last sample of each of the stack's channels that is still being polled."""
    return _only_fresh(runtime, runtime.acquisition.latest(stack))


def latest(runtime: Runtime, stack: str) -> pl.DataFrame:
    """The newest samples, converted as if they were a whole minute, under the marks and periods in force."""
    station, now = runtime.station, runtime.station.now()
    inputs = station.record(stack).inputs
    overlays = [each for each in inputs.overlays if now in each.span]
    return converted(runtime, station.config.stack(stack), overlays, inputs.timeline)


def converted(
    runtime: Runtime, stack: StackSettings, overlays: Sequence[Overlay], timeline: Timeline
) -> pl.DataFrame:
    """The newest samples, as the results of a whole minute, under the dated settings that the minute will have."""
    return _converted(runtime, overlays, timeline, _newest(runtime, stack))


def _converted(
    runtime: Runtime, overlays: Sequence[Overlay], timeline: Timeline, newest: Sequence[Sample]
) -> pl.DataFrame:
    if not newest:
        return RESULTS.to_frame()
    calendar = runtime.station.calendar
    minute = calendar.span(Period.MINUTE, runtime.station.now())
    inputs = Inputs(
        calendar=calendar,
        timeline=timeline,
        now=minute.end,
        recorded=minute,
        first_seen={channel: minute.start for _, channel, _, _ in newest},
        overlays=[replace(each, span=minute) for each in overlays],
    )
    return minute_results(_as_minute(newest, minute, inputs.timeline), minute, inputs)


def _newest(runtime: Runtime, stack: StackSettings) -> list[Sample]:
    newest = list(runtime.acquisition.latest(stack.id))
    if stack.state_from:
        newest += [each for each in runtime.acquisition.latest(stack.state_from) if each[1] == STATE]
    return newest


def _only_fresh(runtime: Runtime, samples: Sequence[Sample]) -> list[Sample]:
    devices = runtime.station.config.devices.values()
    longest = max((2 * each.poll_seconds + each.timeout_seconds for each in devices), default=0)
    since_ms = 1000 * (runtime.station.now() - longest - _LATE_SECONDS)
    return [each for each in samples if each[0] >= since_ms]


def _as_minute(samples: Sequence[Sample], minute: Span, timeline: Timeline) -> pl.DataFrame:
    frame = pl.DataFrame(samples, schema=SAMPLES, orient="row")
    return to_minutes(frame.with_columns(at_ms=pl.lit(minute.start * 1000)), fewest=1, timeline=timeline)


def _state(runtime: Runtime, stack: StackSettings, samples: Sequence[Sample]) -> Flag | None:
    """A source with no state signal counts as running."""
    if not runtime.station.config.wiring[stack.state_from or stack.id].signals:
        return Flag.N
    return next((Flag(flag) for _, channel, _, flag in samples if channel == STATE and flag), None)
