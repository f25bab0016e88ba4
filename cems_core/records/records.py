"""What all the stacks' records share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cems_core.model.clock import Clock
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.settings import StackSettings, Timeline
from cems_core.model.standard import Rules
from cems_core.records.events.results import SettingsChange
from cems_core.records.journal import Journal
from cems_core.store import journal
from cems_core.store.database import Database


@dataclass(frozen=True)
class Records:
    """A database of stacks' records, and all that it takes to work out their results."""

    database: Database
    calendar: Calendar
    clock: Clock
    user: str  # in whose name events are written
    rules: Callable[[StackSettings, str], Rules]  # a plugin's, under a stack's options
    stacks: Mapping[str, StackSettings]  # those in use, with the settings that are wanted for them now

    @property
    def journal(self) -> Journal:
        return Journal(self.database, self.clock, self.user)

    def now(self) -> int:
        return int(self.clock.now())

    def this_hour(self) -> Span:
        """The hour that is under way. Every hour before it has ended."""
        return self.calendar.span(Period.HOUR, self.now())

    def past_leaders(self) -> set[tuple[str, str | None]]:
        """Each stack with every `state_from` that it ever had. An entry is read once, as there can be hundreds."""
        kept: dict[int, tuple[str, str | None]] = self.database.cache.setdefault("leaders", {})
        with self.database.read() as connection:
            numbers = journal.numbers(connection, SettingsChange.kind)
        for number in numbers:
            if number not in kept and isinstance(change := self.journal.numbered(number), SettingsChange):
                kept[number] = change.stack, change.settings["state_from"] if change.stack else None
        return {kept[number] for number in numbers}

    def timeline(self, stack: str) -> Timeline:
        """A stack's dated settings, without loading the rest of its record."""
        with self.database.read() as connection:
            version = journal.last(connection, [SettingsChange.kind], stack)
            kept: tuple[int, Timeline] | None = self.database.cache.get(key := f"timeline {stack}")
            if kept is None or kept[0] != version:
                changes = self.journal.read(SettingsChange, stack=stack, connection=connection)
                kept = self.database.cache[key] = version, Timeline((e.span, e.snapshot) for e in changes)
        return kept[1]
