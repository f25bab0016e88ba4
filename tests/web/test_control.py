import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from cems_core.alarms import acknowledging as desk
from cems_core.alarms.board import AlarmBoard
from cems_core.control import maintenance
from cems_core.control.heating import Heating
from cems_core.control.sequences.runs import Phase, runs
from cems_core.control.sequences.sequencer import Sequencer
from cems_core.model.text import Text
from cems_core.model.troubles import Trouble
from cems_core.runtime.runtime import Worker
from cems_core.sim.simulator import Simulator, free_ports
from tests.shelter import ZERO_SPAN, shelter
from tests.web.console import running_console

LINE = """
[stacks.A.heating]
line = { source = "plc.line", command = "plc.level", plugins = ["uv_so2nox"], highest = 200 }
"""


class Troubled(Worker):
    subjects = ()

    def tick(self):
        pass

    def troubles(self):
        return [Trouble(kind="heating", subject=each, message=Text(each, each)) for each in self.subjects]


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    text = shelter(ZERO_SPAN + LINE, free_ports(2)) + 'points.line = { address = 4, type = "float32" }\n'
    workers = [Sequencer, Heating, Troubled, AlarmBoard]
    with (
        running_console(tmp_path_factory.mktemp("control"), text, workers=workers) as console,
        Simulator(console.station.config, console.station.clock) as console.simulator,
    ):
        console.service.tick()
        yield console


def until(console, phase):
    for _ in range(100):
        console.station.clock.advance(20)
        console.service.tick()
        if (run := runs(console.station)[0]).phase == phase:
            return run
    pytest.fail(f"never {phase}")


def test_maintenance_is_switched_on_for_some_channels_and_off(console, visit):
    page = visit(console, "operator")
    page.goto("/control")
    page.get_by_label("维护原因").fill("<b>换滤芯</b>")
    page.get_by_text("只维护部分通道").click()
    page.check("[name=channel][value=nh3]")
    page.get_by_role("button", name="开始维护").click()
    page.get_by_text("<b>换滤芯</b>").wait_for()
    (on,) = maintenance.under_way(console.station)
    assert (on.who, on.channels) == ("operator", ["nh3"])
    assert (
        "请先结束维护" in console.post("/control/sequences/plan", stack="A", plan="zero-span").json()["error"]
    )
    page.get_by_role("button", name="结束维护").click()
    page.get_by_text("未在维护").wait_for()
    assert maintenance.under_way(console.station) == []


def test_a_calibration_is_costed_run_watched_and_then_aborted(console, visit):
    page = visit(console, "operator")
    page.goto("/control")
    page.get_by_role("button", name="启动…").click()
    page.get_by_text("预计不损失有效小时").first.wait_for()
    assert runs(console.station) == []
    page.get_by_role("button", name="立即开始").click()
    page.get_by_text("等待开始").wait_for()
    until(console, Phase.RUNNING)
    page.get_by_text("零气 (1/2)").wait_for()
    until(console, Phase.DONE)
    expect(page.locator("#sequences")).to_contain_text("已完成", timeout=30_000)
    assert [(each.channel, each.who) for each in console.station.record("A").checks()] == [
        ("so2", "operator"),
        ("nh3", "operator"),
    ]
    console.post("/control/sequences/run", stack="A", sequence="zero-span", when="now")
    until(console, Phase.RUNNING)
    page.reload()
    page.get_by_role("button", name="中止").click()
    page.get_by_text("已要求中止").wait_for()
    assert until(console, Phase.ABORTED).by_request


def test_maintenance_leaves_another_channels_run_alone_and_asks_before_it_aborts_one(console, visit):
    console.send("/control/sequences/run", sequence="zero-span", when="now")
    run = until(console, Phase.RUNNING)
    assert "velocity" not in run.flagged["A"]
    assert "go" in console.send("/control/maintenance/on", reason="皮托管", channel="velocity")
    console.service.tick()
    assert runs(console.station)[0].phase == Phase.RUNNING
    maintenance.end(console.station, "A")

    page = visit(console, "operator")
    page.goto("/control")
    page.get_by_label("维护原因").fill("换滤芯")
    page.get_by_role("button", name="开始维护").dblclick()
    page.get_by_text("尚未开始维护").wait_for()
    assert maintenance.under_way(console.station) == []
    page.get_by_role("button", name="中止流程并开始维护").click()
    page.locator("#notice").wait_for()
    returned = until(console, Phase.RECOVERING).returned
    told = int(re.search(r"还需约 (\d+) 分钟", console.get("/control").text)[1])
    assert told * 60 == until(console, Phase.ABORTED).ended - returned < run.seconds - 60
    maintenance.end(console.station, "A")


def test_only_the_alarms_that_were_shown_are_acknowledged(console, visit):
    def trouble(*subjects):
        console.service.runtime.worker(Troubled).subjects = subjects
        console.station.clock.advance(5)
        console.service.tick()

    trouble("<u>one</u>", "two")
    page = visit(console, "operator")
    page.route("**/alarms/live*", lambda route: None)
    page.goto("/alarms")
    expect(page.locator("#open")).to_contain_text("<u>one</u>")
    trouble("<u>one</u>", "two", "three")
    page.get_by_label("处理说明").fill("已通知")
    page.get_by_role("button", name="确认这").click()
    page.locator("#notice").wait_for()
    seen = {a.trouble.subject: (a.acknowledged_by, a.note) for a in desk.open_alarms(console.station)}
    assert seen["two"] == seen["<u>one</u>"] == ("operator", "已通知")
    assert seen["three"] == (None, None)
    assert 'name="alarms"' not in console.get("/alarms", "viewer").text
    assert console.post("/alarms/acknowledge", alarms="x").json()["field"] == "alarms"


def test_an_alarm_that_is_not_stored_yet_does_not_keep_the_others_from_being_acknowledged(console):
    console.service.runtime.worker(Troubled).subjects = ("four", "five")
    console.station.clock.advance(5)
    console.service.tick()
    desk.keep_unstored(console.station, [replace(desk.open_alarms(console.station)[0], id=0)])
    numbers = re.search(r'name="alarms" value="(\d+ [\d ]+)"', console.get("/alarms").text)[1]
    desk.keep_unstored(console.station, [])
    assert "go" in console.post("/alarms/acknowledge", alarms=numbers).json()


def test_an_administrator_alone_writes_a_setpoint_and_only_a_permitted_one(console):
    def write(role, celsius):
        return console.post("/control/heating/setpoint", role, stack="A", zone="line", celsius=celsius)

    assert write("operator", 170).status_code == 403
    assert "不合要求" in write("admin", 20).json()["error"]
    assert write("admin", 160).json() == {"go": "/control?stack=A"}
    assert [value for name, value, _ in console.simulator.panel.commands if name == "plc.level"] == [160]
    assert "<button" not in console.get("/control", "viewer").text.partition("<main>")[2]
