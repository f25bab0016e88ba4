"""Supervises the heated and cooled zones, and writes their controllers' setpoints."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from cems_core.config.station import StationConfig
from cems_core.formulas import dew_point
from cems_core.model.causes import cause_of
from cems_core.model.drivers import DeviceError
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.flue import HUMIDITY, PRESSURE, TEMPERATURE
from cems_core.model.heating import KINDS, Band, Surroundings, Zone
from cems_core.model.listing import Column, Listing
from cems_core.model.text import Text, joined, verbatim
from cems_core.model.troubles import Trouble, TroubleLevel
from cems_core.quality.temperatures import TemperatureLog
from cems_core.records.events.operation import SetpointWritten
from cems_core.records.lookup import look_up
from cems_core.runtime.commands import ask
from cems_core.runtime.present import latest
from cems_core.runtime.runtime import Action, Runtime, Worker
from cems_core.station.station import Station
from cems_core.store import state

HEATING, SETPOINT = "heating", "setpoint"

State = Literal["ok", "straying", "breach", "unreadable", "unwatched"]
STATES: dict[State, Text] = {
    "ok": Text("正常", "ok"),
    "straying": Text("偏离，尚在延时内", "straying, within the delay"),
    "breach": Text("不合要求", "breach"),
    "unreadable": Text("读不到温度", "unreadable"),
    "unwatched": Text("没有读数", "no reading"),
}

_SETTLED_SECONDS = 600  # a zone that is set right at its limit never clears the hysteresis
_STORE_SECONDS = 15
_STALE_SECONDS = 60


@dataclass(frozen=True, kw_only=True)
class ZoneStatus:
    stack: str
    zone: str
    kind: str
    celsius: float | None = None
    setpoint: float | None = None
    requirement: str  # in signs, figures and clauses, for either language
    state: State = "unwatched"
    since: int | None = None  # when the breach was declared; it lasts while the zone is unreadable
    flagged: tuple[str, ...] = ()  # the channels that are D because of it
    waived: str = ""  # each plugin whose temperature is waived, with the figures and the reason


ZONES = Listing[ZoneStatus](
    Column("stack", Text("排放口", "Stack")),
    Column("zone", Text("部位", "Zone")),
    Column("kind"),
    Column("celsius", "°C", kind="number", decimals=1),
    Column("setpoint", Text("设定值", "Set to"), kind="number"),
    Column("requirement", Text("要求", "Must be")),
    Column("waived", Text("豁免", "Waived")),
    Column("state", Text("状态", "State"), words=lambda zone, _: STATES[zone.state]),
    Column("since"),
    Column("flagged", Text("标记为 D", "Flagged D")),
    empty=Text(
        "没有配置温控部位。请在站点文件中添加 [stacks.编号.heating.line] 等。",
        "No zone is mapped. Add one to the station file, such as [stacks.ID.heating.line].",
    ),
)


@dataclass
class Watch:
    """The delay and the hysteresis of one zone. Runs are timed on the monotonic clock."""

    breached: bool = False
    good: bool | None = None  # whether the last reading was within its band
    run_began: float = 0.0
    unread_since: float | None = None

    def see(self, zone: Zone, celsius: float | None, band: Band, at: float) -> None:
        """A missed reading does not restart the delay, so a poor link cannot hide a cold line."""
        if celsius is None:
            self.unread_since = at if self.unread_since is None else self.unread_since
            return
        self.unread_since = None
        if (good := band.holds(celsius)) != self.good:
            self.good, self.run_began = good, at
        if not good and at - self.run_began >= zone.delay_seconds:
            self.breached = True
        elif good and (band.holds(celsius, zone.hysteresis) or at - self.run_began >= _SETTLED_SECONDS):
            self.breached = False

    @property
    def state(self) -> State:
        if self.unread_since is not None:
            return "unreadable"
        return "breach" if self.breached else "ok" if self.good else "straying"


def unsupervised(config: StationConfig, stack: str) -> Text | None:
    """Says which parts a standard asks for and no zone serves, if there are any."""
    parts = [
        (config.standards[plugin].label, KINDS[kind]) for plugin, kind in config.wiring[stack].unsupervised
    ]
    names = joined(
        (Text(f"{kind.zh}（{own.zh}）", f"{kind.en} ({own.en})") for own, kind in parts), "、", ", "
    )
    advice = Text(
        f"这些部位的温度还没有监视：{names.zh}。请逐个添加；与已有部位共用的，在其“供哪些监测项目使用”中勾选；"
        "现场没有的，添加后停用。",
        f"Nothing supervises: {names.en}. Add each, or add its plugin to a zone that it shares. "
        "If there is no such part, add it switched off.",
    )
    return advice if parts else None


def zones(station: Station) -> list[ZoneStatus]:
    """What the running station last saw, for any process."""
    at, seen = _stored(station)
    seen = seen if abs(station.now() - at) <= _STALE_SECONDS else {}
    written = _written(station)
    return [
        seen.get((stack, zone.id)) or _status(stack, zone, Surroundings(), written)
        for stack, zone in _zones(station.config)
    ]


def set_setpoint(station: Station, stack: str, zone: str, celsius: float | None = None) -> float:
    """Have the running station write it, once. The default is the station file's."""
    wanted = _permitted(_zone(station.config, stack, zone), celsius, Surroundings())
    ask(station, SETPOINT, {"stack": stack, "zone": zone, "celsius": wanted})
    return wanted


