"""Sequences: the kinds that a standard asks for, and one as a station has wired it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, time

from cems_core.model.flags import Flag
from cems_core.model.flue import VELOCITY
from cems_core.model.periods import HOUR, Calendar
from cems_core.model.text import Text

ZERO = "zero"  # the gas whose nominal values are 0 unless they are given
GAS_LABELS = {
    ZERO: Text("零气", "zero gas"),
    "span": Text("量程气", "span gas"),
    "low": Text("低浓度标气", "low gas"),
    "mid": Text("中浓度标气", "mid gas"),
    "high": Text("高浓度标气", "high gas"),
    "air": Text("反吹气", "air"),
}

Command = tuple[str, float]  # device.command, and its value


@dataclass(frozen=True, kw_only=True)
class SequenceKind:
    """A check that the station can run by itself: gases to feed in turn, and a test of the readings.

    The station file supplies the valves, the gases' nominal values and the schedule.

    Attributes:
        id: Its name in the station file. Where several plugins on a stack declare the same id, the first
            one's is used, with the channels of them all.
        label: Its name for people.
        gases: The names under which the station file sets up the gases, in the order in which they flow. If
            the first is "zero", its nominal values are 0 unless they are given.
        test: The id of the test that judges the readings. With None nothing is read or recorded, as in a
            blow-back.
        channels: The ids of the channels that it can check.
        drift: Whether the sheet is one row, as `Drift` takes it, with each gas's nominal value under
            `GAS_start` and its reading under `GAS_end`. If not, each reading is a row of `nominal` and
            `reading`.
        rounds: How many times it goes through all the gases.
        recorded_on: The id of the channel on which the check is recorded. None means the one that was read.
        flag: The flag on the data of the channels that see the gases, until they have recovered.
    """

    id: str
    label: Text
    gases: tuple[str, ...]
    test: str | None = None
    channels: tuple[str, ...] = ()
    drift: bool = False
    rounds: int = 1
    recorded_on: str | None = None
    flag: Flag = Flag.C


def calibration_sequences(*channels: str, whole_system: bool = True) -> tuple[SequenceKind, ...]:
    """The usual zero and span sequences, for `Rules.sequences`. Their gases are "zero" and "span".

    "zero-span" feeds them to the analyzer, and is judged by the test "drift".

    Args:
        channels: The ids of the channels that they can check.
        whole_system: Whether to add "system-calibration", which feeds them to the probe and is judged by the
            test "system-drift".
    """
    kinds = [("zero-span", Text("零点和量程校准", "Zero and span"), "drift")]
    if whole_system:
        kinds.append(("system-calibration", Text("全系统校准", "Whole-system calibration"), "system-drift"))
    return tuple(
        SequenceKind(id=name, label=label, gases=(ZERO, "span"), test=test, channels=channels, drift=True)
        for name, label, test in kinds
    )


FLUE_SEQUENCES = (
    *calibration_sequences("o2"),
    SequenceKind(id="blow-back", label=Text("反吹", "Blow-back"), gases=("air",), flag=Flag.M),
    SequenceKind(
        id="velocity-zero",
        label=Text("流速零点校准", "Velocity zero"),
        gases=(ZERO,),
        test="drift",
        channels=(VELOCITY.id,),
        drift=True,
    ),
)


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Daily `at`; every so many hours, counted from `at`; or by `cron`."""

    at: time = time(0)
    every_hours: float | None = None
    cron: str | None = None

    def after(self, instant: int, calendar: Calendar) -> int | None:
        """When it next falls due."""
        from apscheduler.triggers.cron import CronTrigger
        from apscheduler.triggers.interval import IntervalTrigger

        local = calendar.local(instant + 1)
        zone = local.tzinfo
        if self.cron:
            trigger = CronTrigger.from_crontab(self.cron, timezone=zone)
        elif self.every_hours:
            origin = datetime(2001, 1, 1, self.at.hour, self.at.minute, tzinfo=zone)
            trigger = IntervalTrigger(
                seconds=round(self.every_hours * HOUR), start_date=origin, timezone=zone
            )
        else:
            trigger = CronTrigger(hour=self.at.hour, minute=self.at.minute, timezone=zone)
        moment = trigger.get_next_fire_time(None, local)
        return None if moment is None else int(moment.timestamp())


@dataclass(frozen=True, kw_only=True)
class Gas:
    name: str
    on: tuple[Command, ...]
    off: tuple[Command, ...]
    nominal: Mapping[str, float]  # by the channels that are read on it, in their own units
    purge_seconds: float  # for which it flows before any reading counts
    cycle_seconds: float = 0  # of the slowest analyzer that reads it


@dataclass(frozen=True, kw_only=True)
class WiredSequence:
    stack: str
    id: str
    kind: SequenceKind
    gases: tuple[Gas, ...]
    channels: tuple[str, ...]  # all that see the gases, read or not
    points: Mapping[str, str]  # where each of those is read
    path: str
    sampling: tuple[Command, ...] = ()  # sent last, whatever happened
    schedule: Schedule | None = None
    stable_seconds: float = 30
    stable_percent: float = 0.5  # of full scale
    timeout_seconds: float = 300  # that a reading may take to settle, beyond the least that it needs
    recovery_seconds: float = 120
    cycle_seconds: float = 0  # of the slowest analyzer on the path
    sources: frozenset[str] = field(default_factory=frozenset)  # of `channels`

    @property
    def steps(self) -> tuple[Gas, ...]:
        return self.gases * self.kind.rounds

    @property
    def measured(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for gas in self.gases for name in gas.nominal))

    @property
    def claims(self) -> frozenset[str]:
        """Sequences that have any of these in common never run together."""
        commands = [*self.sampling, *(each for gas in self.gases for each in (*gas.on, *gas.off))]
        return self.sources | {f"path {self.path}", *(f"command {target}" for target, _ in commands)}

    @property
    def recovery(self) -> float:
        """A cyclic analyzer shows the gas that it took in a cycle earlier."""
        return self.recovery_seconds + self.cycle_seconds

    @property
    def least_seconds(self) -> float:
        """For which data is flagged if every reading settles at once. A flagged result is held for a cycle."""
        return sum(map(self.least_for, self.steps)) + self.recovery + self.cycle_seconds

    def least_for(self, gas: Gas) -> float:
        window = gas.cycle_seconds + max(gas.cycle_seconds, self.stable_seconds)
        return gas.purge_seconds + (window if gas.nominal else 0)
