"""Rebuilding a stack's results from whatever raw data can still be read."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields

import polars as pl

from cems_core.engine.merging import NO_MINUTES
from cems_core.model.frames import START
from cems_core.model.periods import Period, Span
from cems_core.station.records.evidence import Evidence, Family
from cems_core.station.station import Station
from cems_core.station.verify.findings import GARBAGE


@dataclass(frozen=True, kw_only=True)
class _Salvaged(Evidence):
    left_out: Sequence[int]
    reached: Callable[[int], None]

    def own_minutes(self, span: Span) -> pl.DataFrame:
        """A day that cannot be read is a day without data. The check of the raw data has named it."""
        self.reached(span.start)
        days = [NO_MINUTES]
        try:
            days.append(super().own_minutes(span))
        except GARBAGE:
            for day in self.station.calendar.spans(Period.DAY, span):
                with suppress(*GARBAGE):
                    days.append(super().own_minutes(day & span))
        return pl.concat(days, how="diagonal").filter(~pl.col(START).is_in(self.left_out))


class SalvagedFamily(Family):
    """`left_out` has each stack's minutes to do without; `reached` hears how far the reading has got."""

    def __init__(
        self, station: Station, left_out: Mapping[str, Sequence[int]], reached: Callable[[int], None]
    ) -> None:
        super().__init__(station)
        self._left_out, self._reached = left_out, reached

    def __missing__(self, stack: str) -> Evidence:
        loaded = super().__missing__(stack)
        parts = {field.name: getattr(loaded, field.name) for field in fields(loaded)}
        self[stack] = _Salvaged(**parts, left_out=self._left_out.get(stack, []), reached=self._reached)
        return self[stack]
