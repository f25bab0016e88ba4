"""The hours in which a stack was over a limit of its permit."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from cems_core.engine.columns import has_note
from cems_core.model.exceedances import Exceedance
from cems_core.model.flags import EXCEEDED, Flag, Note, Source
from cems_core.model.periods import Period, Span
from cems_core.model.settings import StackSettings
from cems_core.station.station import Station


def exceedances(station: Station, stack: str, span: Span) -> list[Exceedance]:
    """In order of time. An hour that is over both of its limits is listed twice."""
    hours = station.results(stack, Period.HOUR, span)
    over = hours.filter(has_note(pl.col("notes"), EXCEEDED))
    timeline = station.timeline(stack)
    return [
        each for hour in over.iter_rows(named=True) for each in _of_hour(hour, timeline.at(hour["start"]))
    ]


def _of_hour(hour: dict[str, Any], stack: StackSettings) -> Iterator[Exceedance]:
    settings, notes = stack.channels[hour["channel"]], Note(hour["notes"])
    shared: dict[str, Any] = {
        "start": hour["start"],
        "channel": settings.channel,
        "flag": Flag(hour["flag"]),
        "notes": notes,
        "reported": hour["source"] == Source.REPORTED,
    }
    if Note.OVER_LIMIT in notes and settings.limit is not None:
        yield Exceedance(
            kind="concentration",
            value=hour["value"] if hour["corrected"] is None else hour["corrected"],
            limit=settings.limit,
            corrected=settings.is_corrected and hour["corrected"] is not None,
            **shared,
        )
    if Note.OVER_RATE in notes and settings.rate_limit_kg_h is not None:
        yield Exceedance(kind="rate", value=hour["amount"], limit=settings.rate_limit_kg_h, **shared)
