"""No Chinese page, form's answer, printed form or webhook message has an English word or an internal name.

The pages are found from the routers and by following links, so a new one is covered as soon as it exists.
"""

import re
import shutil
import socketserver
import threading
from collections import Counter, deque
from contextlib import contextmanager
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from fastapi.routing import iter_route_contexts

from cems_core.config import loads
from cems_core.config.glossary import Glossary
from cems_core.hj212.platform import TestPlatform
from cems_core.model.periods import Span
from cems_core.sim.events import HeaterFailure, Outage
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.web.app import create_app
from tests.surfaces.scenario import DRIFT, PAIRS, hours
from tests.surfaces.site import robot
from tests.web.console import running_console
from tests.web.reading_chinese import DETAIL, Page, foreign_words

# Every name that its people chose is in pinyin, so that none can hide a word of ours.
STATION = """
[station]
name = "电厂"
backup_dir = "beifen"
[web]
enabled = false
[alarms]
device_seconds = 5
webhooks = [
  {{ name = "qun", format = "wecom", url = "http://127.0.0.1:{robot}/wecom" }},
  {{ name = "duan", format = "dingtalk", url = "http://127.0.0.1:{dead}/dingtalk" }},
]
[tax]
rate_yuan = 1.2
[stacks.A]
area_m2 = 10
reference_o2 = 6
in_service = 2026-03-31
plugins = {{ nh3 = {{}}, uv_so2nox = {{}} }}
[stacks.A.heating.line]
source = "gui.wendu"
command = "gui.sheding"
highest = 350
on_breach = "flag"
delay_seconds = 0
waive.uv_so2nox = "共用"
[stacks.A.channels]
nh3 = {{ source = "gui.an", full_scale = 20, limit = 8 }}
so2 = {{ source = "si.liu", full_scale = 100, limit = 35 }}
no = {{ source = "luan.dan", full_scale = 100 }}
o2 = {{ source = "gui.yang", full_scale = 25 }}
velocity = {{ source = "chuan.liusu" }}
temperature = {{ constant = 120 }}
pressure = {{ constant = 0 }}
humidity = {{ constant = 8 }}
[stacks.A.sequences.zero-span]
channels = ["nh3"]
recovery_seconds = 5
gases.zero = {{ valve = "gui.ling", purge_seconds = 30 }}
gases.span = {{ valve = "gui.biao", purge_seconds = 30, nominal = {{ nh3 = 16 }} }}
[platforms.shi]
host = "127.0.0.1"
port = {dead}
mn = {{ A = "000000000000000000000001" }}
[platforms.sheng]
host = "127.0.0.1"
port = {refusing}
mn = {{ A = "000000000000000000000002" }}
[devices.gui]
link = "tcp://127.0.0.1:{plc}"
timeout_seconds = 30
points.an = {{ address = 0, type = "float32" }}
points.yang = {{ address = 2, type = "float32" }}
points.wendu = {{ address = 6, type = "float32" }}
commands.ling = {{ table = "coil", address = 0 }}
commands.biao = {{ table = "coil", address = 1 }}
commands.sheding = {{ table = "holding", address = 20, type = "float32" }}
[devices.si]
link = "tcp://127.0.0.1:{silent}"
points.liu = {{ address = 0, type = "float32" }}
[devices.luan]
link = "tcp://127.0.0.1:{garbling}"
points.dan = {{ address = 0, type = "float32" }}
[devices.chuan]
link = "serial://{port}"
points.liusu = {{ address = 0, type = "float32" }}
"""
OWN = {
    "data",  # the name of its data folder
    *(
        "beifen",
        "qun",
        "duan",
        "shi",
        "sheng",
        "gui",
        "si",
        "luan",
        "chuan",
    ),  # the folder, webhooks, platform and devices
    *("an", "yang", "wendu", "liu", "dan", "liusu", "ling", "biao", "sheding"),  # points and commands
    *("admin", "operator", "viewer", "tester"),  # the fixtures' users
}
WHY = {"reason": "检修"}
NH3_DRIFT = {"channel": "nh3", "test": "drift"}
# What tells one page of a route from another. Other fields, such as times, give the same words again.
TELLING = {"kind", "book", "test", "period", "plugin", "format", "campaign", "table", "section", "path"}
MOST_VARIANTS = 3  # of one route: links to the day before go on for ever
UNREAD = re.compile(
    r"/api/|/static/|/health|/language|/help|/manual|.*(bundle|export|\.js)\b|.*format=(pdf|xlsx|csv)"
)


