"""Records what happens on the links to a platform: connections, counts and frames."""

import logging
import re
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import Connection

from cems_core.hj212.commands import KEY_CHANGE
from cems_core.hj212.masking import hidden
from cems_core.model.periods import Period, Span
from cems_core.station.station import Station
from cems_core.store import link_history as store
from cems_core.store.link_history import LoggedFrame, Session

WRITE_SECONDS = 30
LOG_BYTES = 64_000_000  # compressed, for each platform
FRAMES_A_BATCH = (
    120  # that a platform may send to one stack unasked; a flood's further frames are only counted
)
_LINES_A_BATCH = 2000  # after which it is written early
_MOST_DATED = 2000  # sent frames whose data time is remembered for their answers
_LONGEST_TEXT = 4200  # a full frame, with every byte escaped
_MOST_LINES = 20_000  # waiting, while the database cannot be written
_CN = re.compile(rb"(?<![A-Za-z])CN *= *(\d{4})(?!\d)")
_QN = re.compile(rb"QN=(\d{17})")
_RETURN = re.compile(rb"(QnRtn|ExeRtn)=(\d{1,3})")

log = logging.getLogger(__name__)


@dataclass
class _Connected:
    start: int
    end: int
    reason: str | None = None
    number: int | None = None  # once it is stored


