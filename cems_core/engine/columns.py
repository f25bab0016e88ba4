"""The engine's working frame: a row per period, and several columns per channel."""

from collections.abc import Iterable
from functools import lru_cache, reduce

import polars as pl

from cems_core.model.channels import Channel
from cems_core.model.flags import ABNORMAL, Flag, Note
from cems_core.model.flue import FLOW, VELOCITY
from cems_core.model.frames import RESULTS, START, flag_literal

NO_VALUE = pl.lit(None, pl.Float64)
NO_NOTES = pl.lit(0, pl.Int32)

# Writing down an expression takes longer than working it out for a minute, and it is the same every time.
built_once = lru_cache(maxsize=1024)
_column = built_once(lambda name: pl.col(name))


class Columns:
    """One channel's columns. Each field of a result is one of them."""

    def __init__(self, channel: str) -> None:
        self._channel = channel
        self.value = self["value"]
        self.flag = self["flag"]
        self.notes = self["notes"]

    def __getitem__(self, field: str) -> pl.Expr:
        return _column(self.name(field))

    @property
    def unsupplied(self) -> pl.Expr:
        """Whether the raw minute has neither a reading nor a flag for the channel."""
        return self["reading"].is_null() & self["given"].is_null()

    def name(self, field: str) -> str:
        return f"{self._channel}:{field}"

    def set(self, **fields: pl.Expr) -> list[pl.Expr]:
        return [expression.alias(self.name(field)) for field, expression in fields.items()]

    def set_where(self, condition: pl.Expr, **fields: pl.Expr) -> list[pl.Expr]:
        """Like `set`, but the rows that do not meet the condition keep what they hold."""
        return self.set(
            **{name: pl.when(condition).then(new).otherwise(self[name]) for name, new in fields.items()}
        )


def is_running(flag: pl.Expr) -> pl.Expr:
    return flag < int(min(ABNORMAL))


def is_abnormal(flag: pl.Expr) -> pl.Expr:
    return flag.is_between(int(min(ABNORMAL)), int(max(ABNORMAL)))


def is_flag(flag: pl.Expr, wanted: Flag) -> pl.Expr:
    return flag == int(wanted)


def first_flag(rules: Iterable[tuple[pl.Expr, Flag]], otherwise: pl.Expr) -> pl.Expr:
    """The flag of the first rule that applies."""
    for condition, flag in reversed(list(rules)):
        otherwise = pl.when(condition).then(flag_literal(flag)).otherwise(otherwise)
    return otherwise


def inherited_flag(own: pl.Expr, inputs: Iterable[Columns]) -> pl.Expr:
    """An abnormal input passes its flag on, if that outranks the channel's own."""
    return pl.max_horizontal(own, *(pl.when(is_abnormal(each.flag)).then(each.flag) for each in inputs))


def inherited_notes(own: pl.Expr, inputs: Iterable[Columns]) -> pl.Expr:
    """With the flag of an abnormal input goes its cause."""
    causes = (pl.when(is_abnormal(each.flag)).then(each.notes).otherwise(NO_NOTES) for each in inputs)
    return reduce(pl.Expr.or_, causes, own)


def note_if(condition: pl.Expr, note: Note) -> pl.Expr:
    return condition.fill_null(False).cast(pl.Int32) * int(note)


def has_note(notes: pl.Expr, wanted: Note) -> pl.Expr:
    return (notes & int(wanted)) != 0


def is_zero_when_stopped(channel: Channel) -> bool:
    """Concentrations, velocity and flow are (nh3 H.3.2 b)."""
    return channel.is_pollutant or channel.id in (VELOCITY.id, FLOW.id)


def as_results(wide: pl.DataFrame, channels: Iterable[str]) -> pl.DataFrame:
    """A row per period and channel."""
    present = set(wide.columns)
    parts = [
        wide.select(_as_result(name, tuple(field for field in RESULTS if own.name(field) in present)))
        for name in channels
        for own in [Columns(name)]
    ]
    return pl.concat([RESULTS.to_frame(), *parts]).sort(START, maintain_order=True)


@built_once
def _as_result(channel: str, fields: tuple[str, ...]) -> list[pl.Expr]:
    given = {field: Columns(channel)[field] for field in fields}
    given |= {START: pl.col(START), "channel": pl.lit(channel)}
    return [given.get(field, pl.lit(None)).cast(kind).alias(field) for field, kind in RESULTS.items()]
