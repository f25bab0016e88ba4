"""The times on a sheet that a person filled in."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from cems_core.model.periods import ALWAYS, DAY, Calendar, Span
from cems_core.tables.spellings import DATE, EARLIEST, DateOrder, clocks_changed, parse_clock, parse_date
from cems_core.tables.values import CellError, unwrapped

_THROUGH = re.compile(r" ?(?:[~〜—–至到]|\bto\b| - ) ?|(?<=:\d\d)-(?=\d\d?:|\d{4}\D)")


def date_in(cell: str) -> str | None:
    found = re.match(DATE, unwrapped(cell))
    return found[0] if found else None


@dataclass(frozen=True)
class TimeReader:
    calendar: Calendar
    order: DateOrder | None

    def read(self, cell: str, day: str | None) -> tuple[int, int | None]:
        """A time, and the end if it is a range. `day` serves a time that has no date."""
        text = unwrapped(cell)
        first, *rest = [text] if re.search(r"\dt\d\d:[\d:.]+-", text) else _THROUGH.split(text, maxsplit=1)
        start = self._instant(first, day, cell)
        if not rest:
            return start, None
        end = self._instant(rest[0], date_in(first) or day, cell)
        return start, end + DAY if end <= start and not date_in(rest[0]) else end

    def _instant(self, text: str, day: str | None, cell: str) -> int:
        own = date_in(text)
        clock = parse_clock(text.removeprefix(own or "")) if text else None
        if clock and not (own or day):
            raise CellError(
                f"“{cell}”没有日期。请写成 2026-03-01 08:05，或加一列“日期”。",
                f"{cell!r} has no date. Write it like 2026-03-01 08:05, or add a column 'date'.",
            )
        date = parse_date(own or day or "", self.order) if clock else None
        plausible = Span(self.calendar.instant(EARLIEST), ALWAYS.end)
        if not (clock and date) or clock.length or date.ms / 1000 not in plausible:
            raise CellError(
                f"无法识别时间“{cell[:40]}”。请写成 2026-03-01 08:05 或 2026-03-01 08:05~08:50。",
                f"Cannot read the time {cell[:40]!r}. Write it like 2026-03-01 08:05 or 2026-03-01 08:05~08:50.",
            )
        seconds = (date.ms + clock.ms) // 1000
        if (offset := date.offset if clock.offset is None else clock.offset) is not None:
            return seconds - offset
        wall = datetime(1970, 1, 1, tzinfo=self.calendar.zone) + timedelta(seconds=seconds)
        if wall.utcoffset() != wall.replace(fold=1).utcoffset():
            raise clocks_changed(cell)
        return int(wall.timestamp())
