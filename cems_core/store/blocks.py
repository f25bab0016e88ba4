"""Sealed raw data: an immutable block per stack, kind and day. Replacing data adds a version."""

import io
import json
import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from hashlib import sha256

import polars as pl
from pydantic_core import from_json
from sqlalchemy import Connection, insert, select

from cems_core.model.errors import InputError
from cems_core.model.frames import START, channels_in, flag_of
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import ALWAYS, HOUR, MINUTE, Span
from cems_core.store import blobs
from cems_core.store.schema import BLOCKS

_WORKERS = 2  # a day is too small for Polars to share among its own threads


class Kind(LabelledStr):
    MINUTES = "minutes", "分钟数据", "minutes"
    SAMPLES = "samples", "采样数据", "samples"
    REPORTED = "reported", "原系统小时数据", "reported hours"  # from an older system


@dataclass(frozen=True, kw_only=True)
class Block:
    stack: str
    kind: Kind
    day: Span
    recorded: Span  # from its first row to the end of its last
    seen: Mapping[str, int]  # each channel's first instant
    digest: str
    blob: int | None = None
    entry: int = 0

    @property
    def key(self) -> str:
        """Its name in a journal entry."""
        return f"{self.kind}/{self.day.start}"


def tidy(frame: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """The one form of the same data: rows and columns in order, and no empty column."""
    if kind == Kind.SAMPLES:
        return frame.sort("channel", "at_ms")
    if kind == Kind.REPORTED:
        return frame.sort("channel", START)
    filled = sorted(
        column.name for column in frame if column.name != START and column.null_count() < len(frame)
    )
    columns = pl.DataFrame([frame.get_column(name) for name in (START, *filled)])
    return columns if columns[START].is_sorted() else columns.sort(START)


def digest(frame: pl.DataFrame) -> str:
    """SHA-256 of a tidy frame's values, which no change of file format or library can alter.

    For each column: its name, a zero byte, and its values. Numbers are little-endian doubles, with infinity
    for a missing one; texts are each followed by a zero byte.
    """
    hasher = sha256()
    for column in frame:
        hasher.update(column.name.encode() + b"\0")
        if column.dtype == pl.String:
            hasher.update("\0".join([text or "" for text in column.to_list()]).encode() + b"\0")
        else:
            numbers = column.to_list()
            if column.has_nulls():
                numbers = [math.inf if each is None or each != each else each for each in numbers]
            hasher.update(struct.pack(f"<{len(numbers)}d", *numbers))
    return hasher.hexdigest()


def describe(stack: str, kind: Kind, day: Span, frame: pl.DataFrame) -> Block:
    """The block that holds a tidy frame, before it is stored."""
    if frame.is_empty():  # all that the day had is withdrawn
        nothing = Span(day.start, day.start)
        return Block(stack=stack, kind=kind, day=day, recorded=nothing, seen={}, digest=digest(frame))
    if kind == Kind.SAMPLES:
        return Block(stack=stack, kind=kind, day=day, recorded=day, seen={}, digest=digest(frame))
    if kind == Kind.REPORTED:
        hours, channels = frame[START].to_list(), dict[str, int]()
        for channel, start in zip(frame["channel"].to_list(), hours, strict=True):
            channels.setdefault(channel, start)
        recorded = Span(min(hours), max(hours) + HOUR)
        return Block(stack=stack, kind=kind, day=day, recorded=recorded, seen=channels, digest=digest(frame))
    starts, seen = frame[START], {}
    first = starts[0]
    for channel in channels_in(frame):
        columns = [frame[name] for name in (channel, flag_of(channel)) if name in frame]
        full = any(not column.has_nulls() for column in columns)
        seen[channel] = (
            first if full else starts[min(column.is_not_null().arg_max() or 0 for column in columns)]
        )
    recorded = Span(starts[0], starts[-1] + MINUTE)
    return Block(stack=stack, kind=kind, day=day, recorded=recorded, seen=seen, digest=digest(frame))


def pack(frame: pl.DataFrame) -> bytes:
    frame.write_parquet(buffer := io.BytesIO(), compression="zstd", statistics=False)
    return buffer.getvalue()


def pack_all(frames: Iterable[pl.DataFrame]) -> list[bytes]:
    with ThreadPoolExecutor(_WORKERS) as pool:
        return list(pool.map(pack, frames))


def unpack(connection: Connection, block: Block) -> pl.DataFrame:
    return _opened(block, _content(connection, block))


def unpack_all(connection: Connection, days: Sequence[Block]) -> list[pl.DataFrame]:
    with ThreadPoolExecutor(_WORKERS) as pool:
        return list(pool.map(_opened, days, (_content(connection, block) for block in days)))


def _content(connection: Connection, block: Block) -> bytes | None:
    return None if block.blob is None else blobs.get(connection, block.blob)


def _opened(block: Block, data: bytes | None) -> pl.DataFrame:
    try:
        return pl.read_parquet(io.BytesIO(data or b""))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise damaged(block) from error


def damaged(block: Block) -> InputError:
    return InputError(
        f"排放口 {block.stack} 的原始数据块 {block.key} 已损坏或丢失。请从备份恢复。",
        f"Raw block {block.key} of stack {block.stack} is damaged or missing. Restore a backup.",
    )


def publish(connection: Connection, staged: Iterable[Block], entry: int) -> None:
    """Make blocks whose blobs are already stored count."""
    rows = [
        {
            "stack": block.stack,
            "kind": block.kind.value,
            "start": block.day.start,
            "end": block.day.end,
            "first": block.recorded.start,
            "last": block.recorded.end,
            "seen": json.dumps(block.seen),
            "digest": block.digest,
            "blob": block.blob,
            "entry": entry,
        }
        for block in staged
    ]
    if rows:
        connection.execute(insert(BLOCKS), rows)


def versions(connection: Connection, stack: str, kind: Kind, span: Span = ALWAYS) -> list[Block]:
    """Every version of the days that overlap `span`, by day and then oldest first."""
    column = BLOCKS.c
    query = select(*column["start", "end", "first", "last", "seen", "digest", "blob", "entry"]).where(
        column.stack == stack, column.kind == kind.value, column.start < span.end, column.end > span.start
    )
    return [
        Block(
            stack=stack,
            kind=kind,
            day=Span(start, end),
            recorded=Span(first, last),
            seen=from_json(seen),
            digest=digest,
            blob=blob,
            entry=entry,
        )
        for start, end, first, last, seen, digest, blob, entry in connection.execute(
            query.order_by(column.start, column.entry)
        )
    ]


def current(connection: Connection, stack: str, kind: Kind, span: Span = ALWAYS) -> dict[int, Block]:
    """The version that counts, by the start of its day."""
    return {block.day.start: block for block in versions(connection, stack, kind, span)}
