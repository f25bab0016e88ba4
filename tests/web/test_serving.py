import http.client
import mimetypes
import re
import socket
import ssl
import struct
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import uvicorn

from cems_core import web
from cems_core.admin.access.users import log_in
from cems_core.alarms.acknowledging import open_alarms
from cems_core.alarms.board import AlarmBoard
from cems_core.config.general import Web
from cems_core.demo.plant import fresh_password
from cems_core.model.errors import InputError
from cems_core.service.service import Service
from cems_core.web.server import Console, exposure, serving
from tests.acquire.conftest import wait_for
from tests.plant import open_station, station_file
from tests.web.console import PASSWORD, running_console

TLS = 'port = 0\ncertificate = "c.pem"\nprivate_key = "k.pem"'


def station_with(folder, keys):
    return open_station(folder, station_file().replace("enabled = false", keys))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    text = station_file().replace("[web]", '[web]\nnames = ["cems.test"]')
    with (
        running_console(tmp_path_factory.mktemp("serving"), text) as console,
        console.client() as client,
    ):
        client.sessions = console.sessions
        yield client


@pytest.mark.parametrize(("keys", "served"), [("port = 0", True), ("enabled = false", False)])
def test_run_says_where_the_console_is(cems, tmp_path, keys, served):
    station_with(tmp_path, keys).close()
    assert bool(re.search(r"Console: http://127.0.0.1:[1-9]", cems("run", "--duration", 0).stderr)) == served


def test_a_busy_port_is_an_alarm_until_it_is_free(tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as busy,
        station_with(tmp_path, f"port = {busy.getsockname()[1]}") as station,
        Service(station, (AlarmBoard, Console), manual=True) as service,
    ):
        service.tick()
        assert ["web.port" in each.trouble.message.en for each in open_alarms(station)] == [True]
        with serving(service.runtime, any_port=True) as spare:
            assert httpx.get(f"{spare}/health", trust_env=False, timeout=60).json() == {"ok": True}
        busy.close()
        service.tick()
        assert service.runtime.worker(Console).address == f"http://127.0.0.1:{station.config.web.port}"
        assert not list(service.runtime.worker(Console).troubles())


def test_tls_is_served_and_its_cookie_is_secure(tmp_path, program):
    request = "req -x509 -newkey rsa:2048 -nodes -keyout k.pem -out c.pem -subj /CN=t -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([program("openssl"), *request.split()], cwd=tmp_path, check=True, capture_output=True)
    trusted = ssl.create_default_context(cafile=tmp_path / "c.pem")
    with station_with(tmp_path, TLS) as station, serving(Service(station, (), manual=True)) as address:
        form = {"name": "admin", "password": fresh_password(station)}
        answer = httpx.post(f"{address}/login", data=form, verify=trusted, trust_env=False, timeout=60)
    assert address.startswith("https://")
    assert {"Secure", "HttpOnly"} <= set(answer.headers["set-cookie"].split("; "))


@pytest.mark.parametrize(
    ("headers", "secure"),
    [
        ({"Origin": "https://cems.test"}, True),
        ({"X-Forwarded-Proto": "https"}, True),
        ({"Origin": "http://cems.test", "X-Forwarded-Proto": "https"}, False),
        ({}, False),
    ],
)
def test_behind_a_tls_proxy_the_cookie_is_secure(client, headers, secure):
    form = {"name": "admin", "password": PASSWORD}
    answer = client.post("/login", data=form, headers={"Host": "cems.test"} | headers)
    client.cookies.clear()
    assert answer.headers["set-cookie"].startswith("cems_session=")
    assert answer.headers["set-cookie"].split("; ").count("Secure") == secure


def test_scripts_and_styles_have_their_types_whatever_the_registry_says(client, monkeypatch):
    mimetypes.guess_type("a.js")  # it reads the system's table at its first use
    folder = Path(web.__file__).with_name("static")
    for ending, kind in ((".js", "text/javascript"), (".css", "text/css")):
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
        name = next(folder.rglob(f"*{ending}")).relative_to(folder).as_posix()
        assert mimetypes.guess_type(name)[0] == "text/plain"
        assert client.get(f"/static/{name}").headers["content-type"] == f"{kind}; charset=utf-8"


