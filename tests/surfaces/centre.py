"""Takes a centre through every route, and the commands that print JSON. Its lines begin with `centre:`."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from cems_core.centre.web.app import create_app
from cems_core.model.status_report import PATH
from tests.centre.morning.fleet import NOW, open_fleet, so2
from tests.surfaces.caller import Caller
from tests.surfaces.site import robot
from tests.web.console import PASSWORD

A, EAST = {"mn": "A"}, {"name": "east"}
LIMIT = {"channel": "so2", "quantity": "concentration", "period": "hour", "bound": 30, "unit": "mg/m3"}
DUE = {"label": {"zh": "校准", "en": "Calibration"}, "due": NOW}
STACK = {"id": "DA001", "mns": ["A"], "limits": [LIMIT], "due": [DUE]}


def secret_in(reply):
    return re.search(r"cems_[\w-]+", reply.json()["html"])[0]


def seen_in(html):
    return {"seen": re.findall(r'name="seen" value="(\w+)"', html)[-1]}


def administer_stations(fleet, c):
    c.least("POST /stations/admit", {"mn": "B"})
    c.least("POST /stations/refuse", {"mn": "B"})
    seen = seen_in(c.least("GET /stations/edit", A).text)
    c.served("POST /stations/edit", A | seen | {"plant": "甲厂", "channel": "so2", "limits.so2": 34})
    c.least("POST /stations/edit", {"mn": "B"} | seen_in(c.served("GET /stations/edit", {"mn": "B"}).text))


def take_reports(fleet, c):
    """The sender's log is rewritten, and that is accepted."""
    headers = {"Authorization": f"Bearer {secret_in(c.least('POST /senders', EAST | A))}"}
    for digit in "ab":
        head = {"number": 3, "hash": digit * 64}
        report = {"format": 1, "at": NOW, "stacks": [STACK], "log": head | {"proofs": [head]}}
        report["simulated"] = True
        fleet.centre.clock.advance(10)
        c.keys.add(
            f"POST {PATH}", c.client.post(PATH, json=report, headers=headers).raise_for_status().json()
        )
    c.route_lines.add(f"POST {PATH} needs nothing")
    c.least("POST /stations/adopt-limits", A | seen_in(c.served("GET /stack", A).text))
    through = re.search(r'name="through" value="(\d+)"', c.least("GET /senders").text)[1]
    c.least("POST /senders/accept", EAST | {"through": through, "reason": "换盘"})
    c.least("GET /senders/heads", EAST)


def read_pages(fleet, c):
    for path in [
        "/",
        "/live",
        "/summary",
        "/stations",
        "/plants",
        "/users",
        "/account",
        "/logs",
        "/login",
        "/health",
        "/stack/plotly.js",
    ]:
        c.least(f"GET {path}")
    for path in ("/", "/live", "/summary", "/stations", "/plants", "/users", "/account", "/logs", "/login"):
        c.least(f"GET {path}")
    for path in ("/health", "/stack/plotly.js", "/alarms", "/alarms/live", "/alarms/past/live"):
        c.least(f"GET {path}")
    for path in ("/stack", "/stack/live", "/stack/chart", "/stack/export"):
        c.least(f"GET {path}", A)
    c.least("POST /alarms/acknowledge", {"alarms": 1})


def read_the_api(fleet, c):
    c.client.headers["Authorization"] = f"Bearer {secret_in(c.least('POST /users/tokens', {'name': 'erp'}))}"
    c.least("GET /api/v1/stations")
    c.least("GET /api/v1/results", A)
    c.least("POST /users/tokens/revoke", {"name": "erp"})


def administer_users(fleet, c):
    user, password = {"name": "li"}, {"password": PASSWORD, "again": PASSWORD}
    c.least("POST /users", user | password | {"role": "viewer", "plant": "甲厂"})
    c.least("POST /plants", user | {"all": "on"})
    c.least("GET /users/edit", user)
    c.least("POST /users/role", user | {"role": "operator"})
    c.least("POST /users/password", user | password)
    c.least("POST /users/enabled", user)
    c.least("POST /senders/revoke", EAST)
    c.least("POST /account", password | {"current": PASSWORD})
    c.client.cookies.clear()
    c.least("POST /login", {"name": "admin", "password": PASSWORD})
    c.read_csrf()
    c.least("POST /logout")


def play_centre(c):
    messages = []
    with (
        TemporaryDirectory() as folder,
        robot(messages) as port,
        patch.dict("os.environ", no_proxy="127.0.0.1"),
    ):
        hook = f'[alarms]\nsummary_hour = 1\nwebhooks = [{{ url = "http://127.0.0.1:{port}/" }}]'
        with open_fleet(Path(folder), hook) as fleet:
            fleet.add("A", {3: so2(50, 60), 30: so2(50, 60)})
            fleet.report("A", {3: so2(1, 2)})
            with fleet.console() as console, console.client("admin") as client:
                own = Caller(console, client, create_app(console.service.runtime))
                administer_stations(fleet, own)
                take_reports(fleet, own)
                for seconds in (0, 885):  # the summary falls due, and the status report is not yet stale
                    fleet.centre.clock.advance(seconds)
                    console.service.tick()
                for step in (read_pages, read_the_api, administer_users):
                    step(fleet, own)
            here = "--config", fleet.centre.config.path
            c.json("centre stations", *here)
            c.json("centre plants", *here)
            c.json("centre repeats", "A", *here)
            c.json("centre export", "A", *here, option="--format json")
    (summary,) = (body for _, body in messages if "summary" in body)
    own.keys.add("the daily summary", summary)
    c.route_lines |= {f"centre:{line}" for line in own.route_lines}
    c.keys.take(own.keys, "centre:")
