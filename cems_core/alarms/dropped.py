"""Watches for data that an HJ 212 input has acknowledged and dropped, which its sender will not offer again."""

from collections.abc import Iterator, Sequence

from cems_core.model.frames import START
from cems_core.model.periods import DAY, MINUTE, Period, Span
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.model.wiring import device_of
from cems_core.runtime.runtime import Worker

_FURTHEST_BACK = 31 * DAY


class DroppedWatch(Worker):
    seconds = 60.0

    _found: Sequence[Trouble] = ()
    _looked_at: object = None

    def tick(self) -> None:
        dropped = {name: each.dropped for name, each in self.runtime.acquisition.devices().items()}
        if not any(dropped.values()):
            self._found = ()
        elif (present := (dropped, self.station.journal.head())) != self._looked_at:
            self._found = [
                each for name, spans in dropped.items() if spans for each in self._gaps(name, spans)
            ]
            self._looked_at = present

    def troubles(self) -> Sequence[Trouble]:
        return self._found

    def _gaps(self, device: str, dropped: Sequence[Span]) -> Iterator[Trouble]:
        """For each stack that still has no value from the device in some of those minutes."""
        station = self.station
        whole = Span(max(dropped[0].start, dropped[-1].end - _FURTHEST_BACK), dropped[-1].end)
        offered = {at for each in dropped for at in range(max(each.start, whole.start), each.end, MINUTE)}
        for name, stack in station.config.stacks.items():
            fed = [each.id for each in stack.channels.values() if device_of(each.source or "") == device]
            if not fed:
                continue
            results = station.results(name, Period.MINUTE, whole, fed)
            if lacking := offered - set(results.drop_nulls("value")[START]):
                start, end = map(station.calendar.show, (min(lacking), max(lacking) + MINUTE))
                message = Text(
                    f"{name}：设备 {device} 补传了 {start} 至 {end} 的数据，本站已应答但没有保存，对方不会再发。"
                    "请从对方的系统导出这段时间的分钟数据，导入本站时选择替换已有数据。",
                    f"{name}: the device {device} sent {start} to {end} late. That was acknowledged but not "
                    "stored, and will not come again. Export those minutes from its system, and import them "
                    "in place of what is stored.",
                )
                yield Trouble(
                    kind="dropped", stack=name, subject=device, message=message, severity=Severity.WARNING
                )
