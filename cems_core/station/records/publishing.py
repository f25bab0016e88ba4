"""The one way in which a stack's records and results change.

The long work is done aside. One short transaction then checks that nobody else has changed the stack
meanwhile, and stores the records together with all that follows from them. If somebody has, it starts again.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import polars as pl
from sqlalchemy import Connection

from cems_core.model.errors import InputError
from cems_core.model.periods import MINUTE, Period, Span, union
from cems_core.station.records.computing import Facts, Update, plan
from cems_core.station.records.evidence import Evidence, Family
from cems_core.station.records.frozen import refuse_changes
from cems_core.station.timekeeping import note_time
from cems_core.store import blobs, blocks, journal, live, orphans, results, state
from cems_core.store.blocks import Block, Kind
from cems_core.store.entry_kinds import LIVE, SETTINGS
from cems_core.store.journal import Entry

if TYPE_CHECKING:
    from cems_core.station.station import Station


_ATTEMPTS = 8


@dataclass
class Draft:
    """A change to one stack, while it is being put together."""

    station: "Station"
    stack: str
    entries: list[Entry] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    dirty: list[Span] = field(default_factory=list)  # where raw minutes changed, or a rebuild is asked for
    sealed: list[int] = field(default_factory=list)  # live minutes that the blocks now hold
    blobs: list[int] = field(default_factory=list)
    _vouched: int = 0

    def record(self, kind: str, data: Mapping[str, Any]) -> None:
        """Add a journal entry. It vouches for the blocks that were staged since the entry before it."""
        digests = {block.key: block.digest for block in self.blocks[self._vouched :]}
        self._vouched = len(self.blocks)
        self.entries.append(
            self.station.entry(kind, {**data, "blocks": digests} if digests else data, self.stack)
        )

    def attach(self, *contents: bytes) -> list[int]:
        """Store blobs, which are taken away again if the draft comes to nothing."""
        with self.station.database.write() as connection:
            numbers = [blobs.add(connection, content, self.station.now()) for content in contents]
        self.blobs += numbers
        return numbers

    def stage(
        self, kind: Kind, days: Mapping[Span, pl.DataFrame], stored: Mapping[int, Block]
    ) -> list[Block]:
        """Stage new versions of these days, except those that are `stored` just so."""
        staged, frames = [], []
        for day, frame in days.items():
            block = blocks.describe(self.stack, kind, day, frame := blocks.tidy(frame, kind))
            if day.start not in stored or stored[day.start].digest != block.digest:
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
        """A new version is made from the old one, and must not vouch for what somebody has altered in it."""
        if block and block.blob:
            with self.station.database.read() as connection:
                if blocks.digest(blocks.unpack(connection, block)) != block.digest:
                    raise blocks.damaged(block)


@dataclass(frozen=True)
class Outcome:
    entries: Sequence[Entry]
    updates: Mapping[str, Update]  # for the stack, and for those that share its state


@dataclass(frozen=True)
class _Progress:
    revision: int
    facts: Facts


def publish(
    station: "Station",
    stack: str,
    write: Callable[[Draft], object] = lambda draft: None,
    *,
    dry_run: bool = False,
    annotate: Callable[[Outcome], Sequence[Entry]] | None = None,
) -> Outcome:
    """Let `write` fill a draft, and store it with every result that follows. It may be called again.

    `annotate` may add to the draft's entries what only the outcome can tell.
    """
    for _ in range(_ATTEMPTS):
        draft = Draft(station, stack)
        try:
            if outcome := _attempt(draft, write, dry_run, annotate):
                return outcome
        finally:
            if draft.blobs:
                with station.database.write() as connection:
                    blobs.remove(connection, draft.blobs)
    raise InputError(
        f"排放口 {stack} 的数据正被其他程序反复修改，本次未保存任何内容。请稍后重试。",
        f"Another program keeps changing stack {stack}, so nothing was stored. Try again later.",
    )


def _attempt(
    draft: Draft,
    write: Callable[[Draft], object],
    dry_run: bool,
    annotate: Callable[[Outcome], Sequence[Entry]] | None,
) -> Outcome | None:
    station = draft.station
    this_hour = station.this_hour().start
    with station.database.read() as connection:
        stacks = _related(connection, station, draft.stack)
        before = {stack: _progress(connection, stack) for stack in stacks}
        unclosed = {stack: live.unclosed(connection, stack, this_hour) for stack in stacks}
    write(draft)
    family = Family(station, Evidence.load(station, draft.stack, draft.entries, draft.blocks))
    refuse_changes(family[draft.stack], draft.entries)
    dirty = union(
        [*draft.dirty, *(Span(start, start + MINUTE) for starts in unclosed.values() for start in starts)]
    )
    updates = {
        stack: plan(family, stack, before[stack].facts, dirty) for stack in stacks if family[stack].entries
    }
    unchanged = all(
        not (u.hours or u.days) and u.facts == before[stack].facts for stack, u in updates.items()
    )
    if dry_run or (unchanged and not draft.entries and not any(unclosed.values())):
        return Outcome(draft.entries, updates)
    if annotate and draft.entries:
        draft.entries = list(annotate(Outcome(draft.entries, updates)))
    with station.database.write() as connection:
        if any(_progress(connection, stack).revision != before[stack].revision for stack in stacks):
            return None
        if orphans.any_swept(connection, draft.blobs):
            return None
        note_time(connection, station.clock, max(each.now for each in family.values()))
        for stack, update in updates.items():
            _close_minutes(connection, station, stack, unclosed[stack])
            _store(connection, stack, update, before[stack].revision + 1)
        entries = [_append(connection, entry, draft.blocks) for entry in draft.entries]
        live.remove(connection, draft.stack, draft.sealed)
    draft.blobs.clear()
    return Outcome(entries, updates)


def _related(connection: Connection, station: "Station", stack: str) -> list[str]:
    """The stack, and all that share one state with it, or ever did: their past still depends on each other's."""
    stacks = station.config.stacks
    pairs = {(name, each.state_from) for name, each in stacks.items()}
    pairs |= {
        (e.stack, e.data["settings"]["state_from"])
        for e in journal.entries(connection, [SETTINGS])
        if e.stack
    }
    links = [{follower, leader} for follower, leader in pairs if leader]
    related = {stack}
    while reached := [link for link in links if link & related and link - related]:
        related = related.union(*reached)
    return [name for name in stacks if name in related]


