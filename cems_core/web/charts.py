"""What `static/history.js` draws a chart from, and the library that it draws with."""

import gzip
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fastapi import Request
from fastapi.responses import Response

from cems_core.model.flags import Flag
from cems_core.model.periods import Calendar, Span
from cems_core.records import series as history


def chart_data(series: history.Series, calendar: Calendar) -> dict[str, Any]:
    """Times are the station's, as text, and numbers are rounded as in the table."""

    def ends(span: Span) -> list[str]:
        return [calendar.show(span.start), calendar.show(span.end)]

    def row(start: int, point: history.ChartPoint | None) -> list[object]:
        when = history.when(calendar, series.period, start)
        if point is None or point.unfinished:
            return [when, None, "", "", False, False]
        numbers = series.text(point.result.value), series.text(point.result.corrected)
        return [when, point.result.flag.name, *numbers, point.counts, point.exceeded]

    return {
        "period": series.period,
        "unit": series.settings.channel.unit.symbol,
        "span": ends(series.span),
        "columns": ["when", "flag", "value", "corrected", "counts", "exceeded"],
        "rows": [row(*each) for each in series.with_gaps()],
        "limits": [[*ends(span), limit] for span, limit in series.limits],
        "exempt": [history.when(calendar, series.period, p.result.start) for p in series.points if p.exempt],
        "other_limits": [
            [*ends(span), limit.bound, str(limit.label), limit.level] for span, limit in series.other_limits
        ],
        "days": [[*ends(day.span), day.shown, day.verdict] for day in series.days if day.values],
        "invalid": [ends(span) for span in series.invalid],
        "stopped": [ends(span) for span in series.stopped],
        "flags": {flag.name: str(flag.label) for flag in Flag},
    }


def plotly_reply(request: Request) -> Response:
    """Pages ask for it by version, so a browser may keep it."""
    headers = {"Cache-Control": "private, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(_packed_plotly(), 200, headers | {"Content-Encoding": "gzip"}, "text/javascript")
    return Response(gzip.decompress(_packed_plotly()), 200, headers, "text/javascript")


@cache
def plotly_version() -> str:
    return version("plotly")


@cache
def _packed_plotly() -> bytes:
    spec = find_spec("plotly")
    assert spec and spec.origin
    return gzip.compress((Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes(), 4)
