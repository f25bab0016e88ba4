"""What is really in the flue: one boiler's load, and everything that follows from it."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cems_core.model import flue
from cems_core.model.channels import Channel
from cems_core.model.flags import Flag
from cems_core.model.periods import DAY, HOUR, MINUTE, Span
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.units import Unit
from cems_core.sim.events import Spike, Stop, during
from cems_core.sim.noise import Series, wander

AIR_O2 = 20.9
AMBIENT_CELSIUS = 20.0
AMBIENT_HUMIDITY = 1.2
BANKED_FIRING = 0.04
LEAN_O2 = 15
PEAK_HOUR = 15
UNTREATED = 10  # times as much of a pollutant is in a stack's inlet


class Boiler:
    """The source behind one or more stacks, at the given instants."""

    def __init__(self, key: str, at: Series, utc_offset: float, stops: Sequence[Stop]) -> None:
        self.at = at
        self.state = _state(stops, at)
        self.firing = _firing(stops, at)  # from 0 when cold to 1 in normal running
        daily = np.cos(2 * np.pi * (at + utc_offset - PEAK_HOUR * HOUR) / DAY)
        self.demand = 0.82 + 0.1 * daily + 0.05 * wander(key, at, DAY) + 0.03 * wander(key, at, 40 * MINUTE)
        self.load = self.firing * self.demand


def _state(stops: Sequence[Stop], at: Series) -> NDArray[np.uint8]:
    state = np.full(at.shape, Flag.N, dtype=np.uint8)
    state[during((Span(s.span.start - s.stopping_seconds, s.span.start) for s in stops), at)] = Flag.Sd
    state[during((Span(s.span.end, s.span.end + s.starting_seconds) for s in stops), at)] = Flag.St
    state[during((s.span for s in stops if s.banked), at)] = Flag.B
    state[during((s.span for s in stops if not s.banked), at)] = Flag.F
    return state


def _firing(stops: Sequence[Stop], at: Series) -> Series:
    firing = np.ones(at.shape)
    for stop in stops:
        falling = (stop.span.start - at) / max(stop.stopping_seconds, 1)
        rising = (at + 1 - stop.span.end) / max(stop.starting_seconds, 1)
        ramp = np.clip(np.maximum(falling, rising), BANKED_FIRING if stop.banked else 0, 1)
        firing = np.minimum(firing, ramp)
    return firing


class Flue:
    """One stack's true values: dry, at standard conditions, in each channel's reporting unit."""

    def __init__(
        self, key: str, stack: StackSettings, boiler: Boiler, spikes: Sequence[Spike], is_inlet: bool = False
    ) -> None:
        self._untreated = UNTREATED if is_inlet else 1
        self._key, self._stack, self._boiler, self._spikes = key, stack, boiler, spikes
        self._values: dict[str, Series] = {}

    def __getitem__(self, channel: str) -> Series:
        if channel not in self._values:
            self._values[channel] = self._value(channel)
        return self._values[channel]

    @property
    def dry_share(self) -> Series:
        return 1 - self[flue.HUMIDITY.id] / 100

    @property
    def standard_share(self) -> Series:
        """The standard volume of one cubic metre of flue gas."""
        pressure = (self._stack.barometric_kpa + self[flue.PRESSURE.id]) / 101.325
        return pressure * 273 / (273 + self[flue.TEMPERATURE.id])

    def _value(self, channel: str) -> Series:
        settings = self._stack.channels.get(channel)
        if settings and settings.constant is not None:
            constant = (settings.slope * settings.constant + settings.intercept) * settings.factor
            return np.full(self._boiler.at.shape, constant)
        if settings and settings.channel.terms:
            return np.asarray(sum(self._terms(settings.channel)))
        if settings and (average := settings.average):
            members = [self[name] for name in average.members]
            return np.asarray((np.median if average.is_median else np.mean)(members, axis=0))
        if any(each.id == channel for each in flue.FLUE_CHANNELS):
            value = self._parameter(channel)
        else:
            settings = self._stack.channels[channel]
            value = self._process(settings) if settings.channel.is_process else self._gas(settings)
        for spike in self._spikes:
            if channel in self._raised_by(spike):
                value = np.where(during([spike.span], self._boiler.at), value * spike.factor, value)
        return value

    def _terms(self, channel: Channel) -> Iterator[Series]:
        for term in channel.terms:
            settings = self._stack.channels.get(term.channel)
            if settings and (settings.wired or not term.optional):
                yield term.factor * self[term.channel]

    def _raised_by(self, spike: Spike) -> list[str]:
        terms = self._stack.channels[spike.channel].channel.terms
        return [term.channel for term in terms] or self._stack.members_of(spike.channel) or [spike.channel]

    def _parameter(self, channel: str) -> Series:
        load, warmth = self._boiler.load, np.sqrt(self._boiler.firing)
        noise = 0.7 * self._wander(channel, 25 * MINUTE) + 0.3 * self._wander(channel, 15)
        draught = (0.25 * warmth + 0.75 * load) * (1 + 0.03 * noise)
        match channel:
            case flue.LOAD.id:
                return _typical(flue.LOAD) * load
            case flue.O2.id:
                running = self._usual_o2() + 4 * (1 - self._boiler.demand) + 0.3 * noise
                return np.asarray(AIR_O2 + (running - AIR_O2) * warmth)
            case flue.VELOCITY.id:
                return np.asarray(_typical(flue.VELOCITY) * draught)
            case flue.PRESSURE.id:
                return np.asarray(_typical(flue.PRESSURE) * draught**2)
            case flue.TEMPERATURE.id:
                rise = (_typical(flue.TEMPERATURE) - AMBIENT_CELSIUS) * warmth * (0.7 + 0.3 * load)
                return np.asarray(AMBIENT_CELSIUS + rise + 0.8 * noise)
            case flue.HUMIDITY.id:
                rise = (_typical(flue.HUMIDITY) - AMBIENT_HUMIDITY) * warmth * (0.8 + 0.2 * load)
                return np.asarray(AMBIENT_HUMIDITY + rise + 0.3 * noise)
        if self._stack.area_m2 is None:
            return np.asarray(_typical(flue.FLOW) * draught)
        actual = HOUR * self._stack.area_m2 * self._stack.velocity_coefficient * self[flue.VELOCITY.id]
        return actual * self.standard_share * self.dry_share

    def _usual_o2(self) -> float:
        """A boiler's, unless the limits are stated at far more, as a sinter plant's are."""
        reference = max((each.reference_o2 or 0 for each in self._stack.pollutants), default=0)
        return reference - 1 if reference >= LEAN_O2 else _typical(flue.O2)

    def _process(self, settings: ChannelSettings) -> Series:
        """The plant's follow the firing, and an analyzer's stay as they are."""
        stack = self._stack
        wholes = (each for each in stack.channels.values() if settings.id in stack.members_of(each.id))
        levels = (level for each in (settings, *wholes) if (level := _process_level(each)) is not None)
        level = next(levels, 0.6 * (settings.full_scale or 100) * settings.factor)
        noise = 0.015 * self._wander(settings.id, 20 * MINUTE) + 0.003 * self._wander(settings.id, 15)
        cold = AMBIENT_CELSIUS if settings.channel.unit == Unit.CELSIUS else 0.0
        warmth = 1.0 if settings.channel.diagnostic else np.sqrt(self._boiler.firing)
        return np.asarray(cold + (level * (1 + noise) - cold) * warmth)

    def _gas(self, settings: ChannelSettings) -> Series:
        """Excess air dilutes every gas. One that is not corrected for oxygen follows the fuel alone."""
        strength = np.maximum(AIR_O2 - self[flue.O2.id], 0) / (AIR_O2 - _typical(flue.O2))
        shared = self._wander(settings.plugin or settings.id, 3 * HOUR)
        own = 0.07 * self._wander(settings.id, 12 * MINUTE) + 0.03 * self._wander(settings.id, 15)
        swing = (0.15 * shared + own) * (1 if settings.channel.corrects else 0.1)
        is_ranged = settings.channel.typical is None and settings.full_scale
        untreated = 1 if is_ranged else self._untreated
        return np.asarray(untreated * _level(settings) * strength * (1 + swing))

    def _wander(self, name: str, seconds: float) -> Series:
        return wander(f"{self._key}/{name}", self._boiler.at, seconds)


def _typical(channel: Channel) -> float:
    return 10.0 if channel.typical is None else channel.typical


def _process_level(settings: ChannelSettings) -> float | None:
    """What its standard calls typical, else well within its limits."""
    lowest, highest = settings.lowest, settings.highest
    if settings.channel.typical is not None:
        return settings.channel.typical
    if lowest is not None and highest is not None:
        return (lowest + highest) / 2
    if lowest:
        return lowest + 0.15 * abs(lowest)
    return highest - 0.3 * abs(highest) if highest else None


def _level(settings: ChannelSettings) -> float:
    """A gas at full load: what its standard calls typical, else well within its limit or its range."""
    if settings.channel.typical is None and settings.emission_limit:
        return 0.5 * settings.emission_limit
    if settings.channel.typical is None and settings.full_scale:
        return 0.3 * settings.full_scale * settings.factor
    return _typical(settings.channel)
