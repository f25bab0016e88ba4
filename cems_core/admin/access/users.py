"""The console's users and their sessions (nh3 H.7, nmhc E.8)."""

import re
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from typing import Any
from unicodedata import normalize

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from sqlalchemy import Connection
from sqlmodel import Session

from cems_core.admin.access.throttle import LoginThrottle
from cems_core.model.errors import InputError
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.periods import DAY, HOUR, MINUTE
from cems_core.model.roles import Role
from cems_core.model.text import Text, tr
from cems_core.records.events.access import Login, LoginFailed, Logout, UserChange
from cems_core.records.lookup import look_up
from cems_core.station.site import Site
from cems_core.store import accounts
from cems_core.store.accounts import SessionRow, UserRow

SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 256
LONGEST_NAME = 32
IDLE_SECONDS = 2 * HOUR
SHIFT_SECONDS = 12 * HOUR  # the longest session of a user who can change anything
DISPLAY_SECONDS = 90 * DAY  # the longest session of a viewer

_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)  # OWASP's figures
_HASHING = threading.Lock()  # one at a time leaves a small PC a core for polling
_NAME = re.compile(rf"\w[\w.@-]{{0,{LONGEST_NAME - 1}}}")


class WrongPasswordError(InputError):
    pass


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    enabled: bool = True


def _status(user: User, _: Naming) -> str:
    return tr("启用", "enabled") if user.enabled else tr("已停用", "disabled")


USER_LISTING = Listing[User](
    Column("name", Text("工号", "Name"), kind="name"),
    Column("role", Text("角色", "Role"), kind="name"),
    Column("enabled", Text("状态", "Status"), words=_status),
)


def users(station: Site) -> list[User]:
    with station.database.rows() as rows:
        return [_user(row) for row in accounts.users(rows).values()]


def find_user(station: Site, name: str) -> User:
    with station.database.rows() as rows:
        return _user(_one(rows, name))


def add_user(
    station: Site,
    name: str,
    role: Role | None,
    password: str,
    also: Callable[[Connection, User], None] | None = None,
) -> User:
    """With no role, the first user is an administrator, and a later one a viewer. `also` joins the transaction."""
    name, hashed = valid_name(name), _hashed(password)
    with station.database.rows(write=True) as rows:
        known = accounts.users(rows)
        if name.casefold() in map(str.casefold, known):
            raise InputError(
                f"用户 {name} 已存在。请换一个名字。", f"There is a user {name} already. Choose another name."
            )
        role = role or (Role.VIEWER if known else Role.ADMIN)
        rows.add(UserRow(name=name, role=role.name, password=hashed, enabled=True))
        station.journal.add(UserChange(name=name, action="added", role=role.name), rows.connection())
        if also:
            also(rows.connection(), User(name, role))
    return User(name, role)


def set_password(station: Site, name: str, password: str) -> None:
    hashed = _hashed(password)
    with station.database.rows(write=True) as rows:
        user = _one(rows, name)
        user.password = hashed
        _changed(station, rows, user, action="password")


def set_role(station: Site, name: str, role: Role) -> None:
    with station.database.rows(write=True) as rows:
        if (user := _one(rows, name)).role != role.name:
            _keep_an_administrator(rows, user)
            user.role = role.name
            _changed(station, rows, user, action="role", role=role.name)


def set_enabled(station: Site, name: str, enabled: bool) -> None:
    """Nobody is ever deleted, so that a name in the journal stands for one person."""
    with station.database.rows(write=True) as rows:
        if (user := _one(rows, name)).enabled != enabled:
            _keep_an_administrator(rows, user)
            user.enabled = enabled
            _changed(station, rows, user, action="enabled" if enabled else "disabled")


def check_password(station: Site, name: str, password: str, throttle: LoginThrottle, address: str) -> str:
    """Gives the hash that matched. An unknown name costs the same work and gets the same answer."""
    name = _plain(name)[: LONGEST_NAME + 1]
    with station.database.rows() as rows:
        row = rows.get(UserRow, name)
    throttle.admit(name, address, row.password if row else "")
    decoy = _decoy()
    if _matches(row.password if row else decoy, password) and row and row.enabled:
        throttle.forgive(name, address)
        return row.password
    if (left_out := throttle.journal_turn()) is not None:
        failure = LoginFailed(name=name if row else None, address=address, left_out=left_out)
        station.acting_as("-").journal.add(failure)
    raise _wrong()


