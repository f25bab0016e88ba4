"""To how many decimals a file gives each number."""

import re
from collections import defaultdict
from decimal import Decimal
from statistics import median_high

import polars as pl

from cems_core.model.rounding import settled
from cems_core.tables.values import unwrapped

_FRACTION = re.compile(r"[-+]?[\d.,' ]*[.,](\d+)(?![\de.,]).*")


class WrittenDecimals:
    """Watches a file's cells as they are parsed.

    A spreadsheet drops the zeros of 17.00, and that 17 must not pass for anything from 16.5 to 17.5. So a number
    has at least its column's usual decimals, unless the column shows that it has kept its zeros.
    """

    def __init__(self, is_workbook: bool, decimal: str | None) -> None:
        self._is_workbook, self._mark = is_workbook, decimal or "."
        self._written: defaultdict[str, dict[float, int]] = defaultdict(dict)

    def add(self, cells: pl.Series, numbers: pl.Series) -> None:
        written = self._written[cells.name]
        for cell, number in (
            pl.DataFrame({"cell": cells, "number": numbers}).drop_nulls().unique().iter_rows()
        ):
            written[number] = max(written.get(number, 0), self._places(cell, number))

    def of(self, column: str) -> dict[float, int]:
        """Each number of a column, with the decimals that it was written with."""
        return self._written[column]

    def least(self, column: str) -> int:
        """The decimals that the column's numbers have at least, although their last zeros were dropped."""
        written = {number: places for number, places in self._written[column].items() if number}
        usual = median_high(written.values()) if written else 0
        keeps_zeros = any(places == usual > _needed(number) for number, places in written.items())
        return 0 if keeps_zeros else usual

    def _places(self, cell: str, number: float) -> int:
        text = unwrapped(cell)
        found = None if self._is_workbook or settled(number) != number else _FRACTION.fullmatch(text)
        is_fraction = found and text[found.start(1) - 1] == self._mark
        return len(found[1]) if found and is_fraction else _needed(number)


def _needed(number: float) -> int:
    return max(0, -int(Decimal(repr(settled(number))).normalize().as_tuple().exponent))
