"""Whether a pollutant's month earns relief, and what forfeits it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from cems_core.config.tax import Breach, TaxSettings, TaxTable
from cems_core.model.exceedances import Exceedance, JudgedPeriod
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import HOUR
from cems_core.paperwork.statistics import ChannelStatistics, HourlyValues
from cems_core.paperwork.tax.arithmetic import share_paid


@dataclass(frozen=True)
class Forfeit:
    """An exceedance that forfeits relief, and the outlet that had it."""

    stack: str
    exceedance: Exceedance


class ReliefReason(LabelledStr):
    """Why a month pays the share that it does."""

    EARNED = "earned", "减征", "relief"
    TOO_HIGH = "too_high", "均值未达减征条件", "the mean is too high"
    FORFEITED = "forfeited", "有超标，不予减征", "forfeited"
    NO_LIMIT = "no_limit", "未设小时限值，无法判定", "no hourly limit is set"
    LIMIT_IN_PART = "limit_in_part", "部分小时未设限值，无法判定", "some hours had no limit"
    NO_HOURS = "no_hours", "没有有效小时", "no valid hour"


@dataclass(frozen=True, kw_only=True)
class Relief:
    """One pollutant's month at one outlet, against the steps.

    Attributes:
        values: The hourly values whose mean is judged.
        limits: The hourly limits under which those hours fell, with None for an hour that had none.
        forfeits: What forfeits its relief, earliest first.
    """

    values: HourlyValues
    limits: frozenset[float | None]
    forfeits: tuple[Forfeit, ...]
    exact_qualifies: bool

    @classmethod
    def of(cls, month: ChannelStatistics, forfeits: Iterable[Forfeit], table: TaxTable) -> "Relief":
        values = month.concentration
        if table.relief_on == "measured":
            valid = (each for each in month.hours if each.start in values.values)
            values = replace(values, values={h.start: h.value for h in valid if h.value is not None})
        # A limit that is changed during an hour holds from the next one, so the hour's start decides.
        used = [limit for span, limit in values.limits if any(start in span for start in values.values)]
        return cls(
            values=values,
            limits=frozenset(each.bound if each else None for each in used),
            forfeits=tuple(each for each in forfeits if _reaches(each, month, table)),
            exact_qualifies=table.exact_step_qualifies,
        )

    @property
    def mean(self) -> float | None:
        return self.values.mean

    @property
    def limit(self) -> float | None:
        """The lowest of the month, so that raising a limit earns nothing for the hours before."""
        return min(filter(None, self.limits), default=None)

    @property
    def share_by_mean(self) -> float:
        """What it would pay if nothing had exceeded."""
        if self.mean is None or self.limit is None or None in self.limits:
            return 1
        return share_paid(self.mean, self.limit, self.exact_qualifies)

    @property
    def share(self) -> float:
        return 1 if self.forfeits else self.share_by_mean

    @property
    def verdict(self) -> ReliefReason:
        if self.mean is None:
            return ReliefReason.NO_HOURS
        if None in self.limits:
            return ReliefReason.LIMIT_IN_PART if self.limit else ReliefReason.NO_LIMIT
        if self.forfeits:
            return ReliefReason.FORFEITED
        return ReliefReason.EARNED if self.share < 1 else ReliefReason.TOO_HIGH


def forfeits_in(quarter: ChannelStatistics, settings: TaxSettings) -> Iterator[Forfeit]:
    """A pollutant's exceedances of the sorts that forfeit relief. A low removal efficiency is never one."""
    for each in quarter.exceedances:
        channel = quarter.settings_at(each.start) or quarter.settings_at(each.end - HOUR)
        untaxed = channel is not None and settings.equivalent_kg(quarter.stack, channel) is False
        sorts: dict[Breach, bool] = {
            "day": each.period == JudgedPeriod.DAY,
            "rate": each.is_rate,
            "untaxed": untaxed,
            "exempt": each.exempt,
        }
        counts = all(sort in settings.table.also_forfeited_by for sort, holds in sorts.items() if holds)
        if counts and not each.limit.is_floor:
            yield Forfeit(quarter.stack, each)


def _reaches(forfeit: Forfeit, month: ChannelStatistics, table: TaxTable) -> bool:
    if table.forfeited_for == "month" and forfeit.exceedance.start not in month.span:
        return False
    same_outlet = forfeit.stack == month.stack
    return {
        "plant": True,
        "outlet": same_outlet,
        "pollutant": same_outlet and forfeit.exceedance.channel.id == month.channel.id,
    }[table.exceedance_forfeits]
