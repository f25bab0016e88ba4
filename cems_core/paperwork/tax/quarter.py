"""A quarter's tax for the whole plant, from the stored hours of its outlets."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from cems_core.config.tax import TaxTable
from cems_core.model.channels import Channel
from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, HOUR, Calendar, Period, Span
from cems_core.model.text import Text, verbatim
from cems_core.model.working_days import DueDate, WorkingDays
from cems_core.paperwork.statistics import ChannelStatistics, outlets, service_of, statistics
from cems_core.paperwork.tax.arithmetic import FILING_DAYS
from cems_core.paperwork.tax.forecast import Forecast, ReliefProspect, forecasts
from cems_core.paperwork.tax.lines import TaxLine, lines_of
from cems_core.paperwork.tax.relief import Forfeit, forfeits_in
from cems_core.records.stack_record import StackRecord
from cems_core.station.station import Station


@dataclass(frozen=True)
class MissingMass:
    """The hours of a month for which a taxable pollutant has no mass, not even a substitute."""

    stack: str
    month: str
    channel: Channel
    hours: int


@dataclass(kw_only=True)
class QuarterTax:
    """The worksheet's figures.

    Attributes:
        lines: By outlet, month and pollutant.
        missing: What the lines lack, so that the total is too low.
        undeclared: The pollutants, with their outlets, of which nobody has said whether they are taxed.
        late_starts: The outlets whose service begins within the quarter, and whose hours do not reach back to its start.
        forfeits: Every exceedance that forfeits relief, earliest first.
    """

    span: Span
    calendar: Calendar
    working_days: WorkingDays
    table: TaxTable
    is_over: bool
    forfeits: list[Forfeit]
    lines: list[TaxLine] = field(default_factory=list)
    forecasts: list[Forecast] = field(default_factory=list)
    missing: list[MissingMass] = field(default_factory=list)
    undeclared: list[tuple[str, Channel]] = field(default_factory=list)
    late_starts: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.calendar.name(Period.QUARTER, self.span.start)

    @property
    def total_yuan(self) -> Decimal:
        """The sum of the lines as they are printed, each to the fen."""
        return sum((each.tax_yuan for each in self.lines), Decimal("0.00"))

    @property
    def full_yuan(self) -> Decimal:
        return sum((each.full_yuan for each in self.lines), Decimal("0.00"))

    @property
    def provisional(self) -> bool:
        return not self.is_over

    @property
    def complete(self) -> bool:
        return not (self.missing or self.undeclared)

    @property
    def file_by(self) -> date:
        """The law's own date. The tax office may put it off for holidays, but never brings it forward."""
        return self.calendar.local(self.span.end - 1).date() + timedelta(days=FILING_DAYS)

    @property
    def due(self) -> DueDate:
        """The first working day from `file_by` on."""
        return self.working_days.on_or_after(self.file_by)

    @property
    def deadline(self) -> Text:
        """`file_by` in words, with the working day to which it usually moves if it is known to be a day off."""
        moved = self.due
        if moved.unknown_years:
            return Text(f"{self.file_by}（是否顺延尚不确定）", f"{self.file_by} (it may yet be put off)")
        if moved.day == self.file_by:
            return verbatim(str(self.file_by))
        return Text(
            f"{self.file_by}（休息日，通常顺延至 {moved.day}）",
            f"{self.file_by} (a day off, so usually {moved.day})",
        )

    @property
    def month_is_forfeited(self) -> bool:
        """Whether the month under way has lost its relief for every line."""
        return {each.prospect for each in self.forecasts} == {ReliefProspect.FORFEITED}

    def lacks_mass(self, line: TaxLine) -> bool:
        key = line.stack, line.month, line.channel.id
        return any((each.stack, each.month, each.channel.id) == key for each in self.missing)


def table_for(station: Station, quarter: Span) -> TaxTable:
    return station.config.tax.table.of_quarter(station.calendar.name(Period.QUARTER, quarter.start))


