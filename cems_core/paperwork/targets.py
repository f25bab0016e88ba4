"""A month's share of hours within a target, against the share that is required."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor

from cems_core.model.labelled import LabelledStr
from cems_core.model.limits import LimitLevel, Quantity
from cems_core.model.periods import HOUR, Period, Span
from cems_core.paperwork.statistics import ChannelStatistics


class TargetVerdict(LabelledStr):
    MET = "met", "达到", "met"
    MISSED = "missed", "未达到", "missed"
    ON_COURSE = "on_course", "至今达到", "met so far"
    BEHIND = "behind", "至今未达到，月内仍可达到", "not met so far, but still within reach"
    LOST = "lost", "本月已无法达到", "out of reach this month"
    NO_HOURS = "no_hours", "没有有效小时", "no valid hour"


@dataclass(frozen=True, kw_only=True)
class TargetShare:
    """The valid hours that had a target, each held against that of its own time. Exempt ones count too.

    Attributes:
        hours: How many there are.
        above: How many of them were above the target.
        remaining: The hours still to come that have a target.
        required_percent: The share that must be within it.
    """

    span: Span
    hours: int
    above: int
    remaining: int
    required_percent: float

    @property
    def within(self) -> float | None:
        """From 0 to 1."""
        return (self.hours - self.above) / self.hours if self.hours else None

    @property
    def spare(self) -> int | None:
        """How many more hours can be above it, if all that remain are valid. None once none remain."""
        return min(max(self._margin(self.remaining), 0), self.remaining) if self.remaining else None

    @property
    def verdict(self) -> TargetVerdict:
        if not self.hours:
            return TargetVerdict.NO_HOURS
        if self._margin(0) >= 0:
            return TargetVerdict.ON_COURSE if self.remaining else TargetVerdict.MET
        if not self.remaining:
            return TargetVerdict.MISSED
        return TargetVerdict.BEHIND if self._margin(self.remaining) >= 0 else TargetVerdict.LOST

    def _margin(self, more_hours: int) -> int:
        """In exact fractions, so that a month exactly on the required share meets it."""
        allowed = (100 - Fraction(str(self.required_percent))) / 100 * (self.hours + more_hours)
        return floor(allowed) - self.above


def target_share(found: ChannelStatistics, required_percent: float) -> TargetShare | None:
    """The share of valid hours within the target, over the whole span. None if the channel had no target in it."""
    targets = [(part, each) for part, each in found.limits(Quantity.CONCENTRATION, LimitLevel.TARGET) if each]
    if not targets:
        return None
    values = found.concentration.values.items()
    above = [target.is_exceeded_by(value) for part, target in targets for at, value in values if at in part]
    ahead = Span(found.calendar.span(Period.HOUR, found.now).start, found.span.end)
    return TargetShare(
        span=found.span,
        hours=len(above),
        above=sum(above),
        remaining=sum((part & ahead).seconds // HOUR for part, _ in targets),
        required_percent=required_percent,
    )


def monthly_shares(found: ChannelStatistics, required_percent: float) -> list[TargetShare]:
    """For each month that has begun, since the share is required of every month by itself."""
    months = (each for each in found.calendar.spans(Period.MONTH, found.span) if each.start <= found.now)
    return [share for each in months if (share := target_share(found.during(each), required_percent))]
