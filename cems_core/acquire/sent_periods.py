"""What the times of an HJ 212 sender's frames show: its interval, and a backlog. No I/O and no clock."""

from collections import deque
from math import gcd

from cems_core.model.periods import DAY, HOUR, MINUTE, Span, minute_of, union

REPORTED_DAYS = 3  # for which a dropped backlog is remembered

_MOST_SPANS = 500


class Cadence:
    """A minute frame does not say how many minutes it covers. Only the times of those around it tell."""

    def __init__(self) -> None:
        self._times: deque[int] = deque(maxlen=3)  # the latest, in order
        self.minutes = 1  # the interval, once it has shown itself

    def hear(self, time: int) -> None:
        time = minute_of(time)
        if self._times and 0 <= self._times[-1] - time <= DAY:  # a further part, or a backlog
            return
        self._times.append(time)
        gaps = [later - time for time, later in zip(self._times, list(self._times)[1:], strict=False)]
        if gaps[-1:] == [MINUTE] or (len(gaps) == 2 and gaps[0] == gaps[1] and 0 < gaps[0] <= HOUR):
            self.minutes = gaps[-1] // MINUTE

    def may_end_longer(self, time: int) -> bool:
        """Whether this may be the end of a longer interval. Those divide the hour, and begin on it."""
        return minute_of(time) - MINUTE not in self._times and gcd(time // MINUTE, 60) > 1


class LatePeriods:
    """The periods that the sender has delivered too late, and for which nothing had come in time."""

    def __init__(self) -> None:
        self._taken: set[int] = set()  # recent minutes
        self._dropped: list[Span] = []
        self._dropped_at = 0.0

    def taken(self, time: int) -> None:
        if (minute := minute_of(time)) not in self._taken:
            self._taken = {each for each in self._taken if abs(minute - each) <= 3 * HOUR} | {minute}

    def not_taken(self, span: Span, now: float) -> None:
        if span.end <= now and self._taken.isdisjoint(range(span.start, span.end, MINUTE)):
            spans = union([*self.dropped(now), span])
            if len(spans) > _MOST_SPANS:
                spans[:2] = [Span(spans[0].start, spans[1].end)]
            self._dropped, self._dropped_at = list(spans), now

    def dropped(self, now: float) -> tuple[Span, ...]:
        return tuple(self._dropped) if now - self._dropped_at <= REPORTED_DAYS * DAY else ()
