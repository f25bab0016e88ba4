"""Keeping dated copies of what the station file says."""

from collections.abc import Iterator, Sequence
from functools import partial

from cems_core.config.changes import setting_label
from cems_core.config.station import StationConfig
from cems_core.model.editions import corrections_between
from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS
from cems_core.model.settings import SERVICE_DATES, StackSettings, Timeline
from cems_core.model.text import Text, joined
from cems_core.records.events.base import Event
from cems_core.records.events.results import SettingsChange
from cems_core.records.events.station import StationCreated
from cems_core.records.publishing import Draft, publish
from cems_core.records.raw import RawRecord
from cems_core.records.records import Records
from cems_core.records.settings import record_from_now, record_settings
from cems_core.station.left_behind import recently_left


def adopt(records: Records, config: StationConfig) -> list[str]:
    """Record what has changed in the station file, from now on; say so, and what it leaves behind."""
    _keep_time_zone(records, config)
    notices: list[str] = []
    for stack, wanted in config.stacks.items():
        timeline = records.timeline(stack)
        if any(timeline) and timeline.latest == wanted:
            continue
        _refuse_a_later_edition(timeline, wanted)
        events = publish(records, stack, partial(adopt_stack, config)).events
        notices += map(str, timings(events, timeline, config))
    return [*notices, *(str(each.message) for each in recently_left(records, config))]


def timings(events: Sequence[Event], before: Timeline, config: StationConfig) -> Iterator[Text]:
    """Which settings these events change, and from when."""
    for change in events:
        if not (isinstance(change, SettingsChange) and change.start):
            continue
        when, channels = config.calendar.show(change.start), before.channels(ALWAYS)
        channels |= change.snapshot.channels
        if keys := _changed_keys(change):
            named = "、".join(setting_label(key, channels, config.standards).zh for key in keys)
            yield Text(
                f"{change.stack} 的新设置自 {when} 起生效：{named}。",
                f"The settings of {change.stack} changed ({', '.join(keys)}). They apply from {when}.",
            )
        if dates := [key for key in SERVICE_DATES if key in change.changes]:
            named = "、".join(setting_label(key, channels, config.standards).zh for key in dates)
            yield Text(
                f"{change.stack} 的{named}同样适用于过去：在运期间缺数或校准逾期的小时均为无效。",
                f"The dates of {change.stack} changed ({', '.join(dates)}). They hold for the past too: "
                "in service, an hour with no data or an overdue calibration is invalid.",
            )
        if editions := change.changes.get("edition"):
            corrected = joined((each.summary for each in corrections_between(*editions)), "；", "; ")
            yield Text(
                f"{change.stack} 自 {when} 起采用第 {editions[1]} 版计算规则：{corrected.zh}。此前的结果不变，除非重新计算。",
                f"{change.stack} follows edition {editions[1]} of the rules from {when}: {corrected.en}. "
                "Earlier results stay as they are, unless you recompute them.",
            )


def _changed_keys(change: SettingsChange) -> list[str]:
    """A plugin or a channel that was added or dropped is named once, and not by each of its keys."""
    whole = [
        key.removesuffix(mark)
        for mark in (".month.days", ".declared")  # which each of them has
        for key, pair in change.changes.items()
        if key.endswith(mark) and None in pair
    ]
    keys = (next((each for each in whole if key.startswith(f"{each}.")), key) for key in change.changes)
    return [key for key in dict.fromkeys(keys) if key not in ("edition", *SERVICE_DATES)]


def _refuse_a_later_edition(timeline: Timeline, wanted: StackSettings) -> None:
    if (stored := max((each.edition for _, each in timeline), default=0)) > wanted.edition:
        raise InputError(
            f"{wanted.id} 的结果按第 {stored} 版计算规则得出，本版本只到第 {wanted.edition} 版。请安装新版本。",
            f"The results of {wanted.id} follow edition {stored} of the rules, and this release knows only "
            f"{wanted.edition}. Install the newer release.",
        )


def check_adoptable(records: Records, config: StationConfig) -> None:
    """Raise what `adopt` would, and record no settings."""
    _keep_time_zone(records, config)
    for stack, wanted in config.stacks.items():
        if (record := RawRecord(records, stack)).recorded:
            _keep_reporting_units(record, wanted, config)


def adopt_stack(config: StationConfig, draft: Draft) -> None:
    """Put in the draft what the station file changes for its stack."""
    record, wanted = draft.record, config.stacks[draft.record.stack]
    old = record.timeline.latest if record.events(SettingsChange) else None
    if old == wanted:
        return
    if not record.recorded:  # with nothing to protect, the settings cover all earlier data
        record_settings(draft, old, ALWAYS)
        return
    _keep_reporting_units(record, wanted, config)
    record_from_now(draft)


def _keep_reporting_units(record: RawRecord, wanted: StackSettings, config: StationConfig) -> None:
    for name, old in record.timeline.channels(ALWAYS).items():
        if name in wanted.channels and wanted.channels[name].channel.unit != (unit := old.channel.unit):
            key = f"{config.path}: stacks.{wanted.id}.channels.{name}"
            raise InputError(
                f"{key}：已有结果以 {unit} 保存，报告单位不能更改。请改回 {unit}，或换一个通道名。",
                f"{key}: its results are stored in {unit}, so it cannot be reported in another unit. "
                f"Go back to {unit}, or give the channel a new name.",
            )


def _keep_time_zone(records: Records, config: StationConfig) -> None:
    if not check_time_zone(records, config):
        records.journal.add(StationCreated(name=config.name, timezone=records.calendar.zone.key))


def check_time_zone(records: Records, config: StationConfig) -> bool:
    """Refuse another zone than that of the stored days, and say whether one is stored."""
    zone = records.calendar.zone.key
    known = records.journal.read(StationCreated)
    if known and (stored := known[-1].timezone) != zone:
        raise InputError(
            f"{config.path}: station.timezone：已有数据按 {stored} 保存。请改回 {stored}，或换一个 data_dir。",
            f"{config.path}: station.timezone: the stored data is in {stored}. "
            f"Go back to {stored}, or start afresh in another data_dir.",
        )
    return bool(known)
