"""Working out which stored results have to change. Nothing here writes.

Besides the raw data, everything that shapes an hour is a *fact* that holds over some spans: these settings, that
mark, "this hour is over". We save the facts that produced the results. After a change we compare them, and
recompute the hours in which they differ.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from itertools import groupby

import polars as pl
from sqlalchemy import Connection

from cems_core.engine.capture import HourCounts, counts_by_channel
from cems_core.engine.inputs import Inputs
from cems_core.engine.pipeline import hour_results
from cems_core.engine.reported import with_reported
from cems_core.engine.rework import Rework
from cems_core.engine.substitution import NEEDED_COLUMNS, substituted, substitutes
from cems_core.engine.totals import roll_up
from cems_core.model.frames import RESULTS, START, starts_in
from cems_core.model.lookahead import ahead
from cems_core.model.periods import ALWAYS, DAY, HOUR, Period, Span, hull, union, without
from cems_core.records.events.results import SNAPSHOT
from cems_core.records.progress import Facts, ResultProgress
from cems_core.records.raw import RawRecord
from cems_core.store import results
from cems_core.store.results import Difference

EXTENT = "extent"
_CALIBRATED = "calibrated"  # begins the name of a fact that shapes only substitutes
_BATCH = 30 * DAY

_NO_DIFFERENCE = Difference(RESULTS.to_frame(), RESULTS.to_frame())


@dataclass(frozen=True)
class Update:
    """How one stack's stored results must change."""

    hours: Difference
    days: Difference
    progress: ResultProgress
    inputs: Inputs
    reshaped: Sequence[Span] = ()  # where the settings, marks or checks differ from before


