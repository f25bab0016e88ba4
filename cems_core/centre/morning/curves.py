"""One channel of one stack, arranged for the history's chart and for a table."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from cems_core.centre.morning.tallies import daily_mean, reading_of
from cems_core.centre.results import LATE_SECONDS, Reported, ReportedPeriod, flag_of
from cems_core.model.channels import Channel, Kind
from cems_core.model.periods import HOUR, MINUTE, Period, Span
from cems_core.model.results import PeriodResult
from cems_core.model.rounding import decimals_beside, printed
from cems_core.model.settings import ChannelSettings
from cems_core.records.series import ChartPoint, Series


def channels_in(reported: Reported) -> dict[str, Channel]:
    """Those that have a limit or have been read: first the ones with a limit, then the other pollutants."""
    settings = reported.station.settings
    limited = {name: reported.channel(name) for name in settings.limits | settings.daily_limits}
    read = {each.id: reported.channel(each.id) for each in reported.channels_in_order()}
    return limited | dict(sorted(read.items(), key=lambda item: item[1].kind != Kind.POLLUTANT))


def series(
    reported: Reported, channel: Channel, period: Period, span: Span, found: Sequence[ReportedPeriod]
) -> Series:
    """An hour that is due and was not reported is there too, as one with no data."""
    centre, name = reported.centre, channel.id
    results = {
        each.start: each.results.get(name) or PeriodResult(start=each.start, channel=name) for each in found
    }
    results = {at: replace(each, flag=flag_of(each)) for at, each in results.items()}
    hourly, daily = reported.limit(Period.HOUR, name), reported.limit(Period.DAY, name)
    days = []
    if period == Period.HOUR:
        first, due_to = min([reported.station.added, *results]), centre.now() - LATE_SECONDS
        for at in range(span.start, min(span.end, due_to - HOUR + 1), HOUR):
            if at >= first:
                results.setdefault(at, PeriodResult(start=at, channel=name))
        valid = defaultdict(list)
        for each in results.values():
            if each.running:
                valid[centre.calendar.span(Period.DAY, each.start)].append(reading_of(each))
        means = (
            daily_mean(reported, day, name, its, day.end <= due_to)
            for day, its in valid.items()
            if day & span == day
        )
        days = [each for each in means if each]
    seconds = HOUR if period == Period.HOUR else reported.station.settings.minute_interval * MINUTE
    return Series(
        ChannelSettings(channel=channel, unit=channel.unit),
        period,
        span,
        [ChartPoint(results[at], at + seconds, unfinished=False) for at in sorted(results)],
        [(span, hourly.bound)] if hourly else [],
        [(span, daily)] if daily else [],
        days,
    )


def figure(series: Series, value: float | None) -> str:
    """A value as text, with the decimals that it takes not to read as the limit itself."""
    if value is None or not series.limits:
        return series.text(value)
    usual = series.settings.channel.decimals_for(value)
    return printed(value, decimals_beside(series.limits[0][1], value, usual))
