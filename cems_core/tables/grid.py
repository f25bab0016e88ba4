"""A table as a grid of text cells, whatever kind of file held it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence

import polars as pl

from cems_core.model.errors import InputError, located
from cems_core.model.remedies import Advice, Remedy
from cems_core.model.text import Text

ROW = "row"  # a batch's column of row numbers, counted from 1 as a spreadsheet shows them
HEAD_ROWS = 300
MAX_COLUMNS = 2048
SPARE_COLUMNS = 2  # read beyond the header, to see whether a row has more cells than it should

NO_ROWS = Text("表头下面没有数据行。", "There are no rows of data below the header.")
TOO_WIDE = Text(
    "这一行的单元格比表头多，各列可能已错位。请删去多余的分隔符，或为该列补上表头。",
    "The row has more cells than the header, so its columns may have shifted. "
    "Remove the extra separator, or give the column a header.",
)


def letter(column: int) -> str:
    """A column's name in a spreadsheet: A for 0, AA for 26."""
    rest, last = divmod(column, 26)
    return (letter(rest - 1) if rest else "") + chr(ord("A") + last)


def batch_of(rows: Sequence[Sequence[str]], width: int) -> pl.DataFrame:
    return pl.DataFrame(
        {letter(n): [(row[n] or None) if n < len(row) else None for row in rows] for n in range(width)},
        schema={letter(n): pl.String for n in range(width)},
    )


class Grid(ABC):
    """One sheet. Its first rows are at hand, and the whole of it can be streamed any number of times."""

    name: str  # the file, and the sheet if it has any
    head: list[list[str]]
    is_workbook = False  # whose numbers are stored as such, and not as they were written

    @abstractmethod
    def _frames(self, width: int) -> Iterator[pl.DataFrame]:
        """Every row in order, cut or padded to `width` text columns named by letter. Empty is null."""

    def batches(self, first_row: int, width: int) -> Iterator[pl.DataFrame]:
        """The rows from `first_row` on, numbered in the column `ROW`."""
        at = 1
        for frame in self._frames(width):
            batch = frame.with_row_index(ROW, at).slice(max(first_row - at, 0))
            at += frame.height
            if batch.height:
                yield batch

    def check_ending(self, last_row: int, read: Collection[int]) -> list[Text]:
        """After `batches`: refuse a last row of data that was cut short, or warn that it may have been."""
        return []

    def error(
        self,
        zh: str,
        en: str,
        row: int | None = None,
        column: str | None = None,
        *,
        remedy: Remedy | None = None,
    ) -> InputError:
        return self.refusal(Advice(zh, en, remedy) if remedy else Text(zh, en), row, column)

    def refusal(self, why: Text, row: int | None = None, column: str | None = None) -> InputError:
        """An error that starts by naming its place."""
        zh = self.name + (f" 第 {row} 行" if row else "") + (f" {column} 列" if column else "")
        en = self.name + (f", row {row}" if row else "") + (f", column {column}" if column else "")
        return located(Text(zh, en), why)
