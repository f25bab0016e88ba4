"""The station's end of the status report, against a server that stands in for the centre."""

import json
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import Request

import pytest

from cems_core.admin.backing_up import BackupKeeper
from cems_core.alarms.posting import DeliveryError, post
from cems_core.config import loads
from cems_core.config.masking import Masked
from cems_core.config.problems import ConfigError
from cems_core.model.concerns import Gravity
from cems_core.model.status_report import StatusReport
from cems_core.model.text import Text
from cems_core.model.troubles import Trouble
from cems_core.records.importing import store_minutes
from cems_core.service.reporting.worker import CentreReporter
from cems_core.service.service import Service
from cems_core.station.simulated import note_simulated
from cems_core.store import alarms
from tests.plant import at, hourly, open_station, station_file

TOKEN = "cems_0123456789abcdefghij"
LINKS = """
[platforms.city]
host = "localhost"
port = 1
mn = { A = "CITY1" }
allow = ["clock"]
[platforms.ops]
host = "127.0.0.1"
port = 2
mn = { A = "MN1" }
"""


class StandIn(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.got.append((self.path, self.headers["Authorization"], json.loads(body)))
        self.server.may_answer.wait(60)
        status, reply = self.server.reply
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(reply.encode())

    def do_GET(self):
        self.server.got.append((self.path, None, None))

    def log_message(self, *_):
        pass


@contextmanager
def standing_in(tls=None):
    with HTTPServer(("127.0.0.1", 0), StandIn) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.got, server.reply, server.may_answer = [], (200, '{"prove": []}'), threading.Event()
        server.may_answer.set()
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.may_answer.set()
        server.shutdown()


@pytest.fixture
def centre(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with standing_in() as server:
        yield server


def reporting(url="http://127.0.0.1:3", keys="", rest=LINKS, stack=""):
    return station_file(stack, rest=f'{rest}[centre]\nurl = "{url}/"\ntoken = "{TOKEN}"\n{keys}')


def reporter_of(station):
    return Service(station, [BackupKeeper, CentreReporter], manual=True).runtime.worker(CentreReporter)


def run(reporter, seconds):
    for _ in range(seconds // 10):
        reporter.station.clock.advance(10)
        reporter.tick()


def test_the_report_says_how_the_station_stands(tmp_path, centre):
    limit = "[stacks.A.channels]\nnh3 = { limit = 8 }\n"
    text = reporting(centre.url, rest=limit + LINKS, stack="mark_within_hours = 12")
    text = text.replace("[web]", 'backup_dir = "backups"\n[web]')
    with open_station(tmp_path, text, now="2026-12-01 04:00") as station:
        store_minutes(station.record("A"), [hourly("2026-12-01 00:00", 4, nh3=[2.0, None, 2.0, 9.0])], "test")
        note_simulated(station)
        with station.database.write() as connection:
            for subject in ("over", "hot"):
                trouble = Trouble(kind="k", stack="A", subject=subject, message=Text("热", subject))
                alarms.add(connection, "test", trouble, station.now())
            alarms.clear(connection, 1, station.now())
        reporter = reporter_of(station)
        reporter.runtime.worker(BackupKeeper).tick()
        run(reporter, 10)
        head = station.journal.head()
    ((path, authorization, sent),) = centre.got
    assert (path, authorization) == ("/api/reports", f"Bearer {TOKEN}")
    report = StatusReport.model_validate(sent)
    assert (report.name, report.simulated, report.last_backup) == ("电厂", True, at("2026-12-01 04:00"))
    assert (report.log.number, report.log.hash) == head
    assert [each.message.en for each in report.alarms] == ["hot"]
    (stack,) = report.stacks
    assert (stack.mns, stack.gravity) == (("MN1",), Gravity.EXCEEDED)
    assert [(each.channel, each.bound, each.unit) for each in stack.limits] == [("nh3", 8, "mg/m3")]
    assert {each.channel: each.percent for each in stack.capture}["nh3"] == 75
    assert (at("2026-12-01 01:00"), at("2026-12-01 02:00")) in [(gap.start, gap.end) for gap in stack.gaps]
    assert [each.platform for each in stack.backlog] == ["city"]
    assert any("never calibrated" in each.label.en for each in stack.due)
    assert stack.allowances == ()


def test_a_part_that_fails_is_untold_and_the_rest_goes(tmp_path, centre, monkeypatch):
    monkeypatch.setattr("cems_core.service.reporting.gathering.overview", lambda runtime: 1 / 0)
    with open_station(tmp_path, reporting(centre.url)) as station:
        run(reporter_of(station), 10)
    report = StatusReport.model_validate(centre.got[0][2])
    assert (report.stacks[0].worst, report.stacks[0].capture, report.alarms) == (None, None, ())
    assert report.log


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ((302, ""), "HTTP 302"),
        ((401, ""), "wrong or revoked"),
        ((200, "<html>Please log in"), "not a centre's"),
        ((200, json.dumps({"prove": list(range(99))})), "not a centre's"),
    ],
)
def test_a_report_that_is_not_taken_is_a_warning_until_one_is(tmp_path, centre, reply, said):
    good, centre.reply = centre.reply, reply
    with open_station(tmp_path, reporting(centre.url)) as station:
        run(reporter := reporter_of(station), 300)
        (trouble,) = reporter.troubles()
        assert said in trouble.message.en
        assert [path for path, *_ in centre.got] == ["/api/reports"]
        centre.reply = good
        run(reporter, 10)
        assert not list(reporter.troubles())


def test_a_reply_changes_nothing_and_cannot_keep_the_station_busy(tmp_path, centre):
    centre.reply = 200, json.dumps({"prove": [1, 999], "unproven": True, "every_seconds": 1, "url": "x"})
    with open_station(tmp_path, reporting(centre.url)) as station:
        before = station.journal.head(), station.config
        run(reporter_of(station), 300)
        assert (station.journal.head(), station.config) == before
    assert len(centre.got) == 3
    assert [bool(each["hash"]) for each in centre.got[1][2]["log"]["proofs"]] == [True, False]


def test_a_centres_certificate_must_be_trusted(tmp_path, program, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    request = "req -x509 -newkey rsa:2048 -nodes -keyout k.pem -out c.pem -subj /CN=t -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([program("openssl"), *request.split()], cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "c.pem", tmp_path / "k.pem")
    with standing_in(tls) as centre:
        for keys, reports in (("", 0), ('ca_file = "missing.pem"', 0), ('ca_file = "c.pem"', 1)):
            with open_station(tmp_path, reporting(centre.url, keys)) as station:
                run(reporter := reporter_of(station), 10)
            assert (len(centre.got), len(list(reporter.troubles()))) == (reports, 1 - reports)


def test_exchanges_that_never_end_are_given_up_and_do_not_pile_up(centre):
    centre.may_answer.clear()
    request = Request(centre.url, b"{}")
    with pytest.raises(DeliveryError, match="cannot be reached"):
        post(request, 0.05)
    with pytest.raises(DeliveryError, match="not ended"):
        post(request, 0.05, turns=threading.Semaphore(0))


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (reporting(rest=LINKS + 'allow = ["valves"]\n'), "platforms.ops.allow"),
        (reporting(keys='platform = "city"'), "platforms.city.allow"),
        (reporting(keys='platform = "nowhere"'), "centre.platform"),
        (reporting("ftp://127.0.0.1"), "centre.url"),
        (reporting().replace(TOKEN, "short"), "centre.token"),
        (reporting().replace(f'token = "{TOKEN}"', ""), "centre.token"),
    ],
)
def test_a_station_file_that_is_wrong_or_gives_the_centre_power_is_refused(text, key):
    with pytest.raises(ConfigError) as caught:
        loads(text, "station.toml")
    assert [each.key for each in caught.value.problems] == [key]


def test_the_token_is_masked_and_comes_back():
    masked = Masked(text := reporting())
    assert TOKEN not in masked.text + repr(loads(text, "station.toml"))
    assert masked.restored(masked.text) == text


def test_a_newer_stations_report_is_read_and_its_unknown_grades_are_not_harmless():
    stack = {"id": "A", "gravity": "on_fire", "colour": "red"}
    report = StatusReport.model_validate({"format": 7, "at": 1, "weather": {}, "stacks": [stack]})
    assert (report.stacks[0].gravity, report.stacks[0].due) == (Gravity.ALARM, None)
