"""Which import gave each stored reading, and under which settings.

A block does not say so. It is told from the versions of its day, as a withdrawal tells it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import polars as pl
from sqlalchemy import Connection

from cems_core.engine.merging import merged_rows
from cems_core.model.frames import START
from cems_core.model.measures import OF_READING, UNSTATED
from cems_core.model.periods import MINUTE, Span
from cems_core.model.settings import StackSettings, Timeline
from cems_core.records.events.base import Event, Withdrawal
from cems_core.records.events.data import Import
from cems_core.records.events.results import SettingsChange
from cems_core.records.journal import with_withdrawals
from cems_core.records.records import Records
from cems_core.records.versions import NO_ROWS, Runs, cells_of, not_in, within
from cems_core.store import blocks
from cems_core.store.blocks import Block, Kind

_DRAFTED = 2**62  # from here on, the entries of a draft are numbered


class History:
    """A stack's stored settings and imports. Most records never need the imports, so they are read late."""

    def __init__(self, records: Records, stack: str, events: Sequence[Event]) -> None:
        self.records, self.stack = records, stack
        self._settings = [each for each in events if isinstance(each, SettingsChange)]
        self._timelines: dict[int | None, Timeline] = {}

    @cached_property
    def imports(self) -> list[Import]:
        return self.records.journal.read(Import, stack=self.stack)

    @cached_property
    def as_recorded(self) -> Timeline:
        """The settings under which live readings were taken: those of the time, before any recomputation."""
        return Timeline((each.span, each.snapshot) for each in self._settings if not each.reason)

    def timeline_of(self, file: Import) -> Timeline:
        """The settings by which the file's numbers were converted."""
        if (last := file.read_under or file.id) not in self._timelines:
            self._timelines[last] = Timeline((e.span, e.snapshot) for e in self._settings if e.id <= last)
        return self._timelines[last]

    def ever_read_otherwise(self, stack: StackSettings) -> set[str]:
        """The channels that any stored settings read in another way than these do."""
        return {name for name, way in _ways(stack) if self._ways.get(name, set()) - {way}}

    @cached_property
    def _ways(self) -> dict[str, set[object]]:
        found: dict[str, set[object]] = {}
        for name, way in (pair for each in self._settings for pair in _ways(each.snapshot)):
            found.setdefault(name, set()).add(way)
        return found


def _ways(stack: StackSettings) -> list[tuple[str, object]]:
    return [(name, tuple(getattr(each, key) for key in OF_READING)) for name, each in stack.channels.items()]


@dataclass(frozen=True)
class Origins:
    """The imports behind a record's raw data, with those of its draft."""

    history: History
    drafted: Sequence[Event] = ()
    staged: Sequence[Block] = ()  # new versions, or stored ones that stand in for the newest
    before: int = 2 * _DRAFTED  # only earlier entries count

    @cached_property
    def imports(self) -> dict[int, Import]:
        """By their number, withdrawn ones included."""
        drafted = [each.but(id=_DRAFTED + index) for index, each in enumerate(self.drafted)]
        every = [*self.history.imports, *(each for each in drafted if isinstance(each, Import))]
        withdrawals = (each for each in drafted if isinstance(each, Withdrawal))
        return {each.id: each for each in with_withdrawals(every, withdrawals)}

    def files(self, kind: Kind, span: Span) -> list[Import]:
        """The imports that may have given rows of this kind in `span`."""
        is_reported = kind == Kind.REPORTED
        return [
            each
            for each in self.imports.values()
            if each.span & span and each.as_reported == is_reported and (self.staged or not each.withdrawn)
        ]

    def without(self, wrong: Import) -> "Origins":
        return replace(self, drafted=[*self.drafted, Withdrawal(entry=wrong.id, reason="")])

    def givers(self, kind: Kind, span: Span, channels: Collection[str]) -> pl.DataFrame:
        """The time, channel and `entry` of each sealed row of these channels, on the days that overlap `span`."""
        history, found = self.history, [_keys(NO_ROWS[kind], 0)]
        with history.records.database.read() as connection:
            stored = blocks.versions(connection, history.stack, kind, span)
            days = {day: {b.entry: b for b in group} for day, group in groupby(stored, lambda b: b.day)}
            for block in (each for each in self.staged if each.kind == kind and each.day & span):
                for entry, file in self.imports.items():
                    if entry >= _DRAFTED and file.blocks.get(block.key) == block.digest:
                        days.setdefault(block.day, {})[entry] = block
            for day, versions in days.items():
                found.append(self._replayed(connection, kind, day, versions, channels))
        return pl.concat(found)

    def _replayed(
        self,
        connection: Connection,
        kind: Kind,
        day: Span,
        versions: Mapping[int, Block],
        channels: Collection[str],
    ) -> pl.DataFrame:
        """A row is the last giver's that is still in force."""
        shown = (each.entry for each in self.staged if (each.kind, each.day) == (kind, day) and each.entry)
        last = next(shown, 2 * _DRAFTED)
        files = {entry: each for entry, each in self.imports.items() if each.span & day}
        withdrawals = (each.withdrawn for each in files.values() if each.withdrawn)
        void = {entry for each in withdrawals if each.id <= last for entry in (each.id, each.entry)}
        was, owned = NO_ROWS[kind], _keys(NO_ROWS[kind], 0)
        for entry in sorted(each for each in {*versions, *files} if each <= last and each < self.before):
            now = _rows(connection, versions[entry], channels) if entry in versions else was
            if entry not in void:
                given = _keys(not_in(now, was) if was.height else now, entry)
                if (file := files.get(entry)) and file.repeated:
                    again = _keys(within(kind, now, _runs(file, kind)), entry)
                    given = merged_rows(_taken_over(again, owned, file, files), given)
                owned = merged_rows(owned, given) if owned.height else given
            was = now
        return owned


def _rows(connection: Connection, block: Block, channels: Collection[str]) -> pl.DataFrame:
    if not block.blob:  # pruned
        return NO_ROWS[block.kind]
    rows = blocks.unpack(connection, block)
    if block.kind == Kind.MINUTES:
        rows = cells_of(rows.select(START, *(n for n in rows.columns if n.partition(".")[0] in channels)))
    return rows.filter(pl.col("channel").is_in(list(channels)))


def _keys(rows: pl.DataFrame, entry: int) -> pl.DataFrame:
    return rows.select(*rows.columns[:2], entry=pl.lit(entry, pl.Int64))


def _runs(file: Import, kind: Kind) -> Runs:
    """Samples that a file gave again stand for their minutes too."""
    minutes = {
        key.replace(Kind.SAMPLES, Kind.MINUTES, 1): [(_minute(first), _minute(last)) for first, last in runs]
        for key, runs in file.repeated.items()
        if kind == Kind.MINUTES and key.startswith(Kind.SAMPLES)
    }
    return {**file.repeated, **minutes}


def _minute(at_ms: int) -> int:
    return at_ms // 1000 // MINUTE * MINUTE


def _taken_over(
    again: pl.DataFrame, owned: pl.DataFrame, file: Import, files: Mapping[int, Import]
) -> pl.DataFrame:
    """A file that only repeats a number, and says nothing of it, does not undo what another file said."""
    silent = [name for name in again["channel"].unique() if file.measure(name) == UNSTATED]
    for earlier in () if file.replaced else files.values():
        if said := [name for name in silent if earlier.measure(name) not in (None, UNSTATED)]:
            kept = owned.filter(pl.col("channel").is_in(said), entry=earlier.id)
            again = again.join(kept, on=again.columns[:2], how="anti")
    return again
