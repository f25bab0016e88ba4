"""Runs one device's driver on a thread that can be abandoned."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

from cems_core.acquire.bus import BackOff, Bus, BusAccess
from cems_core.acquire.links import link_for
from cems_core.acquire.polls import Poll, poll
from cems_core.model.causes import Bilingual, crash_of
from cems_core.model.clock import Clock
from cems_core.model.drivers import DeviceError, RefusedError
from cems_core.model.wiring import Device

MOST_STUCK_THREADS = 3

Deliver = Callable[[Poll], None]
T = TypeVar("T")


class _Worker:
    def __init__(self, access: BusAccess[Any]) -> None:
        self._access = access
        self.jobs: SimpleQueue[Deliver | None] = SimpleQueue()
        self.thread = threading.Thread(target=self._run, name=f"poll {access.device.id}", daemon=True)
        self.thread.start()

    def dismiss(self) -> None:
        self._access.revoked = True
        self.jobs.put(None)

    def _run(self) -> None:
        link = link_for(self._access)
        while deliver := self.jobs.get():
            deliver(poll(self._access.device, link))


class Poller:
    """One device's polls, one at a time. Call it with `lock` held; it delivers with `lock` held."""

    def __init__(self, device: Device, bus: Bus[Any], clock: Clock, lock: threading.RLock) -> None:
        self.device = device
        self.due = clock.monotonic()
        self.bus = bus
        self._clock = clock
        self._lock = lock
        self._back_off = BackOff(clock)
        self._worker: _Worker | None = None
        self._stuck: list[threading.Thread] = []
        self._began: float | None = None

    @property
    def patience(self) -> float:
        """Seconds after which a poll's readings would be stale."""
        return max(5.0, 2 * self.device.poll_seconds) + self.device.timeout_seconds

    def begin(self, deliver: Deliver) -> None:
        """Start a poll. One that is still under way may take a second turn; each turn after that is missed."""
        if self._began is not None:
            if self._overdue():
                deliver(self.abandon())
            elif self._clock.monotonic() - self._began > 1.5 * self.device.poll_seconds:
                deliver(Poll(self.device, missed=True))
            return
        self._stuck = [thread for thread in self._stuck if thread.is_alive()]
        if len(self._stuck) >= MOST_STUCK_THREADS:
            deliver(self._unfinished())
            return
        worker = self._worker = self._worker or _Worker(BusAccess(self.device, self.bus, self._back_off))
        self._began = self._clock.monotonic()
        worker.jobs.put(lambda result: self._finish(worker, result, deliver))

    def send(self, command: str, value: float) -> None:
        """Call it without the lock. A command never waits out a back-off, and is never sent late."""
        if command not in self.device.driver.command_names():
            raise RefusedError(Bilingual(f"设备没有命令 {command}", f"the device has no command {command}"))
        self.carry_out(lambda link: self.device.driver.send(link, command, value))

    def carry_out(self, work: Callable[[Any], T]) -> T:
        """Hand `work` the link, and wait for it no longer than for a poll. Call it without the lock."""
        access, outcome = BusAccess(self.device, self.bus), Future[T]()

        def run() -> None:
            try:
                outcome.set_result(work(link_for(access)))
            except BaseException as error:
                outcome.set_exception(
                    error if isinstance(error, DeviceError) else DeviceError(crash_of(error))
                )

        threading.Thread(target=run, name=f"send {self.device.id}", daemon=True).start()
        try:
            return outcome.result(self.patience)
        except TimeoutError:
            raise DeviceError(
                Bilingual("命令超时，设备可能已收到", "the command timed out; it may have arrived")
            ) from None
        finally:
            access.revoked = True

    def abandon(self) -> Poll:
        """Let the thread go, and return the failed poll that stands for whatever it was doing."""
        if self._worker is not None:
            self._worker.dismiss()
            self._stuck.append(self._worker.thread)
        self._worker = self._began = None
        return self._unfinished()

    def schedule(self) -> None:
        """Keep to the wall clock's grid, so that every minute gets as many polls, but wait monotonically."""
        period = self.device.poll_seconds
        delay = period - self._clock.now() % period
        self.due = self._clock.monotonic() + (delay if delay > period / 10 else delay + period)

    def _finish(self, worker: _Worker, result: Poll, deliver: Deliver) -> None:
        with self._lock:
            if worker is not self._worker:
                return
            if result.readings:
                self._back_off.answered()
            if result.readings and self._overdue():
                result = self._unfinished()
            self._began = None
            deliver(result)

    def _overdue(self) -> bool:
        return self._began is not None and self._clock.monotonic() - self._began > self.patience

    def _unfinished(self) -> Poll:
        seconds = f"{self.patience:g}"
        return Poll(
            self.device, error=Bilingual(f"采集超过 {seconds} 秒未完成", f"a poll took over {seconds} s")
        )
