"""Laying the wanted settings over a span of a stack's time."""

from collections.abc import Iterator, Mapping
from typing import Any

from cems_core.model.periods import ALWAYS, Span
from cems_core.model.settings import StackSettings
from cems_core.records.events.base import open_edges
from cems_core.records.events.results import SNAPSHOT, SettingsChange
from cems_core.records.phasing import phases
from cems_core.records.publishing import Draft


def record_settings(draft: Draft, old: StackSettings | None, span: Span, reason: str | None = None) -> None:
    """Date the settings that are wanted now over `span`, where `old` held. The past needs a `reason`."""
    new = draft.record.records.stacks[draft.record.stack]
    event = _change(span, new, differences(old, new) if old else {})
    draft.add(event.but(reason=reason, keeps_channels=True) if reason else event)


def record_from_now(draft: Draft) -> None:
    """Date the settings that are wanted now, each from when it can first apply."""
    record = draft.record
    steps = phases(record.records.stacks[record.stack], record.inputs)
    laid: StackSettings | None = None  # by the step before, which covers all later time
    told: dict[str, Any] = {}
    for start, settings in steps.items():
        planned = record.timeline.at(start)
        changes = {
            k: pair for k, pair in differences(planned, settings).items() if told.get(k, ...) != pair[1]
        }
        if changes or settings != (laid or planned):
            changes = (differences(laid, settings) if laid else {}) | changes
            draft.add(_change(Span(start, ALWAYS.end), settings, changes))
            laid, told = settings, told | {key: pair[1] for key, pair in changes.items()}
    if not laid:  # only some later time had others
        record_settings(draft, record.timeline.latest, Span(min(steps), ALWAYS.end))


def _change(span: Span, settings: StackSettings, changes: dict[str, list[Any]]) -> SettingsChange:
    snapshot = SNAPSHOT.dump_python(settings, mode="json")
    return SettingsChange(**open_edges(span), changes=changes, settings=snapshot)


def differences(old: StackSettings, new: StackSettings) -> dict[str, list[Any]]:
    """Before and after, by the key's dotted path."""
    before, after = _by_key(old), _by_key(new)
    return {
        key: [before.get(key), after.get(key)] for key in before | after if before.get(key) != after.get(key)
    }


def _by_key(settings: StackSettings) -> dict[str, Any]:
    waivers = {
        f"heating.{each.zone}.waive.{each.plugin}": f"{each.figures}: {each.reason}"
        for each in settings.waivers
    }
    return dict(leaves(SNAPSHOT.dump_python(settings, mode="json", exclude={"waivers"}))) | waivers


def leaves(node: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of a settings snapshot, or of a part of one, by its dotted path."""
    for key, value in node.items():
        if key == "channel":  # the plugin's declaration, which no key of the station file sets
            yield f"{path}declared", f"{value['label']['zh']} ({value['unit']})"
        elif key == "options":
            yield from leaves(value, path)
        elif isinstance(value, dict):
            yield from leaves(value, f"{path}{key}.")
        else:
            yield f"{path}{key}", value
