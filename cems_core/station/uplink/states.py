"""What the plant and its analyzers are doing now, in the numbers of HJ 212."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from cems_core.hj212.message import Item
from cems_core.model.flags import Flag
from cems_core.model.frames import STATE, root_of
from cems_core.model.settings import StackSettings
from cems_core.model.wiring import device_of
from cems_core.station.running.maintenance import under_way
from cems_core.station.sequences.runs import Run, runs

if TYPE_CHECKING:
    from cems_core.station.running.service import Service

_PLANT = {"off": 0, "running": 1, "calibrating": 2, "maintenance": 3, "fault": 4, "blow-back": 5}
_ANALYZER = {"running": 0, "maintenance": 1, "fault": 2, "calibrating": 3, "blow-back": 5}
_SHOWN_BY = {Flag.D: "fault", Flag.M: "maintenance", Flag.C: "calibrating"}


def plant_state(service: "Service", stack: StackSettings) -> Item:
    """The stack's source is the platform's facility 1."""
    return {"SB1-RS": str(_PLANT[_plant(service, stack)])}


def analyzer_state(service: "Service", stack: StackSettings, channel: str) -> int | None:
    """None for a channel that no analyzer feeds."""
    if not (fed := _feeding(stack, channel)):
        return None
    if doing := _activity(service, stack.id, fed):
        return _ANALYZER[doing]
    names = {*fed, *map(root_of, fed)}
    flags = [flag for _, name, _, flag in service.acquisition.latest(stack.id) if name in names]
    shown = (doing for flag, doing in _SHOWN_BY.items() if flag in flags)
    return _ANALYZER[next(shown, "running") if flags else "fault"]


def link_is_good(service: "Service", stack: StackSettings, channel: str) -> bool | None:
    sources = _feeding(stack, channel).values()
    return _answering(service, sources) if sources else None


def _plant(service: "Service", stack: StackSettings) -> str:
    owner = stack.state_from or stack.id
    signals = [each.source for each in service.station.config.wiring[owner].state.values()]
    if not _answering(service, signals):
        return "fault"
    if any((name, flag) == (STATE, Flag.F) for _, name, _, flag in service.acquisition.latest(owner)):
        return "off"
    return _activity(service, stack.id, stack.channels) or "running"


def _activity(service: "Service", stack: str, channels: Collection[str]) -> str | None:
    station = service.station
    if any(each.channels is None or {*each.channels} & {*channels} for each in under_way(station, stack)):
        return "maintenance"
    running = (run for run in runs(station) if run.holds_path and {*run.flagged.get(stack, ())} & {*channels})
    return next(map(_doing, running), None)


def _doing(run: Run) -> str:
    return "calibrating" if run.flag == Flag.C else "blow-back"


def _feeding(stack: StackSettings, channel: str) -> dict[str, str]:
    """The points that a channel, or else its terms, are read from."""
    if (settings := stack.channels.get(channel)) is None:
        return {}
    if settings.source:
        return {channel: settings.source}
    terms = (stack.channels.get(term.channel) for term in settings.channel.terms)
    return {each.id: each.source for each in terms if each and each.source}


def _answering(service: "Service", sources: Collection[str]) -> bool:
    health = service.acquisition.devices()
    return all(device in health and health[device].ok for device in map(device_of, sources))
