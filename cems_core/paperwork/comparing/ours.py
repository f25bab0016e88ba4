"""Our side of a comparison: a stack's results, in the periods of the file's rows."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import polars as pl

from cems_core.model.flue import FLOW
from cems_core.model.frames import START
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span
from cems_core.model.results import PeriodResult, results_in
from cems_core.records.stack_record import StackRecord
from cems_core.tables.stated import StatedFile
from cems_core.uplink import intervals

Results = dict[int, dict[str, PeriodResult]]  # by start and channel

_BATCH = 4 * DAY


def our_results(record: StackRecord, file: StatedFile, span: Span) -> Results:
    """Our results for the file's channels and periods. Several minutes are merged as the uplink merges them."""
    found: Results = defaultdict(dict)
    starts = periods(file, span)
    if not (span := Span(starts.start, starts.stop) & record.calendar.widen(Period.HOUR, record.extent)):
        return {}
    if (
        (file.step < HOUR or file.is_raw)
        and file.starts[0] < record.pruned_to
        and span.start < record.pruned_to
    ):
        raise record.minutes_gone()
    if file.step == HOUR:
        for each in results_in(record.results(Period.HOUR, span, list(file.flags))):
            found[each.start][each.channel] = each
    else:
        for (start, channel), minutes in _minutes(record, span, starts, list(file.flags)).items():
            found[start][channel] = _merged(minutes, file.step // MINUTE, channel)
    if file.is_raw:
        _put_readings(found, record.raw_minutes(span), starts)
    return dict(found)


def periods(file: StatedFile, span: Span) -> range:
    """The starts within `span` at which the file could have a row."""
    return range(span.start + (file.starts[0] - span.start) % file.step, span.end, file.step)


def _minutes(
    record: StackRecord, span: Span, starts: range, channels: Collection[str]
) -> dict[tuple[int, str], list[PeriodResult]]:
    grouped = defaultdict(list)
    for first in range(span.start, span.end, _BATCH):
        for each in results_in(record.results(Period.MINUTE, Span(first, first + _BATCH) & span, channels)):
            grouped[each.start - (each.start - starts.start) % starts.step, each.channel].append(each)
    return grouped


def _merged(minutes: Sequence[PeriodResult], length: int, channel: str) -> PeriodResult:
    return minutes[0] if length == 1 else intervals.of_minutes(minutes, length, is_flow=channel == FLOW.id)


def _put_readings(found: Results, raw: pl.DataFrame, starts: range) -> None:
    """Put the means of the analyzers' own readings in place of the converted values."""
    period = pl.col(START) - (pl.col(START) - starts.start) % starts.step
    for means in raw.group_by(period).agg(pl.col(pl.Float64).mean()).iter_rows(named=True):
        results = found.get(means[START], {})
        results |= {name: replace(each, value=means.get(name, each.value)) for name, each in results.items()}
