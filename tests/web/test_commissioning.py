import json
import re

import pytest

from cems_core.backups.keeping import make_backup
from cems_core.config import load
from cems_core.records.events.commissioning import SettingsConfirmed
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
    change(console, "[station]", '[station]\nbackup_dir = "backups"')
    assert not states(console)["backup"]
    station = console.station
    make_backup(station.config, station.database, station.now())
    assert states(console)["backup"]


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
