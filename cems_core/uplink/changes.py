"""The commands by which a platform changes a setting or the clock, or moves a valve."""

import re
from collections.abc import Callable
from typing import get_args

from cems_core.control.sequences.runs import find
from cems_core.hj212.message import ExeRtn
from cems_core.model.errors import InputError
from cems_core.model.periods import HOUR, MINUTE
from cems_core.model.platforms import MinuteInterval, fits_a_frame, parse_key
from cems_core.model.remedies import CHECK_FILE, Advice
from cems_core.model.text import Text
from cems_core.station.station_file import change_station_file
from cems_core.uplink.requests import Outcome, Request

LARGEST_STEP = 30 * MINUTE  # drift is less than this, and a wrong zone or date is more

_COUNTS = range(1, 100)
_MINUTE_INTERVALS = get_args(MinuteInterval)
_AIR_PRESSURE = "i23001"
_LOWEST_KPA, _HIGHEST_KPA = 50, 110
_ZERO, _SPAN = 0, 1  # CalibrationType


def switch(**fields: bool) -> Callable[[Request], Outcome]:
    return lambda _: Outcome(changes=fields)


def set_timeout(request: Request) -> Outcome:
    seconds, retries = request.whole("OverTime", _COUNTS), request.whole("ReCount", _COUNTS)
    return Outcome(changes={"timeout_seconds": seconds, "retries": retries})


def set_realtime_interval(request: Request) -> Outcome:
    shortest = 1 if request.platform.version == 2025 else 30
    return Outcome(changes={"realtime_seconds": request.whole("RtdInterval", range(shortest, HOUR + 1))})


def set_minute_interval(request: Request) -> Outcome:
    return Outcome(changes={"minute_interval": request.whole("MinInterval", _MINUTE_INTERVALS)})


def set_password(request: Request) -> Outcome:
    password = request.text("NewPW")
    if not fits_a_frame(password):
        raise InputError(
            "NewPW 过长，或含有报文无法携带的字符", "NewPW is too long, or no frame can carry it"
        )
    return Outcome(changes={"password": password, "former_password": request.message.pw})


def set_key(request: Request) -> Outcome:
    return Outcome(changes={"sm4_key": parse_key(request.text("NewSK"))})


def set_clock(request: Request) -> Outcome:
    wanted, station = request.instant("SystemTime"), request.station
    if request.message.get("PolId"):
        request.channel()
        return _failed("本站不能设置分析仪的时间", "the station cannot set an analyzer's clock")
    step = wanted - station.now()
    if abs(step) > LARGEST_STEP:
        raise InputError(
            f"与本站时间相差 {step:+d} s，超过 {LARGEST_STEP // MINUTE} 分钟。请在现场核对时间",
            f"it is {step:+d} s from the station's time, over {LARGEST_STEP // MINUTE} minutes. Check it on site",
        )
    if abs(step) <= 1:  # the rounding of SystemTime and the journey account for that much
        return Outcome(note=Text("时间无误，未作调整", "the clock was right, and was left alone"))
    if not station.clock.set(wanted):
        return _failed("操作系统不允许本站设置时间", "the system does not let the station set it")
    return Outcome(note=Text(f"调整了 {step:+d} s", f"stepped by {step:+d} s"))


def set_parameter(request: Request) -> Outcome:
    """A range, a slope or an intercept must match the analyzer, so only someone on site changes them."""
    if request.text("InfoId") != _AIR_PRESSURE:
        return _failed("这个参数不能远程设置", "that parameter cannot be set remotely")
    value = request.text(f"{_AIR_PRESSURE}-Info")
    if (
        not re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,6})?", value)
        or not _LOWEST_KPA <= float(value) <= _HIGHEST_KPA
    ):
        raise InputError(
            f"大气压应在 {_LOWEST_KPA} 至 {_HIGHEST_KPA} kPa 之间",
            f"the air pressure must be from {_LOWEST_KPA} to {_HIGHEST_KPA} kPa",
        )
    try:
        change_station_file(
            request.station, {("stacks", each, "barometric_kpa"): float(value) for each in request.stacks}
        )
    except (InputError, OSError):  # its message can quote the file, and the file holds passwords
        note = Advice("站点文件有误或不可写。", "the station file is faulty or read-only.", CHECK_FILE)
        return Outcome(ExeRtn.FAILED, note)
    return Outcome()


def calibrate(request: Request) -> Outcome:
    """Either CalibrationType runs zero and span, since the standards judge the two together."""
    given = request.message.get("CalibrationType") is not None
    if given and request.whole("CalibrationType", (_ZERO, _SPAN)) == _SPAN:
        return _run(request, "zero-span", "system-calibration")
    return _run(request, "zero-span", "system-calibration", "velocity-zero")


def blow_back(request: Request) -> Outcome:
    return _run(request, "blow-back")


def _run(request: Request, *kinds: str) -> Outcome:
    station, channel = request.station, request.channel()
    sequence = next(filter(None, (find(station, request.stack, kind, channel) for kind in kinds)), None)
    if sequence is None:
        return _failed(f"{channel} 没有配置这种流程", f"{channel} has no such sequence")
    arguments = {"stack": request.stack, "sequence": sequence.id, "when": "now"}
    try:
        request.runtime.act("run_sequence", arguments, station.user)
    except InputError as error:
        return Outcome(ExeRtn.BUSY, error.text)
    return Outcome(note=Text(f"启动了 {sequence.id}", f"started {sequence.id}"))


def _failed(zh: str, en: str) -> Outcome:
    return Outcome(ExeRtn.FAILED, Text(zh, en))
