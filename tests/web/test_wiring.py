"""Wiring a device in the console, against a simulated analyzer whose words are swapped."""

import re
import tomllib

import pytest

from cems_core.config import loads
from cems_core.hj212.platform import TestPlatform
from cems_core.sim.simulator import Simulator, free_ports
from tests.plant import station_file
from tests.web.console import running_console

SHOWN = {"d.nh3": 23.47, "d.cell": 181.3}
MANUAL = "序号\t参数名称\t寄存器地址\t数据类型\n1\tNH3 浓度\t40001\tFLOAT\n2\t气室温度\t40003\t浮点数\n3\t备用\t—\t"


@pytest.fixture(scope="module")
def link(tmp_path_factory):
    link = f"tcp://127.0.0.1:{free_ports(1)[0]}"
    device = f"""[devices.d]\nlink = "{link}"\n[devices.d.points]
nh3 = {{ address = 0, type = "float32", order = "CDAB" }}
cell = {{ address = 2, type = "float32", order = "CDAB" }}"""
    with Simulator(
        loads(station_file(rest=device), tmp_path_factory.mktemp("plant") / "s.toml")
    ) as simulator:
        simulator.panel.overrides.insert(0, lambda source, at: SHOWN.get(source))
        yield link


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with running_console(tmp_path_factory.mktemp("wiring")) as console:
        yield console


def saved(console):
    return tomllib.loads(console.station.config.path.read_text(encoding="utf-8")).get("devices", {})


def send(console, **fields):
    version = re.search(r'name="version" value="(\w+)"', console.get("/settings/wiring").text)[1]
    answer = console.send("/settings/wiring", version=version, **fields)
    if seen := re.search(r'name="seen" value="(\w+)"', answer.get("html", "")):
        return console.send("/settings/wiring", version=version, seen=seen[1], **fields)
    return answer


def test_a_pasted_table_is_matched_to_the_display_and_saved(console, link, visit):
    page = visit(console)
    page.goto("/settings/wiring")
    page.fill("[name=name]", "laser")
    page.fill("[name=link]", link)
    page.click("#paste summary")
    page.fill("[name=pasted]", MANUAL)
    page.click("#paste .actions button")
    page.check("[name=style][value=prefixed]")
    page.wait_for_selector("#paste [data-add]")
    page.click("#paste [data-add]")
    page.click(".bar .primary")
    assert "字节序" in page.inner_text(".wiring .result .bad")
    page.click(".point [name=doubtful]")
    page.fill("[name=display]", "23.47")
    page.press("[name=display]", "Enter")
    page.wait_for_selector(".match")
    page.click(".match [data-pick]")
    page.wait_for_selector("#readings:has-text('181.3')")
    assert "laser" not in saved(console)
    page.click(".bar .primary")
    page.click("[name=seen]")
    page.wait_for_url("**/settings/wiring?device=laser")
    swapped = {"table": "holding", "type": "float32", "order": "CDAB"}
    assert saved(console)["laser"]["points"] == {
        "nh3": swapped | {"address": 0},
        "temperature": swapped | {"address": 2},
    }


def test_a_site_map_gives_its_points_but_no_command_and_a_later_change_touches_one_key(console, link):
    assert 'value="transmission"' in console.get("/settings/wiring", map="nh3.tdlas").text
    row = {"point": "nh3", "table": "holding", "address": 0, "type": "float32", "order": "ABCD", "scale": ""}
    assert "go" in send(console, map="nh3.tdlas", name="tdlas", link=link, **row)
    point = {"table": "holding", "address": 0, "type": "float32", "order": "ABCD"}
    assert saved(console)["tdlas"] == {"driver": "modbus", "link": link, "points": {"nh3": point}}
    before = console.station.config.path.read_text(encoding="utf-8")
    assert "\n[devices.tdlas.points]\nnh3 = {" in before
    assert "go" in send(console, device="tdlas", link=link, **row | {"order": "CDAB"})
    assert console.station.config.path.read_text(encoding="utf-8") == before.replace('"ABCD"', '"CDAB"')
    assert send(console, name="tdlas", link=link, **row)["field"] == "name"


def test_a_test_opens_no_file_that_saving_would_not(console, tmp_path):
    row = {"point": "p", "table": "coil", "address": 0, "type": "", "order": "", "scale": ""}
    assert "COM3" in send(console, name="x", link=f"serial://{tmp_path}/file", test="on", **row)["html"]


def test_a_devices_own_form_is_filled_from_the_match(console, link, visit):
    rows = {"point": ["gas", "cell"], "table": ["holding"] * 2, "address": [0, 2], "scale": [""] * 2}
    assert "go" in send(console, name="own", link=link, type=["float32"] * 2, order=["ABCD"] * 2, **rows)
    page = visit(console)
    page.goto("/setup/edit?table=devices.own")
    page.click("[name=test]")
    page.click("#readings [name=doubtful][value=gas]")
    page.fill("[name=display]", "23.5")
    page.click("#identify [name=doubtful]")
    page.wait_for_selector(".match")
    page.click(".match [data-pick]")
    page.wait_for_selector("#readings:has-text('181.3')")
    page.click(".bar .primary")
    page.click("[name=seen]")
    page.wait_for_url("**/setup")
    assert [each["order"] for each in saved(console)["own"]["points"].values()] == ["CDAB"] * 2


def test_a_platform_is_tried_from_its_form_and_nothing_is_saved(console, visit):
    page = visit(console)
    page.goto("/setup/add?table=platforms")
    with TestPlatform() as city:
        for name, value in {
            "name": "city",
            "set.host": "127.0.0.1",
            "set.port": city.port,
            "set.mn.A": "MN1",
        }.items():
            page.fill(f'[name="{name}"]', str(value))
        page.click("[name=test]")
        assert page.get_attribute("[data-outcome]", "data-outcome") == "answered"
    assert ([each.mn for each in city.received], console.station.config.platforms) == (["MN1"], {})
