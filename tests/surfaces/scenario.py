"""Takes one station through every route and every command that prints JSON.

Give a new route a `least` request here, and a new `--json` a call of `json`.
"""

import html
import re
import sqlite3
import sys
from contextlib import ExitStack, closing
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

from serial.tools.list_ports import comports

from cems_core.model.periods import Span
from cems_core.service.commissioning.confirming import figures
from cems_core.sim.events import HeaterFailure, Outage
from tests.surfaces.centre import play_centre
from tests.surfaces.incinerator import play_incinerator
from tests.surfaces.senders import play_senders
from tests.surfaces.site import running_site
from tests.web.console import PASSWORD

A = {"stack": "A"}
WHY = A | {"reason": "检修"}
DRIFT = "time,zero_start,zero_end,span_start,span_end\n{},0,0.1,16,{}\n"
PAIRS = "time,end,reference,cems,used,reason\n" + "".join(
    f"2026-03-31 {n:02}:00,2026-03-31 {n:02}:15,{4 + n / 10},{9 + n / 10},{'no,泄漏' if n == 3 else 'yes,'}\n"
    for n in range(10)
)


def hours(first, last, day="2026-03-31"):
    return {"from": f"{day} {first:02}:00", "to": f"{day} {last:02}:00"}


def number_of_last(c, kind):
    return c.json("log", "--kind", kind)[-1]["id"]


def keep_data(site, c):
    """A day and a half: one hour is missing, and one is over the limit."""
    rows = "".join(
        f"2026-{'03-31' if n < 24 else '04-01'} {n % 24:02}:00,{12 if n == 14 else 3},20,6,10\n"
        for n in range(36)
        if n != 16
    )
    c.least("POST /import", A | {"file": ("hours.csv", f"time,nh3,so2,o2,velocity\n{rows}")})
    c.served("POST /import", A | {"file": ("stray.csv", "time,nh3\n2026-03-30 08:00,3\n")})
    c.least(f"POST /import/{number_of_last(c, 'import')}/withdraw", WHY)
    mark = WHY | {"channel": "nh3", "flag": "M"}
    c.least("POST /marks", mark | hours(1, 2))
    c.least(f"POST /marks/{number_of_last(c, 'mark')}/withdraw", WHY)
    c.served("POST /marks", mark | hours(2, 3) | {"attachment": ("单.txt", "signed"), "repair": "on"})
    c.least(f"GET /marks/{number_of_last(c, 'mark')}/attachment")
    c.served("POST /marks", WHY | {"flag": "F"} | hours(20, 21))
    c.least("POST /marks/references", A | {"from": "2026-03-31 02:00", "value.nh3": 3})
    c.least(f"POST /marks/references/{number_of_last(c, 'reference')}/withdraw", WHY)
    table = "time,end,nh3\n2026-03-31 02:00,2026-03-31 03:00,3.5\n"
    c.least("POST /marks/references/table", A | {"file": ("references.csv", table)})


