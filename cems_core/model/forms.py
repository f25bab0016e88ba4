"""The layouts of a standard's periodic reports.

A form names its columns. Their units follow from the channel and from the period of a row, so that a heading
cannot disagree with the numbers under it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from cems_core.model.flags import Flag
from cems_core.model.flue import FLOW, HUMIDITY, LOAD, O2, TEMPERATURE
from cems_core.model.periods import MADE_OF, Period
from cems_core.model.units import MassUnit

_UPRIGHT = 3  # the pollutants whose columns fit across an upright page

_USUAL = (
    (Period.DAY, "排放量连续监测小时平均值日报表", "日排放总量"),
    (Period.MONTH, "排放量连续监测日平均值月报表", "月排放总量"),
    (Period.QUARTER, "排放总量连续监测月平均值季报表", "季度排放总量"),
    (Period.YEAR, "排放量连续监测月平均值年报表", "年排放总量"),
)


@dataclass(frozen=True)
class FormColumn:
    """One column of numbers. A form is made of its subclasses, which describe the fields."""

    channel: str
    heading: str = ""
    _: KW_ONLY
    decimals: int | None = None


@dataclass(frozen=True)
class Mean(FormColumn):
    """A form's column of a channel's measured means, in its reporting unit.

    Concentrations are dry and at standard conditions.

    Attributes:
        channel: The id of the channel.
        heading: The column's heading, in Chinese. The unit is added under it.
        decimals: The decimal places to print. None means the channel's.
    """


@dataclass(frozen=True)
class Corrected(FormColumn):
    """A form's column of a pollutant's means, corrected to the reference oxygen or excess air.

    They are in its reporting unit. On a stack with no reference they equal the measured means.

    Attributes:
        channel: The id of the pollutant.
        heading: The column's heading, in Chinese. The unit is added under it.
        decimals: The decimal places to print. None means the channel's.
    """


@dataclass(frozen=True)
class Mass(FormColumn):
    """A form's column of the mass of a pollutant emitted in each row's period. It has a total.

    Attributes:
        channel: The id of the pollutant.
        heading: The column's heading, in Chinese. The unit is added under it.
        unit: The unit of the masses.
        decimals: The decimal places to print. None means 3.
    """

    unit: MassUnit = MassUnit.KG


@dataclass(frozen=True)
class Volume(FormColumn):
    """A form's column of the dry gas, at standard conditions, emitted in each row's period. It has a total.

    An hour is in m³. Longer periods and the total are in 10⁴ m³.

    Attributes:
        channel: The id of the flow channel, "flow".
        heading: The column's heading, in Chinese. The unit is added under it.
        decimals: The decimal places to print in the rows. None means 0 for hours, and 3 for longer periods.
    """


@dataclass(frozen=True)
class Group:
    """Columns of a form that share a heading above their own, usually those of one pollutant.

    Attributes:
        heading: The shared heading, in Chinese. The form's remarks call the columns' channel by it.
        columns: The `Mean`, `Corrected`, `Mass` and `Volume` columns, from left to right.
    """

    heading: str
    columns: tuple[FormColumn, ...]


@dataclass(frozen=True)
class Total:
    """The last row of a form, which sums its `Mass` and `Volume` columns.

    Attributes:
        heading: The row's heading, in Chinese and without a unit.
        unit: The unit of the summed masses, which is added to the heading. None keeps each column's own.
        decimals: The decimal places of the summed masses.
    """

    heading: str
    unit: MassUnit | None = None
    decimals: int = 3


@dataclass(frozen=True, kw_only=True)
class Form:
    """The layout of a periodic report that a standard prescribes, for the core to fill in.

    All its wording is in Chinese.

    Attributes:
        period: What one report covers: a day, month, quarter or year.
        title: The title at its head.
        clause: Where the standard prints the form, such as the number of its table.
        columns: The `Mean`, `Corrected`, `Mass` and `Volume` columns and their `Group`s, from left to right.
            The core adds the time before them and the remarks after.
        total: The last row.
        subject: The standard's word for the stack, as in 排放源名称.
        gas: The standard's word for what the stack emits, for the note on the unit of the total volume.
        signatures: The captions of the places to sign. The core adds the report's date.
        printed_as_normal: The flags for which the standard has no letter. The remarks print them as N, with
            their meaning in brackets.
        notes: Whole sentences to print under the table.
        time_heading: The heading of the first column. If empty, it is 日期 over days and 时间 over other rows.
        landscape: Whether the A4 page is turned on its side.
    """

    period: Period
    title: str
    clause: str
    columns: tuple[FormColumn | Group, ...]
    total: Total
    subject: str = "排放源"
    gas: str = "烟气"
    signatures: tuple[str, ...] = ("上报单位（盖章）", "负责人", "报告人")
    printed_as_normal: tuple[Flag, ...] = ()
    notes: tuple[str, ...] = ()
    time_heading: str = ""
    landscape: bool = False

    @property
    def row_period(self) -> Period:
        """What one row covers: an hour on a day's form, a day on a month's, and otherwise a month."""
        return MADE_OF[self.period]

    def named_columns(self) -> Iterator[tuple[str, FormColumn]]:
        """Every column from left to right, with the name by which a remark calls its channel."""
        for each in self.columns:
            for column in each.columns if isinstance(each, Group) else (each,):
                yield each.heading, column


def flue_columns(
    *, flow: str = "流量", oxygen: str | None = "O₂", humidity_decimals: int | None = None
) -> tuple[FormColumn, ...]:
    """The columns with which a periodic form ends: gas volume, oxygen, temperature, humidity and load.

    Args:
        flow: The heading of the gas volume.
        oxygen: The heading of the oxygen. None leaves that column out.
        humidity_decimals: The decimal places of the humidity. None means the channel's, which are 2.
    """
    return (
        Volume(FLOW.id, flow),
        *([Mean(O2.id, oxygen)] if oxygen else []),
        Mean(TEMPERATURE.id, "温度"),
        Mean(HUMIDITY.id, "湿度", decimals=humidity_decimals),
        Mean(LOAD.id, "负荷"),
    )


def emission_forms(
    pollutants: Mapping[str, str],
    clauses: str | Sequence[str],
    *,
    notes: tuple[str, ...] = (),
    humidity_decimals: int | None = None,
) -> tuple[Form, ...]:
    """The usual daily, monthly, quarterly and annual reports, for `Standard.forms`. Totals are to the gram.

    Args:
        pollutants: The heading of each pollutant's columns, by its id. The titles name them all.
        clauses: Where the standard prints the forms: one for them all, or one for each.
        notes: Whole sentences to print under each table.
        humidity_decimals: The decimal places of the humidity. None means the channel's.

    Source: T/CACE NH3 draft, tables D.10 to D.13.
    """

    def form(period: Period, title: str, total: str, clause: str) -> Form:
        is_short = period in (Period.DAY, Period.MONTH)

        def columns(name: str) -> tuple[FormColumn, ...]:
            mass = (
                Mass(name, "排放量") if period == Period.DAY else Mass(name, "排放量", MassUnit.T, decimals=6)
            )
            return (Mean(name, "实测浓度"), Corrected(name, "折算浓度"), mass) if is_short else (mass,)

        flow = "标干流量" if period == Period.MONTH else "流量"
        return Form(
            period=period,
            title="、".join(pollutants.values()) + title,
            clause=clause,
            columns=(
                *(Group(heading, columns(name)) for name, heading in pollutants.items()),
                *flue_columns(flow=flow, humidity_decimals=humidity_decimals),
            ),
            total=Total(total, MassUnit.T, decimals=6),
            signatures=("上报单位（盖章）", "负责人" if is_short else "单位负责人", "报告人"),
            notes=notes,
            landscape=is_short and len(pollutants) > _UPRIGHT,
        )

    cited = [clauses] * len(_USUAL) if isinstance(clauses, str) else clauses
    return tuple(form(*usual, clause) for usual, clause in zip(_USUAL, cited, strict=True))
