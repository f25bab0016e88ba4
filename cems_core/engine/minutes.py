"""Raw minutes to flagged, converted minutes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce

import polars as pl

from cems_core import formulas
from cems_core.engine.averages import averaged
from cems_core.engine.columns import (
    NO_NOTES,
    NO_VALUE,
    Columns,
    built_once,
    first_flag,
    inherited_flag,
    inherited_notes,
    is_flag,
    is_running,
    is_zero_when_stopped,
    note_if,
)
from cems_core.engine.impossible import ACCOUNTED_FOR, is_impossible
from cems_core.engine.inputs import Overlay
from cems_core.engine.layout import Layout
from cems_core.engine.pitot import from_pitot
from cems_core.model.channels import Kind, Term
from cems_core.model.flags import ABNORMAL, STATES, Flag, Note
from cems_core.model.flue import FLUE_CHANNELS, HUMIDITY, PRESSURE, TEMPERATURE
from cems_core.model.frames import (
    START,
    STATE,
    actual_of,
    flag_in,
    flag_literal,
    flag_of,
    range_of,
    root_of,
    starts_in,
    stray_of,
    wet_of,
)
from cems_core.model.impossible import Bounds, bounds_in_force
from cems_core.model.periods import MINUTE, Span
from cems_core.model.settings import ChannelSettings

FULL = 1 + 1e-12  # of full scale: a reading exactly on it is not over, whatever its last bits
FLOOR = -0.1  # of full scale (uv_so2nox 5.4.5.1)

_STOPPED = is_flag(pl.col(STATE), Flag.F)


def converted(raw: pl.DataFrame, span: Span, layout: Layout, overlays: Sequence[Overlay]) -> pl.LazyFrame:
    """Every minute of `span`, with each channel's `value`, `flag`, `notes` and `fill` of full scale."""
    names = list(
        dict.fromkeys(
            [*layout.read, *layout.derived, *layout.averaged, *(channel.id for channel in FLUE_CHANNELS)]
        )
    )
    channels = [layout.settings(name) for name in names]
    pitots = [each for each in channels if each.pitot_coefficient]
    bounds = {name: bounds_in_force(layout.stack, name) for name in layout.read}

    def judged(group: Sequence[ChannelSettings]) -> list[pl.Expr]:
        return [column for each in group for column in _judged(each.id, bounds.get(each.id))]

    def standard_dry(settings: ChannelSettings) -> list[pl.Expr]:
        is_mixed = wet_of(settings.id) in raw or actual_of(settings.id) in raw
        return (_each_as_stated if is_mixed else _standard_dry)(settings, layout.stack.barometric_kpa)

    direct = [each for each in channels if each not in pitots]
    minutes = (
        _grid(raw, span, layout, names, overlays)
        .lazy()
        .with_columns(judged(direct))
        .with_columns(column for each in direct for column in _flagged(each))
        .with_columns(column for each in pitots for column in from_pitot(each, layout.stack.barometric_kpa))
        .with_columns(judged(pitots))
        .with_columns(column for each in pitots for column in _flagged(each))
        .with_columns(column for each in channels for column in standard_dry(each))
        .with_columns(column for name, terms in layout.derived.items() for column in _derived(name, terms))
    )
    for name, average in layout.averaged.items():
        minutes = minutes.with_columns(averaged(name, average, names))
    return minutes.with_columns(column for each in channels for column in _finished(each)).select(
        START, STATE, pl.col("^.*:(value|flag|notes|fill|laid)$")
    )


