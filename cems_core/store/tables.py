"""Every table, whichever module declares it."""

from collections.abc import Iterable
from importlib import import_module
from pkgutil import iter_modules

from sqlalchemy import Connection, MetaData, Table, literal, select
from sqlmodel import SQLModel

from cems_core import store

_NEED_A_DRIVER = ("postgresql",)


def all_tables() -> list[Table]:
    for module in iter_modules(store.__path__):
        if not module.ispkg and not module.name.startswith(_NEED_A_DRIVER):
            import_module(f"{store.__name__}.{module.name}")
    return list(SQLModel.metadata.sorted_tables)


def tables_in(sqlite: Connection) -> list[Table]:
    """The tables as a SQLite file has them. Before an upgrade they are not those that the code declares."""
    found = MetaData()
    found.reflect(sqlite, only=lambda name, _: name != "alembic_version")
    numbering = "SELECT name FROM sqlite_master WHERE sql LIKE '%AUTOINCREMENT%'"  # which reflection misses
    for name in sqlite.exec_driver_sql(numbering).scalars():
        found.tables[name].dialect_kwargs["sqlite_autoincrement"] = True
    return found.sorted_tables


def is_empty(connection: Connection, tables: Iterable[Table]) -> bool:
    """Whether a migrated database holds nothing but working state."""
    kept = (table for table in tables if table.name != "state")
    return not any(connection.scalar(select(literal(1)).select_from(table).limit(1)) for table in kept)
