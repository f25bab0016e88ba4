"""Small sheets that people fill in, such as test records: read by the columns that a caller asks for."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from cems_core.model.errors import InputError
from cems_core.model.periods import HOUR, Calendar
from cems_core.model.text import Text
from cems_core.tables.files import open_grid
from cems_core.tables.grid import NO_ROWS, SPARE_COLUMNS, TOO_WIDE, Grid, letter
from cems_core.tables.headers import ColumnHead, Header, find_header, is_datum, key, plain
from cems_core.tables.remarks import skipped_rows
from cems_core.tables.rows import SUMMARY
from cems_core.tables.sheet_times import TimeReader, date_in
from cems_core.tables.spellings import DateOrder, order_proved_by, title_date
from cems_core.tables.values import CellError, decimal_mark, is_missing, parse_number, parse_yes_no

_MAX_ROWS = 20_000

_DATES = ("date", "日期", "监测日期", "测试日期", "采样日期", "检测日期", "校准日期", "校验日期")
_VERDICT = re.compile(
    r"标准偏差|置信系数|准确度|误差|漂移(?:$| ?\()|读数变化|数据个数|结论|判定|deviation|accuracy"
)
# The opening words of a form's second table.
_ANNEX = re.compile(r"检测结论|标准气体|参比方法测定标准气体|(?:standard|calibration) gas")
_UNDATED = Text(
    "表中没有日期，因此未读取时间。如需使用，请加一列“日期”。",
    "The sheet has no date, so its times were not read. To use them, add a column 'date'.",
)


CellKind = Literal["number", "time", "text", "yes/no"]


@dataclass(frozen=True)
class SheetColumn:
    name: str
    aliases: tuple[str, ...] = ()
    kind: CellKind = "number"
    required: bool = True  # the sheet must have it, and every row must fill it
    accepts: Callable[[ColumnHead], bool] | None = None  # for headings that no list can foresee
    resembles: Callable[[ColumnHead], bool] | None = None  # for those that serve when no other does
    fills_down: bool = False  # an empty cell repeats the one above, as a merged cell does
    date_fills_down: bool = False  # the same, but only where a column of dates serves for its times
    needs_date: bool = True  # if not, times on a sheet that has no date at all are left out

    def is_under(self, heading: ColumnHead) -> bool:
        names = {key(name) for name in (self.name, *self.aliases)}
        return heading.name in names or bool(self.accepts and self.accepts(heading))

    def may_be_under(self, heading: ColumnHead) -> bool:
        return self.is_under(heading) or bool(self.resembles and self.resembles(heading))


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """Each row has "row", its number, and every column asked for: None where it is empty or absent.

    A time is an instant. `NAME.end` holds the end if it was written as a range, and else None.
    """

    rows: list[dict[str, Any]]
    headings: Mapping[str, ColumnHead]  # of the columns found, by name; each has its `unit` and `unit_text`
    ignored: list[ColumnHead]
    warnings: list[Text]
    titles: list[list[str]]  # the rows above the data, the header among them
    grid: Grid

    def error(self, zh: str, en: str, row: int | None = None, column: str | None = None) -> InputError:
        """A refusal that names the file, the row, and the letter of the column of that name."""
        return self.grid.error(zh, en, row, self.headings[column].letter if column else None)


def read_sheet(
    path: Path,
    columns: Sequence[SheetColumn],
    calendar: Calendar,
    sheet: str | None = None,
    *,
    date_order: DateOrder | None = None,
    decimal: str | None = None,
) -> Sheet:
    grid = open_grid(path, lambda each: header_of(each, columns) is not None, sheet, decimal)
    return read_grid(grid, columns, calendar, date_order, decimal)


def header_of(grid: Grid, columns: Sequence[SheetColumn]) -> Header | None:
    return find_header(grid, lambda each: each.name in _DATES or any(c.may_be_under(each) for c in columns))


def read_grid(
    grid: Grid,
    columns: Sequence[SheetColumn],
    calendar: Calendar,
    date_order: DateOrder | None = None,
    decimal: str | None = None,
) -> Sheet:
    if not (header := header_of(grid, columns)):
        names = ", ".join(each.name for each in columns)
        raise grid.error(
            f"找不到表头。数据上方应有一行写明各列：{names}。",
            f"There is no header. A row above the data must name the columns: {names}.",
        )
    reader = _Reader(grid, header, columns, calendar, date_order, decimal)
    rows = [reader.row(number, cells) for number, cells in reader.data.items()]
    if not rows:
        raise grid.refusal(NO_ROWS)
    used = [each.index for each in (*reader.found.values(), reader.dates) if each]
    return Sheet(
        rows=rows,
        headings={column.name: heading for column, heading in reader.found.items()},
        ignored=[each for each in header.headings if each.parts and each.index not in used],
        warnings=[*skipped_rows(reader.skipped), *reader.warnings, *grid.check_ending(rows[-1]["row"], used)],
        titles=grid.head[: header.first_row - 1],
        grid=grid,
    )


def _matched(grid: Grid, header: Header, columns: Sequence[SheetColumn]) -> dict[SheetColumn, ColumnHead]:
    """A sheet that has only dates serves them as its first column of times."""
    found: dict[SheetColumn, ColumnHead] = {}
    unnamed = [each for each in header.headings if not any(column.is_under(each) for column in columns)]
    for column in columns:
        free = [each for each in header.headings if each not in found.values() and each.name not in _DATES]
        rivals = [each for each in free if column.is_under(each)]
        rivals = rivals or [each for each in free if each in unnamed and column.may_be_under(each)]
        if not rivals:
            is_first_time = column is next((each for each in columns if each.kind == "time"), None)
            dates = [each for each in header.headings if each.name in _DATES and each not in found.values()]
            rivals = [each for each in dates if is_first_time or column.is_under(each)]
        if column.kind == "text":  # of "reason" and "notes", the earlier name wins
            names = [key(name) for name in (column.name, *column.aliases)]
            best = next((name for name in names if any(each.name == name for each in rivals)), None)
            rivals = [each for each in rivals if each.name == best] or rivals
        if len(rivals) > 1:
            raise grid.error(
                f"{rivals[0].letter} 列和 {rivals[1].letter} 列都像是 {column.name}。请删除或改名其中一列。",
                f"Columns {rivals[0].letter} and {rivals[1].letter} both look like {column.name}. "
                "Delete or rename one.",
            )
        if rivals:
            found[column] = rivals[0]
        elif column.required:
            choices = " / ".join((column.name, *column.aliases[:3]))
            chinese = " / ".join([each for each in column.aliases if not each.isascii()][:3]) or choices
            raise grid.error(
                f"缺少一列。请把它的表头写成：{chinese}。",
                f"A column is missing. Head it: {choices}.",
                header.first_row - 1,
            )
    return found


class _Reader:
    def __init__(
        self,
        grid: Grid,
        header: Header,
        columns: Sequence[SheetColumn],
        calendar: Calendar,
        order: DateOrder | None,
        decimal: str | None,
    ) -> None:
        self._grid, self._header, self._columns = grid, header, columns
        self.found = _matched(grid, header, columns)
        has_times = bool(self._indexes("time"))
        self.dates = next((each for each in header.headings if has_times and each.name in _DATES), None)
        self.skipped: list[int] = []
        self.data = self._data()
        rows = self.data.values()
        self._decimal = decimal or decimal_mark(row[n] for row in rows for n in self._indexes("number"))
        timed = [*self._indexes("time"), *([self.dates.index] if self.dates else [])]
        days = [day for row in rows for n in timed if (day := date_in(row[n]))]
        proofs = map(order_proved_by, days)
        self._times = TimeReader(calendar, order or next(filter(None, proofs), None))
        self._day = title_date(grid.head[: header.first_row - 1])
        self._latest: int | None = None  # the last time that was read on `_day`
        self._above: dict[SheetColumn, str] = {}
        self._is_undated = not (self._day or days)
        self.warnings: set[Text] = set()

    def row(self, number: int, cells: list[str]) -> dict[str, Any]:
        for index in range(len(self._header.headings), len(cells)):
            if cells[index]:
                raise self._grid.refusal(TOO_WIDE, number, letter(index))
        if self.dates and cells[self.dates.index]:
            self._day, self._latest = date_in(cells[self.dates.index]), None
        row: dict[str, Any] = {"row": number}
        for column in self._columns:
            heading = self.found.get(column)
            cell = cells[heading.index] if heading else ""
            if column.fills_down or (column.date_fills_down and heading == self.dates):
                cell = self._above[column] = cell or self._above.get(column, "")
            try:
                row |= self._read(column, cell)
            except CellError as error:
                raise self._grid.refusal(error.text, number, heading.letter if heading else None) from None
        return row

    def _read(self, column: SheetColumn, cell: str) -> dict[str, Any]:
        name, is_empty = column.name, not cell if column.kind == "text" else is_missing(cell)
        if is_empty and column.required:
            raise CellError(
                f"缺少 {name}。请填写，或删除该行。", f"{name} is empty. Fill it in, or delete the row."
            )
        if column.kind == "time":
            if not is_empty and self._is_undated and not column.needs_date and ":" in plain(cell):
                self.warnings.add(_UNDATED)
                is_empty = True
            start, end = (None, None) if is_empty else self._time(cell)
            return {name: start, f"{name}.end": end}
        if is_empty:
            return {name: None}
        if column.kind == "number":
            return {name: parse_number(cell, self._decimal, self.found[column].unit)}
        return {name: parse_yes_no(cell) if column.kind == "yes/no" else cell}

    def _time(self, cell: str) -> tuple[int, int | None]:
        """A date holds for the times after it, until they seem to pass midnight."""
        start, end = self._times.read(cell, self._day)
        if not date_in(cell) and self._latest is not None and start < self._latest - 12 * HOUR:
            raise CellError(
                f"“{cell}”可能已跨过午夜。请写上它的日期。",
                f"{cell!r} may lie across midnight. Write its date.",
            )
        self._day, self._latest = date_in(cell) or self._day, start
        return start, end

    def _indexes(self, kind: CellKind) -> list[int]:
        return [heading.index for column, heading in self.found.items() if column.kind == kind]

    def _data(self) -> dict[int, list[str]]:
        data: dict[int, list[str]] = {}
        headers = {key("".join(row)) for row in self._header.rows}
        in_annex = False
        for batch in self._grid.batches(self._header.first_row, len(self._header.headings) + SPARE_COLUMNS):
            for number, *raw in batch.iter_rows():
                cells = [(cell or "").strip() for cell in raw]
                is_header = key("".join(cells)) in headers
                in_annex = not is_header and (in_annex or (bool(data) and self._opens_annex(cells)))
                if not any(cells[each.index] for each in self.found.values()):
                    continue
                if is_header or in_annex or self._is_aside(cells):
                    self.skipped.append(number)
                else:
                    data[number] = cells
            if len(data) > _MAX_ROWS:
                raise self._grid.error(
                    f"超过 {_MAX_ROWS} 行。请拆分。", f"It has over {_MAX_ROWS} rows. Split it."
                )
        return data

    def _opens_annex(self, cells: list[str]) -> bool:
        opening = plain(next(filter(None, cells), ""))
        return bool(_ANNEX.fullmatch(opening)) and not any(map(is_datum, cells))

    def _is_aside(self, cells: list[str]) -> bool:
        """A summary, a note or a signature line, rather than data."""
        if any(is_datum(cells[n]) and (date_in(cells[n]) or ":" in cells[n]) for n in self._indexes("time")):
            return False
        index, opening = next((n, plain(cell)) for n, cell in enumerate(cells) if cell)
        has_numbers = any(is_datum(cells[n]) for n in self._indexes("number"))
        if has_numbers and index in self._indexes("text"):
            return False
        is_prose = not opening[:1].isdigit() and (":" in opening or len(opening) > 12)
        return bool(SUMMARY.search(opening) or _VERDICT.search(opening)) or (is_prose and not has_numbers)
