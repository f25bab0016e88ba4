"""The running station's own copy of every periodic report, kept in step with the results.

Each file is remembered with a digest of the hours behind it, and is saved again when that changes.
"""

import hashlib
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import polars as pl
from apscheduler.triggers.cron import CronTrigger

from cems_core.model.errors import InputError
from cems_core.model.flags import Source
from cems_core.model.frames import START, starts_in
from cems_core.model.limits import LimitLevel, sort_of
from cems_core.model.operating_states import Exemption
from cems_core.model.periods import ALWAYS, DAY, Period, Span
from cems_core.model.settings import Timeline
from cems_core.records.events.base import Event
from cems_core.records.events.data import Import
from cems_core.records.events.results import Mark, SettingsChange
from cems_core.records.publishing import close_hours
from cems_core.reports.formats import FORMATS, Format
from cems_core.reports.wording import KINDS
from cems_core.review.documents.plugin_reports import ReportError, failure_page
from cems_core.review.documents.reporting import build_report, report_name, reports_due, write_report
from cems_core.runtime.apart import apart
from cems_core.runtime.jobs import Job, JobRun
from cems_core.station.station import Station
from cems_core.store import state

_FIRST_DAYS = 31  # of daily reports that a first start goes back for

log = logging.getLogger(__name__)


def saving_job(station: Station, stored_to: Callable[[], int] | None = None) -> Job:
    """`stored_to` gives the end of the newest stored minute, so that no report lacks its last one."""
    hourly = CronTrigger(minute=0, timezone=station.calendar.zone)
    return Job("reports", hourly, lambda run: _save_reports(station, run), stored_to)


def _saved_path(
    station: Station, stack: str, plugin: str, period: Period, instant: int, format: Format
) -> Path:
    name = report_name(station, stack, plugin, period, instant, format)
    year = station.calendar.name(Period.YEAR, instant)
    return station.config.data_dir / "reports" / stack / year / KINDS[period] / name


def save_report(
    station: Station, stack: str, plugin: str, period: Period, instant: int, format: Format = "html"
) -> Path:
    """Save one report now, where the running station keeps it. A plugin's that fails leaves a page that says so."""
    path = _saved_path(station, stack, plugin, period, instant, format)
    try:
        document = build_report(station, stack, plugin, period, instant)
    except ReportError as error:
        span = station.calendar.span(period, instant)
        write_report(station, failure_page(station, stack, plugin, span, error), path, format)
        raise
    write_report(station, document, path, format)
    return path


def _save_reports(station: Station, run: JobRun) -> None:
    """Save all that can be saved, and then raise the first failure, if any."""
    failures: list[Exception] = []
    for stack in station.config.stacks if station.config.report_formats else ():
        try:
            _Saver(station, stack, run, failures).save()
        except Exception as error:
            failures.append(error)
    if failures:
        raise next((each for each in failures if not isinstance(each, InputError)), failures[0])