def quarter_tax(station: Station, quarter: Span) -> QuarterTax:
    """Work out the plant's tax at the quarter's rates. It is refused without a rate, or if no outlet has an hour."""
    settings, table = station.config.tax, table_for(station, quarter)
    if not table.has_rates:
        raise InputError(
            f"尚未设置环境保护税的税额。税额由各省规定，没有默认值。请在 {station.config.path} 的 [tax] 中"
            "填写 rate_yuan（元/污染当量）。",
            "No tax rate is set. Each province has its own, so there is no default. "
            f"Give rate_yuan, in yuan an equivalent, under [tax] in {station.config.path}.",
        )
    records = [station.closed_record(name) for name in outlets(station)]
    hours = {each.stack: statistics(each, quarter) for each in records}
    forfeits = (f for own in hours.values() for each in own.values() for f in forfeits_in(each, settings))
    tax = QuarterTax(
        span=quarter,
        calendar=station.calendar,
        working_days=station.config.working_days,
        table=table,
        is_over=quarter.end <= station.now(),
        forfeits=sorted(forfeits, key=lambda each: (each.exceedance.end, each.exceedance.span.seconds)),
    )
    if not any(hours.values()):
        raise InputError(
            f"{tax.name} 没有任何排放口的小时数据，无法计算税额。请核对季度，或先导入数据。",
            f"No outlet has an hour in {tax.name}, so there is no tax to work out. Check the quarter, "
            "or import its data.",
        )
    for record in records:
        _add_outlet(tax, station, record, hours[record.stack])
    _check_rates(tax, station)
    return tax


def _add_outlet(
    tax: QuarterTax, station: Station, record: StackRecord, hours: Mapping[str, ChannelStatistics]
) -> None:
    calendar, this_hour = station.calendar, station.this_hour().start
    service = service_of(station, record.stack)
    pollutants = record.timeline.pollutants(tax.span)
    declared = {
        name: station.config.tax.equivalent_kg(record.stack, each) for name, each in pollutants.items()
    }
    taxable = {name: kg for name, kg in declared.items() if kg}
    parts = {term.channel for each in pollutants.values() for term in each.channel.terms}
    if service & tax.span or hours:
        unsaid = (name for name, kg in declared.items() if kg is None and name not in parts)
        tax.undeclared += [(record.stack, pollutants[name].channel) for name in unsaid]
    first = min((each.hours[0].start for each in hours.values()), default=service.start)
    if service.start in tax.span and min(first, service.start) > tax.span.start:
        tax.late_starts.append(record.stack)
    for month in calendar.spans(Period.MONTH, tax.span & Span(ALWAYS.start, this_hour)):
        own = {name: hours[name].during(month) for name in taxable if name in hours}
        lines = list(lines_of(list(own.values()), taxable, tax.forfeits, tax.table))
        tax.lines += lines
        remaining = (Span(this_hour, month.end) & service).seconds // HOUR
        tax.forecasts += (each for line in lines for each in forecasts(line, remaining, tax.table))
        for name in taxable:
            due = set(_hours_due(record, name, month & service & Span(ALWAYS.start, this_hour)))
            stored = own[name].hours if name in own else ()
            due = (due | {each.start for each in stored}) - {h.start for h in stored if h.amount is not None}
            if due:
                label = calendar.name(Period.MONTH, month.start)
                tax.missing.append(MissingMass(record.stack, label, pollutants[name].channel, len(due)))


def _hours_due(record: StackRecord, channel: str, span: Span) -> Iterator[int]:
    """The starts of the hours in which the outlet had this channel."""
    starts = range(span.start, span.end, HOUR)
    return (start for start in starts if channel in record.timeline.at(start).channels)


def _check_rates(tax: QuarterTax, station: Station) -> None:
    if lacking := dict.fromkeys(e.channel.id for e in tax.lines if e.taxed and e.rate_yuan is None):
        last = station.config.tax.table.dated(tax.name)
        where = f"[tax.until.{last}]" if last else "[tax]"
        raise InputError(
            f"{'、'.join(lacking)} 应当计税，但没有税额。请在 {station.config.path} 的 {where} 中填写 rate_yuan，"
            "或在 rates_yuan 中补上。",
            f"No tax rate is set for {', '.join(lacking)}. Give rate_yuan under {where} in {station.config.path}, "
            "or add to rates_yuan.",
        )
