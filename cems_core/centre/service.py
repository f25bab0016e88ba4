"""The running centre: it lists and starts the workers and the jobs."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from typing import Self

from cems_core.admin.backing_up import BackupKeeper
from cems_core.alarms.board import AlarmBoard
from cems_core.alarms.notifying import Notifier
from cems_core.centre.admin.retention import pruning_job
from cems_core.centre.centre import Centre
from cems_core.centre.morning.sending import SummarySender
from cems_core.centre.morning.watching import LimitWatch, SilenceWatch
from cems_core.centre.receiving.worker import Receiving
from cems_core.centre.runtime import CentreRuntime
from cems_core.centre.statuses.watch import HistoryWatch
from cems_core.centre.web.app import create_app
from cems_core.runtime.jobs import Job, Jobs
from cems_core.runtime.workers import SiteWorker, WorkerThreads
from cems_core.web.server import Console

Workers = tuple[Callable[[CentreRuntime], SiteWorker], ...]

_EVENTS_IN_A_MESSAGE = 10_000  # so that a whole fleet that drops at once is told in one

# These run in every process that shares the database.
RECEIVING: Workers = (Receiving,)

# The rest run only in the main process, which holds the centre's lock.
WORKERS: Workers = (
    *RECEIVING,
    LimitWatch,  # before the pages, which would otherwise wait for its first look
    partial(Console, application=create_app),
    HistoryWatch,
    SilenceWatch,
    BackupKeeper,
    AlarmBoard,
    partial(Notifier, most_events=_EVENTS_IN_A_MESSAGE),
    SummarySender,
)
JOBS: tuple[Callable[[Centre], Job], ...] = (pruning_job,)

_LOCK_SECONDS = 10.0  # of waiting for the database's lock, before that is a fault


class CentreService:
    """The running centre. Use it in a `with` block, which starts and stops it."""

    def __init__(
        self,
        centre: Centre,
        workers: Iterable[Callable[[CentreRuntime], SiteWorker]] = WORKERS,
        jobs: Iterable[Callable[[Centre], Job]] = JOBS,
        manual: bool = False,
    ) -> None:
        """With `manual`, nothing ticks by itself: the caller drives it with `tick` and `jobs.run_due`."""
        self.centre = centre
        self.runtime = CentreRuntime(centre, manual)
        self.runtime.workers += [worker(self.runtime) for worker in workers]
        self.jobs = Jobs(centre, [job(centre) for job in jobs])
        self._workers = WorkerThreads(self.runtime.workers, manual)

    def __enter__(self) -> Self:
        self.centre.database.patience = _LOCK_SECONDS
        with ExitStack() as started:
            for worker in self.runtime.workers:
                worker.start()
                started.callback(worker.stop)
            started.pop_all()
        self._workers.start()
        if not self.runtime.manual:
            self.jobs.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.stop(_LOCK_SECONDS)
        self.jobs.stop()

    def tick(self) -> None:
        """In manual mode: let every worker do what is due."""
        for worker in self.runtime.workers:
            worker.tick()

    def is_alive(self) -> bool:
        return self._workers.are_alive()
