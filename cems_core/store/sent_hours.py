"""Each hour as a platform first acknowledged it."""

import json
import zlib
from collections.abc import Iterator
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, Row, insert, select
from sqlmodel import Field, SQLModel

from cems_core.model.periods import Span
from cems_core.store.schema import instant, table_of, within


class SentHourRow(SQLModel, table=True):
    __tablename__ = "sent_hours"

    platform: str = Field(primary_key=True)
    stack: str = Field(primary_key=True)
    start: int = instant(primary_key=True)
    sent_at: int = instant()
    content: bytes  # compressed JSON


_SENT = table_of(SentHourRow)


def add_first(
    connection: Connection, platform: str, stack: str, start: int, sent_at: int, content: object
) -> str | None:
    """Give the digest of the new copy. An hour that has a copy keeps it, and gives None."""
    key = {"platform": platform, "stack": stack, "start": start}
    if connection.scalar(select(_SENT.c.start).filter_by(**key)) is not None:
        return None
    packed = zlib.compress(json.dumps(content, separators=(",", ":")).encode())
    connection.execute(insert(_SENT), key | {"sent_at": sent_at, "content": packed})
    return digest(sent_at, packed)


def digest(sent_at: object, packed: Any) -> str | None:
    """Of what a copy says, and of when it was sent. None if it cannot be unpacked."""
    try:
        return sha256(f"{sent_at}:".encode() + zlib.decompress(packed)).hexdigest()
    except (zlib.error, TypeError):
        return None


def rows(connection: Connection) -> Iterator[Row[Any]]:
    """Every copy exactly as it is stored, by platform, stack and start."""
    query = select(_SENT).order_by(*_SENT.primary_key).execution_options(yield_per=1000)
    with connection.execute(query) as found:
        yield from found


def read(
    connection: Connection, platform: str, stack: str, span: Span, most: int
) -> list[tuple[int, int, Any]]:
    """The start, time of sending and content of the first `most` hours that start in `span`."""
    query = (
        select(_SENT.c.start, _SENT.c.sent_at, _SENT.c.content)
        .filter_by(platform=platform, stack=stack)
        .where(within(_SENT.c.start, span))
        .order_by(_SENT.c.start)
        .limit(most)
    )
    return [
        (start, at, json.loads(zlib.decompress(packed))) for start, at, packed in connection.execute(query)
    ]
