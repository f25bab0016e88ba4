"""Keeping dated copies of what the station file says."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.model.settings import StackSettings
from cems_core.model.text import tr
from cems_core.station.records.evidence import SNAPSHOT, Evidence
from cems_core.station.records.publishing import Draft, publish
from cems_core.store import journal
from cems_core.store.entry_kinds import SETTINGS, STATION

if TYPE_CHECKING:
    from cems_core.station.station import Station


def adopt(station: "Station") -> list[str]:
    """Record what has changed in the station file, from the next minute on; say so for each stack."""
    _keep_time_zone(station)
    notices = []
    for stack, wanted in station.config.stacks.items():
        timeline = station.timeline(stack)
        if any(True for _ in timeline) and timeline.latest == wanted:
            continue
        for entry in publish(station, stack, _adopt_stack).entries:
            if start := entry.data["from"]:
                when, keys = station.calendar.show(start), ", ".join(entry.data["changes"])
                notices.append(
                    tr(
                        f"{stack} 的设置已更改（{keys}），自 {when} 起生效；此前的数据不变。",
                        f"The settings of {stack} changed ({keys}). They apply from {when}; earlier data stays as it is.",
                    )
                )
    return notices


def check_adoptable(station: "Station") -> None:
    """Raise what `adopt` would, and record no settings."""
    _keep_time_zone(station)
    for stack, wanted in station.config.stacks.items():
        if (evidence := Evidence.load(station, stack)).recorded:
            _keep_reporting_units(evidence, wanted)


def record_settings(draft: Draft, old: StackSettings | None, span: Span, **details: object) -> None:
    """Lay the station file's settings over `span`."""
    new = draft.station.config.stacks[draft.stack]
    data = {
        "from": span.start or None,
        "to": None if span.end == ALWAYS.end else span.end,
        "changes": differences(old, new) if old else {},
        "settings": SNAPSHOT.dump_python(new, mode="json"),
    }
    draft.record(SETTINGS, data | details)


def differences(old: StackSettings, new: StackSettings) -> dict[str, list[Any]]:
    """Before and after, by the key's dotted path."""
    before, after = (dict(_leaves(SNAPSHOT.dump_python(each, mode="json"))) for each in (old, new))
    return {
        key: [before.get(key), after.get(key)] for key in before | after if before.get(key) != after.get(key)
    }


def _leaves(node: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        if key == "channel":  # the plugin's declaration, which no key of the station file sets
            yield f"{path}declared", f"{value['label']['zh']} ({value['unit']})"
        elif key == "options":
            yield from _leaves(value, path)
        elif isinstance(value, dict):
            yield from _leaves(value, f"{path}{key}.")
        else:
            yield f"{path}{key}", value


def _adopt_stack(draft: Draft) -> None:
    station, evidence = draft.station, Evidence.load(draft.station, draft.stack)
    wanted = station.config.stacks[draft.stack]
    old = evidence.timeline.latest if evidence.of_kind(SETTINGS) else None
    if old == wanted:
        return
    if not evidence.recorded:  # with nothing to protect, the settings cover all earlier data
        record_settings(draft, old, ALWAYS)
        return
    _keep_reporting_units(evidence, wanted)
    record_settings(draft, old, Span(station.calendar.span(Period.MINUTE, evidence.now).end, ALWAYS.end))


def _keep_reporting_units(evidence: Evidence, wanted: StackSettings) -> None:
    for name, old in evidence.timeline.channels(ALWAYS).items():
        if name in wanted.channels and wanted.channels[name].channel.unit != (unit := old.channel.unit):
            key = f"{evidence.station.config.path}: stacks.{wanted.id}.channels.{name}"
            raise InputError(
                f"{key}：已有结果以 {unit} 保存，报告单位不能更改。请改回 {unit}，或换一个通道名。",
                f"{key}: its results are stored in {unit}, so it cannot be reported in another unit. "
                f"Go back to {unit}, or give the channel a new name.",
            )


def _keep_time_zone(station: "Station") -> None:
    """Stored days begin at midnight in one zone."""
    zone = station.calendar.zone.key
    with station.database.read() as connection:
        known = journal.entries(connection, [STATION])
    if known and (stored := known[-1].data["timezone"]) != zone:
        raise InputError(
            f"{station.config.path}: station.timezone：已有数据按 {stored} 保存。请改回 {stored}，或换一个 data_dir。",
            f"{station.config.path}: station.timezone: the stored data is in {stored}. "
            f"Go back to {stored}, or start afresh in another data_dir.",
        )
    if not known:
        station.log(STATION, {"name": station.config.name, "timezone": zone})