def test_the_console_outlives_clients_that_connect_and_reset(client):
    linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
    for _ in range(30):
        with socket.create_connection(("127.0.0.1", client.base_url.port), 60) as hasty:
            hasty.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
    assert httpx.get(client.base_url.join("/health"), trust_env=False, timeout=60).json() == {"ok": True}


def test_a_server_that_fails_is_a_trouble_and_is_started_again(tmp_path, monkeypatch):
    async def fail(_):
        monkeypatch.undo()
        raise ValueError("too many file descriptors in select()")

    monkeypatch.setattr(uvicorn.Server, "main_loop", fail)
    with station_with(tmp_path, "port = 0") as station, Service(station, (Console,), manual=True) as service:
        console = service.runtime.worker(Console)
        wait_for(lambda: console.tick() or list(console.troubles()))
        console.tick()
        assert httpx.get(f"{console.address}/health", trust_env=False, timeout=60).json() == {"ok": True}
        assert not list(console.troubles())


def test_tls_that_cannot_work_never_falls_back_to_plain_http(tmp_path):
    with pytest.raises(InputError, match="both certificate and private_key"):
        station_with(tmp_path, 'certificate = "c.pem"')
    with station_with(tmp_path, TLS) as station, Service(station, (Console,), manual=True) as service:
        assert service.runtime.worker(Console).address is None
        assert "c.pem" in next(service.runtime.worker(Console).troubles()).message.en


def test_only_plain_http_beyond_loopback_is_warned_of():
    assert "in the clear" in exposure(Web(host="0.0.0.0")).en
    assert exposure(Web(host="0.0.0.0", certificate="c", private_key="k")) is None
    assert exposure(Web(host="::1")) is None


def test_each_start_of_the_demo_has_its_own_password(tmp_path):
    with open_station(tmp_path) as station:
        old, new = fresh_password(station), fresh_password(station)
        assert log_in(station, "admin", new)
        with pytest.raises(InputError):
            log_in(station, "admin", old)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:1", 200),
        ("[::1]:1", 200),
        ("CEMS.test", 200),
        ("other.test", 421),
        ("127.0.0.1.test", 421),
    ],
)
def test_loopback_answers_only_to_its_own_names(client, host, status):
    assert client.get("/health", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    "headers", [{"Origin": "http://other.test"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_another_site_cannot_log_a_browser_in(client, headers):
    answer = client.post("/login", data={"name": "admin", "password": PASSWORD}, headers=headers)
    assert (answer.status_code, dict(answer.cookies)) == (403, {})


def test_a_login_leads_nowhere_but_the_console(client):
    form = {"name": "admin", "password": PASSWORD, "next": "//other.test"}
    answer = client.post("/login", data=form, headers={"Origin": str(client.base_url).rstrip("/")})
    client.cookies.clear()
    assert answer.headers["location"] == "/"


@pytest.mark.parametrize(
    ("path", "role", "size", "status"),
    [
        ("/login", None, 20_000, 413),
        ("/account", None, 10**8, 401),
        ("/account", "viewer", 10**7, 413),
        ("/account", "admin", 10**9, 413),
    ],
)
def test_a_large_body_is_refused_before_any_of_it_is_sent(client, path, role, size, status):
    headers = {
        "Content-Length": str(size),
        "Content-Type": "multipart/form-data; boundary=x",
        "Cookie": f"cems_session={client.sessions.get(role)}",
    }
    connection = http.client.HTTPConnection("127.0.0.1", client.base_url.port, timeout=60)
    connection.request("POST", path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_a_body_of_unknown_length_is_cut_off(client):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert client.post("/login", content=iter([b"name=" + b"x" * 20_000]), headers=headers).status_code == 413
