"""Decides whose data is taken, and keeps the MNs that wait for an administrator within bounds."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, exists, func, select, update

from cems_core.centre.config import CentreConfig
from cems_core.centre.store import stations
from cems_core.centre.store.schema import REALTIME, REPORTS, STATIONS
from cems_core.centre.store.stations import Standing

_STATION = STATIONS.c


def admit(connection: Connection, config: CentreConfig, mns: Collection[str], now: int) -> set[str]:
    """Those of `mns` whose data is taken. One that is new is stored, as admitted or as waiting."""
    rows = connection.execute(select(_STATION.mn, _STATION.standing).where(_STATION.mn.in_(list(mns)))).all()
    standings = {row.mn: Standing(row.standing) for row in rows}
    taken = {mn for mn in mns if mn in config.stations or standings.get(mn) == Standing.KNOWN}
    unknown = [mn for mn in mns if mn not in taken and standings.get(mn) != Standing.REFUSED]
    stations.add(connection, [mn for mn in unknown if mn not in standings], Standing.WAITING, now)
    if unknown and config.receiver.accept_unknown:
        known = connection.execute(select(func.count()).where(_STATION.standing == Standing.KNOWN.value))
        accepted = unknown[: max(config.receiver.max_stations - known.scalar_one(), 0)]
        connection.execute(update(STATIONS).where(_STATION.mn.in_(accepted)).values(standing=Standing.KNOWN.value))
        taken.update(accepted)
    if any(mn not in standings and mn not in taken for mn in unknown):
        _forget_surplus(connection, config)
    return taken


def _forget_surplus(connection: Connection, config: CentreConfig) -> None:
    """Those that were heard longest ago go. A real station soon speaks again, and so stays on the list."""
    has_nothing = (~exists().where(table.c.mn == _STATION.mn) for table in (REALTIME, *REPORTS.values()))
    query = select(_STATION.mn).where(
        _STATION.standing == Standing.WAITING.value, _STATION.settings == "{}", _STATION.token.is_(None), *has_nothing
    )
    newest_first = query.order_by(func.coalesce(_STATION.last_heard, _STATION.added).desc(), _STATION.mn)
    waiting = [mn for mn in connection.scalars(newest_first) if mn not in config.stations]
    if surplus := waiting[config.receiver.max_waiting :]:
        connection.execute(delete(STATIONS).where(_STATION.mn.in_(surplus)))