def _append(connection: Connection, entry: Entry, staged: Sequence[Block]) -> Entry:
    entry = journal.append(connection, entry)
    digests = entry.data.get("blocks", {})
    vouched = {block.key: block for block in staged if digests.get(block.key) == block.digest}
    blocks.publish(connection, vouched.values(), entry.id)
    return entry


def _close_minutes(
    connection: Connection, station: "Station", stack: str, digests: Mapping[int, str]
) -> None:
    """Vouch for live minutes, a day to an entry so that each is sealed whole."""
    days: dict[Span, dict[int, str]] = {}
    for start, digest in digests.items():
        days.setdefault(station.calendar.span(Period.DAY, start), {})[start] = digest
    for day in days.values():
        data = {
            "from": min(day),
            "to": max(day) + MINUTE,
            "minutes": len(day),
            "digest": live.joint_digest(day.values()),
        }
        live.close(connection, stack, day, journal.append(connection, station.entry(LIVE, data, stack)).id)


def _store(connection: Connection, stack: str, update: Update, revision: int) -> None:
    results.apply(connection, stack, Period.HOUR, update.hours)
    results.apply(connection, stack, Period.DAY, update.days)
    facts = {name: [[span.start, span.end] for span in spans] for name, spans in update.facts.items()}
    state.put(connection, f"progress/{stack}", {"revision": revision, "facts": facts})


def supersede_drafts(connection: Connection, stack: str) -> None:
    """Make every change that is being put together start again."""
    stored = state.get(connection, key := f"progress/{stack}")
    state.put(connection, key, stored | {"revision": stored["revision"] + 1})


def stored_facts(connection: Connection, stack: str) -> Facts:
    """The facts behind the stored results."""
    return _progress(connection, stack).facts


def _progress(connection: Connection, stack: str) -> _Progress:
    stored = state.get(connection, f"progress/{stack}", {"revision": 0, "facts": {}})
    facts = {name: [Span(*edges) for edges in spans] for name, spans in stored["facts"].items()}
    return _Progress(stored["revision"], facts)
