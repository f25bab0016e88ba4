"""One stack's quarter, as every part of the review sees it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property, partial

import polars as pl

from cems_core.config.glossary import glossary_of
from cems_core.engine import columns
from cems_core.engine.inputs import Inputs, Overlay
from cems_core.model.documents import NOTHING
from cems_core.model.exceedances import Exceedance
from cems_core.model.flags import Note
from cems_core.model.frames import RESULTS, START
from cems_core.model.periods import DAY, HOUR, Calendar, Period, Span, union
from cems_core.model.remedies import EXPLAIN, Operation
from cems_core.model.rounding import mass_decimals, printed
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text
from cems_core.model.units import MassUnit
from cems_core.records.judging import Judge
from cems_core.records.stack_record import StackRecord
from cems_core.station.station import Station

BURNING_O2 = 19.0  # from this share of oxygen on, the review takes flue gas for air. The threshold is ours.

_BATCH = 8 * DAY


def has_note(notes: Note) -> pl.Expr:
    return columns.has_note(pl.col("notes").fill_null(0), notes)


def runs_of(hours: Iterable[int]) -> list[Span]:
    """The hours that start at these instants, joined where they touch."""
    return union(Span(start, start + HOUR) for start in hours)


@dataclass(frozen=True)
class Quarter:
    station: Station
    stack: str
    span: Span

    @property
    def calendar(self) -> Calendar:
        return self.station.calendar

    @property
    def name(self) -> str:
        return self.calendar.name(Period.QUARTER, self.span.start)

    @property
    def over(self) -> bool:
        return self.station.now() >= self.span.end

    @cached_property
    def hours(self) -> pl.DataFrame:
        return self.record.results(Period.HOUR, self.span)

    @cached_property
    def judge(self) -> Judge:
        return self.record.judge(self.span, hours=self.hours)

    @cached_property
    def exceedances(self) -> list[Exceedance]:
        return self.judge.exceedances()

    @cached_property
    def has_exemptions(self) -> bool:
        return bool(self.record.exemptions(self.span))

    @cached_property
    def with_earlier_spells(self) -> Span:
        """Its span, and the time before it whose spells can bear on what is exempt in it."""
        if not self.has_exemptions:
            return self.span
        longest = max(each.longest_hours or 0 for each in self.inputs.timeline.states(self.span).values())
        year = self.calendar.span(Period.YEAR, self.span.start)
        return Span(min(year.start, self.span.start - round(longest * HOUR)), self.span.end)

    @cached_property
    def record(self) -> StackRecord:
        return self.station.closed_record(self.stack)

    @cached_property
    def inputs(self) -> Inputs:
        return self.record.inputs

    @cached_property
    def channels(self) -> dict[str, ChannelSettings]:
        """Those that have results."""
        present = set(self.hours["channel"])
        known = self.inputs.timeline.channels(self.span)
        return {name: each for name, each in known.items() if name in present}

    @property
    def pollutants(self) -> list[str]:
        """Without those that are only a part of another."""
        every = (each.channel for each in self.channels.values())
        return [each.id for each in every if each.is_pollutant and not each.component]

    def minutes(self, hours: Iterable[int], overlays: Sequence[Overlay]) -> Iterator[pl.DataFrame]:
        """What the minutes of these hours would be under `overlays`, in batches, each with its `hour`."""
        inputs = replace(self.inputs, overlays=overlays)
        batches: dict[int, list[int]] = {}
        for start in set(hours):
            batches.setdefault((start - self.span.start) // _BATCH, []).append(start)
        hour = pl.col(START) - (pl.col(START) - self.span.start) % HOUR
        yield RESULTS.to_frame().with_columns(hour=hour)
        for starts in batches.values():
            span = Span(min(starts), max(starts) + HOUR)
            results = self.record.minutes(span, inputs)
            yield results.with_columns(hour=hour).filter(pl.col("hour").is_in(starts))

    def names(self, channels: Iterable[str]) -> Text:
        known = self.inputs.timeline.channels(self.span)
        names = list(channels)
        usual = partial(glossary_of(self.station.config).label, "channel")  # of one that the stack lacks
        labels = (known[name].channel.label.zh if name in known else usual(name) for name in names)
        return Text("、".join(labels), ", ".join(names))

    def mass(self, channel: str, kg: float | None) -> str:
        """With its unit, which is the one of the pollutant's reports."""
        if kg is None:
            return NOTHING
        known = self.inputs.timeline.channels(self.span)
        unit = known[channel].channel.mass_unit if channel in known else MassUnit.KG
        return f"{printed(kg * unit.per_kg, mass_decimals(kg * unit.per_kg, 3))} {unit}"

    def place(self, stack: str) -> Text:
        """Where an entry was made, if that was at the stack's inlet."""
        if stack not in (each.stack for each in self.record.inlets(self.span)):
            return Text("", "")
        return Text(f"在进口 {stack} ", f" at the inlet {stack}")

    def when(self, span: Span) -> Text:
        start, end = self.calendar.show(span.start), self.calendar.show(span.end)
        end = end[11:] if end[:10] == start[:10] else end
        return Text(f"{start} 至 {end}", f"{start} to {end}")

    def remedy(self, operation: Operation, span: Span | None = None, **arguments: object) -> Operation:
        """The operation for this stack and quarter, and by default for all its time."""
        start, end = (self.calendar.show(each) for each in astuple(span or self.span))
        return operation(stack=self.stack, quarter=self.name, start=start, end=end, **arguments)

    def explain_exceedance(self, found: Exceedance, span: Span) -> Operation:
        """A window is explained with its hour."""
        period = Period.DAY if found.limit.period == Period.DAY else Period.HOUR
        return self.remedy(
            EXPLAIN, span, channel=found.channel.id, when=self.calendar.name(period, found.start)
        )

    def explain(self, channel: str, hour: int, span: Span) -> Operation:
        return self.remedy(EXPLAIN, span, channel=channel, when=self.calendar.show(hour))
