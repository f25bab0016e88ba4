"""Setting a running station up by the forms."""

import html
import re
import tomllib
from types import SimpleNamespace

import pytest

from cems_core.api import hookimpl
from cems_core.model.outputs import Output
from cems_core.model.text import Text
from tests.installing import install
from tests.plant import station_file
from tests.web.console import running_console
from tests.web.forms import confirmed, fields_in, opened, remove, save, typed

REST = """
# The analyzer in the shelter.
[devices.d]
link = "tcp://127.0.0.1:1"  # by the door
points = { gas = { address = 0 }, hot = { address = 1 } }
commands = { zero = { table = "coil", address = 0 }, span = { table = "coil", address = 1 } }

[stacks.A.channels.nh3]
source = "d.gas"
full_scale = 10

[platforms.city]
host = "127.0.0.1"
port = 1
password = "hunter2"
mn = { A = "1" }
"""


@pytest.fixture
def console(tmp_path):
    with running_console(tmp_path, station_file(rest=REST), workers=()) as console:
        yield console


def text_of(console):
    return console.station.config.path.read_text("utf-8")


def written(console):
    return tomllib.loads(text_of(console))


def beside(answer):
    return dict(re.findall(r'data-beside="([^"]*)">([^<]*)', html.unescape(answer["html"])))


def test_every_form_opens_and_none_shows_a_secret(console):
    waiting, seen = ["/setup"], set()
    while waiting:
        if (address := waiting.pop()) not in seen:
            seen.add(address)
            reply = console.get(address)
            assert (reply.status_code, "hunter2" in reply.text) == (200, False), address
            waiting += map(html.unescape, re.findall(r'href="(/setup[^"]*)"', reply.text))
    assert len(seen) > 35


def test_a_new_platform_gets_the_edition_in_force_and_an_old_one_keeps_its_own(console):
    save(console, "platforms", {"host": "127.0.0.1", "port": "2", "mn.A": "2"}, "new")
    save(console, "platforms.city", {"port": "3"})
    assert [each.version for each in console.station.config.platforms.values()] == [2017, 2025]


def test_each_kind_of_table_is_added_and_removed_again(console):
    before, stack = text_of(console), "stacks.A"
    gases = {"gases.zero": ["", "new0"], "gases.span": ["", "new0"], "gases.span.new0.nominal.nh3": "9"}
    gases |= {"gases.zero.new0.valve": "d.zero", "gases.span.new0.valve": "d.span"}
    save(console, "stacks", {"plugins": ["", "co2"], "in_service": "2026-05-01"}, "B")
    save(console, f"{stack}.plugins", {"calibration": "automatic"}, "co2")
    save(
        console,
        f"{stack}.channels",
        {"custom.kind": "process", "custom.unit": "t/h", "custom.label.zh": "蒸汽"},
        "steam",
    )
    save(console, f"{stack}.state", {"source": "d.hot", "below": "5"}, "F")
    save(console, f"{stack}.status", {"source": "d.hot", "flag": "D", "equals": "1，2"}, "")
    save(console, f"{stack}.heating", {"kind": "line", "source": "d.hot"}, "管线")
    save(
        console,
        f"{stack}.sequences",
        {"kind": "zero-span", "channels": ["", "nh3"], "at": "02:45", **gases},
        "每日",
    )
    save(console, "alarms.webhooks", {"format": "wecom", "url": "http://127.0.0.1:1/?key=k"}, "")
    save(console, "working_days", {"holidays": "2028-10-01..2028-10-08, 2028-01-03"}, "2028")
    save(
        console,
        "tax",
        {"until": ["", "new0"], "until.new0:name": "2025Q4", "until.new0.rates_yuan.nox": "2.4"},
    )
    assert written(console)["tax"] == {"until": {"2025Q4": {"rates_yuan": {"nox": 2.4}}}}
    save(console, "tax", {"until": [""]})
    config = console.station.config
    assert list(config.stacks["B"].plugins) == ["co2"]
    assert config.stacks["A"].plugins["co2"].options["calibration"] == "automatic"
    assert config.stacks["A"].channels["steam"].channel.label.zh == "蒸汽"
    assert config.wiring["A"].status[0].condition.equals == (1, 2)
    assert [each.below for each in config.wiring["A"].state.values()] == [5]
    assert [each.kind for each in config.wiring["A"].heating] == ["line"]
    assert [gas.nominal for gas in config.sequences["A"]["每日"].gases] == [{"nh3": 0}, {"nh3": 9}]
    assert config.alarms.webhooks[0].url == "http://127.0.0.1:1/?key=k"
    own = ("plugins.co2", "channels.steam", "state.F", "status[1]", "heating.管线", "sequences.每日")
    for table in (
        "stacks.B",
        *(f"{stack}.{each}" for each in own),
        "alarms.webhooks[1]",
        "working_days.2028",
    ):
        assert "go" in remove(console, table), table
    assert text_of(console).replace("[tax]", "").split() == before.split()


