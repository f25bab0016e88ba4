"""What a platform has set, laid over the station file.

Each value is kept with a digest of what the station file said at the time. Once the installer changes that
key, the file counts again. Passwords and keys go to `station.platform_secrets`, and the rest to the database.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection

from cems_core.model.errors import InputError
from cems_core.model.platforms import Platform
from cems_core.station import platform_secrets
from cems_core.station.platform_secrets import SECRET_FIELDS, Entries
from cems_core.station.station import Station
from cems_core.store import state
from cems_core.store.uplink_state import set_key

_USUAL_REALTIME_SECONDS = 30  # where the station file gives none, and the platform asks

# A field gives way to the key of its own name, except these.
_GIVES_WAY_TO = {"realtime_on": "realtime_seconds", "former_password": "password"}


def effective(station: Station, platform_id: str, stack: str) -> Platform:
    """A platform knows each MN as a device of its own, so what it sets holds for that MN's stacks alone."""
    filed = station.config.platforms[platform_id]
    with station.database.read() as connection:
        stored = _stored(connection, filed, stack, _readable_secrets(station))
    standing = _standing(stored, filed, stack)
    if stack in filed.mn and any(each != standing for each in stored):
        with suppress(InputError), remembering(station, filed, stack, {}):  # it is only tidying
            pass
    values: dict[str, Any] = {name: each["value"] for name, each in standing.items()}
    if "sm4_key" in values:
        values["sm4_key"] = bytes.fromhex(values["sm4_key"])
    values.setdefault("realtime_on", filed.realtime_seconds > 0)
    values.setdefault("realtime_seconds", filed.realtime_seconds or _USUAL_REALTIME_SECONDS)
    return replace(filed, **values)


@contextmanager
def remembering(
    station: Station, filed: Platform, stack: str, changes: Mapping[str, object]
) -> Iterator[Connection]:
    """A transaction that also keeps new values of a platform's fields, and forgets those that no longer hold.

    If it fails, neither the database nor the file of secrets has changed.
    """
    config, before = station.config, None
    try:
        with station.database.write() as connection:
            yield connection
            secrets = _readable_secrets(station)
            entries = _standing(_stored(connection, filed, stack, secrets), filed, stack)
            entries |= {name: _entry(filed, stack, name, value) for name, value in changes.items()}
            hidden = {name: entries.pop(name) for name in sorted(SECRET_FIELDS & entries.keys())}
            for key in (keys := _keys(filed, stack)):
                state.put(connection, key, entries)
            if any(secrets.get(key, {}) != hidden for key in keys):
                found = platform_secrets.read(config)
                platform_secrets.write(config, connection, found | dict.fromkeys(keys, hidden))
                before = found
    except Exception:
        if before is not None:  # the commit failed
            platform_secrets.put_back(config, before)
        raise


def _readable_secrets(station: Station) -> dict[str, Entries]:
    """Another account's command has no need of them, and a run has said that it cannot read them."""
    with suppress(InputError):
        return platform_secrets.read(station.config)
    return {}


def _stored(
    connection: Connection, filed: Platform, stack: str, secrets: Mapping[str, Entries]
) -> list[Entries]:
    """Of each stack under the MN. They differ only after the stacks have been regrouped."""
    return [state.get(connection, key, {}) | secrets.get(key, {}) for key in _keys(filed, stack)]


def _standing(stored: list[Entries], filed: Platform, stack: str) -> Entries:
    return {
        name: _entry(filed, stack, name, each["value"])
        for entries in reversed(stored)
        for name, each in entries.items()
        if each["over"] == _digest(filed, name) and _is_for_this_device(each, filed, stack)
    }


def _is_for_this_device(entry: Mapping[str, Any], filed: Platform, stack: str) -> bool:
    """The same MN, or the same stacks under a corrected one. Earlier releases noted neither."""
    same_mn = entry.get("mn") in (None, filed.mn.get(stack))
    return same_mn or entry["stacks"] == sorted(filed.sharing(stack))


def _entry(filed: Platform, stack: str, name: str, value: object) -> dict[str, Any]:
    return {
        "value": value.hex() if isinstance(value, bytes) else value,
        "over": _digest(filed, name),
        "mn": filed.mn.get(stack),
        "stacks": sorted(filed.sharing(stack)),
    }


def _digest(filed: Platform, name: str) -> str:
    return sha256(repr(getattr(filed, _GIVES_WAY_TO.get(name, name))).encode()).hexdigest()


def _keys(platform: Platform, stack: str) -> list[str]:
    return [set_key(platform.id, each) for each in platform.sharing(stack)]
