"""What people enter, beyond the scenario in `tests.surfaces`."""

from unittest.mock import patch

import polars as pl

from cems_core.admin import retention
from cems_core.admin.access import users
from cems_core.model.errors import InputError
from cems_core.records.importing import store_minutes
from cems_core.service.commissioning.confirming import figures
from tests.formats.kept import PASSWORD
from tests.plant import FLUE, hourly, minutes, runs

BURNING = FLUE | {"o2": 11.0}


def burn_waste(site, c):
    """B starts up, and then breaks each kind of limit. The minutes of its first quarter are pruned."""
    station = site.console.station
    start = hourly("2026-03-31 18:00", 2, BURNING, so2=[150, 140], co2=[7, 8], steam=10.0, state="St")
    so2, co2, steam = [120, 130, 90, 80, 110, 70], [9, 11, 10, 9, 9, 9], [25, 15, 25, 25, 15, 25]
    burning = hourly("2026-03-31 20:00", 6, BURNING, so2=so2, co2=co2, steam=steam, state=None)
    store_minutes(station.record("B"), [pl.concat([start, burning])], "furnace.csv")
    inlet = hourly("2026-03-31 18:00", 8, BURNING, so2=[400, 410, 900, 420, 800, 810, 820, 830])
    store_minutes(station.record("IN"), [inlet], "inlet.csv")
    evening = ("--from", "2026-03-31 18:00", "--to", "2026-03-31 20:00")
    c.cems("mark", "B", "all", "启炉", *evening, "--reason", "点火")
    night = {"from": "2026-03-31 20:00", "to": "2026-04-01 00:00"}
    c.served(
        "POST /worksheets/execution/causes", night | {"stack": "B", "channel": "so2", "reason": "脱硫故障"}
    )
    c.served(
        "POST /worksheets/cross-check",
        {"period": "2026", "tonnes": "900", "source": "年度报告", "covers": "B"},
    )
    with patch.object(retention, "days_in", lambda months: 0):
        assert retention.prune(station).removals


def replace_an_hour(site, c):
    """It becomes the largest, so that no substitute has to choose among equal hours."""
    rows = "".join(f"2026-03-31 00:{n:02},4,25,6,11\n" for n in range(60))
    (file := site.folder / "sheet.csv").write_text(f"time,nh3,so2,o2,velocity\n{rows}")
    c.cems("import", "A", file, "--replace")


def import_other_kinds(site, c):
    """An older system's hour, samples, and minutes that edition 2 takes for a fault."""
    flue = "o2,velocity,temperature,pressure,humidity"
    (file := site.folder / "sheet.csv").write_text(
        f"time,so2,{flue}\n2026-04-01 03:00,50,11,10,120,0,8\n2026-04-01 04:00,60,11,10,120,0,8\n"
    )
    c.cems("import", "B", file, "--as-reported")
    samples = (f"2026-04-01 05:{n // 12:02}:{n % 12 * 5:02},{40 + n % 3},11,10,120,0,8\n" for n in range(720))
    file.write_text(f"time,so2,{flue}\n{''.join(samples)}")
    c.cems("import", "B", file)
    impossible = minutes("2026-04-01 06:00", 60, BURNING, so2=runs(-9999.0, 5, 30.0, 55))
    store_minutes(site.console.station.record("B"), [impossible], "faulty.csv")
    start = ("--from", "2026-03-31 21:00", "--to", "2026-03-31 23:00")
    c.cems("mark", "A", "all", "冷态启动", *start, "--reason", "点火")


def confirm_limits(site, c):
    limits = figures(site.console.station, site.console.station.config.stack("A"), "limits")
    c.served(
        "POST /commissioning/confirm", {"stack": "A", "subject": "limits", "fingerprint": limits.fingerprint}
    )


def come_and_go(site, c):
    station = site.console.station
    try:
        users.log_in(station, "keeper", "mistyped")
    except InputError:
        users.log_out(station, users.log_in(station, "keeper", PASSWORD))
    c.cems("users", "tokens", "add", "dcs")


def sign_the_quarter(site, c):
    c.cems("review", "A", "2026Q1", "--sign", "--note", "已核对")
