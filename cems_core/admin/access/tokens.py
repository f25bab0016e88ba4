"""The bearer tokens with which other systems read the API."""

import secrets

from cems_core.admin.access.users import digest, valid_name
from cems_core.model.errors import InputError
from cems_core.model.listing import Column, Listing
from cems_core.model.text import Text
from cems_core.records.events.access import TokenChange
from cems_core.station.site import Site
from cems_core.store import accounts
from cems_core.store.accounts import TokenRow

TOKEN_LISTING = Listing[TokenRow](
    Column("name", Text("名称", "Name")),
    Column("issued", Text("签发时间", "Issued"), kind="time"),
    Column("issuer", Text("签发人", "By")),
)


def tokens(station: Site) -> list[TokenRow]:
    with station.database.rows() as rows:
        return accounts.tokens(rows)


def issue(station: Site, name: str) -> str:
    """The secret, which cannot be had again."""
    name, secret = valid_name(name), f"cems_{secrets.token_urlsafe(32)}"
    with station.database.rows(write=True) as rows:
        if rows.get(TokenRow, name):
            raise InputError(
                f"令牌 {name} 已存在。请换一个名字，或先吊销它。",
                f"There is a token {name} already. Choose another name, or revoke it first.",
            )
        rows.add(TokenRow(name=name, digest=digest(secret), issued=station.now(), issuer=station.user))
        station.journal.add(TokenChange(name=name, action="issued"), rows.connection())
    return secret


def revoke(station: Site, name: str) -> None:
    name = valid_name(name)
    with station.database.rows(write=True) as rows:
        if not (token := rows.get(TokenRow, name)):
            raise InputError(
                f"没有令牌 {name}。请核对令牌列表。", f"There is no token {name}. See the list of tokens."
            )
        rows.delete(token)
        station.journal.add(TokenChange(name=name, action="revoked"), rows.connection())


def is_valid(station: Site, secret: str) -> bool:
    return digest(secret) in {each.digest for each in tokens(station)}
