"""From a file's checked rows to the frames that the station stores."""

import polars as pl

from cems_core.model.flags import Flag
from cems_core.model.frames import NAMED_STATE, SAMPLES, START, STATE, channels_in, flag_literal, flag_of
from cems_core.model.periods import ALWAYS, MINUTE, Span
from cems_core.model.settings import Timeline
from cems_core.tables.columns import FileColumn
from cems_core.tables.conversion import codes_kept, factor
from cems_core.tables.times import AT


def converted(
    rows: pl.DataFrame, instant: pl.Expr, values: list[FileColumn], timeline: Timeline, span: Span
) -> pl.DataFrame:
    """Each reading in the unit that its channel had at the time. A code for "no value" stays the code."""
    latest = timeline.channels(ALWAYS)
    for part, stack in timeline.during(span):
        within = instant.is_between(part.start, part.end, closed="left")
        for column in values:
            scale = factor(
                column.heading.any_unit, stack.channels.get(column.channel) or latest[column.channel]
            )
            if scale != 1:
                value = pl.col(column.channel)
                scaled = within & ~value.is_in(codes_kept(stack, column.channel, scale or 1.0))
                rows = rows.with_columns(pl.when(scaled).then(value * scale).otherwise(value))
    return rows


def minutes(rows: pl.DataFrame, step: int) -> pl.DataFrame:
    """Raw minutes: a row stands for each minute of its step."""
    starts = rows.select((pl.col(AT) // 1000).alias(START), pl.exclude(AT))
    if step == MINUTE:
        return starts
    offsets = pl.DataFrame({"offset.s": range(0, step, MINUTE)})
    spread = starts.join(offsets, how="cross", maintain_order="left_right")
    return spread.with_columns(pl.col(START) + pl.col("offset.s")).drop("offset.s")


def samples(rows: pl.DataFrame) -> pl.DataFrame:
    """An empty cell is no sample at all, rather than a failed one."""

    def held(name: str) -> pl.Expr:
        return pl.col(name) if name in rows.columns else pl.lit(None)

    def part(channel: str, value: pl.Expr, flag: pl.Expr) -> pl.DataFrame:
        return rows.select(AT, channel=pl.lit(channel), value=value, flag=flag).cast(SAMPLES)

    parts = [part(name, held(name), held(flag_of(name))) for name in channels_in(rows.drop(AT))]
    if STATE in rows.columns:
        # A minute takes the state of most of its samples, so the unmarked ones must have their vote.
        is_marked = pl.col(STATE).is_not_null().any().over(pl.col(AT) // 60_000)
        state = pl.when(is_marked).then(pl.col(STATE).fill_null(flag_literal(Flag.N)))
        parts.append(part(STATE, held(NAMED_STATE), state))
    said = pl.col("value").is_not_null() | pl.col("flag").is_not_null()
    return pl.concat(parts).filter(said).sort(AT, maintain_order=True)
