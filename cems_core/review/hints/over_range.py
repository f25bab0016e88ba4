"""Valid hours in which some readings were above the analyzer's range, and so count as less than they were."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from cems_core.model.flags import RUNNING, Flag
from cems_core.model.flue import FLOW
from cems_core.model.frames import START, flag_in, flag_of, starts_in
from cems_core.model.periods import HOUR, MINUTE, Period, Span, hull, union
from cems_core.model.text import Text
from cems_core.review.findings import Topic
from cems_core.review.hints.hint import Hint, Unexamined
from cems_core.review.hints.history import InspectedQuarter


def over_range(history: InspectedQuarter) -> Iterator[Hint | Unexamined]:
    """One hint for each pollutant, and for the flow. An hour that is only partly over range is flagged N."""
    quarter = history.quarter
    valid = quarter.hours.filter(flag_in(pl.col("flag"), RUNNING))
    batches = quarter.minutes(_suspect_hours(history), quarter.inputs.overlays)
    minutes = pl.concat(each.filter(flag=int(Flag.T)) for each in batches)
    for name in (*quarter.pollutants, FLOW.id):
        hours = valid.filter(channel=name)
        capped = minutes.filter(pl.col("hour").is_in(hours[START].to_list()), channel=name)
        whole = hours.filter(~pl.col(START).is_in(capped["hour"].to_list()), flag=int(Flag.T))  # no minutes
        spans = [Span(at, at + MINUTE) for at in capped[START]] + [Span(at, at + HOUR) for at in whole[START]]
        if spans:
            yield _hint(history, name, union(spans), capped["hour"].n_unique() + whole.height)
    yield from history.whole_hours_only(Topic.OVER_RANGE)


def _suspect_hours(history: InspectedQuarter) -> set[int]:
    """Those with a raw reading above its lowest range, or flagged T. Only they are converted."""
    quarter, raw = history.quarter, history.raw_minutes
    found: set[int] = set()
    for part, stack in quarter.inputs.timeline.during(quarter.span):
        signs: list[pl.Expr] = []
        for name, each in stack.channels.items():
            if name in raw and not each.channel.is_process:
                signs += [pl.col(name) > each.full_scale] if each.full_scale else []
                signs += [pl.col(flag_of(name)) == int(Flag.T)] if flag_of(name) in raw else []
        if signs:
            starts = raw.filter(starts_in(part), pl.any_horizontal(signs))[START]
            found.update((starts - (starts - quarter.span.start) % HOUR).unique())
    return found


def _hint(history: InspectedQuarter, name: str, stretches: list[Span], hours: int) -> Hint:
    quarter, span, longest = history.quarter, hull(stretches), max(stretches, key=lambda each: each.seconds)
    when, who, minutes = (
        quarter.when(span),
        quarter.names([name]),
        sum(s.seconds for s in stretches) // MINUTE,
    )
    hour = quarter.calendar.span(Period.HOUR, longest.start)
    return Hint(
        Topic.OVER_RANGE,
        Text(
            f"{when.zh}，{who.zh}在 {hours} 个有效小时中共有 {minutes} 分钟超出量程。"
            "这些小时的真实均值和排放量可能高于记录值。",
            f"{when.en}: {who.en} was over range for {minutes} min, in {hours} valid h. "
            "The true means and masses of those hours may be higher than the record's.",
        ),
        span=span,
        channels=(name,),
        remedies=(quarter.explain(name, hour.start, quarter.calendar.widen(Period.HOUR, span)),),
        stretches=stretches,
        trace=partial(history.trace, name, longest, None),
    )