def test_what_belongs_to_a_plugin_or_a_stack_goes_with_it_and_a_device_in_use_stays(console):
    assert 'href="/setup/edit?table=stacks.A.channels.nh3"' in remove(console, "devices.d")["html"]
    save(console, "stacks", {"plugins": ["", "co2"]}, "B")
    save(console, "platforms.city", {"mn.B": "2"})
    assert "go" in remove(console, "stacks.B")
    save(console, "stacks.A", {"plugins": ["", "uv_so2nox"]})
    assert written(console)["platforms"]["city"]["mn"] == {"A": "1"}
    assert not written(console)["stacks"]["A"].get("channels")


def test_a_secret_is_kept_replaced_or_cleared_and_never_sent_back(console):
    save(console, "platforms.city", {"port": "2"})
    assert console.station.config.platforms["city"].password == "hunter2"
    for secret in ("new,bad", "swordfish"):
        fields = typed(opened(console, "platforms.city"), {"password": secret})
        assert not any(
            secret in str(console.send(path, **fields)) for path in ("/setup/edit", "/setup/redraw")
        )
    assert "go" in confirmed(console, fields)
    assert console.station.config.platforms["city"].password == "swordfish"
    save(console, "platforms.city", {"password:clear": "on"})
    assert "password" not in written(console)["platforms"]["city"]


def test_of_two_people_the_second_is_refused(console):
    first, second = (typed(opened(console, "devices.d"), {"unit_id": each}) for each in "23")
    assert "go" in confirmed(console, first)
    assert "已被修改" in confirmed(console, second)["error"]
    assert written(console)["devices"]["d"]["unit_id"] == 2
    assert (
        '# The analyzer in the shelter.\n[devices.d]\nlink = "tcp://127.0.0.1:1"  # by the door'
        in text_of(console)
    )


def test_each_problem_names_its_field_and_nothing_is_saved(console):
    before, device = text_of(console), opened(console, "devices.d")
    for values, fields in [
        ({"unit_id": "三", "points.1:name": "gas"}, {"set.unit_id", "set.points.1"}),
        ({"link": "door", "points.1.address": "70000"}, {"set.link", "set.points.1.address"}),
    ]:
        assert set(beside(confirmed(console, typed(device, values)))) == fields
    assert set(beside(confirmed(console, opened(console, "devices", "d")))) == {"name"}
    assert "go" not in confirmed(console, typed(opened(console, "web"), {"port": "1"}))
    assert "go" not in confirmed(console, typed(opened(console, "station"), {"data_dir": "other"}))
    assert console.get("/setup/edit", table="devices.gone").status_code == 400
    assert text_of(console) == before


def test_another_driver_brings_its_own_fields_and_drops_the_old_ones(console):
    fields = typed(
        opened(console, "devices", "hg"), {"driver": "ut3000", "link": "tcp://127.0.0.1:2", "max_gap": "3"}
    )
    redrawn = fields_in(console.send("/setup/redraw", **fields)["html"])
    assert ("set.max_gap" in redrawn, redrawn["set.link"]) == (False, ["tcp://127.0.0.1:2"])
    assert "go" in confirmed(console, typed(fields | redrawn, {"unit": "ug/m3"}))
    assert written(console)["devices"]["hg"] == {
        "driver": "ut3000",
        "link": "tcp://127.0.0.1:2",
        "unit": "ug/m3",
    }


class Pipe(Output):
    id = "pipe"
    label = Text("管道", "Pipe")

    folder: str
    token: str = ""

    def send(self, batch):
        raise AssertionError("it is never saved")


def test_an_outputs_form_only_drafts_its_lines(monkeypatch, tmp_path):
    install(monkeypatch, "pipe", "cems-pipe", SimpleNamespace(cems_outputs=hookimpl(lambda: [Pipe])))
    with running_console(tmp_path, workers=()) as console:
        fields = typed(
            opened(console, "outputs", "dcs"), {"output": "pipe", "folder": "out", "token": "abc123"}
        )
        lines = html.unescape(re.search(r"<pre>(.*)</pre>", confirmed(console, fields)["html"], re.DOTALL)[1])
        assert tomllib.loads(lines)["outputs"]["dcs"] == {
            "output": "pipe",
            "folder": "out",
            "token": "<hidden, new>",
        }
        assert "outputs" not in written(console)


def test_in_a_browser_what_was_typed_survives_new_rows_and_problems(console, visit):
    page = visit(console, width=390)
    page.goto("/setup/edit?table=platforms.city")
    page.fill('[name="set.password"]', "swordfish")
    page.select_option('[name="set.version"]', "2025")
    page.click("[data-fold=set] > summary")
    page.fill('[name="set.heartbeat_seconds"]', "0")
    page.click('[data-add-row="set.channels"]')
    page.select_option('[name="set.channels.new0:name"]', "o2")
    page.select_option('[name="set.channels.new0.enabled"]', "false")
    page.click("[data-fold=set] > summary")
    page.click(".bar .primary")
    assert "1" in page.inner_text('[data-control="set.heartbeat_seconds"] .complaint')
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.fill('[name="set.heartbeat_seconds"]', "30")
    page.press('[name="set.heartbeat_seconds"]', "Enter")
    page.click("[name=seen]")
    page.wait_for_url("**/setup")
    city = console.station.config.platforms["city"]
    assert (city.password, city.heartbeat_seconds, "o2" in city.factors["A"]) == ("swordfish", 30, False)
