"""Oxygen near that of air and pollutants low, while the source works as usual."""

from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl

from cems_core.model.flue import FLOW, LOAD, O2, VELOCITY
from cems_core.model.frames import START, starts_in
from cems_core.model.periods import HOUR, MINUTE, Period, Span, hull
from cems_core.model.text import Text
from cems_core.review.findings import Topic
from cems_core.review.hints.hint import USUAL, Hint, Unexamined, grouped, with_unit
from cems_core.review.hints.history import IS_NORMAL, InspectedQuarter, bridged

_OF_WORK = (LOAD.id, FLOW.id, VELOCITY.id)
_RAISED = 0.08  # of the way to `near_air`: a few minutes of air raise their hour's mean by more


def dilutions(history: InspectedQuarter) -> Iterator[Hint | Unexamined]:
    """A hint for each stretch in which the sample looks like air while the source works."""
    quarter, given = history.quarter, history.thresholds
    pollutants = [name for name in quarter.pollutants if history.usual.get(name, 0) > 0]
    if why := _why_not(history, pollutants):
        yield Unexamined(Topic.DILUTION, why)
        return
    low = (history.share_of_usual(name) <= given.low_percent / 100 for name in pollutants)
    rows = _periods(history, [O2.id, *_OF_WORK, *pollutants]).filter(
        pl.col(O2.id) >= history.near_air, pl.any_horizontal(low), history.is_working
    )
    runs = bridged((Span(*each) for each in rows.select(START, "end").iter_rows()), 2 * MINUTE)
    long = (each for each in runs if each.seconds >= given.dilution_minutes * MINUTE)
    stretches = [part for each in bridged(long, 2 * HOUR) if (part := each & quarter.span)]
    for group in grouped(stretches):
        if not (inside := rows.filter(starts_in(*group))).is_empty():
            yield _hint(history, group, inside.median().row(0, named=True), pollutants)


def _why_not(history: InspectedQuarter, pollutants: Sequence[str]) -> Text | None:
    if O2.id not in history.usual or O2.id not in history.quarter.channels:
        return Text("没有足够的有效含氧量数据。", "There is too little valid O2.")
    if history.near_air is None:
        return Text("该排放口的含氧量平时就接近空气。", "This stack's O2 is always near that of air.")
    if not any(history.usual.get(name, 0) > 0 for name in _OF_WORK):
        return Text(
            "没有负荷、流量或流速数据，无法区分稀释和停运。",
            "With no load, flow or velocity, dilution cannot be told from a stop.",
        )
    if not pollutants:
        return Text("没有平时高于零的污染物可供比较。", "No pollutant is usually above zero.")
    return None


def _periods(history: InspectedQuarter, channels: Sequence[str]) -> pl.DataFrame:
    """The valid values of the time in which there may have been air: minutes, and hours where there are none."""
    quarter, usual, air = history.quarter, history.usual[O2.id], history.near_air or 0
    near = Span(quarter.span.start - HOUR, quarter.span.end + HOUR)
    oxygen = history.hours.filter(starts_in(near), pl.coalesce("maximum", "value") >= air, channel=O2.id)
    oxygen = oxygen.filter(~pl.col(START).is_in(history.idle), pl.col("count").fill_null(1) > 0)
    only_hours = pl.col("maximum").is_null() | (pl.col(START) < quarter.inputs.pruned_to)
    throughout = IS_NORMAL & (pl.col("minimum") >= air)  # such an hour needs no closer look
    whole = oxygen.filter(only_hours | throughout)[START].to_list()
    mixed = oxygen.filter(~pl.col(START).is_in(whole))
    raised = set(mixed.filter(pl.col("value") >= usual + _RAISED * (air - usual))[START]) | set(whole)
    wanted = [each for each in mixed[START] if raised & {each - HOUR, each, each + HOUR}]
    minutes = pl.concat(quarter.minutes(wanted, quarter.inputs.overlays))
    hours = history.hours.filter(pl.col(START).is_in(whole))
    return pl.concat(
        history.side_by_side(rows.filter(IS_NORMAL), channels).with_columns(end=pl.col(START) + seconds)
        for rows, seconds in ((hours, HOUR), (minutes, MINUTE))
    )


def _hint(
    history: InspectedQuarter,
    stretches: list[Span],
    medians: dict[str, float | None],
    pollutants: Sequence[str],
) -> Hint:
    quarter, span, longest = history.quarter, hull(stretches), max(stretches, key=lambda each: each.seconds)
    shares = {
        name: value / history.usual[name]
        for name in (*pollutants, *_OF_WORK)
        if (value := medians[name]) is not None and history.usual.get(name, 0) > 0
    }
    measured = sorted((name for name in pollutants if name in shares), key=shares.__getitem__)
    low = [name for name in measured if shares[name] <= history.thresholds.low_percent / 100] or measured[:1]
    work = max((name for name in _OF_WORK if name in shares), key=shares.__getitem__)
    when, names, sign = quarter.when(span), quarter.names(low), quarter.names([work])
    oxygen, usual = (with_unit(O2, each or 0) for each in (medians[O2.id], history.usual[O2.id]))
    left, working = (f"{100 * max(0, shares[name]):.0f}" for name in (low[-1], work))
    times = len(stretches)
    often = Text(f"先后 {times} 次", f" {times} times") if times > 1 else Text("", "")
    return Hint(
        Topic.DILUTION,
        Text(
            f"{when.zh}，含氧量{often.zh}升至 {oxygen}（平时 {usual}），{names.zh}降到平时的 {left}% 或更低，"
            f"而{sign.zh}仍为平时的 {working}%。",
            f"{when.en}: O2 rose{often.en} to {oxygen} (usually {usual}) and {names.en} fell to {left} % of the "
            f"usual or less, while {sign.en} stayed at {working} %.",
        ),
        span=span,
        channels=(O2.id, *low),
        remedies=(quarter.explain(O2.id, quarter.calendar.span(Period.HOUR, longest.start).start, span),),
        stretches=stretches,
        trace=partial(history.trace, O2.id, longest, (USUAL, history.usual[O2.id])),
    )
