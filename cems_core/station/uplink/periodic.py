"""What is sent but never owed: real-time data, the plant's state, heartbeats and notices."""

import logging
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cems_core.hj212.codec import split
from cems_core.hj212.message import Item
from cems_core.model.periods import DAY
from cems_core.model.platforms import Platform
from cems_core.station.station import Station
from cems_core.station.uplink.records import REALTIME, Record, realtime
from cems_core.station.uplink.settings import USUAL_REALTIME_SECONDS
from cems_core.station.uplink.states import link_is_good, plant_state

if TYPE_CHECKING:
    from cems_core.station.service import Service

_CLOCK_REQUEST, _KEY_REQUEST, _PLANT_STATE, _RESTARTED, _HEARTBEAT = 1013, 1014, 2021, 2081, 9015

log = logging.getLogger(__name__)


def opening_notices(station: Station, platform: Platform, started: int) -> list[tuple[int, Sequence[Item]]]:
    """Once in each run. A new key is asked for only if the platform would be allowed to set it."""
    now, restart = (f"{station.calendar.local(each):%Y%m%d%H%M%S}" for each in (station.now(), started))
    notices: list[tuple[int, Sequence[Item]]] = [(_RESTARTED, [{"DataTime": now}, {"RestartTime": restart}])]
    if platform.version == 2025 and platform.sm4_key and "password" in platform.allow:
        notices.append((_KEY_REQUEST, [{"SKCreateTime": now}]))
    return notices


class Periodic:
    """Each kind goes at once on a new connection, and then keeps its beat."""

    def __init__(self, service: "Service", stack: str) -> None:
        self._service, self._station, self._stack = service, service.station, stack
        self._last: dict[int, float] = {}

    def restart(self) -> None:
        self._last.clear()

    def due(self, platform: Platform) -> Iterator[tuple[int, Sequence[Sequence[Item]]]]:
        """Each command number, with its data areas."""
        seconds = platform.realtime_seconds or USUAL_REALTIME_SECONDS
        for cn, wanted in ((REALTIME, platform.realtime_on), (_PLANT_STATE, platform.plant_state_on)):
            if wanted and self._is_due(cn, seconds) and (record := self._read(cn, platform)):
                yield cn, split(record.head, record.factors)
        if platform.version == 2025 and self._is_due(_HEARTBEAT, platform.heartbeat_seconds):
            yield _HEARTBEAT, [()]
        if "clock" in platform.allow and self._is_due(_CLOCK_REQUEST, DAY):
            yield _CLOCK_REQUEST, [()]

    def _is_due(self, cn: int, seconds: int) -> bool:
        now = self._station.clock.monotonic()
        if (waited := now - self._last.get(cn, now - 2 * seconds)) < seconds:
            return False
        self._last[cn] = now - waited % seconds if waited < 1.5 * seconds else now
        return True

    def _read(self, cn: int, platform: Platform) -> Record | None:
        """A failure here must not keep the owed data back."""
        try:
            live = cn == REALTIME
            record = self._realtime(platform) if live else plant_state(self._service, platform, self._stack)
        except Exception:
            log.exception("Cannot make the %s frame of %s", cn, self._stack)
            return None
        return record if record.factors else None

    def _realtime(self, platform: Platform) -> Record:
        service, station = self._service, self._station
        stack = station.config.stack(self._stack)
        dead = [name for name in stack.channels if link_is_good(service, stack, name) is False]
        return realtime(station.calendar, platform, stack, service.latest(stack.id), station.now(), dead)
