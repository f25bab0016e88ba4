"""Storing readings that come from a file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import polars as pl

from cems_core.engine import merging
from cems_core.engine.pipeline import hour_results
from cems_core.engine.samples import MINUTE_OF_SAMPLE, to_minutes
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.frames import REPORTED, SAMPLES, START
from cems_core.model.measures import UNSTATED, Measure
from cems_core.model.periods import ALWAYS, HOUR, MINUTE, Calendar, Period, Span
from cems_core.model.remedies import Option
from cems_core.model.settings import Timeline
from cems_core.model.text import Text
from cems_core.records.events.base import Event
from cems_core.records.events.data import DaySealed, Import
from cems_core.records.import_warnings import LongGapError, long_gap
from cems_core.records.publishing import Draft, Published, publish
from cems_core.records.raw import RawRecord
from cems_core.records.sealing import seal
from cems_core.records.stack_record import StackRecord
from cems_core.records.versions import cells_of, overlap
from cems_core.store import blocks, journal, live
from cems_core.store.blocks import Kind

_HOUR_KEY = [START, "channel"]
_DAYS_AT_ONCE = 100
_DIFFERS = Text("标记、状态、折算值或排放量不同", "another flag, state, corrected value or mass")
_COVERS = Text("上报值会盖住已有的分钟读数", "the reported hour would cover stored minutes")


@dataclass(frozen=True, kw_only=True)
class Delivery:
    """Readings from one file. Its frames are raw minutes, samples or reported hours: whole days, in order."""

    name: str
    span: Span
    frames: Callable[[], Iterable[pl.DataFrame]]
    stated: Mapping[str, Measure] | None = None  # by channel, what a file's header said
    details: Mapping[str, Any] = field(default_factory=dict)  # further fields of its `Import` event


@dataclass(frozen=True)
class Stored:
    days: int  # whose raw data changed
    replaced: int  # readings
    outcome: Published


def store_minutes(record: StackRecord, frames: Iterable[pl.DataFrame], origin: str) -> Stored:
    """Store raw minutes that a program has made."""
    made = [frame for frame in frames if not frame.is_empty()]
    span = Span(made[0][START][0], made[-1][START][-1] + MINUTE) if made else Span(0, 0)
    return store(record, [Delivery(name=origin, span=span, frames=lambda: made)])


def store(
    record: StackRecord,
    deliveries: Iterable[Delivery],
    *,
    replace: bool = False,
    dry_run: bool = False,
    stop_at_gap: bool = False,
) -> Stored:
    """Store every delivery and all that follows from it, or nothing. `stop_at_gap` refuses to add a long gap."""
    deliveries = list(deliveries)
    for delivery in deliveries:
        _keep_clear_of_live_minutes(record, delivery)
    if not dry_run:  # a replaced live minute must live on in a version of its own
        for delivery in deliveries:
            seal(record.records, record.stack, delivery.span)
    mergers: list[_Merger] = []

    def write(draft: Draft) -> None:
        mergers.append(merger := _Merger(draft, replace))
        for delivery in deliveries:
            merger.add(delivery)

    def last_look(outcome: Published) -> Sequence[Event]:
        if stop_at_gap and not dry_run and (gap := long_gap(outcome.updates[record.stack])):
            raise LongGapError(gap)
        return outcome.events

    outcome = publish(record.records, record.stack, write, dry_run=dry_run, annotate=last_look)
    return Stored(len({block.day for block in mergers[-1].draft.blocks}), mergers[-1].replaced, outcome)


def _keep_clear_of_live_minutes(record: StackRecord, delivery: Delivery) -> None:
    """A live minute that came after the import would lie under it, with no conflict and no trace."""
    records = record.records
    this_minute = record.calendar.span(Period.MINUTE, records.now()).start
    if delivery.span.end <= this_minute:
        return
    with records.database.read() as connection:
        is_live = live.recorded(connection, record.stack) or journal.last(
            connection, [DaySealed.kind], record.stack
        )
    if is_live:
        end, now = map(record.calendar.show, (delivery.span.end, this_minute))
        raise InputError(
            f"{delivery.name}：数据一直到 {end}，而现在是 {now}，会盖住 {record.stack} 即将采集的读数。未保存任何内容。"
            "请删去尚未结束的时段，或稍后再导入。",
            f"{delivery.name}: it reaches to {end}, and it is now {now}, so it would cover readings that "
            f"{record.stack} has yet to take. Nothing was stored. Remove the rows that are not over, or import it later.",
        )


class _Merger:
    """Lays deliveries over the stored days, and over one another."""

    def __init__(self, draft: Draft, replace: bool) -> None:
        self.draft = draft
        self.replaced = 0
        self._replace = replace
        self._record = draft.record
        self._repeated: dict[str, list[tuple[int, int]]] = {}  # by the delivery in hand
        self._stated: Mapping[str, Measure] | None = None

    def add(self, delivery: Delivery) -> None:
        replaced, staged = self.replaced, len(self.draft.blocks)
        self._repeated, self._stated = {}, delivery.stated
        for frame in delivery.frames():
            if frame.is_empty():
                continue
            if frame.schema == SAMPLES:
                self._add_samples(frame, delivery.name)
            elif frame.schema == REPORTED:
                self._add_reported(frame, delivery.name)
            else:
                self._add_minutes(frame, delivery.name)
        if len(self.draft.blocks) > staged:
            span, replaced = delivery.span, self.replaced - replaced
            details = {**delivery.details, **({"repeated": self._repeated} if self._repeated else {})}
            details |= {} if delivery.stated is None else {"stated": dict(delivery.stated)}
            self.draft.add(
                Import(file=delivery.name, start=span.start, end=span.end, replaced=replaced, **details)
            )

    def _so_far(self) -> RawRecord:
        return self._record.with_draft(self.draft.events, self.draft.blocks)

    def _says_more(self, so_far: RawRecord, kind: Kind, span: Span, incoming: pl.DataFrame) -> bool:
        """Whether it gives rows of an earlier import again, and says something of their unit that is not on record."""
        if (stated := self._stated) is None:
            return False
        news = [
            (file.id, name)
            for file in so_far.origins.files(kind, span)
            for name in so_far.timeline.channels(span)
            if file.measure(name) != stated.get(name, UNSTATED) and (name in stated or not file.measure(name))
        ]
        if not news:
            return False
        givers = so_far.origins.givers(kind, span, {name for _, name in news})
        again = givers.join(incoming, on=incoming.columns[:2], how="semi")
        return not set(again.select("entry", "channel").unique().rows()).isdisjoint(news)

    def _note_repeats(self, kind: Kind, stored: pl.DataFrame, incoming: pl.DataFrame) -> None:
        """What two files both gave must stay when the first is withdrawn, and the blocks do not show it."""
        for key, run in overlap(kind, stored, incoming):
            self._repeated.setdefault(key, []).append(run)

    def _add_minutes(self, incoming: pl.DataFrame, name: str, remade: pl.DataFrame | None = None) -> None:
        """`remade` has the stored cells that `incoming` only brings up to date."""
        calendar = self._record.calendar
        span = calendar.widen(Period.DAY, _span(incoming[START]))
        so_far, anew = self._so_far(), False
        stored = so_far.own_minutes(span)
        if remade is None and not stored.is_empty():
            self._note_repeats(Kind.MINUTES, cells_of(stored), cells := cells_of(incoming))
            anew = self._says_more(so_far, Kind.MINUTES, span, cells)
        if not stored.is_empty():  # a live minute that came since the sealing is no part of this import
            own = pl.concat(
                [so_far.own_minutes(span, sealed_only=True).select(START), incoming.select(START)]
            )
            stored = stored.join(own, on=START, how="semi", maintain_order="left")
        meant = so_far.restated(Kind.MINUTES, stored, span).select(stored.columns)
        contested = meant if remade is None else merging.erased(meant, remade)
        clashes, is_restated = merging.clashes(contested, incoming), not meant.equals(stored)
        if self._settle(clashes, name):
            anew = anew or is_restated  # the same number may now mean another thing
        elif remade is None and not is_restated:
            stored, incoming = incoming, stored  # where both agree to the last digits, the stored ones stay
        days = dict(_by_day(merging.merged(stored, incoming), pl.col(START), calendar))
        staged = self.draft.stage(Kind.MINUTES, days, so_far.version.minute_blocks, anew)
        self.draft.dirty += [block.day for block in staged]

    def _add_samples(self, incoming: pl.DataFrame, name: str) -> None:
        for day, samples in _by_day(incoming, MINUTE_OF_SAMPLE, self._record.calendar):
            stored, fresh = self._add_rows(Kind.SAMPLES, day, samples, name)
            if not fresh.is_empty():
                self.draft.dirty.append(day)
                touched = fresh.select(MINUTE_OF_SAMPLE, "channel").unique()
                before = stored.with_columns(MINUTE_OF_SAMPLE).join(touched, on=touched.columns, how="semi")
                after = merging.merged_rows(before.select(fresh.columns), fresh)
                self._add_minutes(
                    to_minutes(after, timeline=self._record.timeline), name, remade=to_minutes(before)
                )

    def _add_reported(self, incoming: pl.DataFrame, name: str) -> None:
        """Most days hold nothing yet, and so need no comparing."""
        so_far, blank = self._so_far(), {}
        for day, hours in _by_day(incoming, pl.col(START), self._record.calendar):
            if so_far.is_blank(day):
                blank[day] = hours
                continue
            stored, fresh = self._add_rows(Kind.REPORTED, day, hours, name)
            if not fresh.is_empty():
                added = fresh.join(stored, on=_HOUR_KEY, how="anti")
                self._settle(_covered(so_far, day, added), name, _COVERS)
                self.draft.dirty.append(day)
        days = list(blank.items())
        for first in range(0, len(days), _DAYS_AT_ONCE):  # short transactions, for the live writer's sake
            self.draft.stage(Kind.REPORTED, dict(days[first : first + _DAYS_AT_ONCE]), {})
        self.draft.dirty += blank

    def _add_rows(
        self, kind: Kind, day: Span, rows: pl.DataFrame, name: str
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Stage one day's samples or reported hours. Return those stored before, restated, and those that are new."""
        with self._record.records.database.read() as connection:
            known = blocks.current(connection, self._record.stack, kind, day)
            known |= {
                each.day.start: each for each in self.draft.blocks if (each.kind, each.day) == (kind, day)
            }
            stored = pl.concat(
                [rows.clear(), *(blocks.unpack(connection, b) for b in known.values() if b.blob)]
            )
        meant, anew = stored, False
        if not stored.is_empty():
            so_far = self._so_far()
            # Reported hours are converted by the latest settings, whatever their time.
            by = Timeline([(ALWAYS, so_far.timeline.latest)]) if kind == Kind.REPORTED else None
            meant = so_far.restated(kind, stored, day, by)
            anew = not meant.equals(stored) or self._says_more(so_far, kind, day, rows)
        fresh, clashes = merging.compare_rows(meant, rows)
        self._settle(clashes, name)
        self._note_repeats(kind, stored, rows)
        fresh = rows if anew else fresh
        if not fresh.is_empty():
            self.draft.stage(kind, {day: merging.merged_rows(stored, fresh)}, known, anew)
        return meant, fresh

    def _settle(self, clashes: pl.DataFrame, name: str, otherwise: Text = _DIFFERS) -> bool:
        """Refuse clashes, unless replacing was asked for; say whether there are any."""
        if clashes.is_empty():
            return False
        if self._replace:
            self.replaced += len(clashes)
            return True
        start, channel, old, new = clashes.row(0)
        when = f"{self._record.calendar.local(start):%Y-%m-%d %H:%M:%S}"
        zh, en = otherwise.zh, otherwise.en
        if old != new:
            was, now = ("—" if value is None else f"{value:.10g}" for value in (old, new))
            zh, en = f"已有 {was}，文件中为 {now}", f"{was} is stored, the file has {now}"
        raise RemediableError(
            f"{name}：至少 {len(clashes)} 个读数与已有数据冲突，最早是 {when} 的 {channel}（{zh}）。未保存任何内容。"
            "若文件正确，请选择替换；被替换的数据会保留。",
            f"{name}: at least {len(clashes)} readings conflict with data already given, first {channel} at {when} "
            f"({en}). Nothing was stored. If the file is right, choose to replace them; the old ones are kept.",
            Option("replace"),
        )


