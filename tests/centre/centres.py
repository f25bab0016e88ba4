"""A small centre on either database, and frames stored as a receiver would."""

from zoneinfo import ZoneInfo

from cems_core.centre.centre import Centre
from cems_core.centre.config import load
from cems_core.centre.store import reports
from cems_core.model.clock import ManualClock
from cems_core.model.periods import DAY, Calendar, Period

MIDNIGHT = Calendar(ZoneInfo("Asia/Shanghai")).parse("2026-04-01")
NOW = MIDNIGHT + DAY


def write_file(folder, more="", database=None, centre=""):
    folder.mkdir(exist_ok=True)
    centre += f'\ndatabase = "{database}"' if database else ""
    text = f'[centre]\nname = "运维公司"\n{centre}\n[receiver]\nport = 0\n[web]\nenabled = false\nport = 0\n{more}'
    (path := folder / "centre.toml").write_text(text, encoding="utf-8")
    return path


def open_centre(path, now=NOW):
    return Centre.open(load(path), ManualClock(now), "admin")


def store(centre, mn, time, data, period=Period.HOUR, received=None, **columns):
    frame = reports.StoredFrame(mn, time, reports.encoded(data), received or centre.now(), **columns)
    with centre.database.write() as connection:
        reports.add(connection, period, [frame])
