"""Turns the troubles of every worker into stored alarms."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from sqlalchemy import Connection

from cems_core.alarms.acknowledging import keep_unstored
from cems_core.alarms.course import Course, load_courses, save_courses
from cems_core.model.causes import quoted
from cems_core.model.periods import MINUTE
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.runtime.workers import SiteWorker
from cems_core.store import alarms
from cems_core.store.alarms import Alarm

Key = tuple[str, str | None, str]
Write = Callable[[Connection], None]

_SETTLING_SECONDS = 10 * MINUTE  # after a start, workers need time to find their troubles again
_REWORD_SECONDS = MINUTE

log = logging.getLogger(__name__)


@dataclass
class _Sighting:
    """Times are by the monotonic clock."""

    origin: str
    trouble: Trouble
    course: Course
    last: float
    lasted: float = 0.0
    worded: float = 0.0


def unwatched(name: str, stack: str | None = None) -> Trouble:
    message = Text(
        f"一项监视功能出错（{quoted(name).zh}），可能漏报。请查看运行日志。",
        f"The watcher {name} has failed, so troubles may be missed. See the station's log file.",
    )
    return Trouble(kind="watcher", subject=name, stack=stack, message=message, hold_seconds=30)


def _active(connection: Connection) -> dict[Key, Alarm]:
    return {each.trouble.key: each for each in alarms.find(connection, "active")}


class AlarmBoard(SiteWorker):
    def start(self) -> None:
        self._started = self._looked = self.site.clock.monotonic()
        self._sightings: dict[Key, _Sighting] = {}
        self._failing: set[str] = set()
        with self.site.database.read() as connection:
            self._active, self._courses = _active(connection), load_courses(connection)
        self._unstored: dict[Key, Alarm] = {}

    def tick(self) -> None:
        now = self.site.clock.monotonic()
        self._gather(now)
        if writes := [*self._raising(now), *self._clearing(now)]:
            self._store(writes)
        self._sightings = {
            key: each
            for key, each in self._sightings.items()
            if key in self._active or now - each.last < self.site.config.alarms.clear_seconds
        }

    def _store(self, writes: list[Write]) -> None:
        """New alarms wait in memory while the database is at fault, where the console and webhooks find them."""
        try:
            with self.site.database.write() as connection:
                for write in writes:
                    write(connection)
                active = _active(connection)
                courses = {each.id: self._course(each) for each in active.values()}
                save_courses(connection, courses)
            for key in self._active.keys() - active.keys():
                self._sightings.pop(key, None)
            self._active, self._courses, self._unstored = active, courses, {}
        finally:
            keep_unstored(self.site, self._unstored.values())

    def _course(self, alarm: Alarm) -> Course:
        if seen := self._sightings.get(alarm.trouble.key):
            return seen.course
        return self._courses.get(alarm.id) or Course.starting(alarm.trouble, alarm.raised_at)

    def _gather(self, now: float) -> None:
        at = self.site.now()
        for worker in self.runtime.workers:
            origin = type(worker).__name__
            for trouble in self._troubles_of(worker, origin):
                if (seen := self._sightings.get(trouble.key)) is None:
                    alarm = self._active.get(trouble.key)
                    course = self._course(alarm) if alarm else Course.starting(trouble, at)
                    seen = self._sightings[trouble.key] = _Sighting(origin, trouble, course, now, worded=now)
                if seen.last == self._looked:
                    seen.lasted += now - seen.last
                seen.trouble, seen.course, seen.last = trouble, seen.course.after(trouble, at), now
        self._looked = now

    def _told(self, seen: _Sighting) -> Trouble:
        """As its alarm is to say it. One that a worker took from a stored alarm has its course in it."""
        if seen.trouble.recalled:
            return seen.trouble
        return replace(seen.trouble, message=seen.course.told(seen.trouble, self.site.calendar))

    def _troubles_of(self, worker: SiteWorker, origin: str) -> list[Trouble]:
        try:
            found = list(worker.troubles())
        except Exception:
            if origin not in self._failing:
                log.exception("%s cannot say what is wrong; its alarms stand", origin)
            self._failing.add(origin)
            return [unwatched(origin)]
        self._failing.discard(origin)
        return found

    def _raising(self, now: float) -> list[Write]:
        writes: list[Write] = []
        at = self.site.now()
        for key, seen in self._sightings.items():
            trouble, alarm = self._told(seen), self._active.get(key)
            if alarm is None:
                if seen.last == now and seen.lasted >= trouble.hold_seconds and key not in self._unstored:
                    log.warning("%s: %s", trouble.severity.label, trouble.advice)
                    self._unstored[key] = Alarm(0, seen.origin, trouble, at)
            elif (alarm.trouble.severity, trouble.severity) == (Severity.WARNING, Severity.ALARM):
                writes.append(partial(alarms.escalate, number=alarm.id, message=trouble.message, at=at))
            elif trouble.message != alarm.trouble.message and (
                now - seen.worded >= _REWORD_SECONDS or self._is_gone(key, now)
            ):
                seen.worded = now
                writes.append(partial(alarms.reword, number=alarm.id, message=trouble.message))
        return writes + [
            partial(alarms.add, origin=each.origin, trouble=each.trouble, at=each.raised_at)
            for each in self._unstored.values()
        ]

    def _clearing(self, now: float) -> list[Write]:
        return [
            partial(alarms.clear, number=alarm.id, at=self.site.now())
            for key, alarm in self._active.items()
            if alarm.origin not in self._failing and self._is_gone(key, now)
        ]

    def _is_gone(self, key: Key, now: float) -> bool:
        if (seen := self._sightings.get(key)) is None:
            return now - self._started >= _SETTLING_SECONDS
        return seen.last != now and now - seen.last >= self.site.config.alarms.clear_seconds
