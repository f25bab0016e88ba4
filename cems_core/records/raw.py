"""All from which a stack's results are computed: its events and its raw data."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, Self, TypeVar

import polars as pl
from sqlalchemy import Connection

from cems_core.engine.inputs import Inputs, Overlay
from cems_core.engine.merging import NO_MINUTES, merged, merged_rows
from cems_core.model.errors import InputError
from cems_core.model.flags import STATES, Note
from cems_core.model.frames import NAMED_STATE, REPORTED, SAMPLES, START, STATE, channels_in, starts_in
from cems_core.model.periods import ALWAYS, Period, Span, hull
from cems_core.model.records import Reference
from cems_core.model.settings import Timeline
from cems_core.records.control_periods import Control
from cems_core.records.events.base import Event, Withdrawable, Withdrawal
from cems_core.records.events.data import DaySealed, Import, Pruning
from cems_core.records.events.quality import CheckOutline, DeparturesAccepted, RecordedCheck
from cems_core.records.events.results import Mark, Recomputation, ReferenceResult, SettingsChange
from cems_core.records.journal import with_withdrawals
from cems_core.records.origins import History, Origins
from cems_core.records.records import Records
from cems_core.records.restating import restated, with_pitots_restated
from cems_core.records.timekeeping import known_times
from cems_core.store import blocks, journal, live
from cems_core.store.blocks import Block, Kind

INPUT_EVENTS = (SettingsChange, CheckOutline, DeparturesAccepted, Mark, ReferenceResult, Withdrawal, Pruning)
# The last two change which blocks count.
_VERSIONED = [each.kind for each in (*INPUT_EVENTS, Import, DaySealed, Recomputation)]

T = TypeVar("T")
E = TypeVar("E", bound=Event)
C = TypeVar("C", bound=CheckOutline | RecordedCheck)


@dataclass(frozen=True)
class _Version:
    """A stack's events and blocks. Every load shares one, until an event changes them."""

    number: int  # of that event
    events: Sequence[Event]
    minute_blocks: Mapping[int, Block]  # by the start of the day
    reported_blocks: Mapping[int, Block]
    origins: Origins
    staged: Sequence[Block] = ()  # of a draft
    derived: dict[object, Any] = field(default_factory=dict)


def per_version(compute: Callable[[Any], T]) -> "cached_property[T]":
    """A property of the events and blocks alone, worked out once for every load that shares them."""

    @wraps(compute)
    def recall(record: "RawRecord") -> T:
        if compute not in record.version.derived:
            record.version.derived[compute] = compute(record)
        found: T = record.version.derived[compute]
        return found

    return cached_property(recall)