def _covered(so_far: RawRecord, day: Span, hours: pl.DataFrame) -> pl.DataFrame:
    """As clashes, the reported hours that would lie over readings, or over a result derived from readings."""
    if (raw := so_far.own_minutes(day)).is_empty():
        return hours.clear()
    read = cells_of(raw).select(pl.col(START) - (pl.col(START) - day.start) % HOUR, "channel")
    measured = (
        hour_results(so_far.restated(Kind.MINUTES, raw, day), day, so_far.inputs)
        .select(*_HOUR_KEY, old="value")
        .drop_nulls()
    )
    return (
        hours.join(pl.concat([read, measured.select(_HOUR_KEY)]), on=_HOUR_KEY, how="semi")
        .join(measured, on=_HOUR_KEY, how="left")
        .select(*_HOUR_KEY, "old", new="value")
        .sort(_HOUR_KEY)
    )


def _span(starts: pl.Series) -> Span:
    return Span(starts[0], starts[-1] + MINUTE)


def _by_day(frame: pl.DataFrame, minute: pl.Expr, calendar: Calendar) -> Iterator[tuple[Span, pl.DataFrame]]:
    frame = frame.sort(minute, maintain_order=True)
    starts = frame.select(minute).to_series()
    days = list(calendar.spans(Period.DAY, _span(starts)))
    edges = starts.search_sorted(pl.Series([days[0].start, *(day.end for day in days)]), side="left")
    for day, (first, end) in zip(days, pairwise(edges), strict=True):
        if first < end:
            yield day, frame[first:end]
