"""The part of the Windows service that works on any system."""

import logging
import sys
import threading
import time
from contextlib import contextmanager

import pytest

from cems_core.admin.configuring.deployment import variables
from cems_core.cli.windows.keeper import Keeper
from tests.plant import station_file
from tests.windows.stations import troubled


def eventually(condition):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


@contextmanager
def keeping(keeper):
    (thread := threading.Thread(target=keeper.run, args=[stop := threading.Event()])).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def test_a_station_that_fails_dies_or_hangs_is_started_again(tmp_path, caplog):
    (notes := tmp_path / "notes").touch()
    with keeping(Keeper(notes, troubled, pause=0, watchdog=1)):
        eventually(lambda: notes.read_text() == "running")
    assert notes.read_text() == "stopped"
    failed, died, hung, *_ = caplog.messages
    assert ("no such port" in failed, "status 9" in died, "does not respond" in hung) == (True, True, True)


def test_a_real_station_gets_its_variables_and_stops_cleanly(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    (path := tmp_path / "station.toml").write_text(station_file(plugins=("nh3",)), encoding="utf-8")
    (tmp_path / "station.env").write_text("CEMS_LANG=zh\n")
    with keeping(Keeper(path, pause=0)):
        eventually(lambda: caplog.messages)
    assert [each.levelname for each in caplog.records] == ["INFO", "INFO"], caplog.text
    assert "电厂 已停止" in (tmp_path / "data/logs/cems.log").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_variables_are_read_as_notepad_saves_them(tmp_path, encoding):
    (tmp_path / "station.env").write_bytes(
        'A=1=2\r\n# 注释 B=3\r\n\r\nC = "口 令"\r\nD=\r\n'.encode(encoding)
    )
    assert variables(tmp_path / "station.toml") == {"A": "1=2", "C": "口 令", "D": ""}


@pytest.mark.skipif(sys.platform == "win32", reason="there it would work")
def test_elsewhere_installing_points_to_systemd(cems):
    assert "systemd" in cems("service", "--uninstall", status=2).stderr
    assert "one of" in cems("service", "--install", "--uninstall", status=2).stderr
