"""Events in the life of the whole station: its runs, its file, its clock and its database."""

from ast import literal_eval
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

from cems_core.model.periods import Calendar
from cems_core.model.text import Text, tr
from cems_core.records.events.base import Event, Phrases, shown
from cems_core.records.events.naming import setting


class StationCreated(Event):
    """The journal's first event. Stored days begin at midnight in its time zone."""

    kind = "station"
    label = Text("建站", "Station created")

    name: str
    timezone: str

    def describe(self, calendar: Calendar) -> Phrases:
        return self.name, str(calendar.zone_label) if self.timezone == calendar.zone.key else self.timezone


class Started(Event):
    """The station began to run."""

    kind = "started"
    label = Text("开始运行", "Started")

    down: int | None = None  # when it had last been running
    clean: bool = True  # whether it had been stopped, and not cut off

    def describe(self, calendar: Calendar) -> Phrases:
        if self.down is None:
            return
        down = calendar.show(self.down)
        if self.clean:
            yield tr(f"此前于 {down} 正常停止", f"it had been stopped at {down}")
        else:
            yield tr(
                f"意外中断后恢复运行，最后运行于 {down}", f"back after being cut off; last running at {down}"
            )


class Stopped(Event):
    """The station was stopped."""

    kind = "stopped"
    label = Text("停止运行", "Stopped")


class StationFileSaved(Event):
    """The station file was changed from the console. Its data are the changes themselves."""

    kind = "station_file"
    label = Text("修改站点文件", "Station file saved")

    changes: dict[str, str]  # "old → new", by the key's dotted path

    @classmethod
    def from_data(cls, data: Mapping[str, Any], **entry: Any) -> Self:
        return cls.model_validate({"changes": data, **entry})

    @property
    def data(self) -> dict[str, Any]:
        return self.changes

    def describe(self, calendar: Calendar) -> Phrases:
        for key, change in self.changes.items():
            yield setting(f"{key}: {shown(change)}", key, *map(_value_in, change.split(" → ")))


def _value_in(words: str) -> object:
    """Lists, tables and truth values were stored as Python writes them."""
    if words.startswith(("[", "{")) or words in ("True", "False"):
        with suppress(ValueError, SyntaxError):
            return literal_eval(words)
    return words


class ClockAccepted(Event):
    """A person said that the computer's clock is right."""

    kind = "clock_accepted"
    label = Text("确认系统时钟", "Clock accepted")

    latest_known: str | None  # the latest time that the station had reached, as shown

    def describe(self, calendar: Calendar) -> Phrases:
        if latest := self.latest_known:
            yield tr(f"本站此前已到达 {latest}", f"the station had reached {latest}")


class BackupMade(Event):
    """A backup was made."""

    kind = "backup"
    label = Text("备份", "Backup")

    file: str
    size: int  # bytes
    removed: list[str]  # the older backups that were rotated away

    def describe(self, calendar: Calendar) -> Phrases:
        yield self.file


class BackupDownloaded(Event):
    """An administrator took a copy of a backup through the console."""

    kind = "backup_download"
    label = Text("下载备份", "Backup downloaded")

    file: str
    address: str

    def describe(self, calendar: Calendar) -> Phrases:
        return self.file, tr(f"下载到 {self.address}", f"to {self.address}")


class BackupRestored(Event):
    """The database was replaced by a backup."""

    kind = "restore"
    label = Text("恢复备份", "Backup restored")

    file: str
    made: int  # when the backup was
    sha256: str  # of the database in it

    def describe(self, calendar: Calendar) -> Phrases:
        made = calendar.show(self.made)
        return self.file, tr(f"备份于 {made}", f"made at {made}")


class LossAccepted(Event):
    """A person chose to go on with a database that had lost data."""

    kind = "loss_accepted"
    label = Text("确认数据丢失", "Loss of data accepted")

    sign_zh: str  # how the loss showed
    sign_en: str
    kept: str  # the folder with the files as they were found

    def describe(self, calendar: Calendar) -> Phrases:
        return tr(f"数据库：{self.sign_zh}", f"the database: {self.sign_en}"), self.kept


class DatabaseMoved(Event):
    """The data was copied from a SQLite file to PostgreSQL."""

    kind = "database_moved"
    label = Text("迁移数据库", "Database moved")

    file: str
    rows: int

    def describe(self, calendar: Calendar) -> Phrases:
        return self.file, tr(f"{self.rows} 行", f"rows: {self.rows}")


class DatabaseClaimed(Event):
    """This station took over data on PostgreSQL that was another folder's."""

    kind = "database_claimed"
    label = Text("认领数据库", "Database claimed")

    name: str
    folder: str

    def describe(self, calendar: Calendar) -> Phrases:
        return self.name, self.folder
