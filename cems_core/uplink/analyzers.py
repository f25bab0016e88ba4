"""What a platform asks of the analyzer behind a PolId: its clock, and a measurement now."""

from datetime import datetime

from cems_core.model.drivers import RefusedError
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import tr
from cems_core.model.wiring import Device, device_of
from cems_core.uplink.requests import Request
from cems_core.uplink.states import activity, feeding

MEASURE = "measure"  # the command of a device that starts a cycle


def channels(request: Request) -> list[ChannelSettings]:
    """Those that are read for the request's factor: itself, or else what it is made of."""
    stack = request.station.config.stack(request.stack)
    return [stack.channels[name] for name in feeding(stack, request.channel())]


def is_busy(request: Request) -> bool:
    return activity(request.runtime, request.stack, [each.id for each in channels(request)]) is not None


def read_clock(request: Request) -> datetime | None:
    """None unless one device feeds the factor, and its driver can reach its clock."""
    match _devices(request):
        case [device]:
            return request.runtime.acquisition.carry_out(device.id, device.driver.read_clock)
    return None


def set_clock(request: Request, instant: int) -> None:
    """Raises `DeviceError` unless every device that feeds the factor has taken it."""
    if not (devices := _devices(request)):
        raise RefusedError(tr("这个因子没有接分析仪", "no analyzer feeds that factor"))
    for device in devices:
        _set_clock_of(device, request, request.station.calendar.local(instant))


def _set_clock_of(device: Device, request: Request, time: datetime) -> None:
    request.runtime.acquisition.carry_out(device.id, lambda link: device.driver.set_clock(link, time))


def measure(request: Request) -> None:
    """Start a cycle. Raises `DeviceError` unless every device that feeds the factor was told to."""
    devices = _devices(request)
    if not any(each.cycle_seconds for each in channels(request)):
        raise RefusedError(tr("这个因子不是按周期测量的", "that factor is not measured in cycles"))
    if any(MEASURE not in each.driver.command_names() for each in devices):
        raise RefusedError(tr("分析仪没有启动测量的命令", f"its analyzer has no command {MEASURE}"))
    for device in devices:
        request.runtime.acquisition.send(f"{device.id}.{MEASURE}")


def _devices(request: Request) -> list[Device]:
    names = dict.fromkeys(device_of(each.source) for each in channels(request) if each.source)
    return [request.station.config.devices[name] for name in names]
