"""Why a limit was broken: as a person has stated it, or else as the operating states and their marks tell."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cems_core.model.errors import InputError, no_channel
from cems_core.model.exceedances import Exceedance, JudgedPeriod
from cems_core.model.flags import TRANSITIONS
from cems_core.model.periods import ALWAYS, Period, Span, union
from cems_core.model.text import Text, joined
from cems_core.records.events.results import ExceedanceCause
from cems_core.records.marks import check_span, given_reason
from cems_core.records.stack_record import StackRecord
from cems_core.station.station import Station

NO_CAUSE = Text("未记录原因", "no cause is recorded")


@dataclass(frozen=True)
class Explained:
    """An exceedance with its cause, which is None if nothing on record gives one."""

    stack: str
    exceedance: Exceedance
    cause: Text | None
    stated: tuple[ExceedanceCause, ...]  # by people; if there is any, `cause` is their words


@dataclass(frozen=True)
class Episode:
    """One channel's exceedances that follow each other without a break, and have the same cause."""

    span: Span
    found: list[Explained]


def explained(record: StackRecord, found: Iterable[Exceedance]) -> list[Explained]:
    """Each exceedance with the cause that the record gives for it."""
    if not (found := list(found)):
        return []
    whole = Span(min(each.start for each in found), max(each.end for each in found))
    causes = record.records.journal.in_force(ExceedanceCause, stack=record.stack)
    states = list(_states(record, whole))

    def explain(over: Exceedance) -> Explained:
        stated = tuple(c for c in causes if c.span & over.span and c.channel in (None, over.channel.id))
        words = [Text(each.reason, each.reason) for each in stated] or _circumstances(over, states)
        cause = joined(dict.fromkeys(words), "；", "; ") if words else None
        return Explained(record.stack, over, cause, stated)

    return [explain(each) for each in found]


def _states(record: StackRecord, span: Span) -> Iterator[tuple[Span, Text]]:
    """The spells in an operating state, and the marks that named a state, each in words."""
    yield from ((each.span, each.state.label) for each in record.spells(span))
    for mark in record.marks_that_apply(span):
        if not mark.withdrawn and (mark.state or mark.flag in TRANSITIONS):
            yield mark.span, Text(mark.reason, mark.reason)


def _circumstances(over: Exceedance, states: Iterable[tuple[Span, Text]]) -> list[Text]:
    """A state in a part of a day does not account for that day's mean, unless it exempts the day."""
    if over.period == JudgedPeriod.DAY:
        return [each.label for each in over.exempted_by]
    flag = [over.result.flag.label] if over.result.flag in TRANSITIONS else []
    return [*flag, *(words for span, words in states if span & over.span)]


def episodes(found: Iterable[Explained]) -> list[Episode]:
    """The exceedances, joined where they touch and share a channel and a cause, in order of time."""
    alike: dict[object, list[Explained]] = {}
    for each in found:
        alike.setdefault((each.stack, each.exceedance.channel.id, each.cause), []).append(each)
    runs = (
        Episode(run, [each for each in own if each.exceedance.start in run])
        for own in alike.values()
        for run in union(each.exceedance.span for each in own)
    )
    return sorted(runs, key=lambda each: each.span)


def state_cause(
    station: Station, stack: str, channel: str | None, span: Span, reason: str
) -> tuple[ExceedanceCause, list[Exceedance]]:
    """Record why the exceedances that overlap `span` happened, and return those. No result changes."""
    record, reason = station.closed_record(stack), given_reason(reason)
    check_span(record, span)
    if channel is not None and channel not in (known := record.timeline.channels(ALWAYS)):
        raise no_channel(stack, channel, known)
    around = record.judge(Span(record.calendar.span(Period.DAY, span.start).start, span.end))
    found = [e for e in around.exceedances() if e.span & span and channel in (None, e.channel.id)]
    if not found:
        when = record.calendar.between(span)
        raise InputError(
            f"{stack} 在 {when.zh} 没有这样的超标记录，未保存原因。请核对时间和污染物。",
            f"{stack} has no such exceedance in {when.en}, so no cause was stored. Check the times and the channel.",
        )
    cause = ExceedanceCause(stack=stack, channel=channel, start=span.start, end=span.end, reason=reason)
    with station.database.write() as connection:
        for each in station.journal.read(ExceedanceCause, stack=stack, connection=connection):
            if not each.withdrawn and each.data == cause.data:
                return each, found
        return station.journal.add(cause, connection), found
