"""What a worker of the running centre is handed."""

from dataclasses import dataclass, field

from cems_core.centre.centre import Centre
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