class Heating(Worker):
    seconds = 5.0

    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime)
        self._watches: dict[tuple[str, str], Watch] = {}
        self._seen: dict[tuple[str, str], ZoneStatus] = {}
        self._troubles: list[Trouble] = []
        self._written: dict[str, float] = {}
        self._stored: tuple[object, float] = ([], 0)
        self._writing = threading.Lock()
        self._log = TemperatureLog(self.station)

    def start(self) -> None:
        """A breach outlasts a restart, which would otherwise pass a delay's worth of bad data."""
        self._written = _written(self.station)
        _, before = _stored(self.station)
        for stack, zone in _zones(self.station.config):
            if (last := before.get((stack, zone.id))) and last.since is not None:
                self._watches[stack, zone.id], self._seen[stack, zone.id] = Watch(breached=True), last
                self._flag(stack, zone.id, zone.flags)

    def tick(self) -> None:
        current = list(_zones(self.station.config))
        around = {stack: self._around(stack) for stack in {s for s, zone in current if zone.follows_flue}}
        seen = {(s, zone.id): self._look(s, zone, around.get(s, Surroundings())) for s, zone in current}
        for gone in self._seen.keys() - seen.keys():
            self._flag(*gone, ())
            del self._watches[gone]
        self._seen = seen
        self._troubles = [
            each for s, zone in current for each in self._troubles_of(s, zone, around.get(s, Surroundings()))
        ]
        self._store()
        for stack, zone in current:
            if (celsius := seen[stack, zone.id].celsius) is not None:
                in_breach = seen[stack, zone.id].since is not None
                self._log.see(stack, zone, celsius, around.get(stack, Surroundings()), in_breach=in_breach)

    def zones(self) -> list[ZoneStatus]:
        return list(self._seen.values())

    def troubles(self) -> list[Trouble]:
        return self._troubles

    def actions(self) -> Mapping[str, Action]:
        return {SETPOINT: self._set}

    def _look(self, stack: str, zone: Zone, around: Surroundings) -> ZoneStatus:
        reading = self.runtime.acquisition.reading(zone.source)
        celsius = None if reading.flag == Flag.D else reading.value
        status, last = _status(stack, zone, around, self._written), self._seen.get((stack, zone.id))
        watch = self._watches.setdefault((stack, zone.id), Watch())
        watch.see(zone, celsius, zone.allowed(around, status.setpoint), self.station.clock.monotonic())
        flagged = zone.flags if watch.breached else ()
        self._flag(stack, zone.id, flagged)
        since = ((last and last.since) or self.station.now()) if watch.breached else None
        return replace(status, celsius=celsius, state=watch.state, since=since, flagged=flagged)

    def _flag(self, stack: str, zone: str, channels: tuple[str, ...]) -> None:
        if channels:
            self.runtime.acquisition.impose(f"{HEATING} {stack} {zone}", stack, channels, Flag.D)
        else:
            self.runtime.acquisition.lift(f"{HEATING} {stack} {zone}")

    def _around(self, stack: str) -> Surroundings:
        rows = latest(self.runtime, stack).select("channel", "value", "flag").iter_rows()
        known = {channel: value for channel, value, flag in rows if flag not in (Flag.D, Flag.M, Flag.C)}
        kpa = self.station.config.stack(stack).barometric_kpa + (known.get(PRESSURE.id) or 0)
        humidity = known.get(HUMIDITY.id) or 0
        return Surroundings(
            known.get(TEMPERATURE.id), dew_point(humidity, kpa) if min(humidity, kpa) > 0 else None
        )

    def _troubles_of(self, stack: str, zone: Zone, around: Surroundings) -> Iterator[Trouble]:
        status, unread_since = self._seen[stack, zone.id], self._watches[stack, zone.id].unread_since
        if status.since is not None:
            message, level = _breach(zone, status), _level(zone, status, around)
            yield Trouble(kind=HEATING, stack=stack, subject=zone.id, message=message, level=level)
        if unread_since is not None and self.station.clock.monotonic() - unread_since >= zone.delay_seconds:
            kind = KINDS[zone.kind]
            message = Text(
                f"读不到 {stack} {kind.zh}（{zone.id}）的温度。请检查 {zone.source} 的传感器和通信。",
                f"The temperature of the {kind.en} of {stack} ({zone.id}) cannot be read. "
                f"Check the sensor and the link of {zone.source}.",
            )
            yield Trouble(kind=HEATING, stack=stack, subject=zone.source, message=message)

    def _store(self) -> None:
        gist = [(key, each.state, each.since, each.setpoint) for key, each in self._seen.items()]
        at, (stored, then) = self.station.clock.monotonic(), self._stored
        if gist != stored or (gist and at - then >= _STORE_SECONDS):
            self.station.state.put(HEATING, [self.station.now(), [asdict(each) for each in self.zones()]])
            self._stored = gist, at

    def _set(self, station: Station, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
        stack = arguments["stack"]
        zone = _zone(self.station.config, stack, arguments["zone"])
        celsius = _permitted(zone, arguments.get("celsius"), self._around(stack))
        event = SetpointWritten(stack=stack, zone=zone.id, command=str(zone.command), celsius=celsius)
        with self._writing:
            try:
                self.runtime.acquisition.send(str(zone.command), celsius)
            except DeviceError as error:
                station.journal.add(event.but(error=str(error), problem=cause_of(error)))
                raise InputError(
                    f"{zone.command} 没有确认新的设定值（{cause_of(error).zh}）。它可能已生效，也可能没有，请到温控器上核对。",
                    f"{zone.command} did not confirm the setpoint ({cause_of(error).en}). "
                    "It may or may not have arrived: look at the controller.",
                ) from None
            self._written = self._written | {str(zone.command): celsius}
            with station.database.write() as connection:
                state.put(connection, SETPOINT, self._written)
                station.journal.add(event, connection)
        return event.data


def _zones(config: StationConfig) -> Iterator[tuple[str, Zone]]:
    return ((stack, zone) for stack, wiring in config.wiring.items() for zone in wiring.heating)


def _zone(config: StationConfig, stack: str, name: str) -> Zone:
    known = {zone.id: zone for zone in config.wiring[config.stack(stack).id].heating}
    return look_up(name, known, f"{stack} 没有温控部位", f"{stack} has no heating zone")


def _permitted(zone: Zone, celsius: float | None, around: Surroundings) -> float:
    if zone.command is None:
        raise InputError(
            f"{zone.id} 没有配置温控器命令。请在站点文件中为它给出 command。",
            f"{zone.id} has no controller to write to. Give it a command in the station file.",
        )
    if (wanted := zone.setpoint if celsius is None else celsius) is None:
        raise InputError(
            f"站点文件中 {zone.id} 没有 setpoint。请给出温度。",
            f"{zone.id} has no setpoint in the station file. Give a temperature.",
        )
    if not (band := zone.settable(around)).holds(wanted):
        raise InputError(
            f"{wanted:g} °C 不合要求，未写入。{zone.id} 的设定值须 {band}。",
            f"{wanted:g} °C is not allowed, and was not written. The setpoint of {zone.id} must be {band}.",
        )
    return wanted


def _status(stack: str, zone: Zone, around: Surroundings, written: Mapping[str, float]) -> ZoneStatus:
    setpoint = written.get(zone.command or "", zone.setpoint)
    band = zone.allowed(around, setpoint)
    waived = "; ".join(f"{each.plugin} {each.figures}: {each.reason}" for each in zone.waivers)
    return ZoneStatus(
        stack=stack, zone=zone.id, kind=zone.kind, setpoint=setpoint, requirement=str(band), waived=waived
    )


def _level(zone: Zone, status: ZoneStatus, around: Surroundings) -> TroubleLevel | None:
    if (celsius := status.celsius) is None:
        return None
    return TroubleLevel(verbatim(f"{celsius:.1f} °C"), zone.allowed(around, status.setpoint).excess(celsius))


def _breach(zone: Zone, status: ZoneStatus) -> Text:
    kind, flagged = KINDS[zone.kind], ", ".join(status.flagged)
    shown = "--" if status.celsius is None else f"{status.celsius:.1f}"
    return Text(
        f"{status.stack} {kind.zh}（{zone.id}）温度为 {shown} °C，须稳定在 {status.requirement}。"
        f"请检查其电源和温控器。{flagged and f'恢复之前，{flagged} 标记为 D。'}",
        f"The {kind.en} of {status.stack} ({zone.id}) is at {shown} °C, and must stay {status.requirement}. "
        f"Check its power and its controller.{flagged and f' Flagged D meanwhile: {flagged}.'}",
    )


def _written(station: Station) -> dict[str, float]:
    """The last setpoint that each command wrote."""
    return dict(station.state.get(SETPOINT, {}))


def _stored(station: Station) -> tuple[int, dict[tuple[str, str], ZoneStatus]]:
    at, rows = station.state.get(HEATING, [0, []])
    listed = (ZoneStatus(**row | {"flagged": tuple(row["flagged"])}) for row in rows)
    return at, {(each.stack, each.zone): each for each in listed}
