"""One run, from its first valve to the end of its recovery time.

What would undo a command is stored before the command is sent, so that a kill at any line leaves enough behind.
"""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace

from cems_core.acquire.acquisition import Acquisition
from cems_core.control.sequences.runs import Phase, SequenceRun, save
from cems_core.control.sequences.settling import Settling
from cems_core.model.causes import cause_of, crash_of, framed
from cems_core.model.drivers import DeviceError, Reading
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import minute_of
from cems_core.model.remedies import Advice
from cems_core.model.sequences import Command, Gas, WiredSequence
from cems_core.model.text import Text
from cems_core.model.units import Unit
from cems_core.qa.sequences import sheets
from cems_core.quality.checks import record
from cems_core.station.station import Station

_SILENT_SECONDS = 30  # after which an analyzer counts as dead
_RETRY_SECONDS = 10

log = logging.getLogger(__name__)


class Runner:
    """Takes one run through its steps: it moves the valves, flags the data and records the checks."""

    _sequence: WiredSequence  # as it was at the start; a run that is taken over after a restart needs none

    def __init__(self, station: Station, acquisition: Acquisition, run: SequenceRun) -> None:
        self.run = run
        self._station = station.acting_as(run.who)
        self._acquisition = acquisition
        self._clock = station.clock
        self._since = self._began = self._due = self._clock.monotonic()
        self._settling: dict[str, Settling] = {}
        self._settled: dict[str, float] = {}

    def begin(self, sequence: WiredSequence) -> None:
        run = self.run
        self._sequence, self._stack = sequence, self._station.config.stack(run.stack)
        run.phase, run.start, self._began = Phase.RUNNING, self._station.now(), self._clock.monotonic()
        self._flag()
        save(self._station, run, "started")

    def take_over(self) -> None:
        """After a restart, and before the first poll."""
        run = self.run
        self._flag()
        if run.phase == Phase.RUNNING:
            self.abort(Text("本站在运行中途停止", "the station stopped in the middle of it"))
        elif run.returned is not None:
            self._due += min(run.returned + run.recovery_seconds - self._station.now(), run.recovery_seconds)

    def abort(self, problem: Text, by_request: bool = False) -> None:
        """It stores nothing, so that the next tick sends the valves back even if the database is at fault."""
        if self.run.phase == Phase.RUNNING:
            self.run.problem, self.run.by_request = problem, by_request
            self._turn_back()

    def tick(self) -> None:
        run = self.run
        if run.phase == Phase.RUNNING:
            try:
                self._advance()
            except DeviceError as error:
                self.abort(framed("命令失败", "a command failed", error).text)
            except Exception as error:
                log.exception("The sequence %s failed", run.key)
                self.abort(framed("内部错误", "an internal error", crash_of(error)).text)
        if run.phase == Phase.RETURNING and self._clock.monotonic() >= self._due:
            self.return_to_sampling()
        if run.phase == Phase.RECOVERING and self._clock.monotonic() >= self._due and not run.unrecorded:
            self._end()

    def return_to_sampling(self) -> None:
        """The only commands that are ever sent again: they ask for a state, so a second does no harm."""
        run, failed, was_stuck = self.run, [], self.run.stuck
        for command in run.undo:
            try:
                self._send([command])
            except DeviceError as error:
                failed.append(command)
                run.stuck, run.stuck_words = str(error), cause_of(error)
        run.undo, self._due = failed, self._clock.monotonic() + _RETRY_SECONDS
        if not failed:
            self.recover()
            save(self._station, run, "returned")
        else:
            save(self._station, run, None if was_stuck else "stuck", error=run.stuck, problem=run.why_stuck)

    def recover(self) -> None:
        run = self.run
        run.phase, run.returned, run.stuck, run.undo = Phase.RECOVERING, self._station.now(), None, []
        self._due = self._clock.monotonic() + run.recovery_seconds
        self._expect_only_recovery()

    def record_checks(self) -> None:
        """A check carries the minute in which its run began, which is the same each day however long it takes."""
        run = self.run
        while run.unrecorded:
            sheet = run.unrecorded[0]
            try:
                recorded, _ = record(
                    self._station,
                    run.stack,
                    sheet["test"],
                    sheet["rows"],
                    channel=sheet["channel"],
                    unit=Unit(sheet["unit"]),
                    full_scale=sheet["full_scale"],
                    time=minute_of(run.start),
                    details={"sequence": run.sequence},
                    automatic=True,
                )
                run.checks = run.checks | {each.id: each.verdict.passed for each in recorded}
                run.departed = [*run.departed, *(each.id for each in recorded if not each.verdict.counts)]
            except InputError as error:
                run.problem = Advice.of(error.text).words  # nobody typed the command that it would mend
            run.unrecorded = run.unrecorded[1:]

    def _advance(self) -> None:
        run, steps = self.run, self._sequence.steps
        if not run.step:
            self._let_in(steps[0], flowing=False)
        elif self._has_settled(gas := steps[run.step - 1]):
            run.readings.append(self._settled)
            if run.step < len(steps):
                self._change(gas, steps[run.step])
            else:
                run.unrecorded = list(sheets(self._sequence, self._stack, run.readings))
                self._turn_back()
                save(self._station, run)

    def _change(self, gas: Gas, following: Gas) -> None:
        if following is not gas:
            self._send(gas.off)
            self.run.undo = list(self._sequence.sampling)
        self._let_in(following, flowing=following is gas)

    def _let_in(self, gas: Gas, flowing: bool) -> None:
        run, sequence = self.run, self._sequence
        run.step, run.gas, run.undo = run.step + 1, gas.name, [*gas.off, *sequence.sampling]
        self._settled = {}
        self._settling = {
            name: Settling(
                purge_seconds=gas.purge_seconds,
                stable_seconds=sequence.stable_seconds,
                band=(self._stack.channels[name].full_scale or 0) * sequence.stable_percent / 100,
                cycle_seconds=self._stack.channels[name].cycle_seconds or 0,
                before=None if flowing else self._reading(name),
            )
            for name in gas.nominal
        }
        save(self._station, run, "gas", gas=gas.name, commands=[] if flowing else gas.on)
        if not flowing:
            self._send(gas.on)
        self._since = self._clock.monotonic()

    def _has_settled(self, gas: Gas) -> bool:
        at = self._clock.monotonic() - self._since
        for name, settling in self._settling.items():
            if name in self._settled:
                continue
            if (value := settling.observe(at, self._reading(name))) is not None:
                self._settled[name] = round(value, 6)
            elif at - settling.last_seen > _SILENT_SECONDS + settling.cycle_seconds:
                self.abort(Text(f"{name} 没有可用的读数", f"{name} gave no usable reading"))
            elif at > self._sequence.least_for(gas) + self._sequence.timeout_seconds:
                self.abort(
                    Text(
                        f"{name} 通入 {gas.name} 后读数未能稳定",
                        f"{name} did not settle on the {gas.name} gas",
                    )
                )
        return at >= gas.purge_seconds and len(self._settled) == len(self._settling)

    def _reading(self, channel: str) -> Reading | None:
        """None if the driver or a status rule says that the analyzer is at fault."""
        point, settings = self._sequence.points[channel], self._stack.channels[channel]
        reading = self._acquisition.reading(point)
        samples = (each[2:] for each in self._acquisition.latest(self.run.stack) if each[1] == channel)
        value, flag = next(samples, (None, None))
        if reading.value is None or Flag.D in (reading.flag, flag):
            return None
        scaled_by_range = settings.high_full_scale and point == settings.source
        return replace(reading, value=value) if scaled_by_range else reading

    def _send(self, commands: Iterable[Command]) -> None:
        for target, value in commands:
            try:
                self._acquisition.send(target, value)
            except DeviceError as error:
                raise DeviceError(framed(f"{target} = {value:g}", f"{target} = {value:g}", error)) from error

    def _turn_back(self) -> None:
        run = self.run
        run.phase, self._due = Phase.RETURNING, self._clock.monotonic()
        self._expect_only_recovery()
        if not run.problem:
            held = self._sequence.recovery + self._sequence.cycle_seconds
            run.usual_seconds = round(self._due - self._began + held)

    def _expect_only_recovery(self) -> None:
        """Once the gases are over, early or late, the plan no longer says how long the run lasts."""
        run = self.run
        run.seconds = max(self._station.now() - run.start, 0) + math.ceil(run.recovery_seconds)

    def _flag(self) -> None:
        for stack, channels in self.run.flagged.items():
            self._acquisition.impose(f"sequence {self.run.key} {stack}", stack, channels, self.run.flag)

    def _end(self) -> None:
        run = self.run
        for stack in run.flagged:
            self._acquisition.lift(f"sequence {run.key} {stack}")
        run.phase, run.ended = Phase.ABORTED if run.problem else Phase.DONE, self._station.now()
        save(self._station, run, run.phase, problem=run.problem, checks=list(run.checks))
