"""Readings that cannot be true."""

from collections.abc import Iterator

import polars as pl

from cems_core.engine.impossible import impossible_fields, impossible_minutes
from cems_core.model.editions import IMPOSSIBLE_READINGS
from cems_core.model.flags import Note, Source
from cems_core.model.frames import START
from cems_core.model.impossible import for_results, likely_cause
from cems_core.model.periods import ALWAYS, HOUR, MINUTE, Period, Span
from cems_core.model.remedies import MARK_FAULT
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter, has_note


def impossible_readings(quarter: Quarter) -> Iterator[ReviewFinding]:
    """One for each channel under each set of settings. It is open until a mark explains every such minute.

    Results of an earlier edition still count these readings. That only informs, so that a sign-off stands.
    """
    kept = quarter.span & Span(quarter.inputs.pruned_to, ALWAYS.end)
    for part, stack in quarter.inputs.timeline.during(kept):
        raw = quarter.record.raw_minutes(part)
        for settings in stack.channels.values():
            found = impossible_minutes(raw, settings, quarter.inputs.overlays)
            if found.height:
                yield _finding(quarter, settings, found, stack.follows(IMPOSSIBLE_READINGS))
    reported = quarter.hours.filter(has_note(Note.IMPOSSIBLE), source=Source.REPORTED.value)
    for (channel,), hours in reported.partition_by("channel", as_dict=True).items():
        then = quarter.inputs.timeline.channels(Span(hours[START][0], hours[START][0] + HOUR))
        yield _reported(quarter, then.get(channel, quarter.channels[channel]), hours)


def _reported(quarter: Quarter, settings: ChannelSettings, hours: pl.DataFrame) -> ReviewFinding:
    span = Span(hours[START][0], hours[START][-1] + HOUR)
    given = quarter.record.reported_hours(Span(span.start, span.start + HOUR))
    first = given.filter(pl.col(START) == span.start, channel=settings.id)
    lost = (pl.when(found).then(name) for name, found in impossible_fields(settings).items())
    value = first.select(pl.coalesce(*lost, "value", "corrected", "amount")).item()
    name, when = quarter.names([settings.id]), quarter.when(span)
    cause = likely_cause(for_results(settings), value)
    return ReviewFinding(
        Topic.IMPOSSIBLE,
        Text(
            f"{when.zh}，原系统上报的{name.zh}有 {hours.height} 个小时含不可能的数，如 {value:g}。"
            f"这些数不计入结果；因此没有均值的小时记为故障（D）。{cause.zh}",
            f"{when.en}: {name.en} was reported with an impossible number in {hours.height} h, such as "
            f"{value:g}. These numbers do not count, and an hour that loses its mean is D. {cause.en}",
        ),
        span=span,
        channels=(settings.id,),
        remedies=(quarter.explain(settings.id, span.start, span),),
    )


def _finding(
    quarter: Quarter, settings: ChannelSettings, found: pl.DataFrame, left_out: bool
) -> ReviewFinding:
    span = Span(found[START][0], found[START][-1] + MINUTE)
    unmarked = found.filter(~pl.col("marked"))
    first, reading, _ = (unmarked if unmarked.height else found).row(0)
    name, when, cause = quarter.names([settings.id]), quarter.when(span), likely_cause(settings, reading)
    shown, count = f"{reading:g} {settings.unit.symbol}", found.height
    remedies = [quarter.explain(settings.id, quarter.calendar.span(Period.HOUR, first).start, span)]
    if unmarked.is_empty():
        outcome = Text("均已标记。", "All are marked.")
    elif left_out:
        outcome = Text("这些读数未计入结果。", "These readings do not count.")
    else:
        outcome = Text(
            "按当时的计算规则，它们仍计入结果；请予以标记，或重新计算。",
            "By the rules of their time they still count: mark them, or recompute.",
        )
    if unmarked.height:  # only the first run: the minutes between two runs are good
        run = unmarked.filter(pl.col(START) == first + MINUTE * pl.int_range(pl.len()))
        remedies.append(
            quarter.remedy(MARK_FAULT, Span(first, first + run.height * MINUTE), channel=settings.id)
        )
    return ReviewFinding(
        Topic.IMPOSSIBLE,
        Text(
            f"{when.zh}，{name.zh}有 {count} 分钟出现不可能的读数，如 {shown}。{outcome.zh}{cause.zh}",
            f"{when.en}: {name.en} has an impossible reading in {count} min, such as {shown}. "
            f"{outcome.en} {cause.en}",
        ),
        open=left_out and not unmarked.is_empty(),
        span=span,
        channels=(settings.id,),
        remedies=tuple(remedies),
    )
