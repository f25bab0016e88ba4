"""Stores a batch of arrivals in one transaction."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Connection, bindparam, update

from cems_core.centre.centre import Centre
from cems_core.centre.receiving import complaints
from cems_core.centre.receiving.admitting import admit
from cems_core.centre.receiving.arrivals import PERIODS, Arrival, Complained, Heard
from cems_core.centre.receiving.realtime import keep_newest
from cems_core.centre.store import reports
from cems_core.centre.store.schema import STATIONS
from cems_core.hj212.commands import REALTIME


def store(centre: Centre, arrivals: Sequence[Arrival]) -> list[bool]:
    """Says of each whether it may be acknowledged. Storing the same ones again changes nothing."""
    heard = [each for each in arrivals if isinstance(each, Heard)]
    latest = {each.mn: each for each in heard}
    with centre.database.write() as connection:
        admitted = admit(connection, centre.config, latest, centre.now())
        _note_heard(connection, latest.values())
        taken = [each for each in heard if each.mn in admitted]
        for cn, period in PERIODS.items():
            reports.add(connection, period, [each.report for each in taken if each.cn == cn and each.report])
        keep_newest(connection, [each for each in taken if each.cn == REALTIME])
        for each in arrivals:
            if isinstance(each, Complained):
                complaints.note(connection, each.mn, each.complaint, each.at)
    return [isinstance(each, Heard) and each.mn in admitted for each in arrivals]


def _note_heard(connection: Connection, latest: Iterable[Heard]) -> None:
    rows = [
        {"station": each.mn, "last_heard": each.at, "address": each.address, "edition": each.edition}
        for each in latest
    ]
    if rows:
        connection.execute(update(STATIONS).where(STATIONS.c.mn == bindparam("station")), rows)
