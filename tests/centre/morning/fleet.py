"""A centre whose clock the test holds, and stations whose hours it stores."""

from contextlib import contextmanager

from cems_core.admin.access.users import add_user, log_in
from cems_core.admin.backing_up import BackupKeeper
from cems_core.centre.config import StationSettings
from cems_core.centre.morning.rows import morning_rows
from cems_core.centre.service import WORKERS, CentreService
from cems_core.centre.store import reports, stations
from cems_core.centre.store.reports import StoredFrame
from cems_core.centre.store.stations import Admission
from cems_core.centre.web.app import create_app
from cems_core.model.periods import DAY, HOUR, Period
from cems_core.model.roles import Role
from cems_core.web.server import serving
from tests.centre.centres import MIDNIGHT, open_centre, write_file
from tests.web.console import PASSWORD, Console

YESTERDAY = MIDNIGHT
NOW = YESTERDAY + DAY + 7 * HOUR + 1800  # so the hours 0 to 30 are due


def so2(value=10, corrected=12, flag="N"):
    return {"a21026": {"Avg": value, "Flag": flag} | ({} if corrected is None else {"ZsAvg": corrected})}


class Fleet:
    def __init__(self, centre):
        self.centre = centre

    def add(self, mn, hours=None, *, added=YESTERDAY - DAY, **settings):
        """`hours` are by their number from yesterday's midnight. None is missing, and the rest are well."""
        with self.centre.database.write() as connection:
            stations.add(connection, [mn], Admission.KNOWN, added)
        self.set(mn, **settings)
        self.hear(mn)
        self.report(mn, {n: so2() for n in range(31)} | (hours or {}), late=False)

    def set(self, mn, **settings):
        stored = StationSettings(**{"name": f"烟囱{mn}", "plant": "甲厂", "limits": {"so2": 35}} | settings)
        with self.centre.database.write() as connection:
            stations.change(connection, mn, settings=stored.model_dump_json())

    def hear(self, *mns):
        with self.centre.database.write() as connection:
            for mn in mns:
                stations.change(connection, mn, last_heard=self.centre.now())

    def report(self, mn, hours, late=True):
        starts = {YESTERDAY + n * HOUR: data for n, data in hours.items() if data}
        rows = [
            StoredFrame(mn, at, reports.encoded(data), self.centre.now() if late else at + HOUR)
            for at, data in starts.items()
        ]
        with self.centre.database.write() as connection:
            reports.add(connection, Period.HOUR, rows)

    def rows(self):
        return {each.station.mn: each for each in morning_rows(self.centre, self.centre.stations().values())}

    def service(self):
        return CentreService(self.centre, [each for each in WORKERS if each is not BackupKeeper], manual=True)

    @contextmanager
    def console(self):
        """Its viewer is limited to 甲厂."""
        names = [add_user(self.centre, role.name.lower(), role, PASSWORD).name for role in Role]
        with self.centre.database.write() as connection:
            stations.set_plants(connection, "viewer", ["甲厂"])
        with (
            self.service() as service,
            serving(service.runtime, application=create_app) as address,
        ):
            yield Console(service, address, {name: log_in(self.centre, name, PASSWORD) for name in names})


@contextmanager
def open_fleet(folder, more="", database=None):
    with open_centre(write_file(folder, more, database), NOW) as centre:
        yield Fleet(centre)
