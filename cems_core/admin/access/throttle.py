"""Slows the guessing of passwords, by name and by address, in bounded memory."""

import math
import threading
from typing import NamedTuple

from cems_core.model.clock import Clock
from cems_core.model.errors import InputError
from cems_core.model.periods import HOUR, MINUTE

WINDOW_SECONDS = 10 * MINUTE
MOST_BY_NAME, MOST_BY_ADDRESS = 5, 20
MOST_KEPT = 2000
MOST_JOURNALED = 20  # in an hour

Key = tuple[str, str]


class _Try(NamedTuple):
    at: float
    name: str
    credential: str


class LoginThrottle:
    """Counts the recent tries of each name and address, and refuses one too many."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._tries: dict[Key, list[_Try]] = {}
        self._journaled: list[float] = []
        self._unjournaled = 0

    def admit(self, name: str, address: str, credential: str = "") -> None:
        """A try counts as failed until it is forgiven, so that many at once gain nothing.

        `credential` stands for the name's present password. Tries at an earlier one no longer count, so a
        reset ends a lock-out, whichever process made it.
        """
        limits = {("name", name): MOST_BY_NAME, ("address", address): MOST_BY_ADDRESS}
        with self._lock:
            now = self._clock.monotonic()
            for key in limits.keys() & self._tries.keys():
                self._tries[key] = [
                    t for t in self._tries[key] if t.name != name or t.credential == credential
                ]
            spent = [
                tries[0].at for key, most in limits.items() if len(tries := self._recent(key, now)) >= most
            ]
            if spent:
                minutes = math.ceil((max(spent) + WINDOW_SECONDS - now) / MINUTE)
                raise InputError(
                    f"失败次数过多，请 {minutes} 分钟后再试。",
                    f"Too many failed tries. Try again in {minutes} min.",
                )
            for key in limits:
                self._make_room(key, now)
                self._tries[key] = [*self._recent(key, now), _Try(now, name, credential)]

    def forgive(self, name: str, address: str) -> None:
        """The address keeps its other failures: one's own password must not buy guesses at others'."""
        with self._lock:
            self._tries.pop(("name", name), None)
            del self._tries.get(("address", address), [])[-1:]

    def journal_turn(self) -> int | None:
        """None if a failure is one too many to journal; else how many were left out before it."""
        with self._lock:
            now = self._clock.monotonic()
            self._journaled = [at for at in self._journaled if now - at < HOUR]
            if len(self._journaled) >= MOST_JOURNALED:
                self._unjournaled += 1
                return None
            self._journaled.append(now)
            left_out, self._unjournaled = self._unjournaled, 0
            return left_out

    def _recent(self, key: Key, now: float) -> list[_Try]:
        return [each for each in self._tries.get(key, ()) if now - each.at < WINDOW_SECONDS]

    def _make_room(self, key: Key, now: float) -> None:
        """Drops the least tried, so that a flood of names does not unlock the one under attack."""
        if key not in self._tries and len(self._tries) >= MOST_KEPT:
            del self._tries[min(self._tries, key=lambda each: len(self._recent(each, now)))]
