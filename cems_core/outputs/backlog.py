"""What one output is still to be handed, of one stack and one kind of period. It is kept in the database."""

from dataclasses import dataclass
from typing import Self

from sqlalchemy import Connection

from cems_core.model.pending import Pending
from cems_core.model.periods import ALWAYS, Period, Span, hull, union, without
from cems_core.model.text import Text
from cems_core.records.stack_record import StackRecord
from cems_core.store import state


@dataclass
class PendingPeriods(Pending[Period]):
    key: str
    period: Period
    sent: list[Span]  # ever, so that a period which goes again is known as revised
    sent_at: int | None = None  # when the output last took a period
    problem: Text | None = None  # why it fails now, without the secrets

    @classmethod
    def load(cls, connection: Connection, output: str, stack: str, period: Period, since: int) -> Self:
        """A new one owes everything from `since`."""
        key = f"outputs/{output}/{stack}/{period}"
        stored = state.get(connection, key, {"since": since, "owed": [(since, ALWAYS.end)], "sent": []})
        owed, sent = ([Span(*edges) for edges in stored[name]] for name in ("owed", "sent"))
        problem = Text(*words) if (words := stored.get("problem")) else None
        return cls(stored["since"], {period: owed}, key, period, sent, stored.get("sent_at"), problem)

    def save(self, connection: Connection) -> None:
        owed, sent = (
            [(each.start, each.end) for each in spans] for spans in (self.spans[self.period], self.sent)
        )
        problem = (self.problem.zh, self.problem.en) if self.problem else None
        stored = {
            "since": self.since,
            "owed": owed,
            "sent": sent,
            "sent_at": self.sent_at,
            "problem": problem,
        }
        state.put(connection, self.key, stored)

    def begin_at(self, since: int) -> None:
        """Follow a `since` that the station file has moved."""
        self.owe(self.period, Span(since, self.since))
        self.settle(self.period, [Span(ALWAYS.start, since)])
        self.since = since

    def owe_again(self, span: Span) -> None:
        """What lies before `since` was never wanted."""
        self.owe(self.period, span & Span(self.since, ALWAYS.end))

    def due(self, record: StackRecord, edge: int) -> list[Span]:
        """What is owed and had closed by `edge`, new periods first.

        The time for which the station was down has results only once a minute is stored after it.
        """
        period, calendar = self.period, record.calendar
        extent = hull(record.inputs.extent(period)) if period == Period.MINUTE else record.extent
        extent = calendar.widen(period, extent)
        owed = self.before(period, min(calendar.span(period, edge).start, extent.end))
        owed = without(owed, [Span(ALWAYS.start, extent.start)])
        newest = hull(self.sent).end
        return [*without(owed, [Span(ALWAYS.start, newest)]), *without(owed, [Span(newest, ALWAYS.end)])]

    def was_sent(self, span: Span) -> bool:
        return any(each & span for each in self.sent)

    def delivered(self, span: Span, at: int) -> None:
        self.sent_at = at
        self.settle(self.period, [span])
        self.sent = union([*self.sent, span])
