"""What the plant and its analyzers are doing now, in the numbers of HJ 212."""

from collections.abc import Collection

from cems_core.control.maintenance import under_way
from cems_core.control.sequences.runs import SequenceRun, runs
from cems_core.hj212.message import Item
from cems_core.model.flags import Flag
from cems_core.model.frames import STATE, root_of
from cems_core.model.settings import StackSettings
from cems_core.model.wiring import device_of
from cems_core.runtime.runtime import Runtime

_PLANT = {"off": 0, "running": 1, "calibrating": 2, "maintenance": 3, "fault": 4, "blow-back": 5}
_ANALYZER = {"running": 0, "maintenance": 1, "fault": 2, "calibrating": 3, "blow-back": 5}
_SHOWN_BY = {Flag.D: "fault", Flag.M: "maintenance", Flag.C: "calibrating"}


def plant_state(runtime: Runtime, stack: StackSettings, facility: str) -> Item:
    """`facility` is the platform's name for the stack's source."""
    doing = _source(runtime, stack) or activity(runtime, stack.id, stack.channels) or "running"
    return {f"{facility}-RS": str(_PLANT[doing])}


def plant_state_by_samples(runtime: Runtime, stack: StackSettings, facility: str) -> Item:
    """For when the database cannot say what is under way. A blow-back then reads as maintenance."""
    flags = {flag for *_, flag in runtime.acquisition.latest(stack.id)}
    shown = (_SHOWN_BY[flag] for flag in (Flag.M, Flag.C) if flag in flags)
    return {f"{facility}-RS": str(_PLANT[_source(runtime, stack) or next(shown, "running")])}


def analyzer_state(runtime: Runtime, stack: StackSettings, channel: str) -> int | None:
    """None for a channel that no analyzer feeds."""
    if not (fed := feeding(stack, channel)):
        return None
    if doing := activity(runtime, stack.id, fed):
        return _ANALYZER[doing]
    names = {*fed, *map(root_of, fed)}
    flags = [flag for _, name, _, flag in runtime.acquisition.latest(stack.id) if name in names]
    shown = (doing for flag, doing in _SHOWN_BY.items() if flag in flags)
    return _ANALYZER[next(shown, "running") if flags else "fault"]


def link_is_good(runtime: Runtime, stack: StackSettings, channel: str) -> bool | None:
    sources = feeding(stack, channel).values()
    return _answering(runtime, sources) if sources else None


def _source(runtime: Runtime, stack: StackSettings) -> str | None:
    """None while it runs."""
    owner = stack.state_from or stack.id
    signals = [each.condition.source for each in runtime.station.config.wiring[owner].signals]
    if not _answering(runtime, signals):
        return "fault"
    if any((name, flag) == (STATE, Flag.F) for _, name, _, flag in runtime.acquisition.latest(owner)):
        return "off"
    return None


def activity(runtime: Runtime, stack: str, channels: Collection[str]) -> str | None:
    station = runtime.station
    if any(each.channels is None or {*each.channels} & {*channels} for each in under_way(station, stack)):
        return "maintenance"
    running = (run for run in runs(station) if run.holds_path and {*run.flagged.get(stack, ())} & {*channels})
    return next(map(_doing, running), None)


def _doing(run: SequenceRun) -> str:
    return "calibrating" if run.flag == Flag.C else "blow-back"


def feeding(stack: StackSettings, channel: str) -> dict[str, str]:
    """The points that a channel, or else its terms, are read from."""
    if (settings := stack.channels.get(channel)) is None:
        return {}
    if settings.source:
        return {channel: settings.source}
    terms = (stack.channels.get(term.channel) for term in settings.channel.terms)
    members = map(stack.channels.get, stack.members_of(channel))
    return {each.id: each.source for each in (*terms, *members) if each and each.source}


def _answering(runtime: Runtime, sources: Collection[str]) -> bool:
    health = runtime.acquisition.devices()
    return all(device in health and health[device].ok for device in map(device_of, sources))
