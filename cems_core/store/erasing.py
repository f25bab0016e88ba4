"""Wiping what was deleted from a database. Until then it stays in the files, and in SQLite's backups."""

from cems_core.store.database import Database


def erase_deleted_state(database: Database) -> bool:
    """Write the working state afresh, which on SQLite means the whole file. False if a reader was in the way.

    The station must not be running.
    """
    with database.engine.connect() as connection:
        if not database.is_sqlite:
            connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql("VACUUM FULL state")
            return True
        connection.exec_driver_sql("VACUUM")
        connection.exec_driver_sql("PRAGMA busy_timeout = 5000")  # each write sets its own
        return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one()[0]
