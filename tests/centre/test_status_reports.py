"""A real station reports to a real centre, over a socket."""

import json
import re
import sqlite3
from contextlib import ExitStack, closing
from functools import partial
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import httpx
import pytest

from cems_core.admin.access.users import add_user
from cems_core.admin.backing_up import BackupKeeper, back_up
from cems_core.admin.restoring import restore
from cems_core.alarms.acknowledging import open_alarms
from cems_core.alarms.board import AlarmBoard
from cems_core.centre.centre import Centre
from cems_core.centre.config import load
from cems_core.centre.service import CentreService
from cems_core.centre.statuses import histories, senders
from cems_core.centre.statuses.latest import latest_statuses
from cems_core.centre.statuses.watch import HistoryWatch
from cems_core.centre.store import stations
from cems_core.centre.web.app import create_app
from cems_core.model.clock import ManualClock
from cems_core.model.errors import InputError
from cems_core.model.roles import Role
from cems_core.model.status_report import MOST_BYTES
from cems_core.records.events.access import Login
from cems_core.service.reporting.worker import CentreReporter
from cems_core.service.service import Service
from cems_core.sim.simulator import free_ports
from cems_core.store import journal
from cems_core.web.server import Console
from tests.plant import at, open_station, station_file

CENTRE = """
[centre]
name = "运维"
{database}
[web]
port = {port}
[stations.MN1]
plant = "东厂"
[stations.MN2]
plant = "西厂"
"""
REPORTING = """
[platforms.ops]
host = "127.0.0.1"
port = 1
mn = {{ A = "MN1" }}
[centre]
url = "{url}"
token = "{token}"
"""


class Ops:
    """A running centre, and the token of the sender `east`."""

    def __init__(self, folder, running, database):
        (port,) = free_ports(1)
        (folder / "centre.toml").write_text(CENTRE.format(port=port, database=database), encoding="utf-8")
        self.url, self.clock = f"http://127.0.0.1:{port}", ManualClock(at("2026-12-01 00:00"))
        self.centre = running.enter_context(Centre.open(load(folder / "centre.toml"), self.clock, "boss"))
        workers = [partial(Console, application=create_app), HistoryWatch, AlarmBoard]
        self.service = running.enter_context(CentreService(self.centre, workers, (), manual=True))
        self.token = senders.issue(self.centre, "east", ["MN1"])

    def post(self, body, token=None, wait=5):
        self.clock.advance(wait)
        data = body if isinstance(body, bytes) else json.dumps({"format": 1, "at": 1} | body).encode()
        request = Request(f"{self.url}/api/reports", data, {"Authorization": f"Bearer {token or self.token}"})
        try:
            with urlopen(request, timeout=30) as reply:
                return reply.status
        except HTTPError as error:
            with error:
                return error.code

    def alarms(self, seconds=200):
        for _ in range(2):
            self.service.tick()
            self.clock.advance(seconds)
        self.service.tick()
        return [each.trouble for each in open_alarms(self.centre) if not each.cleared_at]

    def said(self):
        return [each.message.en for each in self.alarms()]


class Plant:
    """A station that can be stopped, tampered with, and started again."""

    def __init__(self, folder, ops):
        self.folder, self.ops = folder, ops
        self.start()

    def start(self):
        text = station_file(rest=REPORTING.format(url=self.ops.url, token=self.ops.token))
        self.station = open_station(self.folder, text)
        self.reporter = Service(self.station, [BackupKeeper, CentreReporter], manual=True).runtime.workers[1]

    def stop(self):
        self.station.close()

    def work(self, count=2, who="here"):
        for _ in range(count):
            self.station.journal.add(Login(address=who))

    def report(self, seconds=300):
        """One report, and the early one that the centre may ask for."""
        for step in (seconds, 10):
            self.station.clock.advance(step)
            self.ops.clock.advance(10)
            self.reporter.tick()
        assert not list(self.reporter.troubles())

    def sql(self, statement):
        with closing(sqlite3.connect(self.station.config.sqlite_file)) as database, database:
            for (trigger,) in database.execute(
                "SELECT name FROM sqlite_master WHERE type = 'trigger'"
            ).fetchall():
                database.execute(f"DROP TRIGGER {trigger}")
            database.execute(statement)

    def rewrite(self, number):
        """As a careful forger would, with every later hash made right."""
        self.sql(f"UPDATE journal SET who = who || 'x' WHERE id = {number}")
        with self.station.database.read() as connection:
            rows, digest = [dict(row) for row in journal.rows(connection)], journal.GENESIS
        for row in rows:
            digest = journal.link(digest, row)
            self.sql(f"UPDATE journal SET hash = '{digest}' WHERE id = {row['id']}")

    def restore(self, backup):
        self.stop()
        restore(backup.path, self.folder / "station.toml", ManualClock(at("2026-12-01 09:00")))
        self.start()


@pytest.fixture
def ops(tmp_path, monkeypatch, request, database_kind):
    url = database_kind == "postgresql" and request.getfixturevalue("schema_url")(tmp_path)
    monkeypatch.setenv("no_proxy", "*")
    with ExitStack() as running:
        yield Ops(tmp_path, running, f'database = "{url}"' if url else "")


