"""A station's reported results as an `Export`, which `tables.export` writes exactly as it does a station's own."""

from collections.abc import Iterator

import polars as pl

from cems_core.centre.results import Reported
from cems_core.centre.statuses.kept import simulated_from
from cems_core.model.periods import ALWAYS, Period, Span, forwards
from cems_core.model.text import Text
from cems_core.tables.export import Export

_PERIODS_IN_A_BATCH = 1440


def export_of(reported: Reported, period: Period, span: Span = ALWAYS) -> Export:
    """The minutes, hours or days that start in `span`, each as it was first reported."""
    station = reported.station
    starts = reported.starts(period, forwards(span))
    groups = (
        starts[first : first + _PERIODS_IN_A_BATCH] for first in range(0, len(starts), _PERIODS_IN_A_BATCH)
    )
    spans = [Span(each[0], each[-1] + 1) for each in groups]
    # A wide file must know its channels before its first row.
    differing = sum(reported.survey(period, part) for part in spans)
    channels = reported.channels_in_order()
    ids = [each.id for each in channels]

    def batches() -> Iterator[pl.DataFrame]:
        for part in spans:
            found = reported.results(period, part).filter(pl.col("channel").is_in(ids))
            yield found.sort("start", pl.col("channel").cast(pl.Enum(ids)))

    note = Text(
        f"有 {differing} 个时段后来又上报了不同的数据。导出的是首次上报的数据。",
        f"{differing} period(s) were reported again with other figures. The export has the first ones.",
    )
    return Export(
        stack_id=station.mn,
        stack_name=station.title,
        period=period,
        calendar=reported.centre.calendar,
        channels=channels,
        periods=len(starts),
        batches=batches,
        left_out=note if differing else None,
        simulated=bool(simulated_from(reported.centre, min(starts, default=span.start), station.mn)),
    )
