"""Minutes to hours (nh3 H.2)."""

from collections.abc import Mapping

import polars as pl

from cems_core.engine import emissions
from cems_core.engine.columns import (
    NO_VALUE,
    Columns,
    built_once,
    first_flag,
    is_abnormal,
    is_flag,
    is_running,
    is_zero_when_stopped,
    note_if,
)
from cems_core.engine.emissions import RUNNING_SHARE, STOPPED_MINUTES
from cems_core.engine.layout import Layout
from cems_core.engine.limits import exceedance_notes
from cems_core.engine.minutes import FULL
from cems_core.model.flags import Flag, Note
from cems_core.model.flue import FLOW, FLUE_CHANNELS, VELOCITY
from cems_core.model.frames import START, STATE, flag_literal
from cems_core.model.limits import Quantity
from cems_core.model.periods import HOUR
from cems_core.model.settings import ChannelSettings

MOST_OF_AN_HOUR = 45
TOO_MANY = 15

_FLOW = Columns(FLOW.id)
_COUNTED = (Flag.D, Flag.M, Flag.C, Flag.Md, Flag.T, Flag.St, Flag.Sd, Flag.B)


def of_minutes(minutes: pl.LazyFrame, first_hour: int, layout: Layout) -> pl.LazyFrame:
    """Whole hours of minutes from `emissions.of_minutes`, as hours."""
    names = dict.fromkeys([*layout.channels, *(channel.id for channel in FLUE_CHANNELS)])
    channels = [layout.settings(name) for name in names]
    hour = pl.col(START) - (pl.col(START) - first_hour) % HOUR
    hours = (
        minutes.group_by(hour.set_sorted(), maintain_order=True)
        .agg(
            is_flag(pl.col(STATE), Flag.F).sum().cast(pl.Int32).alias("stopped_minutes"),
            *(column for each in channels for column in _tallies(each, layout)),
        )
        .with_columns(column for each in channels for column in _flagged(each))
        .with_columns(column for each in channels for column in _valued(each))
    )
    hours = _with_emissions(hours, layout)
    return hours.with_columns(column for each in channels for column in _noted(each, layout))


def _tallies(settings: ChannelSettings, layout: Layout) -> list[pl.Expr]:
    own = Columns(settings.id)
    running = is_running(own.flag)
    value = pl.when(running).then(own.value)
    fields = {flag.name: is_flag(own.flag, flag).sum() for flag in _COUNTED} | {
        "count": running.sum(),
        "mean": value.mean(),
        "seen": pl.when(is_abnormal(own.flag)).then(own.value).mean(),
        "minimum": value.min(),
        "maximum": value.max(),
        "fill": pl.when(running).then(own["fill"]).mean(),
        "notes": own.notes.bitwise_or(),
    }
    if settings.id == FLOW.id:
        fields |= {f"laid_{flag.name}": is_flag(own["laid"], flag).sum() for flag in (Flag.D, Flag.M, Flag.C)}
    if settings in layout.pollutants:
        corrected = pl.when(running).then(own["corrected"])
        fields |= {"corrected_minimum": corrected.min(), "corrected_maximum": corrected.max()}
        if layout.stack.hour_method == "minutes":
            amount = pl.when(running).then(own["amount"]) if layout.has_flow else NO_VALUE
            fields |= {"corrected": corrected.mean(), "amount": amount.mean()}
    return own.set(**fields)


def _too_many(count: Mapping[Flag, pl.Expr]) -> list[tuple[pl.Expr, Flag]]:
    return [(minutes > TOO_MANY, flag) for flag, minutes in count.items()]


@built_once
def _flagged(settings: ChannelSettings) -> list[pl.Expr]:
    own = Columns(settings.id)
    running = own["count"].cast(pl.Int32)
    lost = {Flag.D: own["D"] + own["Md"], Flag.M: own["M"], Flag.C: own["C"]}
    too_few = running + STOPPED_MINUTES < MOST_OF_AN_HOUR
    rules = [
        (STOPPED_MINUTES >= MOST_OF_AN_HOUR, Flag.F),
        (own["Md"] == 60, Flag.Md),
        *_too_many(lost),
        *((too_few & (minutes > 0), flag) for flag, minutes in lost.items()),
        ((own["T"] == own["count"]) | (own["fill"] > FULL).fill_null(False), Flag.T),
        *((own[state.name] >= MOST_OF_AN_HOUR, state) for state in (Flag.St, Flag.Sd, Flag.B)),
    ]
    return own.set(flag=first_flag(rules, flag_literal(Flag.N)))


@built_once
def _valued(settings: ChannelSettings) -> list[pl.Expr]:
    """The mean of the running minutes. An abnormal hour with none shows what was measured all the same."""
    own = Columns(settings.id)
    stopped = pl.lit(0.0) if is_zero_when_stopped(settings.channel) else NO_VALUE
    return own.set(
        value=own["mean"].fill_null(pl.when(is_flag(own.flag, Flag.F)).then(stopped).otherwise(own["seen"]))
    )


def _with_emissions(hours: pl.LazyFrame, layout: Layout) -> pl.LazyFrame:
    from_means = layout.stack.hour_method == "means"
    if from_means:
        hours = hours.with_columns(emissions.corrected_columns(layout))
    else:
        hours = hours.with_columns(column for each in layout.pollutants for column in _mean_corrected(each))
    if not layout.has_flow:
        return hours
    if layout.computes_flow and from_means:
        marked = _too_many({flag: _FLOW[f"laid_{flag.name}"] for flag in (Flag.D, Flag.M, Flag.C)})
        hours = hours.with_columns(_FLOW.set(laid=first_flag(marked, flag_literal(None))))
        hours = hours.with_columns(emissions.flow_from_velocity(layout.stack))
    # A stop shortens the hour instead of diluting its means.
    hours = hours.with_columns(_FLOW.set(value=_FLOW.value * RUNNING_SHARE))
    amounts = {FLOW.id: _FLOW.value} | {
        each.id: emissions.mass_rate(each) if from_means else _mean_mass(each) for each in layout.pollutants
    }
    return hours.with_columns(
        column for name, amount in amounts.items() for column in emissions.measured(name, amount)
    )


def _mean_corrected(settings: ChannelSettings) -> list[pl.Expr]:
    """The mean of the minutes' corrected values, in the hours that have a corrected value at all."""
    own = Columns(settings.id)
    return own.set(corrected=pl.when(emissions.corrected(settings).is_not_null()).then(own["corrected"]))


def _mean_mass(settings: ChannelSettings) -> pl.Expr:
    """The minutes' mean mass over the time that the source ran; by the means if no minute has one."""
    return (Columns(settings.id)["amount"] * 60 * RUNNING_SHARE).fill_null(emissions.mass_rate(settings))


def _noted(settings: ChannelSettings, layout: Layout) -> list[pl.Expr]:
    own = Columns(settings.id)
    running = (
        Columns(VELOCITY.id)["count"] if settings.id == FLOW.id and layout.computes_flow else own["count"]
    )
    notes = own.notes | note_if(is_running(own.flag) & (running < MOST_OF_AN_HOUR), Note.PART_HOUR)
    if settings in layout.pollutants:
        limits = (
            each for each in settings.limits if layout.has_flow or each.quantity == Quantity.CONCENTRATION
        )
        notes = notes | exceedance_notes(limits, own.__getitem__)
    return own.set(notes=notes)
