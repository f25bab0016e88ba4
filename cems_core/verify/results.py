"""Comparing stored hours and days with rebuilt ones, a month at a time."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from operator import itemgetter
from typing import Any

import polars as pl
from sqlalchemy import Connection

from cems_core.model.flags import Flag, Source
from cems_core.model.frames import RESULTS, START, flag_names
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.remedies import RESTORE, Operation
from cems_core.model.text import Text
from cems_core.store import inspection
from cems_core.store.schema import DayRow, HourRow, table_of
from cems_core.verify.discrepancies import (
    Checked,
    Damage,
    Discrepancies,
    Discrepancy,
    instant,
    shown,
    when,
)

TOLERANCE = 1e-9

_MODELS = {Period.HOUR: HourRow, Period.DAY: DayRow}
_NAMES = {Period.HOUR: Text("小时结果", "hour"), Period.DAY: Text("日结果", "day")}
_VALUES = itemgetter(*(list(table_of(HourRow).c.keys()).index(name) for name in RESULTS))
_BASIS = list(RESULTS).index("basis")
_TYPES = [str if name == "flag" else kind.to_python() for name, kind in RESULTS.items()]

Values = tuple[Any, ...]  # in the order of `RESULTS`


@dataclass
class ResultCheck:
    connection: Connection
    calendar: Calendar
    stack: str
    remedy: Operation
    extent: Sequence[Span]
    damaged: Sequence[Span]  # raw data that the log does not bear out
    pruned: Sequence[Span]
    findings: Discrepancies = field(default_factory=Discrepancies)
    checked: Counter[str] = field(default_factory=Counter)

    def compare(self, period: Period, rebuilt: pl.DataFrame) -> None:
        @cache
        def masses(channel: str) -> dict[int, float]:
            own = rebuilt.filter(pl.col("source") != Source.SUBSTITUTED, channel=channel)
            return dict(own.select(START, "amount").iter_rows())

        for stored, wanted in self._pairs(period, rebuilt):
            self.checked[f"{period}s"] += 1
            if stored and wanted and stored[_BASIS] != wanted[_BASIS] and _is_tie(stored, wanted, masses):
                wanted = (*wanted[:_BASIS], stored[_BASIS], *wanted[_BASIS + 1 :])
            if stored != wanted and (finding := self._difference(period, stored, wanted)):
                self.findings.add(finding)

    def _pairs(self, period: Period, rebuilt: pl.DataFrame) -> Iterator[tuple[Values, Values]]:
        """Each stored row with its rebuilt one. A row that is not there is empty."""
        starts = rebuilt[START].sort()
        whole = Span(starts[0], starts[-1]) if len(starts) else Span(0, 0)
        edges = [None, *(month.end for month in self.calendar.spans(Period.MONTH, whole)), None]
        for start, end in pairwise(edges):
            month = rebuilt.filter(pl.col(START).is_between(start or 0, end or math.inf, closed="left"))
            named = month.select(*RESULTS).with_columns(flag_names(pl.col("flag"))).sort(START, "channel")
            wanted = {row[:2]: row for row in named.rows()}
            for row in inspection.rows(self.connection, _MODELS[period], self.stack, start, end):
                yield (stored := _VALUES(row)), wanted.pop(stored[:2], ())
            yield from (((), row) for row in wanted.values())

    def _difference(self, period: Period, stored: Values, wanted: Values) -> Discrepancy | None:
        stored_start, channel = (stored or wanted)[:2]
        start = instant(stored_start)
        if start and any(start in span for span in self.pruned):
            return None
        name, old, new = None, None, None
        if not stored:
            change, what = Damage.REMOVED, Text("被删除", "was removed")
        elif not wanted:
            change, what = Damage.ADDED, Text("没有原始数据为据", "has no raw data behind it")
        elif fields := [each for each in zip(RESULTS, stored, wanted, strict=True) if not _same(*each[1:])]:
            (name, old, new), change, what = fields[0], Damage.ALTERED, _disagreement(fields)
        else:
            return None
        if start and any(self.calendar.span(period, start) & span for span in self.damaged):
            what = Text(f"{what.zh}（其原始数据有问题）", f"{what.en} (its raw data is at fault)")
        place, kind = f"{self.stack} {when(self.calendar, period, stored_start)} {channel}", _NAMES[period]
        message = Text(f"{place} 的{kind.zh}{what.zh}。", f"{place}: the {kind.en} {what.en}.")
        return Discrepancy(
            Checked.RESULT,
            change,
            message,
            self.stack,
            start,
            period=period,
            channel=str(channel),
            field=name,
            stored=old,
            rebuilt=new,
            remedy=self.remedy if self._within_reach(period, stored) else RESTORE,
        )

    def _within_reach(self, period: Period, stored: Values) -> bool:
        """Recomputing replaces only rows that it can read, in the time that has results."""
        if not stored:
            return True
        typed = all(isinstance(value, kind | None) for value, kind in zip(stored, _TYPES, strict=True))
        readable = typed and stored[2] in Flag.__members__ and "\N{REPLACEMENT CHARACTER}" not in str(stored)
        spans = (self.calendar.widen(period, span) for span in self.extent)
        return readable and any(stored[0] in span for span in spans)


def _same(stored: object, wanted: object) -> bool:
    if isinstance(stored, float) and isinstance(wanted, float):
        return math.isclose(stored, wanted, rel_tol=TOLERANCE, abs_tol=TOLERANCE**2)
    return stored == wanted


def _is_tie(stored: Values, wanted: Values, masses: Callable[[str], Mapping[int, float]]) -> bool:
    """Whether two substitutes differ only in which of some equal hours they were taken from.

    A mean's last bit depends on how many hours were computed together, and so does the largest of equal masses.
    """
    with suppress(TypeError, ValueError, KeyError, AttributeError):  # what is stored may be anything
        old, new = json.loads(stored[_BASIS]), json.loads(wanted[_BASIS])
        taken = [sorted(masses(wanted[1])[hour] for hour in each.pop("sources")) for each in (old, new)]
        return old == new and all(_same(*pair) for pair in zip(*taken, strict=True))
    return False


def _disagreement(fields: Sequence[tuple[str, Any, Any]]) -> Text:
    zh = "；".join(f"{name} 存为 {shown(old)}，重算为 {shown(new)}" for name, old, new in fields)
    en = "; ".join(f"{name} stored {shown(old)}, rebuilt {shown(new)}" for name, old, new in fields)
    return Text(f"不符：{zh}", f"differs: {en}")
