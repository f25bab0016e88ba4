"""What is on record about a stack, gathered for the engine."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, wraps
from typing import TYPE_CHECKING, Any, TypeVar

import polars as pl
from pydantic import TypeAdapter
from sqlalchemy import Connection

from cems_core.engine.inputs import Inputs, Overlay
from cems_core.engine.merging import NO_MINUTES, merged
from cems_core.model.flags import STATES, Flag, Note
from cems_core.model.frames import REPORTED, START, STATE, starts_in
from cems_core.model.periods import ALWAYS, Span, hull
from cems_core.model.records import Reference
from cems_core.model.settings import StackSettings, Timeline
from cems_core.station.records import frozen
from cems_core.station.records.control_periods import Control
from cems_core.station.timekeeping import known_times
from cems_core.store import blocks, journal, live
from cems_core.store.blocks import Block, Kind
from cems_core.store.entry_kinds import CHECK, IMPORT, MARK, PRUNE, REFERENCE, SEAL, SETTINGS, WITHDRAWAL
from cems_core.store.journal import Entry

if TYPE_CHECKING:
    from cems_core.station.station import Station

INPUT_KINDS = (SETTINGS, CHECK, MARK, REFERENCE, WITHDRAWAL)  # the journal entries that results depend on

SNAPSHOT = TypeAdapter(StackSettings)

_BLOCK_KINDS = (IMPORT, SEAL, PRUNE)  # the entries that change which blocks count
_CHECK_OUTLINE = ("time", "channel", "test", "standing")  # years of whole checks would fill the memory

T = TypeVar("T")


def _kept(compute: Callable[["Evidence"], T]) -> "cached_property[T]":
    """A property of the records alone, shared by every load until they change. It grows with the years."""

    @wraps(compute)
    def recall(evidence: "Evidence") -> T:
        if compute not in evidence.known:
            evidence.known[compute] = compute(evidence)
        found: T = evidence.known[compute]
        return found

    return cached_property(recall)


@dataclass(frozen=True)
class Evidence:
    """One stack's records and raw blocks, which may include some that are not published yet."""

    station: "Station"
    stack: str
    entries: Sequence[Entry]
    minute_blocks: Mapping[int, Block]
    reported_blocks: Mapping[int, Block]
    live_span: Span
    now: int
    known: dict[object, Any] = field(default_factory=dict)

    @classmethod
    def load(
        cls, station: "Station", stack: str, entries: Sequence[Entry] = (), staged: Sequence[Block] = ()
    ) -> "Evidence":
        """Checks come in outline only."""
        with station.database.read() as connection:
            version = journal.last(connection, (*INPUT_KINDS, *_BLOCK_KINDS), stack)
            cached = station.database.cache.get(key := f"evidence {stack}")
            if cached is None or cached[0] != version:
                cached = station.database.cache[key] = version, _records(connection, stack), {}
            live_span = live.recorded(connection, stack)
            now = known_times(connection).present(station.clock)
        _, (stored, minutes, reported), known = cached
        if entries or staged:
            stored, known = [*stored, *entries], {}
            minutes, reported = _with(minutes, staged, Kind.MINUTES), _with(reported, staged, Kind.REPORTED)
        return cls(station, stack, stored, minutes, reported, live_span, now, known)

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind in kinds]

    def in_force(self, *kinds: str) -> list[Entry]:
        return in_force(self.of_kind(*kinds, WITHDRAWAL))

    @_kept
    def withdrawals(self) -> dict[int, Entry]:
        """By the number of the entry that each takes back."""
        return {entry.data["entry"]: entry for entry in self.of_kind(WITHDRAWAL)}

    @_kept
    def pruned_to(self) -> int:
        return frozen.pruned_to(self.entries)

    @_kept
    def timeline(self) -> Timeline:
        return timeline_of(self.of_kind(SETTINGS))

    @property
    def recorded(self) -> Span:
        return hull([self.live_span, self._unmarked.recorded])

    @_kept
    def marks(self) -> list[Overlay]:
        return [
            Overlay(
                span_of(entry),
                Flag[entry.data["flag"]],
                entry.data["channel"],
                Note.MARKED | Note.REPAIR if entry.data["repair"] else Note.MARKED,
                entry.id,
            )
            for entry in self.in_force(MARK)
        ]

    @_kept
    def references(self) -> list[Reference]:
        return [
            Reference(span_of(entry), entry.data["values"], entry.data["reason"], entry.id, entry.who)
            for entry in self.in_force(REFERENCE)
        ]

    @_kept
    def control(self) -> Control:
        return Control(self._unmarked, self.in_force(CHECK))

    def inputs(self, family: Mapping[str, "Evidence"]) -> Inputs:
        """`family` has the evidence of the stacks whose state this one shares."""
        shared_marks = [
            replace(mark, span=mark.span & part)
            for part, settings in self.timeline
            if settings.state_from
            for mark in family[settings.state_from].marks
            if mark.flag in STATES and mark.span & part
        ]
        overlays = [*self.marks, *shared_marks, *self.control.overlays]
        return replace(
            self._unmarked,
            now=self.now,
            recorded=self.recorded,
            overlays=overlays,
            calibrations=self.control.calibrations,
        )

    @_kept
    def _unmarked(self) -> Inputs:
        """As of the first load, and without the live minutes."""
        days = (*self.minute_blocks.values(), *self.reported_blocks.values())
        first_seen: dict[str, int] = {}
        for block in self.minute_blocks.values():
            first_seen = {**block.seen, **first_seen}
        return Inputs(
            calendar=self.station.calendar,
            timeline=self.timeline,
            now=self.now,
            recorded=hull(block.recorded for block in days),
            first_seen=first_seen,
            references=self.references,
            reported=hull(block.recorded for block in self.reported_blocks.values()),
            reported_channels=frozenset(
                name for block in self.reported_blocks.values() for name in block.seen
            ),
            pruned_to=self.pruned_to,
            rules=self.station.config.rules,
        )

    def reported_hours(self, span: Span) -> pl.DataFrame:
        """Those of the days that overlap `span`."""
        with self.station.database.read() as connection:
            days = [
                blocks.unpack(connection, each) for each in self.reported_blocks.values() if each.day & span
            ]
        return pl.concat([REPORTED.to_frame(), *days])

    def own_minutes(self, span: Span) -> pl.DataFrame:
        """The raw minutes in `span`. What is sealed is never overwritten by a live row."""
        if span & Span(ALWAYS.start, self.pruned_to):
            raise frozen.minutes_gone(self.station.calendar, self.stack, self.pruned_to)
        with self.station.database.read() as connection:
            unsealed = live.minutes(connection, self.stack, span)
            days = blocks.unpack_all(connection, self._blocks(connection, span))
        sealed = pl.concat([NO_MINUTES, *days], how="diagonal", rechunk=True)
        return merged(unsealed, sealed.filter(starts_in(span)))

    def minutes(self, span: Span, family: Mapping[str, "Evidence"]) -> pl.DataFrame:
        """The raw minutes in `span`, with the state of the stack that this one follows."""
        raw = self.own_minutes(span)
        for part, settings in self.timeline.during(span):
            if settings.state_from and STATE in (leader := family[settings.state_from].own_minutes(part)):
                raw = merged(raw, leader.select(START, STATE))
        return raw

    def _blocks(self, connection: Connection, span: Span) -> list[Block]:
        """A day may have been sealed since this evidence was loaded, taking its live rows away."""
        days = blocks.current(connection, self.stack, Kind.MINUTES, span)
        staged = {
            start: block
            for start, block in self.minute_blocks.items()
            if not block.entry and block.day & span
        }
        return [block for _, block in sorted((days | staged).items())]


