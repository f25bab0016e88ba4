"""One pollutant's valid hours, as the table and the plugins' rules look through them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import polars as pl

from cems_core.model.frames import START
from cems_core.model.periods import ALWAYS, DAY, HOUR, Span
from cems_core.model.substitution import Gap, Reach, ValidHour

NEAR = 2 * DAY  # a rule that looks further than this past its gap is remembered as a `FarLook`


@dataclass(frozen=True, order=True)
class FarLook:
    """A gap whose rule looked so far ahead that a much later hour can still change its substitute."""

    start: int  # of the gap
    until: int  # the last hour that can; `ALWAYS.end` while the rule still lacks some
    loads: tuple[float, ...] = ()  # the lowest and the highest load at which an hour can; empty for any

    def is_reached_by(self, since: int, loads: pl.Series) -> bool:
        """Whether it may be changed by hours from `since` on that have, or had, these loads."""
        return since <= self.until and (
            not self.loads or bool(loads.is_between(self.loads[0], self.loads[1]).any())
        )


class ValidHours:
    """Searches a pollutant's valid hours. If given only the later ones, `lacking` tells whether it ran out."""

    def __init__(self, hours: pl.DataFrame) -> None:
        self._hours = hours.select(START, "amount", "load")
        self._largest: dict[tuple[int, int], ValidHour] = {}
        self.lacking = 0  # the most hours by which a search ran past the first
        self.far_looks: set[FarLook] = set()

    def largest_before(self, instant: int, size: int) -> tuple[int, int | None, ValidHour | None]:
        """Of the last `size` that end by `instant`: how many there are, the oldest's start, and the largest."""
        end = bisect_right(self._starts, instant - HOUR)
        first = max(end - size, 0)
        self.lacking = max(self.lacking, size - end)
        if first == end:
            return 0, None, None
        if (first, end) not in self._largest:  # every hour of a gap asks for the same
            masses = self._hours["amount"][first:end].to_list()
            self._largest[first, end] = ValidHour(*self._hours.row(first + masses.index(max(masses))))
        return end - first, self._starts[first], self._largest[first, end]

    def gap(self, run: Span, hours: int, load: float | None, reach: Reach | None) -> Gap:
        """What a plugin's rule is given for an hour at `load`, in a run of so many `hours`."""
        split = bisect_left(self._starts, run.start)
        points = None if reach is None or load is None else reach.load_points

        def before() -> Iterator[ValidHour]:
            nearest, similar = self._within(range(split - 1, -1, -1), load, reach)
            if reach and len(nearest if points is None else similar) < reach.hours:
                self.lacking = max(self.lacking, reach.hours)
            return self._each(nearest, similar)

        def after() -> Iterator[ValidHour]:
            nearest, similar = self._within(range(split, len(self._starts)), load, reach)
            if reach:
                self._remember(run, nearest, reach.hours)
                if load is not None and points is not None:
                    self._remember(run, similar, reach.hours, load - points - 1e-6, load + points + 1e-6)
            return self._each(nearest, similar)

        return Gap(hours, load, before, after)

    def has_all(self, hours: Sequence[ValidHour]) -> bool:
        return self._known.issuperset(hours)

    def _within(self, side: range, load: float | None, reach: Reach | None) -> tuple[range, list[int]]:
        """The positions of the nearest hours on one side, and of the nearest at a similar load."""
        if reach is None:
            return side, []
        if load is None or (points := reach.load_points) is None:
            return side[: reach.hours], []
        loads = ((n, self._listed[n].load) for n in side)
        similar = (n for n, other in loads if other is not None and round(abs(other - load), 9) <= points)
        return side[: reach.hours], list(islice(similar, reach.hours))

    def _each(self, nearest: range, similar: list[int]) -> Iterator[ValidHour]:
        return (self._listed[n] for n in chain(nearest, (n for n in similar if n not in nearest)))

    def _remember(self, run: Span, found: Sequence[int], wanted: int, *loads: float) -> None:
        until = self._starts[found[-1]] if found and len(found) == wanted else ALWAYS.end
        if until >= run.end + NEAR:
            self.far_looks.add(FarLook(run.start, until, loads))

    @cached_property
    def _starts(self) -> list[int]:
        return self._hours[START].to_list()

    @cached_property
    def _listed(self) -> list[ValidHour]:
        return [ValidHour(*row) for row in self._hours.iter_rows()]

    @cached_property
    def _known(self) -> frozenset[ValidHour]:
        return frozenset(self._listed)
