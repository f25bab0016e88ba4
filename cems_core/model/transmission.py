"""The effective transmission rate (有效传输率), by which a platform judges a stack's data."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from cems_core.model.flags import RUNNING, Flag


@dataclass(frozen=True)
class Transmission:
    """How many periods were due, how many of those were received, and how many of those were valid."""

    due: int = 0
    received: int = 0
    valid: int = 0

    @classmethod
    def of(cls, flags: Iterable[Flag | None]) -> Self:
        """From each period's flag, or None for one that was not received. A stopped period is not due."""
        count = Counter(flags)
        due = count.total() - count[Flag.F]
        return cls(due, due - count[None] - count[Flag.Md], sum(count[each] for each in RUNNING))

    def __add__(self, other: "Transmission") -> "Transmission":
        return Transmission(self.due + other.due, self.received + other.received, self.valid + other.valid)

    @property
    def rate(self) -> float | None:
        """Received ÷ due × valid ÷ due, from 0 to 1. None when nothing was due."""
        return self.received * self.valid / self.due**2 if self.due else None
