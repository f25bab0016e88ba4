"""Before a stack's minutes were pruned to, its stored results are the evidence, and nothing may change them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, Calendar
from cems_core.store.entry_kinds import CHECK, IMPORT, MARK, PRUNE, RECOMPUTE, REFERENCE, SETTINGS, WITHDRAWAL
from cems_core.store.journal import Entry

if TYPE_CHECKING:
    from cems_core.station.records.evidence import Evidence


_SPANNED = (MARK, REFERENCE, IMPORT, RECOMPUTE, SETTINGS)


def pruned_to(entries: Iterable[Entry]) -> int:
    ends = (entry.data["to"] for entry in entries if entry.kind == PRUNE and "results" in entry.data)
    return int(max(ends, default=ALWAYS.start))


def minutes_gone(calendar: Calendar, stack: str, end: int) -> InputError:
    day = f"{calendar.local(end):%Y-%m-%d}"
    return InputError(
        f"排放口 {stack} 在 {day} 之前的分钟数据已按 [retention] 清理。此前的小时和日结果仍可查询、导出和出报表，"
        f"但不能再修改或重新推导。请从 {day} 起选择时间，或使用清理前的备份。",
        f"The minutes of {stack} before {day} were pruned, as [retention] asks. The hours and days of that "
        "time can be read, exported and reported, but no longer changed or derived again. "
        f"Choose a time from {day} on, or use a backup from before the pruning.",
    )


def refuse_changes(evidence: "Evidence", drafted: Iterable[Entry]) -> None:
    """A record that could have no effect would mislead whoever reads it."""
    end = evidence.pruned_to
    if ALWAYS.start < end <= evidence.now and any(_reach(evidence, entry) < end for entry in drafted):
        raise minutes_gone(evidence.station.calendar, evidence.stack, end)


def _reach(evidence: "Evidence", entry: Entry) -> int:
    """The earliest instant that an entry is about."""
    if entry.kind == WITHDRAWAL:
        taken_back = (each for each in evidence.entries if each.id == entry.data["entry"])
        return min((_reach(evidence, each) for each in taken_back), default=ALWAYS.end)
    if entry.kind == CHECK:
        return int(entry.data["time"])
    return (entry.data.get("from") or ALWAYS.start) if entry.kind in _SPANNED else ALWAYS.end