@dataclass
class _Saver:
    station: Station
    stack: str
    run: JobRun
    failures: list[Exception]
    _days: dict[int, bytes] = field(default_factory=dict)
    _failed: dict[str, ReportError] = field(default_factory=dict)  # the plugins' own reports, in this run

    def save(self) -> None:
        close_hours(self.station.records, self.stack)
        for period, span in self._closed_periods():
            if self.run.stopping.is_set():
                return
            self._save_period(period, span)

    def _closed_periods(self) -> Iterator[tuple[Period, Span]]:
        """Newest first. Those from before the last quarter are looked at only once a day."""
        calendar, now = self.station.calendar, self.run.span.end
        if not (extent := self.station.extent(self.stack)):
            return
        earliest = extent.start
        if self.run.span and self.run.span.start in calendar.span(Period.DAY, now):
            last_quarter = calendar.span(Period.QUARTER, calendar.span(Period.QUARTER, now).start - 1)
            earliest = max(earliest, last_quarter.start)
        began = self._began()
        last_year = calendar.span(Period.YEAR, calendar.span(Period.YEAR, began).start - 1)
        for period in KINDS:
            first = began - _FIRST_DAYS * DAY if period == Period.DAY else last_year.start
            spans = calendar.spans(period, Span(max(first, earliest), now))
            yield from ((period, span) for span in reversed(list(spans)) if span.end <= now)

    def _began(self) -> int:
        """When this stack's reports were first saved."""
        key, now = f"reports/{self.stack}", self.run.span.end
        with self.station.database.write() as connection:
            state.put(connection, key, began := min(state.get(connection, key, now), now))
        return int(began)

    def _save_period(self, period: Period, span: Span) -> None:
        station, digest = self.station, self._digest(span)
        key = f"reports/{self.stack}/{station.calendar.name(period, span.start)}"
        before = station.state.get(key, {})
        saved = dict(before)
        for plugin in reports_due(station, self.stack, period, span.start):
            if plugin not in station.config.reports:
                self._save_report(plugin, period, span, digest, saved)
            elif not (plugin in self._failed and self._failed[plugin].hung):
                self._save_report(plugin, period, span, f"{digest} {self._events_to(span.end)}", saved)
        if saved != before:
            station.state.put(key, saved)

    def _save_report(
        self, plugin: str, period: Period, span: Span, digest: str, saved: dict[str, str]
    ) -> None:
        """A copy in a format that is no longer asked for is still kept true."""
        station = self.station
        for format in FORMATS:
            if self.run.stopping.is_set():
                return
            path = _saved_path(station, self.stack, plugin, period, span.start, format)
            if saved.get(path.name) == digest or not (
                format in station.config.report_formats or path.exists()
            ):
                continue
            try:
                apart(station, save_report)(station, self.stack, plugin, period, span.start, format)
            except ReportError as error:  # no failure of the job, whose pauses would delay the other reports
                if plugin not in self._failed:
                    log.error("%s: %s", self.stack, error)
                self._failed[plugin] = error
                saved.pop(path.name, None)
            except Exception as error:
                self.failures.append(error)
            else:
                saved[path.name] = digest

    def _events_to(self, end: int) -> str:
        """A plugin's report can show what moves no hour of its period, such as an allowance used before it."""
        standing = [
            (each.id, bool(getattr(each, "withdrawn", None)))
            for each in self._events
            if each.span.start < end
        ]
        return hashlib.sha256(repr(standing).encode()).hexdigest()[:16]

    @cached_property
    def _events(self) -> list[Event]:
        stacks = [each.stack for each in self.station.record(self.stack).with_leaders(ALWAYS)]
        kinds: tuple[type[Event], ...] = Mark, SettingsChange, Import
        return [each for stack in stacks for each in self.station.journal.read(*kinds, stack=stack)]

    def _digest(self, span: Span) -> str:
        days = self.station.calendar.spans(Period.DAY, span)
        return hashlib.sha256(b"".join(map(self._day, days))).hexdigest()[:16]

    def _day(self, day: Span) -> bytes:
        if day.start not in self._days:
            self._read_month(self.station.calendar.span(Period.MONTH, day.start))
        return self._days[day.start]

    def _read_month(self, month: Span) -> None:
        """Substitutes stop being provisional when their quarter closes, even if no number moves."""
        station = self.station
        hours = station.results(self.stack, Period.HOUR, month).sort(START, "channel")
        final = station.calendar.span(Period.QUARTER, month.start).end <= self.run.span.end
        hours = hours.with_columns(
            provisional=pl.col("source").eq_missing(Source.SUBSTITUTED.value) & (not final)
        )
        record = station.closed_record(self.stack)
        inlets, exemptions = record.inlet_hours(month), record.exemptions(month)
        for day in station.calendar.spans(Period.DAY, month):
            rows = [row for each in (hours, *inlets) for row in each.filter(starts_in(day)).rows()]
            rows += _terms(record.timeline, exemptions, day)
            self._days[day.start] = hashlib.sha256(repr(rows).encode()).digest()


def _terms(timeline: Timeline, exemptions: Iterable[Exemption], day: Span) -> Iterator[tuple[object, ...]]:
    """What a day's verdicts depend on besides its hours: the limits that leave no note, and what is exempt."""
    for part, stack in timeline.during(day):
        for name, each in stack.channels.items():
            for limit in each.limits:
                if not limit.note and limit.period != Period.YEAR and limit.level != LimitLevel.WARNING:
                    yield part.start, name, sort_of(limit), limit.bound, limit.minutes
    for exemption in exemptions:
        if part := exemption.span & day:
            kept_in = timeline.at(part.start).exempt_hours_in_daily_mean
            yield part.start, part.end, exemption.state.id, exemption.state.exempts, kept_in
