"""Background tasks and their threads, for a station or a centre."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TypeVar

from cems_core.model.troubles import Trouble
from cems_core.station.site import Site
from cems_core.store.faults import fault_of

W = TypeVar("W", bound="SiteWorker")

log = logging.getLogger(__name__)


class SiteRuntime(ABC):
    """A running station or centre, as any worker sees it."""

    workers: list["SiteWorker"]

    @property
    @abstractmethod
    def site(self) -> Site: ...

    def worker(self, kind: type[W]) -> W:
        return next(each for each in self.workers if isinstance(each, kind))


class SiteWorker:
    """A background task whose `tick()` runs on its own thread."""

    seconds = 2.0  # between ticks

    def __init__(self, runtime: SiteRuntime) -> None:
        self.runtime = runtime

    @property
    def site(self) -> Site:
        return self.runtime.site

    def start(self) -> None:
        """Called once, before any worker ticks and before polling begins."""

    def tick(self) -> None:
        """Do what is due."""

    def stop(self) -> None:
        """Called once after the last tick, while the devices can still be reached."""

    def troubles(self) -> Iterable[Trouble]:
        """What is wrong now. Called from another thread."""
        return ()


class WorkerThreads:
    """A thread for each worker. With `manual` there is none, and the caller ticks them."""

    def __init__(self, workers: Sequence[SiteWorker], manual: bool = False) -> None:
        self._workers = workers
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(
                target=keep_ticking, args=(each, self._stopping), name=type(each).__name__, daemon=True
            )
            for each in ([] if manual else workers)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def are_alive(self) -> bool:
        return all(thread.is_alive() for thread in self._threads)

    def stop(self, patience: float) -> None:
        """Wait this many seconds for each tick that is under way, then stop the workers, last first."""
        self._stopping.set()
        for thread in self._threads:
            thread.join(patience)
        for worker in reversed(self._workers):
            try:
                worker.stop()
            except Exception as error:
                log_failure(f"{type(worker).__name__} did not stop cleanly", error)


def keep_ticking(worker: SiteWorker, stopping: threading.Event) -> None:
    """A worker that keeps failing is logged once, and disturbs no other."""
    last_error = ""
    while not stopping.wait(worker.seconds):
        try:
            worker.tick()
        except Exception as error:
            if repr(error) != last_error:
                fault = fault_of(error)
                log.error(
                    "%s failed, and goes on. %s", type(worker).__name__, fault or "", exc_info=not fault
                )
            last_error = repr(error)
        else:
            last_error = ""


def log_failure(what: str, error: Exception) -> None:
    fault = fault_of(error)
    log.error("%s: %s", what, fault or repr(error), exc_info=not fault)
