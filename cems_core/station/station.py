"""An open station: its settings, its database and its clock. Every operation starts from one."""

import getpass
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

import polars as pl
from sqlalchemy.exc import SQLAlchemyError

from cems_core.config import StationConfig
from cems_core.model.clock import Clock
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.model.settings import StackSettings, Timeline
from cems_core.records.events.commissioning import SimulationSeen
from cems_core.records.publishing import close_hours
from cems_core.records.records import Records
from cems_core.records.stack_record import StackRecord
from cems_core.records.timekeeping import clock_is_plausible
from cems_core.station.adopting import adopt
from cems_core.station.lock import exclusive
from cems_core.station.opening import bring_up_to_date, open_database
from cems_core.station.site import Site
from cems_core.store import accounts
from cems_core.store.journal import Entry, append


@dataclass
class Station(Site):
    """An open station. Use `Station.open(config)` in a `with` block."""

    config: StationConfig
    notices: list[str] = field(default_factory=list)  # what opening it changed
    locked: bool = False  # whether it holds the single-instance lock until it is closed
    _caught_up: dict[str, Span] = field(default_factory=dict)

    @classmethod
    def open(
        cls, config: StationConfig, clock: Clock | None = None, user: str | None = None, locked: bool = False
    ) -> Self:
        """With `locked`, a station that is running already is refused before anything is changed."""
        station = cls(config, open_database(config), clock or Clock(), user or os_user(), locked=locked)
        try:
            if locked:
                station._holding.enter_context(exclusive(config))
            station.notices = bring_up_to_date(config, station.database, station.now(), locked)
            station.notices += station.adopt()
        except BaseException:
            station.close()
            raise
        return station

    def this_hour(self) -> Span:
        """The hour that is under way. Every hour before it has ended."""
        return self.records.this_hour()

    @property
    def records(self) -> Records:
        config = self.config
        return Records(self.database, config.calendar, self.clock, self.user, config.rules, config.stacks)

    @property
    def is_simulated(self) -> bool:
        return bool(self.journal.read(SimulationSeen))

    @property
    def public_name(self) -> str:
        return self.config.name + ("（模拟数据）" if self.is_simulated else "")

    def in_plain_words(self, chinese: str) -> str:
        from cems_core.config.glossary import glossary_of  # its labels are slow to load

        glossary, people = glossary_of(self.config), [self.user]
        if glossary.message(chinese) == chinese:  # as most are, so the users need not be read
            return chinese
        with (
            suppress(SQLAlchemyError),
            self.database.rows() as rows,
        ):  # the message may be of the database's fault
            people += accounts.users(rows)
        return glossary.message(chinese, people)

    def trusts_its_clock(self) -> bool:
        return clock_is_plausible(self.records)

    def stack_id(self, name: str) -> str:
        return self.config.stack(name).id

    def record(self, stack: str) -> StackRecord:
        """A stack's record as it is stored. Neither this nor reading the record writes anything."""
        return StackRecord(self.records, self.config.stack(stack).id)

    def closed_record(self, stack: str) -> StackRecord:
        """The record after `catch_up`, for whoever must see the result of every hour that has ended."""
        self.catch_up(stack)
        if inlet := self.config.stack(stack).inlet:
            self.catch_up(inlet)
        return self.record(stack)

    def catch_up(self, stack: str) -> None:
        """Close the hours that have ended. Time alone changes results, even with no station running."""
        hour = self.this_hour()
        if self._caught_up.get(self.config.stack(stack).id) != hour:
            close_hours(self.records, stack)
            self._caught_up[stack] = hour

    def adopt(self) -> list[str]:
        """Record what has changed in the station file, and say so for each stack."""
        return adopt(self.records, self.config)

    def settings_with(self, stack: str, plugin: str) -> StackSettings:
        """Today's settings; or, if the stack has dropped an installed plugin, the last that had it."""
        today = self.config.stack(stack)
        if plugin in today.plugins or plugin not in self.config.standards:
            return today
        return [today, *(each for _, each in self.timeline(stack) if plugin in each.plugins)][-1]

    def timeline(self, stack: str) -> Timeline:
        """Which of a stack's settings were in force when."""
        return self.records.timeline(self.config.stack(stack).id)

    def extent(self, stack: str) -> Span:
        """Short for `record(stack).extent`."""
        return self.record(stack).extent

    def results(
        self, stack: str, period: Period, span: Span = ALWAYS, channels: Collection[str] | None = None
    ) -> pl.DataFrame:
        """Short for `closed_record(stack).results(…)`."""
        return self.closed_record(stack).results(period, span, channels)

    def entry(self, kind: str, data: Mapping[str, Any], stack: str | None = None) -> Entry:
        """An entry of a script's own kind, not yet stored."""
        return Entry(at=self.now(), who=self.user, kind=kind, stack=stack, data=data)

    def log(self, kind: str, data: Mapping[str, Any], stack: str | None = None) -> Entry:
        """Store an entry of a script's own kind. The station itself adds typed events to `journal`."""
        with self.database.write() as connection:
            return append(connection, self.entry(kind, data, stack))


def os_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # an account with no name, as in some containers
        return "unknown"
