import json
import re
from pathlib import Path

import pytest

from cems_core.admin.access import tokens
from cems_core.model.text import Text
from cems_core.model.troubles import Trouble
from cems_core.records.importing import store_minutes
from cems_core.store import alarms
from cems_core.web.routes import api as routes
from tests.plant import minutes, station_file
from tests.web.console import BACKGROUND, running_console

MANUAL = (Path(__file__).parents[2] / "docs/api.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"```http\nGET (\S+)\n\n(.*?)```", MANUAL, re.DOTALL))
RESULTS = "/api/v1/stacks/DA001/results"


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    text = station_file(plugins=["nh3"], rest="[stacks.A.channels.nh3]\nlimit = 8\nunit = 'mg/m3'")
    with running_console(tmp_path_factory.mktemp("api"), text.replace("stacks.A", "stacks.DA001")) as console:
        store_minutes(console.station.record("DA001"), [minutes("2026-04-02 08:00", 240, nh3=2.5)], "test")
        with console.station.database.write() as connection:
            trouble = Trouble(kind="device", subject="tdlas", message=Text("无应答", "No answer"))
            alarms.add(connection, origin="test", trouble=trouble, at=console.station.now())
        yield console


@pytest.fixture(scope="module")
def api(console):
    headers = {"Authorization": f"Bearer {tokens.issue(console.station, 'dcs')}", "Accept-Language": "en"}
    with console.client(headers=headers) as client:
        yield client


def holds(answer, example):
    if isinstance(example, dict):
        return all(key in answer and holds(answer[key], value) for key, value in example.items())
    if example and isinstance(example, list):
        return all(any(holds(item, wanted) for item in answer) for wanted in example)
    return answer == (pytest.approx(example) if isinstance(example, float) else example)


@pytest.mark.parametrize("path", EXAMPLES)
def test_the_manuals_examples_are_true(api, path):
    answer = api.get(path).json()
    assert holds(answer, json.loads(EXAMPLES[path])), answer


def test_every_route_has_an_example():
    shown = {path.partition("?")[0].replace("DA001", "{stack}") for path in EXAMPLES}
    assert shown == {route.path for route in routes.router.routes}


@pytest.mark.parametrize(("period", "limit", "pages"), [("minute", 100, 3), ("hour", 2, 2), ("day", 5, 1)])
def test_the_pages_add_up_to_the_export(api, console, cems, monkeypatch, period, limit, pages):
    monkeypatch.setattr("cems_core.station.station.Clock", lambda: console.station.clock)
    answers = [api.get(RESULTS, params={"period": period, "limit": limit}).json()]
    while following := answers[-1]["next"]:
        answers.append(api.get(following).json())
    export = cems(
        "export", "DA001", "--period", period, "--format", "json", "--config", console.station.config.path
    )
    assert [row for each in answers for row in each["results"]] == json.loads(export.stdout)
    assert len(answers) == pages


def test_a_quarter_is_named_in_one_way(api):
    assert api.get("/api/v1/stacks/DA001/capture?quarter=2026-q2").json()["quarter"] == "2026Q2"


def test_a_span_with_no_data_is_one_empty_page(api):
    assert api.get(RESULTS, params={"to": "2025-01-01"}).json() == {"results": [], "next": None}


@pytest.mark.parametrize(
    "query", ["period=week", "limit=0", "limit=1441", "from=soon", "from=2026-04-02&to=2026-04-01"]
)
def test_bad_input_is_explained(api, query):
    answer = api.get(f"{RESULTS}?{query}", headers=BACKGROUND)  # which some browsers' clients send
    assert answer.status_code == 400
    assert answer.json()["error"][0].isascii()


@pytest.mark.parametrize("part", ["live", "results", "capture", "qa"])
def test_an_unknown_stack_is_bad_input(api, part):
    assert api.get(f"/api/v1/stacks/nowhere/{part}").status_code == 400


def test_a_revoked_token_opens_nothing(api, console):
    headers = {"Authorization": f"Bearer {tokens.issue(console.station, 'old')}"}
    assert api.get("/api/v1/stacks", headers=headers).status_code == 200
    assert api.get("/account", headers=headers).status_code == 303
    tokens.revoke(console.station, "old")
    refused = api.get("/api/v1/stacks", headers=headers)
    assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")


def test_a_time_may_have_a_fraction_of_a_second(api):
    def starts(start, end):
        return [row["start"] for row in api.get(RESULTS, params={"from": start, "to": end}).json()["results"]]

    nine = starts("2026-04-02 09:00", "2026-04-02 10:00")
    assert set(nine) == {"2026-04-02T09:00:00+08:00"}
    assert starts("2026-04-02T01:00:00.000Z", "2026-04-02T02:00:00.000Z") == nine
    assert starts("2026-04-02T00:00:00.5Z", "2026-04-02T09:00:00.001+08:00") == nine


def test_no_error_or_alarm_shows_a_folder_of_the_server(console, api):
    config = console.station.config
    said = (
        rf"{config.data_dir / 'unstored'}, /mnt/disk/out.csv (D:\cems\a.zip): 5 mg/m³, A/zero, https://h/a/b"
    )
    with console.station.database.write() as connection:
        trouble = Trouble(kind="disk", subject=str(config.data_dir), message=Text(said, said))
        alarms.add(connection, origin="paths", trouble=trouble, at=console.station.now())
    missing = [route.path.format(stack="X") for route in routes.router.routes if "{" in route.path]
    for path in (*missing, "/api/v1/alarms?stack=X", "/api/v1/alarms", "/api/v1/alarms/history"):
        assert str(config.path.parent) not in api.get(path).text, path
    assert "data/unstored, out.csv (a.zip): 5 mg/m³, A/zero, https://h/a/b" in api.get("/api/v1/alarms").text
