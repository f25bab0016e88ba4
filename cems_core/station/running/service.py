"""The running station: it polls, stores each minute, and closes hours and days."""

import logging
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from typing import Any, Self, TypeVar

import polars as pl

from cems_core.acquire.acquisition import Acquisition
from cems_core.acquire.minutes import ClosedMinute
from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.station.alarms.board import AlarmBoard
from cems_core.station.alarms.notifying import Notifier
from cems_core.station.alarms.stacks import StackWatch
from cems_core.station.alarms.system import DeviceWatch, HostWatch
from cems_core.station.documents.saved_reports import saving_job
from cems_core.station.lock import exclusive
from cems_core.station.records.evidence import Family
from cems_core.station.records.publishing import publish
from cems_core.station.records.sealing import seal
from cems_core.station.records.sweeping import sweeping_job
from cems_core.station.running.commands import CommandDesk
from cems_core.station.running.following import FileFollower
from cems_core.station.running.heating import Heating
from cems_core.station.running.jobs import Jobs
from cems_core.station.running.maintenance import MaintenanceWatch
from cems_core.station.running.parts import Part, keep_ticking
from cems_core.station.running.present import converted
from cems_core.station.running.probe import Prober
from cems_core.station.running.writer import MinuteWriter
from cems_core.station.safekeeping.backup_keeper import BackupKeeper
from cems_core.station.safekeeping.retention import pruning_job
from cems_core.station.sequences.sequencer import Sequencer
from cems_core.station.station import Station
from cems_core.station.uplink.part import Uplinks
from cems_core.store.faults import fault_of

PARTS: tuple[type[Part], ...] = (
    CommandDesk,
    MaintenanceWatch,
    Prober,
    Sequencer,
    Heating,
    Uplinks,
    DeviceWatch,
    HostWatch,
    BackupKeeper,
    StackWatch,
    AlarmBoard,
    Notifier,
)
PartT = TypeVar("PartT", bound=Part)

_RETRY_SECONDS = 2.0
_LOCK_SECONDS = 10.0  # of waiting for the database's lock, before that is a fault
_HASTY_LOCK_SECONDS = 0.2  # when stopping during a fault
_STOP_SECONDS = 20.0  # for each stage of stopping; what is abandoned is no worse off than after a kill

log = logging.getLogger(__name__)