@pytest.fixture
def plant(tmp_path, ops):
    made = Plant(tmp_path / "plant", ops)
    made.work()
    made.report()
    yield made
    made.stop()


def kept(ops):
    return [(each.history, each.number, each.hash) for each in histories.heads(ops.centre, "east")]


@pytest.mark.both_databases
def test_an_honest_log_raises_nothing_through_restarts_and_lost_replies(ops, plant):
    heads = [plant.station.journal.head()]
    plant.work()
    plant.stop()
    plant.start()
    plant.report()
    heads.append(plant.station.journal.head())
    old = {"number": heads[0][0], "hash": heads[0][1]}
    assert ops.post({"log": old | {"proofs": [old]}}) == 200  # a report that was held up on its way
    plant.reporter._asked = (heads[0][0],)  # as if the last reply had been lost
    plant.work()
    plant.report()
    heads.append(plant.station.journal.head())
    assert ops.alarms() == []
    assert kept(ops) == [(1, *each) for each in reversed(heads)]
    status = latest_statuses(ops.centre)["MN1"]
    assert (status.report.name, status.stack.id, status.stale) == ("电厂", "A", False)


@pytest.mark.parametrize("out_of_contact", [False, True])
def test_a_rewrite_is_caught_though_entries_follow_it(ops, plant, out_of_contact):
    plant.rewrite(2)
    plant.work(5)
    if out_of_contact:
        plant.stop()
        ops.clock.advance(30 * 86400)
        plant.start()
    plant.report()
    (alarm,) = ops.alarms()
    assert (alarm.stack, alarm.kind) == ("MN1", "history")
    assert "was rewritten" in alarm.message.en


def test_an_edit_that_leaves_the_hashes_alone_is_caught_within_the_hour_and_once(ops, plant):
    plant.sql("UPDATE journal SET who = 'another' WHERE id = 2")
    for _ in range(2):
        plant.work()
        plant.report(3600)
        assert ["was rewritten" in each for each in ops.said()] == [True]


@pytest.mark.parametrize("further", [0, 5])
def test_a_log_that_is_cut_short_is_caught(ops, plant, further):
    plant.sql(f"DELETE FROM journal WHERE id = {plant.station.journal.head()[0]}")
    plant.work(further)
    plant.report()
    assert ["cut short" in each for each in ops.said()] == [True]


def test_a_restore_is_told_as_one_and_excuses_no_later_rewrite(ops, plant, tmp_path):
    agreed = plant.station.journal.head()[0]
    backup = back_up(plant.station, tmp_path / "backup.zip")
    plant.work()
    plant.report()
    plant.restore(backup)
    plant.report()
    (said,) = ops.said()
    assert "at 2026-12-01 09:00 it restored a backup of 2026-12-01 00:05" in said
    assert f"Up to entry {agreed}, the log is as the centre saw it" in said
    plant.rewrite(2)
    plant.report()
    assert sorted(("rewritten" in each, "restored" in each) for each in ops.said()) == [
        (False, True),
        (True, False),
    ]


def test_a_restore_does_not_cover_a_rewrite_before_it(ops, plant, tmp_path):
    plant.rewrite(2)
    plant.restore(back_up(plant.station, tmp_path / "backup.zip"))
    plant.report()
    (said,) = ops.said()
    assert "was rewritten" in said
    assert "does not explain it" in said


def test_accepting_ends_only_the_alarms_that_were_seen_and_keeps_the_heads(ops, plant):
    for _ in range(2):
        plant.rewrite(2)
        plant.report()
    second, first = (each.event.id for each in histories.breaks(ops.centre))
    before = kept(ops)
    with pytest.raises(InputError, match="reason"):
        histories.accept(ops.centre, "east", first, " ")
    assert len(ops.alarms()) == 2
    histories.accept(ops.centre, "east", first, "a test")
    assert [each.part for each in ops.alarms()] == [str(second)]
    with pytest.raises(InputError, match="accepted already"):
        histories.accept(ops.centre, "east", first, "again")
    histories.accept(ops.centre, "east", second, "another")
    plant.report()
    assert (ops.alarms(), kept(ops)) == ([], before)
    assert [each[0] for each in before] == [3, 2, 1]


def test_a_new_token_goes_on_with_the_history(ops, plant):
    senders.revoke(ops.centre, "east")
    assert (ops.post({}), latest_statuses(ops.centre)) == (401, {})
    plant.rewrite(2)
    plant.stop()
    ops.token = senders.issue(ops.centre, "east", ["MN1"])
    plant.start()
    plant.report()
    assert ["was rewritten" in each for each in ops.said()] == [True]


def test_reports_that_never_prove_the_last_head_do_not_move_it(ops):
    for number in range(1, 8):
        assert ops.alarms() == []
        ops.post({"log": {"number": number, "hash": f"{number}" * 64}})
    assert ([each.subject for each in ops.alarms()], kept(ops)) == (["unproven"], [(1, 1, "1" * 64)])


