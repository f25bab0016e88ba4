"""What must be entered by hand on a platform (人工标记): marks, and out-of-control and overdue periods."""

from codecs import BOM_UTF8
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import IO

from cems_core.engine.inputs import Inputs, Overlay
from cems_core.engine.layout import Layout
from cems_core.model.channels import Channel
from cems_core.model.flags import STATES, Flag, Note
from cems_core.model.flue import FLOW, HUMIDITY, PRESSURE, TEMPERATURE, VELOCITY
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.periods import ALWAYS, Calendar, Span
from cems_core.model.platforms import Platform
from cems_core.model.text import Text, speaking, tr
from cems_core.records.events.results import Mark
from cems_core.station.station import Station
from cems_core.tables.cells import csv_lines, csv_text, new_workbook

_CAUSES = {
    Note.OUT_OF_CONTROL: "校准或校验结果超出失控指标，至再次合格为止",
    Note.OVERDUE: "未在规定周期内校准，至完成校准为止",
}


@dataclass(frozen=True, kw_only=True)
class ManualMark:
    platform: str  # empty, like `mn`, for a stack that reports to none
    mn: str
    stack: str
    factors: Mapping[str, Text]  # labels, by code
    start: int
    end: int | None  # None while it goes on
    flag: Flag
    kind: Text
    reason: str
    who: str
    entry: int | None  # of the journal
    source_state: Text | None = None  # that was named; it is what the platform asks for, and not `flag`


def _factors(mark: ManualMark) -> str:
    return tr("、", ", ").join(map(str, mark.factors.values()))


def _flag(mark: ManualMark, _: Naming) -> str:
    """Beside 故障, the letter N would read as "normal"."""
    return tr("工况", "state") if mark.source_state and mark.flag == Flag.N else mark.flag.name


MANUAL_MARKS = Listing[ManualMark](  # the widths are in characters
    Column("platform", Text("平台", "Platform"), width=10),
    Column("mn", "MN", width=28),
    Column("stack", Text("排放口", "Stack"), width=10),
    Column("factors", Text("监测因子", "Factors"), _factors, kind="prose", width=24),
    Column("codes", Text("因子编码", "Codes"), lambda mark: " ".join(mark.factors), width=24),
    Column("start", Text("开始时间", "From"), kind="time", width=18),
    Column("end", Text("结束时间（不含）", "To"), kind="time", width=18),
    Column("flag", Text("标记", "Flag"), kind="flag", words=_flag, width=6),
    Column("kind", Text("类型", "Kind"), kind="name", width=12),
    Column("reason", Text("原因", "Reason"), kind="prose", width=44),
    Column("who", Text("标记人", "By"), kind="name", width=10),
    Column("entry", Text("日志编号", "Log entry"), width=10),
    empty=Text("该时段没有需要标记的内容。", "Nothing in this span needs marking."),
)


def manual_marks(
    station: Station, stack: str, span: Span = ALWAYS, platform_id: str | None = None
) -> list[ManualMark]:
    """Those that overlap `span`, each whole, by platform and start. One on nothing that is sent is left out."""
    config = station.config
    config.stack(stack)
    chosen = [config.platform(platform_id, stack)] if platform_id else config.platforms.values()
    platforms: Sequence[Platform | None] = [each for each in chosen if stack in each.mn] or [None]
    record = station.record(stack)
    inputs = record.inputs
    entries = {each.id: each for each in record.marks_that_apply(ALWAYS)}
    overlays = sorted((each for each in inputs.overlays if each.span & span), key=lambda each: each.span)
    causes: dict[tuple[Span, Note, int | None], list[Overlay]] = {}
    for each in overlays:
        if each.note & Note.MARKED or each.span.start < inputs.now:
            causes.setdefault((each.span, each.note, each.entry), []).append(each)
    marks = (
        _mark(stack, platform, laid, entries, inputs) for platform in platforms for laid in causes.values()
    )
    return [each for each in marks if each.factors]


def write_csv(marks: Sequence[ManualMark], calendar: Calendar, target: IO[bytes]) -> None:
    target.write(BOM_UTF8 + csv_lines(map(csv_text, row) for row in _rows(marks, calendar)))


def write_xlsx(marks: Sequence[ManualMark], calendar: Calendar, target: IO[bytes]) -> None:
    with new_workbook(target) as book:
        sheet = book.add_worksheet("人工标记")
        sheet.freeze_panes(1, 0)
        heading = book.add_format({"bold": True})
        plain = book.add_format({"text_wrap": True, "valign": "top"})
        for column, each in enumerate(MANUAL_MARKS.shown):
            sheet.set_column(column, column, each.width)
        for number, row in enumerate(_rows(marks, calendar)):
            for column, cell in enumerate(row):
                sheet.write_string(number, column, cell, plain if number else heading)


WRITERS = {"csv": write_csv, "xlsx": write_xlsx}


def _mark(
    stack: str,
    platform: Platform | None,
    laid: Sequence[Overlay],
    entries: Mapping[int, Mark],
    inputs: Inputs,
) -> ManualMark:
    """`laid` share one cause, and differ only in their channel."""
    first = laid[0]
    entry = entries.get(first.entry or 0)
    channels = {
        name: layout.settings(name).channel
        for _, layout in inputs.layouts(first.span)
        for name in layout.channels
        if any(
            each.channel in _sources(layout, name) if each.channel else _reaches(each, layout, name)
            for each in laid
        )
    }
    cause = first.note & ~Note.MARKED
    return ManualMark(
        platform=platform.id if platform else "",
        mn=platform.mn[stack] if platform else "",
        stack=stack,
        factors={code: each.label for each in channels.values() if (code := _code(platform, stack, each))},
        start=first.span.start,
        end=first.span.end if entry or first.span.end <= inputs.now else None,
        flag=first.flag,
        kind=(entry.state_label if entry else None) or (cause.labels[0] if cause else first.flag.label),
        reason=entry.reason if entry else _CAUSES[cause],
        who=entry.who if entry else "",
        entry=first.entry,
        source_state=entry.source_state if entry else None,
    )


def _reaches(on_all: Overlay, layout: Layout, channel: str) -> bool:
    """The plant's process channels follow the source's state, but not the monitoring system's."""
    return on_all.flag in STATES or not layout.settings(channel).channel.is_of_plant


def _sources(layout: Layout, channel: str) -> set[str]:
    """The channel, and those whose abnormal flag it takes on."""
    settings = layout.settings(channel)
    found = {channel, *(each.id for each in settings.density_inputs)}
    if settings.basis == "wet":
        found.add(HUMIDITY.id)
    if settings.conditions == "actual":
        found |= {TEMPERATURE.id, PRESSURE.id}
    if channel == FLOW.id and layout.computes_flow:
        found |= {VELOCITY.id, TEMPERATURE.id, PRESSURE.id, HUMIDITY.id}
    return found.union(*(_sources(layout, term.channel) for term in layout.derived.get(channel, ())))


def _code(platform: Platform | None, stack: str, channel: Channel) -> str | None:
    if platform is None:
        return channel.hj212_code
    factor = platform.factors[stack].get(channel.id)
    return factor.code if factor else None


def _rows(marks: Sequence[ManualMark], calendar: Calendar) -> list[list[str]]:
    with speaking("zh"):
        return MANUAL_MARKS.texts(marks, calendar)
