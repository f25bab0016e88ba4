"""The stations that the centre has heard of, and the plants to which a user is limited."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Connection, Row, Table, delete, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from cems_core.centre.store.schema import STATIONS, USER_PLANTS
from cems_core.model.labelled import LabelledStr


class Admission(LabelledStr):
    KNOWN = "known", "已接入", "admitted"
    WAITING = "waiting", "待审核", "waiting"
    REFUSED = "refused", "已拒绝", "refused"


def insert_into(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An insert that has `on_conflict_do_nothing` and `on_conflict_do_update`, on either database."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def rows(connection: Connection, mn: str | None = None) -> Sequence[Row[Any]]:
    query = select(STATIONS).order_by(STATIONS.c.mn)
    return connection.execute(query if mn is None else query.where(STATIONS.c.mn == mn)).all()


def add(connection: Connection, mns: Collection[str], standing: Admission, at: int) -> None:
    """One that is there already stays as it is."""
    if new := [{"mn": mn, "standing": standing.value, "settings": "{}", "added": at} for mn in mns]:
        connection.execute(insert_into(connection, STATIONS).on_conflict_do_nothing(), new)


def change(connection: Connection, mn: str, **values: object) -> None:
    connection.execute(update(STATIONS).where(STATIONS.c.mn == mn).values(**values))


def plants_by_user(connection: Connection) -> dict[str, frozenset[str]]:
    found: dict[str, frozenset[str]] = {}
    for name, plant in connection.execute(select(USER_PLANTS)):
        found[name] = found.get(name, frozenset()) | {plant}
    return found


def set_plants(connection: Connection, name: str, plants: Collection[str]) -> None:
    connection.execute(delete(USER_PLANTS).where(USER_PLANTS.c.name == name))
    if plants:
        connection.execute(insert(USER_PLANTS), [{"name": name, "plant": each} for each in plants])
