"""A stack's condition: what is wrong with it just now, in one order of severity for every view."""

from collections.abc import Iterable
from dataclasses import dataclass

from cems_core.model.labelled import LabelledStr
from cems_core.model.text import Text


class Gravity(LabelledStr):
    """How much a stack needs somebody's attention. The members are in order, from the least to the most.

    An exceedance is fined, so it comes last. Missing data may hide one, so it comes before any alarm about
    something that is known.
    """

    NORMAL = "normal", "正常", "normal"
    NOT_JUDGED = "not_judged", "未判定", "not judged"
    STOPPED = "stopped", "停运", "stopped"
    NOT_LIVE = "not_live", "非实时", "not live"
    SERVICED = "serviced", "维护或校准中", "being serviced"
    WARNING = "warning", "预警", "warning"
    HEADING_OVER = "heading_over", "将超标", "heading over"
    ALARM = "alarm", "报警", "alarm"
    HOUR_INVALID = "hour_invalid", "本小时已无效", "hour invalid"
    FAULT = "fault", "数据故障", "data at fault"
    NO_DATA = "no_data", "无数据", "no data"
    BEYOND_LIMIT = "beyond_limit", "超出限值", "beyond a limit"
    EXCEEDED = "exceeded", "超标", "exceedance"

    @property
    def rank(self) -> int:
        """Higher is worse."""
        return _RANKS[self]

    @property
    def tone(self) -> str:
        """Its colour: good, plain, info, warn or bad. Only a stack that is known to be well is good."""
        if self.rank >= Gravity.ALARM.rank:
            return "bad"
        if self.rank >= Gravity.WARNING.rank:
            return "warn"
        return {Gravity.NORMAL: "good", Gravity.SERVICED: "info"}.get(self, "plain")


_RANKS = {each: rank for rank, each in enumerate(Gravity)}


@dataclass(frozen=True)
class Concern:
    """One thing to know about a stack."""

    gravity: Gravity
    detail: Text = Text("", "")  # a few words, such as the channel with its value and its limit
    channel: str | None = None
    times_limit: float = 0.0  # which orders two exceedances

    @property
    def badness(self) -> tuple[int, float]:
        return self.gravity.rank, self.times_limit


@dataclass(frozen=True)
class StackCondition:
    """All that is of concern at one stack."""

    stack: str
    name: str
    concerns: tuple[Concern, ...]

    @property
    def worst(self) -> Concern:
        """Of equals, the first."""
        return max(self.concerns, key=lambda each: each.badness, default=Concern(Gravity.NORMAL))


def worst_first(conditions: Iterable[StackCondition]) -> list[StackCondition]:
    """Equals keep their order."""
    return sorted(conditions, key=lambda each: each.worst.badness, reverse=True)
