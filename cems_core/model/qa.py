"""What a quality-assurance test is: the sheet that it takes, and the verdict that it gives."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal

from cems_core.model.channels import Channel
from cems_core.model.errors import InputError
from cems_core.model.periods import Calendar
from cems_core.model.rounding import exceeds, settled
from cems_core.model.text import Text
from cems_core.model.units import Unit, unit_factor

Row = Mapping[str, Any]  # by column; a time is an instant, an empty cell is None, and "row" is its number


@dataclass(frozen=True)
class Heading:
    """One column of a test's sheet. A `reading` is in the sheet's unit; a `number` has its own `unit`."""

    name: str
    label: Text
    kind: Literal["reading", "number", "time", "text", "yes/no"] = "reading"
    required: bool = True
    aliases: tuple[str, ...] = ()  # as the standards' forms head it
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A filled-in sheet, and what it was measured on."""

    rows: Sequence[Row]
    channel: Channel
    unit: Unit  # of the readings and of the two figures below
    calendar: Calendar
    full_scale: float | None = None
    emission_limit: float | None = None
    expressed_as: str | None = None
    purpose: str = "routine"  # or the id of a campaign, which may ask for more or fewer rows

    def column(self, name: str) -> list[float]:
        return [row[name] for row in self.rows if row.get(name) is not None]

    def required_full_scale(self) -> float:
        """The full scale, for a test that cannot do without it."""
        if not self.full_scale:
            raise InputError(
                f"这项检测需要 {self.channel.id} 的满量程。请给出 --full-scale，或在站点文件中设置 full_scale；"
                "对过去的检测，还须用 cems recompute 把它用于那段时间。",
                f"This test needs the full scale of {self.channel.id}. Give --full-scale, or set full_scale in "
                "the station file; for a past test, also apply it to that time with cems recompute.",
            )
        return self.full_scale

    def factor_to(self, unit: Unit) -> float:
        """What turns a reading into `unit`, in which a standard states a limit."""
        to_reported = self.channel.factor_from(self.unit, self.expressed_as)
        onward = unit_factor(self.channel.unit, unit, self.channel.molar_mass)
        if to_reported is None or onward is None:
            raise InputError(
                f"{self.channel.id} 不能以 {self.unit} 计。请用 --unit {unit}。",
                f"{self.channel.id} cannot be given in {self.unit}. Use --unit {unit}.",
            )
        return to_reported * onward


class Bound(StrEnum):
    WITHIN = "±"
    AT_MOST = "≤"
    AT_LEAST = "≥"


@dataclass(frozen=True, kw_only=True)
class Result:
    """One figure against its limit. A figure exactly on the limit passes."""

    name: str
    label: Text
    value: float
    limit: float | None  # None where the standard sets none, which is no pass
    unit: str
    bound: Bound = Bound.WITHIN
    clause: str = ""
    tier: Text | None = None  # why this limit applies

    @property
    def passed(self) -> bool:
        if self.limit is None:
            return False
        if self.bound == Bound.AT_LEAST:
            return not exceeds(self.limit, self.value)
        return not exceeds(abs(self.value) if self.bound == Bound.WITHIN else self.value, self.limit)

    @property
    def margin(self) -> float | None:
        """How far inside the limit it is; negative when outside."""
        if self.limit is None:
            return None
        value = settled(abs(self.value) if self.bound == Bound.WITHIN else self.value)
        return settled(value - self.limit if self.bound == Bound.AT_LEAST else self.limit - value)


class Standing(StrEnum):
    """What a recorded check says of the data."""

    WITHIN = "within"  # the technical limit
    BEYOND = "beyond"  # it, but not out of control: an alarm only
    OUT_OF_CONTROL = "out_of_control"
    ADJUSTED = "adjusted"  # beyond it as found, and within it as left

    @property
    def label(self) -> Text:
        return {
            "within": Text("符合技术指标", "within the limit"),
            "beyond": Text("超出技术指标", "beyond the limit"),
            "out_of_control": Text("失控", "out of control"),
            "adjusted": Text("校准后符合", "within it after adjusting"),
        }[self]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    results: Sequence[Result]
    statistics: Mapping[str, float | None] = field(default_factory=dict)  # in the sheet's unit, or in %
    workings: Sequence[Row] = ()  # the sheet's rows, discarded ones too, with what was worked out for each
    warnings: Sequence[Text] = ()  # how the sheet departs from the procedure
    advice: Sequence[Text] = ()  # what to try after a failure
    proposals: Mapping[str, float] = field(default_factory=dict)  # see `Test.judge`
    standing: Standing | None = None  # None for a test that says nothing of the data's validity

    @property
    def passed(self) -> bool:
        return bool(self.results) and all(result.passed for result in self.results)


@dataclass(frozen=True, kw_only=True)
class Test(ABC):
    """A test with one standard's limits. The core has the common kinds; a plugin subclasses this for its own."""

    __test__ = False  # pytest would collect it

    id: str
    label: Text
    clause: str
    channels: tuple[str, ...]
    form: str = ""  # the number of the standard's form for it
    advice: tuple[Text, ...] = ()  # what to try after a failure

    @property
    @abstractmethod
    def headings(self) -> Sequence[Heading]: ...

    @property
    def worked(self) -> Sequence[Heading]:
        """The columns that `judge` adds to the verdict's workings."""
        return ()

    @property
    def each_row_is_a_check(self) -> bool:
        """Whether a recorded sheet is a log of separate checks, as one of calibrations is."""
        return False

    @abstractmethod
    def judge(self, trial: Trial) -> Verdict:
        """A pure function. It raises `InputError` for a sheet that cannot be judged.

        It may propose a correction of the values that the sheet compared: a `factor`, with or without an
        `offset` in the sheet's unit. Nothing applies one but an administrator.
        """
