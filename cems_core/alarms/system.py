"""Watches the devices, the disk and the clock."""

import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping

from cems_core.acquire.health import DeviceHealth
from cems_core.model.causes import cause_of
from cems_core.model.flags import Flag
from cems_core.model.frames import root_of
from cems_core.model.periods import HOUR, MINUTE
from cems_core.model.text import Text, verbatim
from cems_core.model.troubles import Severity, Trouble, TroubleLevel
from cems_core.model.wiring import Address, TcpAddress, device_of
from cems_core.runtime.runtime import Worker

_STEP_SECONDS = 10
_STEP_STANDS = 10 * MINUTE
_MOST_STEPS = 5  # alarms at once, each way; the last takes in any further steps
_NO_VALUE_SECONDS = 5 * MINUTE


class DeviceWatch(Worker):
    def troubles(self) -> Iterator[Trouble]:
        health = self.runtime.acquisition.devices()
        links: defaultdict[Address, list[str]] = defaultdict(list)
        for name, device in self.station.config.devices.items():
            links[device.link].append(name)
        for link, names in links.items():
            failed = {name: health[name] for name in names if name in health and not health[name].ok}
            if len(failed) == len(names) > 1 and not any(each.answers for each in failed.values()):
                yield self._dead_link(link, failed)
            else:
                for name, each in failed.items():
                    yield from self._unread(name, each)
        yield from self._placeholders()
        yield from self._faults(health)

    def _placeholders(self) -> Iterator[Trouble]:
        unpolled, devices = self.runtime.acquisition.placeholders(), self.station.config.devices
        if names := [name for name, each in devices.items() if each.is_placeholder and name in unpolled]:
            message = Text(
                f"设备 {'、'.join(names)} 的连接地址还是模板的占位值，本站不采集。请在“站点配置”中填写实际的地址。",
                f"Not polled, since their links are a template's placeholders: {', '.join(names)}. "
                "Give each its real link under Set-up.",
            )
            yield Trouble(kind="link", subject="", message=message)

    def _dead_link(self, link: Address, failed: Mapping[str, DeviceHealth]) -> Trouble:
        place = f"{link.host}:{link.port}" if isinstance(link, TcpAddress) else link.port
        names = ", ".join(failed)
        message = Text(
            f"链路 {place} 上的设备（{names}）都没有应答。请检查线缆、转换器及其电源。",
            f"No device on the link {place} answers ({names}). Check the cable, the converter and its power.",
        )
        hold = self.station.config.alarms.device_seconds
        return Trouble(kind="link", subject=place, message=message, hold_seconds=hold)

    def _unread(self, name: str, health: DeviceHealth) -> Iterator[Trouble]:
        """The whole device, or else each point of it: one PLC may carry the signals of several analyzers."""
        hold = self.station.config.alarms.device_seconds
        for point, problem in health.problems.items():
            why = cause_of(problem)
            message = Text(
                f"设备 {name} 的点位“{point}”无法读取（{why.zh}）。请试读该设备，查找原因。",
                f"The device {name} has a point that cannot be read: {point} ({why.en}). "
                "Probe it to find the cause.",
            )
            yield Trouble(kind="device", subject=name, part=point, message=message, hold_seconds=hold)
        if not health.problems:
            since, why = self.station.calendar.show(health.since), cause_of(health.last_error or "")
            message = Text(
                f"设备 {name} 自 {since} 起无法读取（{why.zh}）。请试读该设备，查找原因。",
                f"The device {name} cannot be read since {since} ({why.en}). Probe it to find the cause.",
            )
            yield Trouble(kind="device", subject=name, message=message, hold_seconds=hold)

    def _faults(self, health: Mapping[str, DeviceHealth]) -> Iterator[Trouble]:
        """Channels at fault although their device answers: a fault contact, or no result."""
        for name, stack in self.station.config.stacks.items():
            bad = {
                sampled
                for _, sampled, value, flag in self.runtime.acquisition.latest(name)
                if flag == Flag.D or (flag is None and value is None)
            }
            for channel, settings in stack.channels.items():
                source = settings.source or ""
                device = health.get(device_of(source))
                if not (bad & {channel, root_of(channel)} and device and (device.ok or device.answers)):
                    continue
                if source.partition(".")[2] in device.problems:  # which has its alarm
                    continue
                message = Text(
                    f"{name} {settings.channel.label.zh}：设备有应答，但数据为故障（D）。请检查仪器的状态。",
                    f"{name} {channel}: the device answers, but the data is at fault (D). Check its status.",
                )
                yield Trouble(
                    kind="fault", stack=name, subject=channel, message=message, hold_seconds=_NO_VALUE_SECONDS
                )


