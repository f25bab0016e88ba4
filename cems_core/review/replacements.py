"""Exceedances that went when readings were replaced, or when an import or another record was withdrawn."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from cems_core.engine.inputs import Inputs
from cems_core.model.flags import STATES, UNCONTROLLED, Flag, Note, Source
from cems_core.model.frames import START
from cems_core.model.periods import ALWAYS, HOUR, Period, Span, hull, union
from cems_core.model.remedies import WITHDRAW_IMPORT
from cems_core.model.text import Text
from cems_core.records.events.base import Event, Withdrawal
from cems_core.records.events.data import Import
from cems_core.records.events.quality import CheckOutline, DeparturesAccepted, RecordedCheck
from cems_core.records.events.results import Mark
from cems_core.records.raw import RawRecord
from cems_core.records.replaced import RawChange, raw_changes
from cems_core.records.stack_record import StackRecord
from cems_core.records.state_runs import recorded_runs
from cems_core.review.findings import ReviewFinding
from cems_core.review.quarter import Quarter
from cems_core.review.removals import Removed, gone, removal_finding
from cems_core.review.what_if import (
    Broken,
    Key,
    View,
    as_it_is,
    binding,
    broken_under,
    overlays_of,
    reach,
    spared_elsewhere,
)
from cems_core.store.blocks import Block, Kind

_COVERS = Note.MARKED | UNCONTROLLED  # a failed check covers readings as a mark does


def replaced_exceedances(quarter: Quarter) -> Iterator[ReviewFinding]:
    """Found by computing the hours of each import or withdrawal again, from the readings on either side of it.

    An import need not conflict to do it: more minutes, an oxygen column or a stop can remove an exceedance too.
    """
    told: set[Key] = set()
    for source in quarter.record.with_ducts(quarter.span):
        for change in raw_changes(source, quarter.with_earlier_spells):
            spans = [*_at_risk(quarter, source, change), *_spared_by(quarter, source, change)]
            if spans and (removed := _removed(quarter, source, change, spans)):
                told |= removed.keys()
                yield _by_change(quarter, change, removed)
    yield from _under_reported(quarter, told)
    yield from _withdrawn_records(quarter)


def _at_risk(quarter: Quarter, source: RawRecord, change: RawChange) -> list[Span]:
    """The hours in which there was something for the change to remove."""
    hours = quarter.calendar.widen(Period.HOUR, change.file.span) & quarter.span
    if source.stack in (quarter.stack, *(each.stack for each in quarter.record.inlets(quarter.span))):
        return union(block.day & hours for block in change.before if block.recorded)
    spans = union(day & hours for day in change.days)
    if isinstance(change.event, Withdrawal) or not spans:
        return spans
    said = recorded_runs(source.with_draft(staged=change.after), hull(spans))
    if all(run.flag == Flag.N and run.code is None for run in said):
        return []
    later = (each for each in raw_changes(quarter.record, hull(spans)) if each.event.id > change.event.id)
    unborn = {day for each in later for day in _first_filled(each)}
    return union(block.day & hours for block in change.after if block.day not in unborn)


def _spared_by(quarter: Quarter, source: StackRecord, change: RawChange) -> list[Span]:
    """Where exemptions differ because it replaced or took away the states of some time."""
    if not (quarter.has_exemptions and any(block.recorded for block in change.before)):
        return []
    before, after = (
        source.with_draft(staged=each).of(quarter.stack) for each in (change.before, change.after)
    )
    return spared_elsewhere(quarter, before, after)


def _first_filled(change: RawChange) -> set[Span]:
    """The days that had no version at all before the change."""
    return {b.day for b in change.after} - {b.day for b in change.before if b.entry < change.event.id}


def _removed(
    quarter: Quarter, source: StackRecord, change: RawChange, spans: list[Span]
) -> dict[Key, Removed]:
    """Under today's marks, under none, and as things stood then: no two changes can hide behind each other."""
    spans = union(reach(quarter, span) for span in spans)
    before = source.with_draft(staged=change.before).of(quarter.stack)
    todays = _distinct(before, spans, [as_it_is, _uncovered])
    views = todays
    if any(each.version.number > change.event.id for each in quarter.record.with_ducts(quarter.span)):
        views = _distinct(before, spans, [*todays, lambda record: record.as_of(change.event.id).inputs])
    trials = [(view, other) for view in views for other in _other_ducts(quarter, source, change.event, spans)]
    was = {
        (view, other): broken_under(then, view(then), spans, view)
        for view, other in trials
        for then in [_beside(before, other)]
    }
    if not (spans := union(reach(quarter, each.span) for found in was.values() for each in found.values())):
        return {}
    after = source.with_draft(staged=change.after).of(quarter.stack)
    today = quarter.record
    standing = {key for view in todays for key in broken_under(today, view(today), spans, view)}
    removed: dict[Key, Removed] = {}
    for view, other in trials:
        then = _beside(after, other)
        removed = gone(quarter, was[view, other], then, view(then), standing, view) | removed
    return removed


def _other_ducts(
    quarter: Quarter, source: RawRecord, event: Event, spans: Sequence[Span]
) -> Iterator[RawRecord | None]:
    """None, for today's readings; and the other side of a removal efficiency as it was, if it has changed since."""
    yield None
    ducts = [quarter.record, *quarter.record.inlets(hull(spans))]
    for duct in ducts if any(each.stack == source.stack for each in ducts) else ():
        if duct.stack != source.stack and (staged := _read_before(duct, event, spans)):
            yield duct.with_draft(staged=staged)


def _beside(record: StackRecord, other: RawRecord | None) -> StackRecord:
    return record.with_readings_of(other) if other else record


