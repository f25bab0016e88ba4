"""A cross-check as people and programs read it: its listings, its caveats and its worksheet."""

from collections.abc import Iterator
from math import fsum

from cems_core.model.documents import (
    NOTHING,
    Block,
    Cell,
    Document,
    Emphasis,
    Field,
    Heading,
    HoursBehind,
    Number,
    Table,
)
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import HOUR, Calendar, Period, Span
from cems_core.model.rounding import printed
from cems_core.model.text import Text, joined
from cems_core.paperwork.cross_checks import Completeness, MassComparison, StackMonth, cross_check, subjects
from cems_core.paperwork.worksheets import Worksheet
from cems_core.reports.cells import labels
from cems_core.station.station import Station

_DECIMALS = 3
_OUTLETS, _PERIOD = Text("排放口", "Outlets"), Text("时段", "Period")
_MONITORED, _CALCULATED = Text("监测排放量（t）", "Monitored, t"), Text("核算排放量（t）", "Calculated, t")
_SUBSTITUTED = Text("其中修约（t）", "Of which substitutes, t")
_SUBSTITUTED_HOURS, _LACKING = (
    Text("修约小时数", "Hours substituted"),
    Text("缺排放量小时数", "Hours with no mass"),
)
_DIFFERENCE, _PERCENT = Text("差值（t）", "Difference, t"), Text("相对差值（%）", "Difference, %")

MONTHS = Listing[StackMonth](
    Column("stack", Text("排放口", "Outlet")),
    Column("from", Text("开始", "From"), "span.start", kind="day"),
    Column("tonnes", _MONITORED, decimals=_DECIMALS, missing=NOTHING),
    Column("substituted_tonnes", _SUBSTITUTED, lambda part: fsum(part.substitutes), decimals=_DECIMALS),
    Column("substituted_hours", _SUBSTITUTED_HOURS, lambda part: len(part.substitutes)),
    Column("lacking_hours", _LACKING),
)

COMPARISONS = Listing[MassComparison](
    Column("channel", Text("污染物", "Pollutant"), "subject.channel.id", kind="channel"),
    Column("stacks", _OUTLETS),
    Column("span", _PERIOD, kind="span", json=False),
    Column("from", value="span.start", kind="time"),
    Column("to", value="span.end", kind="time"),
    Column("standing", Text("监测数据", "Monitoring")),
    Column("monitored_tonnes", _MONITORED, "tonnes", decimals=_DECIMALS, missing=NOTHING),
    Column("method", value="subject.check.method"),
    Column("entered_tonnes", _CALCULATED, lambda c: c.entered and c.entered.tonnes, missing=NOTHING),
    Column("difference_tonnes", _DIFFERENCE, "difference", decimals=_DECIMALS, missing=NOTHING),
    Column("difference_percent", _PERCENT, decimals=2, missing=NOTHING),
    Column("substituted_tonnes"),
    Column("substituted_hours"),
    Column("lacking_hours"),
    Column("entry", Text("编号", "Number"), lambda c: c.entered and c.entered.id),
    Column("source", Text("来源", "Source"), lambda c: c.entered and c.entered.source),
    more_json=lambda c, naming: {
        "warnings": [str(each) for each in caveats(c)],
        "months": MONTHS.json(c.parts, naming.calendar),
    },
)


def caveats(found: MassComparison) -> Iterator[Text]:
    """Why it has no difference, or why its difference may mean nothing."""
    about = Text(f"{'、'.join(found.stacks)}：", f"{', '.join(found.stacks)}:")
    return (joined([about, each]) for each in _caveats(found))


def _caveats(found: MassComparison) -> Iterator[Text]:
    method, substituted = found.subject.check.method, printed(found.substituted_tonnes, _DECIMALS)
    if found.entered is None:
        yield Text(f"尚未录入{method.zh}的排放量。", f"no {method.en} total has been entered.")
    if found.standing == Completeness.UNFINISHED:
        yield Text(
            "时段尚未结束，监测排放量只是至今的累计，不计算差值。",
            "the period is not over, so the monitored total is only that so far, and no difference is given.",
        )
    if found.lacking_hours:
        yield Text(
            f"有 {found.lacking_hours} 个小时没有排放量，监测排放量可能偏低，不计算差值。"
            "请补齐数据或标记停运，或改为录入监测完整时段的核算值。",
            f"{found.lacking_hours} h have no mass, so the monitored total may be too low, and no difference is given. "
            "Supply those hours or mark the stops, or enter a total for the days that were monitored.",
        )
    if found.standing == Completeness.PROVISIONAL:
        yield Text(
            "本季度的修约值在季度结束前还会变动，暂不计算差值。",
            "this quarter's substitutes can move until it ends, so no difference is given yet.",
        )
    if found.difference and abs(found.difference) <= found.substituted_tonnes:
        yield Text(
            f"修约值共 {substituted} t，不小于差值，差值可能完全由修约造成。",
            f"substitutes make up {substituted} t, which is no less than the difference, and may be all of its cause.",
        )


