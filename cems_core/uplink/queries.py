"""The commands by which a platform reads a setting or past data. One that yields nothing has no data."""

from collections.abc import Iterator

from cems_core.hj212.message import Message
from cems_core.hj212.segment import split
from cems_core.uplink.ducts import joint_records
from cems_core.uplink.records import labelled_within
from cems_core.uplink.requests import Request

_LONGEST_SERIAL = 100


def clock(request: Request) -> Iterator[Message]:
    """No driver reads an analyzer's clock, and the station's is not passed off as one."""
    if request.message.get("PolId"):
        request.channel()
    else:
        yield request.reply({"SystemTime": request.stamp(request.station.now())})


def realtime_interval(request: Request) -> Iterator[Message]:
    yield request.reply({"RtdInterval": str(request.platform.realtime_seconds)})


def minute_interval(request: Request) -> Iterator[Message]:
    yield request.reply({"MinInterval": str(request.platform.minute_interval)})


def identity(request: Request) -> Iterator[Message]:
    code, channels = request.text("PolId"), request.station.config.stack(request.stack).channels
    if (settings := channels.get(request.channel())) and (serial := settings.analyzer.serial):
        yield request.reply({"PolId": code}, {f"{code}-SN": serial[:_LONGEST_SERIAL]})


def history(request: Request) -> Iterator[Message]:
    station, platform, cn = request.station, request.platform, request.message.cn
    span = labelled_within(platform, cn, station.calendar, request.times())
    for record in joint_records(station, platform, request.stack, cn, span):
        areas = split(record.head, record.factors)
        for number, area in enumerate(areas, 1):
            yield request.record(*area, part=(number, len(areas)))
