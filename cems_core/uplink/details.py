"""The records that HJ 212-2025 adds: each cycle's result, checks, and the furnace's five-minute means.

Each reader gives the data areas whose DataTime is in a span, in order.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import polars as pl

from cems_core.hj212.commands import CHECKS, CYCLES, FURNACE, MINUTES
from cems_core.hj212.message import Item
from cems_core.hj212.stamps import stamp
from cems_core.model.flags import ABNORMAL, Flag
from cems_core.model.periods import HOUR, MINUTE, Period, Span
from cems_core.model.platforms import USUAL_MINUTE_FIELDS, Platform
from cems_core.records.events.quality import RecordedCheck
from cems_core.station.station import Station
from cems_core.uplink.figures import figure
from cems_core.uplink.information import CALIBRATIONS
from cems_core.uplink.records import labelled_within, records

Area = tuple[Item, ...]  # the first item is DataTime

FURNACE_SECONDS = 5 * MINUTE
_FURNACE_CODE = "a01901"
_INVALID = {flag.name for flag in ABNORMAL}


def cycles(station: Station, platform: Platform, stack: str, times: Span) -> Iterator[Area]:
    """Each result of a cyclic analyzer, as it read, dated by the poll at which it first showed."""
    record, factors, calendar = station.record(stack), platform.factors[stack], station.calendar
    for day in calendar.spans(Period.DAY, times & Span(record.recorded.start, station.now() + 1)):
        span = day & times
        known = record.timeline.channels(span)
        if not (cyclic := [name for name in factors if name in known and known[name].cycle_seconds]):
            continue
        samples = record.samples(Span(span.start - HOUR, span.end))
        for at, results in groupby(_new_results(samples, cyclic, span), itemgetter(0)):
            items: list[Item] = [{"DataTime": stamp(calendar, at)}]
            for _, name, reading, flag in results:
                factor, settings = factors[name], record.timeline.at(at).channels.get(name, known[name])
                fields = {
                    "SampleTime": stamp(calendar, at - (settings.cycle_seconds or 0)),
                    "CompleteTime": stamp(calendar, at),
                    "Avg": figure(reading * settings.factor * factor.scale, factor.decimals),
                    "Flag": Flag(flag or Flag.N).name,
                }
                items.append({f"{factor.code}-{key}": value for key, value in fields.items()})
            yield tuple(items)


def _new_results(
    samples: pl.DataFrame, channels: list[str], span: Span
) -> Iterator[tuple[int, str, float, int | None]]:
    """Samples repeat a result until the next, so a new one is known by its value. The first sample may be old."""
    value, at = pl.col("value"), pl.col("at_ms") // 1000
    is_new = value.is_not_null() & value.ne_missing(value.forward_fill().shift()) & at.shift().is_not_null()
    own = samples.filter(pl.col("channel").is_in(channels))
    found = own.filter(is_new.over("channel") & at.is_between(span.start, span.end, closed="left"))
    return found.select(at, "channel", "value", "flag").iter_rows()


def checks(station: Station, platform: Platform, stack: str, times: Span) -> Iterator[Area]:
    for check in station.record(stack).checks(times):
        if area := check_area(station, platform, check):
            yield area


def check_area(station: Station, platform: Platform, check: RecordedCheck) -> Area | None:
    """A zero and span calibration's span gas, as it was found, and the verdict on both gases."""
    factor = platform.factors[check.stack].get(check.channel)
    settings = station.timeline(check.stack).at(check.time).channels.get(check.channel)
    if not (factor and settings and check.test in CALIBRATIONS and len(check.rows) == 1):
        return None
    row, scale = check.rows[0], settings.factor_from(check.unit)
    gas = "zero" if row.get("span_end") is None else "span"
    reading, nominal = row.get(f"{gas}_end"), row.get(f"{gas}_start")
    if scale is None or reading is None or nominal is None:
        return None
    return {"DataTime": stamp(station.calendar, check.time)}, {
        f"{factor.code}-SampleRd": figure(float(reading) * scale * factor.scale, factor.decimals),
        f"{factor.code}-StandardValue": figure(float(nominal) * scale * factor.scale, factor.decimals),
        f"{factor.code}-ResultType": str(int(check.passed)),
    }


def furnace(station: Station, platform: Platform, stack: str, times: Span) -> Iterator[Area]:
    """The frame has no flag, so an invalid interval is left out."""
    if not (
        own := {name: each for name, each in platform.factors[stack].items() if each.code == _FURNACE_CODE}
    ):
        return
    platform = replace(
        platform,
        factors={stack: own},
        minute_interval=FURNACE_SECONDS // MINUTE,
        minute_fields=frozenset(USUAL_MINUTE_FIELDS),
    )
    span = labelled_within(platform, MINUTES, station.calendar, times)
    for record in records(station, platform, stack, MINUTES, span):
        (item,), mean = record.factors, f"{_FURNACE_CODE}-Avg"
        if mean in item and item[f"{_FURNACE_CODE}-Flag"] not in _INVALID:
            yield record.head, {mean: item[mean]}


READERS: dict[int, Callable[[Station, Platform, str, Span], Iterator[Area]]] = {
    CYCLES: cycles,
    CHECKS: checks,
    FURNACE: furnace,
}
