"""The commands by which a platform changes a setting or the clock, or moves a valve."""

import re
from collections.abc import Callable
from typing import get_args

from cems_core.control.sequences.runs import find
from cems_core.hj212.commands import LOGGER_SERIAL
from cems_core.hj212.message import ExeRtn
from cems_core.model.drivers import DeviceError
from cems_core.model.errors import InputError
from cems_core.model.periods import HOUR, MINUTE
from cems_core.model.platforms import PENDING, MinuteInterval, fits_a_frame, parse_key
from cems_core.model.remedies import CHECK_FILE, Advice
from cems_core.model.text import Text, verbatim
from cems_core.station.station_file import change_station_file
from cems_core.uplink import analyzers, information
from cems_core.uplink.requests import CommandResult, Request

LARGEST_STEP = 30 * MINUTE  # drift is less than this, and a wrong zone or date is more

_COUNTS = range(1, 100)
_MINUTE_INTERVALS = get_args(MinuteInterval)
_LOWEST_KPA, _HIGHEST_KPA = 50, 110
_ZERO, _SPAN = 0, 1  # CalibrationType


def switch(**fields: bool) -> Callable[[Request], CommandResult]:
    return lambda _: CommandResult(changes=fields)


def set_timeout(request: Request) -> CommandResult:
    seconds, retries = request.whole("OverTime", _COUNTS), request.whole("ReCount", _COUNTS)
    return CommandResult(changes={"timeout_seconds": seconds, "retries": retries})


def set_realtime_interval(request: Request) -> CommandResult:
    shortest = 1 if request.platform.version == 2025 else 30
    return CommandResult(
        changes={"realtime_seconds": request.whole("RtdInterval", range(shortest, HOUR + 1))}
    )


def set_minute_interval(request: Request) -> CommandResult:
    return CommandResult(changes={"minute_interval": request.whole("MinInterval", _MINUTE_INTERVALS)})


def set_password(request: Request) -> CommandResult:
    password = request.text("NewPW")
    if not fits_a_frame(password):
        raise InputError(
            "NewPW 过长，或含有报文无法携带的字符", "NewPW is too long, or no frame can carry it"
        )
    return CommandResult(changes={"password": password, "former_password": request.message.pw})


def set_key(request: Request) -> CommandResult:
    key, created = parse_key(request.text("NewSK")), request.message.get("SKCreateTime") or ""
    known = re.fullmatch("[0-9]{14}|[0-9]{17}", created)
    return CommandResult(changes={"sm4_key": key, "key_created": created.ljust(17, "0") if known else None})


def set_mn(request: Request) -> CommandResult:
    """Activation. The new MN stands in the request's header, and is written to the station file."""
    platform, mn = request.platform, request.message.mn
    if request.text(f"{LOGGER_SERIAL}-Info") != platform.hardware.get(LOGGER_SERIAL):
        raise InputError("数采仪唯一标识不是本站的", "the logger's serial is not this station's")
    if mn == PENDING or not fits_a_frame(mn):
        raise InputError("MN 为空，或含有报文无法携带的字符", "the MN is empty, or no frame can carry it")
    if mn == platform.mn[request.stack]:
        return CommandResult(note=Text("MN 未变", "the MN was that already"))
    return _write(
        request, [("platforms", platform.id, "mn", each) for each in request.stacks], mn, verbatim(f"MN={mn}")
    )


def set_clock(request: Request) -> CommandResult:
    wanted, station = request.instant("SystemTime"), request.station
    step = wanted - station.now()
    if abs(step) > LARGEST_STEP:
        raise InputError(
            f"与本站时间相差 {step:+d} s，超过 {LARGEST_STEP // MINUTE} 分钟。请在现场核对时间",
            f"it is {step:+d} s from the station's time, over {LARGEST_STEP // MINUTE} minutes. Check it on site",
        )
    if request.message.get("PolId"):
        return _at_analyzer(lambda: analyzers.set_clock(request, wanted))
    if abs(step) <= 1:  # the rounding of SystemTime and the journey account for that much
        return CommandResult(note=Text("时间无误，未作调整", "the clock was right, and was left alone"))
    if not station.clock.set(wanted):
        return _failed("操作系统不允许本站设置时间", "the system does not let the station set it")
    return CommandResult(note=Text(f"调整了 {step:+d} s", f"stepped by {step:+d} s"))


def set_parameter(request: Request) -> CommandResult:
    """A range, a slope or an intercept must match the analyzer, so only someone on site changes them."""
    code = information.codes(request.platform)["air_pressure"]
    given = {
        key.removesuffix("-Info") for item in request.message.items for key in item if key.endswith("-Info")
    }
    if {request.text("InfoId"), *given} != {code}:
        return _failed("这个参数不能远程设置", "that parameter cannot be set remotely")
    value = request.text(f"{code}-Info")
    if (
        not re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,6})?", value)
        or not _LOWEST_KPA <= float(value) <= _HIGHEST_KPA
    ):
        raise InputError(
            f"大气压应在 {_LOWEST_KPA} 至 {_HIGHEST_KPA} kPa 之间",
            f"the air pressure must be from {_LOWEST_KPA} to {_HIGHEST_KPA} kPa",
        )
    return _write(request, [("stacks", each, "barometric_kpa") for each in request.stacks], float(value))


def _write(
    request: Request, keys: list[tuple[str, ...]], value: object, done: Text | None = None
) -> CommandResult:
    try:
        change_station_file(request.station, dict.fromkeys(keys, value))
    except (InputError, OSError):  # its message can quote the file, and the file holds passwords
        note = Advice("站点文件有误或不可写。", "the station file is faulty or read-only.", CHECK_FILE)
        return CommandResult(ExeRtn.FAILED, note)
    return CommandResult(note=done)


def measure(request: Request) -> CommandResult:
    if analyzers.is_busy(request):
        return CommandResult(
            ExeRtn.BUSY, Text("正在维护、校准或反吹", "maintenance or a sequence is under way")
        )
    return _at_analyzer(lambda: analyzers.measure(request))


def _at_analyzer(work: Callable[[], None]) -> CommandResult:
    try:
        work()
    except DeviceError as error:
        return CommandResult(ExeRtn.FAILED, verbatim(str(error)))
    return CommandResult()


def calibrate(request: Request) -> CommandResult:
    """Either CalibrationType runs zero and span, since the standards judge the two together."""
    given = request.message.get("CalibrationType") is not None
    if given and request.whole("CalibrationType", (_ZERO, _SPAN)) == _SPAN:
        return check(request)
    return _run(request, "zero-span", "system-calibration", "velocity-zero")


def check(request: Request) -> CommandResult:
    return _run(request, "zero-span", "system-calibration")


def blow_back(request: Request) -> CommandResult:
    return _run(request, "blow-back")


def _run(request: Request, *kinds: str) -> CommandResult:
    station, channel = request.station, request.channel()
    sequence = next(filter(None, (find(station, request.stack, kind, channel) for kind in kinds)), None)
    if sequence is None:
        return _failed(f"{channel} 没有配置这种流程", f"{channel} has no such sequence")
    arguments = {"stack": request.stack, "sequence": sequence.id, "when": "now"}
    try:
        request.runtime.act("run_sequence", arguments, station.user)
    except InputError as error:
        return CommandResult(ExeRtn.BUSY, error.text)
    return CommandResult(note=Text(f"启动了 {sequence.id}", f"started {sequence.id}"))


def _failed(zh: str, en: str) -> CommandResult:
    return CommandResult(ExeRtn.FAILED, Text(zh, en))
