"""The queries of the receiver. Each serves a whole batch of frames."""

from collections.abc import Collection, Iterable

from sqlalchemy import Connection, bindparam, delete, exists, func, select, update

from cems_core.centre.store.reports import StoredFrame
from cems_core.centre.store.schema import REALTIME, REPORTS, STATIONS
from cems_core.centre.store.stations import Admission, insert_into
from cems_core.model.periods import Period, Span
from cems_core.store.schema import within

_STATION = STATIONS.c
_OF_REALTIME = ("mn", "time", "data", "received", "edition")


def standings(connection: Connection, mns: Collection[str]) -> dict[str, Admission]:
    query = select(_STATION.mn, _STATION.standing).where(_STATION.mn.in_(list(mns)))
    return {row.mn: Admission(row.standing) for row in connection.execute(query).all()}


def count_admitted(connection: Connection) -> int:
    return connection.execute(
        select(func.count()).where(_STATION.standing == Admission.KNOWN.value)
    ).scalar_one()


def set_admitted(connection: Connection, mns: Collection[str]) -> None:
    connection.execute(
        update(STATIONS).where(_STATION.mn.in_(list(mns))).values(standing=Admission.KNOWN.value)
    )


def only_waiting(connection: Connection) -> list[str]:
    """The waiting MNs that have neither settings nor data; those heard most lately come first."""
    no_data = (~exists().where(table.c.mn == _STATION.mn) for table in (REALTIME, *REPORTS.values()))
    query = select(_STATION.mn).where(
        _STATION.standing == Admission.WAITING.value,
        _STATION.settings == "{}",
        *no_data,
    )
    return list(connection.scalars(query.order_by(func.coalesce(_STATION.last_heard, _STATION.added).desc())))


def forget(connection: Connection, mns: Collection[str]) -> None:
    if mns:
        connection.execute(delete(STATIONS).where(_STATION.mn.in_(list(mns))))


def note_heard(connection: Connection, heard: Iterable[tuple[str, int, str, int]]) -> None:
    """Each is an MN, a time, an address and an edition."""
    if rows := [
        dict(zip(("station", "last_heard", "address", "edition"), each, strict=True)) for each in heard
    ]:
        connection.execute(update(STATIONS).where(_STATION.mn == bindparam("station")), rows)


def realtime_of(connection: Connection, mns: Collection[str]) -> dict[str, StoredFrame]:
    query = select(*(REALTIME.c[name] for name in _OF_REALTIME)).where(REALTIME.c.mn.in_(list(mns)))
    return {row.mn: StoredFrame(*row) for row in connection.execute(query).all()}


def set_realtime(connection: Connection, newest: Iterable[StoredFrame]) -> None:
    if rows := [{name: getattr(each, name) for name in _OF_REALTIME} for each in newest]:
        insert = insert_into(connection, REALTIME)
        replaced = {name: insert.excluded[name] for name in _OF_REALTIME[1:]}
        connection.execute(insert.on_conflict_do_update(index_elements=["mn"], set_=replaced), rows)


def parts_of_hours(connection: Connection, mn: str, times: Span) -> list[tuple[int, int, int]]:
    """The DataTime of each of a station's hour frames, which part it is, and of how many."""
    table = REPORTS[Period.HOUR].c
    query = (
        select(table.time, table.part, table.parts)
        .distinct()
        .where(table.mn == mn, within(table.time, times))
    )
    return [(row.time, row.part, row.parts) for row in connection.execute(query).all()]
