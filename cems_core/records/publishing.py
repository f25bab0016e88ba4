"""The one way in which a stack's events, raw data and results change.

The long work is done aside. One short transaction then checks that nobody else has changed the stack
meanwhile, and stores the records together with all that follows from them. If somebody has, it starts again.
"""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl
from sqlalchemy import Connection

from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, MINUTE, Period, Span, union
from cems_core.model.text import Text
from cems_core.records.changes import note_changes
from cems_core.records.computing import Update, plan
from cems_core.records.events.base import Event, Withdrawal
from cems_core.records.events.data import DaySealed, HourClosed, Import
from cems_core.records.progress import ResultProgress, revision_of
from cems_core.records.raw import RawRecord
from cems_core.records.records import Records
from cems_core.records.signed import signed_quarters
from cems_core.records.timekeeping import note_time
from cems_core.store import blobs, blocks, live, orphans, results
from cems_core.store.blocks import Block, Kind

_ATTEMPTS = 8


@dataclass
class Draft:
    """A change to one stack, while it is being put together."""

    record: RawRecord  # as it stands before the change
    events: list[Event] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    dirty: list[Span] = field(default_factory=list)  # where raw minutes changed, or a rebuild is asked for
    sealed: list[int] = field(default_factory=list)  # live minutes that the blocks now hold
    blobs: list[int] = field(default_factory=list)
    _blocks_listed: int = 0

    def add(self, event: Event) -> None:
        """Add an event. It gets the digests of the blocks that were staged since the event before it."""
        if staged := self.blocks[self._blocks_listed :]:
            event = event.but(blocks={block.key: block.digest for block in staged})
        self._blocks_listed = len(self.blocks)
        self.events.append(self.record.records.journal.stamped(event.but(stack=self.record.stack)))

    def attach(self, *contents: bytes) -> list[int]:
        """Store blobs, which are taken away again if the draft comes to nothing."""
        with self.record.records.database.write() as connection:
            numbers = [blobs.add(connection, content, self.record.records.now()) for content in contents]
        self.blobs += numbers
        return numbers

    def stage(
        self, kind: Kind, days: Mapping[Span, pl.DataFrame], stored: Mapping[int, Block], anew: bool = False
    ) -> list[Block]:
        """Stage new versions of these days, except those that are `stored` just so. `anew` stages those too."""
        staged, frames = [], []
        for day, frame in days.items():
            block = blocks.describe(self.record.stack, kind, day, frame := blocks.tidy(frame, kind))
            if anew or day.start not in stored or stored[day.start].digest != block.digest:
                self._check_intact(stored.get(day.start))
                staged.append(block)
                frames.append(frame)
        if staged:
            staged = [
                replace(block, blob=number)
                for block, number in zip(staged, self.attach(*blocks.pack_all(frames)), strict=True)
            ]
        self.blocks += staged
        return staged

    def _check_intact(self, block: Block | None) -> None:
        """A new version is made from the old one, and must not give a fresh digest to what somebody has altered in it."""
        if block and block.blob:
            with self.record.records.database.read() as connection:
                if blocks.digest(blocks.unpack(connection, block)) != block.digest:
                    raise blocks.damaged(block)


@dataclass(frozen=True)
class Published:
    events: Sequence[Event]
    updates: Mapping[str, Update]  # for the stack, and for those that share its state
    signed: Sequence[Text] = ()  # a warning for each signed quarter that it reaches
    blocks: Sequence[Block] = ()  # for `annotate`: those that are staged


@dataclass(frozen=True)
class _Before:
    """How a stack stood when a change began."""

    progress: ResultProgress
    unclosed: Mapping[int, str]  # the digests of the live minutes that no result counts yet, by their start


def publish(
    records: Records,
    stack: str,
    write: Callable[[Draft], object] = lambda draft: None,
    *,
    dry_run: bool = False,
    annotate: Callable[[Published], Sequence[Event]] | None = None,
) -> Published:
    """Let `write` fill a draft, and store it with every result that follows. It may be called again.

    `annotate` may add to the draft's events what only the outcome can tell. A dry run calls it too.
    """
    for _ in range(_ATTEMPTS):
        this_hour = records.this_hour().start
        stacks = _related(records, stack)
        with records.database.read() as connection:
            before = {
                each: _Before(
                    ResultProgress.load(connection, each), live.unclosed(connection, each, this_hour)
                )
                for each in stacks
            }
        draft = Draft(RawRecord(records, stack))
        try:
            if outcome := _attempt(draft, before, write, dry_run, annotate):
                return outcome
        finally:
            if draft.blobs:
                with records.database.write() as connection:
                    blobs.remove(connection, draft.blobs)
    raise InputError(
        f"排放口 {stack} 的数据正被其他程序反复修改，本次未保存任何内容。请稍后重试。",
        f"Another program keeps changing stack {stack}, so nothing was stored. Try again later.",
    )


