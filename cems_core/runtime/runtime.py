"""What a worker is handed: the open station, its live data, and the other workers' actions."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from cems_core.acquire.acquisition import Acquisition
from cems_core.model.errors import InputError
from cems_core.model.troubles import Trouble
from cems_core.records.timekeeping import KnownTimes
from cems_core.runtime.following import FileFollower
from cems_core.runtime.workers import SiteRuntime, SiteWorker
from cems_core.station.station import Station

# Is given the station as the user who asks, and must return promptly. Both mappings hold JSON values.
Action = Callable[[Station, Mapping[str, Any]], Mapping[str, Any]]


class Storage(Protocol):
    """How far the storing of live minutes has got. It can be asked while the database cannot be reached."""

    @property
    def written_to(self) -> int:
        """The end of the last minute that is stored."""

    @property
    def times(self) -> KnownTimes:
        """The first and the latest time at which anything was stored."""

    def is_plausible_time(self, instant: int) -> bool:
        """Whether a clock that says so can be right. No minute is stored while it cannot."""

    def troubles(self) -> Iterable[Trouble]:
        """What keeps minutes from being stored."""


@dataclass(eq=False)
class Runtime(SiteRuntime):
    """All that a worker may use of the running station."""

    station: Station
    acquisition: Acquisition  # the devices, and their newest samples
    storage: Storage
    station_file: FileFollower
    manual: bool = False  # nothing has a thread of its own: the caller ticks the workers
    workers: list[SiteWorker] = field(default_factory=list)

    @property
    def site(self) -> Station:
        return self.station

    def act(self, action: str, arguments: Mapping[str, Any], who: str) -> Mapping[str, Any]:
        """Do what a user or a platform asks. Other processes come here through `commands.ask`."""
        for worker in self.workers:
            if isinstance(worker, Worker) and (carry_out := worker.actions().get(action)):
                return carry_out(self.station.acting_as(who), arguments)
        raise InputError(
            f"运行中的本站不支持 {action}。请重启它。", f"The running station cannot {action}. Restart it."
        )


class Worker(SiteWorker):
    """A station's background task.

    The settings can change while it runs, so it reads `station.config` afresh each time.
    """

    runtime: Runtime

    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime)
        self.station = runtime.station

    def actions(self) -> Mapping[str, Action]:
        """What users and platforms can ask of it, by name. Called from other threads."""
        return {}
