"""Making periodic reports from the stored results, and writing any document to a file."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

from cems_core.files.outputs import whole_file
from cems_core.model.documents import Document
from cems_core.model.errors import InputError
from cems_core.model.exceedances import DailyMean
from cems_core.model.forms import Form
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.paperwork.hours_behind import hour_sheets
from cems_core.records.capture import Capture, capture
from cems_core.records.judging import Judge
from cems_core.records.stack_record import StackRecord
from cems_core.records.waivers import LoggedWaiver, waivers
from cems_core.reports.defaults import form_for, reported_channels
from cems_core.reports.ducts import Duct, ducts_report
from cems_core.reports.formats import Format, format_of, render
from cems_core.reports.periodic import periodic_report
from cems_core.reports.sheet import Indexed, Sheet, Subject, indexed
from cems_core.reports.tallies import ReportHours
from cems_core.review.documents.detail_reports import exceedance_report, minute_report, with_plant_channels
from cems_core.review.documents.plugin_reports import plugin_report, reports_of
from cems_core.station.station import Station
from cems_core.station.subjects import ALL, standards_of, subject_of


def build_report(station: Station, stack: str, plugin: str, period: Period, instant: float) -> Document:
    """The form for the period that holds `instant`. A `stack` such as `A+B` asks for the sum of those ducts.

    `plugin` may also be the id of a plugin's own report.
    """
    span = station.calendar.span(period, instant)
    return PeriodReports(station, stack, period, span, [plugin]).build(plugin)


@dataclass(frozen=True)
class PeriodReports:
    """A stack's reports for one period. The results that they share are read once, so keep it only briefly."""

    station: Station
    stack: str
    period: Period
    span: Span
    plugins: Collection[str]  # all that it will be asked to build

    def build(self, plugin: str) -> Document:
        """One plugin's form, or its own report."""
        station, stack, period, span = self.station, self.stack, self.period, self.span
        if plugin in station.config.reports:
            return plugin_report(station, stack, plugin, period, span)
        if "+" in stack and stack not in station.config.stacks:
            return _summed(station, stack.split("+"), plugin, period, span.start)
        subject = self._subjects.get(plugin) or subject_of(station, stack, plugin, span)  # which refuses it
        form = self._forms[plugin]
        channels = {each.channel for _, each in form.named_columns()}
        sheet = Sheet(
            subject=subject,
            form=form,
            rows=self._results(form.row_period),
            whole=self._results(period),
            all_hours=self._hours,
            exceedances=[each for each in self._judge.exceedances() if each.channel.id in channels],
            daily_means=[each for each in self._daily_means if each.channel.id in channels],
            caveat=self._record.windows_caveat(span, channels),
        )
        rates = self._capture
        document = periodic_report(sheet, rates, all(each.in_service for each in rates.values()))
        return replace(document, notes=(*document.notes, *_waived(station, self._waivers, subject)))

    @cached_property
    def _subjects(self) -> dict[str, Subject]:
        every = with_plant_channels(subject_of(self.station, self.stack, ALL, self.span), self._record)
        standards = standards_of(self.station, self.stack, ALWAYS)
        return {name: replace(every, standard=each) for name, each in standards.items()} | {ALL: every}

    @cached_property
    def _forms(self) -> dict[str, Form]:
        wanted = {name: each for name, each in self._subjects.items() if name in self.plugins}
        return {name: form_for(each.standard, self.period) for name, each in wanted.items()}

    @cached_property
    def _record(self) -> StackRecord:
        return self.station.closed_record(self.stack)

    @cached_property
    def _hours(self) -> ReportHours:
        subject = self._subjects[ALL]
        return ReportHours(self._record.results(Period.HOUR, self.span), subject.now, subject.service)

    @cached_property
    def _judge(self) -> Judge:
        channels = {each.channel for form in self._forms.values() for _, each in form.named_columns()}
        return self._record.judge(self.span, hours=self._hours.hours).only(channels)

    @cached_property
    def _daily_means(self) -> list[DailyMean]:
        return self._judge.daily_means()

    @cached_property
    def _capture(self) -> dict[str, Capture]:
        return capture(self._record, self.span) if self.period == Period.QUARTER else {}

    @cached_property
    def _waivers(self) -> list[LoggedWaiver]:
        return waivers(self._record, self.span)

    @cached_property
    def _indexed(self) -> dict[Period, Indexed]:
        return {}

    def _results(self, period: Period) -> Indexed:
        if period not in self._indexed:
            found = (
                self._hours.indexed()
                if period == Period.HOUR
                else indexed(self._record.results(period, self.span))
            )
            self._indexed[period] = found
        return self._indexed[period]


