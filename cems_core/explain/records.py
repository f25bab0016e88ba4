"""What people put on record about the period: the settings and the marks."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from cems_core.config.labels import labels, value_label
from cems_core.explain import clauses
from cems_core.explain.explanation import Item, Step, StepTable, TableRow
from cems_core.explain.period_record import PeriodRecord
from cems_core.explain.wording import between, flagged, listed, number, signed
from cems_core.model.flags import Note
from cems_core.model.flue import FLOW
from cems_core.model.periods import Period
from cems_core.model.text import tr
from cems_core.records.events.results import Mark, SettingsChange
from cems_core.records.state_listings import spell_in_words

_OF_A_STACK = labels("area_m2", "velocity_coefficient", "barometric_kpa", "hour_method", "state_from")
_OF_A_CHANNEL = labels(
    "source", "constant", "unit", "expressed_as", "basis", "conditions", "full_scale", "high_full_scale"
) | labels(
    "pitot_coefficient",
    "pitot_unit",
    "gas_molar_mass",
    "gas_density",
    "slope",
    "intercept",
    "rated_mw",
    "mean_of",
    "median_of",
    "fewest_members",
)
_OF_THE_SUBJECT = labels(
    "reference_o2", "reference_excess_air", "limit", "rate_limit_kg_h", "annual_limit_t"
) | labels(
    "daily_limit",
    "target",
    "lowest",
    "highest",
    "window_minutes",
    "alarm_only",
    "removal_limit",
    "removal_from_kg_h",
)
_UNREMARKABLE = {"basis": "dry", "conditions": "standard", "slope": 1, "intercept": 0, "hour_method": "means"}

_Key = tuple[str | None, str]  # a channel, or None for the stack, and one of its settings


def settings(record: PeriodRecord, channel: str) -> Iterator[Item]:
    entries, keys = record.whole.events(SettingsChange), dict(_keys(record, channel))
    starts = [span.start for span, _ in record.layouts]
    in_force = [next(each for each in reversed(entries) if start in each.span) for start in starts]
    lines = (
        TableRow(
            (label, _shown(record, key, value), signed(record.calendar, _setter(entries, in_force[0], key)))
        )
        for key, label in keys.items()
        if _remarkable(record, key, value := _value(in_force[0], key), channel)
    )
    yield StepTable((tr("设置", "Setting"), tr("值", "Value"), tr("设置人及时间", "Set by")), tuple(lines))
    for start, (old, new) in zip(starts[1:], pairwise(in_force), strict=True):
        changes = [
            f"{label} {_shown(record, key, _value(old, key))} → {_shown(record, key, _value(new, key))}"
            for key, label in keys.items()
            if _value(old, key) != _value(new, key)
        ]
        if changes:
            yield _change(record, start, new, listed(changes))
    for entry in {each.id: each for each in in_force if each.reason}.values():
        who, reason = signed(record.calendar, entry), entry.reason
        yield Step(
            tr(
                f"这些设置是事后通过重新计算应用的（{who}）：{reason}",
                f"These settings were applied afterwards, by a recalculation ({who}): {reason}",
            )
        )


def _keys(record: PeriodRecord, channel: str) -> Iterator[tuple[_Key, str]]:
    involved = record.involved(channel)
    for name in involved:
        named = _OF_A_CHANNEL | (_OF_THE_SUBJECT if name == channel else {})
        yield from (((name, key), f"{record.label(name)}{tr('：', ': ')}{named[key]}") for key in named)
    actual = any(
        each.conditions == "actual" or each.pitot_coefficient
        for name in involved
        if (each := record.channels.get(name))
    )
    needed = {"state_from", *(["barometric_kpa"] if actual else [])}
    yield from (
        ((None, key), str(text)) for key, text in _OF_A_STACK.items() if FLOW.id in involved or key in needed
    )


def _value(entry: SettingsChange, key: _Key) -> Any:
    channel, name = key
    stack: Mapping[str, Any] = entry.settings
    return (stack["channels"].get(channel, {}) if channel else stack).get(name)


def _remarkable(record: PeriodRecord, key: _Key, value: object, subject: str) -> bool:
    """All of the subject's settings are, and those of its inputs that do something."""
    channel, name = key
    if name in ("basis", "conditions") and channel and record.settings(channel).channel.is_process:
        return False
    if value is None or channel == subject:
        return value is not None
    if name == "unit" and channel:
        return value != record.settings(channel).channel.unit
    return value != _UNREMARKABLE.get(name)


def _setter(entries: Sequence[SettingsChange], in_force: SettingsChange, key: _Key) -> SettingsChange:
    """The entry since which the setting has had its value."""
    found = in_force
    for entry in reversed([each for each in entries if each.id < in_force.id]):
        if _value(entry, key) != _value(in_force, key):
            break
        found = entry
    return found


def _shown(record: PeriodRecord, key: _Key, value: Any) -> str:
    channel = record.channels.get(key[0] or "")
    if isinstance(value, list):
        return listed(value)
    return number(value, 12) if isinstance(value, float | None) else str(value_label(key[1], value, channel))


def _change(record: PeriodRecord, start: int, entry: SettingsChange, changes: str) -> Step:
    when, who = record.calendar.show(start), signed(record.calendar, entry)
    words = tr(
        f"自 {when} 起设置有变（{who}）：{changes}。", f"The settings changed from {when} ({who}): {changes}."
    )
    if record.period != Period.HOUR:
        return Step(words)
    words += tr(
        "每分钟按当时的设置换算；小时的流量、折算和限值按整点时的设置。",
        " Each minute is converted by its own settings. The hour's flow, correction and limits follow those at its start.",
    )
    return Step(words, clause=str(clauses.OURS))


def marks_made(record: PeriodRecord, channel: str) -> list[Item]:
    wanted = (None, *record.involved(channel))
    found = [each for each in record.whole.marks_that_apply(record.span) if each.channel in wanted]
    none = tr("没有与此结果相关的人工标记。", "Nobody has marked anything that this result depends on.")
    marks = [_mark(record, each) for each in found] or [none]
    spells = (
        str(spell_in_words(each, record.calendar, record.whole.timeline))
        for each in record.whole.spells(record.span)
    )
    return [Step(words) for words in (*marks, *spells)]


def _mark(record: PeriodRecord, mark: Mark) -> str:
    calendar = record.calendar
    what = (
        record.label(mark.channel) if mark.channel else tr(f"{mark.stack} 全部通道", f"all of {mark.stack}")
    )
    flag = mark.source_state or listed(
        [flagged(mark.flag), *filter(None, [mark.state_label]), *(Note.REPAIR.labels if mark.repair else [])]
    )
    when, made = between(calendar, mark.span), calendar.show(mark.at)
    words = tr(
        f"{mark.who} 于 {made} 将 {when} 的{what}标记为 {flag}（日志 #{mark.id}）。原因：“{mark.reason}”。",
        f"On {made}, {mark.who} marked {what} as {flag} for {when} (log #{mark.id}). Reason: “{mark.reason}”.",
    )
    if mark.attachment:
        words += tr(f"附件：{mark.attachment.name}。", f" Attached: {mark.attachment.name}.")
    if mark.withdrawn:
        who, reason = signed(calendar, mark.withdrawn), mark.withdrawn.reason
        words += tr(
            f"已撤销，不再生效（{who}）：“{reason}”。", f" WITHDRAWN, and of no effect ({who}): “{reason}”."
        )
    return words