def log_in(
    station: Site, name: str, password: str, throttle: LoginThrottle | None = None, address: str = ""
) -> str:
    """The new session's secret."""
    hashed = check_password(station, name, password, throttle or LoginThrottle(station.clock), address)
    name, secret, now = _plain(name), secrets.token_urlsafe(32), station.now()
    with station.database.rows(write=True) as rows:
        user = _one(rows, name)
        if user.password != hashed or not user.enabled:  # changed while the password was being checked
            raise _wrong()
        accounts.end_idle_sessions(rows, used_before=now - IDLE_SECONDS)
        rows.add(SessionRow(digest=digest(secret), name=name, began=now, used=now))
        station.acting_as(name).journal.add(Login(address=address), rows.connection())
    return secret


def log_out(station: Site, secret: str) -> None:
    with station.database.rows(write=True) as rows:
        if session := rows.get(SessionRow, digest(secret)):
            rows.delete(session)
        station.journal.add(Logout(), rows.connection())


def session_user(station: Site, secret: str, attended: bool = True) -> User | None:
    """Whose session it is, if it still stands. A page that refreshes itself keeps only a viewer's alive."""
    with station.database.rows() as rows:
        session = rows.get(SessionRow, digest(secret))
        user = rows.get(UserRow, session.name) if session else None
    if not (session and user and user.enabled):
        return None
    now, display = station.now(), user.role == Role.VIEWER.name
    if now - session.used > IDLE_SECONDS or now - session.began > (
        DISPLAY_SECONDS if display else SHIFT_SECONDS
    ):
        return None
    if (attended or display) and abs(now - session.used) > 5 * MINUTE:
        with station.database.rows(write=True) as rows:
            if standing := rows.get(SessionRow, session.digest):
                standing.used = now
    return _user(user)


def valid_name(typed: str) -> str:
    if not _NAME.fullmatch(name := _plain(typed)):
        raise InputError(
            f"名字应为 1 至 {LONGEST_NAME} 个汉字、字母或数字，其间可有 . _ - @，不含空格。",
            f"A name is 1 to {LONGEST_NAME} letters or digits, with . _ - @ between them, and no spaces.",
        )
    return name


def digest(secret: str) -> str:
    """Enough for a long random secret, which cannot be guessed."""
    return sha256(secret.encode(errors="replace")).hexdigest()


def _plain(name: str) -> str:
    """A Chinese keyboard may give full-width digits."""
    return "".join(each if each.isprintable() else "?" for each in normalize("NFKC", name).strip())


def _user(row: UserRow) -> User:
    return User(row.name, Role[row.role], row.enabled)


def _one(rows: Session, name: str) -> UserRow:
    return look_up(_plain(name), accounts.users(rows), "没有用户", "There is no user")


def _changed(station: Site, rows: Session, user: UserRow, **said: Any) -> None:
    accounts.end_sessions(rows, user.name)
    station.journal.add(UserChange(name=user.name, **said), rows.connection())


def _keep_an_administrator(rows: Session, leaving: UserRow) -> None:
    known = accounts.users(rows).values()
    if [each.name for each in known if each.enabled and each.role == Role.ADMIN.name] == [leaving.name]:
        raise InputError(
            f"{leaving.name} 是最后一位管理员。请先指定另一位管理员。",
            f"{leaving.name} is the last administrator. Make another one first.",
        )


def check_new_password(password: str) -> None:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD or not password.isprintable():
        raise InputError(
            f"密码应为 {SHORTEST_PASSWORD} 至 {LONGEST_PASSWORD} 个可打印字符。",
            f"A password needs {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} printable characters.",
        )


def _hashed(password: str) -> str:
    check_new_password(password)
    with _HASHING:
        return _HASHER.hash(password)


def _matches(hashed: str, password: str) -> bool:
    try:
        with _HASHING:
            return _HASHER.verify(hashed, password.encode(errors="replace"))
    except (VerificationError, InvalidHashError):
        return False


@cache
def _decoy() -> str:
    return _hashed(secrets.token_urlsafe())


def _wrong() -> InputError:
    return WrongPasswordError("工号或密码不正确。", "The name or the password is wrong.")
