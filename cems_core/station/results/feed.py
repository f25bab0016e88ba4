"""What the plant's other systems may read, as JSON values. Numbers are not rounded."""

import io
import json
from itertools import islice
from typing import Any

from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import Period, Span
from cems_core.model.settings import ChannelSettings
from cems_core.station.results.capture import capture
from cems_core.station.results.exporting import prepare_export
from cems_core.station.running.service import Service
from cems_core.station.station import Station
from cems_core.tables.export import write_json

Json = dict[str, Any]

PERIODS = (Period.MINUTE, Period.HOUR, Period.DAY, Period.MONTH)
LONGEST_PAGE = 1440  # periods

_NO_READING = {"value": None, "corrected": None, "flag": Flag.Md}


def stacks(station: Station) -> list[Json]:
    return [
        {
            "id": stack.id,
            "name": stack.name,
            "role": stack.role,
            "channels": list(map(_channel, stack.channels.values())),
        }
        for stack in station.config.stacks.values()
    ]


def live(service: Service, stack: str) -> Json:
    station = service.station
    found = {row["channel"]: row for row in service.latest(stack).iter_rows(named=True)}
    values = [
        {
            "channel": name,
            "value": row["value"],
            "unit": settings.channel.unit.value,
            "flag": Flag(row["flag"]).name,
            "corrected": row["corrected"],
        }
        for name, settings in station.config.stack(stack).channels.items()
        for row in [found.get(name, _NO_READING)]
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
    write_json(prepare_export(station, stack, step, Span(span.start, following or span.end)), text)
    return json.loads(text.getvalue()), following


def capture_rates(station: Station, stack: str, quarter: Span) -> Json:
    return {
        name: {
            field: getattr(each, field) for field in ("rate", "valid", "invalid", "stopped", "provisional")
        }
        for name, each in capture(station, stack, quarter).items()
    }


def _channel(settings: ChannelSettings) -> Json:
    channel = settings.channel
    return {
        "id": channel.id,
        "label": str(channel.label),
        "kind": channel.kind.name.lower(),
        "unit": channel.unit.value,
        "limit": settings.limit,
    }
