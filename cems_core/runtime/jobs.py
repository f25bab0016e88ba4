"""Work that falls due by the calendar.

APScheduler's triggers say when. Its scheduler is not used: it reads the computer's clock, sleeps through a
step back, and forgets what it missed. Here each job has a stored watermark, up to which its work is done.
"""

import logging
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from apscheduler.triggers.base import BaseTrigger

from cems_core.model.errors import InputError
from cems_core.model.periods import HOUR, MINUTE, Span
from cems_core.station.site import Site
from cems_core.store.faults import fault_of

_LOOK_SECONDS = 2.0
_SMALL_STEP = 5 * MINUTE  # a clock set back by less does not repeat a job

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class JobRun:
    """One call of a job, however many times it fell due."""

    span: Span  # from the watermark to the present; empty the first time
    stopping: threading.Event  # long work returns early once this is set, and is called again after a start


@dataclass(frozen=True)
class Job:
    """Work to be done whenever a trigger fires, or has fired while the station was off."""

    name: str  # its watermark is stored under it
    trigger: BaseTrigger
    work: Callable[[JobRun], object]  # must be safe to repeat
    ready_to: Callable[[], int] | None = None  # holds the job's present back to what is stored so far


class Jobs:
    """Runs each job when it falls due.

    A new job runs at once. Each has its own thread, so that a slow one delays no other.
    """

    def __init__(self, station: Site, jobs: Iterable[Job]) -> None:
        self._station = station
        self._jobs = {job.name: job for job in jobs}
        self._retries: dict[str, tuple[float, float]] = {}  # when, by the monotonic clock, after what pause
        self._locks = {name: threading.Lock() for name in self._jobs}
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def start(self) -> None:
        for job in self._jobs.values():
            thread = threading.Thread(target=self._watch, args=(job,), name=f"job {job.name}", daemon=True)
            self._threads.append(thread)
            thread.start()

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def run_due(self) -> list[str]:
        """Run what is due in this thread, and name the jobs that finished."""
        return [name for name, job in self._jobs.items() if self._attempt(job)]

    def _watch(self, job: Job) -> None:
        while not self._stopping.wait(_LOOK_SECONDS):
            self._attempt(job)

    def _attempt(self, job: Job) -> bool:
        clock = self._station.clock
        with self._locks[job.name]:
            retry_at, pause = self._retries.get(job.name, (clock.monotonic(), 0))
            if clock.monotonic() < retry_at:
                return False
            try:
                finished = self._run_if_due(job)
            except Exception as error:
                pause = min(max(2 * pause, MINUTE), HOUR)
                self._retries[job.name] = (clock.monotonic() + pause, pause)
                message = "The job %s failed, and is tried again in %d min: %s"
                why = error if isinstance(error, InputError) else fault_of(error)
                log.error(message, job.name, pause // MINUTE, why or error, exc_info=not why)
                return False
            self._retries.pop(job.name, None)
            return finished

    def _run_if_due(self, job: Job) -> bool:
        if not self._station.trusts_its_clock():
            return False
        now = min(self._station.now(), job.ready_to()) if job.ready_to else self._station.now()
        done = self._station.state.get(f"jobs/{job.name}")
        if done is not None and done > now + _SMALL_STEP:
            log.warning("The clock has gone back; the job %s follows it", job.name)
            self._set_watermark(job, now)
            return False
        if done is not None and not self._fires(job, done, now):
            return False
        job.work(JobRun(Span(now if done is None else done, now), self._stopping))
        if self._stopping.is_set():
            return False
        self._set_watermark(job, now)
        return True

    def _fires(self, job: Job, after: int, until: int) -> bool:
        moment = job.trigger.get_next_fire_time(None, self._station.calendar.local(after + 1))
        return moment is not None and moment.timestamp() <= until

    def _set_watermark(self, job: Job, instant: int) -> None:
        self._station.state.put(f"jobs/{job.name}", instant)
