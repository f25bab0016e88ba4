"""The three shapes in which data moves between the stages, as Polars frames.

Samples: a row per poll and channel (`SAMPLES`). `value` is in the channel's reading unit. `flag` is D, M, C
or T from the instrument, else null. A sample with no value is a failed one. The stack's state travels as
the channel `state`, with the state in `flag` and the code of its name, if it has one, in `value`.

Raw minutes: a row per minute, in order. `start`; `state` (N, St, Sd, B, F, or null when nobody said);
`NAMED_STATE`; and for each channel the reading in a column named by its id, and D, M, C, T or null in
`flag_of(id)`. Any column but `start` may be absent. A reading is finite or null, and a minute that no row
covers has no data.

Two companions travel like channels, in samples and raw minutes, and give no results: `range_of` and `root_of`.

Results: a row per period and channel (`RESULTS`), the same for minutes, hours, days and months.
"""

from collections.abc import Iterable
from functools import cache

import polars as pl

from cems_core.model.flags import Flag
from cems_core.model.periods import Span, union

START = "start"
STATE = "state"
NAMED_STATE = "state.named"  # the `code_of` an operating state. It is a part of the state's cell.
FLAG = pl.UInt8()  # holds a `Flag`

SAMPLES = pl.Schema(
    {
        "at_ms": pl.Int64(),  # milliseconds since 1970 in UTC
        "channel": pl.String(),
        "value": pl.Float64(),
        "flag": FLAG,
    }
)

RESULTS = pl.Schema(
    {
        START: pl.Int64(),
        "channel": pl.String(),
        "flag": FLAG,
        "value": pl.Float64(),  # dry, at standard conditions, in the reporting unit
        "corrected": pl.Float64(),
        "amount": pl.Float64(),  # emitted in the period: kg of a pollutant, m³ of flow
        "source": pl.String(),  # a `Source`, for the amount
        "minimum": pl.Float64(),  # of the shorter periods that made the mean
        "maximum": pl.Float64(),
        "corrected_minimum": pl.Float64(),
        "corrected_maximum": pl.Float64(),
        "count": pl.Int32(),  # how many of them there were
        "notes": pl.Int32(),  # `Note` bits
        "basis": pl.String(),  # JSON: how an amount that was not measured was chosen
    }
)

# Hours as an older system reported them. An hour in an operating state has a row `state`, as samples do.
REPORTED = pl.Schema(
    {name: RESULTS[name] for name in (START, "channel", "flag", "value", "corrected", "amount")}
)


def flag_of(channel: str) -> str:
    return f"{channel}.flag"


def stray_of(channel: str) -> str:
    """A sample that cannot be true, and was left out of the minute's mean. It is a part of the channel's cell."""
    return f"{channel}.stray"


def wet_of(channel: str) -> str:
    """Whether the reading is wet, where its file said otherwise than the settings do. It is never stored."""
    return f"{channel}.wet"


def actual_of(channel: str) -> str:
    """Like `wet_of`, whether it is at actual conditions."""
    return f"{channel}.actual"


def range_of(channel: str) -> str:
    """1 for a sample taken in the high range and 0 in the low, so a minute has the high range's share."""
    return f"{channel}@range"


def root_of(channel: str) -> str:
    """What a pitot gives in place of a reading: the square root of its pressure in Pa, with its sign."""
    return f"{channel}@root"


def channels_in(raw: pl.DataFrame) -> list[str]:
    """The channels that a frame of raw minutes has any column for."""
    names = dict.fromkeys(name.partition(".")[0] for name in raw.columns)
    return [name for name in names if name not in (START, STATE)]


def starts_in(*spans: Span) -> pl.Expr:
    """Whether a row starts in any of the spans: it does if an odd number of their edges are at or before it."""
    if len(spans) == 1:
        return pl.col(START).is_between(spans[0].start, spans[0].end, closed="left")
    edges = pl.Series([edge for span in union(spans) for edge in (span.start, span.end)], dtype=pl.Int64)
    return pl.lit(edges).search_sorted(pl.col(START), side="right") % 2 == 1


@cache
def flag_literal(flag: Flag | None) -> pl.Expr:
    return pl.lit(None if flag is None else int(flag), FLAG)


def flag_in(flag: pl.Expr, flags: Iterable[Flag]) -> pl.Expr:
    return flag.is_in(sorted(map(int, flags)))


def flag_names(flag: pl.Expr) -> pl.Expr:
    return flag.replace_strict({int(each): each.name for each in Flag}, return_dtype=pl.String)


def flag_numbers(name: pl.Expr) -> pl.Expr:
    return name.replace_strict({each.name: int(each) for each in Flag}, return_dtype=FLAG)
