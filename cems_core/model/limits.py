"""A limit: what is held against which number, and over what period."""

from dataclasses import dataclass
from enum import StrEnum

from cems_core.model.channels import Channel
from cems_core.model.flags import Note
from cems_core.model.periods import HOUR, MINUTE, Period
from cems_core.model.results import PeriodResult
from cems_core.model.rounding import exceeds
from cems_core.model.text import Text
from cems_core.model.units import Unit

HOURS_TO_JUDGE_A_DAY = 20  # valid ones (MEE Order 10, article 6)


class Quantity(StrEnum):
    """What a limit bounds."""

    CONCENTRATION = "concentration"  # or any other value, in the channel's reporting unit
    RATE = "rate"  # kg/h
    MASS = "mass"  # t
    REMOVAL = "removal"  # % of the inlet's mass. No stored result holds it: see `model.removal`

    @property
    def fields(self) -> tuple[str, ...]:
        """The fields of a result that hold it. The first that has a value is judged."""
        if self == Quantity.REMOVAL:
            return ("value",)
        return ("corrected", "value") if self == Quantity.CONCENTRATION else ("amount",)

    def of(self, result: PeriodResult) -> float | None:
        """The number that is judged: a concentration's corrected value, or else its measured one."""
        found = next((value for name in self.fields if (value := getattr(result, name)) is not None), None)
        return found / 1000 if found and self == Quantity.MASS else found


class LimitLevel(StrEnum):
    """What being over a limit means."""

    PERMIT = "permit"  # an exceedance
    WARNING = "warning"  # only an alarm
    TARGET = "target"  # an aim beside the permit, such as ultra-low emission; never an exceedance


@dataclass(frozen=True)
class Limit:
    """A bound on one of a channel's quantities. A value exactly on the bound is within it."""

    quantity: Quantity
    period: Period  # whose mean or total is judged
    bound: float  # in the quantity's unit
    level: LimitLevel = LimitLevel.PERMIT
    minutes: int = 1  # in each window, where `period` is the minute
    is_floor: bool = False  # whether the value must stay above it, and not below

    @property
    def is_window(self) -> bool:
        """Whether it judges the mean of each window of `minutes`. Those are fixed blocks from the hour."""
        return self.period == Period.MINUTE

    @property
    def is_removal(self) -> bool:
        """Whether it judges an hour's removal efficiency, which needs the inlet's hour too."""
        return self.quantity == Quantity.REMOVAL

    @property
    def is_ceiling(self) -> bool:
        """Whether it is the most that the permit allows a concentration to be, over whatever period."""
        return (self.quantity, self.level) == (
            Quantity.CONCENTRATION,
            LimitLevel.PERMIT,
        ) and not self.is_floor

    def unit_on(self, channel: Channel) -> Unit:
        """The unit of `bound`, where it is a limit of this channel."""
        return _UNITS.get(self.quantity, channel.unit)

    @property
    def seconds(self) -> int:
        """The length of the window or the hour that it judges."""
        return self.minutes * MINUTE if self.is_window else HOUR

    @property
    def label(self) -> Text:
        if self.is_window:
            zh, en = ("下限", "lower") if self.is_floor else ("上限", "upper")
            if self.level == LimitLevel.WARNING:
                return Text(f"{self.minutes} 分钟均值报警{zh}", f"the {en} {self.minutes}-minute alarm level")
            return Text(f"{self.minutes} 分钟均值{zh}", f"the {en} {self.minutes}-minute limit")
        return _DAILY if self.period == Period.DAY else _LABELS[self.quantity, self.level]

    @property
    def breach(self) -> Text:
        """What it is called when it is broken."""
        if self.is_window:
            zh, en = ("低于下限", "below") if self.is_floor else ("高于上限", "over")
            zh = f"{zh}（仅报警）" if self.level == LimitLevel.WARNING else zh
            return Text(f"{self.minutes} 分钟均值{zh}", f"{en} {self.label.en}")
        if self.is_removal:
            return Text("去除效率低于下限", f"below {self.label.en}")
        if self.note:
            return self.note.labels[0]
        return Text(
            "日均值超标" if self.period == Period.DAY else f"高于{self.label.zh}", f"over {self.label.en}"
        )

    @property
    def note(self) -> Note:
        """What the engine stores on an hour that is over it; nothing for any other kind of limit."""
        if (self.period, self.level) != (Period.HOUR, LimitLevel.PERMIT) or self.is_removal:
            return Note(0)
        return Note.OVER_RATE if self.quantity == Quantity.RATE else Note.OVER_LIMIT

    def is_exceeded_by(self, value: float | None) -> bool:
        """Whether the value is beyond it: above it, or below a floor."""
        if value is None:
            return False
        return exceeds(self.bound, value) if self.is_floor else exceeds(value, self.bound)

    def excess(self, value: float) -> float:
        """How far the value is beyond it. Higher is worse, for a floor too."""
        return self.bound - value if self.is_floor else value - self.bound

    def is_exceeded_in(self, result: PeriodResult) -> bool:
        """Only a period in which the source ran and the instrument worked can be judged."""
        return result.running and self.is_exceeded_by(self.quantity.of(result))


