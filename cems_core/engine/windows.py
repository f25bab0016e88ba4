"""The means of windows of minutes, which `lowest` and `highest` judge."""

from collections.abc import Callable, Iterable

import polars as pl

from cems_core.model.flags import RUNNING, TRANSITIONS, Source
from cems_core.model.frames import START, flag_in, starts_in
from cems_core.model.limits import Limit, is_most
from cems_core.model.operating_states import Exemption
from cems_core.model.periods import HOUR, Span
from cems_core.model.settings import StackSettings


def counted_minutes(
    minutes: pl.DataFrame,
    stack: StackSettings,
    channel: str,
    limit: Limit,
    exemptions: Callable[[], Iterable[Exemption]],
) -> pl.DataFrame:
    """The channel's minutes that are held against the limit. `exemptions` is asked only if they matter.

    A floor binds only in normal operation. Where the stack has states that lift it, a start-up or shutdown is
    normal operation too, unless it is a spell of such a state and within its bounds.
    """
    valid = minutes.filter(flag_in(pl.col("flag"), RUNNING), channel=channel)
    lifted = flag_in(pl.col("flag"), TRANSITIONS)
    if not limit.is_floor or valid.filter(lifted).is_empty():
        return valid
    if stack.guards_floor(channel):
        lifted &= starts_in(*(each.span for each in exemptions() if each.state.lifts_floor(channel)))
    return valid.filter(~lifted)


def fewest_minutes(limit: Limit) -> int:
    """How many such minutes a window needs to be judged."""
    return next(count for count in range(limit.minutes + 1) if is_most(count, limit.minutes))


def window_means(counted: pl.DataFrame, hours: Span, limit: Limit) -> pl.DataFrame:
    """The `start` and `mean` of each window that can be judged in these whole hours, and whether `corrected`."""
    value = pl.coalesce(limit.quantity.fields)
    return (
        counted.filter(starts_in(hours), value.is_not_null())
        .group_by(pl.col(START) - (pl.col(START) - hours.start) % limit.seconds, maintain_order=True)
        .agg(mean=value.mean(), corrected=pl.col("corrected").count() > 0, count=pl.len())
        .filter(pl.col("count") >= fewest_minutes(limit))
        .drop("count")
    )


def hours_in_doubt(results: pl.DataFrame, hours: Span, channel: str, limit: Limit) -> set[int]:
    """The starts of the hours in which a window may be beyond the limit, so that only those are converted.

    An hour whose lowest and highest minutes keep the limit is cleared, unless it was not made from its minutes.
    """
    if limit.is_floor:
        beyond = pl.min_horizontal("minimum", "corrected_minimum") < limit.bound
    else:
        beyond = pl.max_horizontal("maximum", "corrected_maximum") > limit.bound
    laid_over = pl.col("source").is_in([Source.MANUAL.value, Source.REPORTED.value])
    cleared = results.filter(starts_in(hours), ~(beyond | laid_over).fill_null(False), channel=channel)
    return set(range(hours.start, hours.end, HOUR)).difference(cleared[START])
