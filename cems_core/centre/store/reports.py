"""Minutes, hours and days as they were reported: a row for each frame."""

import json
from collections.abc import Collection, Iterable, Mapping
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from cems_core.centre.store.schema import REALTIME, REPORTS
from cems_core.centre.store.stations import insert_into
from cems_core.hj212.measurements import PLANT_STATE, Measurements
from cems_core.model.periods import Period, Span
from cems_core.store.schema import within

Data = Mapping[str, Mapping[str, float | str | None]]  # by factor code and field, such as Avg or Flag


class StoredFrame(NamedTuple):
    """One frame's data. The columns are explained in `schema`."""

    mn: str
    time: int
    data: str
    received: int
    edition: int = 1
    part: int = 1
    parts: int = 1

    @property
    def digest(self) -> int:
        return int.from_bytes(sha256(self.data.encode()).digest()[:8], signed=True)


def encoded(data: Data) -> str:
    """The same data always gives the same text, in whichever order it came."""
    return json.dumps(data, sort_keys=True, separators=(",", ":"), allow_nan=False)


def data_of(found: Measurements) -> Data:
    data: Data = {code: {**each.texts, **each.numbers} for code, each in found.factors.items()}
    return {**data, PLANT_STATE: {"Rtd": found.state.name}} if found.state else data


def add(connection: Connection, period: Period, reports: Iterable[StoredFrame]) -> None:
    """A repeat changes nothing, and one that differs is kept beside the first."""
    if rows := [each._asdict() | {"digest": each.digest} for each in reports]:
        connection.execute(insert_into(connection, REPORTS[period]).on_conflict_do_nothing(), rows)


def read(connection: Connection, period: Period, mns: Collection[str], times: Span) -> list[StoredFrame]:
    """By MN and time, and then in the order of their arrival."""
    table = REPORTS[period].c
    query = select(*(table[name] for name in StoredFrame._fields)).where(
        table.mn.in_(list(mns)), within(table.time, times)
    )
    return [StoredFrame(*row) for row in connection.execute(query.order_by(table.mn, table.time, table.id))]


def times(connection: Connection, period: Period, mn: str, span: Span) -> list[int]:
    """The times within `span` for which a station has reported, in order."""
    table = REPORTS[period].c
    query = select(table.time).distinct().where(table.mn == mn, within(table.time, span))
    return list(connection.scalars(query.order_by(table.time)))


def counts(connection: Connection, period: Period, span: Span) -> dict[str, int]:
    """By MN, how many frames have a time within `span`."""
    table = REPORTS[period].c
    query = select(table.mn, func.count()).where(within(table.time, span)).group_by(table.mn)
    return dict(connection.execute(query).all())


def newest_realtime(connection: Connection, mn: str) -> StoredFrame | None:
    query = select(*(REALTIME.c[name] for name in StoredFrame._fields[:5])).where(REALTIME.c.mn == mn)
    return StoredFrame(*row) if (row := connection.execute(query).first()) else None