def test_reports_that_stop_are_warned_of_only_while_data_comes(ops):
    ops.post({"every_seconds": 30, "stacks": [{"id": "A", "mns": ["MN1"]}, {"id": "duct"}]})
    assert ops.alarms(700) == []
    assert latest_statuses(ops.centre)["MN1"].stale
    with ops.centre.database.write() as connection:
        stations.change(connection, "MN1", last_heard=ops.centre.now() + 1400)
    assert [each.subject for each in ops.alarms(700)] == ["stopped"]


@pytest.mark.both_databases
def test_a_token_speaks_only_for_its_own_mns(ops):
    alarm = {"kind": "k", "severity": "alarm", "message": {"zh": "热", "en": "hot"}, "raised_at": 1}
    stacks = [{"id": "A", "mns": ["MN1", "MN2"]}, {"id": "B", "mns": ["MN2"]}]
    assert (
        ops.post({"stacks": stacks, "alarms": [alarm, alarm | {"stack": "B"}], "format": 9, "new": 1}) == 200
    )
    ((mn, status),) = latest_statuses(ops.centre).items()
    assert (mn, status.stack.mns, [each.stack for each in status.report.alarms]) == ("MN1", ("MN1",), [None])
    assert [each.subject for each in ops.alarms()] == ["strays"]
    ops.centre.plants = frozenset({"西厂"})
    assert (latest_statuses(ops.centre), senders.senders(ops.centre)) == ({}, {})


def test_the_endpoint_refuses_strangers_haste_size_and_nonsense(ops):
    assert ops.post({}, token="cems_wrong") == 401
    assert [ops.post({}), ops.post({}, wait=4), ops.post({}, wait=1)] == [200, 429, 200]
    assert ops.post({"padding": "x" * (MOST_BYTES - 100)}) == 200
    assert ops.post({"padding": "x" * MOST_BYTES}) == 413
    assert {ops.post(each) for each in (b"\xff", b"[" * 5000, {"at": 10**30}, {"version": "\0"})} == {400}


def test_the_commands_issue_and_revoke_and_store_no_secret(ops, cems):
    secret = cems("centre", "senders", "issue", "west", "MN2").stdout.strip()
    assert ops.post({"version": "9.9", "log": {"number": 3, "hash": "a" * 64}}, secret) == 200
    with closing(sqlite3.connect(ops.centre.config.sqlite_file)) as database:
        assert secret not in "".join(database.iterdump())
    assert "revoke it first" in cems("centre", "senders", "issue", "west", "MN2", status=2).output
    assert "east reports for MN1" in cems("centre", "senders", "issue", "third", "MN1", status=2).output
    ops.post(
        {"version": "9.9", "log": {"number": 1, "hash": "b" * 64, "proofs": [{"number": 3, "hash": None}]}},
        secret,
    )
    (found,) = json.loads(cems("centre", "senders", "breaks", "--json").stdout)
    cems("centre", "senders", "accept", "west", found["id"], "--reason", "new disk")
    cems("centre", "senders", "revoke", "west")
    assert ops.post({}, secret) == 401
    assert "new disk" in cems("centre", "senders", "breaks", "--json").stdout
    heads = json.loads(cems("centre", "senders", "heads", "west", "--json").stdout)
    assert [each["head"] for each in heads] == ["1:" + "b" * 64, "3:" + "a" * 64]
    west = json.loads(cems("centre", "senders", "list", "--json").stdout)[1]
    assert (west["mns"], west["active"], west["version"]) == (["MN2"], False, "9.9")


@pytest.mark.both_databases
def test_an_administrator_issues_accepts_and_revokes_on_the_page(ops):
    add_user(ops.centre, "boss", Role.ADMIN, "a long password")
    add_user(ops.centre, "hand", Role.OPERATOR, "a long password")
    ops.post({"log": {"number": 3, "hash": "a" * 64}})
    ops.post({"log": {"number": 3, "hash": "b" * 64, "proofs": [{"number": 3, "hash": "b" * 64}]}})
    with httpx.Client(base_url=ops.url, trust_env=False, timeout=60) as browser:
        browser.post("/login", data={"name": "hand", "password": "a long password"})
        assert {browser.get(each).status_code for each in ("/senders", "/senders/heads?name=east")} == {403}
        browser.post("/login", data={"name": "boss", "password": "a long password"})
        form = dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', browser.get("/senders").text))
        browser.post("/senders/accept", data=form | {"reason": "<b>换盘"})
        assert "&lt;b&gt;换盘" in browser.get("/senders").text
        assert "3:" + "a" * 64 in browser.get("/senders/heads?name=east").text
        issued = browser.post("/senders", data=form | {"name": "west", "mn": "MN2"}).json()["html"]
        browser.post("/senders/revoke", data=form)
    assert [each.accepted.who for each in histories.breaks(ops.centre)] == ["boss"]
    assert (ops.post({}), ops.post({}, re.search(r"cems_[\w-]+", issued)[0])) == (401, 200)
