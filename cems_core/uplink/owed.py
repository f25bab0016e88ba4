"""What each platform is owed: spans of time, by stack and kind of record, kept in the database."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from sqlalchemy import Connection

from cems_core.hj212.commands import DAYS, HOURS, MINUTES
from cems_core.model.errors import InputError
from cems_core.model.pending import Pending
from cems_core.model.periods import ALWAYS, Span, union
from cems_core.records.events.operation import ResendAsked
from cems_core.station.station import Station
from cems_core.store import state
from cems_core.store.uplink_state import owed_key

KINDS = {HOURS: "hour", DAYS: "day", MINUTES: "minute"}  # in the order in which a backlog goes

Resend = tuple[str, int, Span]  # a stack, a CN, and the time to send again


@dataclass
class PendingUploads(Pending[int]):
    """The periods of one stack that are still to be sent to one platform, by CN."""

    restore: int = 0  # the journal's number for the last restore that it has allowed for

    @classmethod
    def opened(cls, now: int, restore: int) -> Self:
        return cls(now, {cn: [Span(now, ALWAYS.end)] for cn in KINDS}, restore)

    @classmethod
    def joined(cls, stacks: Sequence[Self]) -> Self:
        """Of the stacks that share an MN: a period is owed if any of them owes it."""
        spans = {cn: union(span for each in stacks for span in each.spans[cn]) for cn in KINDS}
        return cls(min(each.since for each in stacks), spans, max(each.restore for each in stacks))

    @classmethod
    def load(cls, connection: Connection, platform: str, stack: str) -> Self | None:
        if not (stored := state.get(connection, owed_key(platform, stack))):
            return None
        spans = {cn: [Span(*edges) for edges in stored[str(cn)]] for cn in KINDS}
        return cls(stored["since"], spans, stored.get("restore", 0))

    def save(self, connection: Connection, platform: str, stack: str) -> None:
        spans = {str(cn): [(span.start, span.end) for span in spans] for cn, spans in self.spans.items()}
        stored = {"since": self.since, "restore": self.restore, **spans}
        state.put(connection, owed_key(platform, stack), stored)


def resend(
    station: Station, platform_id: str, stack: str, span: Span, cns: Iterable[int] = tuple(KINDS)
) -> Span:
    """Owe the periods that overlap `span` again, and return the part of it that has results.

    It works from any process. The running station sends them, now or when it next runs.
    """
    station.config.platform(platform_id, station.config.stack(stack).id)
    if not (wanted := span & station.extent(stack)):
        start, end = station.calendar.show(span.start), station.calendar.show(span.end)
        raise InputError(
            f"排放口 {stack} 在 {start} 至 {end} 没有数据，无可补传。",
            f"Stack {stack} has no data from {start} to {end}, so there is nothing to send.",
        )
    cns = list(dict.fromkeys(cns))
    kinds = [KINDS[cn] for cn in cns]
    event = ResendAsked(stack=stack, platform=platform_id, start=wanted.start, end=wanted.end, kinds=kinds)
    with station.database.write() as connection:
        asked = [*requests(connection, platform_id), *((stack, cn, wanted) for cn in cns)]
        keep_requests(connection, platform_id, asked)
        station.journal.add(event, connection)
    return wanted


def requests(connection: Connection, platform: str) -> list[Resend]:
    """What `resend` has asked for, and the running station has not yet put among its pending uploads."""
    stored = state.get(connection, f"uplink/{platform}/resend", [])
    return [(stack, cn, Span(start, end)) for stack, cn, start, end in stored]


def keep_requests(connection: Connection, platform: str, asked: Iterable[Resend]) -> None:
    stored = [(stack, cn, span.start, span.end) for stack, cn, span in asked]
    state.put(connection, f"uplink/{platform}/resend", stored)
