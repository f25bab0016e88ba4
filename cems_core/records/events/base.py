"""What every event in the journal has in common."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field

from cems_core.model.documents import NOTHING
from cems_core.model.periods import ALWAYS, Calendar, Span
from cems_core.model.text import Text, tr
from cems_core.records.events.naming import Named, named

Phrases = Iterable[str | None]  # of a line of the log; empty ones are dropped
From = Annotated[int, Field(alias="from")]
To = Annotated[int, Field(alias="to")]
OpenFrom = Annotated[int | None, Field(alias="from")]  # None for "since always"
OpenTo = Annotated[int | None, Field(alias="to")]  # None for "until further notice"
Digests = dict[str, str]  # of the raw blocks that an event brought, by `Block.key`

_LONGEST_VALUE = 200


class Event(BaseModel):
    """Something that was done to the station. Each kind is a subclass, whose fields are the entry's data.

    The journal's hashes cover the kind and the data, and stored entries must stay readable. So a kind or a
    field is never renamed, and a new field needs a default. A field that was not given is not stored.

    Attributes:
        stack: The stack that it concerns; empty for the whole station.
        id: Its number in the journal; 0 until it is stored.
        at: When it was recorded.
        who: The user who recorded it.
    """

    model_config = ConfigDict(frozen=True, validate_by_name=True, defer_build=True)

    kind: ClassVar[str]
    label: ClassVar[Text]

    stack: str = Field(default="", exclude=True)
    id: int = Field(default=0, exclude=True)
    at: int = Field(default=0, exclude=True)
    who: str = Field(default="", exclude=True)

    @classmethod
    def from_data(cls, data: Mapping[str, Any], **entry: Any) -> Self:
        """Read stored data. `entry` has the four fields that every event has."""
        return cls.model_validate({**data, **entry})

    @property
    def data(self) -> dict[str, Any]:
        """As the journal stores it."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)

    @property
    def span(self) -> Span:
        """The time that it is about, which is empty for most kinds."""
        return Span(0, 0)

    def describe(self, calendar: Calendar) -> Phrases:
        """Its line in the log, in the reader's language."""
        return plain_fields(self.data, calendar)

    def but(self, **fields: Any) -> Self:
        """A copy with these fields set."""
        return self.model_copy(update=fields)


class Spanning(Event):
    """An event about the time from its `start` to its `end`, either of which may be open.

    Each kind declares these two fields itself, because their place in the stored data is part of its hash.
    """

    if TYPE_CHECKING:
        start: int | None
        end: int | None

    @property
    def span(self) -> Span:
        return open_span(self.start, self.end)


class Change(Event):
    """An event that changes results. The last one of a change says what the change did to the stored hours.

    Attributes:
        hours: In how many hours anything changed.
        changes: For each channel and pair of flags: the channel, the flag before, the flag after, and the hours.
    """

    hours: int = 0
    changes: list[tuple[str, str | None, str | None, int]] = []

    @property
    def data(self) -> dict[str, Any]:
        """These two come last."""
        return dict(sorted(super().data.items(), key=lambda item: item[0] in ("hours", "changes")))

    def flag_changes(self) -> list[Named]:
        alike: dict[str, list[str]] = {}
        for channel, before, after, hours in self.changes:
            alike.setdefault(f"{shown(before)} → {shown(after)} ({hours} h)", []).append(channel)
        return [named("channel", channels, f" {change}") for change, channels in alike.items()]


class Withdrawal(Change):
    """An earlier event was taken back. Both stay in the journal."""

    kind = "withdrawal"
    label = Text("撤销", "Withdrawal")

    entry: int  # the number of that event
    reason: str
    blocks: Digests = {}  # of the days as they are without it, if it was an import

    def describe(self, calendar: Calendar) -> Phrases:
        return tr(f"第 {self.entry} 条", f"entry {self.entry}"), *self.flag_changes(), because(self.reason)


class Withdrawable(Event):
    """An event that can be taken back. The journal fills in `withdrawn` when it reads one."""

    withdrawn: Withdrawal | None = Field(default=None, exclude=True)


def open_span(start: int | None, end: int | None) -> Span:
    return Span(start or ALWAYS.start, ALWAYS.end if end is None else end)


def open_edges(span: Span) -> dict[str, Any]:
    """The fields `start` and `end` of an event whose span may be open."""
    return {"start": span.start or None, "end": None if span.end == ALWAYS.end else span.end}


def shown(value: object) -> str:
    if value is None:
        return NOTHING
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def because(reason: str | None) -> str | None:
    return tr(f"原因：{reason}", f"reason: {reason}") if reason else None


def plain_fields(data: Mapping[str, Any], calendar: Calendar) -> Iterator[str]:
    """Any entry's data, key by key."""
    if data.get("from") or data.get("to"):
        yield str(calendar.between(open_span(data.get("from"), data.get("to"))))
    yield from (f"{key}: {shown(value)}" for key, value in data.items() if key not in ("from", "to"))
