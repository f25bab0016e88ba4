"""Maintenance mode: while it is on, samples are flagged M. It survives a restart."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from sqlalchemy import Connection

from cems_core.model.errors import InputError, RemediableError, no_channel
from cems_core.model.flags import Flag
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import MINUTE
from cems_core.model.remedies import Option
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.records.events.operation import MaintenanceSwitched
from cems_core.records.marks import given_reason
from cems_core.runtime.runtime import Worker
from cems_core.station.station import Station
from cems_core.store import state

MAINTENANCE = "maintenance"


@dataclass(frozen=True)
class Maintenance:
    stack: str
    channels: Sequence[str] | None  # None for all
    since: int
    who: str
    reason: str
    switch: str | None = None  # the point that shows it, if it was not a command
    number: int = 0  # in the log, of the command that began it

    @property
    def key(self) -> str:
        return f"{self.stack} {self.switch or self.number or ''}"

    def reaches(self, channels: Mapping[str, Sequence[str]]) -> bool:
        """Whether it is of any of these, which are given by stack."""
        theirs = channels.get(self.stack, ())
        return any(self.channels is None or name in self.channels for name in theirs)


UNDER_WAY = Listing[Maintenance](
    Column("number", Text("编号", "No.")),
    Column("stack", Text("排放口", "Stack")),
    Column("channels", Text("通道", "Channels"), missing="all"),
    Column("since", Text("开始", "Since"), kind="time"),
    Column("who", Text("操作人", "By")),
    Column("reason", Text("原因", "Reason"), kind="prose"),
    empty=Text("没有处于维护状态的排放口。", "Nothing is under maintenance."),
)


def under_way(station: Station, stack: str | None = None) -> list[Maintenance]:
    stored = station.state.get(MAINTENANCE, {})
    stacks = station.config.stacks if stack is None else [stack]
    return [Maintenance(**each) for each in stored.values() if each["stack"] in stacks]


def begin(station: Station, stack: str, reason: str, channels: Sequence[str] | None = None) -> Maintenance:
    """It stands beside any other. The very same request, given again, changes nothing."""
    started = planned(station, stack, reason, channels)
    with station.database.write() as connection:
        for each in _stored(connection, stack):
            if replace(each, since=started.since, number=0) == started:
                return each
        return _store(connection, station, started, on=True)


def planned(station: Station, stack: str, reason: str, channels: Sequence[str] | None = None) -> Maintenance:
    """What `begin` would store."""
    known = station.config.stack(stack).channels
    for name in channels or ():
        if name not in known:
            raise no_channel(stack, name, known)
    if channels:  # a derived channel has no samples of its own
        terms = [term.channel for name in channels for term in known[name].channel.terms]
        members = [each for name in channels for each in station.config.stack(stack).members_of(name)]
        channels = list(dict.fromkeys([*channels, *terms, *members]))
    return Maintenance(stack, channels or None, station.now(), station.user, given_reason(reason))


def end(station: Station, stack: str, number: int | None = None) -> Maintenance:
    """End the one of that number; or else the user's own, or those of the only person who has any.

    Returns the earliest that it ended.
    """
    stack = station.config.stack(stack).id
    with station.database.write() as connection:
        ending = _to_end(_stored(connection, stack), stack, station.user, number)
        for each in ending:
            _store(connection, station, each, on=False)
    return ending[0]


def _to_end(current: Sequence[Maintenance], stack: str, user: str, number: int | None) -> list[Maintenance]:
    commanded = [each for each in current if each.switch is None]
    if number is not None:
        if named := [each for each in commanded if each.number == number]:
            return named
        raise InputError(
            f"{stack} 没有进行中的第 {number} 号维护，它可能已被结束。请查看当前的维护状态。",
            f"{stack} has no maintenance {number} under way; it may have been ended. See what is under way now.",
        )
    if own := [each for each in commanded if each.who == user]:
        return own
    if len({each.who for each in commanded}) > 1:
        listed = ", ".join(f"{each.number} ({each.who})" for each in commanded)
        raise RemediableError(
            f"{stack} 有多人在维护：{listed}。请指明要结束哪一项。",
            f"Several people have {stack} under maintenance: {listed}. Say which is to end.",
            Option("number"),
        )
    if commanded:
        return commanded
    if current:
        raise InputError(
            f"{stack} 的维护状态来自开关 {current[0].switch}。请在现场把它复位。",
            f"{stack} is under maintenance by the switch {current[0].switch}. Turn that back.",
        )
    raise InputError(f"{stack} 不在维护状态。", f"{stack} is not under maintenance.")


def _stored(connection: Connection, stack: str) -> list[Maintenance]:
    stored = state.get(connection, MAINTENANCE, {})
    return [Maintenance(**each) for each in stored.values() if each["stack"] == stack]


def _switch(station: Station, maintenance: Maintenance, on: bool) -> None:
    with station.database.write() as connection:
        _store(connection, station, maintenance, on)


def _store(connection: Connection, station: Station, maintenance: Maintenance, on: bool) -> Maintenance:
    channels = None if maintenance.channels is None else list(maintenance.channels)
    event = MaintenanceSwitched(
        on=on, channels=channels, reason=maintenance.reason, switch=maintenance.switch
    )
    logged = station.journal.add(event.but(stack=maintenance.stack), connection)
    stored = state.get(connection, MAINTENANCE, {})
    if on:
        maintenance = replace(maintenance, number=logged.id)
        stored[maintenance.key] = asdict(maintenance)
    else:
        stored.pop(maintenance.key, None)
    state.put(connection, MAINTENANCE, stored)
    return maintenance


class MaintenanceWatch(Worker):
    """Follows the commands of any process, and logs the switches that flag samples by themselves."""

    seconds = 1.0
    _current: Sequence[Maintenance] = ()

    def start(self) -> None:
        self._follow_commands()

    def tick(self) -> None:
        self._follow_commands()
        self._log_switches()

    def troubles(self) -> Iterator[Trouble]:
        for each in self._current:
            if self.station.now() - each.since >= self.station.config.maintenance_reminder_minutes * MINUTE:
                since = self.station.calendar.show(each.since)
                zh, en = (
                    (f"请复位开关 {each.switch}", f"turn the switch {each.switch} back")
                    if each.switch
                    else ("请结束维护", "end it")
                )
                message = Text(
                    f"{each.stack} 自 {since} 起一直处于维护状态，这些小时都将无效。若已完工，{zh}。",
                    f"{each.stack} has been under maintenance since {since}, and those hours are invalid. "
                    f"If the work is done, {en}.",
                )
                yield Trouble(
                    kind=MAINTENANCE,
                    stack=each.stack,
                    subject=each.switch or "",
                    part=str(each.number or ""),
                    message=message,
                    severity=Severity.WARNING,
                )

    def _follow_commands(self) -> None:
        before, self._current = self._current, under_way(self.station)
        acquisition = self.runtime.acquisition
        for key in {each.key for each in before} - {each.key for each in self._current}:
            acquisition.lift(f"{MAINTENANCE} {key}")
        for each in self._current:
            if each.switch is None:
                acquisition.impose(f"{MAINTENANCE} {each.key}", each.stack, each.channels, Flag.M)

    def _log_switches(self) -> None:
        logged = {(each.stack, each.switch): each for each in self._current if each.switch}
        shown = dict(self._switches())
        for (stack, source), channels in shown.items():
            if channels and (stack, source) not in logged:
                started = Maintenance(stack, channels, self.station.now(), source, "", source)
                _switch(self.station.acting_as(source), started, on=True)
        for key, each in logged.items():
            if shown.get(key, ()) == ():
                _switch(self.station.acting_as(each.who), each, on=False)

    def _switches(self) -> Iterator[tuple[tuple[str, str], tuple[str, ...] | None]]:
        """The channels that each switch is flagging; None while it cannot be read."""
        for stack, wiring in self.station.config.wiring.items():
            rules = [rule for rule in wiring.status if rule.flag == Flag.M]
            for source in dict.fromkeys(rule.condition.source for rule in rules):
                if (value := self.runtime.acquisition.reading(source).value) is None:
                    yield (stack, source), None
                else:
                    held = (r for r in rules if r.condition.source == source and r.condition.holds_for(value))
                    yield (stack, source), tuple(name for rule in held for name in rule.channels)
