"""The tokens with which our own stations report. Only a token's digest is stored."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass

from cems_core.admin.access.users import digest, valid_name
from cems_core.centre.centre import Centre
from cems_core.centre.store import senders as stored
from cems_core.centre.store.stations import Admission
from cems_core.model.errors import InputError, no_such
from cems_core.model.listing import Column, Listing
from cems_core.model.text import Text, tr
from cems_core.records.events.senders import SenderToken


@dataclass(frozen=True, kw_only=True)
class Sender:
    name: str
    mns: list[str]  # for which it may speak
    active: bool  # whether it has a token
    issued: int
    received: int | None  # its last report, by the centre's clock
    every_seconds: int | None
    version: str | None
    unproven: int  # reports in a row that did not prove the last head
    strays: str | None  # the stacks of its last report that have none of its MNs


SENDER_LISTING = Listing[Sender](
    Column("name", Text("站房", "Sender"), kind="name"),
    Column("mns", "MN", words=lambda row, _: " ".join(row.mns), kind="code"),
    Column(
        "active",
        Text("令牌", "Token"),
        words=lambda row, _: tr("有效", "valid") if row.active else tr("已吊销", "revoked"),
        kind="name",
    ),
    Column("issued", Text("签发时间", "Issued"), kind="time", minor=True),
    Column("received", Text("最近报告", "Last report"), kind="time", missing=Text("尚无报告", "none yet")),
    Column("version", Text("软件版本", "Version"), kind="code", minor=True),
    empty=Text("还没有为任何站房签发令牌。", "No station has a token yet."),
)


def senders(centre: Centre) -> dict[str, Sender]:
    """By name. A user who is limited to some plants gets only those that speak for them alone."""
    with centre.database.read() as connection:
        rows, mns = stored.rows(connection), stored.mns_by_sender(connection)
    if (visible := centre.visible_stacks()) is not None:
        rows = [row for row in rows if row.name in mns and all(mn in visible for mn in mns[row.name])]
    return {
        row.name: Sender(
            name=row.name,
            mns=mns.get(row.name, []),
            active=row.token is not None,
            issued=row.issued,
            received=row.received,
            every_seconds=row.every_seconds,
            version=row.version,
            unproven=row.unproven,
            strays=row.strays,
        )
        for row in rows
    }


def find_sender(centre: Centre, name: str) -> Sender:
    if (name := valid_name(name)) not in (known := senders(centre)):
        raise no_such(name, known, f"没有站房 {name}", f"There is no sender {name}")
    return known[name]


def issue(centre: Centre, name: str, mns: Collection[str]) -> str:
    """The secret, which cannot be had again. A sender whose token was revoked goes on with its history."""
    name, secret, mns = valid_name(name), f"cems_{secrets.token_urlsafe(32)}", sorted(set(mns))
    if not mns:
        raise InputError("请至少选择一个站点。", "Give at least one MN.")
    for mn in mns:
        if centre.station(mn).standing != Admission.KNOWN:
            raise InputError(f"站点 {mn} 尚未接入。请先批准它。", f"{mn} is not admitted. Admit it first.")
    with centre.database.write() as connection:
        theirs = stored.mns_by_sender(connection)
        for other in (row.name for row in stored.rows(connection) if row.token):
            if other == name:
                raise InputError(
                    f"{name} 已有令牌。要更换，请先吊销它。",
                    f"{name} has a token. To replace it, revoke it first.",
                )
            if taken := ", ".join(mn for mn in theirs.get(other, ()) if mn in mns):
                raise InputError(
                    f"{taken} 已由站房 {other} 报告。请先吊销它的令牌。",
                    f"{other} reports for {taken}. Revoke its token first.",
                )
        stored.put_token(connection, name, digest(secret), centre.now())
        stored.set_mns(connection, name, mns)
        centre.journal.add(SenderToken(sender=name, mns=mns), connection)
    return secret


def revoke(centre: Centre, name: str) -> None:
    """Its last report goes, and its heads stay."""
    sender = find_sender(centre, name)
    with centre.database.write() as connection:
        if not stored.rows(connection, name=sender.name)[0].token:
            raise InputError(
                f"{sender.name} 的令牌此前已吊销。", f"The token of {sender.name} is revoked already."
            )
        stored.change(connection, sender.name, token=None, received=None, unproven=0, strays=None)
        stored.replace_statuses(connection, sender.mns, {}, centre.now())
        centre.journal.add(SenderToken(sender=sender.name, mns=[]), connection)


def owner_of(centre: Centre, secret: str) -> str | None:
    with centre.database.read() as connection:
        return next((row.name for row in stored.rows(connection, token=digest(secret))), None)
