"""The settings that a station and a centre both have."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Literal, Protocol

from cems_core.config.alarms import Webhook
from cems_core.config.general import Web
from cems_core.config.problems import Problem
from cems_core.model.periods import Calendar
from cems_core.model.remedies import (
    ACCEPT_CENTRE_LOSS,
    ACCEPT_LOSS,
    ADD_CENTRE_USER,
    ADD_USER,
    RESTORE,
    RESTORE_CENTRE,
    Operation,
)


class AlarmDelivery(Protocol):
    """What the alarm board and the webhooks need of the table `[alarms]`."""

    @property
    def clear_seconds(self) -> float: ...

    @property
    def webhooks(self) -> list[Webhook]: ...


@dataclass(frozen=True, kw_only=True)
class SiteConfig:
    """Where a station or a centre keeps its data, and how it reaches its people."""

    table: ClassVar[Literal["station", "centre"]] = (
        "station"  # the file's first table, after which the database's file is named
    )

    path: Path  # of the file; every path here is absolute
    name: str
    calendar: Calendar
    data_dir: Path
    database: str | None = field(repr=False)  # a URL; None means SQLite in `data_dir`
    alarms: AlarmDelivery
    web: Web = Web()
    backup_dir: Path | None = None
    backup_days: int = 7
    backup_months: int = 6
    warnings: tuple[Problem, ...] = ()  # what is allowed, but may not be what was meant

    @property
    def add_user(self) -> Operation:
        """The remedy for having no user."""
        return ADD_USER if self.table == "station" else ADD_CENTRE_USER

    @property
    def restore(self) -> Operation:
        """The remedy that brings one of its backups back."""
        return RESTORE if self.table == "station" else RESTORE_CENTRE

    @property
    def accept_loss(self) -> Operation:
        """The remedy that goes on with what is left of its database."""
        return ACCEPT_LOSS if self.table == "station" else ACCEPT_CENTRE_LOSS

    @property
    def sqlite_file(self) -> Path:
        return self.data_dir / f"{self.table}.sqlite"
