"""One channel's result in one period, for code that goes through them one by one."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from cems_core.model.flags import ABNORMAL, RUNNING, Flag, Note, Source


@dataclass(frozen=True)
class Result:
    """A row of `frames.RESULTS`."""

    flag: Flag
    start: int = 0
    value: float | None = None
    corrected: float | None = None
    amount: float | None = None
    source: Source | None = None
    notes: Note = Note(0)
    basis: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        return cls(
            Flag(row["flag"]),
            row["start"],
            row["value"],
            row["corrected"],
            row["amount"],
            Source(row["source"]) if row["source"] else None,
            Note(row["notes"] or 0),
            json.loads(row["basis"]) if row["basis"] else None,
        )

    @property
    def running(self) -> bool:
        return self.flag in RUNNING

    @property
    def abnormal(self) -> bool:
        return self.flag in ABNORMAL
