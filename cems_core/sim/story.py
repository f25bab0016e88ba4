"""Some weeks in the life of any plant, for a demonstration. It asks only for what the wiring can show."""

from collections.abc import Iterator

from cems_core.config.station import StationConfig
from cems_core.model.flags import Flag
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span
from cems_core.model.wiring import device_of
from cems_core.sim.events import Drift, Event, NoValue, Outage, Spike, Status, Stop
from cems_core.sim.plant import Plant

DAYS = 40

_CALIBRATION_DAYS = range(1, DAYS, 6)  # before today
_CALIBRATION_HOUR, _CALIBRATION_MINUTES = 9, 24
VISIT_SECONDS = _CALIBRATION_DAYS.step * DAY
_DRIFT_PER_DAY = 0.001  # of full scale
_PEAK = 1.6  # of the limit


def story(plant: Plant, now: float) -> Iterator[Event]:
    """Yesterday has a calibration, a fault and an exceedance, so that its reports have something to show."""
    for index, stack in enumerate(plant.config.stacks):
        midnight = _midnight(plant.config, stack, now)
        yield from _upkeep(plant.config, stack, midnight)
        yield from _faults(plant.config, stack, midnight)
        yield from _exceedance(plant, stack, _ago(midnight, 1, hour=14, minutes=80))
        if Flag.F in plant.state_signals(stack):
            yield Stop(stack, _ago(midnight, 11 - index % 3 * 6, hour=22, minutes=32 * 60))


def visits(config: StationConfig, stack: str, now: float) -> list[int]:
    """When each of a technician's calibrations ended, from one before the history began."""
    midnight = _midnight(config, stack, now)
    days = range(1, DAYS + _CALIBRATION_DAYS.step, _CALIBRATION_DAYS.step)
    return [_ago(midnight, day, _CALIBRATION_HOUR, _CALIBRATION_MINUTES).end for day in reversed(days)]


def _midnight(config: StationConfig, stack: str, now: float) -> int:
    """Staggered, so that stacks do not all do the same at once."""
    return config.calendar.span(Period.DAY, now).start + list(config.stacks).index(stack) % 3 * HOUR


def _ago(midnight: int, days: int, hour: int, minutes: int) -> Span:
    start = midnight - days * DAY + hour * HOUR
    return Span(start, start + minutes * MINUTE)


def _upkeep(config: StationConfig, stack: str, midnight: int) -> Iterator[Event]:
    for rule in config.wiring[stack].status:
        first = config.stacks[stack].channels[rule.channels[0]]
        if rule.flag == Flag.M:
            yield Status(stack, first.id, _ago(midnight, 16, hour=10, minutes=150), Flag.M)
        for day in _CALIBRATION_DAYS if rule.flag == Flag.C else ():
            span = _ago(midnight, day, _CALIBRATION_HOUR, _CALIBRATION_MINUTES)
            yield Status(stack, first.id, span, Flag.C)
            since_last = Span(span.end - VISIT_SECONDS, span.end)
            yield Drift(stack, first.id, since_last, _DRIFT_PER_DAY * (first.full_scale or 0))


def _faults(config: StationConfig, stack: str, midnight: int) -> Iterator[Event]:
    for rule in config.wiring[stack].status:
        if rule.flag == Flag.D:
            yield Status(stack, rule.channels[0], _ago(midnight, 23, hour=3, minutes=5 * 60), Flag.D)
    if sourced := [each for each in config.stacks[stack].pollutants if each.source]:
        yield NoValue(stack, sourced[-1].id, _ago(midnight, 1, hour=4, minutes=40))
        yield Outage(device_of(str(sourced[0].source)), _ago(midnight, 4, hour=18, minutes=130))


def _exceedance(plant: Plant, stack: str, span: Span) -> Iterator[Event]:
    channels = plant.config.stacks[stack].channels
    for each in plant.config.stacks[stack].pollutants:
        inputs = [each, *(channels.get(t.channel) for t in each.channel.terms)]
        if each.hourly_limit and any(one and one.source for one in inputs):
            usual = float(plant.truth(stack, span.start)[each.id][0])
            yield Spike(stack, each.id, span, _PEAK * each.hourly_limit / usual if usual > 0 else 1)
            return
