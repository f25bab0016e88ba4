"""The self-inspection of every stack, as a worksheet to print and file."""

from collections.abc import Iterator

from cems_core.config.labels import key_words
from cems_core.model.documents import Block, Cell, Document, Heading, HoursBehind, Paragraph, Table
from cems_core.model.periods import Period, Span
from cems_core.model.text import Text
from cems_core.paperwork.worksheets import Worksheet
from cems_core.reports.cells import labels
from cems_core.reports.layout import stack_name
from cems_core.review.findings import Topic
from cems_core.review.hints.hint import ABOUT_HINTS, CAUSES, MOST_CHARTS, Hint
from cems_core.review.hints.inspecting import InspectionResult, inspect_quarter
from cems_core.review.quarter import Quarter
from cems_core.station.station import Station


def _build(station: Station, period: Period, span: Span) -> Document:
    quarters = (Quarter(station, stack, span) for stack in station.config.stacks)
    given = station.config.self_inspection
    thresholds = "，".join(f"{key_words(type(given), key).label.zh} {value:g}" for key, value in given)
    return Document(
        title=f"{station.calendar.name(period, span.start)} 监测数据自查表",
        blocks=tuple(block for each in quarters for block in _stack(each, inspect_quarter(each))),
        notes=(ABOUT_HINTS.zh, f"本表所用判据：{thresholds}。"),
    )


def _stack(quarter: Quarter, found: InspectionResult) -> Iterator[Block]:
    name = stack_name(quarter.inputs.timeline.at(quarter.span.end - 1))
    by_topic = {topic: [each for each in found.hints if each.topic == topic] for topic in CAUSES}
    yield Heading(name)
    yield Table(
        head=(labels("自查项目", "提示数", "未能检查的部分"),),
        body=tuple(
            (Cell(topic.label.zh, "remark"), Cell(str(len(hints))), Cell(_unexamined(found, topic), "remark"))
            for topic, hints in by_topic.items()
        ),
        widths=(22, 8, 60),
    )
    for topic, hints in by_topic.items():
        if hints:
            yield Heading(f"{name}：{topic.label.zh}")
            yield Paragraph(CAUSES[topic].zh)
        for number, hint in enumerate(hints, 1):
            yield _row(quarter, number, hint)
            if number <= MOST_CHARTS:
                yield hint.chart(quarter.calendar)


def _unexamined(found: InspectionResult, topic: Topic) -> str:
    return "\n".join(each.text.zh for each in found.unexamined if each.topic == topic) or "无。"


def _row(quarter: Quarter, number: int, hint: Hint) -> Table:
    """The last cell is left for the person who looks into it."""
    span = quarter.calendar.widen(Period.HOUR, hint.span or quarter.span)
    behind = HoursBehind(quarter.stack, hint.channels[0], span)
    hours = Cell(str(len(hint.hours(quarter.calendar))), hours=behind)
    return Table(
        head=(labels("序号", "提示", "涉及小时数", "核查结果"),),
        body=((Cell(str(number)), Cell(hint.text.zh, "remark"), hours, Cell()),),
        widths=(6, 52, 12, 20),
    )


SELF_INSPECTION = Worksheet(
    id="self-inspection",
    label=Text("数据自查", "Self-inspection"),
    periods=(Period.QUARTER,),
    build=_build,
    terms=lambda station, span: station.config.self_inspection.model_dump(),
)
