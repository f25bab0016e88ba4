"""Limiting a user to some plants. `Centre.as_seen_by` applies the limit."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from sqlalchemy import Connection

from cems_core.admin.access.users import User, add_user, find_user, users
from cems_core.centre.centre import Centre
from cems_core.centre.store import stations
from cems_core.model.errors import InputError, no_such
from cems_core.model.roles import Role
from cems_core.records.events.centre import PlantsChange


@dataclass(frozen=True)
class UserPlants:
    user: User
    plants: tuple[str, ...] | None  # None is all of them


def plants(centre: Centre) -> list[str]:
    return sorted({each.plant for each in centre.stations(None).values() if each.plant})


def users_plants(centre: Centre) -> list[UserPlants]:
    seen = ((user, centre.as_seen_by(user).plants) for user in users(centre))
    return [UserPlants(user, None if own is None else tuple(sorted(own))) for user, own in seen]


def limit_user(centre: Centre, name: str, chosen: Collection[str] | None) -> None:
    """With None the user sees every plant again. It holds from their next request."""
    user, known = find_user(centre, name), plants(centre)
    with centre.database.write() as connection:
        _limit(centre, known, chosen, connection, user)


def add_limited_user(
    centre: Centre, name: str, role: Role | None, password: str, chosen: Collection[str] | None
) -> User:
    """In one transaction, so that there is no moment at which they could see another plant."""
    return add_user(centre, name, role, password, partial(_limit, centre, plants(centre), chosen))


def _limit(
    centre: Centre, known: list[str], chosen: Collection[str] | None, connection: Connection, user: User
) -> None:
    if chosen is not None and user.role == Role.ADMIN:
        raise InputError(
            "管理员总能看到全部企业。请给该用户选择其他角色。",
            "An administrator always sees every plant. Give the user another role.",
        )
    if chosen is not None and not chosen:
        raise InputError("请至少选择一家企业，或选择全部。", "Choose at least one plant, or all of them.")
    before = stations.plants_by_user(connection).get(user.name, frozenset())
    for each in chosen or ():
        if each not in known and each not in before:
            raise no_such(each, known, f"没有站点属于“{each}”", f"No station belongs to {each!r}")
    if (after := frozenset(chosen or ())) != before:
        stations.set_plants(connection, user.name, after)
        centre.journal.add(PlantsChange(name=user.name, plants=sorted(after) or None), connection)
