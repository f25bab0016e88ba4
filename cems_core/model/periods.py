"""Instants, spans, and the station's calendar.

An instant is a whole number of seconds since 1970 in UTC. Only a `Calendar` knows the time zone.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import overload
from zoneinfo import ZoneInfo

from cems_core.model.errors import InputError, RemediableError
from cems_core.model.remedies import Option
from cems_core.model.text import Text

MINUTE = 60
HOUR = 3600
DAY = 86400


@dataclass(frozen=True, order=True)
class Span:
    """The instants from `start` up to, but without, `end`. It is false when empty.

    `instant in span` asks whether it holds one, and `one & other` is the time that two share.

    Attributes:
        start: Its first instant, in seconds since 1970 UTC.
        end: The first instant after it.
    """

    start: int
    end: int

    def __bool__(self) -> bool:
        return self.start < self.end

    def __contains__(self, instant: float) -> bool:
        return self.start <= instant < self.end

    def __and__(self, other: "Span") -> "Span":
        return Span(max(self.start, other.start), min(self.end, other.end))

    @property
    def seconds(self) -> int:
        """Its length."""
        return max(self.end - self.start, 0)


ALWAYS = Span(0, 7_258_118_400)  # 1970 to 2200


def union(spans: Iterable[Span]) -> list[Span]:
    """The same instants as `spans`, in order, with none empty, overlapping or touching."""
    merged: list[Span] = []
    for span in sorted(filter(None, spans)):
        if merged and span.start <= merged[-1].end:
            merged[-1] = Span(merged[-1].start, max(merged[-1].end, span.end))
        else:
            merged.append(span)
    return merged


def hull(spans: Iterable[Span]) -> Span:
    """From the first instant of any span to the last."""
    merged = union(spans)
    return Span(merged[0].start, merged[-1].end) if merged else Span(0, 0)


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """The parts of `spans` that no hole covers."""
    rest = union(spans)
    for hole in union(holes):
        sides = (Span(ALWAYS.start, hole.start), Span(hole.end, ALWAYS.end))
        rest = [part for span in rest for side in sides if (part := span & side)]
    return rest


def forwards(span: Span) -> Span:
    """A span that somebody asked for, unless it is empty."""
    if not span:
        raise RemediableError(
            "结束时间不含在内，必须晚于开始时间。",
            "The end must be later than the start: it is exclusive.",
            Option("to"),
        )
    return span


def minute_of(instant: float) -> int:
    """The start of its minute, which no time zone moves."""
    return int(instant // MINUTE) * MINUTE


class Period(StrEnum):
    """A kind of calendar period, in the station's time zone.

    A period includes its start and excludes its end.

    Attributes:
        MINUTE: A minute of the clock.
        HOUR: An hour of the clock.
        DAY: From midnight to midnight.
        MONTH: A calendar month.
        QUARTER: Three months, from January, April, July or October.
        YEAR: A calendar year.
    """

    MINUTE = "minute"
    HOUR = "hour"
    DAY = "day"
    MONTH = "month"
    QUARTER = "quarter"
    YEAR = "year"


MADE_OF = {
    Period.DAY: Period.HOUR,
    Period.MONTH: Period.DAY,
    Period.QUARTER: Period.MONTH,
    Period.YEAR: Period.MONTH,
}

_MONTHS = {Period.MONTH: 1, Period.QUARTER: 3, Period.YEAR: 12}
_SECONDS = {Period.MINUTE: MINUTE, Period.HOUR: HOUR}
_EXAMPLES = {
    Period.MINUTE: "2026-03-31 08:05",
    Period.HOUR: "2026-03-31 08:00",
    Period.DAY: "2026-03-31",
    Period.MONTH: "2026-03",
    Period.QUARTER: "2026Q1",
    Period.YEAR: "2026",
}
_TYPED_TIME = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[ T]+(\d\d?)(?::(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)?)?"
    r" ?(Z|[+-]\d\d:?\d\d)?",
    re.ASCII,
)
_TYPED_PERIODS = {
    Period.DAY: r"(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)",
    Period.MONTH: r"(?P<year>\d{4})[-/](?P<month>\d\d?)",
    Period.QUARTER: r"(?P<year>\d{4})-?[Qq](?P<quarter>[1-4])",
    Period.YEAR: r"(?P<year>\d{4})",
}


@dataclass(frozen=True)
class Calendar:
    """Hours, days and quarters in the station's time zone, whatever the host's is.

    Attributes:
        zone: That time zone.
    """

    zone: ZoneInfo

    @property
    def zone_label(self) -> Text:
        """The time zone as people call it."""
        return Text("北京时间" if self.zone.key == "Asia/Shanghai" else self.zone.key, self.zone.key)

    def local(self, instant: float) -> datetime:
        """The date and time of an `instant` at the station."""
        return datetime.fromtimestamp(instant, self.zone)

    def instant(self, moment: datetime | date) -> int:
        """The instant of a `moment`. A date means its midnight, and a time without an offset is station time."""
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, datetime.min.time())
        return int(moment.replace(tzinfo=moment.tzinfo or self.zone).timestamp())

    def span(self, period: Period, instant: float) -> Span:
        """The `period`, such as the hour or the month, that holds `instant`."""
        local = self.local(whole := int(instant // 1))
        if length := _SECONDS.get(period):
            start = whole - (local.minute * MINUTE + local.second) % length
            return Span(start, start + length)
        if period == Period.DAY:
            return Span(self.instant(local.date()), self.instant(local.date() + timedelta(days=1)))
        months = _MONTHS[period]
        first = (local.year * 12 + local.month - 1) // months * months
        start, end = (self.instant(date(n // 12, n % 12 + 1, 1)) for n in (first, first + months))
        return Span(start, end)

    def spans(self, period: Period, within: Span) -> Iterator[Span]:
        """Every whole `period` that overlaps `within`."""
        at = within.start
        while at < within.end:
            yield (span := self.span(period, at))
            at = span.end

    def widen(self, period: Period, span: Span) -> Span:
        """`span`, grown at both ends to a whole `period`."""
        return (
            Span(self.span(period, span.start).start, self.span(period, span.end - 1).end) if span else span
        )

    def name(self, period: Period, instant: float) -> str:
        """The `period` that holds `instant`, as `parse_period` reads it."""
        local = self.local(self.span(period, instant).start)
        if period == Period.QUARTER:
            return f"{local.year}Q{(local.month + 2) // 3}"
        return f"{local:%Y-%m-%d %H:%M}"[: len(_EXAMPLES[period])]

    def show(self, instant: float) -> str:
        """An `instant` for people, to the minute."""
        return self.name(Period.MINUTE, instant)

    def between(self, span: Span) -> Text:
        """A `span` in words. Either end may be open."""
        start, end = self.show(span.start), self.show(span.end)
        if span.end == ALWAYS.end:
            return Text(f"{start} 起", f"from {start}") if span.start else Text("全部时间", "all time")
        return (
            Text(f"{start} 至 {end}", f"{start} to {end}")
            if span.start
            else Text(f"{end} 之前", f"before {end}")
        )

    @overload
    def iso(self, instant: float) -> str: ...
    @overload
    def iso(self, instant: float | None) -> str | None: ...
    def iso(self, instant: float | None) -> str | None:
        """An `instant` as JSON has it: station time, with its offset."""
        return None if instant is None else self.local(instant).isoformat()

    def parse(self, text: str) -> int:
        """The instant that a person typed as `text`. `24:00` is the next midnight.

        A fraction of a second rounds up, so that a span holds just the whole seconds that it did.
        """
        try:
            if not (match := _TYPED_TIME.fullmatch(text.strip())):
                raise ValueError(text)
            year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
            zone = datetime.strptime(match[8], "%z").tzinfo if match[8] else self.zone
            rollover = (hour, minute, second) == (24, 0, 0)
            moment = datetime(year, month, day, 0 if rollover else hour, minute, second, tzinfo=zone)
            return self._plausible(moment + timedelta(days=rollover, seconds=int(match[7] or 0) > 0))
        except (ValueError, OverflowError):
            raise _unreadable(text, Period.MINUTE) from None

    def parse_period(self, period: Period, text: str) -> Span:
        """The `period` that a person named as `text`, such as 2026Q1."""
        if period in _SECONDS:
            return self.span(period, self.parse(text))
        try:
            if not (match := re.fullmatch(_TYPED_PERIODS[period], text.strip(), re.ASCII)):
                raise ValueError(text)
            parts = {name: int(part) for name, part in match.groupdict().items()}
            first = date(
                parts["year"], parts.get("month", parts.get("quarter", 1) * 3 - 2), parts.get("day", 1)
            )
            return self.span(period, self._plausible(first))
        except (ValueError, OverflowError):
            raise _unreadable(text, period) from None

    def _plausible(self, moment: datetime | date) -> int:
        if (instant := self.instant(moment)) not in ALWAYS:
            raise ValueError(moment)
        return instant


def _unreadable(text: str, period: Period) -> InputError:
    example = _EXAMPLES[period]
    return InputError(
        f"无法识别时间“{text}”。请写成 {example} 的形式，且日期须存在。",
        f"Cannot read the time {text!r}. Write it like {example}, with a date that exists.",
    )
