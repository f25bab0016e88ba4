"""Puts a device's minute values into the minute that they describe. No threads, no clock.

Such a value arrives after its minute has ended. So that minute's samples are taken without values, the
closed minute waits a little, and then every one of its samples is given the minute's mean.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from cems_core.acquire.minutes import ClosedMinute, Sample
from cems_core.acquire.polls import Poll
from cems_core.config.station import StationConfig
from cems_core.drivers.hj212 import Hj212Driver
from cems_core.model.drivers import Reading
from cems_core.model.flags import Flag
from cems_core.model.frames import STATE
from cems_core.model.operating_states import code_of
from cems_core.model.periods import MINUTE
from cems_core.model.wiring import StateSignal, device_of


@dataclass(frozen=True)
class AwaitedMinutes:
    """What the station takes from devices that give minutes."""

    seconds: Mapping[str, float] = field(default_factory=dict)  # to wait, by device
    channels: Mapping[tuple[str, str], str] = field(default_factory=dict)  # sources, by stack and channel
    states: Mapping[str, Sequence[StateSignal]] = field(default_factory=dict)  # by stack

    @classmethod
    def of(cls, config: StationConfig) -> "AwaitedMinutes":
        seconds = {
            name: each.driver.wait_seconds
            for name, each in config.devices.items()
            if isinstance(each.driver, Hj212Driver) and each.driver.data == "minute"
        }
        channels = {
            (name, each.id): each.source
            for name, stack in config.stacks.items()
            for each in stack.channels.values()
            if each.source and device_of(each.source) in seconds
        }
        states = {
            name: [each for each in wiring.signals if device_of(each.condition.source) in seconds]
            for name, wiring in config.wiring.items()
        }
        return cls(seconds, channels, states)


class Backdater:
    """Minutes leave it in order. With no device that gives minutes, none waits."""

    def __init__(self) -> None:
        self.awaited = AwaitedMinutes()
        self._held: deque[tuple[ClosedMinute, AwaitedMinutes]] = deque()
        self._given: dict[str, Mapping[int, Mapping[str, Reading]]] = {}  # by device, minute and point

    def observe(self, poll: Poll) -> None:
        if poll.minutes:
            self._given[poll.device.id] = poll.minutes

    def hold(self, minutes: Iterable[ClosedMinute]) -> None:
        self._held += ((each, self.awaited) for each in minutes)

    def release(self, now: float | None = None) -> Iterator[ClosedMinute]:
        """Those that have all their values, or have waited long enough. With no `now`, all."""
        while self._held and (now is None or not self._waits(*self._held[0], now)):
            minute, awaited = self._held.popleft()
            if awaited.seconds:
                filled = {stack: list(self._filled(minute, stack, awaited)) for stack in minute.samples}
                minute = ClosedMinute(minute.start, filled)
            yield minute

    def _reading(self, source: str, start: int) -> Reading | None:
        device, _, point = source.partition(".")
        return self._given.get(device, {}).get(start, {}).get(point)

    def _waits(self, minute: ClosedMinute, awaited: AwaitedMinutes, now: float) -> bool:
        waited = now - minute.start - MINUTE  # below 0 if the clock has been set back
        return any(
            0 <= waited < awaited.seconds[device_of(source)] and not self._reading(source, minute.start)
            for source in awaited.channels.values()
        )

    def _filled(self, minute: ClosedMinute, stack: str, awaited: AwaitedMinutes) -> Iterator[Sample]:
        shown = state_shown(awaited.states.get(stack, ()), partial(self._reading, start=minute.start))
        for at_ms, channel, value, flag in minute.samples[stack]:
            if source := awaited.channels.get((stack, channel)):
                given = self._reading(source, minute.start) or Reading(None)
                if given.flag is not Flag.Md or flag:  # where the sender had no data, we have none
                    yield at_ms, channel, given.value, _flag(given, flag)
            elif channel == STATE and shown and shown.flag > (flag or 0):
                yield at_ms, channel, float(code_of(shown.state)) if shown.state else None, int(shown.flag)
            else:
                yield at_ms, channel, value, flag


def state_shown(
    signals: Iterable[StateSignal], reading_of: Callable[[str], Reading | None]
) -> StateSignal | None:
    """The first signal that holds for a minute's readings, which `reading_of` gives by their source."""
    for each in signals:
        given = reading_of(each.condition.source) or Reading(None)
        if given.value is not None and given.flag in (None, Flag.T) and each.condition.holds_for(given.value):
            return each
    return None


def _flag(given: Reading, own: int | None) -> int | None:
    """Having no value is a fault, unless maintenance or calibration accounts for it."""
    highest = max(given.flag or 0, own or 0)
    if given.value is None and highest not in (Flag.M, Flag.C):
        return int(Flag.D)
    return int(highest) or None
