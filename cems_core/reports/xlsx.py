"""A document as a workbook with real numbers. Its first sheet is set up to print on A4."""

import io
from collections.abc import Sequence
from itertools import pairwise
from math import ceil
from typing import Any

from xlsxwriter import Workbook

from cems_core.model.documents import Cell, Chart, Document, Emphasis, Field, Heading, Number, Table
from cems_core.model.rounding import rounded
from cems_core.reports import grid
from cems_core.reports.xlsx_chart import native_chart
from cems_core.reports.xlsx_hours import HourSheet, HourSheets

Style = dict[str, Any]

_TEXT: Style = {
    "font_name": "宋体",
    "font_size": 10,
    "valign": "vcenter",
    "text_wrap": True,
    "num_format": "@",
}
_TITLE: Style = {"font_size": 16, "bold": True, "align": "center"}
_HEADING: Style = {"font_size": 12, "bold": True}
_SMALL: Style = {"font_size": 9, "font_color": "#444444"}
_CAUTION: Style = {"bg_color": "#FFF6E3"}
_CELL: Style = {"border": 1, "border_color": "#888888", "align": "center"}
_EMPHASES: dict[Emphasis, Style] = {
    Emphasis.INFORMATION: {"font_color": "#666666", "italic": True},
    Emphasis.EXCEEDS: {"font_color": "#B3140A", "bg_color": "#FDE9E7", "bold": True},
    Emphasis.SUBSTITUTED: _CAUTION,
    Emphasis.INCOMPLETE: _CAUTION,
    Emphasis.MANUAL: {"bg_color": "#E8F1FB"},
    Emphasis.REPORTED: {"bg_color": "#E8F1FB"},
}
_A4 = 9
_PORTRAIT_DIGITS, _LANDSCAPE_DIGITS = 100, 146
_DIGIT_PIXELS = 7
_CHART_POINTS = 210
_TALLEST_ROW = 409  # points; Excel's limit


def render_xlsx(document: Document, hours: Sequence[HourSheet] = ()) -> bytes:
    stream, behind = io.BytesIO(), HourSheets(hours)
    with Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"title": document.title})
        _Sheet(book, document, behind).write()
        behind.write(book)
    return stream.getvalue()


def _number_format(number: Number) -> str:
    """The signs are part of the format, so the cell stays a number. A minus goes inside the brackets."""
    digits = f"{0:.{max(number.decimals, 0)}f}"
    before, after = (f'"{sign}"' if sign else "" for sign in (number.emphasis.before, number.emphasis.after))
    return f"{before}{digits}{after};{before}-{digits}{after}" if before else digits + after


