"""What the journal vouches for, gathered in one pass."""

import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from cems_core.model.periods import ALWAYS, Span
from cems_core.store.entry_kinds import LIVE, PRUNE, SEAL


@dataclass(frozen=True)
class Closed:
    """Live minutes, as the entry that closed their hour describes them."""

    span: Span
    minutes: int
    digest: str


@dataclass(frozen=True)
class Attached:
    entry: int
    name: str
    sha256: str
    blob: int


@dataclass
class Account:
    """One stack's part of the journal."""

    blocks: dict[tuple[str, int], str] = field(default_factory=dict)  # digests, by key and entry
    pruned: dict[str, int] = field(default_factory=dict)  # the last entry to prune each key
    frozen: list[tuple[int, Span, str]] = field(default_factory=list)  # entry, and its results' digest
    unsealed: dict[int, Closed] = field(default_factory=dict)  # by entry
    lost: dict[int, Closed] = field(default_factory=dict)  # gone by the time that their day was sealed
    altered: list[tuple[int, Span]] = field(default_factory=list)  # as the sealing entries found them
    attachments: list[Attached] = field(default_factory=list)
    written_at: dict[int, int] = field(default_factory=dict)  # of the entries that hold blocks

    def note(self, row: Mapping[str, Any], data: Mapping[str, Any]) -> None:
        number = row["id"]
        for key, digest in data.get("blocks", {}).items():
            self.blocks[key, number] = digest
            self.written_at[number] = int(row["at"])
        if file := data.get("attachment"):
            self.attachments.append(Attached(number, file["name"], file["sha256"], int(file["blob"])))
        if row["kind"] == LIVE:
            self.unsealed[number] = Closed(
                _span(data["from"], data["to"]), int(data["minutes"]), data["digest"]
            )
        elif row["kind"] == SEAL:
            self._seal(number, data)
        elif row["kind"] == PRUNE:
            self.pruned |= dict.fromkeys(data["pruned"], number)
            if "results" in data:
                span = _span(data["from"] or ALWAYS.start, data["to"])
                self.frozen.append((number, span, data["results"]))

    def _seal(self, number: int, data: Mapping[str, Any]) -> None:
        """Minutes that were closed and sealed in one go are counted by the seal, but not listed."""
        self.altered += [(number, _span(*edges)) for edges in data.get("altered", ())]
        listed = [self.unsealed.pop(entry) for entry in data["entries"] if entry in self.unsealed]
        spare, day = data["minutes"] - sum(each.minutes for each in listed), _span(data["from"], data["to"])
        for entry in reversed([entry for entry, each in self.unsealed.items() if each.span & day]):
            if (closed := self.unsealed.pop(entry)).minutes <= spare:
                spare -= closed.minutes
            else:
                self.lost[entry] = closed


@dataclass
class Ledger:
    accounts: defaultdict[Any, Account] = field(default_factory=lambda: defaultdict(Account))
    timezone: str | None = None
    entries: int = 0

    def note(self, row: Mapping[str, Any]) -> None:
        """An entry that makes no sense vouches for nothing. The chain tells whether it was altered."""
        self.entries += 1
        with suppress(LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
            data = json.loads(row["data"])
            if row["kind"] == "station":
                self.timezone = data["timezone"]
            self.accounts[row["stack"]].note(row, data)


def _span(start: Any, end: Any) -> Span:
    if int(start) not in ALWAYS or int(end) not in ALWAYS:
        raise ValueError(start, end)
    return Span(int(start), int(end))