class HostWatch(Worker):
    def start(self) -> None:
        clock = self.station.clock
        self._offset = clock.now() - clock.monotonic()
        self._steps: dict[tuple[str, int], tuple[float, Trouble]] = {}  # with when each was seen
        self._note_step(min(clock.now() - self.runtime.storage.times.latest, 0))

    def tick(self) -> None:
        clock = self.station.clock
        offset = clock.now() - clock.monotonic()
        self._note_step(offset - self._offset)
        self._offset = offset

    def troubles(self) -> Iterator[Trouble]:
        now = self.station.clock.monotonic()
        yield from (trouble for seen, trouble in self._steps.copy().values() if now - seen < _STEP_STANDS)
        yield from self.runtime.storage.troubles()
        yield from self._wrong_clock()
        yield from self._low_disk()

    def _wrong_clock(self) -> Iterator[Trouble]:
        writer, now = self.runtime.storage, self.station.now()
        shown, latest = self.station.calendar.show(now), self.station.calendar.show(writer.times.latest)
        if not writer.is_plausible_time(now):
            message = Text(
                f"系统时钟为 {shown}，不可信，分钟数据不予保存。请校时，并检查主板电池；若时钟无误，请让本站采信该时间。",
                f"The clock says {shown}, which is not believed, so no minute is stored. Set it, and check "
                "its battery. If it is right, accept it.",
            )
            yield Trouble(kind="clock", subject="implausible", message=message)
        elif writer.times.latest - now > HOUR:
            message = Text(
                f"系统时钟早于本站已到达的 {latest}。请校时；若时钟无误，请让本站采信该时间，撤去超前的结果。",
                f"The clock is behind {latest}, which the station has already reached. Set it. If it is right, "
                "accept it, to drop the results that lie ahead.",
            )
            yield Trouble(kind="clock", subject="behind", message=message)

    def _note_step(self, seconds: float) -> None:
        if abs(seconds) < _STEP_SECONDS:
            return
        size, shown = round(abs(seconds)), self.station.calendar.show(self.station.now())
        zh, way = ("向前", "forward") if seconds > 0 else ("向后", "back")
        message = Text(
            f"系统时钟{zh}跳变 {size} 秒，变为 {shown}。请检查校时，以及此前后的数据。",
            f"The clock stepped {way} by {size} s, to {shown}. Check the time server, and the data around then.",
        )
        now, stands = self.station.clock.monotonic(), _STEP_STANDS + self.station.config.alarms.clear_seconds
        taken = {key for key, (seen, _) in self._steps.items() if now - seen < stands + MINUTE}
        place = next((each for each in range(_MOST_STEPS) if (way, each) not in taken), _MOST_STEPS - 1)
        level = TroubleLevel(verbatim(f"{size} s"), size)
        trouble = Trouble(kind="clock", subject=way, part=str(place or ""), message=message, level=level)
        self._steps[way, place] = now, trouble

    def _low_disk(self) -> Iterator[Trouble]:
        folder, low = self.station.config.data_dir, self.station.config.alarms.low_disk_mb
        if (free := shutil.disk_usage(folder).free // 10**6) < low:
            message = Text(
                f"{folder} 所在磁盘只剩 {free} MB。磁盘写满后数据将无法保存，请清理。",
                f"The disk of {folder} has only {free} MB left. Make room: a full one stores no data.",
            )
            severity = Severity.ALARM if free < low / 5 else Severity.WARNING
            level = TroubleLevel(verbatim(f"{free} MB"), -free)
            yield Trouble(kind="disk", subject="data", message=message, severity=severity, level=level)
