"""What the hours behind a total were: measured, replaced or lacking."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum
from operator import attrgetter

import polars as pl

from cems_core.model.documents import Emphasis
from cems_core.model.flags import EXCEEDED, Flag, Note, Source
from cems_core.model.frames import START
from cems_core.model.periods import ALWAYS, HOUR, Span
from cems_core.model.results import PeriodResult, results_in

# The least trustworthy first: a total takes the sign of its worst part.
EMPHASES: dict[Source | None, Emphasis] = {
    Source.INCOMPLETE: Emphasis.INCOMPLETE,
    Source.SUBSTITUTED: Emphasis.SUBSTITUTED,
    Source.MANUAL: Emphasis.MANUAL,
    Source.REPORTED: Emphasis.REPORTED,
}
_NOT_MEASURED = (Source.SUBSTITUTED, Source.MANUAL, Source.REPORTED)


def worst(emphases: set[Emphasis]) -> Emphasis:
    return next((each for each in EMPHASES.values() if each in emphases), Emphasis.PLAIN)


def is_blank(result: PeriodResult | None) -> bool:
    return result is None or (result.flag == Flag.Md and result.amount is None)


@dataclass(frozen=True, kw_only=True)
class HourTally:
    """One channel's hours in a span."""

    amount: float | None
    ended: int
    to_come: int
    unserved: int  # ended with no data, before the stack's service or after it
    running: int
    stopped: int
    sources: Counter[Source]  # of the hours that have an amount
    over: Counter[Note]

    @property
    def lacking(self) -> int:
        return self.ended - self.unserved - self.sources.total()

    @property
    def emphasis(self) -> Emphasis:
        """The source may have emitted before its monitoring began, so unserved time leaves a total incomplete."""
        if self.lacking or self.unserved or self.to_come:
            return Emphasis.INCOMPLETE
        return worst({EMPHASES.get(source, Emphasis.PLAIN) for source in self.sources})

    def shortfalls(self) -> Iterator[str]:
        if self.lacking:
            yield f"缺 {self.lacking} 小时"
        if self.unserved:
            yield f"不含投运期外的 {self.unserved} 小时"
        yield from (
            f"含{each.label.zh} {self.sources[each]} 小时" for each in _NOT_MEASURED if self.sources[each]
        )


@dataclass(frozen=True)
class ReportHours:
    """A report's hours, from which any part of its period can be tallied."""

    hours: pl.DataFrame  # RESULTS
    now: float
    service: Span = ALWAYS
    _listed: dict[str, list[PeriodResult]] = field(default_factory=dict, init=False)

    def tally(self, channel: str, span: Span) -> HourTally:
        hours = self._during(channel, span)
        amounts = [each.amount for each in hours if each.amount is not None]
        past = span & Span(span.start, int(self.now))
        ended, served = past.seconds // HOUR, (past & self.service).seconds // HOUR
        outside = (each for each in hours if each.start not in self.service) if served < ended else ()
        return HourTally(
            amount=fsum(amounts) if amounts else None,
            ended=ended,
            to_come=span.seconds // HOUR - ended,
            unserved=ended - served - sum(not is_blank(each) for each in outside),
            running=sum(each.running for each in hours),
            stopped=sum(each.flag == Flag.F for each in hours),
            sources=Counter(each.source or Source.MEASURED for each in hours if each.amount is not None),
            over=Counter(note for each in hours if each.notes for note in EXCEEDED & each.notes),
        )

    def of(self, channel: str) -> list[PeriodResult]:
        """One channel's hours, in order."""
        if channel not in self._listed:
            hours = self._by_channel.get((channel,))
            self._listed[channel] = [] if hours is None else list(results_in(hours))
        return self._listed[channel]

    def indexed(self) -> dict[tuple[str, int], PeriodResult]:
        """Every hour, by its channel and start."""
        return {
            (each.channel, each.start): each for (name,) in self._by_channel for each in self.of(str(name))
        }

    @cached_property
    def _by_channel(self) -> dict[tuple[object, ...], pl.DataFrame]:
        return self.hours.sort(START).partition_by("channel", as_dict=True)

    def has_amounts(self, channel: str) -> bool:
        return any(each.amount is not None for each in self.of(channel))

    def _during(self, channel: str, span: Span) -> list[PeriodResult]:
        hours = self.of(channel)
        first, end = (bisect_left(hours, at, key=attrgetter("start")) for at in (span.start, span.end))
        return hours[first:end]
