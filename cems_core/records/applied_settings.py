"""The settings that a recomputation lays over the past, each before and after."""

from collections.abc import Sequence
from dataclasses import dataclass

from cems_core.config.changes import ChangedSetting, Changes, described, without_defaults
from cems_core.config.station import StationConfig
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import ALWAYS, Span, union
from cems_core.model.settings import SERVICE_DATES, Timeline
from cems_core.model.text import Text, joined
from cems_core.records.events.base import Event
from cems_core.records.events.results import SettingsChange


@dataclass(frozen=True)
class AppliedSetting:
    stack: str
    change: ChangedSetting
    when: Text


APPLIED_SETTINGS = Listing[AppliedSetting](
    Column("stack", Text("排放口", "Stack")),
    Column("setting", Text("参数", "Setting"), "change.label"),
    Column("before", Text("原来", "Before"), "change.before"),
    Column("after", Text("改为", "After"), "change.after"),
    Column("when", Text("时段", "When")),
    empty=Text(
        "不改变任何设置，只按当时的设置重新计算。", "No setting changes: it is rebuilt by those of the time."
    ),
)


def changes_made(event: SettingsChange) -> Changes:
    """For the preview of a recomputation and its record alike. It never moves the dates of service."""
    if not event.reason:
        return event.changes
    return {key: pair for key, pair in without_defaults(event.changes).items() if key not in SERVICE_DATES}


def applied_settings(
    events: Sequence[Event], timeline: Timeline, config: StationConfig
) -> list[AppliedSetting]:
    """From the events of one stack's recomputation. A setting has a row for each value that it had."""
    found: dict[tuple[str, ChangedSetting], list[Span]] = {}
    for event in (each for each in events if isinstance(each, SettingsChange)):
        channels = {**timeline.channels(ALWAYS), **event.snapshot.channels}
        for change in described(changes_made(event), channels, config.standards):
            found.setdefault((event.snapshot.id, change), []).append(event.span)
    return [
        AppliedSetting(stack, change, joined(map(config.calendar.between, union(spans)), "；", "; "))
        for (stack, change), spans in found.items()
    ]
