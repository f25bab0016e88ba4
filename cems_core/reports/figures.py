"""The numbers in one column of a periodic form: a figure for each row, their statistics and their total."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from statistics import fmean

from cems_core.model.channels import Channel
from cems_core.model.documents import Emphasis, Number
from cems_core.model.flags import Flag, Note, Source
from cems_core.model.flue import FLOW
from cems_core.model.forms import Corrected, FormColumn, Mass, Mean, Volume
from cems_core.model.periods import Period
from cems_core.model.results import PeriodResult
from cems_core.reports.sheet import Sheet
from cems_core.reports.tallies import EMPHASES, worst
from cems_core.reports.wording import WORDS

AMOUNT_DECIMALS = 3  # nh3 table H.1
_LARGE_VOLUME = 1e4
LARGE_VOLUME_UNIT = "×10⁴ m³"


@dataclass(frozen=True)
class ColumnFigures(ABC):
    """Works out what one column of a form prints. `figures_of` chooses the subclass."""

    sheet: Sheet
    column: FormColumn

    @property
    @abstractmethod
    def unit(self) -> str: ...

    @abstractmethod
    def figure(self, result: PeriodResult) -> Number | None:
        """What one row shows."""

    @abstractmethod
    def sample(self, result: PeriodResult) -> float | None:
        """What a running row adds to the statistics."""

    @abstractmethod
    def number(self, value: float, emphasis: Emphasis = Emphasis.PLAIN) -> Number:
        """A stored value in this column's unit."""

    def inputs(self) -> tuple[str, ...]:
        """The channels whose period must be valid for the mean to be."""
        return (self.column.channel,)

    def counts(self, result: PeriodResult) -> bool:
        return result.running

    def origin(self, result: PeriodResult) -> Emphasis:
        """The sign that a statistic takes over from a row."""
        return Emphasis.REPORTED if result.source == Source.REPORTED else Emphasis.PLAIN

    @cached_property
    def samples(self) -> list[tuple[float, Emphasis]]:
        rows = (each for each in self.sheet.series(self.column.channel) if each and self.counts(each))
        return [(value, self.origin(each)) for each in rows if (value := self.sample(each)) is not None]

    def stored_mean(self, overall: PeriodResult) -> float | None:
        return None

    def mean(self) -> Number | None:
        """The stored mean where there is one. That of an invalid or unfinished period is for information."""
        overall = self.sheet.overall(self.column.channel)
        value = self.stored_mean(overall) if overall else None
        samples = self.samples
        if value is None and samples:
            value = fmean(each for each, _ in samples)
        if value is None:
            return None
        inputs = map(self.sheet.overall, self.inputs())
        invalid = not self.sheet.subject.finished or any(each and each.abnormal for each in inputs)
        return self.number(value, Emphasis.INFORMATION if invalid else worst({each for _, each in samples}))

    def maximum(self) -> Number | None:
        return self.number(*max(samples, key=itemgetter(0))) if (samples := self.samples) else None

    def minimum(self) -> Number | None:
        return self.number(*min(samples, key=itemgetter(0))) if (samples := self.samples) else None

    def count(self) -> Number | None:
        return Number(len(self.samples), 0) if self.column.channel in self.sheet.recorded else None

    def total(self) -> Number | None:
        return None


class Means(ColumnFigures):
    @cached_property
    def channel(self) -> Channel:
        return self.sheet.subject.channels[self.column.channel]

    @property
    def unit(self) -> str:
        return self.channel.unit.symbol

    def figure(self, result: PeriodResult) -> Number | None:
        if (value := self.sample(result)) is None:
            return None
        if result.abnormal:
            manual = self.sheet.hourly and result.source == Source.MANUAL
            return self.number(value, Emphasis.MANUAL if manual else Emphasis.INFORMATION)
        exceeds = (
            Note.OVER_LIMIT in result.notes
            if self.sheet.hourly
            else self._is_day_over(result, self.sheet.form.row_period)
        )
        return self.number(
            value, Emphasis.EXCEEDS if exceeds and self._is_judged(result) else self.origin(result)
        )

    def mean(self) -> Number | None:
        mean, overall = super().mean(), self.sheet.overall(self.column.channel)
        if (
            mean
            and overall
            and self._is_day_over(overall, self.sheet.form.period)
            and self._is_judged(overall)
        ):
            return replace(mean, emphasis=Emphasis.EXCEEDS)
        return mean

    def sample(self, result: PeriodResult) -> float | None:
        return result.corrected if isinstance(self.column, Corrected) else result.value

    def stored_mean(self, overall: PeriodResult) -> float | None:
        return self.sample(overall)

    def number(self, value: float, emphasis: Emphasis = Emphasis.PLAIN) -> Number:
        decimals = self.column.decimals
        if decimals is None:
            decimals = self.channel.decimals_for(value)
        return Number(value, decimals, emphasis)

    def _is_day_over(self, result: PeriodResult, period: Period) -> bool:
        span = self.sheet.subject.calendar.span(period, result.start)
        return self.sheet.is_over_daily_limit(self.column.channel, span)

    def _is_judged(self, result: PeriodResult) -> bool:
        """Whether this column holds the value that was compared with the limit."""
        if isinstance(self.column, Corrected) or result.corrected is None:
            return True
        columns = (column for _, column in self.sheet.form.named_columns())
        return not any(
            isinstance(each, Corrected) and each.channel == self.column.channel for each in columns
        )


