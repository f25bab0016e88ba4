"""Stores a batch of arrivals in one transaction."""

from collections.abc import Sequence

from cems_core.centre.centre import Centre
from cems_core.centre.receiving import complaints
from cems_core.centre.receiving.admitting import admit
from cems_core.centre.receiving.arrivals import PERIODS, Arrival, Complained, Heard
from cems_core.centre.receiving.realtime import keep_newest
from cems_core.centre.store import receiving, reports
from cems_core.hj212.commands import REALTIME


def store(centre: Centre, arrivals: Sequence[Arrival]) -> list[bool]:
    """Says of each whether it may be acknowledged. Storing the same ones again changes nothing."""
    heard = [each for each in arrivals if isinstance(each, Heard)]
    latest = {each.mn: each for each in heard}
    with centre.database.write() as connection:
        admitted = admit(connection, centre.config, latest, centre.now())
        receiving.note_heard(
            connection, ((one.mn, one.at, one.address, one.edition) for one in latest.values())
        )
        taken = [each for each in heard if each.mn in admitted]
        for cn, period in PERIODS.items():
            reports.add(connection, period, [each.report for each in taken if each.cn == cn and each.report])
        keep_newest(connection, [each for each in taken if each.cn == REALTIME])
        for each in arrivals:
            if isinstance(each, Complained):
                complaints.note(connection, each.mn, each.complaint, each.at)
    return [isinstance(each, Heard) and each.mn in admitted for each in arrivals]
