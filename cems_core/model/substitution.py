"""How a standard departs from the core's table for the mass of an invalid hour."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from cems_core.model.text import Text


@dataclass(frozen=True)
class ValidHour:
    start: int
    mass_kg: float
    load: float | None  # %


@dataclass(frozen=True)
class Gap:
    """One invalid hour, in its run."""

    hours: int  # in the whole run
    load: float | None  # in this hour, %
    before: Callable[[], Iterator[ValidHour]]  # the valid hours on each side of the run, nearest first
    after: Callable[[], Iterator[ValidHour]]


@dataclass(frozen=True)
class Fill:
    """The substitute is the mean mass of `sources`."""

    sources: Sequence[ValidHour]
    how: Text
    clause: str


@dataclass(frozen=True, kw_only=True)
class Substitution:
    clause: str = "HJ 75"  # that has the 180/720/2160-hour table
    faults_from_calibration: bool = False  # a fault or a repair looks back from the last good calibration
    fill: Callable[[Gap], Fill | None] | None = None  # comes before the table; None leaves the hour to it
