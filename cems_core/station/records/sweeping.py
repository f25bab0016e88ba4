"""Clearing away what a killed import or mark had staged."""

from apscheduler.triggers.cron import CronTrigger
from sqlalchemy import Connection

from cems_core.model.periods import DAY
from cems_core.station.running.jobs import Job
from cems_core.station.station import Station
from cems_core.store import blobs, journal, orphans
from cems_core.store.entry_kinds import MARK


def sweeping_job(station: Station) -> Job:
    return Job(
        "sweep", CronTrigger(hour=3, minute=40, timezone=station.calendar.zone), lambda _: sweep(station)
    )


def sweep(station: Station) -> int:
    """Remove the blobs that are a day old and that nothing refers to; say how many."""
    with station.database.read() as connection:
        if not _stale(connection, station.now()):
            return 0
    with station.database.write() as connection:
        blobs.remove(connection, stale := _stale(connection, station.now()))
    return len(stale)


def _stale(connection: Connection, now: int) -> set[int]:
    attachments = (entry.data.get("attachment") for entry in journal.entries(connection, [MARK]))
    return orphans.outside_blocks(connection, now - DAY) - {each["blob"] for each in attachments if each}
