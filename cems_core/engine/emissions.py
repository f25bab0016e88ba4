"""Flow, corrected concentration and mass. The same formulas serve a minute and an hour."""

import polars as pl

from cems_core import formulas
from cems_core.engine.columns import (
    NO_VALUE,
    Columns,
    built_once,
    first_flag,
    inherited_flag,
    inherited_notes,
    is_abnormal,
    is_flag,
    is_running,
)
from cems_core.engine.layout import Layout
from cems_core.model.flags import Flag, Source
from cems_core.model.flue import ACTUAL_FLOW, FLOW, HUMIDITY, O2, PRESSURE, TEMPERATURE, VELOCITY
from cems_core.model.rounding import SIGNIFICANT_DIGITS
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.units import Unit, unit_factor

_FLOW, _O2, _VELOCITY = Columns(FLOW.id), Columns(O2.id), Columns(VELOCITY.id)
_VALID_O2 = pl.when(is_running(_O2.flag)).then(_O2.value)

STOPPED_MINUTES = pl.col("stopped_minutes")
RUNNING_SHARE = (60 - STOPPED_MINUTES) / 60  # of an hour


def flow_from_velocity(stack: StackSettings) -> list[pl.Expr]:
    """The flow while running, in m³/h. Its flag is the highest abnormal one of its inputs, else velocity's."""
    assert stack.area_m2 is not None
    inputs = temperature, pressure, humidity = [
        Columns(each.id) for each in (TEMPERATURE, PRESSURE, HUMIDITY)
    ]
    actual = formulas.actual_flow(_VELOCITY.value, stack.area_m2, stack.velocity_coefficient)
    dry = formulas.dry_standard_flow(
        actual, temperature.value, pressure.value, humidity.value, stack.barometric_kpa
    )
    possible = (
        (formulas.dry_share(humidity.value) > 0)
        & (formulas.standard_volume_ratio(temperature.value, pressure.value, stack.barometric_kpa) > 0)
        & dry.is_finite()
    )
    value = pl.when(possible).then(dry)
    flag = pl.max_horizontal(inherited_flag(_VELOCITY.flag, inputs), _FLOW["laid"])
    return [
        *_FLOW.set(
            value=pl.when(is_flag(flag, Flag.F)).then(value.fill_null(0.0)).otherwise(value),
            flag=first_flag([(is_running(flag) & value.is_null(), Flag.D)], flag),
            notes=inherited_notes(_VELOCITY.notes | _FLOW.notes, inputs),
        ),
        *Columns(ACTUAL_FLOW.id).set(value=actual, flag=_VELOCITY.flag, notes=_VELOCITY.notes),
    ]


def corrected(settings: ChannelSettings, oxygen: pl.Expr = _VALID_O2) -> pl.Expr:
    """Empty when the source is stopped, or oxygen is abnormal or no lower than in air."""
    own = Columns(settings.id)
    if not settings.channel.corrects:
        return NO_VALUE
    o2 = pl.when(oxygen < formulas.AIR_O2 * (1 - 10**-SIGNIFICANT_DIGITS)).then(oxygen)
    value = own.value
    if settings.reference_o2 is not None:
        value = formulas.at_reference_o2(value, o2, settings.reference_o2)
    elif settings.reference_excess_air is not None:
        value = formulas.at_reference_excess_air(value, o2, settings.reference_excess_air)
    return pl.when(~is_flag(own.flag, Flag.F)).then(value)


def corrected_columns(layout: Layout) -> list[pl.Expr]:
    return [corrected(each).alias(Columns(each.id).name("corrected")) for each in layout.pollutants]


@built_once
def mass_rate(settings: ChannelSettings) -> pl.Expr:
    """kg/h, never below 0. A negative concentration in a reversed flow emits nothing either."""
    own = Columns(settings.id)
    to_mg = unit_factor(settings.channel.unit, Unit.MG_M3, settings.channel.molar_mass)
    if to_mg is None:
        return NO_VALUE
    return formulas.mass_rate(own.value.clip(lower_bound=0) * to_mg, _FLOW.value.clip(lower_bound=0))


def measured(channel: str, amount: pl.Expr) -> list[pl.Expr]:
    """An amount is measured only when neither the channel nor the flow is abnormal."""
    own = Columns(channel)
    amount = pl.when(~is_abnormal(own.flag) & ~is_abnormal(_FLOW.flag)).then(amount)
    return own.set(amount=amount, source=pl.when(amount.is_not_null()).then(pl.lit(Source.MEASURED.value)))


def of_minutes(minutes: pl.LazyFrame, layout: Layout) -> pl.LazyFrame:
    """Converted minutes, with their flow, corrected values and amounts."""
    if layout.computes_flow:
        minutes = minutes.with_columns(flow_from_velocity(layout.stack))
    columns = corrected_columns(layout)
    if layout.has_flow:
        columns += measured(FLOW.id, _FLOW.value / 60)
        columns += [
            column for each in layout.pollutants for column in measured(each.id, mass_rate(each) / 60)
        ]
    return minutes.with_columns(columns)
