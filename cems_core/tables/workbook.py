"""Spreadsheets: .xlsx, .xls and .ods."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

import polars as pl
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cems_core.model.errors import InputError, no_such
from cems_core.tables.grid import HEAD_ROWS, Grid, batch_of
from cems_core.tables.sparse import DAMAGE, Packed, packed_if_sparse
from cems_core.tables.values import EITHER_WAY

_BATCH_ROWS = 10_000


class DenseSheet(Grid):
    is_workbook = True

    def __init__(self, path: Path, title: str, decimal: str) -> None:
        self.name = f"{path.name} [{title}]"
        self._decimal = decimal
        with _opened(path) as book:
            self._sheet: CalamineSheet = book.get_sheet_by_name(title)
        left = (self._sheet.start or (0, 0))[1]
        self._margin = [""] * left  # Calamine leaves out the empty columns on the left
        self.head = list(islice(self._rows(), HEAD_ROWS))

    def _rows(self) -> Iterator[list[str]]:
        if self._sheet.start is not None:
            for row in self._sheet.iter_rows():
                yield self._margin + [_spelled(cell, self._decimal) for cell in row]

    def _frames(self, width: int) -> Iterator[pl.DataFrame]:
        rows = self._rows()
        while some := list(islice(rows, _BATCH_ROWS)):
            yield batch_of(some, width)


class SparseSheet(Grid):
    """It holds only the cells that are filled."""

    is_workbook = True

    def __init__(self, path: Path, title: str, decimal: str, packed: Packed) -> None:
        self.name = f"{path.name} [{title}]"
        with CalamineWorkbook.from_filelike(packed.workbook) as book:
            values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        self._cells: dict[int, dict[int, str]] = {}
        for row, column, down, across in packed.places():
            if down < len(values) and across < len(values[down]) and values[down][across] != "":
                self._cells.setdefault(row, {})[column] = _spelled(values[down][across], decimal)
        self._height = max(self._cells, default=-1) + 1
        first = range(min(self._height, HEAD_ROWS))
        width = max((max(self._cells[row]) + 1 for row in first if row in self._cells), default=1)
        self.head = [self._row(row, width) for row in first]

    def _row(self, row: int, width: int) -> list[str]:
        cells = self._cells.get(row, {})
        return [cells.get(column, "") for column in range(width)]

    def _frames(self, width: int) -> Iterator[pl.DataFrame]:
        empty = batch_of([], width).clear(_BATCH_ROWS)
        for start in range(0, self._height, _BATCH_ROWS):
            rows = range(start, min(start + _BATCH_ROWS, self._height))
            if self._cells.keys().isdisjoint(rows):
                yield empty
            else:
                yield batch_of([self._row(row, width) if row in self._cells else [] for row in rows], width)


def worksheets(path: Path, wanted: str | None, decimal: str) -> Iterator[tuple[str, Grid]]:
    """The sheet of that name, or else every visible one, with its title."""
    with _opened(path) as book:
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        titles = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    else:
        titles = [each.name for each in sheets if each.name.strip().lower() == wanted.strip().lower()]
        if not titles:
            raise no_such(
                wanted,
                (each.name for each in sheets),
                f"{path.name}：没有工作表“{wanted}”",
                f"{path.name}: There is no sheet {wanted!r}",
            )
    for title in titles:
        yield title, _sheet(path, title, decimal)


def _sheet(path: Path, title: str, decimal: str) -> Grid:
    try:
        if packed := packed_if_sparse(path, title):
            return SparseSheet(path, title, decimal, packed)
    except (CalamineError, *DAMAGE):
        raise _damaged(path) from None
    return DenseSheet(path, title, decimal)


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    """Opens by content, since a file's ending often lies."""
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            yield book
    except CalamineError:
        raise _damaged(path) from None


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path.name}：无法打开工作簿，它可能已损坏或设有密码。请用 Excel 或 WPS 另存为不带密码的 .xlsx。",
        f"{path.name}: The workbook is damaged or has a password. Save it again as .xlsx, without one.",
    )


def _without_drift(moment: datetime) -> datetime:
    """Times filled down a column stray from the whole second by a few milliseconds."""
    if moment.year < 9999 and not 20_000 < moment.microsecond < 980_000:
        return (moment + timedelta(milliseconds=20)).replace(microsecond=0)
    return moment


def _spelled(cell: object, decimal: str) -> str:
    """A number is spelled with `decimal`, so that it agrees with numbers typed as text."""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        if text[-4:-3] == "." and EITHER_WAY.fullmatch(text):
            text += "0"  # so that its point cannot pass for a mark of thousands
        return text.replace(".", decimal)
    if isinstance(cell, datetime):
        return _without_drift(cell).isoformat(" ", "milliseconds").removesuffix(".000")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
