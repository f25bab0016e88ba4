"""Why a limit was broken: as a person has stated it, or else as the operating states and their marks tell."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cems_core.model.errors import InputError, no_channel
from cems_core.model.exceedances import Exceedance, JudgedPeriod
from cems_core.model.flags import RUNNING, TRANSITIONS
from cems_core.model.periods import ALWAYS, Period, Span, union
from cems_core.model.text import Text, joined, verbatim
from cems_core.records.events.results import ExceedanceCause
from cems_core.records.marks import check_span, given_reason
from cems_core.records.stack_record import StackRecord
from cems_core.station.station import Station

NO_CAUSE = Text("未记录原因", "no cause is recorded")


@dataclass(frozen=True)
class Explained:
    """An exceedance with the causes that are on record for it."""

    stack: str
    exceedance: Exceedance
    causes: tuple[Text, ...]
    stated: tuple[ExceedanceCause, ...]  # by people; if there is any, `causes` are their words

    @property
    def cause(self) -> Text | None:
        """All of them in one text, or None if there is none."""
        return joined(self.causes, "；", "; ") if self.causes else None

    @property
    def remark(self) -> Text:
        """The cause and the exemption, with each state named once."""
        over = self.exceedance
        if not over.exempt:
            return self.cause or NO_CAUSE
        named = {each.label.zh for each in over.exempted_by}
        return joined([*(each for each in self.causes if each.zh not in named), over.exemption], "；", "; ")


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
        words = [verbatim(each.reason) for each in stated] or _circumstances(record, over, states)
        return Explained(record.stack, over, tuple({each.zh: each for each in words}.values()), stated)

    return [explain(each) for each in found]


def _states(record: StackRecord, span: Span) -> Iterator[tuple[Span, Text, bool]]:
    """The spells in which the source ran in a named state, and the reasons of such marks. A spell has True."""
    for spell in record.spells(span):
        if spell.state.flag in RUNNING:
            yield spell.span, spell.state.label, True
    for mark in record.marks_that_apply(span):
        if not mark.withdrawn and mark.flag in RUNNING and (mark.state or mark.flag in TRANSITIONS):
            yield mark.span, verbatim(mark.reason), False


def _circumstances(
    record: StackRecord, over: Exceedance, states: Iterable[tuple[Span, Text, bool]]
) -> list[Text]:
    """A state accounts for a day only by exempting it. So too for any period of a channel that states can exempt."""
    if over.period == JudgedPeriod.DAY:
        return [each.label for each in over.exempted_by]
    declared = record.timeline.at(over.start).states.values()
    if not over.exempt and any(over.channel.id in each.exempts for each in declared):
        return []
    during = [(words, is_spell) for span, words, is_spell in states if span & over.span]
    is_bare = over.result.flag in TRANSITIONS and not any(is_spell for _, is_spell in during)
    return [*[over.result.flag.label] * is_bare, *(words for words, _ in during)]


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
