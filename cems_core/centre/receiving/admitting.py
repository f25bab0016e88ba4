"""Decides whose data is taken, and keeps the MNs that wait for an administrator within bounds."""

from collections.abc import Collection

from sqlalchemy import Connection

from cems_core.centre.config import CentreConfig
from cems_core.centre.store import receiving, stations
from cems_core.centre.store.stations import Admission


def admit(connection: Connection, config: CentreConfig, mns: Collection[str], now: int) -> set[str]:
    """Those of `mns` whose data is taken. One that is new is stored, as admitted or as waiting.

    When too many wait, those heard longest ago go. A real station soon speaks again, and so stays listed.
    """
    limits, standings = config.receiver, receiving.standings(connection, mns)
    taken = {mn for mn in mns if mn in config.stations or standings.get(mn) == Admission.KNOWN}
    unknown = [mn for mn in mns if mn not in taken and standings.get(mn) != Admission.REFUSED]
    stations.add(connection, new := [mn for mn in unknown if mn not in standings], Admission.WAITING, now)
    if unknown and limits.accept_unknown:
        accepted = unknown[: max(limits.max_stations - receiving.count_admitted(connection), 0)]
        receiving.set_admitted(connection, accepted)
        taken.update(accepted)
    if not taken.issuperset(new):
        waiting = [mn for mn in receiving.only_waiting(connection) if mn not in config.stations]
        receiving.forget(connection, waiting[limits.max_waiting :])
    return taken
