"""Hours and days, as plain rows. They move as tuples: the ORM is ten times slower."""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from sqlalchemy import Connection, exists, func, or_, select

from cems_core.model.flags import Flag, Source
from cems_core.model.flue import FLOW
from cems_core.model.frames import RESULTS, START, flag_names, flag_numbers
from cems_core.model.periods import Period, Span
from cems_core.store.schema import DayRow, HourRow, table_of, within

KEY = [START, "channel"]

_TABLES = {Period.HOUR: table_of(HourRow), Period.DAY: table_of(DayRow)}
_BATCH = 10_000
_GROUPS = pl.Schema(
    dict.fromkeys(("channel", "flag", "source"), pl.String())
    | {"has_amount": pl.Boolean(), "has_flow": pl.Boolean(), "hours": pl.Int64()}
)


@dataclass(frozen=True)
class Difference:
    """The rows that go, and the rows that come. A changed row is in both."""

    old: pl.DataFrame
    new: pl.DataFrame

    @classmethod
    def between(cls, stored: pl.DataFrame, wanted: pl.DataFrame) -> "Difference":
        if stored.is_empty():
            return cls(stored, wanted)
        columns = list(RESULTS)
        return cls(
            stored.join(wanted, on=columns, how="anti", nulls_equal=True, maintain_order="left"),
            wanted.join(stored, on=columns, how="anti", nulls_equal=True, maintain_order="left"),
        )

    def __bool__(self) -> bool:
        return not (self.old.is_empty() and self.new.is_empty())


def read(
    connection: Connection,
    stack: str,
    period: Period,
    span: Span,
    channels: Collection[str] | None = None,
    columns: Sequence[str] = tuple(RESULTS),
) -> pl.DataFrame:
    """The periods that start in `span`, by start and then channel."""
    table = _TABLES[period]
    query = select(*(table.c[name] for name in columns)).order_by(table.c.start, table.c.channel)
    query = query.where(table.c.stack == stack, within(table.c.start, span))
    if channels is not None:
        query = query.where(table.c.channel.in_(list(channels)))
    schema = {name: pl.String() if name == "flag" else RESULTS[name] for name in columns}
    parts = [pl.DataFrame(schema=schema)]
    with connection.execute(query) as result:
        while rows := result.cursor.fetchmany(_BATCH):
            parts.append(
                pl.DataFrame(dict(zip(columns, zip(*rows, strict=True), strict=True)), schema=schema)
            )
    frame = pl.concat(parts, rechunk=True)
    return frame.with_columns(flag_numbers(pl.col("flag"))) if "flag" in schema else frame


def first_hour(connection: Connection, stack: str) -> int | None:
    hours = _TABLES[Period.HOUR].c
    first: int | None = connection.scalar(select(func.min(hours.start)).where(hours.stack == stack))
    return first


def valid_days(connection: Connection, stack: str, span: Span, channels: Collection[str]) -> list[int]:
    days = _TABLES[Period.DAY].c
    valid = days.flag == Flag.N.name, days.value.is_not(None)
    ours = days.stack == stack, days.channel.in_(list(channels)), within(days.start, span)
    return list(connection.scalars(select(days.start).where(*ours, *valid).distinct().order_by(days.start)))


def hour_groups(connection: Connection, stack: str, span: Span, channels: Collection[str]) -> pl.DataFrame:
    """How many `hours` there are of each `channel`, `flag`, `source`, `has_amount` and `has_flow`.

    A measured mass has a flow, which spares most rows the search for one.
    """
    table = _TABLES[Period.HOUR]
    hours, flows = table.c, table.alias().c
    has_flow = exists().where(flows.stack == stack, flows.start == hours.start, flows.channel == FLOW.id)
    kinds = hours.channel, hours.flag, hours.source, hours.amount.is_not(None).label("has_amount")
    rows = select(
        *kinds, or_(hours.source.is_not_distinct_from(Source.MEASURED.value), has_flow).label("has_flow")
    )
    rows = rows.where(hours.stack == stack, within(hours.start, span))
    each = rows.where(hours.channel.in_(list(channels))).subquery().c
    found = connection.execute(select(*each, func.count()).group_by(*each))
    frame = pl.DataFrame([tuple(row) for row in found], schema=_GROUPS, orient="row")
    return frame.with_columns(flag_numbers(pl.col("flag")))


def bases_with(connection: Connection, stack: str, since: int, key: str) -> list[tuple[str, dict[str, Any]]]:
    """The channel and basis of each hour whose basis has this key, in order. The database does the searching."""
    hours = _TABLES[Period.HOUR].c
    query = select(hours.channel, hours.basis).where(
        hours.stack == stack, hours.start >= since, hours.basis.contains(f'"{key}":', autoescape=True)
    )
    return [(row.channel, json.loads(row.basis)) for row in connection.execute(query.order_by(hours.start))]


def apply(connection: Connection, stack: str, period: Period, difference: Difference) -> None:
    table, mark = _TABLES[period].name, "?" if connection.dialect.paramstyle == "qmark" else "%s"
    remove = f"DELETE FROM {table} WHERE stack = {mark} AND start = {mark} AND channel = {mark}"
    new = difference.new.with_columns(flag_names(pl.col("flag")))
    if connection.dialect.name != "sqlite":
        new = new.fill_nan(None)  # as SQLite does by itself
    for batch in _batches(stack, difference.old.select(KEY)):
        connection.exec_driver_sql(remove, batch.rows())
    for batch in _batches(stack, new):
        names = [each.name for each in batch if each.count()]  # a null is the slowest value to hand over
        add = f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join([mark] * len(names))})"
        connection.exec_driver_sql(add, batch.select(names).rows())


def _batches(stack: str, rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    for batch in rows.iter_slices(_BATCH):
        yield batch.sort(KEY).select(pl.lit(stack).alias("stack"), pl.all())
