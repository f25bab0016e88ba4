"""An open centre: its settings, its database and its clock, and the stations that its user may see."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

from sqlalchemy import Row

from cems_core.admin.access.users import User
from cems_core.centre.config import CentreConfig, StationSettings
from cems_core.centre.store import stations
from cems_core.centre.store.schema import FORMATS
from cems_core.centre.store.stations import Admission
from cems_core.model.clock import Clock
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.roles import Role
from cems_core.station.lock import exclusive
from cems_core.station.losses import check_contents, witnessed
from cems_core.station.opening import open_database, upgrade
from cems_core.station.site import Site
from cems_core.station.station import os_user
from cems_core.store import witness

_BACKUP_FOLDER = "配置文件中的“备份文件夹”"


@dataclass(frozen=True, slots=True)
class RemoteStation:
    """One MN, which is one stack of some plant."""

    mn: str
    standing: Admission
    settings: StationSettings
    listed: bool  # whether `centre.toml` lists it, which admits it and gives all its settings
    added: int
    last_heard: int | None = None
    address: str | None = None
    edition: int | None = None

    @property
    def name(self) -> str:
        return self.settings.name or self.mn

    @property
    def plant(self) -> str | None:
        return self.settings.plant

    @property
    def title(self) -> str:
        """Its plant and its name, for a message."""
        return f"{self.plant} {self.name}" if self.plant else self.name


@dataclass
class Centre(Site):
    """An open centre. Use `Centre.open(config)` in a `with` block."""

    config: CentreConfig
    plants: frozenset[str] | None = None  # to which its user is limited
    notices: list[str] = field(default_factory=list)  # what opening it changed

    @classmethod
    def open(
        cls, config: CentreConfig, clock: Clock | None = None, user: str | None = None, locked: bool = False
    ) -> Self:
        """With `locked`, a centre that is running already is refused before anything is changed."""
        database = open_database(config)
        database.formats = FORMATS
        centre = cls(config, database, clock or Clock(), user or os_user())
        try:
            if locked:
                centre._holding.enter_context(exclusive(config))
            if config.database and config.sqlite_file.exists() and database.revision() is None:
                raise _left_behind(config)
            check_contents(config, database)
            centre.notices = upgrade(config, database, centre.now(), locked)
            # A further receiver's folder gets no witness, since no restore would set it back.
            if locked or database.is_sqlite or witness.recall(witnessed(config)) is not None:
                witness.begin(witnessed(config))
                witness.keep_noting(database, witnessed(config))
            centre._add_listed()
        except BaseException:
            centre.close()
            raise
        return centre

    def as_seen_by(self, user: User) -> Self:
        """Acting as a user of the pages, and limited to their plants. An administrator sees all."""
        with self.database.read() as connection:
            plants = None if user.role == Role.ADMIN else stations.plants_by_user(connection).get(user.name)
        return replace(self, user=user.name, plants=plants)

    def stations(self, standing: Admission | None = Admission.KNOWN) -> dict[str, RemoteStation]:
        """By MN, those that the user may see. With None, whatever their standing."""
        return {each.mn: each for each in self._visible() if standing in (None, each.standing)}

    def station(self, mn: str) -> RemoteStation:
        """One that the user may not see is refused in the same words as one that does not exist."""
        if not (found := self._visible(mn)):
            raise InputError(
                "没有这个 MN 的站点。请在站点列表中核对。",
                "No station has that MN. See the list of stations.",
            )
        return found[0]

    def in_plain_words(self, chinese: str) -> str:
        """The one key that a shared message names."""
        return chinese.replace(" centre.backup_dir ", _BACKUP_FOLDER).replace(
            " centre.backup_dir", _BACKUP_FOLDER
        )

    def stack_id(self, name: str) -> str:
        """An alarm about a station has its MN as `stack`."""
        return self.station(name).mn

    def visible_stacks(self) -> Collection[str] | None:
        return None if self.plants is None else self.stations(None).keys()

    def _visible(self, mn: str | None = None) -> list[RemoteStation]:
        """The one gate. Whatever shows a station, or anything of it, gets that station from here."""
        with self.database.read() as connection:
            found = map(self._station, stations.rows(connection, mn))
        return [each for each in found if self.plants is None or each.plant in self.plants]

    def _station(self, row: Row[Any]) -> RemoteStation:
        listed = self.config.stations.get(row.mn)
        standing, settings = (
            (Admission.KNOWN, listed) if listed else (Admission(row.standing), _parsed(row.settings))
        )
        return RemoteStation(
            row.mn, standing, settings, bool(listed), row.added, row.last_heard, row.address, row.edition
        )

    def _add_listed(self) -> None:
        """They are stored as waiting, which is what they become if the file drops them."""
        if new := self.config.stations.keys() - self.stations(None).keys():
            with self.database.write() as connection:
                stations.add(connection, new, Admission.WAITING, self.now())


def _left_behind(config: CentreConfig) -> InputError:
    return RemediableError(
        f"PostgreSQL 数据库是空的，而数据还在 {config.sqlite_file} 中。请先去掉 centre.database 做一次备份，"
        "再加回它并恢复该备份；若确要从头开始，请先将该文件改名。",
        f"The PostgreSQL database is empty, but {config.sqlite_file} holds the data. Make a backup without "
        "centre.database, put that key back, and restore the backup. Or rename that file to start afresh.",
        config.restore,
    )


@lru_cache(maxsize=65_536)
def _parsed(stored: str) -> StationSettings:
    return StationSettings.model_validate_json(stored)
