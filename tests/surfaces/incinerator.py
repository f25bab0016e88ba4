"""A second station for the scenario, with every kind of limit, operating states, an inlet and an output."""

from importlib.metadata import entry_points
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import patch

from cems_core import api, registry
from cems_core.model.clock import Clock
from tests.hooks.conftest import offering
from tests.surfaces.caller import Caller
from tests.surfaces.site import NOW
from tests.web.console import running_console

FILE = """
station.name = "焚烧厂"
web.enabled = false

[stacks.A]
area_m2 = 4
reference_o2 = 11
inlet = "IN"
plugins = { hj75 = {}, incineration = {}, co2 = {} }
channels.so2 = { target = 35, rate_limit_kg_h = 500, removal_limit = 80 }
channels.steam = { custom = { kind = "process", unit = "t/h" }, lowest = 20 }

[stacks.IN]
role = "process"
area_m2 = 4
plugins.hj75 = {}

[outputs.nowhere]
"""
SPAN = {"from": "2026-03-30 00:00", "to": "2026-04-01 12:00"}


class Nowhere(api.Output):
    id, label = "nowhere", api.Text("丢弃", "Nowhere")

    def send(self, closed):
        pass


def with_an_output(group):
    plugin = offering(outputs=[Nowhere])
    return [
        *entry_points(group=group),
        SimpleNamespace(name="own", value="own", dist=None, load=lambda: plugin),
    ]


def readings(so2):
    """Two days and a half, with a gap towards the end that nobody has marked."""
    days = ("03-30", "03-31", "04-01")
    rows = (f"2026-{days[n // 24]} {n % 24:02}:00,{so2},11,10,120,0,20\n" for n in range(60) if n != 55)
    return "time,so2,o2,velocity,temperature,pressure,humidity\n" + "".join(rows)


def break_limits(c, file):
    for stack, so2 in (("A", 120), ("IN", 200)):
        file.write_text(readings(so2))
        c.cems("import", stack, file)
    span = ("--from", "2026-03-30 02:00", "--to", "2026-03-30 08:00")
    c.cems("mark", "A", "all", "启炉", *span, "--reason", "点火")


def list_them(c):
    c.least("GET /marks/states")
    for channel in ("so2", "steam"):
        c.served("GET /history/chart", {"stack": "A", "channel": channel, "period": "hour"} | SPAN)
    c.served("GET /history", {"stack": "A", "channel": "so2", "with": "steam"} | SPAN)
    for option in ((), ("--days",), ("--removal",)):
        c.json("exceedances", "A", *option)
    for period in ("2026Q1", "2026Q2"):
        c.json("states", "A", period)
    c.json("allowances", "A")
    c.json("outputs")
    c.json("report", "A", "incineration-compliance", "monthly", "2026-03")
    token = c.cems("users", "tokens", "add", "dcs").split()[-1]
    c.client.headers["Authorization"] = f"Bearer {token}"
    for path in ("exceedances", "daily-means", "removal", "states"):
        c.least(f"GET /api/v1/stacks/A/{path}")
        c.served(f"GET /api/v1/stacks/A/{path}", {"quarter": "2026Q1"} if path == "states" else SPAN)


def execution_report(c):
    page = "/worksheets/execution"
    c.least(f"POST {page}/causes", {"stack": "A", "channel": "so2", "reason": "脱硫故障"} | SPAN)
    c.json("statistics", "A", "2026Q1")
    for path in (page, f"{page}/document", f"{page}/causes", "/hours"):
        c.least(f"GET {path}")
    number = c.json("statistics", "A", "2026-03")["so2"]["exceedances"][0]["cause_entries"][0]
    c.least(f"POST {page}/causes/{number}/withdraw", {"stack": "A", "reason": "写错"})


def cross_check(c):
    page = "/worksheets/cross-check"
    c.least(f"POST {page}", {"period": "2026", "tonnes": "900", "source": "年度报告", "covers": "A"})
    first_day = ("--from", "2026-03-31", "--to", "2026-04-01")
    number = c.json("cross-check", "2026", "--tonnes", "400", "--source", "日报", *first_day)[0]["entry"]
    for path in (page, f"{page}/document"):
        c.least(f"GET {path}")
    c.least(f"POST {page}/{number}/withdraw", {"reason": "写错"})


def play_incinerator(first):
    """What it sees is added to the notes of the caller `first`."""
    with (
        TemporaryDirectory() as folder,
        patch.object(registry, "entry_points", with_an_output),
        running_console(Path(folder), FILE, NOW) as console,
        patch.object(Clock, "now", lambda _: console.station.clock.now()),
        console.client("admin", "en") as client,
    ):
        caller = Caller(console, client)
        caller.keys, caller.route_lines = first.keys, first.route_lines
        break_limits(caller, Path(folder) / "hours.csv")
        list_them(caller)
        execution_report(caller)
        cross_check(caller)
