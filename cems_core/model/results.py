"""One channel's result in one period, for code that goes through them one by one."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cache
from typing import TYPE_CHECKING, Any

from cems_core.model.flags import ABNORMAL, RUNNING, Flag, Note, Source

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, slots=True)
class PeriodResult:
    """One channel's result in one minute, hour, day or longer period. A number that it lacks is None.

    Attributes:
        flag: Its flag. An invalid period can still have a value, so ask `running` before using that.
        source: Where `amount` came from: "measured", "reported", "manual", "substituted" or "incomplete".
        notes: What is printed beside the flag. Its `labels` give them in words.
        basis: How an amount that was not measured was chosen.
        start: The instant at which the period began.
        channel: The channel's id.
        value: The mean in the channel's reporting unit; of a gas, dry and at standard conditions.
        corrected: The same at the reference oxygen.
        amount: What was emitted in the period: kg of a pollutant, or m³ of flow.
        minimum: The least of the shorter periods that made `value`.
        maximum: The greatest of them.
        corrected_minimum: The least of those that made `corrected`.
        corrected_maximum: The greatest of them.
    """

    flag: Flag = Flag.Md
    source: Source | None = None
    notes: Note = Note(0)
    basis: Mapping[str, Any] | None = None
    start: int = 0
    channel: str = ""
    value: float | None = None
    corrected: float | None = None
    amount: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    corrected_minimum: float | None = None
    corrected_maximum: float | None = None

    @property
    def running(self) -> bool:
        """Whether the source ran and the instrument worked."""
        return self.flag in RUNNING

    @property
    def abnormal(self) -> bool:
        """Whether it is invalid: flagged Md, C, M or D."""
        return self.flag in ABNORMAL


_FIELDS = [each.name for each in fields(PeriodResult)]


def results_in(frame: "pl.DataFrame") -> Iterator[PeriodResult]:
    """The rows of a frame of `RESULTS`."""
    for flag, source, notes, basis, *plain in frame[_FIELDS].iter_rows():
        yield PeriodResult(*_typed(flag, source, notes), json.loads(basis) if basis else None, *plain)


@cache
def _typed(flag: int, source: str | None, notes: int | None) -> tuple[Flag, Source | None, Note]:
    return Flag(flag), Source(source) if source else None, Note(notes or 0)
