"""The parts that work beside acquisition in a running station, each on a thread of its own."""

import logging
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from cems_core.model.troubles import Trouble
from cems_core.store.faults import fault_of

if TYPE_CHECKING:
    from cems_core.station.running.service import Service
    from cems_core.station.station import Station

# Is given the station as the user who asks, and must return promptly. Both mappings hold JSON values.
Action = Callable[["Station", Mapping[str, Any]], Mapping[str, Any]]

log = logging.getLogger(__name__)


class Part:
    """It reads the settings from `station.config` each time, since they can change while it runs."""

    seconds = 2.0  # between ticks

    def __init__(self, service: "Service") -> None:
        self.service = service
        self.station = service.station

    def start(self) -> None:
        """Called once, before polling begins."""

    def tick(self) -> None:
        """Do what is due."""

    def stop(self) -> None:
        """Called once after the last tick, while the devices can still be reached."""

    def troubles(self) -> Iterable[Trouble]:
        """What is wrong now. Called from another thread."""
        return ()

    def actions(self) -> Mapping[str, Action]:
        """What users and platforms can ask of it, by name. Called from other threads."""
        return {}


def keep_ticking(part: Part, stopping: threading.Event) -> None:
    """A part that keeps failing is logged once, and disturbs no other."""
    last_error = ""
    while not stopping.wait(part.seconds):
        try:
            part.tick()
        except Exception as error:
            if repr(error) != last_error:
                fault = fault_of(error)
                log.error("%s failed, and goes on. %s", type(part).__name__, fault or "", exc_info=not fault)
            last_error = repr(error)
        else:
            last_error = ""
