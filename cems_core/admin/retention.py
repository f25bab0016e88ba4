"""Pruning what `[retention]` no longer asks to keep. Hours, days and the journal stay for ever."""

import logging
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from apscheduler.triggers.cron import CronTrigger
from sqlalchemy import Connection

from cems_core.engine.spells import joined, layered
from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, DAY, Period, Span
from cems_core.model.remedies import VERIFY, Advice
from cems_core.records.events.data import Pruning
from cems_core.records.progress import supersede_drafts
from cems_core.records.publishing import close_hours
from cems_core.records.raw import RawRecord
from cems_core.records.sealing import seal
from cems_core.records.state_runs import recorded_runs
from cems_core.runtime.jobs import Job, JobRun
from cems_core.station.station import Station
from cems_core.store import blocks, inspection, pruning
from cems_core.store.blocks import Block, Kind
from cems_core.verify import Discrepancy, verify

_SAMPLE_BLOCKS = 30  # to a transaction, so that the station's writer never waits long

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PrunedDays:
    stack: str
    kind: Kind
    days: int
    before: int


@dataclass
class Pruned:
    removals: list[PrunedDays] = field(default_factory=list)
    alarms: int = 0
    withheld: list[str] = field(default_factory=list)  # what was due, and why it stays


@dataclass(frozen=True)
class _Quarter:
    span: Span  # from the end of the one pruned before it
    minutes: Sequence[Block]
    digest: str


def prune(station: Station, dry_run: bool = False, stopped: Callable[[], bool] = lambda: False) -> Pruned:
    return _Pruner(station, dry_run).run(stopped)


def pruning_job(station: Station) -> Job:
    def work(run: JobRun) -> None:
        for reason in prune(station, stopped=run.stopping.is_set).withheld:
            log.error("%s", reason)

    return Job("retention", CronTrigger(hour=3, minute=40, timezone=station.calendar.zone), work)


def cutoff(now: int, recorded_days: Collection[int], keep_days: int) -> int:
    """What lies before it is old by the clock, and has `keep_days` of recorded days after it.

    The newest reading's date would not do: a clock that jumps ahead dates that wrongly too.
    """
    if len(recorded_days) <= keep_days:
        return ALWAYS.start
    return max(min(now - keep_days * DAY, sorted(recorded_days)[-keep_days - 1]), ALWAYS.start)


def days_in(months: int) -> int:
    """No fewer than any run of that many months has."""
    years, rest = divmod(months, 12)
    return 366 * years + 31 * rest


