"""When to start, so that a sequence costs the fewest valid hours."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cems_core.config.schedules import daily_duties, family, on_low_range
from cems_core.control.sequences.runs import SequenceRun
from cems_core.engine.hours import TOO_MANY
from cems_core.model.flags import ABNORMAL
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span, minute_of
from cems_core.model.sequences import WiredSequence
from cems_core.station.station import Station

_HORIZON = 2 * HOUR


@dataclass(frozen=True)
class ComingHours:
    """What is known of the hours to come."""

    now: int
    hour: int  # the start of the present one
    lost: Sequence[int] = (0,)  # the minutes that each channel has lost in it
    flagged: Sequence[Span] = ()  # by other sequences, on the same channels
    busy: Sequence[Span] = ()  # when the gas path is taken
    deadline: int | None = None  # after which a calibration is overdue

    def cost(self, span: Span) -> int:
        """The hours that flagging `span` would make invalid for some channel."""
        others = [each & Span(self.now, span.end + HOUR) for each in self.flagged]
        before, after = self._minutes_by_hour(others), self._minutes_by_hour([*others, span])
        return sum(
            any(before[n] + lost <= TOO_MANY < after[n] + lost for lost in (self.lost if n == 0 else [0]))
            for n in after
        )

    def best_start(self, seconds: int) -> int:
        """The earliest of the cheapest starts. Waiting past a deadline would only lose more."""
        later = range(minute_of(self.now) + MINUTE, self.now + _HORIZON, MINUTE)
        spans = [Span(start, start + seconds) for start in (self.now, *later)]
        free = [span for span in spans if not any(span & each for each in self.busy)] or spans
        in_time = [span for span in free if self.deadline is None or span.start <= self.deadline]
        return min(in_time or free[:1], key=self.cost).start

    def _minutes_by_hour(self, spans: Iterable[Span]) -> Counter[int]:
        """How many minutes the spans touch in each hour. The present one is 0."""
        minutes = {m for span in spans if span for m in range(minute_of(span.start), span.end, MINUTE)}
        return Counter((minute - self.hour) // HOUR for minute in minutes)


def expected_seconds(sequence: WiredSequence, usual: int = 0) -> int:
    """Half a minute is allowed for commands and settling, unless the last run needed more."""
    return max(math.ceil(sequence.least_seconds) + 30, usual)


def outlook(
    station: Station, sequence: WiredSequence, others: Iterable[SequenceRun], stored_to: int
) -> ComingHours:
    now, live = station.now(), [run for run in others if not run.over]
    hour = station.calendar.span(Period.HOUR, now).start
    busy = [run.span for run in live if sequence.claims & {*run.claims}]
    shared = [run.span for run in live if {*run.flagged.get(sequence.stack, ())} & {*sequence.channels}]
    clocks = _clocks(station, sequence)
    ahead = [] if clocks else _daily_runs_ahead(station, sequence)
    return ComingHours(
        now=now,
        hour=hour,
        lost=_lost(station, sequence, Span(hour, max(hour, minute_of(min(now, stored_to))))),
        flagged=[*shared, *ahead],
        busy=[*busy, *ahead],
        deadline=_deadline(station, sequence, clocks) if clocks else None,
    )


def _lost(station: Station, sequence: WiredSequence, past: Span) -> list[int]:
    if not past:
        return [0]
    minutes = station.results(sequence.stack, Period.MINUTE, past)
    good = Counter(name for name, flag in minutes.select("channel", "flag").rows() if flag not in ABNORMAL)
    return [past.seconds // MINUTE - good[name] for name in sequence.channels]


def _clocks(station: Station, sequence: WiredSequence) -> list[set[str]]:
    """For each 24 h clock that the sequence restarts, the channels whose checks count."""
    stack = station.config.stack(sequence.stack)
    duties = daily_duties(stack, (station.config.rules(stack, plugin) for plugin in stack.plugins))
    families = (family(stack, name) for duty, name in duties if duty.test == sequence.kind.test)
    return [each for each in families if each & on_low_range(stack, sequence)]


def _deadline(station: Station, sequence: WiredSequence, clocks: Iterable[set[str]]) -> int | None:
    checks = station.record(sequence.stack).control.checks
    done = [each for each in checks if each.test == sequence.kind.test and each.counts and not each.high]
    lasts = (max((each.time for each in done if each.channel in clock), default=None) for clock in clocks)
    return min((last + DAY for last in lasts if last is not None), default=None)


def _daily_runs_ahead(station: Station, sequence: WiredSequence) -> list[Span]:
    """The daily calibrations on the same path cannot wait, so the rest keep out of their way."""
    spans = []
    for other in (each for stack in station.config.sequences.values() for each in stack.values()):
        due = other.schedule.after(station.now(), station.calendar) if other.schedule else None
        if due and other.claims & sequence.claims and _clocks(station, other):
            spans.append(Span(due - MINUTE, due + expected_seconds(other)))
    return spans
