"""Which connections may stay open when there are too many."""

from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)

PER_STATION = 4  # a logger on 4G leaves dead connections behind, and may use two at once


class OpenConnections(Generic[T]):
    """A connection is a stranger's until it has given a station's MN and password."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._addresses: dict[T, str] = {}
        self._strangers: dict[str, dict[T, None]] = {}  # by address, the oldest first
        self._of_station: dict[str, list[T]] = {}  # by MN, the oldest first
        self._stations: dict[T, set[str]] = {}

    def __len__(self) -> int:
        return len(self._addresses)

    def newest_of(self, mn: str) -> T | None:
        return self._of_station[mn][-1] if mn in self._of_station else None

    def newest(self) -> dict[str, T]:
        """Each station's newest connection, by MN."""
        return {mn: connections[-1] for mn, connections in self._of_station.items()}

    def add(self, connection: T, address: str) -> T | None:
        """The connection that must go to keep the limit, if any.

        That is the oldest stranger from the address with the most strangers, and may be the new one itself.
        So strangers can neither push a station out nor, from a few addresses, keep one from coming in.
        """
        self._addresses[connection] = address
        self._strangers.setdefault(address, {})[connection] = None
        if len(self) <= self._most:
            return None
        self.remove(surplus := next(iter(max(self._strangers.values(), key=len))))
        return surplus

    def identify(self, connection: T, mn: str) -> T | None:
        """Note that it speaks for this station. Gives the station's oldest, if it has one too many."""
        if connection not in self._addresses or mn in self._stations.get(connection, ()):
            return None
        self._no_stranger(connection)
        self._stations.setdefault(connection, set()).add(mn)
        (own := self._of_station.setdefault(mn, [])).append(connection)
        if len(own) <= PER_STATION:
            return None
        self._stations[oldest := own.pop(0)].remove(mn)
        if self._stations[oldest]:  # it carries other stations too
            return None
        self.remove(oldest)
        return oldest

    def remove(self, connection: T) -> None:
        if connection not in self._addresses:
            return
        self._no_stranger(connection)
        del self._addresses[connection]
        for mn in self._stations.pop(connection, ()):
            self._of_station[mn].remove(connection)
            if not self._of_station[mn]:
                del self._of_station[mn]

    def _no_stranger(self, connection: T) -> None:
        address = self._addresses[connection]
        if address in self._strangers:
            self._strangers[address].pop(connection, None)
            if not self._strangers[address]:
                del self._strangers[address]