@dataclass(frozen=True, kw_only=True)
class UsualLimits:
    """The limits that a standard gives a channel, where the station file gives none.

    Attributes:
        channel: The channel's id. It may be another plugin's, and is passed over on a stack that lacks it.
        limit: The most that an hour's value may be, in the channel's reporting unit.
        daily_limit: The most that a day's mean may be.
        lowest: The least that a window's mean may be.
        highest: The most that a window's mean may be.
        window_minutes: The length of those windows, which are fixed blocks from the hour.
        alarm_only: Whether `lowest` and `highest` only raise an alarm, and are no limits of the permit. None
            means that they are, unless the channel is a diagnostic.
        removal_limit: The least removal efficiency in per cent, on a stack that names its inlet.
        removal_from_kg_h: The inlet's mass rate from which that applies.
        windows_a_day: How many windows of one day may be beyond `lowest` or `highest` before that is an offence.
            Each is an exceedance all the same, and the review says how the day stands.
    """

    channel: str
    limit: float | None = None
    daily_limit: float | None = None
    lowest: float | None = None
    highest: float | None = None
    window_minutes: int | None = None
    alarm_only: bool | None = None
    removal_limit: float | None = None
    removal_from_kg_h: float | None = None
    windows_a_day: int | None = None

    def __post_init__(self) -> None:
        if self.window_minutes is not None and (self.window_minutes < 1 or 60 % self.window_minutes):
            raise ValueError(f"window_minutes of {self.channel} must divide 60")


def sort_of(limit: Limit) -> str:
    """A name that tells it from the channel's other limits, whatever its bound."""
    return f"{limit.period} {limit.quantity} {limit.level}{' lowest' * limit.is_floor}"


def is_most(part: int, whole: int) -> bool:
    """Whether so many minutes speak for a period: three in four do, as 45 minutes make an hour."""
    return part > 0 and 4 * part >= 3 * whole


_DAILY = Text("日均限值", "the daily limit")
_UNITS = {Quantity.RATE: Unit.of("kg/h"), Quantity.MASS: Unit.of("t"), Quantity.REMOVAL: Unit.PERCENT}
_LABELS = {
    (Quantity.REMOVAL, LimitLevel.PERMIT): Text("去除效率下限", "the least removal efficiency"),
    (Quantity.CONCENTRATION, LimitLevel.TARGET): Text("目标值", "the target"),
    (Quantity.CONCENTRATION, LimitLevel.PERMIT): Text("限值", "the limit"),
    (Quantity.CONCENTRATION, LimitLevel.WARNING): Text("预警值", "the warning level"),
    (Quantity.RATE, LimitLevel.PERMIT): Text("速率限值", "the rate limit"),
    (Quantity.MASS, LimitLevel.PERMIT): Text("年许可排放量", "the yearly permit"),
}