def _read_before(record: RawRecord, event: Event, spans: Sequence[Span]) -> list[Block]:
    """The blocks that take back every change to the readings since the event."""
    later = [each for each in raw_changes(record, hull(spans)) if each.event.id > event.id]
    return [block for each in reversed(later) for block in each.before]


def _by_change(quarter: Quarter, change: RawChange, removed: Mapping[Key, Removed]) -> ReviewFinding:
    event, file = change.event, change.file
    if isinstance(event, Import):
        return _by_import(quarter, event, removed)
    place = quarter.place(file.stack)
    what = Text(
        f"{event.who} {place.zh}撤销第 {file.id} 号导入（{file.file}，“{event.reason}”）",
        f'Withdrawing import {file.id} ({file.file}){place.en} by {event.who} ("{event.reason}")',
    )
    return removal_finding(quarter, event.id, what, removed)


def _under_reported(quarter: Quarter, told: Collection[Key]) -> Iterator[ReviewFinding]:
    """Readings that came after a reported hour lie under it, though nothing was replaced."""
    record, inputs = quarter.record, quarter.inputs
    era = quarter.span & inputs.reported & Span(record.pruned_to, ALWAYS.end)
    if not era or record.own_minutes(era).is_empty():
        return
    era = reach(quarter, era)
    was: Broken = {}
    for view in _distinct(record, [era], [_uncovered, as_it_is]):
        was |= broken_under(record, replace(view(record), reported=Span(0, 0)), [era])
    covered = set(quarter.hours.filter(source=Source.REPORTED.value).select(START, "channel").iter_rows())
    hour = partial(quarter.calendar.span, Period.HOUR)
    under = {
        key: each
        for key, each in was.items()
        if any((at, key[1]) in covered for at in range(hour(each.start).start, each.end, HOUR))
    }
    hidden = gone(quarter, under, record, inputs, told)
    for file in reversed(record.records.journal.in_force(Import, stack=quarter.stack)):
        days = [each.day for each in record.version.reported_blocks.values() if each.key in file.blocks]
        if any(name.startswith(Kind.REPORTED) for name in file.repeated):
            days = [file.span]
        if own := [key for key in hidden if any(was[key].span & day & file.span for day in days)]:
            yield _by_import(quarter, file, {key: hidden.pop(key) for key in own})


def _withdrawn_records(quarter: Quarter) -> Iterator[ReviewFinding]:
    """A mark that left out low minutes, or a check that kept the data valid, takes an exceedance with it."""
    record, calendar = quarter.record, quarter.calendar
    for source in record.with_ducts(quarter.span):
        for event in source.events(Mark, CheckOutline, DeparturesAccepted):
            if not (undone := event.withdrawn):
                continue
            past = quarter.span & Span(record.pruned_to, calendar.span(Period.HOUR, undone.at).start)
            if not past or (isinstance(event, Mark) and not event.span & quarter.with_earlier_spells):
                continue
            before, after = (record.as_of(entry) for entry in (undone.id - 1, undone.id))
            differing = [each.span for each in set(overlays_of(before, past)) ^ set(overlays_of(after, past))]
            if isinstance(event, Mark) and event.flag in STATES:
                differing += spared_elsewhere(quarter, before, after)
            if spans := union(reach(quarter, each & past) for each in differing if each & past):
                yield from _by_withdrawal(quarter, event, undone, spans)


def _by_withdrawal(
    quarter: Quarter, event: Event, undone: Withdrawal, spans: list[Span]
) -> Iterator[ReviewFinding]:
    readings = quarter.record.with_draft(staged=_read_before(quarter.record, undone, spans))
    for inlet in quarter.record.inlets(hull(spans)):
        readings = readings.with_readings_of(inlet.with_draft(staged=_read_before(inlet, undone, spans)))
    before, after = readings.as_of(undone.id - 1), readings.as_of(undone.id)
    standing = binding(quarter.record.exceedances(hull(spans)))
    if removed := gone(quarter, broken_under(before, before.inputs, spans), after, after.inputs, standing):
        label = RecordedCheck.label if isinstance(event, CheckOutline) else event.label
        place = quarter.place(event.stack or "")
        what = Text(
            f"{undone.who} {place.zh}撤销第 {event.id} 号记录（{label.zh}，“{undone.reason}”）",
            f'Withdrawing record {event.id} ({label.en}){place.en} by {undone.who} ("{undone.reason}")',
        )
        yield removal_finding(quarter, undone.id, what, removed)


def _uncovered(record: RawRecord) -> Inputs:
    return replace(record.inputs, overlays=[o for o in record.inputs.overlays if not o.note & _COVERS])


def _distinct(record: RawRecord, spans: Sequence[Span], views: Iterable[View]) -> list[View]:
    """Without those under which these hours must come out as under an earlier one."""
    kept: list[tuple[object, View]] = []
    for view in views:
        ducts = (view(each).within(hull(spans)) for each in (record, *record.inlets(hull(spans))))
        shape = [(each.overlays, each.timeline.during(hull(spans))) for each in ducts]
        if all(shape != other for other, _ in kept):
            kept.append((shape, view))
    return [view for _, view in kept]


def _by_import(quarter: Quarter, file: Import, removed: Mapping[Key, Removed]) -> ReviewFinding:
    place = quarter.place(file.stack)
    what = Text(
        f"{file.who} {place.zh}所作的第 {file.id} 号导入（{file.file}）",
        f"Import {file.id} ({file.file}){place.en} by {file.who}",
    )
    undo = [] if file.withdrawn else [WITHDRAW_IMPORT(stack=file.stack, entry=file.id)]
    return removal_finding(quarter, file.id, what, removed, *undo)
