"""Keeps the registers up to date, and the servers open."""

import errno
from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.config.links import show_link
from cems_core.config.modbus_out import ModbusOut
from cems_core.model.text import Text, joined
from cems_core.model.troubles import Severity, Trouble
from cems_core.model.wiring import Address, SerialAddress
from cems_core.runtime.runtime import Runtime, Worker
from cems_core.service.modbus_out.image import Image, blank_image, image_of
from cems_core.service.modbus_out.layout import ServingStatus
from cems_core.service.modbus_out.server import RegisterServer
from cems_core.service.overview import overview
from cems_core.station.simulated import WAY_OUT, is_simulated

STALE_SECONDS = 20  # without an update, after which no value is served

_KIND = "modbus_out"
_STALLED = Text(
    "Modbus 输出的数据已停止更新，DCS 读到的都是无效值。请查看运行日志；若不能自行恢复，请重启本站。",
    "The Modbus output is no longer updated, so the DCS reads no values. See the station's log file, and "
    "restart the station if it does not recover.",
)
_WITHHELD = Text(
    f"本站含有模拟数据，DCS 读到的都是无效值。与 DCS 对点时，可暂时开启“输出模拟数据”。{WAY_OUT.zh}",
    "This station holds simulated data, so the DCS reads no values. For a loop test, set "
    f"modbus_out.serve_simulated. {WAY_OUT.en}",
)
_SIMULATED = Text(
    "正在向 DCS 输出模拟数据，不得用于控制。对点结束后，请关闭“输出模拟数据”。",
    "The DCS is being served simulated data, which must control nothing. After the loop test, remove "
    "modbus_out.serve_simulated.",
)


@dataclass(frozen=True)
class _Update:
    settings: ModbusOut
    at: float  # by the monotonic clock
    image: Image
    expired: Image  # what is served if no other update follows


class ModbusServer(Worker):
    """Serves `[modbus_out]`. Each request judges the age of the values, so they expire even if `tick` hangs."""

    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime)
        self._heartbeat = 0
        self._listeners: dict[
            Address, RegisterServer
        ] = {}  # replaced whole, so that other threads can read it
        self._start_afresh(self.station.config.modbus_out)

    def tick(self) -> None:
        settings = self.station.config.modbus_out
        if settings != self._update.settings:
            self._start_afresh(settings)
        try:
            if settings.places:
                self._refresh(settings)
        finally:
            self._listen(settings)

    def stop(self) -> None:
        for listener in self._listeners.values():
            listener.close()

    def image(self) -> Image:
        """What a DCS reads just now."""
        update = self._update
        return update.image if self.station.clock.monotonic() - update.at <= STALE_SECONDS else update.expired

    def faults(self) -> dict[Address, Text | None]:
        """For each place that has been tried, why it is not being served, or None."""
        return {
            place: _fault(place, each.error) if each.error else None
            for place, each in self._listeners.items()
        }

    def troubles(self) -> Iterator[Trouble]:
        for place, fault in self.faults().items():
            if fault:
                subject = "rtu" if isinstance(place, SerialAddress) else "tcp"
                yield Trouble(kind=_KIND, subject=subject, message=fault)
        status = self.image().status if self._update.settings.places else None
        if status == ServingStatus.STALLED:
            yield Trouble(kind=_KIND, subject="stalled", message=_STALLED, hold_seconds=STALE_SECONDS)
        elif status in (ServingStatus.WITHHELD, ServingStatus.SIMULATED):
            message = _WITHHELD if status == ServingStatus.WITHHELD else _SIMULATED
            yield Trouble(kind=_KIND, subject="simulated", message=message, severity=Severity.WARNING)

    def _start_afresh(self, settings: ModbusOut) -> None:
        self._serve(
            settings,
            self.station.clock.monotonic(),
            blank_image(settings, self._heartbeat, ServingStatus.STARTING),
        )

    def _refresh(self, settings: ModbusOut) -> None:
        began, beat, status = (
            self.station.clock.monotonic(),
            (self._heartbeat + 1) % 0x10000,
            self._status(settings),
        )
        if status == ServingStatus.STALLED:
            return
        if status in (ServingStatus.GOOD, ServingStatus.SIMULATED):
            image = image_of(settings, beat, status, overview(self.runtime), self.station.calendar)
        else:
            image = blank_image(settings, beat, status)
        self._heartbeat = beat
        self._serve(settings, began, image)

    def _status(self, settings: ModbusOut) -> ServingStatus:
        if not (self.runtime.manual or self.runtime.acquisition.is_polling()):
            return ServingStatus.STALLED
        if not self.runtime.storage.is_plausible_time(self.station.now()):
            return ServingStatus.WRONG_CLOCK
        if is_simulated(self.station):
            return ServingStatus.SIMULATED if settings.serve_simulated else ServingStatus.WITHHELD
        return ServingStatus.GOOD

    def _serve(self, settings: ModbusOut, at: float, image: Image) -> None:
        self._update = _Update(
            settings, at, image, blank_image(settings, self._heartbeat, ServingStatus.STALLED)
        )

    def _listen(self, settings: ModbusOut) -> None:
        """Open what is wanted, and try again what has failed. A place that is unchanged keeps its clients."""
        wanted, kept = settings.places, {}
        for place, listener in self._listeners.items():
            if place in wanted and not listener.error:
                listener.unit_id, kept[place] = settings.unit_id, listener
            else:
                listener.close()
        for place in wanted:
            if place not in kept:
                kept[place] = RegisterServer(place, settings.unit_id, lambda: self.image().registers)
                kept[place].open()
        self._listeners = kept


def _fault(place: Address, error: Exception) -> Text:
    where, number = show_link(place), getattr(error, "errno", None)
    if isinstance(place, SerialAddress):
        advice = Text(
            "请检查串口是否存在、转换器是否插好、是否被其他程序占用，以及本站是否有权使用它。",
            "Check that the port exists, is plugged in and is free, and that the station may use it.",
        )
    elif number == errno.EADDRINUSE:
        advice = Text(
            "端口已被其他程序占用。请关闭该程序，或改用其他端口。",
            "Another program has the port. Close that, or give another modbus_out.port.",
        )
    elif isinstance(error, PermissionError):
        advice = Text(
            "本站无权使用这个端口。请改用其他端口，如 5020。",
            "The station may not use this port. Give another modbus_out.port, such as 5020.",
        )
    else:
        advice = Text(
            "请核对监听地址是否为本机的地址，并检查网线。",
            "Check that modbus_out.host is an address of this computer, and that its cable is in.",
        )
    lead = Text(f"无法在 {where} 向 DCS 提供数据。", f"The DCS cannot be served on {where}.")
    return joined([lead, advice, Text("本站会自动重试。", "The station keeps trying.")], "", " ")
