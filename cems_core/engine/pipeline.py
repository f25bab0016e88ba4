"""From raw minutes to results. Live data, imports and recalculation all come through here."""

import polars as pl

from cems_core.engine import emissions, hours
from cems_core.engine.columns import NO_NOTES, NO_VALUE, Columns, as_results, first_flag, is_flag
from cems_core.engine.inputs import Inputs
from cems_core.engine.layout import Layout
from cems_core.engine.manual import with_references
from cems_core.engine.minutes import converted
from cems_core.model.flags import Flag
from cems_core.model.flue import ACTUAL_FLOW
from cems_core.model.frames import RESULTS, STATE, flag_literal
from cems_core.model.periods import Span


def minute_results(raw: pl.DataFrame, span: Span, inputs: Inputs) -> pl.DataFrame:
    """The results of every minute in `span`. A channel that is added has minutes at once, and hours from the next."""
    parts = [RESULTS.to_frame()]
    for whole, hourly in inputs.hourly_layouts(span):
        for part, own in inputs.layouts(whole):
            layout = hourly.joined_by(own)
            channels = [*layout.channels, *([ACTUAL_FLOW.id] if layout.computes_flow else [])]
            parts.append(as_results(_minutes(raw, part, layout, inputs).collect(), channels))
    return pl.concat(parts)


def hour_results(raw: pl.DataFrame, span: Span, inputs: Inputs) -> pl.DataFrame:
    """The measured results of the whole hours in `span`. Give it a month at most, to bound its memory."""
    parts = [RESULTS.to_frame()]
    for part, layout in inputs.hourly_layouts(span):
        minutes = _minutes(raw, part, layout, inputs).collect().lazy()
        measured = hours.of_minutes(minutes, part.start, layout).collect()
        references = [each for each in inputs.references if each.span & part]
        parts.append(as_results(with_references(measured, layout, references), layout.channels))
    return pl.concat(parts)


def _minutes(raw: pl.DataFrame, span: Span, hourly: Layout, inputs: Inputs) -> pl.LazyFrame:
    """Each minute is converted by its own settings, and completed by those of its hour."""
    parts = [
        converted(raw, part, layout, inputs.overlays).with_columns(
            column for name in hourly.channels if name not in layout.channels for column in _absent(name)
        )
        for part, layout in inputs.layouts(span)
    ]
    return emissions.of_minutes(pl.concat(parts, how="diagonal"), hourly)


def _absent(channel: str) -> list[pl.Expr]:
    """A channel that was removed during its last hour."""
    flag = first_flag([(is_flag(pl.col(STATE), Flag.F), Flag.F)], flag_literal(Flag.Md))
    return Columns(channel).set(value=NO_VALUE, flag=flag, notes=NO_NOTES, fill=NO_VALUE)
