"""Command 3020: state, parameters and logs, under the information codes of HJ 212-2017."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from cems_core.control.heating import zones
from cems_core.control.sequences.runs import sequences_of
from cems_core.hj212.message import Item, Message
from cems_core.model.errors import InputError
from cems_core.model.flags import ABNORMAL
from cems_core.model.periods import Period, Span
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import speaking
from cems_core.records.audit import description
from cems_core.records.events.base import Event
from cems_core.records.events.data import Import
from cems_core.records.events.operation import MaintenanceSwitched, PlatformCommand, SequenceStep
from cems_core.records.events.quality import CoefficientApplied, RecordedCheck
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
_CALIBRATIONS = ("drift", "system-drift")


def replies(request: Request) -> Iterator[Message]:
    code = request.text("InfoId")
    if request.message.get("PolId"):
        request.channel()
    if code in _LOGGED:
        for event in _events(request, code):
            yield request.record(*_area(request, event.at, code, _log_text(request, event)))
    elif code in _VALUES and (value := _VALUES[code](request)) is not None:
        shown = value if isinstance(value, str) else f"{value:z.6f}".rstrip("0").rstrip(".")
        if request.runtime.storage.is_plausible_time(now := request.station.now()):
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


def _range(request: Request) -> float | None:
    settings = _analyzer(request)
    return _as_sent(request, settings.high_full_scale or settings.full_scale)


def _link(request: Request) -> int | None:
    good = link_is_good(request.runtime, _stack(request), request.channel())
    return None if good is None else int(not good)


def _calibrated(request: Request) -> str | None:
    channels = _with_terms(request, request.channel())
    done = [each for each in request.station.record(request.stack).checks() if each.verdict.counts]
    times = [each.time for each in done if each.channel in channels and each.test in _CALIBRATIONS]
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
    "i12001": lambda request: analyzer_state(request.runtime, _stack(request), request.channel()),
    "i12002": _link,
    "i13001": _range,
    "i13006": _calibrated,
    "i13007": lambda request: _as_sent(request, _analyzer(request).intercept),
    "i13008": lambda request: _analyzer(request).slope,
    "i22001": lambda _: 0,  # a logger that answers is running
    "i23001": lambda request: _stack(request).barometric_kpa,
    "i33001": partial(_temperature, "line"),
    "i33002": partial(_temperature, "cooler"),
    "i33400": _load,
}
