"""Keeping the meaning of stored numbers when other settings are applied to their time.

An import converts a column to the unit that its channel then has, and notes what the header said. Where the
channel is now read otherwise, those numbers are restated on reading, as if the file had been imported under the
new settings. The stored ones never change.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isclose, sqrt

import polars as pl

from cems_core.model.editions import PITOT_UNIT
from cems_core.model.frames import START, actual_of, root_of, starts_in, stray_of, wet_of
from cems_core.model.impossible import for_results
from cems_core.model.measures import UNSTATED, Measure
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.settings import ChannelSettings, StackSettings, Timeline
from cems_core.model.units import unit_factor
from cems_core.records.events.data import Import
from cems_core.records.origins import History, Origins
from cems_core.store.blocks import Kind
from cems_core.tables.conversion import codes_kept, factor

_DIGITS = 15  # a file's 60 comes back as 60, and not with the noise of two conversions


@dataclass(frozen=True)
class Shift:
    """One column of an import, over a time in which its channel is now read in another way."""

    file: Import
    span: Span
    measure: Measure
    then: ChannelSettings  # by which it was stored
    now: ChannelSettings
    stacks: tuple[StackSettings, StackSettings]  # then and now

    @property
    def scale(self) -> float | None:
        """From the stored number to the reading; None if the stated unit can no longer be converted."""
        old, new = (factor(self.measure.unit, each) for each in (self.then, self.now))
        return new / old if old and new else None

    @property
    def is_rescaled(self) -> bool:
        return not isclose(self.scale or 0, 1, rel_tol=1e-12)

    @property
    def exceptions(self) -> dict[str, bool]:
        """The columns that tell the engine where the header overrules the channel's basis or conditions."""
        name, now = self.now.id, self.now
        pairs = {
            wet_of(name): (self.measure.is_wet(now), UNSTATED.is_wet(now)),
            actual_of(name): (self.measure.is_actual(now), UNSTATED.is_actual(now)),
        }
        return {column: stated for column, (stated, usual) in pairs.items() if stated != usual}

    def reading(self, stored: pl.Expr) -> pl.Expr:
        """Back to the file's own number, and from there to the new unit. A code for "no value" stays the code."""
        old, new = (factor(self.measure.unit, each) for each in (self.then, self.now))
        if not (old and new):
            return pl.lit(None, pl.Float64)
        kept, keep = (codes_kept(s, self.now.id, by) for s, by in zip(self.stacks, (old, new), strict=True))
        given = pl.when(stored.is_in(kept)).then(stored).otherwise((stored / old).round_sig_figs(_DIGITS))
        return pl.when(given.is_in(keep)).then(given).otherwise(given * new)


def shifts(origins: Origins, kind: Kind, span: Span, timeline: Timeline) -> Iterator[Shift]:
    """Wherever `timeline` would misread the numbers of an import, whether or not they still count."""
    for part, stack in timeline.during(span):
        if not (suspects := origins.history.ever_read_otherwise(stack)):
            continue
        for file in origins.files(kind, part):
            for name in sorted(suspects.intersection(file.stated or ())):
                for shift in column_shifts(origins.history, file, part, stack, name):
                    if shift.is_rescaled or shift.exceptions:
                        yield shift


def column_shifts(
    history: History, file: Import, span: Span, stack: StackSettings, channel: str
) -> Iterator[Shift]:
    """One column under `stack`, for each of the settings by which it was stored."""
    timeline, measure = history.timeline_of(file), file.measure(channel) or UNSTATED
    if not (latest := timeline.channels(ALWAYS).get(channel)):
        return
    for part, old in timeline.during(span & file.span):
        then, now = old.channels.get(channel, latest), stack.channels[channel]
        if file.as_reported:  # in reporting units, of which only the load's depends on a setting
            then, now = for_results(latest), for_results(now)
            if not (then.rated_mw and now.rated_mw):
                continue
        yield Shift(file, part, measure, then, now, (old, stack))


def counting(
    origins: Origins, kind: Kind, span: Span, found: list[Shift]
) -> Iterator[tuple[Shift, pl.Series]]:
    """Those of whose rows some still count, with the times of these."""
    if not found:
        return
    givers = origins.givers(kind, span, {each.now.id for each in found})
    time = givers.columns[0]
    seconds = pl.col(time) // (1 if time == START else 1000)
    for shift in found:
        inside = seconds.is_between(shift.span.start, shift.span.end, closed="left")
        if len(times := givers.filter(inside, entry=shift.file.id, channel=shift.now.id)[time]):
            yield shift, times


def restated(
    origins: Origins, kind: Kind, rows: pl.DataFrame, span: Span, timeline: Timeline
) -> pl.DataFrame:
    """Raw minutes, samples or reported hours of `span`, as `timeline` has to read them."""
    found = list(shifts(origins, kind, span, timeline)) if rows.height else []
    for shift, times in counting(origins, kind, span, found):
        name, own = shift.now.id, pl.col(times.name).is_in(times.implode())
        if kind == Kind.MINUTES:
            numbers = [each for each in (name, stray_of(name)) if each in rows]
            rows = rows.with_columns(
                pl.when(own).then(stated).otherwise(column if column in rows else None).alias(column)
                for column, stated in shift.exceptions.items()
            )
        else:
            numbers, own = ["value"], own & (pl.col("channel") == name)
        if shift.is_rescaled:
            rows = rows.with_columns(
                pl.when(own).then(shift.reading(pl.col(each))).otherwise(each).alias(each) for each in numbers
            )
    return rows


def pitot_scales(history: History, span: Span, timeline: Timeline) -> Iterator[tuple[Span, str, float]]:
    """A pitot's pressure was turned into Pa as it was read. This much too small it was, if its unit is corrected."""
    for whole, stack in timeline.during(span):
        pitots = [each for each in stack.channels.values() if each.pitot_unit and stack.follows(PITOT_UNIT)]
        for part, old in history.as_recorded.during(whole) if pitots else ():
            for now in pitots:
                then = old.channels[now.id].pitot_unit if now.id in old.channels else None
                if then and now.pitot_unit and (scale := unit_factor(now.pitot_unit, then)) and scale != 1:
                    yield part, now.id, scale


def with_pitots_restated(history: History, raw: pl.DataFrame, span: Span, timeline: Timeline) -> pl.DataFrame:
    for part, name, scale in pitot_scales(history, span, timeline):
        if (root := root_of(name)) in raw:
            raw = raw.with_columns(pl.col(root) * pl.when(starts_in(part)).then(sqrt(scale)).otherwise(1))
    return raw