@contextmanager
def garbling():
    class Garbler(socketserver.BaseRequestHandler):
        def handle(self):
            while self.request.recv(256):
                self.request.sendall(b"\xff\xff\x00\x00\x00\x03\x01\x03\x00")

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Garbler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server.server_address[1]
        server.shutdown()


class Reader:
    """Notes every text that the console shows, with where it was first seen."""

    def __init__(self, console):
        self.console, self.texts = console, {}

    def note(self, place, html):
        page = Page(html)
        for text in page.texts:
            self.texts.setdefault(text, place)
        return page.links

    def send(self, path, refused=False, file=None, **fields):
        answer = self.console.send(path, files=file and {"file": ("表.csv", file)}, **fields)
        assert ("error" in answer) == refused, (path, answer)
        assert "内部出错" not in answer.get("error", ""), path
        self.texts.setdefault(answer.get("error", ""), f"POST {path}")
        self.note(f"POST {path}", answer.get("html", "") + answer.get("links", ""))
        return answer

    def pass_time(self, seconds, times=1):
        for _ in range(times):
            self.console.station.clock.advance(seconds)
            self.console.service.tick()
            self.console.service.flush()

    def routes(self, method):
        found = iter_route_contexts(create_app(self.console.service).routes)
        return [each.path for each in found if method in (each.methods or ()) and "{" not in each.path]

    def walk(self, *more, alone=False):
        queue, seen = deque(more if alone else [*more, *self.routes("GET")]), set()
        visits = Counter()
        with self.console.client("admin", follow_redirects=True) as client:
            while queue:
                parts = urlsplit(address := queue.popleft())
                query = {(name, value if name in TELLING else "") for name, value in parse_qsl(parts.query)}
                key = parts.path, frozenset(query - {("stack", "")})
                route = re.sub(r"\d+", "1", parts.path)
                if key in seen or visits[route] >= MOST_VARIANTS or parts.scheme or UNREAD.match(address):
                    continue
                seen.add(key)
                visits[route] += 1
                reply = client.get(address)
                assert reply.status_code < 500, address
                if reply.headers.get("content-type", "").startswith("text/html"):
                    links = self.note(address, reply.text)
                    queue += [] if alone else [urljoin(address, each) for each in links]

    def faults(self):
        found = ((foreign_words(text, OWN), place, text) for text, place in self.texts.items())
        return [f"{place}: {' '.join(words)} in {text[:160]}" for words, place, text in found if words]


def keep_bad_records(reader):
    rows = "".join(f"2026-03-31 {n:02}:00,{12 if n == 14 else 3},20,6,10\n" for n in range(24) if n != 16)
    head = "时间,氨,二氧化硫,含氧量,流速\n"
    reader.send("/import", file=head + rows, dry_run="on")
    reader.send("/import", file=head + rows)
    for bad in (head + "2026-03-31 01:00,9,9,6,10\n", head + "昨天,1,2,3,4\n", "甲,乙\n1,2\n"):
        reader.send("/import", refused=True, file=bad)
    reader.send("/marks", channel="so2", flag="D", **hours(1, 3), **WHY)
    reader.send("/marks", flag="F", **hours(20, 21), **WHY)
    reader.send("/marks/references", **{"from": "2026-03-31 02:00", "value.so2": 3})
    reader.send("/qa/campaigns/nh3/commissioning/start")
    reader.send("/qa/campaigns/nh3/commissioning/header", number="1")
    reader.send("/qa/record", file=DRIFT.format("2026-03-31 22:00", 22), **NH3_DRIFT)
    reader.send("/qa/record", file=PAIRS, channel="nh3", test="accuracy")
    for bad in (DRIFT.format("2026-03-31 05:00", ""), DRIFT.format("2026-03-31 05:00", "坏"), "时间\n1\n"):
        reader.send("/qa/record", refused=True, file=bad, **NH3_DRIFT)
    item = re.search(r'name="item\.([^"]+)"', reader.console.get("/upkeep").text)[1]
    reader.send("/upkeep/inspection", **{f"item.{item}": "abnormal", f"note.{item}": "漏气"})
    reader.send("/upkeep/repair", plugin="nh3", summary="换表", replaced_analyzer="nh3", **hours(3, 4))


