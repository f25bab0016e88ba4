"""A quarter's capture rates, and a year's tonnes against the permit."""

from dataclasses import asdict, astuple, dataclass

from cems_core.engine.capture import HourCounts
from cems_core.model.exceedances import YearTotal
from cems_core.model.flags import Source
from cems_core.model.limits import Quantity
from cems_core.model.periods import HOUR, Period, Span
from cems_core.records.stack_record import StackRecord


@dataclass(frozen=True, kw_only=True)
class Capture(HourCounts):
    channel: str
    remaining: int  # hours of the quarter that are still to come
    provisional: bool
    in_service: bool  # all quarter long; else only the hours from the first record to the last count
    unrecorded: int = (
        0  # past hours that are in no count, though nothing says that the station was out of service
    )

    @property
    def at_worst(self) -> HourCounts:
        """The counts if every unrecorded hour is invalid."""
        return HourCounts(self.valid, self.invalid + self.unrecorded, self.stopped)

    def spare(self, percent: int) -> int:
        """How many more hours can be invalid, if the source runs for all that remain. Negative when past."""
        return (100 - percent) * (self.valid + self.invalid + self.remaining) // 100 - self.invalid


def capture(record: StackRecord, quarter: Span) -> dict[str, Capture]:
    """For each pollutant that has any hour in the quarter."""
    counts = record.hour_counts(quarter)
    service = record.inputs.in_service
    this_hour = record.records.this_hour().start
    ahead = Span(this_hour, service.end if service else quarter.end) & quarter
    past = (Span(quarter.start, this_hour) & quarter & (service or quarter)).seconds // HOUR
    return {
        name: Capture(
            **asdict(counts[name]),
            channel=name,
            remaining=ahead.seconds // HOUR,
            provisional=record.records.now() < quarter.end,
            in_service=service & quarter == quarter,
            unrecorded=max(past - sum(astuple(counts[name])), 0),
        )
        for name in record.timeline.pollutants(quarter)
        if name in counts
    }


def year_totals(record: StackRecord, year: Span) -> dict[str, YearTotal]:
    """So far, for each pollutant that has a mass. A process duct emits nothing, and has none."""
    if record.records.stacks[record.stack].role == "process":
        return {}
    today = record.calendar.span(Period.DAY, record.records.now()).start
    days = record.results(Period.DAY, year & Span(year.start, today))
    hours = record.results(Period.HOUR, year & Span(today, year.end))
    due = sum(1 for _ in record.calendar.spans(Period.DAY, year & Span(year.start, today)))
    totals = {}
    for name, settings in record.timeline.pollutants(year).items():
        rows = days.filter(channel=name).vstack(hours.filter(channel=name))
        if rows["amount"].count():
            sources = {Source(each or Source.INCOMPLETE) for each in rows["source"]}
            lacking = len(days.filter(channel=name)) < due
            worst = Source.INCOMPLETE if lacking else max(sources, key=list(Source).index)
            totals[name] = YearTotal(
                name, float(rows["amount"].sum()) / 1000, settings.limit_on(Quantity.MASS), worst
            )
    return totals