class Recorder:
    """Gathers the history of one platform's links in memory, and stores it now and then.

    For one thread. Only `flush` touches the database, and nothing raises.
    """

    def __init__(self, station: Station, platform_id: str) -> None:
        self._station = station
        self._platform = platform_id
        self._online: dict[str, _Connected] = {}
        self._ended: list[tuple[str, _Connected]] = []
        self._reasons: dict[str, str] = {}
        self._counts: defaultdict[tuple[str, Span], Counter[str]] = defaultdict(Counter)
        self._first: dict[tuple[str, Span], int] = {}
        self._day = Span(0, 0)
        self._lines: deque[LoggedFrame] = deque(maxlen=_MOST_LINES)
        self._frames: Counter[tuple[str, str]] = Counter()
        self._omitted: Counter[str] = Counter()  # by stack
        self._dated: dict[tuple[str, bytes], str] = {}  # by stack and QN
        self._due = station.clock.monotonic()
        self._failing = False
        self._enrolled: set[str] = set()
        self._enrol()

    def frame(
        self, stack: str, direction: Literal["out", "in"], raw: bytes, data_time: str | None = None
    ) -> None:
        """`data_time` is told apart, because it cannot be read from an encrypted frame."""
        cn = int(match[1]) if (match := _CN.search(raw.partition(b"&&")[0])) else None
        counts = self._today(stack)
        counts[f"{direction}:{cn or ''}"] += 1
        if direction == "out" and (code := _RETURN.search(raw)):
            counts[f"{code[1].decode()}:{int(code[2])}"] += 1
        self._frames[stack, direction] += 1
        command = direction == "in" and cn is not None and cn < 9000
        allowed = self._frames[stack, "out"] + FRAMES_A_BATCH
        if self._frames[stack, direction] <= allowed or (command and self._has_room(stack)):
            self._note(stack, direction, _loggable(raw, cn), cn, self._date(stack, raw, data_time))
        else:
            self._omitted[stack] += 1

    def up(self, stack: str) -> None:
        if stack not in self._online:
            self._online[stack] = _Connected(now := self._station.now(), now)
            self._changed(stack, "up", "")

    def down(self, stack: str, reason: str) -> None:
        """Attempts that keep failing for one reason are logged once."""
        if ended := self._online.pop(stack, None):
            ended.end, ended.reason = max(ended.end, self._station.now()), reason[:200]
            self._ended.append((stack, ended))
        if ended or self._reasons.get(stack) != reason:
            self._changed(stack, "down", reason)

    def sent(self, stack: str, again: bool) -> None:
        self._today(stack)["resent" if again else "sent"] += 1

    def delivered(self, stack: str) -> None:
        self._today(stack)["delivered"] += 1

    def flush(self) -> None:
        """Call it often. It writes if a link went up or down or a batch is full, and else every `WRITE_SECONDS`."""
        is_full = len(self._lines) >= _LINES_A_BATCH and not self._failing
        if self._station.clock.monotonic() < self._due and not is_full:
            return
        self._due = self._station.clock.monotonic() + WRITE_SECONDS
        try:
            self._write()
        except Exception:
            if not self._failing:
                log.exception("The history of the link to %s cannot be stored for now", self._platform)
            self._failing = True
        else:
            self._failing = False

    def _enrol(self) -> None:
        """A stack's record starts when it is in the station file, even if its link never comes up."""
        if platform := self._station.config.platforms.get(self._platform):
            for stack in platform.mn.keys() - self._enrolled:
                self._today(stack)
                self._enrolled.add(stack)

    def _has_room(self, stack: str) -> bool:
        """A platform's commands have an allowance of their own, so that a flood does not crowd them out."""
        self._frames[stack, "commands"] += 1
        return self._frames[stack, "commands"] <= FRAMES_A_BATCH

    def _today(self, stack: str) -> Counter[str]:
        if (now := self._station.now()) not in self._day:
            self._day = self._station.calendar.span(Period.DAY, now)
        self._first.setdefault((stack, self._day), now)
        return self._counts[stack, self._day]

    def _date(self, stack: str, raw: bytes, data_time: str | None) -> str | None:
        """An answer takes the data time of the frame whose QN it repeats."""
        if not (serials := _QN.findall(raw)):
            return data_time
        if data_time:
            self._dated[stack, serials[0]] = data_time
            if len(self._dated) > _MOST_DATED:
                del self._dated[next(iter(self._dated))]
        return data_time or self._dated.get((stack, serials[-1]))

    def _note(
        self, stack: str, kind: str, text: str, cn: int | None = None, data_time: str | None = None
    ) -> None:
        text = text[:_LONGEST_TEXT] + "…" * (len(text) > _LONGEST_TEXT)
        if len(self._lines) == self._lines.maxlen and (lost := self._lines[0]).kind in ("in", "out"):
            self._omitted[lost.stack] += 1
        self._lines.append(LoggedFrame(round(self._station.clock.now(), 3), stack, kind, cn, text, data_time))

    def _changed(self, stack: str, kind: str, reason: str) -> None:
        self._reasons[stack] = reason
        self._today(stack)
        self._note(stack, kind, reason)
        self._due = self._station.clock.monotonic()

    def _write(self) -> None:
        self._enrol()
        now = self._station.now()
        lines = [
            *self._lines,
            *(LoggedFrame(now, stack, "omitted", None, str(n)) for stack, n in self._omitted.items()),
        ]
        self._frames.clear()
        for each in self._online.values():
            each.end = max(each.end, self._station.now())
        sessions = [*self._ended, *self._online.items()]
        if not (sessions or self._counts or lines):
            return
        with self._station.database.write() as connection:
            numbers = [self._put(connection, stack, each) for stack, each in sessions]
            for (stack, day), counts in self._counts.items():
                store.add_counts(connection, self._platform, stack, day, self._first[stack, day], counts)
            if lines:
                store.add_lines(connection, self._platform, lines, LOG_BYTES)
        for (_, each), number in zip(sessions, numbers, strict=True):
            each.number = number
        for written in (self._ended, self._counts, self._first, self._lines, self._omitted):
            written.clear()

    def _put(self, connection: Connection, stack: str, each: _Connected) -> int:
        if (number := each.number) is None:
            number = store.next_number(connection, self._platform, stack, each.start)
        store.put_session(
            connection, self._platform, stack, Session(each.start, number, each.end, each.reason)
        )
        return number


def _loggable(raw: bytes, cn: int | None) -> str:
    """The old key would open an encrypted key change, and bytes with no header may be a piece of one."""
    if cn is None:
        return f"({len(raw)} bytes with no CN)"
    head, mark, _ = raw.partition(b"&&")
    return hidden(head + mark) + "***" if cn == KEY_CHANGE else hidden(raw)
