import html
import json
import re
from datetime import UTC, datetime, timedelta

import pytest

from cems_core.backups.keeping import make_backup
from cems_core.config import load
from cems_core.records.events.commissioning import SettingsConfirmed
from cems_core.sim.simulator import free_ports
from cems_core.uplink.status import LinkState, store_state
from tests.plant import station_file
from tests.web.console import running_console

TEXT = station_file(plugins=["nh3"], rest="[stacks.A.channels.nh3]\nlimit = 8\n")


@pytest.fixture
def console(tmp_path):
    with running_console(tmp_path, TEXT) as console:
        yield console


def states(console):
    page = console.get("/commissioning", "viewer").text
    return {step: done == "true" for step, done in re.findall(r'data-step="(\w+)" data-done="(\w+)"', page)}


def change(console, old, new):
    path = console.station.config.path
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")
    console.station.config = load(path)
    console.station.adopt()


def test_a_new_stack_has_everything_to_do_and_each_step_leads_to_a_page(console):
    assert set(states(console).values()) == {False}
    links = re.findall(r'class="button " href="([^"]+)"', console.get("/commissioning").text)
    assert len(links) == 11
    with console.client("admin") as client:
        assert {client.get(each.replace("&amp;", "&")).status_code for each in links} == {200}


def test_a_confirmation_holds_for_the_figures_that_were_seen(console):
    seen = re.search(r'name="fingerprint" value="(\w+)"', console.get("/commissioning").text)[1]
    for _ in range(2):
        assert "go" in console.send("/commissioning/confirm", subject="limits", fingerprint=seen)
    [event] = console.station.journal.read(SettingsConfirmed)
    assert (event.who, event.values["nh3.limit"]) == ("admin", 8)
    assert [step for step, done in states(console).items() if done] == ["limits"]
    change(console, "limit = 8", "limit = 80")
    assert not states(console)["limits"]
    assert "error" in console.send("/commissioning/confirm", subject="limits", fingerprint=seen)
    assert not states(console)["limits"]


def test_a_backup_counts_once_it_is_made(console):
    told = html.unescape(console.get("/commissioning").text)
    line = re.search(r"“station.toml”，在“\[station]”的下一行加上“(.+?)”", told)[1]
    change(console, "[station]", "[station]\n" + re.sub("'.+'", "'backups'", line))
    assert not states(console)["backup"]
    station = console.station
    make_backup(station.config, station.database, station.now())
    assert states(console)["backup"]


def test_the_platform_counts_once_it_acknowledges(tmp_path):
    [port] = free_ports(1)
    text = station_file(rest=f'[platforms.city]\nhost = "127.0.0.1"\nport = {port}\nmn.A = "1"\n')
    with running_console(tmp_path, text) as console:
        station = console.station
        for link, done in (
            (LinkState(running=True, connected=True), False),
            (LinkState(running=True, connected=True, last_acknowledged=station.now() - 60), True),
            (LinkState(running=True, connected=True, last_acknowledged=station.now() - 3600), False),
        ):
            with station.database.write() as connection:
                store_state(connection, "city", "A", link, station.now())
            assert states(console)["platform"] == done


@pytest.mark.parametrize(("span_end", "done"), [(16.1, True), (22, False)])
def test_only_a_good_calibration_counts(cems, tmp_path, span_end, done):
    wired = 'source = "a.nh3"\nfull_scale = 20\n[devices.a]\nlink = "tcp://127.0.0.1:{}"\npoints.nh3.address = 0\n'
    (tmp_path / "station.toml").write_text(TEXT + wired.format(*free_ports(1)), "utf-8")
    began, ended = (f"{datetime.now(UTC).date() - timedelta(days=each)} 10:00" for each in (3, 2))
    (tmp_path / "drift.csv").write_text(
        f"start,time,zero_start,zero_end,span_start,span_end\n{began},{ended},0,0.1,16,{span_end}\n", "utf-8"
    )
    for test in ("drift", "system-drift"):
        cems("qa", "record", "A", test, "drift.csv", "--channel", "nh3", status=0 if done else 1)
    steps = json.loads(cems("checklist", "--json").stdout)
    assert [each["done"] for each in steps if each["id"] == "calibration"] == [done]


def test_the_overview_points_to_it_until_the_day_of_service(console):
    change(console, "[stacks.A]", "[stacks.A]\nin_service = 2026-04-03")
    assert "not-in-service" in console.get("/").text
    change(console, "2026-04-03", "2026-04-02")
    assert "not-in-service" not in console.get("/").text
    assert states(console)["in_service"]


def test_the_command_confirms_and_lists(cems):
    cems("init", "--industry", "voc")
    cems("checklist", "--checked", "duct", status=2)
    steps = json.loads(cems("checklist", "DA001", "--checked", "duct", "--json").stdout)
    assert [each["id"] for each in steps if each["done"]] == ["duct", "channels"]
    assert "cems checklist DA001 --checked limits" in cems("checklist").stdout