class _Sheet:
    """Tables with different columns share the sheet: it has a column edge wherever any of them has one."""

    def __init__(self, book: Any, document: Document, hours: HourSheets) -> None:
        self._book, self._document, self._hours = book, document, hours
        self._sheet = book.add_worksheet("报表")
        self._formats: dict[frozenset[tuple[str, Any]], Any] = {}
        self._heights: dict[int, float] = {}
        self._row = 0
        self._tables = [block for block in document.blocks if isinstance(block, Table)]
        widths = [grid.widths(table) for table in self._tables]
        page = _LANDSCAPE_DIGITS if document.landscape else _PORTRAIT_DIGITS
        total = max([page, *(ceil(sum(each)) for each in widths)])
        self._own = {
            id(table): grid.edges(each, total) for table, each in zip(self._tables, widths, strict=True)
        }
        self._edges = sorted({0, total}.union(*self._own.values()))

    def write(self) -> None:
        document = self._document
        self._line(document.title, _TITLE)
        self._fields(document.fields)
        for warning in document.warnings:
            self._line(warning.zh, _CAUTION)
        for block in document.blocks:
            if isinstance(block, Table):
                self._table(block)
            elif isinstance(block, Chart):
                self._chart(block)
            else:
                self._line(block.text, _HEADING if isinstance(block, Heading) else {})
        for number, note in enumerate(document.notes, 1):
            self._line(f"注 {number}：{note}", _SMALL)
        self._row += 1
        self._fields(document.signatures)
        self._line(document.imprint, _SMALL)
        self._set_up_page()

    def _fields(self, fields: Sequence[Field]) -> None:
        self._line("    ".join(f"{each.label}：{each.value or '_' * 12}" for each in fields), {})

    def _line(self, text: str, style: Style) -> None:
        for line in text.splitlines():
            self._put(Cell(line), self._row, 0, self._edges[-1], style)
            self._row += 1

    def _table(self, table: Table) -> None:
        self._line(table.caption, {"bold": True})
        edges, top, heads = self._own[id(table)], self._row, len(table.head)
        for each in grid.placed(table):
            style = _CELL | ({"bg_color": "#E9EDF1"} if each.row < heads else {})
            if each.cell.role == "remark":
                style |= {"align": "left", "font_size": 9}
            self._put(
                each.cell, top + each.row, edges[each.column], edges[each.column + each.cell.columns], style
            )
        self._row += heads + len(table.body) + len(table.foot)
        if len(self._tables) > 1 or any(isinstance(block, Chart) for block in self._document.blocks):
            self._row += 1
        elif heads:  # a sheet can repeat only one head, and it would stand over the other tables too
            self._sheet.repeat_rows(top, top + heads - 1)
            self._sheet.freeze_panes(top + heads, 0)

    def _chart(self, chart: Chart) -> None:
        drawn = native_chart(self._book, chart)
        drawn.set_size({"width": self._edges[-1] * _DIGIT_PIXELS, "height": _CHART_POINTS * 4 // 3 - 8})
        self._sheet.insert_chart(self._row, 0, drawn)
        self._heights[self._row] = _CHART_POINTS
        self._row += 1

    def _put(self, cell: Cell, row: int, left: int, right: int, style: Style) -> None:
        content, style = cell.content, _TEXT | style
        if isinstance(content, Number):
            style |= _EMPHASES.get(content.emphasis, {})
            style |= {"num_format": _number_format(content), "text_wrap": False, "shrink": True}
        link = self._hours.link(cell.hours)
        format = self._format({"font_color": "#0B5CAD", **style} if link else style)
        first, last = self._edges.index(left), self._edges.index(right) - 1
        if last > first or cell.rows > 1:
            self._sheet.merge_range(row, first, row + cell.rows - 1, last, "", format)
        if link:  # the cell's own content then takes the place of the link's text
            self._sheet.write_url(row, first, link, format, tip="查看小时数据")
        if isinstance(content, Number):
            self._sheet.write_number(row, first, float(rounded(content.value, content.decimals)), format)
        elif content.startswith("<r>") and content.endswith("</r>"):
            # XlsxWriter would take it for its own XML.
            self._sheet.write_rich_string(row, first, content[0], content[1], content[2:], format)
        elif content:
            self._sheet.write_string(row, first, content, format)
        else:
            self._sheet.write_blank(row, first, None, format)
        self._make_room(cell, row, right - left, style["font_size"])

    def _make_room(self, cell: Cell, row: int, digits: int, size: float) -> None:
        """Excel does not fit a row to merged cells."""
        lines = 1 if isinstance(cell.content, Number) else grid.lines(cell.content, digits * 10 / size)
        height = (lines * size * 1.35 + 4) / cell.rows
        for each in range(row, row + cell.rows):
            self._heights[each] = max(self._heights.get(each, 17), height)

    def _format(self, style: Style) -> Any:
        if (key := frozenset(style.items())) not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]

    def _set_up_page(self) -> None:
        sheet = self._sheet
        for column, (left, right) in enumerate(pairwise(self._edges)):
            sheet.set_column_pixels(column, column, (right - left) * _DIGIT_PIXELS)
        for row, height in self._heights.items():
            sheet.set_row(row, min(height, _TALLEST_ROW))
        if self._document.landscape:
            sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(left=0.4, right=0.4, top=0.45, bottom=0.6)
        sheet.set_footer("&C&8 第 &P 页 共 &N 页", {"margin": 0.3})
        sheet.fit_to_pages(1, 0)
        sheet.center_horizontally()
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
