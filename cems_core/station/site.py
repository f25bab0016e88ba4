"""What a station and a centre have in common. Users, alarms, webhooks, jobs and backups need no more."""

from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Self

from cems_core.config.site import SiteConfig
from cems_core.model.clock import Clock
from cems_core.model.periods import Calendar
from cems_core.records.journal import Journal
from cems_core.store.database import Database
from cems_core.store.state import WorkingState


@dataclass
class Site:
    """An open station or centre: its settings, its database and its clock."""

    config: SiteConfig
    database: Database
    clock: Clock
    user: str  # in whose name it writes to the journal
    _holding: ExitStack = field(default_factory=ExitStack, kw_only=True)  # released when it is closed

    def close(self) -> None:
        with self._holding:
            self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def acting_as(self, user: str) -> Self:
        return replace(self, user=user)

    @property
    def calendar(self) -> Calendar:
        return self.config.calendar

    def now(self) -> int:
        return int(self.clock.now())

    @property
    def journal(self) -> Journal:
        return Journal(self.database, self.clock, self.user)

    @property
    def state(self) -> WorkingState:
        return WorkingState(self.database)

    @property
    def public_name(self) -> str:
        """The name that documents and messages carry."""
        return self.config.name

    def in_plain_words(self, chinese: str) -> str:
        """A message with labels in the place of internal names."""
        return chinese

    def trusts_its_clock(self) -> bool:
        """No job runs while it does not."""
        return True

    def stack_id(self, name: str) -> str:
        """What a stack's alarms are stored under. A stack that the user may not see is refused."""
        return name

    def visible_stacks(self) -> Collection[str] | None:
        """The only stacks whose alarms the user may see. None is no limit."""
        return None