def keep_checks(site, c):
    sheet, drift = site.folder / "sheet.csv", A | {"channel": "nh3", "test": "drift"}
    c.least("POST /qa/campaigns/nh3/commissioning/start", A)
    c.least("POST /qa/campaigns/nh3/commissioning/confirm", A | {"condition": 1})
    c.least("POST /qa/campaigns/nh3/commissioning/header", A)
    c.served("POST /qa/campaigns/nh3/commissioning/header", A | {"number": "R-1"})
    c.least(
        f"POST /qa/campaigns/nh3/commissioning/entries/{number_of_last(c, 'campaign_header')}/withdraw", WHY
    )
    c.least("POST /qa/campaigns/nh3/commissioning/finish", A)
    sheet.write_text("time,seconds\n2026-03-31 04:00,30\n", encoding="utf-8")
    named = ("--channel", "so2", "--campaign", "laboratory", "--detail", "instrument=S1")
    c.json("qa record", "A", "response-time", sheet, *named, status=1)
    c.least("POST /qa/campaigns/uv_so2nox/laboratory/fault", A | {"instrument": "S1"})
    c.least("POST /qa/record", drift | {"file": ("drift.csv", DRIFT.format("2026-03-31 05:00", 16.1))})
    check = number_of_last(c, "check")
    c.least(f"GET /qa/checks/{check}")
    c.least(f"GET /qa/checks/{check}/form")
    c.least("GET /qa/chart", {"channel": "nh3"})
    c.least(f"POST /qa/checks/{check}/withdraw", WHY)
    typed = {"zero_start": 0, "zero_end": 0.1, "span_start": 16, "span_end": 16.1}
    cells = {f"cell.{name}": value for name, value in typed.items()}
    c.served("POST /qa/record", drift | cells | {"column": list(typed), "time": "2026-03-31 06:00"})

    sheet.write_text(PAIRS, encoding="utf-8")
    for test, status in (("accuracy", 1), ("linear-calibration", 0), ("bias", 0)):
        c.json("qa evaluate", test, sheet, "--plugin", "nh3", "--channel", "nh3", status=status)
    c.json("qa record", "A", "accuracy", sheet, "--channel", "nh3", "--campaign", "verification", status=1)
    sheet.write_text(PAIRS.replace(",9.", ",4."), encoding="utf-8")
    c.json("qa record", "A", "accuracy", sheet, "--channel", "nh3", "--campaign", "verification")
    sheet.write_text(PAIRS.replace(",9.", ",3."), encoding="utf-8")
    proposing = c.json("qa record", "A", "bias", sheet, "--channel", "nh3")["checks"][0]["id"]
    c.least(f"POST /qa/checks/{proposing}/apply", WHY)


def depart_and_correct(site, c):
    """A span gas far below its band, and no start time, which an acceptance asks for."""
    text = DRIFT.replace(",16,", ",2,").format("2026-03-31 07:00", 2)
    (sheet := site.folder / "sheet.csv").write_text(text, encoding="utf-8")
    options = ("--channel", "nh3", "--campaign", "acceptance")
    c.json("qa evaluate", "drift", sheet, "--plugin", "nh3", "--full-scale", 20, *options, status=1)
    corrected = ("--detail", "tester=王工")
    for more in ((), corrected, (*corrected, "--supersede", "--reason", "补填")):
        c.json("qa record", "A", "drift", sheet, *options, *more, status=1)
    form = {"channel": "nh3", "test": "drift", "campaign": "acceptance", "file": ("drift.csv", text)}
    c.served("POST /qa/record", WHY | form | {"tester": "李工", "supersede": "on"})
    check = number_of_last(c, "check")
    c.least(f"POST /qa/checks/{check}/accept", WHY)
    c.least(f"POST /qa/checks/{check}/acceptance/withdraw", WHY)
    c.cems("qa", "accept", "A", check, "--reason", "标气用完")


def keep_upkeep(site, c):
    item = re.search(r'name="(item\.[^"]+)"', c.least("GET /upkeep").text)[1]
    c.least("POST /upkeep/inspection", A | {item: "normal"})
    repair = A | hours(3, 4) | {"plugin": "nh3", "summary": "更换分析仪"}
    c.least("POST /upkeep/repair", repair)
    c.least(f"POST /upkeep/records/{number_of_last(c, 'repair')}/withdraw", WHY)
    part = re.search(r'name="part" value="([^"]+)"', c.least("GET /upkeep/repair").text)[1]
    work = {"part": part, f"work.{part}": "清洗", f"replaced.{part}": "滤芯", "replaced_analyzer": "nh3"}
    c.served("POST /upkeep/repair", repair | hours(12, 13) | work | {"mark": "nh3"})
    c.least("POST /upkeep/consumable", A | {"name": "滤芯", "quantity": 1})
    cylinder = {"gas": "NH3", "expires": "2026-04-03", "concentration": "16 mg/m3", "supplier": "气体公司"}
    c.least("POST /upkeep/cylinder", A | cylinder)