def close_hours(records: Records, stack: str) -> None:
    """Store the results of the hours that have ended.

    Many workers ask at once. They take turns, so that after a long outage only the first does the work.
    """
    turns = records.database.cache.setdefault(f"closing {stack}", threading.Lock())
    with turns:
        publish(records, stack)


def _attempt(
    draft: Draft,
    before: Mapping[str, _Before],
    write: Callable[[Draft], object],
    dry_run: bool,
    annotate: Callable[[Published], Sequence[Event]] | None,
) -> Published | None:
    records = draft.record.records
    write(draft)
    after = draft.record.with_draft(draft.events, draft.blocks)
    _refuse_changes_to_pruned_time(after, draft.events)
    unclosed = [Span(start, start + MINUTE) for each in before.values() for start in each.unclosed]
    dirty = union([*draft.dirty, *unclosed])
    updates = {
        stack: plan(after.of(stack), each.progress, dirty)
        for stack, each in before.items()
        if after.of(stack).version.events
    }
    changed = any(u.hours or u.days or u.progress != before[stack].progress for stack, u in updates.items())
    signed = signed_quarters(records, draft.events, updates)
    if annotate and draft.events:
        draft.events = list(annotate(Published(draft.events, updates, blocks=draft.blocks)))
    if dry_run or not (changed or draft.events or unclosed):
        return Published(draft.events, updates, signed)
    with records.database.write() as connection:
        if any(revision_of(connection, stack) != each.progress.revision for stack, each in before.items()):
            return None
        if orphans.any_swept(connection, draft.blobs):
            return None
        note_time(connection, records.clock, max(each.present for each in after.family.values()))
        for stack, update in updates.items():
            _close_minutes(connection, records, stack, before[stack].unclosed)
            results.apply(connection, stack, Period.HOUR, update.hours)
            results.apply(connection, stack, Period.DAY, update.days)
            note_changes(connection, stack, update, [*draft.dirty, *update.reshaped])
            replace(update.progress, revision=update.progress.revision + 1).save(connection, stack)
        events = [_append(connection, records, event, draft.blocks) for event in draft.events]
        live.remove(connection, after.stack, draft.sealed)
    draft.blobs.clear()
    return Published(events, updates, signed)


def _refuse_changes_to_pruned_time(record: RawRecord, drafted: Sequence[Event]) -> None:
    """An event that could have no effect would mislead whoever reads it."""
    if not ALWAYS.start < record.pruned_to <= record.present:
        return
    taken_back = {each.entry for each in drafted if isinstance(each, Withdrawal)}
    reaching = (each for each in (*drafted, *(e for e in record.version.events if e.id in taken_back)))
    if any(
        each.span and each.span.start < record.pruned_to
        for each in reaching
        if not isinstance(each, DaySealed)
    ):
        raise record.minutes_gone()


def _related(records: Records, stack: str) -> list[str]:
    """The stack, and all that share one state with it, or ever did: their past still depends on each other's."""
    pairs = {(name, each.state_from) for name, each in records.stacks.items()}
    pairs |= records.past_leaders()
    links = [{follower, leader} for follower, leader in pairs if leader]
    related = {stack}
    while reached := [link for link in links if link & related and link - related]:
        related = related.union(*reached)
    return [name for name in records.stacks if name in related]


def _append(connection: Connection, records: Records, event: Event, staged: Sequence[Block]) -> Event:
    event = records.journal.add(event, connection)
    if isinstance(event, Import | DaySealed | Withdrawal):
        listed = {block.key: block for block in staged if event.blocks.get(block.key) == block.digest}
        blocks.publish(connection, listed.values(), event.id)
    return event


def _close_minutes(connection: Connection, records: Records, stack: str, digests: Mapping[int, str]) -> None:
    """Put the live minutes' digest in the journal, a day to an event so that each is sealed whole."""
    days: dict[Span, dict[int, str]] = {}
    for start, digest in digests.items():
        days.setdefault(records.calendar.span(Period.DAY, start), {})[start] = digest
    for day in days.values():
        digest = live.joint_digest(day.values())
        closed = HourClosed(
            stack=stack, start=min(day), end=max(day) + MINUTE, minutes=len(day), digest=digest
        )
        live.close(connection, stack, day, records.journal.add(closed, connection).id)
