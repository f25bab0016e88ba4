"""What a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from cems_core.model.channels import Channel
from cems_core.model.exceedances import DailyMean, Exceedance
from cems_core.model.flue import ACTUAL_FLOW, FLUE_CHANNELS
from cems_core.model.forms import Form
from cems_core.model.periods import Calendar, Period, Span
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.settings import StackSettings, Timeline
from cems_core.model.standard import Standard
from cems_core.model.text import Text
from cems_core.reports.tallies import ReportHours
from cems_core.reports.wording import WORDS

Indexed = Mapping[tuple[str, int], PeriodResult]  # by channel and start


@dataclass(frozen=True, kw_only=True)
class Subject:
    """Whose report it is, on what, and for when."""

    standard: Standard
    span: Span
    calendar: Calendar
    now: float
    station_name: str
    timeline: Timeline

    @property
    def stack(self) -> StackSettings:
        return self.timeline.at(self.span.end - 1)

    @cached_property
    def period(self) -> Period | None:
        """None for a span that is no single period of the calendar."""
        return next((each for each in WORDS if self.calendar.span(each, self.span.start) == self.span), None)

    @property
    def noun(self) -> str:
        return WORDS[self.period].noun if self.period else "时段"

    @property
    def finished(self) -> bool:
        return self.span.end <= self.now

    @cached_property
    def service(self) -> Span:
        """By today's settings: the dates are often entered afterwards."""
        return self.timeline.latest.service(self.calendar)

    @cached_property
    def channels(self) -> Mapping[str, Channel]:
        return {channel.id: channel for channel in (*FLUE_CHANNELS, ACTUAL_FLOW, *self.standard.channels)}


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """A periodic form and its numbers."""

    subject: Subject
    form: Form
    rows: Indexed  # of the form's row period
    whole: Indexed  # of the form's own period
    all_hours: ReportHours
    exceedances: Sequence[Exceedance] = ()
    daily_means: Sequence[DailyMean] = ()
    caveat: Text | None = None  # about what could not be judged

    @cached_property
    def hourly(self) -> bool:
        return self.form.row_period == Period.HOUR

    @cached_property
    def row_spans(self) -> list[Span]:
        return list(self.subject.calendar.spans(self.form.row_period, self.subject.span))

    @cached_property
    def names(self) -> Mapping[str, str]:
        """The form's channels, each with what the form calls it."""
        return {column.channel: name.removesuffix("排放量") for name, column in self.form.named_columns()}

    @cached_property
    def recorded(self) -> list[str]:
        """The form's channels that have any result."""
        return [channel for channel in self.names if any(self.series(channel))]

    def result(self, channel: str, row: Span) -> PeriodResult | None:
        return self.rows.get((channel, row.start))

    def series(self, channel: str) -> list[PeriodResult | None]:
        """The channel's result in each row."""
        return self._series[channel]

    @cached_property
    def _series(self) -> Mapping[str, list[PeriodResult | None]]:
        return {name: [self.rows.get((name, row.start)) for row in self.row_spans] for name in self.names}

    def exceedances_in(self, channel: str, span: Span) -> list[Exceedance]:
        """Those that lie wholly in `span`."""
        return [
            each for each in self.exceedances if each.channel.id == channel and each.span & span == each.span
        ]

    def is_over_daily_limit(self, channel: str, day: Span) -> bool:
        """Whether `day` is one day, whose mean is an exceedance and not exempt."""
        found = self.exceedances_in(channel, day)
        return any(each.span == day and each.limit.period == Period.DAY and not each.exempt for each in found)

    def overall(self, channel: str) -> PeriodResult | None:
        return self.whole.get((channel, self.subject.span.start))


def indexed(results: pl.DataFrame) -> Indexed:
    return {(each.channel, each.start): each for each in results_in(results)}
