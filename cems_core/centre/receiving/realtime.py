"""Keeps each station's newest real-time values, whatever its clock does."""

import json
from collections.abc import Sequence

from sqlalchemy import Connection

from cems_core.centre.receiving.arrivals import Heard
from cems_core.centre.results import CLOCK_SECONDS
from cems_core.centre.store import receiving
from cems_core.centre.store.reports import StoredFrame, encoded
from cems_core.hj212.measurements import PLANT_STATE


def keep_newest(connection: Connection, arrivals: Sequence[Heard]) -> None:
    if not arrivals:
        return
    stored = receiving.realtime_of(connection, {each.mn for each in arrivals})
    newest = dict(stored)
    for each in arrivals:
        if each.report:
            old = newest.get(each.mn)
            newest[each.mn] = _after(old, each.report, each.resent) if old else each.report
    receiving.set_realtime(connection, (each for mn, each in newest.items() if each is not stored.get(mn)))


def _after(old: StoredFrame, new: StoredFrame, resent: bool) -> StoredFrame:
    """Frames of one moment are parts of one whole. The plant's state comes apart from the values."""
    if new.time != old.time and not _is_newer(old, new, resent):
        return old
    if new.time != old.time and PLANT_STATE not in old.data and PLANT_STATE not in new.data:
        return new
    before, now = json.loads(old.data), json.loads(new.data)
    if new.time == old.time or now.keys() == {PLANT_STATE}:
        return old._replace(data=encoded(before | now))
    return new._replace(data=encoded({code: before[code] for code in before.keys() & {PLANT_STATE}} | now))


def _is_newer(old: StoredFrame, new: StoredFrame, resent: bool) -> bool:
    """An earlier time is still newer if the clock was set right, or if nothing later has come for long."""
    is_nearer = abs(new.received - new.time) < abs(new.received - old.time)
    return new.time > old.time or is_nearer or (not resent and new.received - old.received > CLOCK_SECONDS)
