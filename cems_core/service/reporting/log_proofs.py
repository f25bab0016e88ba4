"""The audit log's head, and the hashes of the earlier entries that the centre asks for."""

from collections.abc import Collection

from sqlalchemy import Connection

from cems_core.model.periods import HOUR
from cems_core.model.status_report import AuditLog, LogProof, Setback
from cems_core.records.events.station import BackupRestored, LossAccepted
from cems_core.station.station import Station
from cems_core.store import journal

_WALK_SECONDS = HOUR


class LogProver:
    """Gives the hashes that follow from the entries' contents, so an edit that left the stored ones alone shows.

    That takes a walk through the whole log. After one that found it whole, the stored hashes serve for an hour.
    """

    def __init__(self, station: Station) -> None:
        self._station = station
        self._whole_until = station.clock.monotonic()

    def prove(self, numbers: Collection[int]) -> AuditLog:
        with self._station.database.read() as connection:
            number, stored = journal.head(connection)
            wanted = {*numbers, number} - {0}
            if self._station.clock.monotonic() < self._whole_until:
                hashes = {each: journal.hash_of(connection, each) for each in wanted}
            else:
                hashes = self._walk(connection, wanted)
            hashes[0] = journal.GENESIS
            return AuditLog(
                number=number,
                hash=hashes.get(number) or stored,
                proofs=tuple(LogProof(number=each, hash=hashes.get(each)) for each in numbers),
                setback=self._setback(connection),
            )

    def _walk(self, connection: Connection, wanted: Collection[int]) -> dict[int, str | None]:
        found: dict[int, str | None] = {}
        digest, whole = journal.GENESIS, True
        for row in journal.rows(connection):
            digest = journal.link(digest, row)
            whole = whole and digest == row["hash"]
            if row["id"] in wanted:
                found[row["id"]] = digest
        if whole:
            self._whole_until = self._station.clock.monotonic() + _WALK_SECONDS
        return found

    def _setback(self, connection: Connection) -> Setback | None:
        events: list[BackupRestored | LossAccepted] = self._station.journal.read(
            BackupRestored, LossAccepted, connection=connection
        )
        if not events:
            return None
        if isinstance(last := events[-1], BackupRestored):
            return Setback(kind="restore", entry=last.id, at=last.at, backup_made=last.made)
        return Setback(kind="loss", entry=last.id, at=last.at)
