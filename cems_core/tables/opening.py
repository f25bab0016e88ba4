"""From a path to a reader that knows the file's sheet, header and columns."""

from collections.abc import Iterable
from pathlib import Path

from cems_core.model.operating_states import OperatingState
from cems_core.model.periods import Calendar
from cems_core.model.remedies import Option
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text, tr
from cems_core.tables.columns import assign
from cems_core.tables.files import open_grid
from cems_core.tables.grid import MAX_COLUMNS, Grid
from cems_core.tables.headers import ColumnHead, find_header, is_named_by
from cems_core.tables.items import find_items
from cems_core.tables.named_states import StateNames
from cems_core.tables.options import ReadOptions
from cems_core.tables.rows import RowReader
from cems_core.tables.selection import chosen_columns
from cems_core.tables.stamps import Stamps
from cems_core.tables.vocabulary import NUMBERS, ColumnRole, Vocabulary

_ITEM = Text("每行的监测项目", "the item that each row measures")


def open_rows(
    path: Path,
    vocabulary: Vocabulary,
    channels: dict[str, ChannelSettings],
    calendar: Calendar,
    options: ReadOptions,
    states: Iterable[OperatingState] = (),
) -> RowReader:
    def is_mapped(heading: ColumnHead) -> bool:
        return any(is_named_by(typed, heading) for typed in options.mapping)

    def known(heading: ColumnHead) -> bool:
        return vocabulary.knows(heading) or is_mapped(heading)

    def fits(grid: Grid) -> bool:
        header = find_header(grid, known)
        return header is not None and any(
            (is_mapped(each) or vocabulary.sense(each).role in NUMBERS) and header.cells(each)
            for each in header.headings
        )

    grid = open_grid(path, fits, options.sheet, options.decimal)
    _check_width(grid)
    header = find_header(grid, known)
    if header is None and options.mapping:
        header = find_header(grid, lambda heading: bool(heading.parts))
    ids = ", ".join(channels)
    if header is None:
        raise grid.error(
            f"找不到表头。数据上方应有一行写明“时间”和各通道：{ids}。",
            f"There is no header. A row above the data must name 'time' and some of the channels: {ids}.",
        )
    where = chosen_columns(grid, header, options.where)
    served = {
        each: Text(f"只取为“{text}”的行", f"only the rows that say {text!r}")
        for each, text in where.items()
        if vocabulary.sense(each).role in (ColumnRole.IGNORED, ColumnRole.NUMBER)
    }
    if items := find_items(grid, header, vocabulary, options.mapping, where):
        by_item = Text(
            f"按 {items.names.letter} 列的监测项目分别读取",
            f"read for each item in column {items.names.letter}",
        )
        served = dict.fromkeys(items.sources, by_item) | {items.names: _ITEM} | served
        header = items.added_to(header)
    columns = assign(grid, header, vocabulary, channels, options, served)
    if not any(each.role in (*NUMBERS, ColumnRole.FLAG, ColumnRole.STATE) for each in columns):
        seen = ", ".join(each.text for each in header.headings if each.parts)[:300]
        raise grid.error(
            f"表头（{seen}）中没有本排放口的实测值。请指定各列对应的通道：{ids}。",
            f"No header ({seen}) names a measured value of this stack. Map each column to one of: {ids}.",
            header.first_row - 1,
            remedy=Option("map", tr("列名=通道", "HEADER=CHANNEL")),
        )
    stamps = Stamps(grid, header, columns, calendar, options)
    names = StateNames(list(states))
    return RowReader(
        grid, header, columns, stamps, vocabulary, channels, options.decimal, where, items, names
    )


def _check_width(grid: Grid) -> None:
    for number, row in enumerate(grid.head, 1):
        if any(map(str.strip, row[MAX_COLUMNS:])):
            raise grid.error(
                f"表格超过 {MAX_COLUMNS} 列的上限。请只导出本排放口的测点，或删去多余的列。",
                f"The table is over the limit of {MAX_COLUMNS} columns. Export only this stack's, or delete the others.",
                number,
            )
