r"""Real commands on Windows' Python. Only `make windows` runs them: they install a service, and write to \\nas\share."""

import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

import httpx
import pytest
import win32service

from cems_core.sim.simulator import free_ports
from tests.plant import station_file
from tests.windows.test_keeper import eventually

EXPORT = ("export", "A", "--from", "2026-03-01 08:00", "--to", "2026-03-01 10:00", "--period", "hour")


@pytest.fixture
def site(tmp_path):
    (folder := tmp_path / "电厂 #1 100%").mkdir()
    return folder


@pytest.fixture
def share():
    yield (folder := Path(r"\\nas\share", secrets.token_hex(4)))
    shutil.rmtree(folder, ignore_errors=True)


def cems(folder, *arguments, status=0, python=sys.executable):
    """In Chinese, and with the output in GBK, as on a Chinese system."""
    done = subprocess.run(
        [python, "-m", "cems_core", *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"CEMS_LANG": "zh", "PYTHONIOENCODING": "gbk"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=1500,
        check=False,
    )
    said = (done.stdout + done.stderr).decode("gbk", "replace")
    assert (done.returncode, "Traceback" in said) == (status, False), said
    return said


def test_the_demo_runs_and_verifies(site):
    assert "操作界面：http://127.0.0.1:" in cems(site, "demo", "--dir", ".", "--duration", 10)
    cems(site, "verify")


def test_an_import_is_backed_up_to_a_share_restored_and_verified(site, share):
    text = station_file(plugins=("nh3",)).replace("[web]", f"backup_dir = '{share}'\n[web]")
    (site / "station.toml").write_text(text, encoding="gbk")
    rows = (f"2026-03-01 {8 + n // 60:02}:{n % 60:02},{2 + n // 60}\n" for n in range(120))
    (site / "数据.csv").write_text("时间,nh3\n" + "".join(rows), encoding="gbk")
    cems(site, "import", "A", "数据.csv")
    cems(site, *EXPORT, "-o", "before.csv")
    assert len((site / "before.csv").read_text("utf-8-sig").splitlines()) > 2
    cems(site, "backup")
    shutil.rmtree(site / "data")
    cems(site, "restore", *share.glob("cems-*.zip"))
    cems(site, "verify")
    cems(site, *EXPORT, "-o", "after.csv")
    assert (site / "after.csv").read_bytes() == (site / "before.csv").read_bytes()


def test_the_service_starts_comes_back_after_a_kill_and_stops_cleanly(site):
    name, (port,) = f"cems-{secrets.token_hex(4)}", free_ports(1)
    text = station_file(plugins=("nh3",)).replace("enabled = false", f"port = {port}")
    for file in ("station.toml", "other.toml"):
        (site / file).write_text(text, encoding="utf-8")

    def process(count):
        log = site / "station.service.log"
        found = re.findall(r"(?:process|进程号) (\d+)", log.read_text("utf-8")) if log.exists() else []
        return len(found) == count and int(found[-1])

    venv.create(site / "venv", system_site_packages=True)  # its python.exe only launches the real one
    cems(site, "service", "--install", "--name", name, python=site / "venv/Scripts/python.exe")
    try:
        manager = win32service.OpenSCManager(None, None, win32service.SC_MANAGER_ALL_ACCESS)
        service = win32service.OpenService(manager, name, win32service.SERVICE_QUERY_CONFIG)
        assert win32service.QueryServiceConfig(service)[1] == win32service.SERVICE_AUTO_START
        win32service.CloseServiceHandle(service)
        os.kill(eventually(lambda: process(1)), signal.SIGTERM)  # on Windows, this cannot be caught
        eventually(lambda: process(2))
        assert httpx.get(f"http://127.0.0.1:{port}/health", trust_env=False, timeout=60).json() == {
            "ok": True
        }
        assert "不是本站" in cems(
            site, "service", "--install", "--name", name, "--config", "other.toml", status=2
        )
        cems(site, "service", "--install", "--name", name)  # again: it restarts
        eventually(lambda: process(3))
    finally:
        cems(site, "service", "--uninstall", "--name", name)
    assert len(re.findall("has stopped|已停止", (site / "data/logs/cems.log").read_text("utf-8"))) == 2
    eventually(lambda: name not in [each[0] for each in win32service.EnumServicesStatus(manager)])
