"""Where each link keeps its working state, and what can be told from it without the link."""

from typing import Any

from sqlalchemy import Connection, select

from cems_core.model.periods import Span
from cems_core.store import state
from cems_core.store.schema import STATE


def owed_key(platform: str, stack: str) -> str:
    return f"uplink/{platform}/owed/{stack}"


def link_key(platform: str, stack: str) -> str:
    return f"uplink/{platform}/link/{stack}"


def set_key(platform: str, stack: str) -> str:
    return f"uplink/set/{platform}/{stack}"


def set_by_platforms(connection: Connection) -> dict[str, dict[str, Any]]:
    """The settings that platforms have changed, by `set_key` and field."""
    keys = connection.scalars(select(STATE.c.key).where(STATE.c.key.like(set_key("%", "%")))).all()
    return {key: stored for key in keys if isinstance(stored := state.get(connection, key), dict)}


def last_runs(connection: Connection) -> dict[tuple[str, str], int]:
    """When the station last kept each link, by platform and stack."""
    keys = connection.scalars(select(STATE.c.key).where(STATE.c.key.like(link_key("%", "%")))).all()
    found = {(parts[1], parts[3]): state.get(connection, key) for key in keys for parts in [key.split("/")]}
    return {link: stored["at"] for link, stored in sorted(found.items()) if "at" in stored}


def owed_spans(connection: Connection, platform: str, stack: str, cn: int) -> list[Span]:
    return [Span(*edges) for edges in state.get(connection, owed_key(platform, stack), {}).get(str(cn), ())]