def work_the_plant(site, c):
    site.pass_time()
    c.json("probe", "plc")
    c.json("probe", "plc", "--point", "nh3")
    c.least("POST /control/heating/setpoint", A | {"zone": "line", "celsius": 320})
    c.least("POST /control/sequences/plan", A | {"plan": "zero-span"})
    run = A | {"sequence": "zero-span", "when": "now"}
    c.least("POST /control/sequences/run", run)
    site.until(lambda: c.json("sequence status")[0]["phase"] == "done", 10)
    c.served("POST /control/sequences/run", run)
    site.pass_time()
    c.least("POST /control/sequences/abort", A | {"abort": "zero-span"})
    site.until(lambda: c.json("sequence status")[0]["phase"] == "aborted")
    c.least("POST /control/maintenance/on", WHY)
    c.least("POST /control/maintenance/off", A)
    c.served("POST /control/maintenance/on", WHY | {"channel": "nh3"})
    c.served("POST /control/maintenance/off", A)

    now = site.console.station.now()
    site.simulator.plant.schedule(HeaterFailure("A", "line", Span(now - 3600, now + 3600)))
    site.until(lambda: c.json("heating")[0]["flagged"])
    c.served("POST /control/sequences/run", run)
    site.pass_time()
    site.simulator.plant.schedule(outage := Outage("plc", Span(now, now + 3600)))
    c.json("probe", "plc", status=1)
    site.until(lambda: c.json("sequence status")[0]["problem"], 30)
    site.simulator.plant.cancel(outage)
    site.until(lambda: c.json("sequence status")[0]["phase"] == "aborted", 30)
    c.served("POST /control/sequences/run", run)
    c.json("sequence status")
    c.served("POST /control/sequences/abort", A | {"abort": "zero-span"})
    c.least("POST /alarms/acknowledge", {"alarms": c.json("alarms")[0]["id"]})
    for format, message in site.messages:
        c.keys.add(f"the webhook {format}", message)


def upload(site, c):
    link = ("city", "A")
    c.least("POST /platforms/resend", A | hours(6, 7, "2026-04-01") | {"platform": "city", "kind": "hour"})
    c.served("POST /platforms/resend", A | hours(18, 19) | {"platform": "city", "kind": "hour"})
    site.until(lambda: not c.json("hj212 status")[0]["owed"]["hour"], 1)
    c.served("POST /marks", WHY | {"channel": "so2", "flag": "D"} | hours(18, 19))
    c.json("hj212 changed", *link)
    copy = "time,so2,remote\n" + "".join(
        f"2026-03-31 {n}:00,{value},1\n" for n, value in ((10, 999), (12, 998))
    )
    (site.folder / "copy.csv").write_text(copy, encoding="utf-8")
    c.json("compare", "A", site.folder / "copy.csv", status=1)
    micrograms = "".join(f"2026-03-31 {n:02}:00,3000\n" for n in range(8, 12))
    (site.folder / "unit.csv").write_text(f"time,nh3\n{micrograms}", encoding="utf-8")
    c.json("compare", "A", site.folder / "unit.csv", status=1)
    offer = c.least("POST /platforms/compare", A | {"file": ("copy.csv", copy)}).json()["html"]
    runs = re.search(r'name="runs" value="([^"]+)"', offer)[1]
    c.least("POST /platforms/compare/resend", A | {"platform": "city", "runs": runs})
    site.platform.drop()
    site.until(lambda: c.json("hj212 report", *link)["outages"], 30)
    frame = next(each["text"] for each in c.json("hj212 log") if each["kind"] == "out")
    c.json("hj212 decode", input=f"{frame}\n##0012ST=31;CN=20110000\n", status=1)


