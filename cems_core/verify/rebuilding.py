"""Rebuilding a stack's results from whatever raw data can still be read."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Self

import polars as pl

from cems_core.engine.merging import NO_MINUTES
from cems_core.model.frames import START
from cems_core.model.periods import Period, Span
from cems_core.model.settings import Timeline
from cems_core.records.raw import RawRecord
from cems_core.records.records import Records
from cems_core.store.blocks import Kind
from cems_core.verify.discrepancies import GARBAGE


class SalvagedRecord(RawRecord):
    """A record that leaves out the raw data that cannot be read, instead of failing.

    `left_out` has each stack's minutes to do without; `reached` hears how far the reading has got.
    """

    def __init__(
        self,
        records: Records,
        stack: str,
        left_out: Mapping[str, Sequence[int]],
        reached: Callable[[int], None],
        family: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(records, stack, family)
        self._left_out, self._reached = left_out, reached

    def of(self, stack: str) -> Self:
        return self.family.get(stack) or type(self)(
            self.records, stack, self._left_out, self._reached, self.family
        )

    def restated(
        self, kind: Kind, rows: pl.DataFrame, span: Span, timeline: Timeline | None = None
    ) -> pl.DataFrame:
        """An earlier version that cannot be read is named by the check of the raw data, too."""
        with suppress(*GARBAGE):
            return super().restated(kind, rows, span, timeline)
        return rows

    def own_minutes(self, span: Span, *, sealed_only: bool = False) -> pl.DataFrame:
        """A day that cannot be read is a day without data. The check of the raw data has named it."""
        self._reached(span.start)
        days = [NO_MINUTES]
        try:
            days.append(super().own_minutes(span, sealed_only=sealed_only))
        except GARBAGE:
            for day in self.calendar.spans(Period.DAY, span):
                with suppress(*GARBAGE):
                    days.append(super().own_minutes(day & span, sealed_only=sealed_only))
        return pl.concat(days, how="diagonal").filter(
            ~pl.col(START).is_in(self._left_out.get(self.stack, []))
        )
