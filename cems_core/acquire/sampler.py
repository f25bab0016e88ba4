"""Turns polls into samples, by the station's wiring. No threads, no clock."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from cems_core.acquire.minutes import Sample
from cems_core.acquire.polls import Poll
from cems_core.acquire.signals import HeldResult, Signals
from cems_core.model.drivers import Reading
from cems_core.model.flags import Flag
from cems_core.model.frames import STATE, range_of, root_of
from cems_core.model.operating_states import code_of
from cems_core.model.settings import StackSettings
from cems_core.model.units import Unit, unit_factor
from cems_core.model.wiring import (
    PointCondition,
    RangeSwitch,
    StackWiring,
    StateSignal,
    StatusRule,
    device_of,
)


@dataclass(frozen=True)
class _Feed:
    """A point that feeds a channel."""

    stack: str
    channel: str
    source: str
    cycle_seconds: float | None
    rules: tuple[StatusRule, ...]
    switch: RangeSwitch | None
    pascals: float | None  # in one unit of a pitot's pressure
    is_of_plant: (
        bool  # so that work on the monitoring system flags it only by name, or where it gives nothing
    )

    @property
    def names(self) -> tuple[str, ...]:
        """Under which its samples go."""
        if self.pascals:
            return (root_of(self.channel),)
        return (self.channel, range_of(self.channel)) if self.switch else (self.channel,)


@dataclass(frozen=True)
class Imposed:
    """A flag that the station itself puts on samples, as during its own calibration."""

    stack: str
    channels: Collection[str] | None  # None for all
    flag: Flag  # D, M or C


@dataclass
class _DeviceUses:
    """What one device's points are used for: channels, conditions and the states of stacks."""

    feeds: list[_Feed] = field(default_factory=list)
    conditions: set[PointCondition] = field(default_factory=set)
    states: dict[str, list[StateSignal]] = field(default_factory=dict)  # by stack


