"""Taking old reports away."""

from sqlalchemy import ColumnElement, Connection, delete, func, select

from cems_core.centre.store.schema import REPORTS
from cems_core.model.periods import Period


def newest(connection: Connection, period: Period, mn: str, until: int) -> int | None:
    """The latest time up to `until` for which a station has reported."""
    table = REPORTS[period].c
    found: int | None = connection.scalar(
        select(func.max(table.time)).where(table.mn == mn, table.time <= until)
    )
    return found


def count(connection: Connection, period: Period, mn: str, before: int, received_before: int) -> int:
    return connection.scalar(select(func.count()).where(*_old(period, mn, before, received_before))) or 0


def remove(
    connection: Connection, period: Period, mn: str, before: int, received_before: int, most: int
) -> int:
    table = REPORTS[period]
    some = (
        select(table.c.id)
        .where(*_old(period, mn, before, received_before))
        .order_by(table.c.time)
        .limit(most)
    )
    return connection.execute(delete(table).where(table.c.id.in_(some))).rowcount


def _old(period: Period, mn: str, before: int, received_before: int) -> list[ColumnElement[bool]]:
    table = REPORTS[period].c
    return [table.mn == mn, table.time < before, table.received < received_before]
