"""Hours taken over from an older system. They stay as they were reported: tax was paid on them."""

import polars as pl

from cems_core.engine.columns import NO_NOTES, above, is_running, note_if
from cems_core.engine.inputs import Inputs
from cems_core.model.flags import Flag, Note, Source
from cems_core.model.frames import RESULTS, START, flag_literal, starts_in
from cems_core.model.periods import HOUR, Span
from cems_core.model.settings import ChannelSettings

_KEY = [START, "channel"]


def with_reported(hours: pl.DataFrame, reported: pl.DataFrame, span: Span, inputs: Inputs) -> pl.DataFrame:
    """Lay the reported hours of `span` over the computed ones. An hour that neither has is Md."""
    if not (era := span & inputs.reported):
        return hours
    kept = [RESULTS.to_frame()]
    gaps = []
    for part, layout in inputs.hourly_layouts(era):
        starts = pl.select(pl.int_range(part.start, part.end, HOUR, dtype=pl.Int64).alias(START))
        for name in (name for name in layout.stack.channels if name in inputs.reported_channels):
            rows = reported.filter(starts_in(part), channel=name)
            kept.append(
                rows.with_columns(source=pl.lit(Source.REPORTED.value), notes=_notes(layout.settings(name)))
            )
            gaps.append(starts.with_columns(channel=pl.lit(name), flag=flag_literal(Flag.Md), notes=NO_NOTES))
    layers = pl.concat([*kept, hours, *gaps], how="diagonal")
    return layers.unique(_KEY, keep="first", maintain_order=True).sort(START, maintain_order=True)


def _notes(settings: ChannelSettings) -> pl.Expr:
    running = is_running(pl.col("flag"))
    over_limit = note_if(running & above(pl.coalesce("corrected", "value"), settings.limit), Note.OVER_LIMIT)
    return over_limit | note_if(running & above(pl.col("amount"), settings.rate_limit_kg_h), Note.OVER_RATE)
