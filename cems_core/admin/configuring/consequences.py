"""What saving a changed station file would do: from when it applies, and what becomes of the past."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from math import fsum

import polars as pl

from cems_core.admin.configuring.undated import undated_changes
from cems_core.config import StationConfig
from cems_core.engine.capture import HourCounts, with_status
from cems_core.engine.columns import has_note
from cems_core.model.channels import Channel
from cems_core.model.flags import EXCEEDED
from cems_core.model.flue import FLOW
from cems_core.model.frames import START, starts_in
from cems_core.model.periods import ALWAYS, HOUR, Period, Span, without
from cems_core.model.text import Text
from cems_core.records.computing import Update
from cems_core.records.effects import Effect
from cems_core.records.publishing import Published
from cems_core.records.stack_record import StackRecord
from cems_core.records.verdict_changes import commit_with_verdicts
from cems_core.station.adopting import adopt_stack, timings
from cems_core.station.station import Station
from cems_core.station.station_file import device_timings
from cems_core.store.results import KEY


@dataclass(frozen=True)
class QuarterFigures:
    counts: HourCounts
    kg: float | None
    hours_over: int


@dataclass(frozen=True)
class QuarterChange:
    """One pollutant's quarter, as it is stored and as it would be."""

    stack: str
    quarter: Span
    channel: Channel
    before: QuarterFigures
    after: QuarterFigures


@dataclass
class Consequences:
    """All that a save does beyond the file.

    Attributes:
        timings: From when each dated setting applies.
        hours: How many stored hours change, by stack.
        quarters: The figures that change with them.
        service: How many past hours enter or leave the time in service, and what becomes of them.
        cautions: What else changes for past time, though it is in no stored hour.
    """

    timings: list[Text] = field(default_factory=list)
    hours: dict[str, int] = field(default_factory=dict)
    quarters: list[QuarterChange] = field(default_factory=list)
    cautions: list[Text] = field(default_factory=list)
    service: list[Text] = field(default_factory=list)

    @property
    def reaches_the_past(self) -> bool:
        return bool(self.hours or self.cautions)

    @property
    def of_the_past(self) -> object:
        """What must still hold when the save is confirmed. The times move with the clock, and may."""
        return self.hours, self.quarters, self.cautions


def consequences(station: Station, config: StationConfig) -> Consequences:
    """By a dry run of the very change that adopting `config` would make."""
    found, records = Consequences(), replace(station, config=config).records
    for stack, wanted in config.stacks.items():
        if stack in station.config.stacks:
            if station.timeline(stack).latest == wanted:
                continue
            station.catch_up(stack)  # or the hours that have just ended would count as changed
        _add_stack(found, StackRecord(records, stack), config)
    found.timings += device_timings(station.config, config)
    found.cautions += undated_changes(station, config)
    return found


def _add_stack(found: Consequences, record: StackRecord, config: StationConfig) -> None:
    seen: list[Published] = []
    effect = commit_with_verdicts(record, partial(adopt_stack, config), dry_run=True, watch=seen.append)
    if not seen:  # another program has just adopted the same settings
        return
    found.timings += timings(seen[-1].events, record.timeline, config)
    if not record.recorded:
        found.timings.append(
            Text(
                f"{record.stack} 还没有数据，其设置立即生效，也适用于以后导入的早先数据。",
                f"{record.stack} has no data yet, so its settings apply at once, and to earlier data that is imported.",
            )
        )
    wanted = config.stacks[record.stack]
    is_flow_read = FLOW.id in wanted.channels and wanted.channels[FLOW.id].wired
    if is_flow_read and record.recorded and wanted.area_m2 != record.timeline.latest.area_m2:
        found.timings.append(
            Text(
                f"{record.stack} 的流量是直接读取的：截面积只印在报表上，不改变流量。",
                f"The flow of {record.stack} is read, so its area is only printed on reports, and changes no flow.",
            )
        )
    if effect.hours:
        found.hours[record.stack] = effect.hours
        found.quarters += _quarters(record, seen[-1].updates[record.stack])
    found.cautions += (*effect.verdicts, *effect.signed)
    found.service += _service(record, seen[-1].updates[record.stack], effect)


def _service(record: StackRecord, update: Update, effect: Effect) -> Iterator[Text]:
    past = Span(ALWAYS.start, record.calendar.span(Period.HOUR, record.present).start)
    old = [record.inputs.in_service & past] if any(record.timeline) else []  # a new stack has none
    new = [update.inputs.in_service & past]
    entering, leaving = (sum(s.seconds for s in without(a, b)) // HOUR for a, b in ((new, old), (old, new)))
    if entering or leaving:
        added = update.hours.new.join(update.hours.old, on=START, how="anti")[START].n_unique()
        gone = update.hours.old.join(update.hours.new, on=START, how="anti")[START].n_unique()
        yield Text(
            f"{record.stack} 以往有 {entering} 个小时计入在运期间，{leaving} 个小时不再计入。"
            f"没有数据的无效小时增加 {added} 个，减少 {gone} 个；"
            f"已有的小时中，{effect.invalidated} 个变为无效，{effect.restored} 个恢复有效。",
            f"Past hours of {record.stack} that enter its time in service: {entering}; that leave it: {leaving}. "
            f"Invalid hours with no data: {added} more, {gone} fewer. "
            f"Of the other hours, {effect.invalidated} become invalid and {effect.restored} valid.",
        )


def _quarters(record: StackRecord, update: Update) -> Iterator[QuarterChange]:
    old, new = update.hours.old, update.hours.new
    starts = pl.concat([old[START], new[START]]).unique().sort()
    for quarter in record.calendar.spans(Period.QUARTER, Span(starts[0], starts[-1] + 1)):
        stored = record.hours_of(record.stack, quarter)
        changed = pl.concat([stored.join(old, on=KEY, how="anti"), new.filter(starts_in(quarter))])
        both = with_status(stored), with_status(changed)
        for name, settings in update.inputs.timeline.pollutants(quarter).items():
            before, after = (_figures(each.filter(channel=name)) for each in both)
            if before != after:
                yield QuarterChange(record.stack, quarter, settings.channel, before, after)


def _figures(hours: pl.DataFrame) -> QuarterFigures:
    amounts = hours["amount"].drop_nulls()
    over = hours.filter(has_note(pl.col("notes"), EXCEEDED))
    return QuarterFigures(HourCounts.of(hours["status"]), fsum(amounts) if len(amounts) else None, len(over))
