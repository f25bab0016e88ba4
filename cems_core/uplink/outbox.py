"""Which of an MN's owed records goes next: fresh ones first, then the backlog, a batch at a time."""

import logging
from collections import deque
from dataclasses import dataclass

from sqlalchemy import Connection

from cems_core.hj212.commands import HOURS, MINUTES
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Span, union, without
from cems_core.model.platforms import Platform
from cems_core.records.publishing import close_hours
from cems_core.runtime.runtime import Runtime
from cems_core.uplink import copies
from cems_core.uplink.ducts import JointUpload, joint_records
from cems_core.uplink.owed import KINDS, PendingUploads
from cems_core.uplink.records import period_of, whole_periods
from cems_core.uplink.stored_edge import StoredEdge

_MINUTES_BATCH, _LONGER_BATCH = 6 * HOUR, 10 * DAY
_FRESH_SECONDS = 5 * MINUTE
_GAP_KNOWN_SECONDS = 3 * MINUTE
_RETRY_SECONDS = MINUTE

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Parcel:
    """An owed record, on its way."""

    record: JointUpload
    late: bool  # it belongs to the backlog
    sent_at: int = 0
    superseded: bool = False  # it was asked for again after it was read, so its delivery settles nothing


class Outbox:
    """Reads one MN's pending uploads from its stacks' records, and hands them out in the order of sending."""

    def __init__(self, runtime: Runtime, platform: Platform, stack: str, pending: PendingUploads) -> None:
        self.platform = platform
        self.stacks = platform.sharing(stack)  # another set of stacks gets another outbox
        self.pending = pending
        self.unsaved = 0  # changes to `pending`
        self._station, self._stack = runtime.station, stack
        self._taken: dict[int, list[Span]] = {cn: [] for cn in KINDS}  # read, so not to be read again
        self._waiting: deque[Parcel] = deque()
        self._under_way: set[Parcel] = set()
        self._hours: list[Parcel] = []  # delivered, and not yet kept as the platform's copy
        self._unreadable: dict[tuple[int, bool], float] = {}  # until when
        self._edge = StoredEdge(runtime)
        self._followed_to = 0
        self._started = self._fresh_from = runtime.storage.written_to
        self._gap_known = False  # whether minutes have been stored since the start, so that a blank is final
        self._closed_to = dict.fromkeys(KINDS, 0)
        self._published_to = 0
        self._looked_at = 0

    def follow_time(self) -> None:
        """Call it before anything else in each step, also while the link is down: the clock may be set back."""
        if (stored_to := self._edge.follow()) == self._followed_to:
            return
        self._followed_to = stored_to
        if not self._gap_known and abs(stored_to - self._started) >= _GAP_KNOWN_SECONDS:
            self._gap_known = True
            self._retake_all()
        self._close_periods(stored_to)

    def reconnected(self) -> None:
        """What closed while the link was down is backlog, except for the newest."""
        self._fresh_from = self._edge.at
        self._looked_at = 0

    def fresh(self) -> list[Parcel]:
        """The records that have closed since the last call."""
        if (stored_to := self._edge.at) == self._looked_at and not self._unreadable:
            return []
        self._looked_at = stored_to
        edge = min(max(self._fresh_from, stored_to - _FRESH_SECONDS), stored_to) - 1
        parcels = []
        for cn in (MINUTES, *(cn for cn in KINDS if cn != MINUTES)):
            for span in self._untaken(cn, self._period(cn, edge).start):
                parcels += self._take(cn, span, late=False)
        self._under_way.update(parcels)
        return parcels

    def next_late(self) -> Parcel | None:
        """The oldest record of the backlog. It reads at most one batch of each kind."""
        for cn in KINDS:
            if not self._waiting and (spans := self._untaken(cn)):
                self._waiting += self._take(cn, spans[0], late=True)
        if not self._waiting:
            return None
        self._under_way.add(parcel := self._waiting.popleft())
        return parcel

    def delivered(self, parcel: Parcel) -> None:
        self._under_way.discard(parcel)
        if not parcel.superseded:
            self.pending.settle(parcel.record.cn, [parcel.record.span])
        if parcel.record.cn == HOURS:
            self._hours.append(parcel)
        self.unsaved += 1

    def abandon(self, parcel: Parcel) -> None:
        """A superseded parcel is not sent again. Its period is still owed."""
        self._under_way.discard(parcel)

    def owe_again(self, cn: int, span: Span) -> None:
        span = self._whole(cn, span)
        self.pending.owe(cn, span)
        self._put_back_waiting()
        self._taken[cn] = without(self._taken[cn], [span])
        for parcel in self._under_way:
            parcel.superseded |= parcel.record.cn == cn and bool(parcel.record.span & span)
        self.unsaved += 1

    def follow(self, platform: Platform) -> None:
        """What was read ahead under the old settings is read again."""
        self.platform = platform
        self._put_back_waiting()
        self._looked_at = self._followed_to = 0

    def backlog_seconds(self) -> int:
        """The length of the closed minutes that are owed."""
        return sum(span.seconds for span in self.pending.before(MINUTES, self._edge.at))

    def save(self, connection: Connection) -> None:
        self.save_pending(connection)
        for stack in self.stacks:
            hours = [
                (each.record.shares[stack], each.sent_at)
                for each in self._hours
                if stack in each.record.shares
            ]
            copies.keep(self._station.journal, connection, self.platform.id, stack, hours)

    def save_pending(self, connection: Connection) -> None:
        """Under each stack's name, so that a stack which moves to another MN takes its backlog along."""
        for stack in self.stacks:
            self.pending.save(connection, self.platform.id, stack)

    def saved(self) -> None:
        """The transaction of `save` is committed."""
        self._hours.clear()
        self.unsaved = 0

    def _close_periods(self, stored_to: int) -> None:
        """What was read or settled under a clock that was ahead is owed again. A time before `since` is wrong."""
        for cn in KINDS:
            self._closed_to[cn] = self._period(cn, stored_to).start
            future = Span(self._closed_to[cn], ALWAYS.end)
            was_read = any(span & future for span in self._taken[cn])
            if stored_to >= self.pending.since and (was_read or without([future], self.pending.spans[cn])):
                self.owe_again(cn, future)
                self._published_to = 0

    def _untaken(self, cn: int, start: int = ALWAYS.start) -> list[Span]:
        if not (owed := self.pending.before(cn, self._closed_to[cn])):
            return []
        return without(owed, [*self._taken[cn], Span(ALWAYS.start, start)])

    def _take(self, cn: int, span: Span, late: bool) -> list[Parcel]:
        """Records that cannot be read stay owed, and hold up no other kind and no fresh ones."""
        now = self._station.clock.monotonic()
        self._unreadable = {key: until for key, until in self._unreadable.items() if now < until}
        if (cn, late) in self._unreadable:
            return []
        try:
            covered, found = self._read(cn, span)
        except Exception:
            log.exception("Cannot read %s data of %s for %s", KINDS[cn], self._stack, self.platform.id)
            self._unreadable[cn, late] = now + _RETRY_SECONDS
            return []
        self._taken[cn] = union([*self._taken[cn], covered])
        filled = union(record.span for record in found)
        # The time for which the station was down has results only once a minute is stored after it.
        known_to = covered.end if self._gap_known else max((each.end for each in filled), default=0)
        if blank := without([covered & Span(ALWAYS.start, known_to)], filled):
            self.pending.settle(cn, blank)
            self.unsaved += 1
        return [Parcel(record, late) for record in found]

    def _read(self, cn: int, span: Span) -> tuple[Span, list[JointUpload]]:
        """The first batch of `span`, and its records."""
        station, stack = self._station, self._stack
        if cn != MINUTES and self._published_to != self._closed_to[HOURS]:
            for each in self.stacks:  # the hour may have been closed before its last minute was stored
                close_hours(station.records, each)
            self._published_to = self._closed_to[HOURS]
        reach = _MINUTES_BATCH if cn == MINUTES else _LONGER_BATCH
        batch = self._whole(cn, span & Span(span.start, span.start + reach))
        found = list(joint_records(station, self.platform, stack, cn, batch))
        if found or batch.end >= span.end:
            return batch, found
        later = next(joint_records(station, self.platform, stack, cn, Span(batch.end, span.end)), None)
        return Span(batch.start, later.span.start if later else span.end), []

    def _put_back_waiting(self) -> None:
        if self._waiting:
            cn = self._waiting[0].record.cn
            self._taken[cn] = without(self._taken[cn], (each.record.span for each in self._waiting))
            self._waiting.clear()

    def _retake_all(self) -> None:
        """Have what was found blank read again."""
        read = [parcel.record for parcel in (*self._waiting, *self._under_way) if not parcel.superseded]
        self._taken = {cn: union(record.span for record in read if record.cn == cn) for cn in KINDS}

    def _whole(self, cn: int, span: Span) -> Span:
        return whole_periods(self.platform, cn, span, self._station.calendar)

    def _period(self, cn: int, instant: int) -> Span:
        return period_of(self.platform, cn, instant, self._station.calendar)
