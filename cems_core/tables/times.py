"""Columns of times. Each is cut into a date and a time of day, of which a file has few distinct ones."""

from collections.abc import Callable, Iterable

import polars as pl

from cems_core.model.periods import Calendar
from cems_core.tables.grid import ROW, Grid
from cems_core.tables.spellings import (
    DATE,
    DateOrder,
    Moment,
    clocks_changed,
    order_proved_by,
    parse_clock,
    parse_date,
)
from cems_core.tables.values import CellError, unwrapped

AT = "at_ms"  # milliseconds since 1970 in UTC
LENGTH = "length.s"  # of a range such as 08~09


def date_order(columns: Iterable[pl.Series]) -> DateOrder | None:
    """The order that the first day above 12 proves."""
    for cells in columns:
        for text in _dates(cells)[1].drop_nulls().unique(maintain_order=True):
            if order := order_proved_by(text):
                return order
    return None


def joined(dates: pl.Series, clocks: pl.Series) -> pl.Series:
    """One time from a date column and a time column. A time that has its own date keeps it."""
    whole = _dates(dates)[1] + " " + clocks.replace("", None)
    return clocks.zip_with(are_dated(clocks), whole.fill_null(clocks))


def are_dated(cells: pl.Series) -> pl.Series:
    return _dates(cells)[1].is_not_null()


def instants(
    grid: Grid,
    batch: pl.DataFrame,
    column: str,
    calendar: Calendar,
    order: DateOrder | None,
    offset: int | None,
) -> pl.DataFrame:
    """`AT` and `LENGTH` for each row; `AT` is null where the cell is no time.

    A time is station time unless it, or else `offset`, says how many seconds it lies east of UTC.
    """
    cells, dates = _dates(batch[column])
    clocks = cells.str.strip_prefix(dates)
    try:
        day = _moments(dates, lambda text: parse_date(text, order))
    except CellError as error:
        row = batch[ROW].filter(dates.str.contains(r"^\d\d?\D\d"))[0]
        raise grid.refusal(error.text, row, column) from None
    clock = _moments(clocks, parse_clock)
    wall = day["ms"] + clock["ms"]
    east = clock["offset"].fill_null(day["offset"])
    stated = wall - (east if offset is None else east.fill_null(offset)) * 1000
    local = wall.cast(pl.Datetime("ms")).dt.replace_time_zone(
        calendar.zone.key, ambiguous="null", non_existent="null"
    )
    at = stated.fill_null(local.dt.epoch("ms"))
    if at.null_count() > wall.null_count():
        index = (at.is_null() & wall.is_not_null()).arg_true()[0]
        raise grid.refusal(clocks_changed(cells[index]).text, batch[ROW][index], column)
    return pl.DataFrame({AT: at, LENGTH: clock["length"]})


def _dates(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The cells, tidied where they need it, and the date with which each starts."""
    dates = cells.str.extract(DATE, 0)
    if dates.null_count() > cells.null_count():
        odd = cells.filter(dates.is_null()).drop_nulls().unique()
        cells = cells.replace(odd, pl.Series([unwrapped(cell) for cell in odd], dtype=pl.String))
        dates = cells.str.extract(DATE, 0)
    return cells, dates


def _moments(texts: pl.Series, parse: Callable[[str], Moment | None]) -> pl.DataFrame:
    distinct = texts.drop_nulls().unique(maintain_order=True)
    parsed = [parse(text) or (None, None, None) for text in distinct]
    table = pl.DataFrame(
        {name: [each[n] for each in parsed] for n, name in enumerate(Moment._fields)},
        schema=dict.fromkeys(Moment._fields, pl.Int64),
    ).with_columns(text=distinct)
    return texts.to_frame("text").join(table, on="text", how="left", maintain_order="left")