class RawRecord:
    """One stack's events and raw data, as they stood when it was loaded. Nothing here writes."""

    def __init__(self, records: Records, stack: str, family: dict[str, Any] | None = None) -> None:
        self.records, self.stack, self.calendar = records, stack, records.calendar
        self.family: dict[str, Any] = {} if family is None else family  # loaded for each other's state
        self.family[stack] = self
        with records.database.read() as connection:
            self.version = _current_version(records, stack, connection)
            self.unsealed = live.recorded(connection, stack)  # from the first live row to the end of the last
            self.present = known_times(connection).present(records.clock)  # up to which results reach

    def with_draft(self, events: Sequence[Event] = (), staged: Sequence[Block] = ()) -> Self:
        """The record as it would be with these events and blocks, which are not stored yet."""
        drafted = type(self)(self.records, self.stack)
        if events or staged:
            old = drafted.version
            drafted.version = _Version(
                0,
                with_withdrawals([*old.events, *events], (e for e in events if isinstance(e, Withdrawal))),
                _with(old.minute_blocks, staged, Kind.MINUTES),
                _with(old.reported_blocks, staged, Kind.REPORTED),
                Origins(old.origins.history, events, staged),
                staged,
            )
        return drafted

    def as_of(self, entry: int) -> Self:
        """The same raw data, under the settings, marks and checks that stood after that journal entry."""
        then = type(self)(self.records, self.stack)
        for each in self.with_ducts(ALWAYS):
            last = max([entry, *(e.id for e in each.events(SettingsChange)[:1])])  # it may be newer than that
            events = [_as_of(e, last) for e in each.version.events if e.id <= last or isinstance(e, Pruning)]
            then.of(each.stack).version = replace(each.version, number=0, events=events, derived={})
        return then

    def of(self, stack: str) -> Self:
        """The record of another stack, such as the one whose state this one follows."""
        return self.family.get(stack) or type(self)(self.records, stack, self.family)

    def with_leaders(self, span: Span) -> list[Self]:
        """This record, and those of the stacks whose state it follows at any time in `span`."""
        leaders = {each.state_from for _, each in self.timeline.during(span) if each.state_from}
        return [self, *map(self.of, sorted(leaders))]

    def inlets(self, span: Span) -> list[Self]:
        """The records of the inlets that the stack had at any time in `span`."""
        return [*map(self.of, sorted({each.inlet for _, each in self.timeline.during(span) if each.inlet}))]

    def with_ducts(self, span: Span) -> list[Self]:
        """Every record on which its verdicts in `span` depend: its own, its inlets', and their leaders'."""
        found = (leader for each in (self, *self.inlets(span)) for leader in each.with_leaders(span))
        return list({each.stack: each for each in found}.values())

    def with_readings_of(self, other: "RawRecord") -> Self:
        """The same record and its family, but with another stack as `other` has it, such as in a draft."""
        both = type(self)(self.records, self.stack)
        for each in (*self.family.values(), other):
            both.of(each.stack).version = replace(each.version, number=0, derived={})
        return both

    def remembered(self, key: object, work: Callable[[], T]) -> T:
        """What `work` gives, worked out once for this version of the stack and of those whose state it follows."""
        key = key, *(each.version.number for each in self.with_leaders(ALWAYS))
        if key not in self.version.derived:
            self.version.derived[key] = work()
        found: T = self.version.derived[key]
        return found

    def events(self, *kinds: type[E]) -> list[E]:
        """Oldest first, withdrawn ones included. Only the kinds in `INPUT_EVENTS` are here."""
        return [each for each in self.version.events if isinstance(each, kinds)]

    @per_version
    def timeline(self) -> Timeline:
        return Timeline((each.span, each.snapshot) for each in self.events(SettingsChange))

    @per_version
    def _epoch_ends(self) -> list[int]:
        dated = (each for each in self.events(SettingsChange) if not each.keeps_channels)
        return [epoch.end for epoch, _ in Timeline((each.span, each.snapshot) for each in dated)]

    @per_version
    def pruned_to(self) -> int:
        """Before it the minutes are gone. The stored results are the evidence there, and cannot be changed."""
        return max((each.end for each in self.events(Pruning) if each.results), default=ALWAYS.start)

    @property
    def recorded(self) -> Span:
        """From the first raw minute to the end of the last."""
        return hull([self.unsealed, self._unmarked.recorded])

    @per_version
    def acceptances(self) -> dict[int, DeparturesAccepted]:
        """Those in force, by the number of their check."""
        return {each.check: each for each in self.events(DeparturesAccepted) if not each.withdrawn}

    def as_accepted(self, check: C) -> C | RecordedCheck:
        """The check as it counts today. Whoever reads checks gets them through here.

        An outline lacks the verdict that an acceptance releases, so an accepted check is read whole.
        """
        if not (acceptance := self.acceptances.get(check.id)):
            return check
        whole = check if isinstance(check, RecordedCheck) else self.records.journal.numbered(check.id)
        if not isinstance(whole, RecordedCheck):
            raise journal.damaged(check.id)
        return acceptance.applied_to(whole)

    @per_version
    def control(self) -> Control:
        checks = (
            e for e in self.version.events if isinstance(e, CheckOutline | RecordedCheck) and not e.withdrawn
        )
        return Control(self._unmarked, map(self.as_accepted, checks))

    @cached_property
    def inputs(self) -> Inputs:
        """What the engine needs besides the readings."""
        shared_marks = [
            replace(mark, span=mark.span & part)
            for part, settings in self.timeline
            if settings.state_from
            for mark in self.of(settings.state_from)._overlays
            if mark.flag in STATES and mark.span & part
        ]
        return replace(
            self._unmarked,
            now=self.present,
            recorded=self.recorded,
            overlays=[*self._overlays, *shared_marks, *self.control.overlays],
            calibrations=self.control.calibrations,
        )

    @property
    def origins(self) -> Origins:
        return self.version.origins

    def raw_minutes(self, span: Span, timeline: Timeline | None = None) -> pl.DataFrame:
        """The raw minutes in `span`, with the state of the stack that this one follows.

        Each reading is in the unit that its channel has in `timeline`, by default the record's own.
        """
        raw = self.own_minutes(span)
        for part, settings in self.timeline.during(span):
            if settings.state_from and STATE in (leader := self.of(settings.state_from).own_minutes(part)):
                raw = merged(raw, leader.select(START, STATE, *({NAMED_STATE} & {*leader.columns})))
        timeline = timeline or self.timeline
        raw = with_pitots_restated(self.origins.history, raw, span, timeline)
        return self.restated(Kind.MINUTES, raw, span, timeline)

    def restated(
        self, kind: Kind, rows: pl.DataFrame, span: Span, timeline: Timeline | None = None
    ) -> pl.DataFrame:
        """Stored rows of `span`, with the meaning that their files gave them."""
        return restated(self.origins, kind, rows, span, timeline or self.timeline)

    def own_minutes(self, span: Span, *, sealed_only: bool = False) -> pl.DataFrame:
        """The raw minutes in `span`, as they are stored. What is sealed is never overwritten by a live row."""
        if span & Span(ALWAYS.start, self.pruned_to):
            raise self.minutes_gone()
        with self.records.database.read() as connection:
            unsealed = NO_MINUTES if sealed_only else live.minutes(connection, self.stack, span)
            days = blocks.unpack_all(connection, self._blocks(connection, span))
        sealed = pl.concat([NO_MINUTES, *days], how="diagonal", rechunk=True)
        return merged(unsealed, sealed.filter(starts_in(span)))

    def is_blank(self, day: Span) -> bool:
        """Whether the day has neither minutes nor reported hours, and was not pruned."""
        is_sealed = day.start in self.version.minute_blocks or day.start in self.version.reported_blocks
        return not (is_sealed or day & self.unsealed or day.start < self.pruned_to)

    def unsealed_channels(self) -> list[str]:
        """Those in the live minutes, of which `inputs.first_seen` knows only once they are sealed."""
        with self.records.database.read() as connection:
            return channels_in(live.minutes(connection, self.stack, self.unsealed))

    def samples(self, span: Span) -> pl.DataFrame:
        """The samples from the start of `span` to its end, both included, in order of time."""
        with self.records.database.read() as connection:
            rows = live.rows(connection, self.stack, self.calendar.widen(Period.MINUTE, span))
            days = blocks.current(connection, self.stack, Kind.SAMPLES, span).values()
            sealed = [blocks.unpack(connection, each) for each in days if each.blob]
        unsealed = [row.sample_frame() for row in rows if row.intact]
        found = merged_rows(*(pl.concat([SAMPLES.to_frame(), *frames]) for frames in (unsealed, sealed)))
        found = found.filter(pl.col("at_ms").is_between(span.start * 1000, span.end * 1000)).sort("at_ms")
        return self.restated(Kind.SAMPLES, found, Span(span.start, span.end + 1))

    def reported_hours(self, span: Span) -> pl.DataFrame:
        """An older system's hours, of the days that overlap `span`."""
        wanted = (each for each in self.version.reported_blocks.values() if each.day & span)
        with self.records.database.read() as connection:
            days = [blocks.unpack(connection, each) for each in wanted]
        hours = pl.concat([REPORTED.to_frame(), *days], rechunk=True)
        return self.restated(Kind.REPORTED, hours, self.calendar.widen(Period.DAY, span & self.recorded))

    def minutes_gone(self) -> InputError:
        day = f"{self.calendar.local(self.pruned_to):%Y-%m-%d}"
        return InputError(
            f"排放口 {self.stack} 在 {day} 之前的分钟数据已按 [retention] 清理。此前的小时和日结果仍可查询、导出和出报表，"
            f"但不能再修改或重新推导。请从 {day} 起选择时间，或使用清理前的备份。",
            f"The minutes of {self.stack} before {day} were pruned, as [retention] asks. The hours and days of that "
            "time can be read, exported and reported, but no longer changed or derived again. "
            f"Choose a time from {day} on, or use a backup from before the pruning.",
        )

    @per_version
    def _overlays(self) -> list[Overlay]:
        """The marks in force."""
        return [
            Overlay(
                m.span,
                m.flag,
                m.channel,
                Note.MARKED | Note.REPAIR if m.repair else Note.MARKED,
                m.id,
                m.state,
            )
            for m in self.events(Mark)
            if not m.withdrawn
        ]

    @per_version
    def _unmarked(self) -> Inputs:
        """As of the first load, and without the live minutes."""
        minutes, reported = self.version.minute_blocks.values(), self.version.reported_blocks.values()
        references = (each for each in self.events(ReferenceResult) if not each.withdrawn)
        return Inputs(
            calendar=self.calendar,
            timeline=self.timeline,
            epoch_ends=self._epoch_ends,
            now=self.present,
            recorded=hull(block.recorded for block in (*minutes, *reported)),
            first_seen={name: at for block in reversed(list(minutes)) for name, at in block.seen.items()},
            references=[Reference(e.span, e.values, e.reason, e.id, e.who) for e in references],
            reported=hull(block.recorded for block in reported),
            reported_channels=frozenset(name for block in reported for name in block.seen),
            pruned_to=self.pruned_to,
            rules=self.records.rules,
        )

    def _blocks(self, connection: Connection, span: Span) -> list[Block]:
        """A day may have been sealed since this record was loaded, taking its live rows away."""
        days = blocks.current(connection, self.stack, Kind.MINUTES, span)
        staged = (block for block in self.version.staged if block.day & span)
        return list(_with(days, staged, Kind.MINUTES).values())


def _current_version(records: Records, stack: str, connection: Connection) -> _Version:
    number = journal.last(connection, _VERSIONED, stack)
    version: _Version | None = records.database.cache.get(key := f"record {stack}")
    if version is None or version.number != number:
        events = records.journal.read(*INPUT_EVENTS, stack=stack, connection=connection)
        version = records.database.cache[key] = _Version(
            number,
            events,
            _with(blocks.current(connection, stack, Kind.MINUTES), (), Kind.MINUTES),
            _with(blocks.current(connection, stack, Kind.REPORTED), (), Kind.REPORTED),
            Origins(History(records, stack, events)),
        )
    return version


def _as_of(event: Event, entry: int) -> Event:
    if isinstance(event, Withdrawable) and event.withdrawn and event.withdrawn.id > entry:
        return event.but(withdrawn=None)
    return event


def _with(days: Mapping[int, Block], staged: Iterable[Block], kind: Kind) -> dict[int, Block]:
    """In order, and without the days that a withdrawal has emptied."""
    every = {**days, **{block.day.start: block for block in staged if block.kind == kind}}
    return {start: block for start, block in sorted(every.items()) if block.recorded}