def _grid(
    raw: pl.DataFrame, span: Span, layout: Layout, names: Iterable[str], overlays: Sequence[Overlay]
) -> pl.DataFrame:
    """What was read, and what was laid over it, in each minute."""
    minutes = pl.select(pl.int_range(span.start, span.end, MINUTE, dtype=pl.Int64).alias(START))
    rows = minutes.join(raw, on=START, how="left", maintain_order="left")
    overlays = [each for each in overlays if each.span & span]

    def read(column: str, default: pl.Expr, channel: str | None = None) -> pl.Expr:
        return pl.col(column) if column in raw and channel in (None, *layout.read) else default

    marked_state, state_notes = _laid([each for each in overlays if each.flag in STATES])
    state = pl.coalesce(marked_state, read(STATE, flag_literal(None)), flag_literal(Flag.N))
    columns = [pl.col(START), state.alias(STATE), state_notes.alias("state_notes")]
    for name in names:
        laid, notes = _laid_on(name, read(name, NO_VALUE, name), layout, overlays)
        given = read(flag_of(name), flag_literal(None), name)
        columns += Columns(name).set(reading=read(name, NO_VALUE, name), given=given, laid=laid, notes=notes)
        columns += Columns(name).set(stray=read(stray_of(name), NO_VALUE, name))
        if wet_of(name) in raw or actual_of(name) in raw:
            unsaid = pl.lit(None, pl.Boolean)
            columns += Columns(name).set(wet=read(wet_of(name), unsaid), actual=read(actual_of(name), unsaid))
        if layout.settings(name).high_full_scale:
            columns += Columns(name).set(high=read(range_of(name), NO_VALUE, name))
        if layout.settings(name).pitot_coefficient:
            root_flag = read(flag_of(root_of(name)), flag_literal(None), name)
            columns += Columns(name).set(root=read(root_of(name), NO_VALUE, name), root_flag=root_flag)
    return rows.select(columns)


def _laid_on(
    channel: str, reading: pl.Expr, layout: Layout, overlays: Sequence[Overlay]
) -> tuple[pl.Expr, pl.Expr]:
    """A mark on all channels is about the monitoring system. It explains a gap in one of the plant, but voids nothing."""
    abnormal = [each for each in overlays if each.flag in ABNORMAL and each.channel in (None, channel)]
    flag, notes = _laid(abnormal)
    if not (settings := layout.settings(channel)).channel.is_of_plant:
        return flag, notes
    own_flag, own_notes = _laid([each for each in abnormal if each.channel])
    if channel in layout.averaged or settings.constant is not None:
        return own_flag, own_notes
    gap = reading.is_null()
    return pl.when(gap).then(flag).otherwise(own_flag), pl.when(gap).then(notes).otherwise(own_notes)


def _laid(overlays: Sequence[Overlay]) -> tuple[pl.Expr, pl.Expr]:
    """Each minute's highest flag, and all its notes, among the overlays in which the minute starts."""
    alike: dict[tuple[Flag, Note], list[Span]] = {}
    for each in overlays:
        alike.setdefault((each.flag, each.note), []).append(each.span)
    laid = [(starts_in(*alike[flag, note]), flag, note) for flag, note in sorted(alike, reverse=True)]
    return (
        first_flag(((within, flag) for within, flag, _ in laid), flag_literal(None)),
        reduce(pl.Expr.or_, (note_if(within, note) for within, _, note in laid), NO_NOTES),
    )


@built_once
def _judged(channel: str, bounds: Bounds | None) -> list[pl.Expr]:
    """Whether the reading cannot be true. That is a fault, and remarked, unless the instrument accounts for it."""
    own = Columns(channel)
    if bounds is None:
        return own.set(impossible=pl.lit(False))
    impossible = is_impossible(bounds, own["reading"], own["given"])
    unexpected = ~flag_in(own["given"], ACCOUNTED_FOR).fill_null(False)
    remarked = impossible | is_impossible(bounds, own["stray"], own["given"])
    return own.set(
        impossible=impossible,
        given=first_flag([(impossible & unexpected, Flag.D)], own["given"]),
        notes=own.notes | note_if(remarked & unexpected, Note.IMPOSSIBLE),
    )


@built_once
def _flagged(settings: ChannelSettings) -> list[pl.Expr]:
    """The channel's own flag, and its capped, calibrated reading in the reporting unit."""
    own = Columns(settings.id)
    reading = own["reading"] if settings.constant is None else own["reading"].fill_null(settings.constant)
    reading = pl.when(~own["impossible"]).then(reading).otherwise(None)
    fill, notes, counted = NO_VALUE, own.notes, reading
    if settings.full_scale:
        scale = _scale_in_force(settings, reading / settings.full_scale)
        fill = reading / scale
        counted = counted.clip(upper_bound=settings.channel.ceiling * scale)
        if settings.channel.is_gas:
            counted = counted.clip(lower_bound=FLOOR * scale)
            notes = notes | note_if(fill < FLOOR * FULL, Note.BELOW_RANGE)
    found = first_flag([(reading.is_null(), Flag.Md), (fill > FULL, Flag.T)], pl.col(STATE))
    return own.set(
        value=formulas.calibrated(counted, settings.slope, settings.intercept) * settings.factor,
        flag=pl.max_horizontal(pl.col(STATE), own["given"], own["laid"], found),
        notes=notes,
        fill=fill,
    )


