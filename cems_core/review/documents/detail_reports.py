"""The reports that list rather than sum: minutes, and exceedances."""

from dataclasses import replace

import polars as pl

from cems_core.model.documents import Document
from cems_core.model.frames import RESULTS, START
from cems_core.model.limits import LimitLevel
from cems_core.model.periods import Period, Span
from cems_core.model.settings import StackSettings, Timeline
from cems_core.records.capture import year_totals
from cems_core.records.stack_record import StackRecord
from cems_core.reports import exceedances as exceedance_list
from cems_core.reports import minutes as minute_list
from cems_core.reports.defaults import reported_channels
from cems_core.reports.sheet import Subject
from cems_core.reports.tallies import ReportHours
from cems_core.station.station import Station
from cems_core.station.subjects import ALL, subject_of


def minute_report(station: Station, stack: str, plugin: str, span: Span) -> Document:
    """A row for each minute of `span`, so give it a day or so."""
    subject = subject_of(station, stack, plugin, span)
    if plugin == ALL:
        subject = with_plant_channels(subject, station.record(stack))
    minutes = station.results(stack, Period.MINUTE, span)
    return minute_list.minute_report(subject, minutes, _wet(station, stack, span))


def with_plant_channels(subject: Subject, record: StackRecord) -> Subject:
    """The subject of `all`, with the process channels that the stack has, but not the members of a mean or a median."""
    channels = subject.timeline.channels(subject.span).values()
    members = {name for each in channels if each.average for name in each.average.members}
    shown = record.inputs.present(subject.span) - members
    plant = (each.channel for each in channels if each.channel.is_of_plant and each.id in shown)
    whole = (*reported_channels(subject.standard), *plant)
    return replace(subject, standard=replace(subject.standard, channels=whole))


def exceedance_report(station: Station, stack: str, plugin: str, span: Span) -> Document:
    """What broke a limit in a span of whole hours, and the year's tonnes against the permit."""
    subject, record = subject_of(station, stack, plugin, span), station.closed_record(stack)
    subject = _with_bounded_channels(subject, plugin)
    judge = record.judge(span, [each.id for each in subject.standard.channels])
    epochs = subject.timeline.during(span)
    has_target = any(each.target for _, settings in epochs for each in settings.pollutants)
    days = station.calendar.widen(Period.DAY, span)
    years = (Span(year.start, min(year.end, days.end)) for year in station.calendar.spans(Period.YEAR, span))
    return exceedance_list.exceedance_report(
        subject,
        ReportHours(record.results(Period.HOUR, span), subject.now, subject.service),
        judge.exceedances(),
        {year: year_totals(record, year) for year in years},
        judge.daily_means(),
        judge.hours_over([LimitLevel.TARGET]) if has_target else [],
        record.windows_caveat(span, judge.channels),
        judge.removals(),
    )


def _with_bounded_channels(subject: Subject, plugin: str) -> Subject:
    """A list has every channel of its plugin or stack with a limit, whether it is a pollutant or not."""
    epochs = (stack.channels.values() for _, stack in subject.timeline.during(subject.span))
    bounded = (
        each.channel
        for its in epochs
        for each in its
        if each.limits and not each.channel.is_pollutant and plugin in (ALL, each.plugin)
    )
    channels = {each.id: each for each in (*subject.standard.channels, *bounded)}
    return replace(subject, standard=replace(subject.standard, channels=tuple(channels.values())))


def _wet(station: Station, stack: str, span: Span) -> pl.DataFrame:
    """The gases that are read wet, converted in every other way. They stand even where humidity is lacking."""
    record = station.record(stack)
    inputs = record.inputs
    undried = replace(inputs, timeline=Timeline((part, _as_if_dry(each)) for part, each in inputs.timeline))
    found = [RESULTS.to_frame()]
    for extent in inputs.extent(Period.MINUTE):
        for part, settings in inputs.timeline.during(span & extent):
            if gases := _wet_gases(settings):
                whole = station.calendar.widen(Period.MINUTE, part)
                minutes = record.minutes(whole, undried)
                found.append(minutes.filter(pl.col("channel").is_in(gases), pl.col(START) >= part.start))
    return pl.concat(found)


def _wet_gases(stack: StackSettings) -> list[str]:
    return [name for name, each in stack.channels.items() if each.basis == "wet" and each.channel.is_gas]


def _as_if_dry(stack: StackSettings) -> StackSettings:
    return replace(
        stack, channels={name: replace(each, basis="dry") for name, each in stack.channels.items()}
    )
