"""Hours to days, days to months, and months to quarters and years."""

from collections.abc import Iterator

import polars as pl

from cems_core.engine.columns import first_flag, is_flag, is_running, is_zero_when_stopped
from cems_core.model.flags import Flag, Note, Source
from cems_core.model.flue import FLOW
from cems_core.model.frames import RESULTS, START, flag_literal
from cems_core.model.periods import HOUR, MADE_OF, Calendar, Period, Span
from cems_core.model.settings import Timeline

WORKING_HOURS_IN_A_DAY = 20  # nh3 H.3.1, nmhc 14.2

_FLAG = pl.col("flag")
_MOST_ROWS = 200_000  # summed at once, to bound the memory


def roll_up(parts: pl.DataFrame, period: Period, calendar: Calendar, timeline: Timeline) -> pl.DataFrame:
    """The `period`s that `parts` fall in, which are results of the period that it is `MADE_OF`."""
    if parts.is_empty():
        return RESULTS.to_frame()
    if period == Period.DAY and len(parts) > _MOST_ROWS:
        halves = _halves(parts, calendar)
        return pl.concat([roll_up(half, period, calendar, timeline) for half in halves])
    whole = Span(parts.select(pl.min(START)).item(), parts.select(pl.max(START)).item() + 1)
    spans = list(calendar.spans(period, whole))
    starts = pl.Series([span.start for span in spans])
    sizes = {span.start: _size(period, span, calendar) for span in spans}
    tallies = (
        parts.sort(START, maintain_order=True)
        .with_columns(starts.gather(starts.search_sorted(parts[START].sort(), side="right") - 1).alias(START))
        .group_by(START, "channel", maintain_order=True)
        .agg(**_tallies())
    )
    channels = timeline.channels(calendar.widen(period, whole))
    zeroed = [name for name, each in channels.items() if is_zero_when_stopped(each.channel)]
    summed = [FLOW.id, *(name for name, each in channels.items() if each.channel.is_pollutant)]
    flag = first_flag(
        [
            (pl.col("absent"), Flag.Md),
            (pl.col("working") < _needed(period, tallies, calendar, timeline), Flag.D),
            (pl.col("count") == 0, Flag.F),
        ],
        flag_literal(Flag.N),
    )
    has_amounts = pl.col("channel").is_in(summed) & (pl.col("channel") == FLOW.id).any().over(START)
    lacking = pl.col("amounts") < pl.col(START).replace_strict(sizes)
    return (
        tallies.with_columns(flag=flag)
        .with_columns(
            value=pl.when(is_flag(_FLAG, Flag.F) & pl.col("channel").is_in(zeroed))
            .then(0.0)
            .otherwise("value"),
            amount=pl.when(pl.col("amounts") > 0).then("amount"),
            source=pl.when(has_amounts | (pl.col("amounts") > 0)).then(
                pl.when(lacking).then(pl.lit(Source.INCOMPLETE.value)).otherwise("source")
            ),
            basis=None,
        )
        .select(pl.col(name).cast(kind) for name, kind in RESULTS.items())
    )


def _halves(hours: pl.DataFrame, calendar: Calendar) -> Iterator[pl.DataFrame]:
    midnight = calendar.span(Period.DAY, hours.select(pl.median(START)).item()).start
    ordered = hours if hours[START].is_sorted() else hours.sort(START, maintain_order=True)
    split = ordered[START].search_sorted(midnight, side="left")
    yield from (ordered[:split], ordered[split:])


def _tallies() -> dict[str, pl.Expr]:
    running = is_running(_FLAG)
    value, corrected = (pl.when(running).then(name) for name in ("value", "corrected"))
    return {
        "absent": is_flag(_FLAG, Flag.Md).all(),
        "working": (running | is_flag(_FLAG, Flag.F)).sum(),
        "count": running.sum(),
        "value": value.mean(),
        "minimum": value.min(),
        "maximum": value.max(),
        "corrected": corrected.mean(),
        "corrected_minimum": corrected.min(),
        "corrected_maximum": corrected.max(),
        "amount": pl.col("amount").sum(),
        "amounts": pl.col("amount").count(),
        # `Source` lists the most trustworthy first, and a total is as good as its worst part.
        "source": pl.col("source").cast(pl.Enum([each.value for each in Source])).max().cast(pl.String),
        "notes": pl.col("notes").bitwise_or() & ~int(Note.PART_HOUR),
    }


def _size(period: Period, span: Span, calendar: Calendar) -> int:
    if period == Period.DAY:
        return span.seconds // HOUR
    return sum(1 for _ in calendar.spans(MADE_OF[period], span))


def _needed(period: Period, tallies: pl.DataFrame, calendar: Calendar, timeline: Timeline) -> pl.Expr:
    """The working parts that each row needs. No standard sets a number for a quarter or a year."""
    if period != Period.MONTH:
        return pl.lit(WORKING_HOURS_IN_A_DAY if period == Period.DAY else 1)
    rows = tallies.select(START, "channel").iter_rows()
    return pl.lit(pl.Series([days_needed(channel, start, calendar, timeline) for start, channel in rows]))


def days_needed(channel: str, month_start: int, calendar: Calendar, timeline: Timeline) -> int:
    """The working days that make the month valid, by the last settings that had the channel in it."""
    epochs = timeline.during(calendar.span(Period.MONTH, month_start))
    rule = next(stack for _, stack in reversed(epochs) if channel in stack.channels).month_rule(channel)
    return rule.february if calendar.local(month_start).month == 2 else rule.days
