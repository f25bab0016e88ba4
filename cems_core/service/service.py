"""The running station: it polls, stores each minute, and closes hours and days."""

import gc
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Self

from cems_core.acquire.acquisition import Acquisition
from cems_core.acquire.minutes import ClosedMinute
from cems_core.admin.backing_up import BackupKeeper
from cems_core.admin.retention import pruning_job
from cems_core.admin.sweeping import sweeping_job
from cems_core.alarms.board import AlarmBoard
from cems_core.alarms.dropped import DroppedWatch
from cems_core.alarms.notifying import Notifier
from cems_core.alarms.renaming import RenamingWatch
from cems_core.alarms.stacks import StackWatch
from cems_core.alarms.system import DeviceWatch, HostWatch
from cems_core.control.analyzer_settings import AnalyzerWatch
from cems_core.control.heating import Heating
from cems_core.control.maintenance import MaintenanceWatch
from cems_core.control.probe import Prober
from cems_core.control.sequences.sequencer import Sequencer
from cems_core.model.periods import ALWAYS, DAY, Period, Span
from cems_core.outputs.worker import Outputs
from cems_core.records.publishing import close_hours
from cems_core.records.sealing import seal
from cems_core.review.documents.saved_reports import saving_job
from cems_core.review.watching import SignOffWatch
from cems_core.runtime import allocator
from cems_core.runtime.commands import CommandWorker
from cems_core.runtime.following import FileFollower
from cems_core.runtime.jobs import Jobs
from cems_core.runtime.open_files import room_for
from cems_core.runtime.runtime import Runtime
from cems_core.runtime.workers import SiteWorker, WorkerThreads, log_failure
from cems_core.service.modbus_out.worker import ModbusServer
from cems_core.service.reporting.worker import CentreReporter
from cems_core.service.simulation import SimulationWatch
from cems_core.service.writer import MinuteWriter
from cems_core.station.lock import exclusive
from cems_core.station.station import Station
from cems_core.uplink.worker import Uplinks

WORKERS: tuple[Callable[[Runtime], SiteWorker], ...] = (
    SimulationWatch,
    CommandWorker,
    MaintenanceWatch,
    Prober,
    Sequencer,
    Heating,
    AnalyzerWatch,
    Uplinks,
    Outputs,
    ModbusServer,
    DeviceWatch,
    DroppedWatch,
    HostWatch,
    RenamingWatch,
    BackupKeeper,
    StackWatch,
    SignOffWatch,
    CentreReporter,
    AlarmBoard,
    Notifier,
)

_RETRY_SECONDS = 2.0
_LOCK_SECONDS = 10.0  # of waiting for the database's lock, before that is a fault
_HASTY_LOCK_SECONDS = 0.2  # when stopping during a fault
_STOP_SECONDS = 20.0  # for each stage of stopping; what is abandoned is no worse off than after a kill


class Service:
    """The running station. Use it in a `with` block, which starts and stops it.

    Polling, writing and closing each have their own threads, so that none waits for a later stage.
    """

    def __init__(
        self,
        station: Station,
        workers: Iterable[Callable[[Runtime], SiteWorker]] = WORKERS,
        manual: bool = False,
    ) -> None:
        """With `manual`, nothing polls or ticks by itself: the caller drives it with `tick`."""
        self.station = station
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
            [
                saving_job(station, lambda: self.writer.written_to),
                sweeping_job(station),
                pruning_job(station),
            ],
        )
        self._closer = threading.Thread(target=self._keep_house, name="closer", daemon=True)
        self.runtime = Runtime(station, self.acquisition, self.writer, self.station_file, manual)
        self.runtime.workers += [worker(self.runtime) for worker in workers]
        self._workers = WorkerThreads(self.runtime.workers, manual)

    @property
    def site(self) -> Station:
        """So that a service can be handed to the console in the place of its runtime."""
        return self.station

    @property
    def workers(self) -> list[SiteWorker]:
        """For the same purpose as `site`."""
        return self.runtime.workers

    def __enter__(self) -> Self:
        with ExitStack() as holding:
            if not self.station.locked:
                holding.enter_context(exclusive(self.station.config))
            config = self.station.config
            room_for(len(config.devices) + sum(len(each.mn) for each in config.platforms.values()))
            self.station.database.patience = _LOCK_SECONDS
            self.writer.start()
            holding.callback(self.writer.stop, _STOP_SECONDS)
            for worker in self.runtime.workers:
                worker.start()
            self._holding = holding.pop_all()
        self._closer.start()
        self._workers.start()
        if not self.runtime.manual:
            self.acquisition.start()
            self.jobs.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._holding:
            if self.writer.fault:
                self.station.database.patience = _HASTY_LOCK_SECONDS
            _briefly(lambda: self._workers.stop(_LOCK_SECONDS))
            self.acquisition.stop()
            _briefly(self._stop_housekeeping)

    def tick(self) -> None:
        """In manual mode: poll every device once, and let every worker do what is due."""
        self.acquisition.poll_once()
        for worker in self.runtime.workers:
            worker.tick()

    def is_alive(self) -> bool:
        """Whether it polls, and has all its threads. A restart would mend no fault of the database."""
        alive = self.writer.is_alive() and self._closer.is_alive() and self._workers.are_alive()
        return self.acquisition.is_polling() and alive

    def submit(self, minute: ClosedMinute) -> None:
        """Queue a minute's samples for storing. It never waits."""
        self.writer.submit(minute)

    def flush(self) -> None:
        """Wait until every closed minute is stored, and every hour that is due is closed, or that failed."""
        self.writer.flush()
        self._close_periods()

    def _stop_housekeeping(self) -> None:
        self._stopping.set()
        self._work.set()
        self.jobs.stop()
        self._closer.join()

    def _keep_house(self) -> None:
        collected = self.station.now() // DAY
        while not self._stopping.is_set():
            due = self._work.wait(_RETRY_SECONDS)
            self._work.clear()
            self.station_file.follow()
            if due:
                self._close_periods()
            else:
                allocator.hand_back()
            if collected != (today := self.station.now() // DAY):
                collected = today
                gc.collect()  # by itself the collector seldom comes to old garbage: see `allocator.tune`

    def _close_periods(self) -> None:
        """An hour is closed once its last minute is stored, and a day is then sealed."""
        station = self.station
        with self._closing:
            hour = station.calendar.span(Period.HOUR, self.writer.written_to)
            past_days = Span(ALWAYS.start, station.calendar.span(Period.DAY, hour.start).start)
            for stack in station.config.stacks:
                if self._closed.get(stack) == hour or self._stopping.is_set():
                    continue
                try:
                    close_hours(station.records, stack)
                    seal(station.records, stack, past_days)
                except Exception as error:
                    log_failure(f"Cannot close the hour of {stack}; trying again in a minute", error)
                else:
                    self._closed[stack] = hour


def _briefly(work: Callable[[], None]) -> None:
    thread = threading.Thread(target=work, name="stopping", daemon=True)
    thread.start()
    thread.join(_STOP_SECONDS)
