"""Two consoles on one computer, whose cookies a browser does not keep apart."""

import httpx

from tests.centre.morning.fleet import open_fleet
from tests.web.console import PASSWORD, running_console


def test_a_station_and_a_centre_do_not_log_each_other_out(tmp_path):
    with (
        running_console(tmp_path, workers=[]) as station,
        open_fleet(tmp_path / "centre") as fleet,
        fleet.console() as centre,
        httpx.Client(trust_env=False, verify=False) as browser,
    ):

        def answers():
            return [browser.get(f"{each.address}/account").status_code for each in (station, centre)]

        for each in (station, centre):
            browser.post(f"{each.address}/login", data={"name": "admin", "password": PASSWORD})
        assert answers() == [200, 200]
        csrf = browser.get(f"{station.address}/account").text.partition('name="csrf" value="')[2][:64]
        browser.post(f"{station.address}/logout", data={"csrf": csrf})
        assert answers() == [303, 200]
        centre.sessions["admin"] = browser.cookies["cems_session"]  # all that a script knows of
        assert centre.get("/account").status_code == 200
