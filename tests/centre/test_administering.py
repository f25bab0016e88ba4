"""The centre's file, and admitting, refusing and editing stations."""

import json

import pytest

from cems_core.admin.access import tokens
from cems_core.centre.admin import stations
from cems_core.centre.config import loads
from cems_core.centre.store.stations import Admission
from cems_core.config.problems import ConfigError
from cems_core.model.periods import HOUR
from cems_core.records.events.centre import StationChange
from tests.centre.centres import MIDNIGHT, open_centre, store, write_file
from tests.centre.morning.fleet import Fleet


def listed(cems, *options):
    return {each["mn"]: each for each in json.loads(cems("centre", "stations", "--json", *options).stdout)}


def test_a_new_file_works_and_is_never_overwritten(cems):
    assert "cems centre init" in cems("centre", "stations", status=2).stderr
    cems("centre", "init")
    cems("centre", "init", status=2)
    cems("centre", "users", "add", "zhang", "--password-stdin", input="long enough\n")
    assert "zhang" in cems("centre", "--config", "centre.toml", "users", "list").stdout
    assert listed(cems) == {}
    unit = cems("centre", "service", "--user", "cems").stdout
    assert " -m cems_core centre run --config " in unit
    assert "SupplementaryGroups" not in unit


def test_every_problem_is_told_with_its_line():
    lines = [
        "[centre]",
        'name = "x"',
        "[receiver]",
        "prot = 1",
        'password = "a;secret"',
        '[stations."A B"]',
        "limits = { s2o = 35 }",
        'units = { so2 = "kPa" }',
        "daily_limits = { so2 = 1, a21026 = 2 }",
    ]
    with pytest.raises(ConfigError) as raised:
        loads("\n".join(lines), "centre.toml")
    assert [each.line for each in raised.value.problems] == [4, 5, 6, 7, 8, 9]
    assert "a;secret" not in str(raised.value)


def test_a_station_is_admitted_edited_and_refused_by_command(cems, tmp_path):
    path = write_file(tmp_path)
    cems("centre", "admit", "A", "--plant", "甲厂")
    cems(
        "centre", "edit", "A", "--limit", "a21026=35", "--limit", "nox=50", "--ask-password", input="s3cret\n"
    )
    cems("centre", "edit", "A", "--limit", "nox=none", "--unit", "so2=ppm", "--time-label", "end")
    assert "limits.so2" in cems("centre", "edit", "A", "--name", "x", "--limit", "so2=-1", status=2).stderr
    found = listed(cems)["A"]
    assert [found[key] for key in ("name", "plant", "limits", "units", "time_label")] == [
        *(None, "甲厂", {"so2": 35}, {"so2": "ppm"}, "end")
    ]
    for _ in range(2):
        cems("centre", "refuse", "A")
    assert (listed(cems), listed(cems, "--all")["A"]["standing"]) == ({}, "refused")
    cems("centre", "admit", "A")
    assert listed(cems)["A"] == found
    with open_centre(path) as centre:
        events = centre.journal.read(StationChange)
        assert centre.station("A").settings.password == "s3cret"
    assert [each.standing for each in events] == ["known", "known", "known", "refused", "known"]
    assert "s3cret" not in f"{events} {found}"


def test_a_listed_station_is_edited_only_in_the_file_and_waits_once_it_is_dropped(cems, tmp_path):
    write_file(tmp_path, "[stations.A]")
    assert "centre.toml" in cems("centre", "refuse", "A", status=2).stderr
    assert listed(cems)["A"]["standing"] == "known"
    write_file(tmp_path)
    assert listed(cems, "--all")["A"]["standing"] == "waiting"


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with open_centre(write_file(tmp_path_factory.mktemp("centre"))) as centre:
        stations.admit(centre, "first", {"plant": "甲厂"})
        with Fleet(centre).console() as console:
            yield console


def test_the_page_saves_settings_and_refuses_a_stale_form(console):
    centre = console.service.centre
    console.post("/stations/admit", mn="A")
    seen = stations.fingerprint(stations.edit(centre, "A", {"password": "own"}).settings)
    form = {"mn": "A", "seen": seen, "name": "<b>烟囱", "channel": ["so2", "nox"], "limits.so2": "３５"}
    assert console.post("/stations/edit", **form, **{"units.nox": "kPa"}).json()["field"] == "units.nox"
    assert "go" in console.post("/stations/edit", **form).json()
    assert "error" in console.post("/stations/edit", **form | {"name": "另一个"}).json()
    settings = centre.station("A").settings
    assert (settings.name, settings.limits, settings.password) == ("<b>烟囱", {"so2": 35}, "own")
    for page in (console.get("/stations"), console.get("/stations/edit", mn="A")):
        assert "&lt;b&gt;烟囱" in page.text
    console.post("/stations/refuse", mn="A")
    assert centre.station("A").standing == Admission.REFUSED
    assert {each.who for each in centre.journal.read(StationChange, stack="A")} >= {"admin"}


def test_the_api_gives_every_result_a_page_at_a_time(console, monkeypatch):
    monkeypatch.setattr("cems_core.centre.web.routes.api._PERIODS_A_PAGE", 2)
    centre, values, address = console.service.centre, [], "/api/v1/results?mn=first"
    for hour in range(5):
        store(centre, "first", MIDNIGHT + hour * HOUR, {"a21026": {"Avg": float(hour)}})
    with console.client(headers={"Authorization": f"Bearer {tokens.issue(centre, 'erp')}"}) as client:
        assert "first" in [each["mn"] for each in client.get("/api/v1/stations").json()["stations"]]
        while address:
            page = client.get(address).json()
            values.append([each["value"] for each in page["results"]])
            address = page["next"]
    assert values == [[0, 1], [2, 3], [4]]
