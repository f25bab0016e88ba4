"""Holds a sender to a rate by making it wait, so that nothing is thrown away."""

import time
from collections.abc import Callable


class RateLimit:
    """A token bucket. It starts full, holds `burst`, and may be overdrawn."""

    def __init__(self, per_second: float, burst: float, now: Callable[[], float] = time.monotonic) -> None:
        self._per_second, self._burst_seconds, self._now = per_second, burst / per_second, now
        self._paid_until = now() - self._burst_seconds

    def spend(self, amount: float = 1) -> float:
        """How many seconds the sender must now wait."""
        now = self._now()
        self._paid_until = max(self._paid_until, now - self._burst_seconds) + amount / self._per_second
        return max(self._paid_until - now, 0)