def _scale_in_force(settings: ChannelSettings, low_fill: pl.Expr) -> pl.Expr | float:
    """The high range if any sample was taken in it. With no record, the lower one that holds the reading."""
    if not settings.high_full_scale:
        return settings.full_scale or 0
    high = (Columns(settings.id)["high"] > 0).fill_null(low_fill > FULL)
    return pl.when(high).then(settings.high_full_scale).otherwise(settings.full_scale)


@built_once
def _standard_dry(settings: ChannelSettings, barometric_kpa: float) -> list[pl.Expr]:
    own, humidity = Columns(settings.id), Columns(HUMIDITY.id)
    temperature, pressure = Columns(TEMPERATURE.id), Columns(PRESSURE.id)
    shares, inputs = [], []
    if settings.conditions == "actual":
        shares.append(formulas.standard_volume_ratio(temperature.value, pressure.value, barometric_kpa))
        inputs += [temperature, pressure]
    if settings.basis == "wet":
        shares.append(formulas.dry_share(humidity.value))
        inputs.append(humidity)
    if not shares:
        return []
    share = reduce(pl.Expr.mul, (pl.when(each > 0).then(each).otherwise(None) for each in shares))
    return own.set(
        # A gas is more concentrated in the smaller volume; a flow is that volume.
        value=own.value * share if settings.channel.kind == Kind.PARAMETER else own.value / share,
        flag=inherited_flag(own.flag, inputs),
        notes=inherited_notes(own.notes, inputs),
    )


@built_once
def _each_as_stated(settings: ChannelSettings, barometric_kpa: float) -> list[pl.Expr]:
    """Like `_standard_dry`, but a minute whose file stated another basis or other conditions goes by those."""
    own = Columns(settings.id)
    wet = own["wet"].fill_null(settings.basis == "wet")
    actual = own["actual"].fill_null(settings.conditions == "actual")
    fields = {"value": own.value, "flag": own.flag, "notes": own.notes}
    for other in (
        replace(settings, basis="wet", conditions="standard"),
        replace(settings, basis="dry", conditions="actual"),
        replace(settings, basis="wet", conditions="actual"),
    ):
        is_so = (wet == (other.basis == "wet")) & (actual == (other.conditions == "actual"))
        for name, column in zip(list(fields), _standard_dry(other, barometric_kpa), strict=True):
            fields[name] = pl.when(is_so).then(column).otherwise(fields[name])
    return own.set(**fields)


@built_once
def _derived(channel: str, terms: tuple[Term, ...]) -> list[pl.Expr]:
    own, inputs = Columns(channel), [Columns(term.channel) for term in terms]
    total = reduce(pl.Expr.add, (each.value * term.factor for each, term in zip(inputs, terms, strict=True)))
    flag = pl.max_horizontal(own["laid"], *(each.flag for each in inputs))
    notes = reduce(pl.Expr.or_, (each.notes for each in inputs), own.notes)
    return own.set_where(own.unsupplied, value=total, flag=flag, notes=notes)


@built_once
def _finished(settings: ChannelSettings) -> list[pl.Expr]:
    """A running minute that could not be converted, say at 100 % humidity, is a fault."""
    own = Columns(settings.id)
    value = pl.when(own.value.is_finite()).then(own.value)
    return own.set(
        value=pl.when(_STOPPED).then(0.0).otherwise(value)
        if is_zero_when_stopped(settings.channel)
        else value,
        flag=first_flag([(is_running(own.flag) & value.is_null(), Flag.D)], own.flag),
        notes=pl.when(_STOPPED).then(NO_NOTES).otherwise(own.notes) | pl.col("state_notes"),
    )
