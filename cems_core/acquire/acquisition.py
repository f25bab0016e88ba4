"""Polls a station's devices, and hands over each minute's samples as it ends."""

import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from cems_core.acquire.backdating import AwaitedMinutes, Backdater
from cems_core.acquire.borrowing import PolledLine
from cems_core.acquire.bus import Bus, BusAccess
from cems_core.acquire.health import DeviceHealth, health_after
from cems_core.acquire.links import LinkKey, bus_for, lines_of, link_for
from cems_core.acquire.minutes import ClosedMinute, MinuteBook, Sample
from cems_core.acquire.poller import Poller
from cems_core.acquire.polls import Poll
from cems_core.acquire.sampler import Imposed, Sampler
from cems_core.acquire.sent_periods import LatePeriods
from cems_core.config.links import port_of
from cems_core.config.station import StationConfig
from cems_core.model.causes import Bilingual
from cems_core.model.clock import Clock
from cems_core.model.drivers import DeviceError, Reading
from cems_core.model.flags import Flag
from cems_core.model.periods import MINUTE, minute_of
from cems_core.model.text import tr
from cems_core.model.wiring import Address, Device

T = TypeVar("T")

log = logging.getLogger(__name__)

_LONGEST_WAIT = 0.5  # seconds; bounds how late a step of the wall clock is noticed
_STALLED_SECONDS = 30
_LINES_SECONDS = 5  # between looks at which paths name one port


