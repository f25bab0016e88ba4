"""What the plant's other systems may read, as JSON values. Numbers are not rounded."""

import io
import json
from itertools import islice

from cems_core.model.errors import InputError
from cems_core.model.limits import LimitLevel
from cems_core.model.listing import Column, Json
from cems_core.model.periods import Period, Span
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.settings import ChannelSettings
from cems_core.records.capture import capture
from cems_core.records.exporting import prepare_export
from cems_core.records.listings import CAPTURE
from cems_core.runtime.present import latest
from cems_core.runtime.runtime import Runtime
from cems_core.station.station import Station
from cems_core.tables.export import write_json

PERIODS = (Period.MINUTE, Period.HOUR, Period.DAY, Period.MONTH)
LONGEST_PAGE = 1440  # periods


def stacks(station: Station) -> list[Json]:
    return [
        {
            "id": stack.id,
            "name": stack.name,
            "role": stack.role,
            "inlet": stack.inlet,
            "channels": list(map(_channel, stack.channels.values())),
        }
        for stack in station.config.stacks.values()
    ]


def live(runtime: Runtime, stack: str) -> Json:
    station = runtime.station
    found = {each.channel: each for each in results_in(latest(runtime, stack))}
    values = [
        {
            "channel": name,
            "value": row.value,
            "unit": settings.channel.unit.value,
            "flag": row.flag.name,
            "corrected": row.corrected,
        }
        for name, settings in station.config.stack(stack).channels.items()
        for row in [found.get(name, PeriodResult())]
    ]
    return {"time": station.calendar.iso(station.now()), "values": values}


def results_page(
    station: Station, stack: str, period: str, span: Span, limit: int
) -> tuple[list[Json], int | None]:
    """The first `limit` periods that start in `span`, and the start of the one after them, if there is one."""
    if period not in PERIODS:
        known = ", ".join(PERIODS)
        raise InputError(f"period 应为以下之一：{known}。", f"period must be one of {known}.")
    if not 1 <= limit <= LONGEST_PAGE:
        raise InputError(f"limit 应在 1 至 {LONGEST_PAGE} 之间。", f"limit must be from 1 to {LONGEST_PAGE}.")
    step, extent = Period(period), station.extent(stack)
    if not extent or not (span := span & station.calendar.widen(step, extent)):
        return [], None
    starts = (each.start for each in station.calendar.spans(step, span) if each.start in span)
    following = next(islice(starts, limit, None), None)
    text = io.BytesIO()
    write_json(
        prepare_export(station.closed_record(stack), step, Span(span.start, following or span.end)), text
    )
    return json.loads(text.getvalue()), following


def capture_rates(station: Station, stack: str, quarter: Span) -> Json:
    listing = CAPTURE.but(Column("provisional"))
    return {
        name: listing.json_of(each) for name, each in capture(station.closed_record(stack), quarter).items()
    }


def _channel(settings: ChannelSettings) -> Json:
    channel = settings.channel
    return {
        "id": channel.id,
        "label": str(channel.label),
        "kind": channel.kind.name.lower(),
        "unit": channel.unit.value,
        "limit": settings.hourly_limit,
        "warn": settings.warn,
        "rate_limit_kg_h": settings.rate_limit_kg_h,
        "annual_limit_t": settings.annual_limit_t,
        "daily_limit": settings.daily_limit,
        "target": settings.target,
        "lowest": settings.lowest,
        "highest": settings.highest,
        "window_minutes": next((each.minutes for each in settings.limits if each.is_window), None),
        "alarm_only": any(each.is_window and each.level == LimitLevel.WARNING for each in settings.limits),
        "removal_limit": settings.removal_limit,
        "removal_from_kg_h": settings.removal_from_kg_h,
        "mean_of": settings.mean_of,
        "median_of": settings.median_of,
    }
