"""The range of temperature in each hour of the sampling system's zones, kept for the campaigns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from math import ceil, floor

from cems_core.model.heating import KINDS, Surroundings, Zone, ZoneKind
from cems_core.model.periods import DAY, HOUR
from cems_core.model.text import Text
from cems_core.station.station import Station


@dataclass(frozen=True)
class Range:
    """A zone's lowest and highest temperature, in whole °C so that a steady zone is seldom written."""

    low: int
    high: int
    strayed: bool  # whether any reading was outside what the standard asks
    breached: bool  # whether that outlasted the zone's delay

    def __or__(self, other: "Range") -> "Range":
        return Range(
            min(self.low, other.low),
            max(self.high, other.high),
            self.strayed or other.strayed,
            self.breached or other.breached,
        )


@dataclass(frozen=True)
class Measured:
    """What the station's own readings say of a condition."""

    found: Text
    met: bool | None  # None if they do not settle it


class TemperatureLog:
    """Keeps each zone's hourly range in the working state, under a key for each stack and day."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._last: dict[tuple[str, str, str], tuple[str, Range]] = {}

    def see(self, stack: str, zone: Zone, celsius: float, around: Surroundings, *, in_breach: bool) -> None:
        """Each plugin that the zone serves judges the reading by its own demands."""
        now = self._station.now()
        for plugin in zone.plugins:
            strayed = not zone.under(plugin).allowed(around, None).holds(celsius)
            lasting = in_breach or zone.waives(plugin)  # a waiver stops the alarm, and meets no condition
            seen = Range(floor(celsius), ceil(celsius), strayed, strayed and lasting)
            name, last = _name(plugin, zone.kind, now), self._last.get((stack, plugin, zone.kind))
            if last and last[0] == name and last[1] | seen == last[1]:
                continue
            day = self._station.state.get(_key(stack, now), {})
            whole = seen | Range(*day[name]) if name in day else seen
            self._station.state.put(_key(stack, now), day | {name: astuple(whole)})
            self._last[stack, plugin, zone.kind] = name, whole


def measured(
    station: Station, stack: str, plugin: str, zones: Sequence[ZoneKind], times: Iterable[int]
) -> Measured | None:
    """In the hours of `times`. None if none of the zones was read in any of them."""
    hours = {time - time % HOUR for time in times}
    days = {key: station.state.get(key, {}) for key in {_key(stack, hour) for hour in hours}}
    ranges: dict[Text, Range] = {}
    is_whole = True
    for kind in zones:
        stored = (days[_key(stack, hour)].get(_name(plugin, kind, hour)) for hour in hours)
        read = [Range(*each) for each in stored if each]
        for each in read:
            ranges[KINDS[kind]] = ranges.get(KINDS[kind], each) | each
        is_whole &= len(read) == len(hours)
    return _worded(ranges, is_whole) if ranges else None


def _worded(ranges: Mapping[Text, Range], is_whole: bool) -> Measured:
    zh = "，".join(f"{name.zh} {each.low}～{each.high} ℃" for name, each in ranges.items())
    en = ", ".join(f"{name.en} {each.low} to {each.high} °C" for name, each in ranges.items())
    if any(each.breached for each in ranges.values()):
        return Measured(Text(f"本站实测：{zh}", f"measured: {en}"), False)
    if not is_whole:
        return Measured(Text(f"本站仅测得一部分：{zh}", f"measured only in part: {en}"), None)
    if any(each.strayed for each in ranges.values()):
        return Measured(Text(f"本站实测：{zh}，曾短时偏离", f"measured: {en}, and briefly astray"), None)
    return Measured(Text(f"本站实测：{zh}", f"measured: {en}"), True)


def _key(stack: str, time: int) -> str:
    return f"temperatures {stack} {time // DAY}"


def _name(plugin: str, kind: str, time: int) -> str:
    return f"{plugin} {kind} {time // HOUR}"
