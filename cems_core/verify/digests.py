"""What the journal says that the raw data must be, gathered in one pass."""

import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, Span
from cems_core.records.events.base import Event, Withdrawal
from cems_core.records.events.data import DaySealed, HourClosed, Import, Pruning
from cems_core.records.events.operation import HoursSent, SentHoursCovered
from cems_core.records.events.results import Attachment, Mark
from cems_core.records.events.station import StationCreated
from cems_core.records.journal import as_event
from cems_core.store.journal import Entry

_READ = {
    each.kind
    for each in (
        StationCreated,
        Import,
        HourClosed,
        DaySealed,
        Pruning,
        Mark,
        Withdrawal,
        HoursSent,
        SentHoursCovered,
    )
}


@dataclass
class StackDigests:
    """One stack's part of the journal."""

    blocks: dict[tuple[str, int], str] = field(default_factory=dict)  # digests, by key and entry
    pruned: dict[str, int] = field(default_factory=dict)  # the last entry to prune each key
    frozen: list[tuple[int, Span, str]] = field(default_factory=list)  # entry, and its results' digest
    unsealed: dict[int, HourClosed] = field(default_factory=dict)  # by entry
    lost: dict[int, HourClosed] = field(default_factory=dict)  # gone by the time that their day was sealed
    altered: list[tuple[int, Span]] = field(default_factory=list)  # as the sealing entries found them
    attachments: dict[int, Attachment] = field(default_factory=dict)  # by entry
    written_at: dict[int, int] = field(default_factory=dict)  # of the entries that hold blocks

    def note(self, event: Event) -> None:
        if isinstance(event, Import | DaySealed | Withdrawal) and event.blocks:
            self.blocks |= {(key, event.id): digest for key, digest in event.blocks.items()}
            self.written_at[event.id] = event.at
        if isinstance(event, Mark) and event.attachment:
            self.attachments[event.id] = event.attachment
        elif isinstance(event, HourClosed):
            self.unsealed[event.id] = event
        elif isinstance(event, DaySealed):
            self._seal(event)
        elif isinstance(event, Pruning):
            self.pruned |= dict.fromkeys(event.pruned, event.id)
            if event.results:
                self.frozen.append((event.id, event.span, event.results))

    def _seal(self, seal: DaySealed) -> None:
        """Minutes that were closed and sealed in one go are counted by the seal, but not listed."""
        self.altered += [(seal.id, Span(*edges) & ALWAYS) for edges in seal.altered]
        listed = [self.unsealed.pop(entry) for entry in seal.entries if entry in self.unsealed]
        spare = seal.minutes - sum(each.minutes for each in listed)
        for entry in reversed([entry for entry, each in self.unsealed.items() if each.span & seal.span]):
            if (closed := self.unsealed.pop(entry)).minutes <= spare:
                spare -= closed.minutes
            else:
                self.lost[entry] = closed


@dataclass
class JournalDigests:
    """The whole journal: each stack's part, and the time zone that the data was stored in."""

    stacks: defaultdict[Any, StackDigests] = field(default_factory=lambda: defaultdict(StackDigests))
    timezone: str | None = None
    entries: int = 0
    sent_hours: dict[tuple[str, str, int], tuple[int, str]] = field(default_factory=dict)  # entry and digest
    covers_sent_hours: bool = False  # until then, copies without an entry are those of an earlier release

    def note(self, row: Mapping[str, Any]) -> None:
        """An entry that makes no sense proves nothing. The chain tells whether it was altered."""
        self.entries += 1
        with suppress(InputError, TypeError, ValueError, RecursionError):
            event = row["kind"] in _READ and as_event(Entry(**{**row, "data": dict(json.loads(row["data"]))}))
            if isinstance(event, StationCreated):
                self.timezone = event.timezone
            elif isinstance(event, SentHoursCovered):
                self.covers_sent_hours = True
            elif isinstance(event, HoursSent):
                for start, digest in event.digests:
                    self.sent_hours.setdefault((event.platform, event.stack, start), (event.id, digest))
            elif event and event.span.start in ALWAYS and event.span.end in ALWAYS:
                self.stacks[event.stack].note(event)
