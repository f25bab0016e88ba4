"""Command 3020: state, parameters and logs, by their information codes."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from cems_core.control.heating import zones
from cems_core.control.sequences.runs import sequences_of
from cems_core.hj212.message import Item, Message
from cems_core.model.analyzer_settings import AnalyzerSetting
from cems_core.model.errors import InputError
from cems_core.model.flags import ABNORMAL
from cems_core.model.periods import Period, Span
from cems_core.model.platforms import Platform
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import speaking
from cems_core.records import analyzer_settings
from cems_core.records.audit import description
from cems_core.records.events.base import Event
from cems_core.records.events.data import Import
from cems_core.records.events.operation import MaintenanceSwitched, PlatformCommand, SequenceStep
from cems_core.records.events.quality import CheckOutline, CoefficientApplied, RecordedCheck
from cems_core.records.events.results import Mark, Recomputation, SettingsChange
from cems_core.records.events.station import Started, Stopped
from cems_core.runtime.present import latest
from cems_core.uplink.requests import Request
from cems_core.uplink.states import analyzer_state, link_is_good

_ANALYZER_LOG, _LOGGER_LOG = "i11001", "i21001"
_LOGGED: dict[str, tuple[type[Event], ...]] = {
    _ANALYZER_LOG: (RecordedCheck, Mark, MaintenanceSwitched, SequenceStep),
    _LOGGER_LOG: (
        Started,
        Stopped,
        SettingsChange,
        CoefficientApplied,
        Import,
        Recomputation,
        PlatformCommand,
    ),
}
CALIBRATIONS = ("drift", "system-drift")
_CODES_2025 = {
    "state": "i12001",
    "link": "i12002",
    "range": "i13001",
    "logger_state": "i22001",
    "air_pressure": "i23001",
    "line": "i33001",
    "cooler": "i33002",
    "load": "i33400",
}
_CODES_2017 = _CODES_2025 | {
    "calibrated": "i13006",
    "intercept": "i13007",
    "slope": "i13008",
}  # moved in 2025


def codes(platform: Platform) -> dict[str, str]:
    """The information code by which a platform knows each state and parameter, where that is known."""
    return _CODES_2017 if platform.version == 2017 else _CODES_2025 | dict(platform.information)


def present_value(request: Request, name: str) -> str | None:
    """A state or parameter, as it is sent."""
    if (value := _VALUES[name](request)) is None or isinstance(value, str):
        return value
    return f"{value:z.6f}".rstrip("0").rstrip(".")


def replies(request: Request) -> Iterator[Message]:
    """A code is taken in either case, since HJ 212-2017 prints I33400. Past states and parameters are not kept."""
    code = request.text("InfoId")
    name = {each: name for name, each in codes(request.platform).items()}.get(code.lower())
    if request.message.get("PolId"):
        request.channel()
    if code.lower() in _LOGGED:
        for event in _events(request, code.lower()):
            yield request.record(*_area(request, event.at, code, _log_text(request, event)))
    elif name and (shown := present_value(request, name)) is not None:
        now = request.station.now()
        if request.runtime.storage.is_plausible_time(now) and (
            not request.asks_for_the_past or now in request.times()
        ):
            yield request.reply(*_area(request, now, code, shown))


def _area(request: Request, instant: int, code: str, value: str) -> Iterator[Item]:
    yield {"DataTime": request.stamp(instant)}
    if factor := request.message.get("PolId"):
        yield {"PolId": factor}
    yield {f"{code}-Info": value}


def _events(request: Request, code: str) -> Iterator[Event]:
    """A month of the log is read at a time."""
    station, asked = request.station, request.times()
    channel = request.channel() if code == _ANALYZER_LOG else None
    for month in station.calendar.spans(Period.MONTH, asked & Span(0, station.now() + 1)):
        for event in station.journal.read(*_LOGGED[code], written=month & asked):
            foreign = isinstance(event, PlatformCommand) and event.platform != request.platform.id
            if (
                not foreign
                and event.stack in ("", *request.stacks)
                and (not channel or _about(request, event, channel))
            ):
                yield event


def _about(request: Request, event: Event, channel: str) -> bool:
    named: Sequence[str] = [channel]
    if isinstance(event, SequenceStep):
        sequence = sequences_of(request.station, request.stack).get(event.sequence)
        named = sequence.channels if sequence else ()
    elif isinstance(event, MaintenanceSwitched):
        named = event.channels or named
    elif isinstance(event, Mark | RecordedCheck) and event.channel:
        named = [event.channel]
    return bool(_with_terms(request, channel) & {*named})


def _log_text(request: Request, event: Event) -> str:
    with speaking("zh"):
        return "//" + f"{event.label}：{description(event, request.station.calendar)}".rstrip("：") + "//"


def _stack(request: Request) -> StackSettings:
    return request.station.timeline(request.stack).latest


def _with_terms(request: Request, channel: str) -> set[str]:
    settings = request.station.config.stack(request.stack).channels.get(channel)
    return {channel, *(term.channel for term in (settings.channel.terms if settings else ()))}


def _analyzer(request: Request) -> ChannelSettings:
    if (settings := _stack(request).channels.get(request.channel())) is None:
        raise InputError("这个 PolId 没有分析仪", "that PolId has no analyzer")
    return settings


def _as_sent(request: Request, reading: float | None) -> float | None:
    """From the reading's unit to the one in which the platform gets the channel's data."""
    settings = _analyzer(request)
    scale = request.platform.factors[request.stack][settings.id].scale
    return None if reading is None else reading * settings.factor * scale


def _shown(request: Request, setting: AnalyzerSetting, filed: float | None) -> float | None:
    """What the analyzer itself shows, where that is read; otherwise what the station file says."""
    shown = analyzer_settings.latest(request.station.state, request.stack, request.channel(), setting)
    return shown.value if shown else filed


def _range(request: Request) -> float | None:
    settings = _analyzer(request)
    filed = settings.high_full_scale or settings.full_scale
    return _as_sent(request, _shown(request, AnalyzerSetting.RANGE, filed))


def _link(request: Request) -> int | None:
    good = link_is_good(request.runtime, _stack(request), request.channel())
    return None if good is None else int(not good)


def _calibrated(request: Request) -> str | None:
    channels = _with_terms(request, request.channel())
    record = request.station.record(request.stack)
    done = (each for each in record.events(CheckOutline) if each.channel in channels and not each.withdrawn)
    times = [each.time for each in done if each.test in CALIBRATIONS and record.as_accepted(each).counts]
    return request.stamp(max(times)) if times else None


def _temperature(kind: str, request: Request) -> float | None:
    """Of several zones, the one nearest to letting water through: the coldest line, the warmest cooler."""
    found = [
        each.celsius for each in zones(request.station) if each.stack in request.stacks and each.kind == kind
    ]
    known = [round(celsius, 1) for celsius in found if celsius is not None]
    return (max if kind == "cooler" else min)(known) if known and len(known) == len(found) else None


def _load(request: Request) -> float | None:
    rows = latest(request.runtime, request.stack).filter(channel="load").select("value", "flag").iter_rows()
    return next((round(value, 1) for value, flag in rows if value is not None and flag not in ABNORMAL), None)


_VALUES: dict[str, Callable[[Request], float | str | None]] = {
    "state": lambda request: analyzer_state(request.runtime, _stack(request), request.channel()),
    "link": _link,
    "range": _range,
    "calibrated": _calibrated,
    "intercept": lambda request: _as_sent(request, _analyzer(request).intercept),
    "slope": lambda request: _shown(request, AnalyzerSetting.SLOPE, _analyzer(request).slope),
    "logger_state": lambda _: 0,  # a logger that answers is running
    "air_pressure": lambda request: _stack(request).barometric_kpa,
    "line": partial(_temperature, "line"),
    "cooler": partial(_temperature, "cooler"),
    "load": _load,
}