class Acquisition:
    """Safe to call from any thread. `on_minute` is called in order, under a lock: it must only queue."""

    def __init__(
        self, config: StationConfig, clock: Clock, on_minute: Callable[[ClosedMinute], None]
    ) -> None:
        self._clock = clock
        self._on_minute = on_minute
        self._lock = threading.RLock()
        self._stopping = threading.Event()
        self._loop = threading.Thread(target=self._run, name="acquisition", daemon=True)
        self._sampler = Sampler()
        self._book = MinuteBook()
        self._backdater = Backdater()
        self._buses: dict[LinkKey, Bus[Any]] = {}
        self._devices: Mapping[str, Device] = {}
        self._lines_due = 0.0
        self._last_turn = clock.monotonic()
        self._pollers: dict[str, Poller] = {}
        self._health: dict[str, DeviceHealth] = {}
        self._late: dict[str, LatePeriods] = {}
        self._pending: tuple[int, StationConfig] | None = None  # and the minute in which it was given
        self._polls_placeholders = False
        self._apply(config)

    def start(self) -> None:
        self._loop.start()

    def stop(self) -> None:
        """Stop for good, waiting for no device. The part minute is handed over if it can give a value."""
        with self._lock:
            if self._stopping.is_set():
                return
            self._stopping.set()
            self._backdater.hold(self._book.turn_to(self._clock.now()) + self._book.close_all())
            self._hand_over(self._backdater.release())
            for poller in self._pollers.values():
                poller.abandon()
            for bus in self._buses.values():
                bus.close()
        if self._loop.is_alive():
            self._loop.join(timeout=1)

    def is_polling(self) -> bool:
        """Whether the loop goes round, whatever the devices answer. It takes no lock."""
        return self._loop.is_alive() and self._clock.monotonic() - self._last_turn < _STALLED_SECONDS

    def reconfigure(self, config: StationConfig) -> None:
        """Use `config` from the start of the next minute. Unchanged devices keep their connections."""
        with self._lock:
            self._pending = minute_of(self._advance()), config

    def poll_placeholders(self) -> None:
        """From now on, poll the simulator's links too. The station's data must be marked as simulated first."""
        with self._lock:
            if not self._polls_placeholders and not self._stopping.is_set():
                self._polls_placeholders = True
                self._apply(self._config)

    def placeholders(self) -> list[str]:
        """The devices that are not polled, because they are still on the simulator's links."""
        with self._lock:
            return [name for name in self._config.devices if name not in self._devices]

    def latest(self, stack: str) -> Sequence[Sample]:
        """The last sample of each of the stack's channels."""
        with self._lock:
            return self._sampler.latest(stack)

    def reading(self, source: str) -> Reading:
        """What `device.point` said in its last poll; no value if that is stale."""
        with self._lock:
            return self._sampler.reading(source, self._clock.monotonic())

    def impose(self, key: str, stack: str, channels: Collection[str] | None, flag: Flag) -> None:
        """Flag these channels' samples, or all the stack's, until `lift(key)`."""
        with self._lock:
            self._sampler.imposed[key] = Imposed(stack, channels, flag)

    def lift(self, key: str) -> None:
        with self._lock:
            self._sampler.imposed.pop(key, None)

    def send(self, target: str, value: float = 1) -> None:
        """Send `device.command` once, and wait. After a `DeviceError` it may or may not have arrived."""
        device, _, command = target.partition(".")
        self._poller(device).send(command, value)

    def carry_out(self, device: str, work: Callable[[Any], T]) -> T:
        """Hand `work` the device's link. Raises `DeviceError` if it fails, or takes longer than a poll may."""
        return self._poller(device).carry_out(work)

    def link(self, device: str) -> Any:
        """A link that takes turns with the polls, for reading by hand."""
        poller = self._poller(device)
        return link_for(BusAccess(poller.device, poller.bus))

    def line_at(self, address: Address) -> PolledLine | None:
        """The line that is polled on this port, whatever its settings."""
        with self._lock:
            pollers = [
                each for each in self._pollers.values() if port_of(each.device.link) == port_of(address)
            ]
            devices = [each.device for each in pollers]
            silent = {name for name, each in self._health.items() if not each.answers}
        answering = [each for each in devices if each.id not in silent]
        return PolledLine(pollers[0].bus, devices, answering) if pollers else None

    def devices(self) -> Mapping[str, DeviceHealth]:
        """Every device whose first poll has ended."""
        with self._lock:
            return dict(self._health)

    def late_periods(self) -> Mapping[str, LatePeriods]:
        """What each HJ 212 input was sent too late to take as live, by device."""
        with self._lock:
            return {name: each for name, each in self._late.items() if name in self._devices}

    def poll_once(self) -> None:
        """Instead of `start`: close any minute that is over, poll every device, and wait for them all."""
        results: SimpleQueue[Poll] = SimpleQueue()
        with self._lock:
            self._advance()
            waiting = {} if self._stopping.is_set() else dict(self._pollers)
            for poller in waiting.values():
                poller.begin(results.put)
        deadline = time.monotonic() + max((each.patience for each in waiting.values()), default=0)
        polls = []
        while waiting:
            try:
                polls.append(results.get(timeout=max(deadline - time.monotonic(), 0)))
            except Empty:
                break
            del waiting[polls[-1].device.id]
        with self._lock:
            self._record(*polls, *(poller.abandon() for poller in waiting.values()))

    def _poller(self, device: str) -> Poller:
        with self._lock:
            if device in self.placeholders():
                raise DeviceError(
                    Bilingual(
                        f"设备 {device} 的连接地址还是占位值", f"the link of {device} is still a placeholder"
                    )
                )
            if device not in self._pollers:
                raise DeviceError(Bilingual(f"没有设备 {device}", f"there is no device {device}"))
            return self._pollers[device]

    def _run(self) -> None:
        pause = 0.0
        while not self._clock.wait(self._stopping, pause):
            try:
                pause = self._tick()
                self._last_turn = self._clock.monotonic()
            except Exception:
                log.exception(tr("采集出错，将继续运行", "Polling met an error, and goes on"))
                pause = _LONGEST_WAIT

    def _tick(self) -> float:
        """Begin the polls that are due, and say how long to wait."""
        with self._lock:
            self._advance()
            for poller in list(self._pollers.values()):
                if self._is_current(poller) and poller.due <= self._clock.monotonic():
                    poller.schedule()
                    poller.begin(self._record)
            due = min((poller.due for poller in self._pollers.values()), default=math.inf)
        return min(due - self._clock.monotonic(), MINUTE - self._clock.now() % MINUTE, _LONGEST_WAIT)

    def _is_current(self, poller: Poller) -> bool:
        return not self._stopping.is_set() and self._pollers.get(poller.device.id) is poller

    def _record(self, *polls: Poll) -> None:
        now = self._advance()
        current = [
            poll
            for poll in polls
            if (poller := self._pollers.get(poll.device.id)) and poller.device is poll.device
        ]
        at_ms = min(int(now * 1000), (minute_of(now) + MINUTE) * 1000 - 1)
        for stack, samples in self._sampler.sample(current, at_ms, self._clock.monotonic()).items():
            self._book.add(stack, samples)
        for poll in current:
            self._backdater.observe(poll)
            if poll.late:
                self._late[poll.device.id] = poll.late
            if not poll.missed:
                self._health[poll.device.id] = health_after(self._health.get(poll.device.id), poll, now)
        self._hand_over(self._backdater.release(now))

    def _advance(self) -> float:
        """Catch up with the wall clock, and return the time that was used."""
        now = self._clock.now()
        if not self._stopping.is_set():
            self._backdater.hold(self._book.turn_to(now))
            self._hand_over(self._backdater.release(now))
            if self._pending and self._pending[0] != minute_of(now):
                config, self._pending = self._pending[1], None
                self._apply(config)
            if self._clock.monotonic() >= self._lines_due:
                self._join_lines()
        return now

    def _hand_over(self, minutes: Iterable[ClosedMinute]) -> None:
        for minute in minutes:
            try:
                self._on_minute(minute)
            except Exception:
                log.exception(tr("分钟 %s 未能交付", "The minute %s could not be handed over"), minute.start)

    def _apply(self, config: StationConfig) -> None:
        self._backdater.awaited = awaited = AwaitedMinutes.of(config)
        self._sampler.configure(config.stacks, config.wiring, awaited.seconds.keys())
        self._config = config
        self._devices = {
            name: each
            for name, each in config.devices.items()
            if self._polls_placeholders or not each.is_placeholder
        }
        self._health = {name: each for name, each in self._health.items() if name in self._devices}
        self._connect(lines_of(self._devices))

    def _join_lines(self) -> None:
        """Two paths turn out to name one port only once it is plugged in."""
        self._lines_due = self._clock.monotonic() + _LINES_SECONDS
        lines = lines_of(self._devices)
        if len(set(lines.values())) < len(self._buses):
            self._connect(lines)

    def _connect(self, lines: Mapping[str, LinkKey]) -> None:
        users = Counter(lines.values())
        for line in self._buses.keys() - users.keys():
            self._buses.pop(line).close()
        for line, count in users.items():
            if line not in self._buses:
                self._buses[line] = bus_for(*line)
            self._buses[line].shared = count > 1
        for name, poller in list(self._pollers.items()):
            if self._devices.get(name) != poller.device or self._buses[lines[name]] is not poller.bus:
                self._pollers.pop(name).abandon()
        for name, device in self._devices.items():
            if name not in self._pollers:
                self._pollers[name] = Poller(device, self._buses[lines[name]], self._clock, self._lock)