class _Pruner:
    def __init__(self, station: Station, dry_run: bool) -> None:
        self._station, self._dry_run = station, dry_run
        self._keep = station.config.retention
        self._done = Pruned()
        with station.database.read() as connection:
            known = {*inspection.stacks(connection), *station.config.stacks}
        self._records = {stack: RawRecord(station.records, stack) for stack in known}
        self._pruned_to = {stack: each.pruned_to for stack, each in self._records.items()}

    def run(self, stopped: Callable[[], bool]) -> Pruned:
        """Leaders come after the stacks that follow their state, which decide how far they may be pruned."""
        stacks = sorted(self._station.config.stacks, key=lambda stack: bool(self._followers(stack)))
        due = {}
        for stack in stacks:
            if stopped():
                return self._done
            self._prune_samples(stack)
            due[stack] = self._quarters(stack)
        for stack in stacks:
            if not stopped():
                self._prune_minutes(stack, due[stack])
        self._prune_alarms()
        return self._done

    def _cutoff(self, stack: str, days: int) -> int:
        return cutoff(self._station.now(), self._records[stack].version.minute_blocks, days)

    def _followers(self, leader: str) -> list[str]:
        return [
            stack
            for stack, record in self._records.items()
            if record.version.events and any(settings.state_from == leader for _, settings in record.timeline)
        ]

    def _prune_samples(self, stack: str) -> None:
        end = self._cutoff(stack, self._keep.samples_days)
        with self._station.database.read() as connection:
            due = _held(connection, stack, Kind.SAMPLES, Span(ALWAYS.start, end))
            old = [block for block in due if self._dry_run or self._intact(connection, block)]
        self._count(old)
        if self._dry_run:
            return
        for first in range(0, len(old), _SAMPLE_BLOCKS):
            some = old[first : first + _SAMPLE_BLOCKS]
            with self._station.database.write() as connection:
                self._remove(connection, some, Span(some[0].day.start, some[-1].day.end))

    def _intact(self, connection: Connection, block: Block) -> bool:
        """Pruning must not wipe out the trace of an alteration."""
        try:
            if blocks.digest(blocks.unpack(connection, block)) == block.digest:
                return True
        except InputError:
            pass
        self._done.withheld.append(str(blocks.damaged(block)))
        return False

    def _quarters(self, stack: str) -> list[_Quarter]:
        """Whole quarters, since a quarter's capture rate decides its substitutes."""
        if self._keep.minutes_months is None:
            return []
        station, start = self._station, self._pruned_to[stack]
        end = self._cutoff(stack, days_in(self._keep.minutes_months))
        days = (day for day in self._records[stack].version.minute_blocks if start <= day < end)
        ends = {station.calendar.span(Period.QUARTER, day).end for day in days}
        edges = [start, *sorted(edge for edge in ends if edge <= end)]
        if edges[1:] and not self._dry_run:
            seal(station.records, stack, Span(start, edges[-1]))
            close_hours(station.records, stack)
        with station.database.read() as connection:
            return [_quarter(connection, stack, span) for span in map(Span, edges, edges[1:])]

    @cached_property
    def _findings(self) -> Sequence[Discrepancy]:
        return verify(self._station).findings

    def _prune_minutes(self, stack: str, due: Sequence[_Quarter]) -> None:
        """A stack's state is needed for as long as one that follows it has minutes."""
        needed = min((self._pruned_to[each] for each in self._followers(stack)), default=ALWAYS.end)
        quarters = [quarter for quarter in due if quarter.span.end <= needed]
        if quarters and self._findings:
            why = Advice(
                f"{stack} 的分钟数据未清理：数据未通过校验。请查看校验结果。",
                f"The minutes of {stack} stay, because the data does not verify. See what is wrong with it.",
                VERIFY,
            )
            self._done.withheld.append(str(why))
            return
        self._count([block for quarter in self._freeze(stack, quarters) for block in quarter.minutes])

    def _freeze(self, stack: str, quarters: Sequence[_Quarter]) -> Iterator[_Quarter]:
        """Only what is still as it was before the verification."""
        for quarter in quarters:
            if not self._dry_run:
                kept = self._states(stack, quarter.span)
                kept |= self._station.record(stack).judge(quarter.span).needing_minutes()
                with self._station.database.write() as connection:
                    if _quarter(connection, stack, quarter.span) != quarter:
                        return
                    self._remove(connection, quarter.minutes, quarter.span, results=quarter.digest, **kept)
                    supersede_drafts(connection, stack)
            self._pruned_to[stack] = quarter.span.end
            yield quarter

    def _states(self, stack: str, span: Span) -> dict[str, object]:
        """The fields that keep the minutes' states, without which an exempt hour would turn into an offence."""
        users = (self._records[each] for each in (stack, *self._followers(stack)))
        if not any(each.timeline.states(span) for each in users):
            return {}
        runs = joined(layered(recorded_runs(RawRecord(self._station.records, stack), span)))
        return {"states": [(run.span.start, run.span.end, int(run.flag), run.code) for run in runs]}

    def _remove(self, connection: Connection, old: Sequence[Block], span: Span, **more: object) -> None:
        keys = sorted({block.key for block in old})
        event = Pruning(stack=old[0].stack, start=span.start or None, end=span.end, pruned=keys)
        self._station.journal.add(event.but(**more), connection)
        pruning.empty_blocks(connection, old)

    def _count(self, old: Sequence[Block]) -> None:
        if old:
            last = old[-1]
            self._done.removals.append(
                PrunedDays(last.stack, last.kind, len({b.day for b in old}), last.day.end)
            )

    def _prune_alarms(self) -> None:
        days = {day for record in self._records.values() for day in record.version.minute_blocks}
        end = cutoff(self._station.now(), days, days_in(self._keep.alarms_months))
        with self._station.database.read() as connection:
            self._done.alarms = pruning.count_alarms(connection, end)
        if self._done.alarms and not self._dry_run:
            with self._station.database.write() as connection:
                pruning.remove_alarms(connection, end)
                self._station.journal.add(Pruning(end=end, pruned=[], alarms=self._done.alarms), connection)


def _held(connection: Connection, stack: str, kind: Kind, span: Span) -> list[Block]:
    """Every version that still has its data, of the days that end within `span`."""
    found = blocks.versions(connection, stack, kind, span)
    return [block for block in found if block.blob and block.day.end <= span.end]


def _quarter(connection: Connection, stack: str, span: Span) -> _Quarter:
    digest = pruning.results_digest(connection, stack, span)
    return _Quarter(span, _held(connection, stack, Kind.MINUTES, span), digest)
