"""A test's sheet: its columns, its rows, and what it was measured on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from cems_core.model.channels import Channel
from cems_core.model.editions import newest_edition
from cems_core.model.errors import RemediableError
from cems_core.model.periods import Calendar
from cems_core.model.remedies import RECOMPUTE, Option
from cems_core.model.text import Text
from cems_core.model.units import Unit, unit_factor

Row = Mapping[str, Any]  # described in the docstring of cems_core.api


@dataclass(frozen=True)
class Heading:
    """One column of a test's sheet, the table of measurements that a technician fills in.

    Attributes:
        name: The column's key in each `Row`. A sheet may also use it as the heading.
        label: Its heading for people.
        kind: What its cells hold. A "reading" is a number in the sheet's unit, `Trial.unit`, and a "number"
            is one in this column's `unit`. A "time" is in seconds since 1970 UTC, "text" is a str, and
            "yes/no" is a bool.
        required: Whether a sheet is refused if the column is missing or a cell of it is empty.
        aliases: Other headings by which a sheet may name it, such as those on the standard's form.
        unit: The unit of a "number" column as it is printed, such as "s" or "%".
    """

    name: str
    label: Text
    kind: Literal["reading", "number", "time", "text", "yes/no"] = "reading"
    required: bool = True
    aliases: tuple[str, ...] = ()
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class ReadingBasis:
    """The conditions at which a channel is read, and those at which its emission limit is stated.

    Attributes:
        wet: Whether the analyzer sees the gas with its water.
        actual: Whether it sees the gas at the stack's temperature and pressure.
        barometric_kpa: The stack's barometric pressure.
        reference_o2: The oxygen content at which the limit is stated, in %, if any.
        reference_excess_air: The excess air coefficient at which it is stated, if any.
    """

    wet: bool = False
    actual: bool = False
    barometric_kpa: float = 101.325
    reference_o2: float | None = None
    reference_excess_air: float | None = None

    @property
    def is_corrected(self) -> bool:
        """Whether the limit is stated at a reference oxygen content or excess air."""
        return (self.reference_o2, self.reference_excess_air) != (None, None)


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A filled-in sheet and what it was measured on, as `Test.judge` is given them.

    Attributes:
        rows: The sheet's rows, in order. There is at least one.
        channel: The channel that was tested.
        unit: The unit of the sheet's "reading" columns. It need not be the channel's reporting unit.
        calendar: The station's calendar. `calendar.local(time)` gives a row's time as a local datetime.
        full_scale: The analyzer's full scale, in `unit`. None if it is not known.
        emission_limit: The channel's emission limit, in `unit`: the hourly one, else the daily one, else a
            window's. None if it has none.
        expressed_as: The name of the `Equivalent` that the readings are stated as, if any.
        purpose: "routine", or the id of the campaign for which the test was done. A campaign may ask for more
            or fewer rows.
        edition: The edition of the rules by which to judge it. It is the newest, unless a sheet that an earlier
            release recorded is being judged again.
        basis: The conditions at which the channel is read. None where the sheet is judged with no station.
    """

    rows: Sequence[Row]
    channel: Channel
    unit: Unit
    calendar: Calendar
    full_scale: float | None = None
    emission_limit: float | None = None
    expressed_as: str | None = None
    purpose: str = "routine"
    edition: int = field(default_factory=newest_edition)
    basis: ReadingBasis | None = None

    def column(self, name: str) -> list[float]:
        """The values in the column `name`, in order and without the empty cells."""
        return [row[name] for row in self.rows if row.get(name) is not None]

    def required_full_scale(self) -> float:
        """The full scale in the sheet's unit. If it is not known, an `InputError` asks for it."""
        if not self.full_scale:
            raise RemediableError(
                f"这项检测需要 {self.channel.id} 的满量程。请给出满量程，或在站点文件中设置 full_scale；"
                "对过去的检测，还须追溯重算，把该设置用于那段时间。",
                f"This test needs the full scale of {self.channel.id}. Give it, or set full_scale in the station "
                "file; for a past test, also apply that setting to its time.",
                Option("full_scale"),
                RECOMPUTE,
            )
        return self.full_scale

    def factor_to(self, unit: Unit) -> float:
        """The factor that turns the sheet's readings into `unit`, such as the one in which a limit is stated.

        It allows for `expressed_as`, and raises `InputError` if the units cannot be converted.
        """
        to_reported = self.channel.factor_from(self.unit, self.expressed_as)
        onward = unit_factor(self.channel.unit, unit, self.channel.molar_mass)
        if to_reported is None or onward is None:
            raise RemediableError(
                f"{self.channel.id} 不能以 {self.unit} 计。请改用 {unit}。",
                f"{self.channel.id} cannot be given in {self.unit}. Give it in {unit}.",
                Option("unit", unit),
            )
        return to_reported * onward
