"""Backing up a station or a centre: on request, and daily while it runs."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from cems_core.backups.archive import Examination
from cems_core.backups.keeping import Backup, make_backup, newest, rotate, to_restore, weakness
from cems_core.model.causes import crash_of
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.periods import DAY, HOUR, MINUTE, Period
from cems_core.model.remedies import VERIFY
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.records.events.station import BackupMade
from cems_core.runtime.apart import apart
from cems_core.runtime.workers import SiteRuntime, SiteWorker
from cems_core.station.site import Site
from cems_core.station.station import Station
from cems_core.store import journal
from cems_core.store.database import Database
from cems_core.store.faults import fault_of
from cems_core.store.snapshots import leave_wal_mode
from cems_core.verify.run import verify

_AFTER_MIDNIGHT = 20 * MINUTE  # yesterday is sealed by then
_LOOK_SECONDS = MINUTE
_RETRY_SECONDS = HOUR
_OLD = 2 * DAY
_PATIENCE = 10 * MINUTE  # in which a station that was off catches up

log = logging.getLogger(__name__)


def back_up(
    station: Site, target: Path | None = None, progress: Callable[[float], None] = lambda share: None
) -> Backup:
    """Make a backup and log it. Without a `target` it joins the others, of which the old ones go.

    If the data does not match its digests, the backup is kept, and that is raised.
    """
    made = _make(station, target, progress)
    if made.fault:
        why = _unverified(station, made)
        raise RemediableError(made.fault.zh + why.zh, f"{made.fault.en} {why.en}", VERIFY)
    return made


def _make(
    station: Site, target: Path | None = None, progress: Callable[[float], None] = lambda share: None
) -> Backup:
    if target and target.exists() and not target.is_dir():
        raise InputError(
            f"{target} 已存在，未作改动。请换一个文件名。",
            f"{target} exists, and was left alone. Choose another name.",
        )
    examine = (
        partial(_examine, station) if isinstance(station, Station) else None
    )  # a centre keeps no digests
    made = make_backup(station.config, station.database, station.now(), target, progress, examine)
    removed = (
        []
        if target
        else rotate(station.config, made.at, lambda each: each == made or _is_superseded(station, each))
    )
    station.journal.add(
        BackupMade(file=str(made.path), size=made.size, removed=[path.name for path in removed])
    )
    return made


def _examine(station: Station, copy: Path) -> Examination:
    with closing(Database.sqlite(copy)) as database:
        found = verify(replace(station, database=database), results=False)
    leave_wal_mode(copy)
    return Examination(
        (found.head.number, found.head.hash), None if found.passed else found.findings[0].message
    )


def _is_superseded(station: Site, backup: Backup) -> bool:
    """Whether the database goes on from this backup, as it does not after a fresh start or a step back."""
    if head := backup.manifest and backup.manifest.head:
        with station.database.read() as connection:
            return journal.hash_of(connection, head[0]) == head[1]
    return any(each.file.endswith(backup.path.name) for each in station.journal.read(BackupMade))


def _unverified(station: Site, backup: Backup) -> Text:
    zh = f"备份 {backup.path} 已保存，但其中的数据未通过校验。"
    en = f"The backup {backup.path} was saved, but its data does not verify."
    if (good := to_restore(station.config, station.now())) and not good.is_flawed:
        zh += f"此前的备份均予保留，最近的是 {good.path}。"
        en += f" The backups from before are kept; the newest is {good.path}."
    return Text(f"{zh}请校验数据，查看损坏之处。", f"{en} Verify the data to see what is wrong.")


class BackupKeeper(SiteWorker):
    """Makes the daily backup, and warns when backups fail or are unsafe.

    It goes by the files and not by a watermark, so a new disk or an emptied folder gets a backup at once.
    """

    def __init__(self, runtime: SiteRuntime) -> None:
        super().__init__(runtime)
        self._next_look = self._next_try = self.site.clock.monotonic()
        self._folder = self.site.config.backup_dir
        self._weakness: Text | None = None
        self._failure: Text | None = None
        self._flaw: Text | None = None
        self._last: int | None = None
        self.last_good: int | None = None  # when the newest backup was made that is not known to be flawed

    def tick(self) -> None:
        config, moment = self.site.config, self.site.clock.monotonic()
        if config.backup_dir != self._folder:
            self._folder, self._next_look, self._next_try = config.backup_dir, moment, moment
        if moment < self._next_look:
            return
        self._next_look = moment + _LOOK_SECONDS
        self._weakness = weakness(config)
        if config.backup_dir is None:
            self._failure = self._flaw = self._last = self.last_good = None
        elif not self._is_due():
            self._failure = None
        elif moment >= self._next_try:
            self._attempt()

    def troubles(self) -> Iterator[Trouble]:
        """It touches no disk: one that hangs must not hold up the other alarms."""
        if self._weakness:
            yield Trouble(
                kind="backup",
                subject="folder",
                message=self._weakness,
                severity=Severity.WARNING,
                hold_seconds=_PATIENCE,
            )
        if self._failure:
            yield Trouble(kind="backup", subject="failed", message=self._failure)
        if self._flaw:
            yield Trouble(kind="backup", subject="unverified", message=self._flaw)
        if self._last is not None and self.site.now() - self._last > _OLD:
            when = self.site.calendar.show(self._last)
            message = Text(
                f"最近一次备份还是 {when} 的。请手动备份一次，查看原因。",
                f"The last backup is from {when}. Make one by hand to see why.",
            )
            subject = "old" if isinstance(self.site, Station) else "old_centre"  # which chooses the remedy
            yield Trouble(kind="backup", subject=subject, message=message, hold_seconds=_PATIENCE)

    def _is_due(self) -> bool:
        now = self.site.now()
        found = newest(self.site.config, now)
        self._note(found)
        since = self.site.calendar.span(Period.DAY, now - _AFTER_MIDNIGHT).start + _AFTER_MIDNIGHT
        return found is None or not since <= found.at <= now + HOUR

    def _note(self, last: Backup | None) -> None:
        self._last = last.at if last else None
        self._flaw = _unverified(self.site, last) if last and last.is_flawed else None
        good = to_restore(self.site.config, self.site.now()) if self._flaw else last
        self.last_good = good.at if good and not good.is_flawed else None

    def _attempt(self) -> None:
        try:
            site = self.site
            self._note((apart(site, _make) if isinstance(site, Station) else _make)(site))
            self._failure = None
        except Exception as error:
            known = error.text if isinstance(error, InputError) else fault_of(error)
            why = known or crash_of(error)
            self._failure = Text(f"每日备份失败：{why.zh}", f"The daily backup failed. {why.en}")
            self._next_try = self.site.clock.monotonic() + _RETRY_SECONDS
            log.error("%s", self._failure, exc_info=not known)
