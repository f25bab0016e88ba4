"""Where a table's cells fall on a spreadsheet's grid, and how much room their text needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from math import ceil
from unicodedata import east_asian_width

from cems_core.model.documents import Cell, Number, Table

_WIDEST_GUESS = 48


@dataclass(frozen=True)
class Placed:
    cell: Cell
    row: int
    column: int


def placed(table: Table) -> Iterator[Placed]:
    taken: set[tuple[int, int]] = set()
    for row, cells in enumerate((*table.head, *table.body, *table.foot)):
        column = 0
        for cell in cells:
            while (row, column) in taken:
                column += 1
            yield Placed(cell, row, column)
            taken |= {(row + r, column + c) for r in range(1, cell.rows) for c in range(cell.columns)}
            column += cell.columns


def widths(table: Table) -> list[float]:
    """Of the columns, in digits: as the table asks, but never too narrow for a number."""
    cells = list(placed(table))
    count = max((each.column + each.cell.columns for each in cells), default=1)
    found = [*table.widths, *[6.0] * (count - len(table.widths))]
    for each in cells:
        if each.cell.columns == 1 and (not table.widths or isinstance(each.cell.content, Number)):
            longest = text_width(str(each.cell))
            found[each.column] = max(found[each.column], min(longest + 1, _WIDEST_GUESS))
    return found


def edges(columns: Sequence[float], total: int) -> list[int]:
    """The columns' edges in whole digits, once they are stretched to `total`."""
    scale = total / sum(columns)
    found = [0]
    for edge in accumulate(columns):
        found.append(max(round(edge * scale), found[-1] + 1))
    return found


@lru_cache(maxsize=4096)
def text_width(text: str) -> int:
    """Of the longest line, in digits. A Chinese character or a sign is two wide."""
    return max(
        sum(2 if east_asian_width(each) in ("W", "F", "A") else 1 for each in line)
        for line in text.split("\n")
    )


def lines(text: str, room: float) -> int:
    return sum(max(ceil(text_width(line) / max(room, 1)), 1) for line in text.split("\n"))
