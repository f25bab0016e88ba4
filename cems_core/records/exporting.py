"""Choosing the stored results that an export holds."""

from collections.abc import Callable, Iterator
from functools import partial

import polars as pl

from cems_core.model.channels import Channel
from cems_core.model.flue import ACTUAL_FLOW, VELOCITY
from cems_core.model.periods import ALWAYS, DAY, MINUTE, Period, Span, forwards
from cems_core.model.text import Text
from cems_core.records.events.commissioning import SimulationSeen
from cems_core.records.stack_record import StackRecord
from cems_core.tables.export import Export

_BATCH_SECONDS = {Period.MINUTE: 4 * DAY, Period.HOUR: 240 * DAY}
_SHORTER = {Period.DAY: Text("小时", "hour"), Period.MONTH: Text("日", "day")}


def prepare_export(
    record: StackRecord,
    period: Period,
    span: Span = ALWAYS,
    progress: Callable[[float], None] = lambda share: None,
) -> Export:
    """The periods that start in `span`. A day or month that has not ended is left out, and the export says so."""
    settings = record.records.stacks[record.stack]
    forwards(span)
    if period == Period.MINUTE and (kept := record.pruned_to) > ALWAYS.start:
        if ALWAYS.start < span.start < kept or span.end <= kept:
            raise record.minutes_gone()
        span &= Span(kept, ALWAYS.end)
    span &= record.calendar.widen(period, record.extent)
    caveat = left_out(record, period, span)
    if period in (Period.DAY, Period.MONTH):
        span &= Span(ALWAYS.start, record.calendar.span(period, record.records.now()).start)
    return Export(
        stack_id=record.stack,
        stack_name=settings.name,
        period=period,
        calendar=record.calendar,
        channels=_channels(record, period, span) if span else [],
        periods=_count(record, period, span),
        batches=partial(_batches, record, period, span, progress),
        left_out=caveat,
        simulated=bool(record.records.journal.read(SimulationSeen)),
    )


def left_out(record: StackRecord, period: Period, span: Span) -> Text | None:
    """Says so if the span has a day or month with results that is still under way, which no export holds."""
    if period not in _SHORTER:
        return None
    present = record.calendar.span(period, record.records.now())
    if present.start not in span or not present & record.extent:
        return None
    name, shorter = record.calendar.name(period, present.start), _SHORTER[period]
    return Text(
        f"{name} 尚未结束，导出的文件不含它。需要其中已有的数据，请按{shorter.zh}导出。",
        f"{name} has not ended, so the export leaves it out. For what it has so far, export by the {shorter.en}.",
    )


def _count(record: StackRecord, period: Period, span: Span) -> int:
    if period == Period.MINUTE:
        return len(range(-(-span.start // MINUTE) * MINUTE, span.end, MINUTE))
    return sum(each.start in span for each in record.calendar.spans(period, span))


def _batches(
    record: StackRecord, period: Period, span: Span, progress: Callable[[float], None]
) -> Iterator[pl.DataFrame]:
    step = _BATCH_SECONDS.get(period, ALWAYS.seconds)
    for start in range(span.start, span.end, step):
        yield record.results(period, Span(start, start + step) & span)
        progress(min((start + step - span.start) / span.seconds, 1))


def _channels(record: StackRecord, period: Period, span: Span) -> list[Channel]:
    """Those that have results. A wide file must know them before its first row, so the days are asked."""
    summary = Period.MONTH if period == Period.MONTH else Period.DAY
    found = set(record.results(summary, record.calendar.widen(summary, span))["channel"])
    if period == Period.MINUTE:
        not_yet_in_a_day = span & Span(span.end - DAY, span.end)
        found |= set(record.results(period, not_yet_in_a_day)["channel"])
        found |= {ACTUAL_FLOW.id} if VELOCITY.id in found else set()
    return [each for each in known_channels(record, span) if each.id in found]


def known_channels(record: StackRecord, span: Span) -> list[Channel]:
    """Every channel that can have a result, as it was in `span`."""
    known = record.timeline.channels(ALWAYS) | record.timeline.channels(span)
    return [*(each.channel for each in known.values()), ACTUAL_FLOW]