def administer(site, c):
    user, password = {"name": "li"}, {"password": PASSWORD, "again": PASSWORD}
    c.least("POST /users", user | password | {"role": "viewer"})
    c.least("GET /users/edit", user)
    c.least("POST /users/role", user | {"role": "operator"})
    c.least("POST /users/password", user | password)
    c.least("POST /users/enabled", user)
    c.least("POST /users/tokens", user)
    c.least("POST /users/tokens/revoke", user)
    c.least("POST /backups")
    backup = re.search(r"cems-\w+\.zip", c.least("GET /backups").text)[0]
    c.least("POST /backups/download", {"name": backup, "password": PASSWORD})

    version = {"version": re.search(r'name="version" value="(\w+)"', c.least("GET /settings").text)[1]}
    c.least("POST /settings", A | version)
    c.least("POST /settings/wiring", version | {"name": "spare", "link": "tcp://127.0.0.1:5999"})
    for path in ("/setup/edit", "/setup/redraw", "/setup/remove"):
        c.least(f"POST {path}", version | {"table": "stacks.A"})
    c.least("GET /setup/edit", {"table": "tax"})
    c.least("GET /setup/add", {"table": "devices"})
    c.least("POST /setup/test", version | {"table": "devices", "new": "on", "name": "spare"}, showing="spare")
    c.least("POST /settings/wiring/table", {"pasted": "O2 40001 float"})
    text = html.unescape(
        re.search(r"<textarea.*?>(.*)</textarea>", c.least("GET /settings/file").text, re.S)[1]
    )
    change = version | {"text": text.replace("area_m2 = 10", "area_m2 = 12")}
    difference = c.least("POST /settings/file", change, showing="seen").json()["html"]
    c.served("POST /settings/file", change | {"seen": re.search(r'name="seen" value="(\w+)"', difference)[1]})
    c.least("POST /settings/past", WHY | hours(22, 23))


def alter_an_hour(site, step):
    with site.console.station.database.write() as connection:
        connection.exec_driver_sql(
            f"UPDATE hours SET count = count + {step} WHERE start = (SELECT min(start) FROM hours)"
        )


def close_the_quarter(site, c):
    c.json("review", "A", "2026Q1", status=1)
    c.least("POST /quarter/sign", A | {"quarter": "2026Q1", "note": "已核对"})
    c.json("review", "A", "2026Q1", "--sign", "--note", "已核对")
    c.json("review", "A", "2026Q1")
    c.least("GET /quarter/revision", {"quarter": "2026Q1", "number": 1})
    c.least("GET /quarter/bundle", hours(1, 2))
    alter_an_hour(site, 1)
    c.least("POST /logs/verify", showing="notice bad")
    alter_an_hour(site, -1)
    c.least("POST /logs/verify", showing="notice good")
    c.least(f"GET {c.last_task}")


PAGES = """/ /account /alarms /alarms/live /backups /calendar /control /control/devices/live /control/heating/live
/control/maintenance/live /control/sequences/live /formulas /formulas/sheet /health /history /history/export
/history/plotly.js /import /login /logs /logs/report /marks /marks/references /marks/references/template
/overview/live /platforms /platforms/acceptance /platforms/changed /platforms/frames /platforms/live /platforms/marks
/modbus /modbus/map /manual /manual/install /manual/images/overview.png
/platforms/compare /commissioning /alarms/past/live
/plugins /qa /qa/campaigns /qa/campaigns/nh3/verification /qa/campaigns/nh3/verification/report /qa/record /quarter
/reports /reports/document /settings/past /settings/wiring /setup /upkeep/records /upkeep/supplies /users"""


def read_pages(site, c):
    for path in PAGES.split():
        c.least(f"GET {path}")
    for path in ("/explain", "/explain/document"):
        c.least(f"GET {path}", {"channel": "nh3", "when": "2026-03-31 14:00"})
    limits = figures(site.console.station, site.console.station.config.stack("A"), "limits")
    c.least("POST /commissioning/confirm", A | {"subject": "limits", "fingerprint": limits.fingerprint})
    c.json("checklist")
    for sheet in ("tax", "self-inspection"):
        c.least(f"GET /worksheets/{sheet}")
        c.least(f"GET /worksheets/{sheet}/document")
    c.least("GET /history/chart", {"channel": "nh3"})
    c.least("GET /qa/template", {"channel": "nh3", "test": "drift"})
    c.least("GET /upkeep/form", {"plugin": "nh3"})
    c.served("GET /platforms/acceptance", {"format": "html"})
    for path in ("/reports", "/reports/document"):
        c.served(f"GET {path}", {"kind": "minute", "hour": "08:00"})


