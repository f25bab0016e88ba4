"""Following each sender's audit log from head to head.

A head stands for every entry up to it. So the centre asks for the hash that its last head's entry has now, and
takes a new head only from a report that gives it. If that hash differs or is gone, the history is broken, and
the new head begins the next. Nothing is concluded from a report that was not asked: it may be a late one.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row

from cems_core.centre.centre import Centre
from cems_core.centre.statuses.senders import find_sender
from cems_core.centre.store import senders as stored
from cems_core.centre.store.senders import AuditHead
from cems_core.model.errors import InputError
from cems_core.model.listing import Column, Listing
from cems_core.model.reasons import brief
from cems_core.model.status_report import AuditLog, Receipt, Setback
from cems_core.model.text import Text
from cems_core.records.events.senders import HistoryAccepted, HistoryBroken


@dataclass(frozen=True)
class Break:
    event: HistoryBroken
    message: Text
    accepted: HistoryAccepted | None


BREAK_LISTING = Listing[Break](
    Column("id", Text("编号", "No."), "event.id", kind="number", minor=True),
    Column("sender", Text("站房", "Sender"), "event.sender", kind="name"),
    Column("at", Text("发现时间", "Found"), "event.at", kind="time"),
    Column("message", Text("情况", "What"), kind="prose"),
    Column(
        "accepted_by",
        Text("认可人", "Accepted by"),
        lambda row: row.accepted and row.accepted.who,
        missing=Text("尚未认可", "not accepted"),
        kind="name",
    ),
    Column("reason", Text("原因", "Reason"), lambda row: row.accepted and row.accepted.reason, kind="prose"),
    empty=Text("没有发现任何站房的审计日志被改动。", "No station's audit log has been found changed."),
)

HEAD_LISTING = Listing[AuditHead](
    Column("history", Text("第几段", "History"), kind="number"),
    Column("received", Text("收到时间", "Received"), kind="time"),
    Column("head", Text("链头", "Head"), lambda row: f"{row.number}:{row.hash}", kind="code"),
    empty=Text("还没有收到链头。", "No head has come yet."),
)


def follow(centre: Centre, connection: Connection, sender: Row[Any], log: AuditLog | None) -> Receipt:
    """Judge the log of one report, in the transaction that stores it."""
    name, history = sender.name, sender.history
    last = stored.last_head(connection, name, history)
    setback = log.setback if log and _key(log.setback) != sender.setback else None
    earlier = stored.last_head(connection, name, history, below=setback.entry) if setback else None
    asked = sorted({each.number for each in (last, earlier) if each})
    proofs = {each.number: each.hash for each in log.proofs} if log else {}
    if log is None or not proofs.keys() >= set(asked):
        stored.change(connection, name, unproven=sender.unproven + 1)
        return Receipt(prove=tuple(asked), unproven=True)
    proofs = {number: each for number, each in proofs.items() if number < log.number} | {log.number: log.hash}
    if last and proofs.get(last.number) != last.hash:
        centre.acting_as(f"sender {name}").journal.add(_broken(last, proofs, setback, earlier), connection)
        history, last = history + 1, None
    if last is None or log.number > last.number:
        stored.add_head(connection, AuditHead(name, history, log.number, log.hash, centre.now()))
    stored.change(connection, name, history=history, unproven=0, setback=_key(log.setback))
    return Receipt(prove=(log.number,))


def _key(setback: Setback | None) -> str | None:
    """By which one that is known already is told from a new one, so that it excuses nothing later."""
    return f"{setback.entry} {setback.at}" if setback else None


def _broken(
    last: AuditHead, proofs: Mapping[int, str | None], setback: Setback | None, earlier: AuditHead | None
) -> HistoryBroken:
    event = HistoryBroken(
        sender=last.sender,
        history=last.history,
        number=last.number,
        seen=last.received,
        found=proofs.get(last.number),
        setback=setback,
    )
    if earlier is None:
        return event
    agrees = proofs.get(earlier.number) == earlier.hash
    return event.but(earlier="agrees" if agrees else "differs", earlier_number=earlier.number)


def breaks(centre: Centre, connection: Connection | None = None) -> Iterator[Break]:
    """Of every sender, the newest first. It is for administrators, who see every plant."""
    events: list[HistoryBroken | HistoryAccepted] = centre.journal.read(
        HistoryBroken, HistoryAccepted, connection=connection
    )
    acceptances = [each for each in events if isinstance(each, HistoryAccepted)]
    for event in reversed(events):
        if isinstance(event, HistoryBroken):
            answers = (
                each for each in acceptances if each.sender == event.sender and each.through >= event.id
            )
            yield Break(event, event.told(centre.calendar), next(answers, None))


def heads(centre: Centre, name: str, most: int | None = None) -> list[AuditHead]:
    """Of all its histories, the newest first."""
    name = find_sender(centre, name).name
    with centre.database.read() as connection:
        return stored.heads(connection, name, most)


def accept(centre: Centre, name: str, through: int, reason: str) -> None:
    """Accept the sender's breaks up to the one numbered `through`. A later one, perhaps unseen, still stands."""
    name = find_sender(centre, name).name
    if not (reason := brief(reason)):
        raise InputError("请写明认可的原因。", "Give the reason for accepting it.")
    with centre.database.write() as connection:
        standing = (each.event for each in breaks(centre, connection) if not each.accepted)
        if (name, through) not in {(each.sender, each.id) for each in standing}:
            raise InputError(
                f"{name} 没有编号为 {through} 的待认可记录，它可能已被认可。请重新查看列表。",
                f"{name} has no break {through} to accept; it may be accepted already. See the list again.",
            )
        centre.journal.add(HistoryAccepted(sender=name, through=through, reason=reason), connection)
