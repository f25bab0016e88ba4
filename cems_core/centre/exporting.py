"""A station's reported results as an export, with the rows of a station's own."""

from cems_core.centre.results import Reported
from cems_core.model.periods import Period, Span
from cems_core.tables.export import Export


def export_of(reported: Reported, period: Period, span: Span) -> Export:
    """Where a repeat differs, it has the first report."""
    results, station = reported.results(period, span), reported.station
    return Export(
        stack_id=station.mn,
        stack_name=station.title,
        period=period,
        calendar=reported.centre.calendar,
        channels=list(reported.channels.values()),
        periods=results["start"].n_unique(),
        batches=lambda: [results],
    )