class Service:
    """Polling, writing and closing each have their own threads, so that none waits for a later stage."""

    def __init__(self, station: Station, parts: Iterable[type[Part]] = PARTS, manual: bool = False) -> None:
        """With `manual`, nothing polls or ticks by itself: the caller drives it with `tick`."""
        self.station = station
        self.manual = manual
        self.acquisition = Acquisition(station.config, station.clock, self.submit)
        self._stopping = threading.Event()
        self._work = threading.Event()
        self._closing = threading.Lock()
        self.writer = MinuteWriter(station, self._work.set)
        self._holding = ExitStack()
        self._closed: dict[str, Span] = {}
        self.station_file = FileFollower(station, self.acquisition.reconfigure)
        self.jobs = Jobs(
            station,
            [saving_job(station, lambda: self.written_to), sweeping_job(station), pruning_job(station)],
        )
        self._closer = threading.Thread(target=self._keep_house, name="closer", daemon=True)
        self.parts = [part(self) for part in parts]
        self._parts_stopping = threading.Event()
        self._part_threads = [
            threading.Thread(
                target=keep_ticking, args=(part, self._parts_stopping), name=type(part).__name__, daemon=True
            )
            for part in ([] if manual else self.parts)
        ]

    def __enter__(self) -> Self:
        with ExitStack() as holding:
            if not self.station.locked:
                holding.enter_context(exclusive(self.station.config))
            self.station.database.patience = _LOCK_SECONDS
            self.writer.start()
            holding.callback(self.writer.stop, _STOP_SECONDS)
            for part in self.parts:
                part.start()
            self._holding = holding.pop_all()
        for thread in (self._closer, *self._part_threads):
            thread.start()
        if not self.manual:
            self.acquisition.start()
            self.jobs.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._holding:
            if self.writer.fault:
                self.station.database.patience = _HASTY_LOCK_SECONDS
            _briefly(self._stop_parts)
            self.acquisition.stop()
            _briefly(self._stop_housekeeping)

    def tick(self) -> None:
        """In manual mode: poll every device once, and let every part do what is due."""
        self.acquisition.poll_once()
        for part in self.parts:
            part.tick()

    def is_alive(self) -> bool:
        """Whether it polls, and has all its threads. A restart would cure no fault of the database."""
        workers = [
            self.writer.is_alive(),
            *(thread.is_alive() for thread in (self._closer, *self._part_threads)),
        ]
        return self.acquisition.is_polling() and all(workers)

    def part(self, kind: type[PartT]) -> PartT:
        return next(part for part in self.parts if isinstance(part, kind))

    def act(self, action: str, arguments: Mapping[str, Any], who: str) -> Mapping[str, Any]:
        """Do what a user or a platform asks. Other processes come here through `commands.ask`."""
        for part in self.parts:
            if carry_out := part.actions().get(action):
                return carry_out(self.station.acting_as(who), arguments)
        raise InputError(
            f"运行中的本站不支持 {action}。请重启它。", f"The running station cannot {action}. Restart it."
        )

    @property
    def written_to(self) -> int:
        """The end of the last minute that is stored."""
        return self.writer.written_to

    def submit(self, minute: ClosedMinute) -> None:
        """Queue a minute's samples for storing. It never waits."""
        self.writer.submit(minute)

    def flush(self) -> None:
        """Wait until every closed minute is stored, and every hour that is due is closed, or that failed."""
        self.writer.flush()
        self._close_periods()

    def latest(self, stack: str) -> pl.DataFrame:
        """The newest samples, converted as if they were a whole minute, under the marks and periods in force."""
        settings, now = self.station.config.stack(stack), self.station.now()
        overlays = Family(self.station).inputs(stack).overlays
        return converted(self, settings, [each for each in overlays if now in each.span])

    def _stop_parts(self) -> None:
        self._parts_stopping.set()
        for thread in self._part_threads:
            thread.join(_LOCK_SECONDS)
        for part in reversed(self.parts):
            try:
                part.stop()
            except Exception as error:
                _log_failure(f"{type(part).__name__} did not stop cleanly", error)

    def _stop_housekeeping(self) -> None:
        self._stopping.set()
        self._work.set()
        self.jobs.stop()
        self._closer.join()

    def _keep_house(self) -> None:
        while not self._stopping.is_set():
            due = self._work.wait(_RETRY_SECONDS)
            self._work.clear()
            self.station_file.follow()
            if due:
                self._close_periods()

    def _close_periods(self) -> None:
        """An hour is closed once its last minute is stored, and a day is then sealed."""
        station = self.station
        with self._closing:
            hour = station.calendar.span(Period.HOUR, self.written_to)
            past_days = Span(ALWAYS.start, station.calendar.span(Period.DAY, hour.start).start)
            for stack in station.config.stacks:
                if self._closed.get(stack) == hour or self._stopping.is_set():
                    continue
                try:
                    publish(station, stack)
                    seal(station, stack, past_days)
                except Exception as error:
                    _log_failure(f"Cannot close the hour of {stack}; trying again in a minute", error)
                else:
                    self._closed[stack] = hour


def _briefly(work: Callable[[], None]) -> None:
    thread = threading.Thread(target=work, name="stopping", daemon=True)
    thread.start()
    thread.join(_STOP_SECONDS)


def _log_failure(what: str, error: Exception) -> None:
    fault = fault_of(error)
    log.error("%s: %s", what, fault or repr(error), exc_info=not fault)