class Sampler:
    def __init__(self) -> None:
        self._signals = Signals()
        self._uses: defaultdict[str, _DeviceUses] = defaultdict(_DeviceUses)
        self._holds: defaultdict[tuple[str, str, str], HeldResult] = defaultdict(HeldResult)
        self._was_high: dict[tuple[str, str], bool | None] = {}
        self._latest: dict[str, dict[str, Sample]] = {}
        self._late: Collection[str] = ()
        self.imposed: dict[str, Imposed] = {}  # by whoever imposes it

    def configure(
        self,
        stacks: Mapping[str, StackSettings],
        wiring: Mapping[str, StackWiring],
        late: Collection[str] = (),
    ) -> None:
        """Delays and held results run on through a change.

        What the `late` devices say is of the minute before. It is shown as the latest, and left out of the
        samples, which `backdating` completes.
        """
        self._late = late
        self._uses.clear()
        for name, stack in stacks.items():
            self._wire(name, stack, wiring.get(name, StackWiring()))
        kept = {(f.stack, name) for each in self._uses.values() for f in each.feeds for name in f.names}
        kept |= {(stack, STATE) for each in self._uses.values() for stack in each.states}
        self._latest = {
            stack: {channel: row for channel, row in rows.items() if (stack, channel) in kept}
            for stack, rows in self._latest.items()
        }

    def sample(self, polls: Sequence[Poll], at_ms: int, at: float) -> dict[str, list[Sample]]:
        """Each stack's samples from polls that ended at `at_ms` by the wall clock and `at` monotonically."""
        for poll in polls:
            self._signals.observe(poll, self._uses[poll.device.id].conditions, at)
        samples: defaultdict[str, list[Sample]] = defaultdict(list)
        for poll in polls:
            for stack, channel, value, flag in self._rows(self._uses[poll.device.id], at):
                row = (at_ms, channel, value, None if flag is None else int(flag))
                self._latest.setdefault(stack, {})[channel] = row
                samples[stack].append(self._without_late(self._uses[poll.device.id], stack, row, at))
        return samples

    def latest(self, stack: str) -> list[Sample]:
        return list(self._latest.get(stack, {}).values())

    def reading(self, source: str, at: float) -> Reading:
        return self._signals.reading(source, at)

    def _wire(self, name: str, stack: StackSettings, wiring: StackWiring) -> None:
        for channel, settings in stack.channels.items():
            if settings.source is not None:
                rules = tuple(rule for rule in wiring.status if channel in rule.channels)
                pascals = unit_factor(settings.pitot_unit, Unit.PA) if settings.pitot_unit else None
                switch = wiring.ranges.get(channel)
                feed = _Feed(
                    name,
                    channel,
                    settings.source,
                    settings.cycle_seconds,
                    rules,
                    switch,
                    pascals,
                    settings.channel.is_of_plant,
                )
                self._uses[device_of(settings.source)].feeds.append(feed)
        state = [] if stack.state_from else wiring.signals
        tests = [rule.condition for rule in wiring.status] + [
            each.condition for each in wiring.ranges.values()
        ]
        for condition in (*(each.condition for each in state), *tests):
            self._uses[device_of(condition.source)].conditions.add(condition)
        if state:
            self._uses[device_of(state[0].condition.source)].states[name] = state

    def _without_late(self, uses: _DeviceUses, stack: str, row: Sample, at: float) -> Sample:
        if not self._late:
            return row
        at_ms, channel = row[:2]
        if channel == STATE:
            prompt = [
                each for each in uses.states[stack] if device_of(each.condition.source) not in self._late
            ]
            code, state = self._state(prompt, at)
            return at_ms, channel, code, int(state)
        feed = next(each for each in uses.feeds if each.stack == stack and channel in each.names)
        if device_of(feed.source) not in self._late:
            return row
        imposed, signalled, in_doubt = self._own_flags(feed, not feed.is_of_plant, at)
        flag = (imposed or Flag.D) if in_doubt else _highest([imposed, signalled])
        return at_ms, channel, None, None if flag is None else int(flag)

    def _rows(self, uses: _DeviceUses, at: float) -> Iterator[tuple[str, str, float | None, Flag | None]]:
        cycled = any(
            self._hold(feed).is_new(self._signals.reading(feed.source, at))
            for feed in uses.feeds
            if feed.cycle_seconds
        )
        for feed in uses.feeds:
            high = self._in_high_range(feed, at)
            value, flag = self._measure(feed, high, cycled, at)
            for name, each in zip(feed.names, self._recorded(feed, value, bool(high)), strict=False):
                yield feed.stack, name, each, flag
        for stack, state in uses.states.items():
            yield stack, STATE, *self._state(state, at)

    def _state(self, signals: Iterable[StateSignal], at: float) -> tuple[float | None, Flag]:
        shown = next((each for each in signals if self._signals.holds(each.condition, at)), None)
        code = float(code_of(shown.state)) if shown and shown.state else None
        return code, shown.flag if shown else Flag.N

    def _in_high_range(self, feed: _Feed, at: float) -> bool | None:
        """None when it is not known. A current and its range contact do not change at the same instant."""
        if feed.switch is None:
            return False
        high = self._signals.holds(feed.switch.condition, at)
        before = self._was_high.get((feed.stack, feed.channel), high)
        self._was_high[feed.stack, feed.channel] = high
        return None if feed.switch.gain != 1 and before not in (high, None) else high

    def _recorded(self, feed: _Feed, value: float | None, high: bool) -> tuple[float | None, ...]:
        """A value for each of the feed's names."""
        if value is None:
            return None, None
        if feed.pascals:
            return (math.copysign(math.sqrt(abs(value) * feed.pascals), value),)
        if feed.switch and feed.switch.gain != 1:
            return value * feed.switch.gain if high else value, float(high)
        return value, float(self._hold(feed).high if feed.cycle_seconds else high)

    def _measure(
        self, feed: _Feed, high: bool | None, cycled: bool, at: float
    ) -> tuple[float | None, Flag | None]:
        """`cycled` says that the device has just given a new result on one of its cyclic channels."""
        reading = self._signals.reading(feed.source, at)
        imposed, signalled, in_doubt = self._own_flags(
            feed, not feed.is_of_plant or reading.value is None, at
        )
        shown = _highest([reading.flag, imposed, signalled])
        if reading.value is None or high is None:
            return None, imposed or _without_value(shown)
        flag = (imposed or Flag.D) if in_doubt else shown
        if not feed.cycle_seconds:
            return reading.value, flag
        hold = self._hold(feed)
        is_new = hold.is_new(reading) or (cycled and reading.value == 0 and reading.stamp is None)
        if is_new and in_doubt and not imposed:
            return reading.value, flag  # it is taken up once its status is known
        if is_new:
            hold.renew(reading, shown, high, at)
        if at - hold.since > 2 * feed.cycle_seconds:
            return None, _without_value(flag)
        return reading.value, _highest([flag, hold.made_under])

    def _own_flags(self, feed: _Feed, with_all: bool, at: float) -> tuple[Flag | None, Flag | None, bool]:
        """The flag imposed, the flag of the status rules, and whether an unread rule may hide calibration gas."""
        imposed = _highest(
            each.flag
            for each in self.imposed.values()
            if each.stack == feed.stack
            and (with_all if each.channels is None else feed.channel in each.channels)
        )
        verdicts = [(rule.flag, self._signals.holds(rule.condition, at)) for rule in feed.rules]
        signalled = _highest(flag for flag, holds in verdicts if holds)
        return imposed, signalled, any(holds is None for _, holds in verdicts)

    def _hold(self, feed: _Feed) -> HeldResult:
        return self._holds[feed.stack, feed.channel, feed.source]


def _highest(flags: Iterable[Flag | None]) -> Flag | None:
    return max(filter(None, flags), default=None)


def _without_value(shown: Flag | None) -> Flag:
    """Having no value is a fault, unless maintenance or calibration accounts for it."""
    return shown if shown in (Flag.M, Flag.C) else Flag.D
