"""The tax's sums: which pollutants pay, the steps of relief, and money (the tax law, articles 8 to 13)."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from cems_core.model.rounding import exceeds, settled

FILING_DAYS = 15  # after the quarter's end (article 19)

_FEN = Decimal("0.01")


@dataclass(frozen=True)
class ReliefStep:
    """A month whose mean is `below` the limit by this share of it pays only `share` of the tax."""

    below: float
    share: float

    def bound(self, limit: float) -> float:
        """The mean at which it begins."""
        return settled(limit * (1 - self.below))

    def is_reached(self, mean: float, limit: float, exact_qualifies: bool) -> bool:
        bound = self.bound(limit)
        return not exceeds(mean, bound) if exact_qualifies else exceeds(bound, mean)


STEPS = (ReliefStep(below=0.3, share=0.75), ReliefStep(below=0.5, share=0.5))  # article 13


def share_paid(mean: float, limit: float, exact_qualifies: bool) -> float:
    """By the mean alone: 1, or the share of the best step that it reaches."""
    return min((each.share for each in STEPS if each.is_reached(mean, limit, exact_qualifies)), default=1)


def largest(equivalents: Mapping[str, float], count: int) -> list[str]:
    """The `count` pollutants that have the most. Of two that have the same, the earlier one comes first."""
    emitted = (name for name, each in equivalents.items() if each > 0)
    return sorted(emitted, key=lambda name: -settled(equivalents[name]))[:count]


def in_fen(yuan: float) -> Decimal:
    """Money is rounded half up, unlike a measurement."""
    return Decimal(repr(settled(yuan))).quantize(_FEN, ROUND_HALF_UP)


def mean_to_keep(bound: float, total: float, hours: int, remaining: int) -> float:
    """What `remaining` hours may average, after `hours` that sum to `total`, for the month to end on `bound`."""
    return (settled(bound * (hours + remaining)) - settled(total)) / remaining
