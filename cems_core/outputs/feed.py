"""Handing one output one stack's periods of one kind: which goes next, and when to try again."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from cems_core.model.causes import quoted
from cems_core.model.isolation import PluginError
from cems_core.model.outputs import ClosedPeriod, ConfiguredOutput
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Period, Span, without
from cems_core.model.text import Text
from cems_core.outputs.backlog import PendingPeriods
from cems_core.outputs.closed import closed_periods
from cems_core.records.changes import take_changes, untaken_changes
from cems_core.records.publishing import close_hours
from cems_core.records.stack_record import StackRecord
from cems_core.station.simulated import plant_name
from cems_core.station.station import Station
from cems_core.uplink.restores import lost_in_restores

Send = Callable[[ClosedPeriod], None]  # raises `PluginError` if the output fails

_BATCH = {Period.MINUTE: HOUR, Period.HOUR: 2 * DAY}  # between two savings of the backlog
_LONGER_BATCH = 31 * DAY
_FIRST_PAUSE, _LONGEST_PAUSE = 5, 5 * MINUTE
_TRIES_IN_ORDER = 3
_LONGEST_CAUSE = 200


@dataclass(frozen=True)
class Refusal:
    """The period that an output last failed on."""

    span: Span
    cause: Text  # names the period, and has no secret
    tries: int


class Feed:
    """New periods go in order, and ahead of corrected ones.

    After a failure it pauses, and begins again with the same period, so an outage keeps the order. If that one
    keeps failing, later ones are tried too: a period that an output cannot take holds up no other.
    """

    def __init__(
        self, station: Station, configured: ConfiguredOutput, stack: str, period: Period, at: int
    ) -> None:
        """`at` is how far the stored minutes reach. A new output begins with the period that holds it."""
        self.stack, self.period = stack, period
        self.refusal: Refusal | None = None
        self._station, self._configured, self._name = station, configured, configured.name
        self._retry_at = -math.inf
        self._passed: list[Span] = []  # failed of late, and left out while looking for a period that goes
        self._idle_at: int | None = None  # the edge at which there was last nothing to send
        self._published_to: int | None = None
        since = self._start(at if configured.since is None else configured.since)
        with station.database.write() as connection:
            self._lost = [span for _, span in lost_in_restores(station, connection, at)]
            self._backlog = PendingPeriods.load(connection, self._name, stack, period, since)
            if configured.since is not None:
                self._backlog.begin_at(since)
            for span in take_changes(connection, stack, self._name, period):
                self._backlog.owe_again(span)
            self._backlog.save(connection)

    def step(self, edge: int, send: Send) -> bool:
        """Send a batch of what had closed by `edge`. Say whether there may be more to do at once."""
        if self._station.clock.monotonic() < self._retry_at:
            return False
        self._close_hours(edge)
        if not self._take_changes(edge) and self._idle_at == edge:
            return False
        record = self._station.record(self.stack)
        if not (due := self._backlog.due(record, edge)):
            self._idle_at, self.refusal = edge, None
            self._store_problem()
            return False
        self._idle_at = None
        if self.refusal:
            self._try_again(record, due, send)
        elif failed := self._send(record, due[0], send):
            self._refuse(*failed)
        self._store_problem()
        return self.refusal is None

    def _store_problem(self) -> None:
        """For the status, which other processes read."""
        if (problem := self.refusal.cause if self.refusal else None) != self._backlog.problem:
            with self._station.database.write() as connection:
                replace(self._backlog, problem=problem).save(connection)
            self._backlog.problem = problem

    def _try_again(self, record: StackRecord, due: list[Span], send: Send) -> None:
        assert self.refusal
        refused = self.refusal.span
        first = refused if any(each & refused for each in due) else due[0]
        if not (failed := self._send(record, first, send)):
            self.refusal, self._passed = None, []
            return
        self._refuse(*failed)
        if self.refusal.tries < _TRIES_IN_ORDER:
            return
        while others := [part for each in due for part in without([each], [failed[0], *self._passed])]:
            batch = self._batch(others[0])
            if also := self._send(record, batch, send):
                self._passed.append(also[0])
                return
            due = [part for each in due for part in without([each], [batch])]
        self._passed = []

    def _refuse(self, span: Span, error: PluginError) -> None:
        tries = self.refusal.tries + 1 if self.refusal else 1
        self.refusal = Refusal(span, self._cause(span, error), tries)
        pause = min(_FIRST_PAUSE * 2 ** min(tries - 1, 10), _LONGEST_PAUSE)
        self._retry_at = self._station.clock.monotonic() + pause

    def _cause(self, span: Span, failed: PluginError) -> Text:
        when = self._station.calendar.name(self.period, span.start)
        if (error := failed.error) is None:
            seconds = f"{self._configured.send_seconds:g} s"
            return Text(f"{when}：{seconds} 内未完成", f"{when}: it did not finish in {seconds}")
        said = self._configured.discreet(f"{type(error).__name__}: {error}")[:_LONGEST_CAUSE]
        return Text(f"{when}：{quoted(said).zh}", f"{when}: {said}")

    def _close_hours(self, edge: int) -> None:
        """An hour may have been closed before its last minute was stored."""
        hour = self._station.calendar.span(Period.HOUR, edge).start
        if self.period != Period.MINUTE and self._published_to != hour:
            close_hours(self._station.records, self.stack)
            self._published_to = hour

    def _take_changes(self, edge: int) -> bool:
        """A change that comes after this waits for the next step, so sending the old copy cannot settle it.

        What was sent under a clock that was ahead is owed again, too.
        """
        database, backlog = self._station.database, self._backlog
        future = Span(max(self._start(edge), backlog.since), ALWAYS.end)
        with database.read() as connection:
            changed = untaken_changes(connection, self.stack, self._name, self.period)
        if not changed and not without([future], backlog.spans[self.period]):
            return False
        with database.write() as connection:
            for span in (future, *take_changes(connection, self.stack, self._name, self.period)):
                backlog.owe_again(span)
            backlog.save(connection)
        return True

    def _send(self, record: StackRecord, span: Span, send: Send) -> tuple[Span, PluginError] | None:
        """Send the first batch of `span`. Give the period at which that failed, if it did."""
        backlog, batch = self._backlog, self._batch(span)
        reached = batch.start
        try:
            for closed in closed_periods(record, plant_name(self._station), self.period, batch):
                if self._is_lost(record, closed.span):
                    continue
                try:
                    send(replace(closed, revised=backlog.was_sent(closed.span)))
                except PluginError as error:
                    return closed.span, error
                backlog.delivered(closed.span, self._station.now())
                reached = closed.span.end
            reached = batch.end
        finally:
            if reached > batch.start:
                backlog.settle(
                    self.period, [Span(batch.start, reached)]
                )  # with the periods that have no result
                with self._station.database.write() as connection:
                    backlog.save(connection)
        return None

    def _is_lost(self, record: StackRecord, span: Span) -> bool:
        """Whether it ended in time that a restore has lost, and that no import has filled since."""
        kept = Span(record.pruned_to, ALWAYS.end)
        gaps = (span & lost & kept for lost in self._lost if lost.start < span.end <= lost.end)
        return any(
            gap and record.own_minutes(record.calendar.widen(Period.MINUTE, gap)).is_empty() for gap in gaps
        )

    def _batch(self, span: Span) -> Span:
        first = span & Span(span.start, span.start + _BATCH.get(self.period, _LONGER_BATCH))
        return self._station.calendar.widen(self.period, first)

    def _start(self, instant: int) -> int:
        return self._station.calendar.span(self.period, instant).start
