"""The last run of each sequence, as any process can read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter

from cems_core.control.maintenance import Maintenance
from cems_core.model.causes import cause_of
from cems_core.model.flags import Flag
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import Span
from cems_core.model.sequences import Command, WiredSequence
from cems_core.model.text import Text
from cems_core.records.events.operation import SequenceStep
from cems_core.records.lookup import look_up
from cems_core.station.station import Station
from cems_core.store import state

_RUNS = "sequences/runs"


class Phase(LabelledStr):
    WAITING = "waiting", "等待开始", "waiting"
    RUNNING = "running", "通气中", "running"
    RETURNING = "returning", "正在切回采样", "returning to sampling"
    RECOVERING = "recovering", "恢复中", "recovering"
    DONE = "done", "已完成", "done"
    ABORTED = "aborted", "已中止", "aborted"


@dataclass(kw_only=True)
class SequenceRun:
    """One run of a sequence, from its plan to its end.

    It holds all that is needed to end it, whatever has become of the station file.
    """

    stack: str
    sequence: str
    who: str
    asked: int
    start: int  # as planned, then as it was
    seconds: int  # for which it should flag data; as planned, until its gases are over
    hours_lost: int  # the valid hours that it should cost
    flag: Flag
    flagged: dict[str, list[str]]  # channels by stack
    claims: list[str]
    recovery_seconds: float
    steps: int
    phase: Phase = Phase.WAITING
    step: int = 0  # from 1
    gas: str = ""
    undo: list[Command] = field(default_factory=list)  # still to be sent to get back to sampling
    readings: list[dict[str, float]] = field(default_factory=list)  # of each finished step, by channel
    unrecorded: list[dict[str, Any]] = field(default_factory=list)  # arguments of `record`
    checks: dict[int, bool] = field(default_factory=dict)  # whether each passed, by its number
    departed: list[int] = field(default_factory=list)  # those of them that were not done as prescribed
    returned: int | None = None
    ended: int | None = None
    problem: Text | None = None  # why it was cut short
    by_request: bool = False  # whether a person cut it short
    stuck: str | None = None  # why the return to sampling fails
    stuck_words: Text | None = None  # the same in both languages; an earlier release did not keep it
    usual_seconds: int = 0  # that the last whole run took
    last_fault: Text | None = None  # of an earlier run, until one succeeds

    @property
    def key(self) -> str:
        return f"{self.stack}/{self.sequence}"

    @property
    def why_stuck(self) -> Text | None:
        return (self.stuck_words or cause_of(self.stuck)) if self.stuck else None

    @property
    def over(self) -> bool:
        return self.phase in (Phase.DONE, Phase.ABORTED)

    @property
    def holds_path(self) -> bool:
        return not self.over and self.phase != Phase.WAITING

    @property
    def span(self) -> Span:
        return Span(self.start, self.start + self.seconds)

    @property
    def fault(self) -> Text | None:
        if self.problem and not self.by_request:
            return self.problem
        return None if self.phase == Phase.DONE else self.last_fault

    def call_off(self, problem: Text, now: int, by_request: bool = False) -> None:
        """End one that has not begun."""
        self.phase, self.ended = Phase.ABORTED, now
        self.problem, self.by_request = problem, by_request

    @staticmethod
    def from_json(data: Mapping[str, Any]) -> "SequenceRun":
        return _RUN.validate_python(data)

    def as_json(self) -> dict[str, Any]:
        return dict(_RUN.dump_python(self, mode="json"))


_RUN = TypeAdapter(SequenceRun)


def runs(station: Station, stack: str | None = None) -> list[SequenceRun]:
    stored = station.state.get(_RUNS, {})
    return [SequenceRun.from_json(each) for each in stored.values() if stack in (None, each["stack"])]


def interrupted(station: Station, maintenance: Maintenance) -> list[SequenceRun]:
    """The runs that this maintenance aborts: those that have gas on any of its channels."""
    return [run for run in runs(station) if run.phase == Phase.RUNNING and maintenance.reaches(run.flagged)]


def save(station: Station, run: SequenceRun, event: str | None = None, **details: Any) -> None:
    """With an `event`, the journal gets an entry in the same transaction."""
    with station.database.write() as connection:
        state.put(connection, _RUNS, state.get(connection, _RUNS, {}) | {run.key: run.as_json()})
        if event:
            station.journal.add(
                SequenceStep(stack=run.stack, sequence=run.sequence, event=event, **details), connection
            )


def sequences_of(station: Station, stack: str) -> Mapping[str, WiredSequence]:
    return station.config.sequences.get(station.config.stack(stack).id, {})


def named(station: Station, stack: str, name: str) -> WiredSequence:
    return look_up(name, sequences_of(station, stack), f"{stack} 没有流程", f"{stack} has no sequence")


def find(station: Station, stack: str, kind: str, channel: str) -> WiredSequence | None:
    """The sequence of a kind that checks a channel or its terms; for a blow-back, that is on its path."""
    sequences = sequences_of(station, stack).values()
    if (settings := station.config.stack(stack).channels.get(channel)) is None:
        return None
    related = {channel, *(term.channel for term in settings.channel.terms)}
    return next((s for s in sequences if s.kind.id == kind and related & {*(s.measured or s.channels)}), None)
