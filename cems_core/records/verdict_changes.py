"""Telling whoever makes a change what it does to the verdicts that no stored hour holds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from cems_core.model.exceedances import Exceedance, counted
from cems_core.model.frames import START, starts_in
from cems_core.model.limits import LimitLevel, sort_of
from cems_core.model.periods import ALWAYS, HOUR, Period, Span, hull, union
from cems_core.model.settings import Timeline
from cems_core.model.text import Text, joined
from cems_core.records.computing import Update
from cems_core.records.effects import Effect
from cems_core.records.publishing import Draft, Published
from cems_core.records.stack_record import StackRecord
from cems_core.records.supposing import SupposedRecord, exempt_in_one

# By how a period stands afterwards: whether it is exempt, or None if it is beyond no limit.
_BECOMES = {
    False: Text("成为超标", "now an exceedance"),
    True: Text("超标但豁免", "now over but exempt"),
    None: Text("不再列为超标", "no longer listed as an exceedance"),
}


def commit_with_verdicts(
    record: StackRecord,
    write: Callable[[Draft], object],
    *,
    dry_run: bool,
    watch: Callable[[Published], None] = lambda outcome: None,
) -> Effect:
    """Like `record.commit`, and the effect tells of windows, days and exemptions too."""
    told: list[Text] = []

    def tell(outcome: Published) -> None:
        watch(outcome)
        before, after = record.with_draft(), record.with_draft(outcome.events, outcome.blocks)
        told[:] = _told(before, after, outcome.updates)

    return replace(record.commit(write, dry_run=dry_run, watch=tell), verdicts=told)


def _told(before: StackRecord, drafted: StackRecord, updates: Mapping[str, Update]) -> Iterator[Text]:
    """Of each stack that changed, and each whose inlet did."""
    reaching: dict[str, list[str]] = {}
    for stack in before.records.stacks:
        own = before.of(stack)
        timelines = [own.timeline, *([updates[stack].inputs.timeline] if stack in updates else [])]
        inlets = {each.inlet for timeline in timelines for _, each in timeline}
        if (changed := [name for name in updates if name == stack or name in inlets]) and any(
            map(_has_derived_verdicts, timelines)
        ):
            reaching[stack] = changed
    after: dict[str, StackRecord] = {}
    for stack in {name for each in reaching.values() for name in each}:
        update = updates[stack]
        altered = _altered(update)
        stored = before.of(stack).results(Period.HOUR, hull(altered)).filter(starts_in(*altered))
        hours = pl.concat(
            [stored.join(update.hours.old, on=[START, "channel"], how="anti"), update.hours.new]
        )
        after[stack] = SupposedRecord(drafted.of(stack), update.inputs, hours, altered, after)
    for stack, changed in reaching.items():
        own = before.of(stack)
        spans = [span for name in changed for span in (*_altered(updates[name]), *updates[name].reshaped)]
        yield from _changes(own, after.get(stack) or SupposedRecord(own, own.inputs, others=after), spans)


def _altered(update: Update) -> list[Span]:
    return union(Span(start, start + HOUR) for start in {*update.hours.old[START], *update.hours.new[START]})


def _has_derived_verdicts(timeline: Timeline) -> bool:
    limits = (limit for _, stack in timeline for each in stack.channels.values() for limit in each.limits)
    return bool(timeline.states(ALWAYS)) or any(
        each.level == LimitLevel.PERMIT and (each.period in (Period.MINUTE, Period.DAY) or each.is_removal)
        for each in limits
    )


def _changes(before: StackRecord, after: StackRecord, changed: Sequence[Span]) -> Iterator[Text]:
    calendar = before.calendar
    extent = hull([before.extent, after.extent])
    if not (near := hull(filter(None, (each & extent for each in changed)))):
        return
    span = calendar.widen(
        Period.DAY, hull([near, *exempt_in_one(before, after, Span(near.start, extent.end))])
    )
    was, now = (_by_period(each, span) for each in (before, after))
    moved: dict[str, dict[bool | None, list[Exceedance]]] = {}
    for key, each in (was | now).items():
        stood, stands = (its[key].exempt if key in its else None for its in (was, now))
        # The table of changed hours already shows an hour that ceases to be over, or goes over unexempted.
        is_in_table = each.limit.note and (stands is None or (stood, stands) == (None, False))
        if stood != stands and not is_in_table:
            moved.setdefault(each.channel.id, {}).setdefault(stands, []).append(each)
    for name, groups in moved.items():
        label = next(iter(groups.values()))[0].channel.label
        parts = ((counted(found), _BECOMES[stands]) for stands, found in groups.items())
        words = joined((Text(f"{n.zh}{how.zh}", f"{n.en} {how.en}") for n, how in parts), "；", "; ")
        yield Text(f"{before.stack} {label.zh}：{words.zh}。", f"{before.stack} {name}: {words.en}.")


def _by_period(record: StackRecord, span: Span) -> dict[object, Exceedance]:
    """A limit whose bound has changed is still the same limit."""
    return {(each.span, each.channel.id, sort_of(each.limit)): each for each in record.exceedances(span)}