def fail_a_check(site, c):
    """Late, since the channel is out of control from then on."""
    (sheet := site.folder / "sheet.csv").write_text(DRIFT.format("2026-04-01 12:05", 22), encoding="utf-8")
    c.json("qa record", "A", "drift", sheet, "--channel", "nh3", status=1)


def read_the_api(site, c):
    token = c.cems("users", "tokens", "add", "dcs").split()[-1]
    c.refused("GET /api/v1/stacks", {})
    c.client.headers["Authorization"] = f"Bearer {token}"
    for path in ("stacks", "alarms", "alarms/history"):
        c.least(f"GET /api/v1/{path}")
    for path in ("live", "results", "capture", "qa"):
        c.least(f"GET /api/v1/stacks/A/{path}")
    for period in ("minute", "day", "month"):
        c.served("GET /api/v1/stacks/A/results", {"period": period, "limit": 1})


def ask_the_commands(site, c):
    for period, end in (("minute", "2026-04-01 12:02"), ("hour", None), ("day", None), ("month", None)):
        span = ("--from", "2026-04-01 12:00", "--to", end) if end else ()
        c.json("export", "A", "--period", period, *span, option="--format json")
    for when in ("2026-03-31 14:00", "2026-03-31 16:00", "2026-03-31"):
        c.json("explain", "A", "nh3", when)
    c.json("report", "A", "nh3", "monthly", "2026-03")
    c.json("capture", "A", "2026Q1")
    for quarter in ("2026Q1", "2026Q2"):
        c.json("tax", quarter)
    c.json("marks", "A")
    c.json("qa list", "A")
    c.json("qa status")
    c.json("qa campaign", "A", "nh3")
    c.json("qa campaign", "A", "nh3", "verification")
    c.json("qa campaign", "A", "nh3", "commissioning")
    c.json("upkeep due")
    c.json("upkeep list", "A")


def list_the_computer(site, c):
    """With a serial port, and a plugin that cannot be imported."""
    port = SimpleNamespace(device="/dev/ttyUSB0", description="USB serial")
    users = [each for each in list(sys.modules.values()) if vars(each).get("comports") is comports]
    with ExitStack() as patches:
        for module in users:
            patches.enter_context(patch.object(module, "comports", lambda: [port]))
        c.json("probe", "--ports")
    (package := site.folder / "broken-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[cems]\nbroken = no_such_module\n")
    with patch.object(sys, "path", [*sys.path, str(site.folder)]):
        c.json("plugins list")
    c.json("modbus map")


def log_out_and_in(site, c):
    c.least("POST /account", {"current": PASSWORD, "password": PASSWORD, "again": PASSWORD})
    c.client.cookies.clear()
    c.least("POST /login", {"name": "admin", "password": PASSWORD})
    c.read_csrf()
    c.least("POST /logout")
    c.json("log", "--routine")


def tamper(site, c):
    with closing(sqlite3.connect(site.folder / "data" / "station.sqlite")) as database, database:
        database.execute("UPDATE hours SET value = 99 WHERE channel = 'nh3' AND value = 12")
    c.json("verify", status=1)
    c.json("explain", "A", "nh3", "2026-03-31 14:00", status=1)


STEPS = (
    keep_data,
    keep_checks,
    depart_and_correct,
    keep_upkeep,
    work_the_plant,
    upload,
    administer,
    close_the_quarter,
    read_pages,
    fail_a_check,
    read_the_api,
    ask_the_commands,
    list_the_computer,
    log_out_and_in,
    tamper,
)


@cache
def played():
    """The caller, with all that it has noted."""
    with running_site() as site:
        for step in STEPS:
            step(site, site.caller)
    play_incinerator(site.caller)
    play_centre(site.caller)
    play_senders(site.caller)
    return site.caller
