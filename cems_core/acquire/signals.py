"""What each point last said, and what that means for conditions and cyclic analyzers. No threads, no clock.

`at` is monotonic time throughout.
"""

from collections.abc import Collection
from dataclasses import dataclass

from cems_core.acquire.polls import Poll
from cems_core.model.drivers import Reading
from cems_core.model.flags import Flag
from cems_core.model.wiring import PointCondition

UNREAD = Reading(None)
BRIDGED_SECONDS = 30  # a shorter loss of a point does not restart its condition's delay


class Signals:
    def __init__(self) -> None:
        self._polls: dict[str, tuple[float, Poll]] = {}
        self._runs: dict[PointCondition, tuple[float, float]] = {}  # first and last seen to hold

    def observe(self, poll: Poll, conditions: Collection[PointCondition], at: float) -> None:
        """Take in a poll. `conditions` are those that test the device's points."""
        self._polls[poll.device.id] = at, poll
        for condition in conditions:
            if (value := self._trusted(condition.source, at)) is None:
                continue
            first, last = self._runs.pop(condition, (at, at))
            if condition.holds_for(value):
                self._runs[condition] = first if at - last <= BRIDGED_SECONDS else at, at

    def reading(self, source: str, at: float) -> Reading:
        device, _, point = source.partition(".")
        if device not in self._polls:
            return UNREAD
        then, poll = self._polls[device]
        fresh = at - then <= 2 * poll.device.poll_seconds + poll.device.timeout_seconds
        return poll.readings.get(point, UNREAD) if fresh else UNREAD

    def holds(self, condition: PointCondition, at: float) -> bool | None:
        """None when its point cannot be read."""
        if self._trusted(condition.source, at) is None:
            return None
        run = self._runs.get(condition)
        return run is not None and run[1] - run[0] >= condition.delay_seconds

    def _trusted(self, source: str, at: float) -> float | None:
        reading = self.reading(source, at)
        return reading.value if reading.flag in (None, Flag.T) else None


@dataclass
class HeldResult:
    """The result that a cyclic analyzer is showing."""

    identity: object = None
    since: float = 0.0
    made_under: Flag | None = None  # the flag with which it appeared, and which it keeps
    high: bool = False  # whether it appeared in the high range

    def is_new(self, reading: Reading) -> bool:
        return reading.value is not None and self.identity != _identity(reading)

    def renew(self, reading: Reading, flag: Flag | None, high: bool, at: float) -> None:
        self.identity, self.since, self.made_under, self.high = _identity(reading), at, flag, high


def _identity(reading: Reading) -> object:
    return reading.value if reading.stamp is None else reading.stamp
