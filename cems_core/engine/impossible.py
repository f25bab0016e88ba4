"""Finding the readings that cannot be true, among samples and raw minutes. The rule is in `model.impossible`."""

from collections.abc import Iterable

import polars as pl

from cems_core.engine.columns import NO_NOTES, built_once, first_flag, is_running, note_if
from cems_core.engine.inputs import Overlay
from cems_core.model.editions import IMPOSSIBLE_READINGS
from cems_core.model.flags import ABNORMAL, Flag, Note
from cems_core.model.frames import START, STATE, flag_of, root_of, starts_in, stray_of
from cems_core.model.impossible import (
    ANY_NUMBER,
    CODES,
    PITOT_ROOT,
    Bounds,
    bounds_in_force,
    bounds_of,
    for_results,
)
from cems_core.model.periods import Span
from cems_core.model.settings import ChannelSettings, StackSettings, Timeline

ACCOUNTED_FOR = (Flag.C, Flag.M)  # an instrument that says so may show anything, and is not at fault

_FOUND = pl.Schema({START: pl.Int64(), "reading": pl.Float64(), "marked": pl.Boolean()})


def is_impossible(bounds: Bounds, reading: pl.Expr, flag: pl.Expr) -> pl.Expr:
    """`flag` is the one that came with the reading."""
    found: pl.Expr = bounds.exclude(reading, flag.ne_missing(int(Flag.T)))
    return found.fill_null(False)


def is_impossible_sample(timeline: Timeline, span: Span, channels: Iterable[str]) -> pl.Expr:
    """For samples that have their minute's `START`, each by the settings of its time."""
    found, names = [pl.col(START).is_null()], set(channels)
    for part, stack in timeline.during(span):
        within = starts_in(part)
        for channel in stack.channels:
            if bounds := bounds_in_force(stack, channel):
                found += [
                    within & _is_impossible_of(name, own)
                    for name, own in ((channel, bounds), (root_of(channel), PITOT_ROOT))
                    if name in names
                ]
    return pl.any_horizontal(found)


@built_once
def _is_impossible_of(channel: str, bounds: Bounds) -> pl.Expr:
    return (pl.col("channel") == channel) & is_impossible(bounds, pl.col("value"), pl.col("flag"))


def judged_hours(reported: pl.DataFrame, stack: StackSettings, channel: str) -> pl.DataFrame:
    """A channel's reported hours, with their `notes`, less each number that cannot be true.

    A valid hour that loses its mean is D.
    """
    if not stack.follows(IMPOSSIBLE_READINGS):
        return reported.with_columns(notes=NO_NOTES)
    flag, lost = pl.col("flag"), impossible_fields(stack.channels[channel])
    is_fault = lost["value"] & is_running(flag)
    return reported.with_columns(
        *(pl.when(~found).then(name).alias(name) for name, found in lost.items()),
        flag=first_flag([(is_fault, Flag.D)], flag),
        notes=note_if(is_fault | lost["corrected"] | lost["amount"], Note.IMPOSSIBLE),
    )


def impossible_fields(settings: ChannelSettings) -> dict[str, pl.Expr]:
    """For each number of a reported hour, whether it cannot be true.

    A corrected value or a mass may be very high, so it is judged by the mean beside it and not by a range.
    """
    mean = pl.col("value")
    no_mean = is_impossible(bounds_of(for_results(settings)), mean, pl.col("flag"))

    def beside(number: pl.Expr) -> pl.Expr:
        is_code = number.is_in([float(each) for each in CODES])
        found: pl.Expr = (
            ANY_NUMBER.exclude(number)
            | ((number < 0) & (is_code | no_mean | (mean > 0)))
            | (no_mean & (is_code | (number == mean)))
        )
        return found.fill_null(False)

    return {"value": no_mean, **{name: beside(pl.col(name)) for name in ("corrected", "amount")}}


def impossible_minutes(
    raw: pl.DataFrame, settings: ChannelSettings, overlays: Iterable[Overlay]
) -> pl.DataFrame:
    """Each raw minute with an impossible `reading` or sample, and whether a person has `marked` it invalid.

    Those of a stoppage, a calibration or maintenance are left out.
    """
    name = settings.id
    if name not in raw:
        return _FOUND.to_frame()
    lacking = (each for each in (STATE, flag_of(name), stray_of(name)) if each not in raw)
    raw = raw.with_columns(pl.lit(None, pl.Int32).alias(each) for each in lacking)
    flag, bounds = pl.col(flag_of(name)), bounds_of(settings)
    reading = pl.coalesce(
        pl.when(is_impossible(bounds, pl.col(each), flag)).then(each) for each in (name, stray_of(name))
    )
    marks = [each for each in overlays if Note.MARKED in each.note and each.channel in (None, name)]
    states = [each for each in marks if each.flag not in ABNORMAL]
    stopped = starts_in(*(each.span for each in states if each.flag == Flag.F)) | (
        pl.col(STATE).eq_missing(int(Flag.F)) & ~starts_in(*(each.span for each in states))
    )
    marked = starts_in(*(each.span for each in marks if each.flag in ABNORMAL))
    return (
        raw.filter(~stopped, *(flag.ne_missing(int(each)) for each in ACCOUNTED_FOR))
        .select(START, reading=reading, marked=marked)
        .drop_nulls("reading")
        .cast(_FOUND)
    )
