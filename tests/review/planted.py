"""Seeded readings of an honest plant, and the means to plant a pattern in them."""

import numpy as np
import polars as pl

from cems_core.model.periods import HOUR, MINUTE, Span
from cems_core.records.importing import Delivery, store
from cems_core.sim.noise import wander
from tests.plant import at


def honest(start, days, seed, so2=17.0, o2=6.0):
    """Raw minutes. SO2 wanders by a quarter of its level, and everything has a noise of its own."""
    starts = np.arange(at(start), at(start) + days * 24 * HOUR, MINUTE)
    random = np.random.default_rng(seed)

    def around(name, level, swing):
        slow = sum(wander(f"{seed}/{name}", starts.astype(float), each) for each in (HOUR, 5 * HOUR)) / 2
        return level + swing * (slow + random.normal(0, 0.15, starts.size))

    levels = {"so2": (so2, so2 / 4), "o2": (o2, 0.5), "velocity": (10, 0.6), "load": (80, 8)}
    levels |= {"temperature": (50, 2), "pressure": (0, 0.05), "humidity": (10, 1)}
    return pl.DataFrame({"start": starts} | {name: around(name, *each) for name, each in levels.items()})


def lasting(start, hours):
    return Span(at(start), at(start) + round(hours * HOUR))


def plant(raw, span, **columns):
    """Within `span` each column takes a value, an expression, or a level with noise. `x_flag` and `state` take a flag."""
    for name, given in columns.items():
        column, new = name.replace("_flag", ".flag"), given
        if isinstance(given, tuple):
            new = pl.Series(
                given[0] + np.random.default_rng(span.start).uniform(-1, 1, raw.height) * given[1]
            )
        elif name == "state" or name.endswith("_flag"):
            new = pl.lit(int(given), pl.UInt8)
        inside = pl.col("start").is_between(span.start, span.end, closed="left")
        raw = raw.with_columns(
            pl.when(inside).then(new).otherwise(column if column in raw else None).alias(column)
        )
    return raw


def store_rows(station, raw, step=MINUTE, stack="A"):
    """As a file with a row for each `step` would leave them. A row has the highest flag of its minutes."""
    if step > MINUTE:
        row = pl.col("start") // step
        raw = raw.with_columns(pl.col(pl.Float64).mean().over(row), pl.col(pl.UInt8).max().over(row))
    span, details = Span(raw["start"][0], raw["start"][-1] + MINUTE), {"step": step} if step > MINUTE else {}
    store(station.record(stack), [Delivery(name="test", span=span, frames=lambda: [raw], details=details)])