DETAIL_REPORTS = {"minute": minute_report, "exceedances": exceedance_report}


def reports_due(station: Station, stack: str, period: Period, instant: float) -> list[str]:
    """The plugins, the custom pollutants, `all` and the plugins' own reports; none if the stack has no hour in the period."""
    span = station.calendar.span(period, instant)
    if not station.extent(stack) & span:
        return []
    return [*standards_of(station, stack, span), ALL, *reports_of(station, stack, span, period)]


def stamped_file(station: Station, document: Document, format: Format) -> bytes:
    """The document as a file, with the journal's head in its imprint, so that a copy of that exists elsewhere."""
    number, digest = station.journal.head()
    imprint = " · ".join(filter(None, (document.imprint, f"审计日志末条：第 {number} 条 {digest}")))
    hours = hour_sheets(station, document) if format == "xlsx" else []
    return render(replace(document, imprint=imprint), format, station.config.templates, hours)


def write_report(station: Station, document: Document, path: Path, format: Format | None = None) -> None:
    """Stamp a document and write it, by default in the format that the file's suffix names."""
    content = stamped_file(station, document, format or format_of(path))
    with whole_file(path) as stream:
        stream.write(content)


def report_name(
    station: Station, stack: str, plugin: str, period: Period, instant: float, format: Format = "html"
) -> str:
    """A file name such as `DA001-PLUGIN-2026-03-31.html`."""
    date = station.calendar.name(period, instant).replace(" ", "T").removesuffix(":00")
    name = f"{stack}-{plugin}-{date}.{format}"
    return "".join(each if each.isalnum() else quote(each, safe="+") for each in name)


def _waived(station: Station, logged: list[LoggedWaiver], subject: Subject) -> list[str]:
    """A standard's report says when its sample was not kept at the standard's temperature."""
    own = (each for each in logged if subject.standard.id in (each.waiver.plugin, ALL))
    return [each.text(station.config).zh for each in own]


def _summed(station: Station, stacks: list[str], plugin: str, period: Period, instant: float) -> Document:
    ducts = []
    for stack in stacks:
        subject = subject_of(station, stack, plugin, station.calendar.span(period, instant))
        if stacks.count(stack) > 1:
            raise InputError(
                f"{stack} 出现了两次。每个烟道只能写一次。", f"{stack} is named twice. Name each duct once."
            )
        if any(each.role == "process" for _, each in subject.timeline.during(subject.span)):
            raise InputError(
                f"{stack} 是工艺过程监测点，不计入排放总量。请将它去掉。",
                f"{stack} is a process duct, whose mass is in no emission total. Leave it out.",
            )
        hours = station.results(stack, Period.HOUR, subject.span)
        ducts.append(Duct(subject, ReportHours(hours, subject.now, subject.service)))
    channels = {each.id: each for duct in ducts for each in reported_channels(duct.subject.standard)}
    document = ducts_report(ducts, [each for each in channels.values() if each.is_pollutant], period)
    waived = (
        f"{duct.id} {note}"
        for duct in ducts
        for note in _waived(station, waivers(station.record(duct.id), duct.subject.span), duct.subject)
    )
    return replace(document, notes=(*document.notes, *waived))
