"""Looks at each stack's data, no more often than it can change."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from cems_core.model.periods import DAY, HOUR, MINUTE, Span
from cems_core.model.troubles import Trouble
from cems_core.station.alarms import duties, exceeding, outlook, plugins, readings
from cems_core.station.alarms.board import unwatched
from cems_core.station.records.evidence import Family
from cems_core.station.running.parts import Part
from cems_core.store import alarms, journal, state
from cems_core.store.entry_kinds import ACKNOWLEDGEMENT

_WRITING_SECONDS = 30  # allowed for a minute that has ended to be stored
_LONGEST_LOOK_BACK = 31 * DAY

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Watcher:
    kinds: tuple[str, ...]
    every: int  # seconds; and whenever the stack's journal grows
    look: Callable[[str], Iterable[Trouble]]


class StackWatch(Part):
    """What a watcher last found stands until it has looked again, through a restart or a failure."""

    seconds = 5.0

    def start(self) -> None:
        station = self.station
        self._watchers = (
            _Watcher(exceeding.KINDS, HOUR, self._exceeding),
            _Watcher(
                (outlook.HEADING_OVER,), MINUTE, lambda s: outlook.early_warnings(station, s, self._family)
            ),
            _Watcher(readings.KINDS, 5 * MINUTE, lambda s: readings.doubtful(station, s, self._family)),
            _Watcher(tuple(duties.OWED), 10 * MINUTE, lambda s: duties.owed(station, s)),
            _Watcher((duties.CAPTURE,), HOUR, lambda s: duties.capture_at_risk(station, s)),
            _Watcher((duties.PERMIT,), HOUR, lambda s: duties.permit_used(station, s)),
            _Watcher((plugins.KIND,), HOUR, lambda s: plugins.failing(station, s, self._family)),
        )
        self._family, self._hour = Family(station), Span(0, 0)
        self._looked: dict[tuple[str, _Watcher], int] = {}
        self._failing: set[tuple[str, _Watcher]] = set()
        self._judged_to: dict[str, int] = {}
        with station.database.read() as connection:
            self._head = journal.head(connection)[0]
            standing = [each.trouble for each in alarms.find(connection, "active")]
        self._found = {
            (stack, watcher): [
                each for each in standing if each.stack == stack and each.kind in watcher.kinds
            ]
            for stack in station.config.stacks
            for watcher in self._watchers
        }

    def troubles(self) -> Iterator[Trouble]:
        for (stack, watcher), found in self._found.copy().items():
            if stack in self.station.config.stacks:
                yield from found
                if (stack, watcher) in self._failing:
                    yield unwatched(watcher.kinds[0], stack)

    def tick(self) -> None:
        self._forget_what_changed()
        for watcher in self._watchers:
            for stack in self.station.config.stacks:
                now = self.station.now()
                if 0 <= now - self.service.written_to - MINUTE < _WRITING_SECONDS:
                    return
                every = MINUTE if (stack, watcher) in self._failing else watcher.every
                turn = now - (now - self._hour.start) % every
                if self._looked.get((stack, watcher)) != turn:
                    self._looked[stack, watcher] = turn
                    self._look(stack, watcher)

    def _look(self, stack: str, watcher: _Watcher) -> None:
        retired = self.station.config.stack(stack).retired
        gone = retired and self.station.calendar.instant(retired) + HOUR <= self.station.now()
        try:
            self._found[stack, watcher] = [] if gone else list(watcher.look(stack))
        except Exception:
            if (stack, watcher) not in self._failing:
                log.exception("Cannot watch %s of %s; its alarms stand", watcher.kinds[0], stack)
            self._failing.add((stack, watcher))
        else:
            self._failing.discard((stack, watcher))

    def _forget_what_changed(self) -> None:
        station = self.station
        with station.database.read() as connection:
            head = journal.head(connection)[0]
            entries = [journal.entry(connection, number) for number in range(self._head + 1, head + 1)]
        changed = {each.stack for each in entries if each and each.kind != ACKNOWLEDGEMENT}
        changed |= {
            name for name, each in station.config.stacks.items() if each.state_from in changed - {None}
        }
        hour = station.this_hour()
        for stack in list(self._family):
            if stack in changed or hour != self._hour:
                del self._family[stack]
        self._looked = {key: turn for key, turn in self._looked.items() if key[0] not in changed}
        self._head, self._hour = head, hour

    def _exceeding(self, stack: str) -> list[Trouble]:
        """The hours since the last look at an earlier hour, and at least the last one.

        Their start is stored. After a restart the look begins there, so it takes in the hours of the stop.
        """
        station, key = self.station, f"alarms/hours/{stack}"
        end = station.this_hour().start
        with station.database.read() as connection:
            stored = state.get(connection, key)
        judged_to = self._judged_to.get(stack, end)
        start = judged_to if judged_to != end else stored or end
        start = min(max(start, end - _LONGEST_LOOK_BACK), end - HOUR)
        found = list(exceeding.exceeding(station, stack, Span(start, end)))
        if start != stored:
            with station.database.write() as connection:
                state.put(connection, key, start)
        self._judged_to[stack] = end
        return found
