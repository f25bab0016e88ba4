"""A station's reported results, in the model's own types and units. Every page and export reads them here.

What is stored is as it was sent. The station's units, time label and limits are applied on reading, so a
corrected setting corrects the past too.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import polars as pl

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.store import reports
from cems_core.centre.store.reports import StoredFrame
from cems_core.hj212.measurements import LETTERS, PLANT_STATE
from cems_core.model.channels import Channel
from cems_core.model.flags import RUNNING, Flag, Source
from cems_core.model.frames import RESULTS
from cems_core.model.limits import Limit, Quantity
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Period, Span, minute_of
from cems_core.model.results import PeriodResult

CLOCK_SECONDS = 15 * MINUTE  # by which a logger's clock may be off
LATE_SECONDS = 15 * MINUTE  # after its end, an hour that has not come is missing

Sent = dict[str, Any]  # one factor's fields, such as Avg and Flag

_NUMBERS = {  # by the field of a `PeriodResult`
    "value": "Avg",
    "corrected": "ZsAvg",
    "minimum": "Min",
    "maximum": "Max",
    "corrected_minimum": "ZsMin",
    "corrected_maximum": "ZsMax",
}
_REALTIME_NUMBERS = {"value": "Rtd", "corrected": "ZsRtd"}


@dataclass
class ReportedPeriod:
    """One minute, hour or day of one station, from all the frames that told of it."""

    start: int
    received: int  # when its first frame came
    results: dict[str, PeriodResult] = field(default_factory=dict)  # by channel, as first reported
    repeats: list[tuple[int, PeriodResult]] = field(default_factory=list)  # that differ, and when each came
    whole: bool = True  # false while a part of a split message is missing


class Reported:
    """What one station has reported. Get the station from `Centre.station`, which is the gate."""

    def __init__(self, centre: Centre, station: RemoteStation) -> None:
        self.centre, self.station = centre, station
        self.channels: dict[str, Channel] = {}  # by id: those of all that has been read so far
        self._factors: dict[str, tuple[Channel, float]] = {}

    def periods(self, period: Period, span: Span = ALWAYS) -> list[ReportedPeriod]:
        """The minutes, hours or days that start in `span`, in order."""
        with self.centre.database.read() as connection:
            found = reports.read(connection, period, [self.station.mn], self.times_of(period, span))
        return [each for each in self.periods_in(period, found) if each.start in span]

    def periods_in(self, period: Period, found: Iterable[StoredFrame]) -> list[ReportedPeriod]:
        """The same, for a caller that has read many stations' rows at once."""
        frames = defaultdict(list)
        for each in sorted(found, key=attrgetter("received")):
            frames[self.start_of(period, each.time)].append(each)
        for start, its in frames.items():
            if len(its) > 1:  # one that came before its period ended was dated by a clock that ran ahead
                ended = start + self._seconds(period) - CLOCK_SECONDS
                its[:] = [
                    *(one for one in its if one.received >= ended),
                    *(one for one in its if one.received < ended),
                ]
        return [self._period(period, start, frames[start]) for start in sorted(frames)]

    def results(self, period: Period, span: Span = ALWAYS) -> pl.DataFrame:
        """As a frame of `RESULTS`, like a station's own."""
        found = [each for one in self.periods(period, span) for each in one.results.values()]
        columns = {
            name: [getattr(each, name) for each in found]
            for name in ("start", "channel", "amount", *_NUMBERS)
        }
        columns["flag"], columns["notes"] = (
            [int(each.flag) for each in found],
            [int(each.notes) for each in found],
        )
        columns["source"] = [each.source and each.source.value for each in found]
        return pl.DataFrame(
            {name: columns.get(name, [None] * len(found)) for name in RESULTS}, schema=RESULTS
        )

    def survey(self, period: Period, span: Span) -> int:
        """Learn the `channels` of a span, and count its periods that have a differing repeat. It is quick."""
        with self.centre.database.read() as connection:
            found = reports.read(connection, period, [self.station.mn], self.times_of(period, span))
        dated = [(start, each) for each in found if (start := self.start_of(period, each.time)) in span]
        for code in {code for _, each in dated for code in json.loads(each.data)} - {PLANT_STATE}:
            self._learn(code)
        frames = Counter(start for start, _ in dated)
        several = (each for start, each in dated if frames[start] > 1)
        return sum(bool(each.repeats) for each in self.periods_in(period, several))

    def starts(self, period: Period, span: Span = ALWAYS) -> list[int]:
        """Of the periods in `span` for which anything was reported. It reads no data."""
        with self.centre.database.read() as connection:
            times = reports.times(connection, period, self.station.mn, self.times_of(period, span))
        return sorted(start for start in {self.start_of(period, each) for each in times} if start in span)

    def realtime(self) -> ReportedPeriod | None:
        """The newest real-time values. Their `start` is the instant that the station gave them."""
        with self.centre.database.read() as connection:
            newest = reports.newest_realtime(connection, self.station.mn)
        return self._period(None, newest.time, [newest]) if newest else None

    def channel(self, name: str) -> Channel:
        """By its id and as people see it, even if it has only a limit and was never reported."""
        factors = self.centre.config.factors
        known = self.channels.get(name) or factors.channels.get(name)
        return factors.described(known or factors.channel(name, self.station.settings.units))

    def channels_in_order(self) -> list[Channel]:
        """Those that have been read: the plugins' first, then the flue's, then the unknown codes."""
        names = dict.fromkeys([*self.centre.config.factors.channels, *sorted(self.channels)])
        return [self.channels[name] for name in names if name in self.channels]

    def limit(self, period: Period | None, channel: str) -> Limit | None:
        return self._limits.get((period, channel))

    def start_of(self, period: Period, time: int) -> int:
        """Of the period that a frame's DataTime names. An end may be stamped a little early or late."""
        at_end = self.station.settings.time_label == "end"
        if period == Period.MINUTE:
            return minute_of(time + MINUTE // 2) - self._seconds(period) if at_end else minute_of(time)
        return self.centre.calendar.span(period, time - self._seconds(period) // 2 * at_end).start

    def times_of(self, period: Period, span: Span) -> Span:
        """The DataTimes that can name a period which starts in `span`."""
        return Span(span.start, span.end + 2 * self._seconds(period)) & ALWAYS

    def _seconds(self, period: Period) -> int:
        return {Period.HOUR: HOUR, Period.DAY: DAY}.get(
            period
        ) or self.station.settings.minute_interval * MINUTE

    @cached_property
    def _limits(self) -> dict[tuple[Period | None, str], Limit]:
        settings, floors = self.station.settings, self.centre.config.factors.floors
        return {
            (period, channel): Limit(Quantity.CONCENTRATION, period, bound, is_floor=channel in floors)
            for period, bounds in ((Period.HOUR, settings.limits), (Period.DAY, settings.daily_limits))
            for channel, bound in bounds.items()
        }

    def _period(self, period: Period | None, start: int, frames: Sequence[StoredFrame]) -> ReportedPeriod:
        made = ReportedPeriod(start, frames[0].received)
        made.whole = len({each.part for each in frames}) >= frames[0].parts
        state: Flag | None = None
        versions = list(_versions(frames))
        for code, _, sent, _ in versions:
            state = state or (Flag.__members__.get(sent.get("Rtd", "")) if code == PLANT_STATE else None)
        for code, frame, sent, is_first in versions:
            if code != PLANT_STATE:
                result = self._result(period, start, code, sent, _flag(sent, frame.edition), state)
                if is_first:
                    made.results[result.channel] = result
                elif result != made.results[result.channel]:
                    made.repeats.append((frame.received, result))
        return made

    def _result(
        self, period: Period | None, start: int, code: str, sent: Sent, flag: Flag, state: Flag | None
    ) -> PeriodResult:
        channel, scale = self._factors.get(code) or self._learn(code)
        numbers: dict[str, Any] = {
            name: number if scale == 1 else float(f"{number * scale:.15g}")
            for name, key in (_NUMBERS if period else _REALTIME_NUMBERS).items()
            if (number := sent.get(key)) is not None
        }
        if flag in RUNNING and "value" not in numbers and "corrected" not in numbers:
            flag = Flag.Md
        if (amount := sent.get("Cou")) is not None:
            numbers |= {"amount": amount, "source": Source.REPORTED}
        result = PeriodResult(max(flag, state or flag), start=start, channel=channel.id, **numbers)
        limit = self.limit(period, channel.id)
        return replace(result, notes=limit.note) if limit and limit.is_exceeded_in(result) else result

    def _learn(self, code: str) -> tuple[Channel, float]:
        factors, units = self.centre.config.factors, self.station.settings.units
        channel = factors.channel(code, units)
        self.channels[channel.id] = channel
        return self._factors.setdefault(code, (channel, factors.scale(channel, units)))


def flag_of(result: PeriodResult) -> Flag:
    """HJ 212-2025 has no letter for "no data", so a logger sends D with no number."""
    return (
        Flag.Md
        if result.value is None and result.corrected is None and result.flag == Flag.D
        else result.flag
    )


def _versions(frames: Sequence[StoredFrame]) -> Iterator[tuple[str, StoredFrame, Sent, bool]]:
    """Each factor as first sent, and then each time that it was sent again: its code, frame, fields, and which.

    A factor's fields may lie in two parts of one message, and are then joined.
    """
    first: dict[str, tuple[StoredFrame, Sent]] = {}
    again, parts = [], set()
    for frame in frames:
        is_new_part = frame.part not in parts and frame.parts == frames[0].parts
        parts.add(frame.part)
        for code, sent in json.loads(frame.data).items():
            if code not in first:
                first[code] = frame, sent
            elif is_new_part and all(first[code][1].get(name, each) == each for name, each in sent.items()):
                first[code][1].update(sent)
            else:
                again.append((code, frame, sent))
    yield from ((code, frame, sent, True) for code, (frame, sent) in first.items())
    for code, frame, sent in again:
        yield code, frame, first[code][1] | sent if frame.parts > 1 else sent, False


def _flag(sent: Sent, edition: int) -> Flag:
    """No letter, as is usual in 2005, is N. One that the edition lacks is D."""
    return LETTERS[min(edition, 2)].get(sent["Flag"], Flag.D) if "Flag" in sent else Flag.N
