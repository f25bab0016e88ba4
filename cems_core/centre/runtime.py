"""What a worker of the running centre is handed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from cems_core.centre.centre import Centre
from cems_core.model.troubles import Trouble
from cems_core.runtime.workers import SiteRuntime, SiteWorker


@dataclass(eq=False)
class CentreRuntime(SiteRuntime):
    centre: Centre
    manual: bool = False  # nothing has a thread of its own: the caller ticks the workers
    workers: list[SiteWorker] = field(default_factory=list)

    @property
    def site(self) -> Centre:
        return self.centre


class CentreWorker(SiteWorker):
    """A centre's background task. List it in `service`. Its troubles give a station's MN as their `stack`."""

    runtime: CentreRuntime

    def __init__(self, runtime: CentreRuntime) -> None:
        super().__init__(runtime)
        self.centre = runtime.centre


class CentreWatch(CentreWorker):
    """A worker that only looks for troubles.

    While it cannot look, its alarms stand, and the board raises one about the watch itself.
    """

    seconds = 10.0

    _found: Sequence[Trouble] = ()
    _failure: Exception | None = None

    def tick(self) -> None:
        try:
            self._found, self._failure = list(self._look(self.centre.now())), None
        except Exception as error:
            self._failure = error
            raise

    def troubles(self) -> Iterable[Trouble]:
        if failure := self._failure:
            raise RuntimeError("the last look failed") from failure
        return self._found

    def _look(self, now: int) -> Iterable[Trouble]:
        raise NotImplementedError
