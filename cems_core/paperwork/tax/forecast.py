"""What the rest of the month must keep, to hold or to reach each step of relief."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

from cems_core.config.tax import TaxTable
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import Period
from cems_core.model.rounding import settled
from cems_core.paperwork.tax.arithmetic import STEPS, ReliefStep, mean_to_keep
from cems_core.paperwork.tax.lines import TaxLine


class ReliefProspect(LabelledStr):
    HOLD = "hold", "目前已达到，须保持", "reached so far: to hold"
    REACH = "reach", "尚未达到，仍可争取", "not yet: to reach"
    SAFE = "safe", "不超标即可保持", "holds unless a limit is exceeded"
    OUT_OF_REACH = "out_of_reach", "本月已无法达到", "out of reach this month"
    FORFEITED = "forfeited", "已因超标丧失", "forfeited"


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """One line against one step, if every remaining hour is valid.

    Attributes:
        bound: The month's mean at which the step begins.
        mean_to_keep: The most that the remaining hours may average, and never above a limit whose breach
            forfeits relief. None if no mean will do.
    """

    line: TaxLine
    step: ReliefStep
    bound: float
    remaining_hours: int
    prospect: ReliefProspect
    mean_to_keep: float | None = None

    @property
    def decimals(self) -> int:
        return self.line.channel.decimals + 1

    @property
    def safe_mean(self) -> float | None:
        """`mean_to_keep` for print. It is rounded down, so that keeping the printed figure is enough."""
        if self.mean_to_keep is None:
            return None
        exact, last = Decimal(repr(settled(self.mean_to_keep))), Decimal(1).scaleb(-self.decimals)
        shown = exact.quantize(last, ROUND_FLOOR)
        on_the_step = shown == exact and self.prospect != ReliefProspect.SAFE
        return float(
            max(shown - last, Decimal(0)) if on_the_step and not self.line.relief.exact_qualifies else shown
        )


def forecasts(line: TaxLine, remaining_hours: int, table: TaxTable) -> Iterator[Forecast]:
    """One for each step. There is none where relief cannot be judged, for want of an hourly limit."""
    relief, settings = line.relief, line.hours.settings_at(line.hours.span.end - 1)
    if not (remaining_hours and settings and settings.hourly_limit) or None in relief.limits:
        return
    limit = min(relief.limit or settings.hourly_limit, settings.hourly_limit)
    ceiling = min(
        each.bound
        for each in settings.limits
        if each.is_ceiling and (each.period != Period.DAY or "day" in table.also_forfeited_by)
    )
    for step in STEPS:
        needed = mean_to_keep(step.bound(limit), relief.values.total, relief.values.count, remaining_hours)
        keep = None
        if relief.forfeits:
            prospect = ReliefProspect.FORFEITED
        elif needed < 0 or (needed == 0 and not relief.exact_qualifies):
            prospect = ReliefProspect.OUT_OF_REACH
        elif needed > ceiling:
            prospect, keep = ReliefProspect.SAFE, ceiling
        else:
            held = relief.mean is not None and step.is_reached(relief.mean, limit, relief.exact_qualifies)
            prospect, keep = ReliefProspect.HOLD if held else ReliefProspect.REACH, needed
        yield Forecast(
            line=line,
            step=step,
            bound=step.bound(limit),
            remaining_hours=remaining_hours,
            prospect=prospect,
            mean_to_keep=keep,
        )
