"""A comparison as a document to print and file."""

from collections.abc import Iterable
from dataclasses import replace

from cems_core.model.documents import (
    Block,
    Cell,
    Document,
    Field,
    Heading,
    HoursBehind,
    Number,
    Paragraph,
    Table,
)
from cems_core.model.remedies import Advice
from cems_core.model.text import Text, speaking
from cems_core.paperwork.comparing.comparison import FileComparison
from cems_core.paperwork.comparing.listings import DIFFERENCES, GAPS, TRANSMISSION, columns_of, percent
from cems_core.paperwork.comparing.matching import FileDifference
from cems_core.reports.layout import stack_name
from cems_core.station.simulated import plant_name
from cems_core.station.station import Station

_MOST_ROWS = 5000

_NOTES = (
    "数值按文件自身的小数位数比对，表中已换算为本站的单位。恰在两数正中时，进位与舍去均视为一致。",
    "有效传输率 = (实收 ÷ 应收) × (有效 ÷ 应收)，按文件的行计数，不含停运时段。该公式未与正式文本核对，考核以平台的结果为准。",
)


def comparison_document(station: Station, found: FileComparison) -> Document:
    calendar, timeline = station.calendar, station.timeline(found.stack)
    channels, shown = timeline.channels(found.span), found.values[:_MOST_ROWS]
    with speaking("zh"):
        blocks: list[Block] = [Heading("比对结论"), Paragraph(found.verdict.zh)]
        blocks += (Paragraph(_words(each.text).zh) for each in found.causes)
        title = "排除上述原因后仍有的差异" if found.causes else "数值和标记的差异"
        blocks += _with_numbers(DIFFERENCES.blocks(title, shown, calendar, channels), shown)
        if more := len(found.values) - len(shown):
            blocks.append(Paragraph(f"另有 {more} 处差异未列出。请分段比对。"))
        blocks += GAPS.blocks("缺少的时段", found.gaps, calendar)
        rates = TRANSMISSION.blocks("有效传输率", found.transmission.items(), calendar, channels)
        blocks += _with_hours(
            rates, (HoursBehind(found.stack, name, found.span) for name in found.transmission)
        )
        for file in found.files:
            blocks += columns_of(file).blocks(f"{file.name} 各列的读法", file.columns)
    return Document(
        title="与监控平台数据比对表",
        blocks=tuple(blocks),
        fields=(
            Field("排污单位", plant_name(station)),
            Field("排放口", stack_name(timeline.at(found.span.end - 1))),
            Field("时段", calendar.between(found.span).zh),
            Field("有效传输率", percent(found.rate)),
        ),
        warnings=tuple(map(_words, found.warnings)),
        notes=(*_NOTES, *(f"{each.name} 的 SHA-256：{each.sha256}" for each in found.files)),
        signatures=(Field("比对人"), Field("日期")),
        imprint=f"生成于 {calendar.show(station.now())}（{calendar.zone_label.zh}）",
        form="comparison",
    )


def _words(message: Text) -> Text:
    return Advice.of(message).words


def _with_numbers(blocks: list[Block], rows: Iterable[FileDifference]) -> list[Block]:
    """The last two columns mix flags and numbers, and a workbook is to hold the numbers as such."""

    def cell(value: float | str | None, text: Cell) -> Cell:
        decimals = len(str(text).partition(".")[2])
        return Cell(Number(value, decimals) if isinstance(value, float) else str(text))

    heading, table = blocks
    if not isinstance(table, Table):
        return blocks
    pairs = zip(table.body, rows, strict=True)
    body = ((*cells[:-2], cell(row.ours, cells[-2]), cell(row.theirs, cells[-1])) for cells, row in pairs)
    return [heading, replace(table, body=tuple(body))]


def _with_hours(blocks: list[Block], behind: Iterable[HoursBehind]) -> list[Block]:
    """Each row's second cell, the periods that were due, leads to our hours."""
    heading, table = blocks
    if not isinstance(table, Table):
        return blocks
    pairs = zip(table.body, behind, strict=True)
    body = ((name, replace(due, hours=hours), *rest) for (name, due, *rest), hours in pairs)
    return [heading, replace(table, body=tuple(body))]
