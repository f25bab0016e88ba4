"""What is sent but never owed: real-time data, the plant's state, heartbeats and notices."""

import logging
import math
from collections.abc import Iterator, Sequence

from cems_core.engine.inputs import Inputs
from cems_core.hj212.commands import (
    CLOCK_REQUEST,
    HARDWARE,
    HEARTBEAT,
    KEY_CHANGE,
    PLANT_STATE,
    REALTIME,
    RESTARTED,
)
from cems_core.hj212.message import Item
from cems_core.hj212.segment import split
from cems_core.hj212.stamps import stamp
from cems_core.model.periods import DAY, MINUTE
from cems_core.model.platforms import Platform
from cems_core.runtime.present import converted, present
from cems_core.runtime.runtime import Runtime
from cems_core.station.station import Station
from cems_core.uplink.attempts import DatabaseAttempts
from cems_core.uplink.records import realtime
from cems_core.uplink.states import link_is_good, plant_state, plant_state_by_samples

_OPERATING_STATE = 0  # names its beat, since it shares the CN of real-time data
_RECALL_SECONDS = 60  # between readings of the marks, while no real-time frame is made

log = logging.getLogger(__name__)


def opening_notices(station: Station, platform: Platform, started: int) -> list[tuple[int, Sequence[Item]]]:
    """Once in each run. A new key is asked for only if the platform would be allowed to set it."""
    now, restart = (stamp(station.calendar, each) for each in (station.now(), started))
    notices: list[tuple[int, Sequence[Item]]] = [(RESTARTED, [{"DataTime": now}, {"RestartTime": restart}])]
    if platform.version == 2025 and platform.sm4_key and "password" in platform.allow:
        notices.append((KEY_CHANGE, [{"SKCreateTime": platform.key_created or f"{now}000"}]))
    return notices


class Periodic:
    """Makes the frames that are sent at intervals, such as real-time data and heartbeats.

    Each kind goes at once on a new connection, and then keeps its beat. Nothing is dated by a clock that is
    not believed. While the database is out of service, the settings, marks and control periods last read apply.
    """

    def __init__(self, runtime: Runtime, stacks: Sequence[str]) -> None:
        """`stacks` are those that share the MN."""
        self._runtime, self._station, self._stacks = runtime, runtime.station, stacks
        self._last: dict[int, float] = {}
        self._database = DatabaseAttempts(self._station.clock)
        self._inputs: dict[str, Inputs] = {}
        self._recalled_at = -math.inf

    def keep_up(self) -> None:
        """Call it often, also while the link is down: it may come up when the database has gone."""
        if self._station.clock.monotonic() - self._recalled_at > _RECALL_SECONDS:
            for stack in self._stacks:
                try:
                    self._recall(stack)
                except Exception:
                    log.exception("Cannot read the marks of %s", stack)

    def restart(self) -> None:
        self._last.clear()

    def due(self, platform: Platform) -> Iterator[tuple[int, Sequence[Sequence[Item]]]]:
        """Each command number, with its data areas."""
        if self._runtime.storage.is_plausible_time(now := self._station.now()):
            for cn, on in ((REALTIME, platform.realtime_on), (PLANT_STATE, platform.plant_state_on)):
                if on and self._is_due(cn, platform.realtime_seconds) and (items := self._read(cn, platform)):
                    yield cn, split({"DataTime": stamp(self._station.calendar, now)}, items)
        if platform.version == 2025 and self._is_due(HEARTBEAT, platform.heartbeat_seconds):
            yield HEARTBEAT, [()]
        if "clock" in platform.allow and self._is_due(CLOCK_REQUEST, DAY):
            yield CLOCK_REQUEST, [()]

    def activation_due(self, platform: Platform) -> Sequence[Item]:
        """The logger's identifiers, once a minute."""
        due = self._is_due(HARDWARE, MINUTE)
        return [{f"{code}-Info": value} for code, value in platform.hardware.items() if due]

    def operating_state_due(self, platform: Platform) -> Sequence[Item]:
        """The data area of the 2025 frame that has an ST of its own. A state that is not known is not sent.

        The frame has room for one state, so under a shared MN it is that of the first stack.
        """
        wanted, first = "plant_state" in platform.unasked and platform.realtime_on, self._stacks[0]
        if not (
            wanted and first in self._inputs and self._is_due(_OPERATING_STATE, platform.realtime_seconds)
        ):
            return ()
        now, inputs = self._station.now(), self._inputs[first]
        in_force = [each for each in inputs.overlays if now in each.span]
        state, _ = present(self._runtime, self._station.config.stack(first), in_force, inputs.timeline)
        if state is None or not self._runtime.storage.is_plausible_time(now):
            return ()
        return {"DataTime": stamp(self._station.calendar, now)}, {f"{platform.state_code}-Rtd": state.name}

    def _is_due(self, cn: int, seconds: int) -> bool:
        """One that is a little late keeps the beat, and one that is very late starts a new one."""
        now = self._station.clock.monotonic()
        if (waited := now - self._last.get(cn, now - 2 * seconds)) < seconds:
            return False
        self._last[cn] = now - waited % seconds if waited < 1.5 * seconds else now
        return True

    def _recall(self, stack: str) -> None:
        self._recalled_at = self._station.clock.monotonic()
        if inputs := self._database.attempt(lambda: self._station.record(stack).inputs):
            self._inputs[stack] = inputs

    def _read(self, cn: int, platform: Platform) -> Sequence[Item]:
        return [item for stack in self._stacks for item in self._read_stack(cn, platform, stack)]

    def _read_stack(self, cn: int, platform: Platform, stack_id: str) -> Sequence[Item]:
        """A failure here must not keep the owed data back."""
        runtime = self._runtime
        try:
            stack, facility = self._station.config.stack(stack_id), platform.facility(stack_id)
            if cn == PLANT_STATE:
                known = self._database.attempt(lambda: plant_state(runtime, stack, facility))
                return [known or plant_state_by_samples(runtime, stack, facility)]
            self._recall(stack_id)
            if (inputs := self._inputs.get(stack_id)) is None:
                return ()
            in_force = [each for each in inputs.overlays if self._station.now() in each.span]
            dead = [name for name in stack.channels if link_is_good(runtime, stack, name) is False]
            return realtime(platform, stack, converted(runtime, stack, in_force, inputs.timeline), dead)
        except Exception:
            log.exception("Cannot make the %s frame of %s", cn, stack_id)
            return ()
