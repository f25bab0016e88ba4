"""The quarter's spells in operating states, its allowances, and the marks that came late."""

from collections.abc import Iterator
from itertools import product

import polars as pl

from cems_core.engine.columns import is_abnormal
from cems_core.model.frames import START
from cems_core.model.operating_states import Spell
from cems_core.model.periods import HOUR, hull
from cems_core.model.remedies import LIST_MARKS, SHOW_STATES
from cems_core.model.text import Text
from cems_core.records.spells import capped_hours
from cems_core.records.state_listings import allowance_in_words, in_hours, spell_in_words
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter, runs_of


def allowances(quarter: Quarter) -> Iterator[ReviewFinding]:
    """They count up to the quarter's end, so that later spells do not reopen it."""
    for use in quarter.record.allowances(min(quarter.span.end - 1, quarter.station.now())):
        label, words = use.allowance.label, allowance_in_words(use, quarter.calendar)
        text = Text(f"{label.zh}：{words.zh}", f"{label.en}: {words.en}")
        yield ReviewFinding(Topic.ALLOWANCE, text, open=False, remedies=(quarter.remedy(SHOW_STATES),))


def spells(quarter: Quarter) -> Iterator[ReviewFinding]:
    """Each spell that exempts is mentioned. What is out of bounds is open."""
    found = quarter.record.spells(quarter.span)
    for spell in found:
        lapsed = any(each & quarter.span for each in spell.lapsed)
        if spell.state.is_of_source and (lapsed or spell.state.exempts):
            yield ReviewFinding(
                Topic.STATE,
                spell_in_words(spell, quarter.calendar, quarter.record.timeline),
                open=lapsed,
                span=spell.span & quarter.span,
                remedies=(quarter.remedy(SHOW_STATES),),
            )
    yield from _monitoring(quarter, [each for each in found if not each.state.is_of_source])
    yield from _unchecked_ceilings(quarter, found)


def _monitoring(quarter: Quarter, found: list[Spell]) -> Iterator[ReviewFinding]:
    """One finding for each state: every daily calibration can be a spell."""
    for state in {each.state.id: each.state for each in found}.values():
        own = (each for each in found if each.state.id == state.id)
        if parts := [part for each in own for span in each.lapsed if (part := span & quarter.span)]:
            hours, when = in_hours(sum(each.seconds for each in parts) / HOUR), quarter.when(hull(parts))
            yield ReviewFinding(
                Topic.STATE,
                Text(
                    f"{state.label.zh}：{when.zh} 有 {hours} 超出额度或单次时限。",
                    f"{state.label.en}: {hours} from {when.en} are beyond its allowance or longest spell.",
                ),
                span=hull(parts),
                remedies=(quarter.remedy(SHOW_STATES),),
            )


def _unchecked_ceilings(quarter: Quarter, found: list[Spell]) -> Iterator[ReviewFinding]:
    """An hour that is invalid, or lacks the channel altogether, is above no ceiling. It exempts without proof."""
    closed = set(quarter.hours[START])
    proven = set(quarter.hours.filter(~is_abnormal(pl.col("flag"))).select(START, "channel").iter_rows())
    blind: dict[str, list[int]] = {}
    for hours, state in capped_hours(quarter.record, found):
        for start, channel in product(range(hours.start, hours.end, HOUR), state.ceilings):
            if start in closed and (start, channel) not in proven:
                blind.setdefault(channel, []).append(start)
    for channel, starts in blind.items():
        for run in runs_of(starts):
            when, names = quarter.when(run), quarter.names([channel])
            yield ReviewFinding(
                Topic.STATE,
                Text(
                    f"{when.zh}，{names.zh}没有有效的小时均值，无法核实豁免的条件。",
                    f"{when.en}: {names.en} has no valid hour, so the exemption's ceiling could not be checked.",
                ),
                span=run,
                channels=(channel,),
                remedies=(
                    quarter.explain(channel, run.start, run)
                    if channel in quarter.channels
                    else quarter.remedy(SHOW_STATES),
                ),
            )


def late_marks(quarter: Quarter) -> Iterator[ReviewFinding]:
    """They count all the same, but the regulator's platform may not have taken them."""
    for mark in quarter.record.marks(quarter.span):
        deadline = quarter.record.timeline.at(mark.start).marking
        if deadline and not mark.withdrawn and mark.at > (due := deadline.due(mark.start, quarter.calendar)):
            made, by = quarter.calendar.show(mark.at), quarter.calendar.show(due)
            yield ReviewFinding(
                Topic.LATE_MARK,
                Text(
                    f"第 {mark.id} 号标记作于 {made}，晚于期限 {by}。",
                    f"Mark {mark.id} was made at {made}, after its deadline of {by}.",
                ),
                open=False,
                span=mark.span & quarter.span,
                entry=mark.id,
                remedies=(quarter.remedy(LIST_MARKS),),
            )
