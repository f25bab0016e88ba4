"""What all of one receiver's connections share: the stations' secrets, and the way to the database."""

import logging
from collections.abc import Mapping
from functools import partial

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.receiving.arrivals import Arrival, Complained
from cems_core.centre.receiving.batching import GroupCommit
from cems_core.centre.receiving.complaints import REPEAT_SECONDS, FrameFault
from cems_core.centre.receiving.storing import store
from cems_core.centre.receiving.throttle import RateLimit
from cems_core.centre.store.stations import Admission

# What one station may add to the database, so that it cannot fill the disk. It holds a quarter's backlog.
PERIODS_PER_SECOND, PERIODS_AT_ONCE = 1, 150_000

log = logging.getLogger(__name__)


class Intake:
    def __init__(self, centre: Centre) -> None:
        self.centre = centre
        self.queue: GroupCommit[Arrival] = GroupCommit(partial(store, centre))
        self.stations: Mapping[str, RemoteStation] = {}
        self._complained: dict[tuple[str, FrameFault], float] = {}
        self._allowances: dict[str, RateLimit] = {}

    def refresh(self) -> None:
        """Read the stations again. Any thread may call it."""
        self.stations = self.centre.stations(None)

    def standing(self, mn: str) -> Admission | None:
        """As it was a moment ago. The transaction that stores a frame has the last word."""
        return station.standing if (station := self.stations.get(mn)) else None

    def password(self, mn: str) -> str:
        own = station.settings.password if (station := self.stations.get(mn)) else None
        return own or self.centre.config.receiver.password

    def key(self, mn: str) -> bytes | None:
        own = station.settings.sm4_key if (station := self.stations.get(mn)) else None
        return bytes.fromhex(written) if (written := own or self.centre.config.receiver.sm4_key) else None

    def pause_for_period(self, mn: str) -> float:
        """How long a station must wait after a minute, an hour or a day. Dialling again does not reset it."""
        if self.standing(mn) != Admission.KNOWN:
            return 0
        if mn not in self._allowances:
            self._allowances[mn] = RateLimit(PERIODS_PER_SECOND, PERIODS_AT_ONCE)
        return self._allowances[mn].spend()

    async def complain(self, mn: str, complaint: FrameFault, address: str) -> None:
        """Only of an admitted station, so that made-up MNs take no room."""
        now, last = self.centre.clock.monotonic(), self._complained.get((mn, complaint))
        if self.standing(mn) == Admission.KNOWN and (last is None or now - last >= REPEAT_SECONDS):
            self._complained[mn, complaint] = now
            log.warning("%s (%s): %s", mn, address, complaint.label)
            await self.queue.put("", Complained(mn, self.centre.now(), complaint), lambda _: None)
