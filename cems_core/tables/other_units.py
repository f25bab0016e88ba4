"""Units that a file gives outside its headings: in a title, or in a column. They must agree with what is read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from math import isclose

from cems_core.model.remedies import Option
from cems_core.model.settings import ChannelSettings
from cems_core.model.units import Unit, parse_unit
from cems_core.tables.columns import FileColumn
from cems_core.tables.conversion import factor
from cems_core.tables.grid import Grid
from cems_core.tables.headers import ColumnHead, Header, plain

UNIT_HEADINGS = ("单位", "计量单位", "浓度单位", "unit", "units", "uom")
_IN_TITLE = re.compile(r"(?:单位|\bunits?) ?:(.*)")
_WORD = re.compile(r"[^\s,、;:()]+")


def check_title_units(
    grid: Grid, header: Header, values: Sequence[FileColumn], channels: Mapping[str, ChannelSettings]
) -> None:
    """Refuse a pollutant with no unit in its heading, if a title has `单位：ppm` and its channel another unit."""
    for number, row in enumerate(grid.head[: header.first_row - 1 - len(header.rows)], 1):
        if not (found := _IN_TITLE.search(plain(" ".join(row)))):
            continue
        for column in (each for each in values if not each.heading.unit_text):
            settings = channels[column.channel]
            agrees = _agreement(_WORD.findall(found[1]), column, settings)
            if settings.channel.is_pollutant and agrees and not any(agrees.values()):
                head, given, own = column.heading.text, next(iter(agrees)).symbol, settings.unit.symbol
                raise grid.error(
                    f"标题写的单位是 {given}，而“{head}”没有写单位，会被当作 {own}。请把单位写在该列的表头中。",
                    f"The title gives the unit {given}, but {head!r} has none and would be read as {own}. "
                    "Write the unit in that column's header.",
                    number,
                )


def check_unit_column(
    grid: Grid, units: ColumnHead, cells: Iterable[str], column: FileColumn, settings: ChannelSettings
) -> None:
    """Refuse `column` if the `cells` of the column of `units` give it another unit than it is read in."""
    for unit, agrees in _agreement(cells, column, settings).items():
        if not agrees:
            head, own = column.heading.text, (column.heading.any_unit or settings.unit).symbol
            raise grid.error(
                f"该列写的单位是 {unit.symbol}，而“{head}”会被当作 {own}。请把正确的单位写在它的表头中；"
                "若该列与它无关，请跳过该列。",
                f"The column gives the unit {unit.symbol}, but {head!r} would be read as {own}. "
                "Write the right unit in its header; or, if this column is not about it, leave this one out.",
                column=units.letter,
                remedy=Option("map", f"{units.letter}=ignore"),
            )


def _agreement(words: Iterable[str], column: FileColumn, settings: ChannelSettings) -> dict[Unit, bool]:
    """For each of the words that is a unit of the channel's quantity, whether the column is read in it."""
    own = factor(column.heading.any_unit, settings) or 1.0
    units = filter(None, map(parse_unit, words))
    return {unit: isclose(scale, own) for unit in units if (scale := factor(unit, settings))}
