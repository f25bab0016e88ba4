"""Small pieces of working state, by key."""

import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select

from cems_core.store.database import Database
from cems_core.store.schema import STATE

_VALUE = select(STATE.c.value).where(STATE.c.key == bindparam("key"))


def get(connection: Connection, key: str, default: Any = None) -> Any:
    value = connection.scalar(_VALUE, {"key": key})
    return default if value is None else json.loads(value)


def under(connection: Connection, prefix: str) -> dict[str, Any]:
    """The values whose keys begin with `prefix`, by the rest of the key."""
    query = select(STATE.c.key, STATE.c.value).where(STATE.c.key.startswith(prefix, autoescape=True))
    return {key.removeprefix(prefix): json.loads(value) for key, value in connection.execute(query)}


def put(connection: Connection, key: str, value: object) -> None:
    connection.execute(delete(STATE).where(STATE.c.key == key))
    connection.execute(insert(STATE), {"key": key, "value": json.dumps(value)})


@dataclass(frozen=True)
class WorkingState:
    """`get` and `put`, each in a transaction of its own. To change a value by what it was, open one for both."""

    database: Database

    def get(self, key: str, default: Any = None) -> Any:
        with self.database.read() as connection:
            return get(connection, key, default)

    def put(self, key: str, value: object) -> None:
        with self.database.write() as connection:
            put(connection, key, value)
