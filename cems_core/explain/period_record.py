"""All that is on record about one period of one stack. Its data is read when it is first wanted."""

from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import polars as pl

from cems_core.engine.layout import Layout
from cems_core.engine.pipeline import hour_results, minute_results
from cems_core.explain.clauses import Citations
from cems_core.explain.explanation import ResultLink
from cems_core.model.channels import Channel
from cems_core.model.flags import Source
from cems_core.model.flue import FLOW, HUMIDITY, O2, PRESSURE, TEMPERATURE, VELOCITY
from cems_core.model.frames import START, actual_of, starts_in, wet_of
from cems_core.model.periods import ALWAYS, Period
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.settings import ChannelSettings
from cems_core.records.events.base import Event
from cems_core.records.judging import Judge
from cems_core.station.station import Station
from cems_core.store import blocks

FLOW_INPUTS = (VELOCITY.id, TEMPERATURE.id, PRESSURE.id, HUMIDITY.id)


def rows_of(results: pl.DataFrame, channel: str) -> list[PeriodResult]:
    return list(results_in(results.filter(channel=channel)))


class PeriodRecord:
    """One period of a stack's record, in the forms that an explanation needs."""

    def __init__(self, station: Station, stack: str, period: Period, instant: float) -> None:
        self.station = station
        self.stack = station.config.stack(stack).id
        self.period = period
        self.calendar = station.calendar
        self.span = station.calendar.span(period, instant)
        self.whole = station.record(stack)
        self.inputs = self.whole.inputs
        self.layouts = self.inputs.layouts(self.span)
        self.channels = self.inputs.timeline.channels(self.span)
        self.known = self.inputs.timeline.channels(ALWAYS)  # every channel that the stack has ever had
        self.entry = cache(station.journal.numbered)  # gives the event with a number
        self._judges: dict[str, Judge] = {}
        self._versions: dict[blocks.Kind, list[tuple[Event | None, pl.DataFrame]]] = {}

    @property
    def layout(self) -> Layout:
        """The settings at the start, which are those that complete an hour."""
        return self.layouts[0][1]

    def settings(self, channel: str) -> ChannelSettings:
        if self.period != Period.HOUR and channel in self.channels:
            return self.channels[channel]
        return self.layout.settings(channel)

    def citations(self, channel: str) -> Citations:
        """By the standards that the channel was under then, which may not be today's."""
        settings = self.channels.get(channel) or self.known[channel]
        return Citations(settings, self.layouts[-1][1].stack, self.station.config.standards)

    def label(self, channel: str) -> str:
        return str(self._declared(channel).label)

    def unit(self, channel: str) -> str:
        return self._declared(channel).unit.symbol

    def link(self, channel: str) -> ResultLink:
        return ResultLink(channel, self.period, self.span.start)

    def stored(self, channel: str) -> PeriodResult | None:
        return next(iter(rows_of(self._stored, channel)), None)

    def measured(self, channel: str) -> PeriodResult:
        """The hour before a reference result replaced anything. A channel that does not exist has no data."""
        return next(iter(rows_of(self._measured, channel)), PeriodResult(start=self.span.start))

    def computed(self, channel: str) -> PeriodResult | None:
        """The hour with its reference results, before an older system's was laid over it."""
        if (row := self.stored(channel)) and row.source == Source.REPORTED:
            return next(iter(rows_of(hour_results(self._raw, self.span, self.inputs), channel)), None)
        return row

    def minutes(self, channel: str) -> list[PeriodResult]:
        """The minutes as the engine gives them."""
        return rows_of(self._minutes, channel)

    @cached_property
    def raw(self) -> dict[int, dict[str, Any]]:
        return {row[START]: row for row in self._raw.iter_rows(named=True)}

    def judge(self, channel: str) -> Judge:
        """What holds one channel's windows, hours and days in the period against their limits."""
        if channel not in self._judges:
            self._judges[channel] = self.station.closed_record(self.stack).judge(self.span, [channel])
        return self._judges[channel]

    def versions(self, kind: blocks.Kind) -> list[tuple[Event | None, pl.DataFrame]]:
        """Every version of the period's raw data, oldest first, with the entry that brought it."""
        if kind not in self._versions:
            inside = starts_in(self.span)
            with self.station.database.read() as connection:
                self._versions[kind] = [
                    (self.entry(block.entry), blocks.unpack(connection, block).filter(inside))
                    for block in blocks.versions(connection, self.stack, kind, self.span)
                    if block.blob
                ]
        return self._versions[kind]

    def involved(self, channel: str) -> list[str]:
        """The channel, and every other on which its result depends."""
        found = [channel]
        for name in found:
            needs = (
                need
                for _, layout in self.layouts
                for need in inputs_of(name, layout, with_emissions=name == channel)
            )
            stated = [TEMPERATURE.id, PRESSURE.id] * self._is_ever(actual_of(name))
            stated += [HUMIDITY.id] * self._is_ever(wet_of(name))
            found += [need for need in dict.fromkeys([*needs, *stated]) if need not in found]
        return found

    def _is_ever(self, column: str) -> bool:
        """Of the raw minutes of an hour or a minute that still has them."""
        has_minutes = self.period in (Period.MINUTE, Period.HOUR) and self.span.start >= self.whole.pruned_to
        return has_minutes and column in self._raw and self._raw[column].any()

    def _declared(self, channel: str) -> Channel:
        """A record may name a channel that the stack had only before or after the period."""
        return (
            self.channels.get(channel) or self.known.get(channel) or self.layout.settings(channel)
        ).channel

    @cached_property
    def _stored(self) -> pl.DataFrame:
        return self.station.results(self.stack, self.period, self.span)

    @cached_property
    def _measured(self) -> pl.DataFrame:
        if {Source.MANUAL.value, Source.REPORTED.value} & set(self._stored["source"]):
            return hour_results(self._raw, self.span, replace(self.inputs, references=()))
        return self._stored

    @cached_property
    def _raw(self) -> pl.DataFrame:
        return self.whole.raw_minutes(self.span)

    @cached_property
    def _minutes(self) -> pl.DataFrame:
        return minute_results(self._raw, self.span, self.inputs)


def inputs_of(channel: str, layout: Layout, *, with_emissions: bool) -> list[str]:
    """The channels that enter its value, and perhaps its corrected value and mass."""
    if not (settings := layout.stack.channels.get(channel)):
        return []
    needs = [term.channel for term in layout.derived.get(channel, ())]
    needs += layout.averaged[channel].members if channel in layout.averaged else ()
    needs += [each.id for each in settings.density_inputs]
    if settings.conditions == "actual":
        needs += [TEMPERATURE.id, PRESSURE.id]
    if settings.basis == "wet":
        needs.append(HUMIDITY.id)
    if channel == FLOW.id and layout.computes_flow:
        needs += FLOW_INPUTS
    if with_emissions and settings.channel.is_pollutant:
        needs += [O2.id] if settings.is_corrected else []
        needs += [FLOW.id] if layout.has_flow else []
    return list(dict.fromkeys(needs))