def break_the_plant(reader, simulator):
    now = reader.console.station.now()
    reader.pass_time(5)
    reader.send("/control/maintenance/on", channel=["so2", "no"], **WHY)
    reader.walk("/control", "/", alone=True)
    reader.send("/control/maintenance/off")
    reader.send("/control/sequences/plan", plan="zero-span")
    reader.send("/control/sequences/run", sequence="zero-span", when="now")
    simulator.plant.schedule(HeaterFailure("A", "line", Span(now - 3600, now + 3600)))
    reader.pass_time(5, 3)
    reader.walk("/control", "/", alone=True)
    simulator.plant.schedule(Outage("gui", Span(now, now + 3600)))
    reader.pass_time(30, 4)
    reader.send("/control/heating/setpoint", refused=True, zone="line", celsius=320)
    shutil.rmtree(backups := reader.console.station.config.backup_dir)
    backups.write_text("")
    reader.send("/backups", refused=True)


def change_settings(reader):
    version = re.search(r'name="version" value="(\w+)"', reader.console.get("/settings/file").text)[1]
    text = reader.console.station.config.path.read_text(encoding="utf-8")
    text = text.replace("limit = 35", 'limit = 50, basis = "wet"').replace("area_m2 = 10", "area_m2 = 12")
    text = text.replace("nh3 = {}", 'nh3 = { calibration = "automatic" }').replace(
        "seconds = 5", "seconds = 6"
    )
    shown = reader.send("/settings/file", version=version, text=text)["html"]
    fields = dict(re.findall(r'name="(seen|previewed)" value="([^"]+)"', shown))
    reader.send("/settings/file", version=version, text=text, **fields)
    reader.pass_time(60)


def send_empty_forms(reader):
    for path in set(reader.routes("POST")) - {"/logout", "/logs/verify"}:
        reply = reader.console.post(path, stack="A").json()
        reader.texts.setdefault(reply.get("error", ""), f"POST {path}")


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """The station's own threads speak English, as they do under a service manager with no locale."""
    folder, messages = tmp_path_factory.mktemp("chinese"), []
    plc, dead, silent = free_ports(3)
    with (
        garbling() as garbler,
        TestPlatform(password="654321") as platform,
        robot(messages) as port,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("no_proxy", "127.0.0.1")
        text = STATION.format(
            robot=port,
            refusing=platform.port,
            plc=plc,
            dead=dead,
            silent=silent,
            garbling=garbler,
            port=folder / "tty",
        )
        only_plc = re.sub(r'(?s)\[devices\.si\].*|source = "(si|luan|chuan)\.\w+",? ?', "", text)
        with running_console(folder, text, "2026-04-01 12:00") as console:
            reader = Reader(console)
            with Simulator(loads(only_plc, folder / "station.toml"), console.station.clock) as simulator:
                keep_bad_records(reader)
                break_the_plant(reader, simulator)
                change_settings(reader)
                reader.walk(
                    "/nowhere", "/explain?channel=nh3&when=2026-03-31 16:00", "/reports?date=2026-03-31"
                )
                send_empty_forms(reader)
                reader.texts |= {
                    body["text"]["content"].replace("\n", " "): "the webhook" for _, body in messages
                }
                yield reader


def test_nothing_is_in_english(reader):
    if faults := reader.faults():
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.mark.parametrize(
    "words",
    [
        "对方拒绝连接",
        "保持寄存器 0–1 的应答与请求不符",
        "无法切回采样",
        "无法写入|写入备份",
        "二氧化硫 · 浓度限值：35.* → 50",
        "失控",
    ],
)
def test_the_walk_met_the_faults(reader, words):
    assert any(re.search(words, text) for text in reader.texts)


def test_the_walk_read_a_webhooks_message_and_printed_forms(reader):
    places = {urlsplit(each).path for each in reader.texts.values()}
    assert {"the webhook", "/reports/document", "/formulas/sheet", "/logs/report"} <= places


def test_a_planted_fault_is_found(reader, monkeypatch):
    monkeypatch.setattr(Glossary, "setting", lambda _, path: path)
    again = Reader(reader.console)
    again.walk("/logs", alone=True)
    assert any("channels.so2.limit" in each for each in again.faults())


@pytest.mark.parametrize(
    "html",
    [
        "<p>故障：no answer in 1 s",
        '<a title="so2">',
        '<input placeholder="span_end">',
        "<option>o2",
        "<title>Log",
    ],
)
def test_a_word_is_seen_wherever_it_shows(html):
    assert [word for text in Page(html + "<br>").texts for word in foreign_words(text)]


def test_the_english_console_gives_the_same_faults_in_english(reader):
    with reader.console.client("admin", "en") as client:
        shown = client.get("/alarms").text
    assert "the reply for holding 0–1 does not fit the request" in shown
    assert "Connection refused" in shown


def test_nothing_of_ours_is_passed_off_as_another_programs_words(reader):
    assert {each for text in reader.texts for each in DETAIL.findall(text)} == set()