class Amounts(ColumnFigures):
    @abstractmethod
    def total_number(self, value: float, emphasis: Emphasis) -> Number: ...

    def figure(self, result: PeriodResult) -> Number | None:
        if result.amount is None:
            return None
        exceeds = self.sheet.hourly and Note.OVER_RATE in result.notes
        return self.number(result.amount, Emphasis.EXCEEDS if exceeds else self.origin(result))

    def counts(self, result: PeriodResult) -> bool:
        """A replaced hour was not measured. A longer total stands without a valid mean, if it is complete."""
        if self.sheet.hourly:
            return super().counts(result) and result.source not in (Source.SUBSTITUTED, Source.MANUAL)
        return result.flag != Flag.F and result.source != Source.INCOMPLETE

    def origin(self, result: PeriodResult) -> Emphasis:
        return EMPHASES.get(result.source, Emphasis.PLAIN)

    def sample(self, result: PeriodResult) -> float | None:
        return result.amount

    def total(self) -> Number | None:
        tally = self.sheet.all_hours.tally(self.column.channel, self.sheet.subject.span)
        return None if tally.amount is None else self.total_number(tally.amount, tally.emphasis)

    def _decimals(self, usual: int) -> int:
        return usual if self.column.decimals is None else self.column.decimals


@dataclass(frozen=True)
class Masses(Amounts):
    column: Mass

    def inputs(self) -> tuple[str, ...]:
        return (self.column.channel, FLOW.id)

    @property
    def unit(self) -> str:
        return f"{self.column.unit}/{WORDS[self.sheet.form.row_period].per}"

    def number(self, value: float, emphasis: Emphasis = Emphasis.PLAIN) -> Number:
        return Number(value * self.column.unit.per_kg, self._decimals(AMOUNT_DECIMALS), emphasis)

    def total_number(self, value: float, emphasis: Emphasis) -> Number:
        total = self.sheet.form.total
        return Number(value * (total.unit or self.column.unit).per_kg, total.decimals, emphasis)


class Volumes(Amounts):
    """An hour's volume is also its mean flow in m³/h, so an hourly column has a stored mean."""

    @property
    def unit(self) -> str:
        return f"{'m³' if self.sheet.hourly else LARGE_VOLUME_UNIT}/{WORDS[self.sheet.form.row_period].per}"

    def figure(self, result: PeriodResult) -> Number | None:
        if self.sheet.hourly and result.amount is None and result.value is not None:
            return self.number(result.value, Emphasis.INFORMATION)
        return super().figure(result)

    def stored_mean(self, overall: PeriodResult) -> float | None:
        return overall.value if self.sheet.hourly else None

    def number(self, value: float, emphasis: Emphasis = Emphasis.PLAIN) -> Number:
        if self.sheet.hourly:
            return Number(value, self._decimals(0), emphasis)
        return Number(value / _LARGE_VOLUME, self._decimals(AMOUNT_DECIMALS), emphasis)

    def total_number(self, value: float, emphasis: Emphasis) -> Number:
        return Number(value / _LARGE_VOLUME, AMOUNT_DECIMALS, emphasis)


def figures_of(sheet: Sheet, column: FormColumn) -> ColumnFigures:
    match column:
        case Mass():
            return Masses(sheet, column)
        case Volume():
            return Volumes(sheet, column)
        case Mean() | Corrected():
            return Means(sheet, column)
    raise TypeError(f"a form cannot print {column!r}")
