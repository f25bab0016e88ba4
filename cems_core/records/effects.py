"""What a change did to the stored hours, in a form that can be shown and logged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from cems_core.engine.columns import has_note, is_abnormal
from cems_core.model.flags import EXCEEDED, Flag
from cems_core.model.flue import FLOW
from cems_core.model.text import Text
from cems_core.records.events.base import Event
from cems_core.records.publishing import Published
from cems_core.store.results import KEY, Difference


@dataclass(frozen=True)
class ChannelEffect:
    stack: str
    channel: str
    hours: int  # whose flag or any number changed
    flags: Mapping[tuple[Flag | None, Flag | None], int]  # hours, by their flag before and after
    mass_kg: float | None  # the change in its total
    exceedances: int  # the change in their number


@dataclass(frozen=True)
class Effect:
    events: Sequence[Event]
    channels: Sequence[ChannelEffect]
    hours: int  # in which anything changed
    invalidated: int  # hours in which a channel became abnormal
    restored: int  # and in which one stopped being so
    signed: Sequence[Text] = ()  # a warning for each signed quarter that it reaches
    verdicts: Sequence[Text] = ()  # what no stored hour shows: windows, days, exemptions, marks that overlap

    @classmethod
    def of(cls, outcome: Published) -> "Effect":
        pairs = {stack: _pairs(update.hours) for stack, update in outcome.updates.items()}
        channels = [
            _channel_effect(stack, str(name), rows)
            for stack, changed in pairs.items()
            for (name,), rows in changed.sort("channel").partition_by("channel", as_dict=True).items()
        ]
        rows = pl.concat(pairs.values())
        was, now = is_abnormal(pl.col("flag")), is_abnormal(pl.col("flag_new"))
        changed, invalidated, restored = (
            each["start"].n_unique() for each in (rows, rows.filter(~was, now), rows.filter(was, ~now))
        )
        return cls(outcome.events, channels, changed, invalidated, restored, outcome.signed)

    @property
    def logged(self) -> dict[str, Any]:
        """The fields of a `Change` event."""
        changes = [
            (each.channel, before and before.name, after and after.name, hours)
            for each in self.channels
            for (before, after), hours in each.flags.items()
        ]
        return {"hours": self.hours, "changes": changes}


def _pairs(hours: Difference) -> pl.DataFrame:
    both = hours.old.join(hours.new, on=KEY, how="full", coalesce=True, suffix="_new")
    same = [pl.col("flag").eq_missing(pl.col("flag_new")), pl.col("source").eq_missing(pl.col("source_new"))]
    for old, new in ((pl.col(name), pl.col(f"{name}_new")) for name in ("value", "corrected", "amount")):
        same.append(old.is_close(new).fill_null(old.is_null() & new.is_null()))
    return both.filter(~pl.all_horizontal(*same, _exceeds("notes") == _exceeds("notes_new")))


def _exceeds(notes: str) -> pl.Expr:
    return has_note(pl.col(notes).fill_null(0), EXCEEDED)


def _channel_effect(stack: str, channel: str, rows: pl.DataFrame) -> ChannelEffect:
    moves = rows.filter(pl.col("flag").ne_missing(pl.col("flag_new"))).group_by(
        "flag", "flag_new", maintain_order=True
    )
    flags = {(old and Flag(old), new and Flag(new)): hours for old, new, hours in moves.len().iter_rows()}
    weighed = channel != FLOW.id and rows["amount"].count() + rows["amount_new"].count() > 0
    before, after = rows.select(_exceeds("notes").sum(), _exceeds("notes_new").sum()).row(0)
    mass = float(rows["amount_new"].sum()) - float(rows["amount"].sum()) if weighed else None
    return ChannelEffect(stack, channel, len(rows), flags, mass, after - before)