def _build(station: Station, period: Period, year: Span) -> Document:
    found, calendar = cross_check(station, year), station.calendar
    notes = dict.fromkeys(note.zh for each in found for note in each.subject.check.notes)
    return Document(
        title=f"{calendar.name(period, year.start)} 年监测排放量与核算排放量对照表",
        blocks=tuple(block for each in found for block in _blocks(each, calendar)),
        warnings=tuple(dict.fromkeys(text for each in found for text in caveats(each))),
        notes=(
            "差值 = 监测排放量 − 核算排放量；相对差值 = 差值 ÷ 核算排放量。监测排放量为各小时排放量之和，含修约值。",
            "* 含修约值；† 不是整个时段的排放量。核算排放量由排污单位录入，本软件未作核实。",
            *notes,
        ),
        signatures=(Field("负责人"), Field("报告人"), Field("报告日期")),
        data=COMPARISONS.json(found, calendar),
    )


def _blocks(found: MassComparison, calendar: Calendar) -> Iterator[Block]:
    subject, entered = found.subject, found.entered
    yield Heading(
        f"{subject.channel.label.zh}（{'、'.join(found.stacks)}，{calendar.between(found.span).zh}）"
    )
    whole = found.over and not found.lacking_hours
    behind = HoursBehind(found.stacks[0], subject.channel.id, found.span) if len(found.stacks) == 1 else None
    total = _mass(found.tonnes, whole, found.substituted_hours, behind)
    withheld = Cell(f"不计算（{found.standing.label.zh}）" if entered else NOTHING)
    figures = (
        total,
        Cell(Number(entered.tonnes, _DECIMALS) if entered else "未录入"),
        withheld if found.difference is None else Cell(Number(found.difference, _DECIMALS)),
        withheld if found.difference_percent is None else Cell(Number(found.difference_percent, 2)),
    )
    head = labels(_MONITORED.zh, f"{subject.check.method.zh}（t）", _DIFFERENCE.zh, _PERCENT.zh)
    body: list[tuple[Cell, ...]] = [figures]
    if entered:
        origin = (
            f"{entered.source}（{entered.who} 于 {calendar.show(entered.at)} 录入，日志第 {entered.id} 条）"
        )
        body.append((Cell("核算值来源", "label"), Cell(origin, "remark", columns=3)))
    yield Table(head=(head,), body=tuple(body), widths=(26,) * 4)
    if found.parts:
        yield _months(found, total, calendar)


def _months(found: MassComparison, total: Cell, calendar: Calendar) -> Table:
    def row(part: StackMonth) -> tuple[Cell, ...]:
        whole = part.span.seconds == part.ended_hours * HOUR and not part.lacking_hours
        behind = HoursBehind(part.stack, found.subject.channel.id, part.span)
        return (
            Cell(part.stack),
            Cell(calendar.name(Period.MONTH, part.span.start)),
            _mass(part.tonnes, whole, len(part.substitutes), behind),
            *_doubts(fsum(part.substitutes), len(part.substitutes), part.lacking_hours),
        )

    doubts = _doubts(found.substituted_tonnes, found.substituted_hours, found.lacking_hours)
    return Table(
        caption="各月监测排放量",
        head=(labels("排放口", "月份", _MONITORED.zh, _SUBSTITUTED.zh, _SUBSTITUTED_HOURS.zh, _LACKING.zh),),
        body=tuple(map(row, found.parts)),
        foot=((Cell("合计", "label", columns=2), total, *doubts),),
        widths=(14, 14, 22, 20, 16, 18),
    )


def _mass(tonnes: float | None, whole: bool, substituted_hours: int, behind: HoursBehind | None) -> Cell:
    if tonnes is None:
        return Cell(NOTHING)
    usual = Emphasis.SUBSTITUTED if substituted_hours else Emphasis.PLAIN
    return Cell(Number(tonnes, _DECIMALS, usual if whole else Emphasis.INCOMPLETE), hours=behind)


def _doubts(substituted_tonnes: float, *hours: int) -> tuple[Cell, ...]:
    return Cell(Number(substituted_tonnes, _DECIMALS)), *(Cell(Number(each, 0)) for each in hours)


CROSS_CHECK = Worksheet(
    id="cross-check",
    label=Text("核算值对照", "Cross-check"),
    periods=(Period.YEAR,),
    build=_build,
    is_due=lambda station, year: bool(subjects(station, year)),
)