def facts_of(inputs: Inputs) -> Facts:
    """All but the extent, which time alone changes."""
    facts: dict[str, list[Span]] = {}
    for span, layout in inputs.layouts():
        # Defaults are left out, so that a release which adds a setting changes no fact.
        chosen = SNAPSHOT.dump_json(layout.stack, exclude_defaults=True)
        shape = chosen + repr((layout.read, list(layout.derived))).encode()
        facts.setdefault(f"settings {_digest(shape)}", []).append(span)
    for overlay in inputs.overlays:
        facts.setdefault(f"{overlay.flag.name} {overlay.channel} {int(overlay.note)}", []).append(
            overlay.span
        )
    for order, reference in enumerate(inputs.references):  # their order matters where they overlap
        later = [other.span for other in inputs.references[order + 1 :] if other.span & reference.span]
        facts.setdefault(f"reference {reference.span} {dict(reference.values)} {later}", []).append(
            reference.span
        )
    facts[f"reported {sorted(inputs.reported_channels)}"] = [inputs.reported]
    # In batches, or years of them would slow every change.
    for channel, instants in inputs.calibrations.items():
        for _, group in groupby(instants, lambda instant: instant // _BATCH):
            times = list(group)
            facts[f"{_CALIBRATED} {channel} {_digest(repr(times).encode())}"] = [
                Span(times[0], times[-1] + 1)
            ]
    return {name: union(spans) for name, spans in facts.items()}


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()[:16]


def _changed(before: Facts, after: Facts, names: Iterable[str]) -> Iterator[Span]:
    for name in names:
        old, new = before.get(name, []), after.get(name, [])
        if old != new:
            yield from without(old, new)
            yield from without(new, old)


def measured_hours(record: RawRecord, inputs: Inputs, spans: Iterable[Span]) -> pl.DataFrame:
    """The hours in `spans` from the raw data, with nothing substituted."""
    extent = inputs.extent(Period.HOUR)
    wanted = filter(None, (span & part for span in spans for part in extent))
    years = (year & span for span in wanted for year in inputs.calendar.spans(Period.YEAR, span))
    parts = (
        with_reported(_from_minutes(record, inputs, year), record.reported_hours(year), year, inputs)
        for year in years
    )
    return pl.concat([RESULTS.to_frame(), *parts])


def _from_minutes(record: RawRecord, inputs: Inputs, span: Span) -> pl.DataFrame:
    """A month at a time, to bound the memory."""
    months = (month & span for month in inputs.calendar.spans(Period.MONTH, span))
    read = ahead((month, record.raw_minutes(month, inputs.timeline)) for month in months)
    return pl.concat(hour_results(raw, month, inputs) for month, raw in read)


def rebuilt(record: RawRecord, extent: Iterable[Span]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The hours and days of `extent`, from the raw data and the journal; and the stored hours of pruned time."""
    inputs, stack = record.inputs, record.stack
    hours = measured_hours(record, inputs, without(extent, _frozen(inputs)))
    with record.records.database.read() as connection:
        hours = pl.concat([_read(connection, stack, Period.HOUR, _frozen(inputs)), hours])
    hours = substituted(hours, substitutes(hours, inputs))
    return hours, roll_up(hours, Period.DAY, inputs.calendar, inputs.timeline)


def plan(record: RawRecord, before: ResultProgress, dirty: Sequence[Span]) -> Update:
    """`dirty` is where raw data changed, or where a rebuild was asked for."""
    inputs, stack, calendar = record.inputs, record.stack, record.calendar
    facts = {EXTENT: inputs.extent(Period.HOUR), **record.remembered("facts", lambda: facts_of(inputs))}
    known = union([*facts[EXTENT], *before.facts.get(EXTENT, []), *_frozen(inputs)])
    names = {*before.facts, *facts}
    calibrations = {name for name in names if name.startswith(_CALIBRATED)}
    reshaped = list(_changed(before.facts, facts, names - calibrations - {EXTENT}))
    altered = [*dirty, *reshaped, *_changed(before.facts, facts, [EXTENT])]
    stale = union(calendar.widen(Period.HOUR, span & part) for span in altered for part in known)
    stale = without(stale, _frozen(inputs))
    if not stale and facts == before.facts:
        return Update(_NO_DIFFERENCE, _NO_DIFFERENCE, before, inputs)
    fresh = measured_hours(record, inputs, stale)
    earliest = hull([*altered, *_changed(before.facts, facts, calibrations)]).start
    since = calendar.span(Period.HOUR, max(earliest, inputs.pruned_to)).start
    with record.records.database.read() as connection:
        masses, passes = Rework(_Stored(connection, stack, known), inputs, since, stale, fresh).run(
            before.passes
        )
        masses = masses.filter(pl.col(START) >= inputs.pruned_to)
        moved = masses.filter(~starts_in(*stale))[START].unique()
        touched = (*stale, *(Span(start, start + HOUR) for start in moved))
        days = union(calendar.widen(Period.DAY, span) for span in touched)
        stored_hours, stored_days = (
            _read(connection, stack, period, days) for period in (Period.HOUR, Period.DAY)
        )
    hours = substituted(pl.concat([stored_hours.filter(~starts_in(*stale)), fresh]), masses)
    return Update(
        Difference.between(stored_hours, hours),
        Difference.between(stored_days, roll_up(hours, Period.DAY, calendar, inputs.timeline)),
        ResultProgress(before.revision, facts, passes),
        inputs,
        reshaped,
    )


class _Stored:
    """The stored hours in the `known` spans, for `Rework`."""

    def __init__(self, connection: Connection, stack: str, known: Sequence[Span]) -> None:
        self._connection, self._stack, self._known = connection, stack, known
        self.first = results.first_hour(connection, stack) or ALWAYS.end

    def read(self, span: Span, channels: Collection[str]) -> pl.DataFrame:
        return _read(self._connection, self._stack, Period.HOUR, self._parts(span), channels, NEEDED_COLUMNS)

    def counts(self, span: Span, channels: Collection[str]) -> Mapping[str, HourCounts]:
        parts = self._parts(span) or [Span(0, 0)]
        return counts_by_channel(
            pl.concat(results.hour_groups(self._connection, self._stack, p, channels) for p in parts)
        )

    def _parts(self, span: Span) -> list[Span]:
        return union(span & part for part in self._known)


def _frozen(inputs: Inputs) -> list[Span]:
    return union([Span(ALWAYS.start, inputs.pruned_to)])


def _read(
    connection: Connection,
    stack: str,
    period: Period,
    spans: Iterable[Span],
    channels: Collection[str] | None = None,
    columns: Sequence[str] = tuple(RESULTS),
) -> pl.DataFrame:
    parts = (results.read(connection, stack, period, span, channels, columns) for span in spans)
    return pl.concat([RESULTS.to_frame().select(columns), *parts])
