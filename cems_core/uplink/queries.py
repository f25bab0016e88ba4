"""The commands by which a platform reads a setting or past data. One that yields nothing has no data."""

import math
from collections.abc import Iterable, Iterator

from cems_core.hj212.message import Message
from cems_core.hj212.segment import split
from cems_core.model.periods import MINUTE
from cems_core.uplink import analyzers
from cems_core.uplink.details import READERS, Area
from cems_core.uplink.ducts import joint_records
from cems_core.uplink.records import labelled_within
from cems_core.uplink.requests import Request

_LONGEST_SERIAL = 100


def clock(request: Request) -> Iterator[Message]:
    """With a PolId it is that analyzer's, and the station's is never passed off as one."""
    if not (code := request.message.get("PolId")):
        yield request.reply({"SystemTime": request.stamp(request.station.now())})
    elif shown := analyzers.read_clock(request):
        yield request.reply({"PolId": code}, {"SystemTime": f"{shown:%Y%m%d%H%M%S}"})


def cycle_time(request: Request) -> Iterator[Message]:
    """In whole minutes, rounded up. An analyzer that measures continuously has none."""
    if seconds := max((each.cycle_seconds or 0 for each in analyzers.channels(request)), default=0):
        yield request.reply({"PolId": request.text("PolId")}, {"Stime": str(math.ceil(seconds / MINUTE))})


def past_realtime(request: Request) -> Iterator[Message]:
    """Real-time data and the plant's state are not kept, so there is none."""
    request.times()
    yield from ()


def realtime_interval(request: Request) -> Iterator[Message]:
    yield request.reply({"RtdInterval": str(request.platform.realtime_seconds)})


def minute_interval(request: Request) -> Iterator[Message]:
    yield request.reply({"MinInterval": str(request.platform.minute_interval)})


def identity(request: Request) -> Iterator[Message]:
    code, channels = request.text("PolId"), request.station.config.stack(request.stack).channels
    if (settings := channels.get(request.channel())) and (serial := settings.analyzer.serial):
        named = [{"PolId": code}] if request.platform.version == 2017 else []
        yield request.reply(*named, {f"{code}-SN": serial[:_LONGEST_SERIAL]})


def history(request: Request) -> Iterator[Message]:
    station, platform, cn = request.station, request.platform, request.message.cn
    span = labelled_within(platform, cn, station.calendar, request.times())
    found = joint_records(station, platform, request.stack, cn, span)
    yield from _frames(request, ((record.head, *record.factors) for record in found))


def details(request: Request) -> Iterator[Message]:
    """The kinds of history that 2025 adds."""
    read = READERS[request.message.cn]
    for stack in request.stacks:
        yield from _frames(request, read(request.station, request.platform, stack, request.times()))


def _frames(request: Request, found: Iterable[Area]) -> Iterator[Message]:
    for head, *factors in found:
        areas = split(head, factors)
        for number, area in enumerate(areas, 1):
            yield request.record(*area, part=(number, len(areas)))
