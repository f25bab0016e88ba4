"""Saves the minutes that an HJ 212 input was sent too late, and warns until the station has them.

They are not stored by themselves. A frame is also late when the sender's clock is wrong, and nothing says how the
station's own signals stood at the time. So a person looks at them, and imports them.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from cems_core.acquire.late_files import Rows, channel_of, folder_of, read_rows, rows_of, write_rows
from cems_core.acquire.sent_periods import LateMeans, LatePeriods
from cems_core.config.station import StationConfig
from cems_core.drivers.hj212 import Hj212Driver
from cems_core.model.flags import Flag
from cems_core.model.frames import START, STATE, flag_of
from cems_core.model.periods import DAY, MINUTE, Period, Span
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.model.wiring import device_of
from cems_core.runtime.runtime import Worker

_FURTHEST_BACK = 31 * DAY


class DroppedWatch(Worker):
    seconds = 10.0

    _found: Sequence[Trouble] = ()
    _looked_at: object = None

    def tick(self) -> None:
        late, now = self.runtime.acquisition.late_periods(), self.station.now()
        saved = [self._save(device, each) for device, each in late.items()]
        config = self.station.config
        files = {
            (stack, device.id): sorted(folder_of(config, stack, device.id).glob("????-??-??.csv"))
            for device in config.devices.values()
            if isinstance(device.driver, Hj212Driver)
            for stack in _fed_by(config, device.id)
        }
        spans = {device: each.spans(now) for device, each in late.items()}
        if not any(files.values()) and not any(spans.values()):
            self._found = ()
        elif (present := (files, spans, self.station.journal.head())) != self._looked_at or any(saved):
            self._found = [
                each
                for (stack, device), paths in files.items()
                for each in self._warnings(stack, device, paths, spans.get(device, ()))
            ]
            self._looked_at = present

    def stop(self) -> None:
        for device, late in self.runtime.acquisition.late_periods().items():
            self._save(device, late)

    def troubles(self) -> Sequence[Trouble]:
        return self._found

    def _save(self, device: str, late: LatePeriods) -> bool:
        """Whether there was anything to save."""
        config, calendar = self.station.config, self.station.calendar
        if not (means := late.unsaved()) or device not in config.devices:
            return False
        driver = config.devices[device].driver
        at_end = isinstance(driver, Hj212Driver) and driver.time_label == "end"
        dated = [(_span_of(each, at_end), each) for each in means]
        for stack in _fed_by(config, device):
            days: dict[Path, Rows] = {}
            for start, row in self._wanted(stack, rows_of(config, stack, device, dated)).items():
                name = f"{calendar.local(start):%Y-%m-%d}.csv"
                days.setdefault(folder_of(config, stack, device) / name, {})[start] = row
            for path, rows in days.items():
                for start, row in read_rows(path, calendar).items():
                    rows[start] = rows.get(start, {}) | row
                write_rows(path, calendar, rows)
        late.saved(means)
        return True

    def _wanted(self, stack: str, rows: Rows) -> Rows:
        """The recent cells for which the station has no good reading, and no maintenance or calibration."""
        recent = Span(self.station.now() - _FURTHEST_BACK, self.station.now())
        if not (rows := {start: row for start, row in rows.items() if row and start in recent}):
            return {}
        raw = self.station.record(stack).own_minutes(Span(min(rows), max(rows) + MINUTE))
        stored, wanted = {each[START]: each for each in raw.iter_rows(named=True)}, Rows()
        for start, row in rows.items():
            ours = stored.get(start, {})
            lacking = {name for name in map(channel_of, row) if name != STATE and _lacks(ours, name)}
            if lacking:
                lacking |= {STATE} if ours.get(STATE) in (None, Flag.N) else set()
                wanted[start] = {key: row[key] for key in row if channel_of(key) in lacking}
        return wanted

    def _warnings(
        self, stack: str, device: str, paths: list[Path], late: Sequence[Span]
    ) -> Iterator[Trouble]:
        config, waiting = self.station.config, self._still_waiting(stack, paths)
        if waiting:
            when, folder = self._between(waiting), folder_of(config, stack, device)
            message = Text(
                f"{stack}：设备 {device} 补传了 {when.zh} 的数据，尚未计入结果，暂存于“{folder}”。"
                "请确认对方当时的时钟和时间标注无误，再导入其中的文件，并选择替换已有数据；若不需要，请删除这些文件。",
                f"{stack}: the device {device} sent {when.en} late. That does not count yet, and waits in "
                f"“{folder}”. If the sender's clock and time_label were right, import those files in place of what is "
                "stored. If they are not wanted, delete them.",
            )
            yield _warning(stack, device, message, part="saved")
        if lost := self._unmeasured(stack, device, late) - waiting:
            when = self._between(lost)
            message = Text(
                f"{stack}：设备 {device} 补传了 {when.zh} 的数据，本站已应答但没有保存，对方不会再发。"
                "请从对方的系统导出这段时间的分钟数据，导入本站时选择替换已有数据。",
                f"{stack}: the device {device} sent {when.en} late. That was acknowledged but not "
                "stored, and will not come again. Export those minutes from its system, and import them "
                "in place of what is stored.",
            )
            yield _warning(stack, device, message)

    def _still_waiting(self, stack: str, paths: list[Path]) -> set[int]:
        """The minutes in recent files. What the station has gained is taken out, so no import replaces a value."""
        calendar, waiting = self.station.calendar, set[int]()
        for path in paths:
            if calendar.parse(path.stem) > self.station.now() - _FURTHEST_BACK:
                rows = read_rows(path, calendar)
                if (wanted := self._wanted(stack, rows)) != rows:
                    write_rows(path, calendar, wanted)
                waiting.update(wanted)
        return waiting

    def _unmeasured(self, stack: str, device: str, late: Sequence[Span]) -> set[int]:
        """The minutes of `late` in which the stack still has no value from the device."""
        if not late or not (fed := _fed_by(self.station.config, device).get(stack)):
            return set()
        whole = Span(max(late[0].start, late[-1].end - _FURTHEST_BACK), late[-1].end)
        offered = {at for each in late for at in range(max(each.start, whole.start), each.end, MINUTE)}
        results = self.station.results(stack, Period.MINUTE, whole, fed)
        return offered - set(results.drop_nulls("value")[START])

    def _between(self, minutes: set[int]) -> Text:
        return self.station.calendar.between(Span(min(minutes), max(minutes) + MINUTE))


def _fed_by(config: StationConfig, device: str) -> dict[str, list[str]]:
    """The channels that the device feeds, by stack."""
    fed = {
        name: [each.id for each in stack.channels.values() if device_of(each.source or "") == device]
        for name, stack in config.stacks.items()
    }
    return {name: channels for name, channels in fed.items() if channels}


def _span_of(means: LateMeans, at_end: bool) -> Span:
    start = means.time - means.seconds * at_end
    return Span(start, start + means.seconds)


def _lacks(minute: dict[str, object], channel: str) -> bool:
    flag = minute.get(flag_of(channel))
    return flag == Flag.D or (minute.get(channel) is None and flag not in (Flag.M, Flag.C))


def _warning(stack: str, device: str, message: Text, part: str = "") -> Trouble:
    return Trouble(
        kind="dropped", stack=stack, subject=device, part=part, message=message, severity=Severity.WARNING
    )
