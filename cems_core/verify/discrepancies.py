"""What a verification finds."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

import polars as pl

from cems_core.model.documents import NOTHING
from cems_core.model.periods import ALWAYS, Calendar, Period
from cems_core.model.remedies import REBUILD, RESTORE, Advice, Operation
from cems_core.model.text import Text

KEPT = 500  # of each subject; the rest are only counted

# What code that trusts the store may raise when it meets garbage. A panic is no `Exception`.
GARBAGE = (Exception, pl.exceptions.PanicException)


class Checked(StrEnum):
    DATABASE = "database"
    LOG = "log"
    RAW = "raw"
    ATTACHMENT = "attachment"
    RESULT = "result"


class Damage(StrEnum):
    ALTERED = "altered"
    REMOVED = "removed"
    ADDED = "added"
    UNREADABLE = "unreadable"


RESTORING = Advice(
    "日志、原始数据、附件和损坏的行无法重新算出：请先保留一份当前数据库，再从能通过校验的备份恢复。不要对其重新计算。",
    "The log, raw data, attachments and corrupt rows cannot be rebuilt: keep a copy of this database, "
    "then restore a backup that verifies. Do not recompute over them.",
    RESTORE,
)


def rebuilding(stack: str, since: int) -> Advice:
    """`since` is the start of the first result that is wrong."""
    return Advice(
        f"{stack} 的原始数据和日志完好，可按当时的设置重新算出结果。",
        f"The raw data of {stack} and the log are sound, so its results can be rebuilt by the settings of the time.",
        REBUILD(stack=stack, start=datetime.fromtimestamp(since, UTC).isoformat()),
    )


@dataclass(frozen=True)
class Discrepancy:
    subject: Checked
    change: Damage
    message: Text
    stack: str | None = None
    start: int | None = None
    entry: int | None = None
    period: Period | None = None
    channel: str | None = None
    field: str | None = None
    stored: Any = None
    rebuilt: Any = None
    remedy: Operation = RESTORE  # or REBUILD


@dataclass
class Discrepancies:
    """The first findings of each subject, and how many there are in all."""

    kept: list[Discrepancy] = field(default_factory=list)
    counts: Counter[Checked] = field(default_factory=Counter)

    def add(self, finding: Discrepancy) -> None:
        self.counts[finding.subject] += 1
        if self.counts[finding.subject] <= KEPT:
            self.kept.append(finding)

    def extend(self, other: "Discrepancies") -> None:
        for finding in other.kept:
            self.add(finding)
        self.counts += other.counts - Counter(finding.subject for finding in other.kept)


def instant(value: object) -> int | None:
    """A stored value, if it is an instant."""
    return value if isinstance(value, int) and value in ALWAYS else None


def when(calendar: Calendar, period: Period, value: object) -> str:
    """Name a stored start, even one that is garbage or lies inside its period."""
    if (start := instant(value)) is None:
        return shown(value)
    if calendar.span(period, start).start == start:
        return calendar.name(period, start)
    return f"{calendar.local(start):%Y-%m-%d %H:%M:%S}"


def shown(value: object) -> str:
    if value is None:
        return NOTHING
    return f"{value:.12g}" if isinstance(value, float) else str(value)[:200]