class Family(dict[str, Evidence]):
    """Stacks' evidence, each loaded when it is first wanted."""

    def __init__(self, station: "Station", *loaded: Evidence) -> None:
        super().__init__({each.stack: each for each in loaded})
        self._station = station

    def __missing__(self, stack: str) -> Evidence:
        self[stack] = Evidence.load(self._station, stack)
        return self[stack]

    def inputs(self, stack: str) -> Inputs:
        return self[stack].inputs(self)

    def minutes(self, stack: str, span: Span) -> pl.DataFrame:
        return self[stack].minutes(span, self)


def _records(connection: Connection, stack: str) -> tuple[list[Entry], dict[int, Block], dict[int, Block]]:
    entries = [
        replace(entry, data={name: entry.data[name] for name in _CHECK_OUTLINE})
        if entry.kind == CHECK
        else entry
        for entry in journal.entries(connection, (*INPUT_KINDS, PRUNE), stack)
    ]
    return (
        entries,
        blocks.current(connection, stack, Kind.MINUTES),
        blocks.current(connection, stack, Kind.REPORTED),
    )


def _with(days: Mapping[int, Block], staged: Iterable[Block], kind: Kind) -> dict[int, Block]:
    return dict(
        sorted({**days, **{block.day.start: block for block in staged if block.kind == kind}}.items())
    )


def in_force(entries: Sequence[Entry]) -> list[Entry]:
    """`entries` without the withdrawals among them, and without what those took back."""
    gone = {entry.data["entry"] for entry in entries if entry.kind == WITHDRAWAL}
    return [entry for entry in entries if entry.kind != WITHDRAWAL and entry.id not in gone]


def timeline_of(entries: Iterable[Entry]) -> Timeline:
    return Timeline((span_of(entry), _snapshot(json.dumps(entry.data["settings"]))) for entry in entries)


def span_of(entry: Entry) -> Span:
    """The time that an entry is about. An open end is written as null."""
    return Span(entry.data.get("from") or ALWAYS.start, entry.data.get("to") or ALWAYS.end)


@lru_cache(maxsize=512)
def _snapshot(text: str) -> StackSettings:
    return SNAPSHOT.validate_json(text)
