"""The part of the running station that starts sequences, by their schedules or when asked."""

import logging
import threading
from collections.abc import Iterator, Mapping
from typing import Any

from cems_core.control.maintenance import under_way
from cems_core.control.sequences.planning import expected_seconds, outlook
from cems_core.control.sequences.runner import Runner
from cems_core.control.sequences.runs import Phase, SequenceRun, named, runs, save
from cems_core.control.sequences.timetable import Timetable
from cems_core.control.sequences.wording import troubles_of
from cems_core.model.errors import InputError
from cems_core.model.periods import MINUTE, Span
from cems_core.model.sequences import WiredSequence
from cems_core.model.text import Text
from cems_core.model.troubles import Trouble
from cems_core.runtime.runtime import Action, Runtime, Worker
from cems_core.station.station import Station

SCHEDULE = "schedule"  # who asks for a scheduled run
_TOO_LATE = 10 * MINUTE  # a valve must not move long after the time that a person was told

log = logging.getLogger(__name__)


class Sequencer(Worker):
    seconds = 1.0

    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime)
        self._lock = threading.RLock()
        self._runners: dict[str, Runner] = {}
        self._timetable = Timetable(self.station)

    def start(self) -> None:
        for run in runs(self.station):
            self._runners[run.key] = runner = Runner(self.station, self.runtime.acquisition, run)
            if run.holds_path:
                runner.take_over()

    def tick(self) -> None:
        with self._lock:
            for runner in self._runners.values():
                self._advance(runner)
            for sequence in self._timetable.due():
                self._book_scheduled(sequence)
            for runner in sorted(self._runners.values(), key=lambda each: each.run.start):
                if runner.run.phase == Phase.WAITING:
                    self._begin_if_due(runner)
        for runner in list(self._runners.values()):
            if runner.run.unrecorded:
                runner.record_checks()
                with self._lock:
                    save(self.station, runner.run)

    def stop(self) -> None:
        with self._lock:
            for runner in self._runners.values():
                runner.abort(Text("本站被停止", "the station was stopped"))
                if runner.run.phase == Phase.RETURNING:
                    runner.return_to_sampling()

    def troubles(self) -> Iterator[Trouble]:
        for runner in list(self._runners.values()):
            if runner.run.holds_path or self._wired(runner.run):
                yield from troubles_of(runner.run)

    def actions(self) -> Mapping[str, Action]:
        return {"run_sequence": self._run, "abort_sequence": self._abort}

    def _run(self, station: Station, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
        sequence = named(station, arguments["stack"], arguments["sequence"])
        if (when := arguments.get("when", "best")) not in ("now", "best"):
            raise InputError("when 只能是 now 或 best。", "`when` is now or best.")
        with self._lock:
            run = self._plan(sequence, station.user, at_once=when == "now")
            self._refuse(sequence, run, at_once=when == "now")
            if not arguments.get("dry_run"):
                self._book(station, run)
            return run.as_json()

    def _refuse(self, sequence: WiredSequence, run: SequenceRun, at_once: bool) -> None:
        last = self._last(sequence)
        if stack := self._in_maintenance(run):
            raise InputError(
                f"{stack} 处于维护状态，不能启动流程。请先结束维护。",
                f"{stack} is under maintenance, so no sequence starts. End that first.",
            )
        if last and last.holds_path:
            raise InputError(f"{run.stack} {run.sequence} 已在运行。", f"{run.key} is already running.")
        if at_once and (holder := self._holder(run)):
            raise InputError(
                f"{holder.stack} {holder.sequence} 正在使用这条气路。请等它结束，或将它中止。",
                f"{holder.key} is using the gas path. Wait for it, or abort it.",
            )

    def _abort(self, station: Station, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
        """With no `sequence`, all of the stack's. `valves_checked` gives up a return that cannot be sent."""
        stack, name = arguments["stack"], arguments.get("sequence")
        checked = bool(arguments.get("valves_checked"))
        reason = Text(f"由 {station.user} 中止", f"by {station.user}")
        with self._lock:
            live = [each for each in self._runners.values() if not each.run.over]
            chosen = [each for each in live if each.run.stack == stack and name in (None, each.run.sequence)]
            if not chosen:
                what = f"{stack}/{name}" if name else stack
                raise InputError(
                    f"{what} 没有正在运行或等待的流程。", f"Nothing is running or waiting for {what}."
                )
            for runner in chosen:
                run = runner.run
                if run.phase == Phase.WAITING:
                    run.call_off(reason, station.now(), by_request=True)
                elif run.stuck and checked:
                    runner.recover()
                runner.abort(reason, by_request=True)
                save(station, run, "valves_checked" if checked else "abort")
            return {"runs": [each.run.as_json() for each in chosen]}

    def _advance(self, runner: Runner) -> None:
        """One run's trouble with the database must not keep another's valves open."""
        try:
            runner.tick()
            if runner.run.phase == Phase.RUNNING and self._in_maintenance(runner.run):
                runner.abort(Text("进入了维护状态", "maintenance began"))
        except Exception:
            log.exception("Cannot store the progress of %s", runner.run.key)

    def _book_scheduled(self, sequence: WiredSequence) -> None:
        """A run that began early is no substitute: its check would lapse before tomorrow's is due."""
        last = self._last(sequence)
        if last is None or last.over:
            self._book(self.station.acting_as(SCHEDULE), self._plan(sequence, SCHEDULE))
        if last is None or not last.holds_path:
            self._timetable.done(sequence)

    def _begin_if_due(self, runner: Runner) -> None:
        run, now = runner.run, self.station.now()
        sequence, late = self._wired(run), now - run.start
        if sequence is None or (late > _TOO_LATE and run.who != SCHEDULE):
            run.call_off(Text("未能按计划的时间开始", "it could not start at the planned time"), now)
            save(self.station, run, run.phase, problem=run.problem)
            return
        set_back = now < run.asked - MINUTE
        if (late < 0 and not set_back) or self._in_maintenance(run) or self._holder(run):
            return
        if not 0 <= late < MINUTE:  # held up, or the clock has stepped
            run = self._plan(sequence, run.who)
            self._book(self.station.acting_as(run.who), run)
            if run.start > run.asked:
                return
            runner = self._runners[run.key]
        run.flagged, run.claims = self._flagged(sequence), sorted(sequence.claims)
        run.steps, run.recovery_seconds = len(sequence.steps), sequence.recovery
        runner.begin(sequence)
        runner.tick()

    def _plan(self, sequence: WiredSequence, who: str, at_once: bool = False) -> SequenceRun:
        last = self._last(sequence)
        usual = last.usual_seconds if last else 0
        seconds = expected_seconds(sequence, usual)
        others = [each.run for each in self._runners.values() if each.run is not last]
        ahead = outlook(self.station, sequence, others, self.runtime.storage.written_to)
        start = ahead.now if at_once else ahead.best_start(seconds)
        return SequenceRun(
            stack=sequence.stack,
            sequence=sequence.id,
            who=who,
            asked=ahead.now,
            start=start,
            seconds=seconds,
            hours_lost=ahead.cost(Span(start, start + seconds)),
            flag=sequence.kind.flag,
            flagged=self._flagged(sequence),
            claims=sorted(sequence.claims),
            recovery_seconds=sequence.recovery,
            steps=len(sequence.steps),
            usual_seconds=usual,
            last_fault=last.fault if last else None,
        )

    def _book(self, station: Station, run: SequenceRun) -> None:
        save(station, run, "planned", start=run.start, hours_lost=run.hours_lost)
        self._runners[run.key] = Runner(self.station, self.runtime.acquisition, run)

    def _flagged(self, sequence: WiredSequence) -> dict[str, list[str]]:
        """Every channel that is fed from the same points, on whichever stack."""
        found = {
            stack.id: [name for name, each in stack.channels.items() if each.source in sequence.sources]
            for stack in self.station.config.stacks.values()
        }
        return {stack: channels for stack, channels in found.items() if channels}

    def _wired(self, run: SequenceRun) -> WiredSequence | None:
        return self.station.config.sequences.get(run.stack, {}).get(run.sequence)

    def _last(self, sequence: WiredSequence) -> SequenceRun | None:
        runner = self._runners.get(f"{sequence.stack}/{sequence.id}")
        return runner.run if runner else None

    def _holder(self, run: SequenceRun) -> SequenceRun | None:
        others = (each.run for each in self._runners.values() if each.run.holds_path)
        return next((other for other in others if {*other.claims} & {*run.claims}), None)

    def _in_maintenance(self, run: SequenceRun) -> str | None:
        return next((each.stack for each in under_way(self.station) if each.reaches(run.flagged)), None)
