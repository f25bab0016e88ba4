import re
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

from cems_core.admin.access import users
from cems_core.admin.configuring.founding import check_vacant, found_station
from cems_core.config import load
from cems_core.config.industries import bare_text
from cems_core.model.clock import ManualClock
from cems_core.model.errors import InputError
from cems_core.model.roles import Role
from cems_core.registry import discover
from cems_core.sim.simulator import free_ports
from cems_core.station.station import Station
from cems_core.web.first_run import FirstRun, create_first_run_app
from cems_core.web.server import served
from tests.web.console import BACKGROUND, PASSWORD

FORM = {"name": "张工", "password": PASSWORD, "again": PASSWORD, "plant": '某"某"\\电厂', "industry": "coal"}


@pytest.fixture
def clock():
    return ManualClock(1_800_000_000)


@pytest.fixture
def offer(tmp_path, clock):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        offer = FirstRun(tmp_path / "station.toml", listener.getsockname()[1], discover(), clock)
        with served(create_first_run_app(offer), listener):
            yield offer


@contextmanager
def browsing(address):
    """Gives a function that sends a form, and the client with its cookies."""
    options = {"trust_env": False, "verify": False, "timeout": 60, "cookies": {"cems_language": "en"}}
    with httpx.Client(base_url=address, **options) as client:
        yield (
            (lambda step, **form: client.post(f"/first-run/{step}", data=form, headers=BACKGROUND).json()),
            client,
        )


def test_the_code_admits_one_browser_which_makes_the_station(offer):
    address = f"http://127.0.0.1:{offer.port}"
    with browsing(address) as (first, client), browsing(address) as (second, _):
        assert "code" in first("station", **FORM)["error"]
        assert first("code", code=offer.code.lower().replace("-", " ")) == {"go": "/"}
        assert "another browser" in second("code", code=offer.code)["error"]
        assert "error" in second("station", **FORM)
        for wrong in ({"name": "a b"}, {"password": "short"}, {"again": "other"}, {"plant": "a\0"}):
            assert first("station", **FORM | wrong)["field"] in wrong
        assert first("station", **FORM | {"industry": "-"})["field"] == "plugin"
        assert list(offer.path.parent.iterdir()) == []
        assert first("station", **FORM) == {"go": "/commissioning"}
        secret = client.cookies["cems_session"]
    config = load(offer.path)
    assert (config.name, config.web.port, config.web.host) == (FORM["plant"], offer.port, "127.0.0.1")
    with Station.open(config) as station:
        assert users.session_user(station, secret) == users.User("张工", Role.ADMIN)


def test_guessing_the_code_is_slowed(offer, clock):
    with browsing(f"http://127.0.0.1:{offer.port}") as (send, _):
        assert [send("code", code="错")["field"] for _ in range(5)] == ["code"] * 5
        assert "Too many" in send("code", code=offer.code)["error"]
        clock.advance(600)
        assert send("code", code=offer.code) == {"go": "/"}


def test_an_attempt_that_was_cut_short_leaves_no_station_and_no_user(tmp_path, monkeypatch):
    path, text = tmp_path / "station.toml", bare_text("nh3", "厂", 0)
    with monkeypatch.context() as patch:
        patch.setattr(users, "log_in", lambda *_, **__: sys.exit())
        with pytest.raises(SystemExit):
            found_station(path, text, "first", PASSWORD, "")
    assert not path.exists()
    found_station(path, text, "second", PASSWORD, "")
    with pytest.raises(InputError, match="exists"):
        found_station(path, text, "third", PASSWORD, "")
    with Station.open(load(path)) as station:
        assert [each.name for each in users.users(station)] == ["second"]
    path.unlink()
    with pytest.raises(InputError, match="no new station"):
        check_vacant(path)


@pytest.mark.parametrize(
    "sign", ["data/logs/cems.log", "kept/station.sqlite", "station.toml.txt", "plant.toml", "backups/a.zip"]
)
def test_a_folder_with_signs_of_a_station_starts_no_new_one(cems, tmp_path, sign):
    (tmp_path / sign).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / sign).write_text("[stacks.A]", encoding="utf-8")
    assert "no new station" in cems("run", "--duration", 0, status=2).stderr


def test_a_path_that_was_named_must_exist(cems, tmp_path, monkeypatch):
    assert "no such station file" in cems("run", "--duration", 0, "--config", "station.toml", status=2).stderr
    monkeypatch.setenv("CEMS_CONFIG", "staton.toml")
    assert "no such station file" in cems("run", "--duration", 0, status=2).stderr
    assert list(tmp_path.iterdir()) == []


def test_the_same_process_becomes_the_station_with_its_user_logged_in(tmp_path):
    command = [sys.executable, "-m", "cems_core", "run", "--duration", "120"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            said = "".join(process.stdout.readline() for _ in range(3))
            with browsing(re.search(r"http://127.0.0.1:\d+", said)[0]) as (send, client):
                send("code", code=re.search(r"Code: (\S+)", said)[1])
                go = send("station", **FORM | {"industry": "-", "plugin": "nh3"})["go"]
                fresh = {"Connection": "close"}
                with httpx.Client(
                    base_url=client.base_url,
                    cookies=client.cookies,
                    headers=fresh,
                    trust_env=False,
                    timeout=60,
                ) as later:
                    while 'http-equiv="refresh"' in (page := later.get(go).text):
                        pass
        finally:
            process.terminate()
    assert 'data-step="limits"' in page
    assert "张工" in page


def test_a_new_station_is_offered_on_the_port_that_is_asked_for_and_an_old_one_refuses_it(cems):
    [port] = free_ports(1)
    assert f"127.0.0.1:{port}" in cems("run", "--port", str(port), "--duration", "0.1", status=2).stdout
    cems("init")
    assert "web.port" in cems("run", "--port", str(port), "--duration", "0.1", status=2).stderr
