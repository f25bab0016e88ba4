"""Frames that wait for a platform's acknowledgement, with their time-outs and retries."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cems_core.hj212.message import Message
from cems_core.uplink.outbox import Parcel
from cems_core.uplink.unasked import News


@dataclass(eq=False)
class Awaited:
    message: Message
    parcel: Parcel | None = None
    lasting: bool = False  # it is sent again on the next connection
    news: News | None = None  # what it tells unasked, which a platform may ignore
    tries: int = 0  # on this connection
    in_second_round: bool = False  # of tries; only news has one
    first_sent: float | None = None
    last_sent: float = -math.inf


class Exchange:
    """The frames of one link that await acknowledgement.

    An acknowledgement is matched by its QN alone, however late it comes.
    """

    def __init__(self) -> None:
        self._awaited: dict[str, Awaited] = {}

    @property
    def owed(self) -> int:
        """How many of the frames carry owed records."""
        return sum(frame.parcel is not None for frame in self._awaited.values())

    def __iter__(self) -> Iterator[Awaited]:
        return iter(list(self._awaited.values()))

    def expect(self, frames: Iterable[Awaited]) -> None:
        self._awaited |= {frame.message.qn: frame for frame in frames}

    def close(self, qn: str) -> Awaited | None:
        """Stop waiting for this frame."""
        return self._awaited.pop(qn, None)

    def awaits(self, parcel: Parcel) -> bool:
        return any(frame.parcel is parcel for frame in self._awaited.values())

    def due(self, sent_before: float) -> list[Awaited]:
        return [frame for frame in self._awaited.values() if frame.last_sent <= sent_before]

    def disconnected(self) -> None:
        self._awaited = {qn: frame for qn, frame in self._awaited.items() if frame.lasting}
        for frame in self._awaited.values():
            frame.tries, frame.last_sent = 0, -math.inf
