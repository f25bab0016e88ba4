"""In Chromium, by forms alone: from an empty folder to two stacks that upload what their analyzers show."""

import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
from pytest import approx

from cems_core.config import load, loads
from cems_core.config.general import Web
from cems_core.config.industries import find_industry, industry_text
from cems_core.hj212.platform import TestPlatform
from cems_core.model.clock import ManualClock
from cems_core.registry import discover
from cems_core.service.service import Service
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.station.station import Station
from cems_core.web.first_run import FirstRun, create_first_run_app
from cems_core.web.server import listening, served, serving
from tests.installing import TUTORIAL, install_folder
from tests.web.console import PASSWORD

# At 0 °C, one atmosphere and no water, 10 m/s through 20 m² is 200 standard m³ a second.
SHOWN = {"gas.so2": 21.53, "gas.o2": 6.2, "plc.velocity": 10, "second.nh3": 2.4, "second.hf": 1.7}
SHOWN |= dict.fromkeys(("plc.temperature", "plc.pressure", "plc.humidity", "plc.stopped"), 0)
SO2, O2, FLOW, MINUTE_DATA = "a21026-Avg", "a19001-Avg", "a00000-Avg", 2051

# What is at the second stack: its analyzer as the simulator plays it, and what is typed for it.
BUILT_IN = SimpleNamespace(
    plugin="nh3",
    device='points.nh3 = { address = 4, type = "float32" }',
    driver="",
    option={"calibration": "manual"},
    code="a21001-Avg",
)
OUTSIDE = SimpleNamespace(
    plugin="hf",
    device='driver = "example_ftir"',
    driver="example_ftir",
    option={"drift_limit": "2"},
    code="a21099-Avg",
)


@contextmanager
def real_plant(folder, links, second, clock):
    """The coal unit's devices, of which the gas analyzer has its words swapped, and the second stack's."""
    text = industry_text(find_industry(discover(), "coal"), "厂", 0)
    for port, link in zip((5020, 5021, 5022), links.values(), strict=False):
        text = text.replace(f"sim+tcp://127.0.0.1:{port}", link)
    gas, others = text.split("[devices.dust]")
    text = gas.replace('"float32"', '"float32", order = "CDAB"') + "[devices.dust]" + others
    text += f'[devices.second]\nlink = "{links["second"]}"\n{second.device}\n'
    with Simulator(loads(text, folder / "plant.toml"), clock) as simulator:
        simulator.panel.overrides.insert(0, lambda source, at: SHOWN.get(source))
        yield


@contextmanager
def first_run(path, visit, clock):
    """As `cems run` does it, but on the test's clock: the first-run page, and then the station on its socket."""
    with listening(Web(port=0), any_port=True) as listener, ExitStack() as running:
        offer = FirstRun(path, listener.getsockname()[1], discover(), clock)
        page = visit(SimpleNamespace(address=f"http://127.0.0.1:{offer.port}"), role=None)
        with listener.dup() as lent, served(create_first_run_app(offer), lent):
            page.goto("/")
            page.fill("[name=code]", offer.code)
            page.click(".primary")
            page.fill("[name=name]", "installer")
            page.fill("[name=password]", PASSWORD)
            page.fill("[name=again]", PASSWORD)
            page.fill("[name=plant]", "东江电厂")
            page.check("[name=industry][value=coal]")
            page.click(".primary")
            page.wait_for_selector("[role=status]")
            page.goto("about:blank")
        clock.set(time.time())
        station = running.enter_context(Station.open(load(path), clock))
        service = running.enter_context(Service(station, manual=True))
        running.enter_context(serving(service.runtime, listener=listener))
        yield page, service


def enter(page, values):
    for name, value in values.items():
        field = page.locator(f'[name="set.{name}"]')
        field.select_option(value) if field.evaluate("each => each.tagName") == "SELECT" else field.fill(
            value
        )
        page.wait_for_selector("#fields:not([data-drawing])", state="attached")


def save(page):
    page.click(".bar .primary")
    with page.expect_navigation():
        page.click("[name=seen]")


def add(page, kind, name):
    page.goto("/setup")
    page.click(f"#{kind} header a")
    page.fill("[name=name]", name)


def wire_the_first_stack(page, links):
    page.goto("/setup")
    for name in ("dust", "plc", "gas"):
        page.click(f"#devices .entries a[href$='.{name}']")
        enter(page, {"link": links[name]})
        if name == "gas":
            page.click("[name=test]")
            assert "21.53" not in page.inner_text("#readings")
            page.click("#readings [name=doubtful][value=so2]")
            page.fill("[name=display]", "21.53")
            page.click("#identify [name=doubtful]")
            page.click(".match:has(.good) [data-pick]")
            page.wait_for_selector("#readings:has-text('21.53')")
        save(page)
    page.click("#stacks .entries a")
    enter(page, {"area_m2": "20"})
    save(page)


def add_the_second_stack(page, link, second):
    add(page, "devices", "second")
    enter(page, {"driver": second.driver, "link": link})
    if not second.driver:
        page.click('[data-add-row="set.points"]')
        enter(page, {"points.new0:name": "nh3", "points.new0.address": "4", "points.new0.type": "float32"})
    save(page)
    add(page, "stacks", "DA002")
    enter(page, {"name": "2号炉"})
    page.check(f'[name="set.plugins"][value={second.plugin}]')
    save(page)
    page.click("#plugins .entries a")
    enter(page, second.option)
    save(page)
    page.click("#channels .primary")
    enter(page, {f"{second.plugin}.source": f"second.{second.plugin}", f"{second.plugin}.unit": "mg/m3"})
    save(page)


@pytest.mark.parametrize("second", [BUILT_IN, OUTSIDE], ids=["built-in", "outside"])
def test_an_empty_folder_becomes_two_stacks_that_upload(second, tmp_path, visit, monkeypatch):
    if second is OUTSIDE:
        install_folder(monkeypatch, TUTORIAL)
    (folder := tmp_path / "station").mkdir()
    clock, path = ManualClock(time.time()), folder / "station.toml"
    names = ("gas", "dust", "plc", "second")
    links = {name: f"tcp://127.0.0.1:{port}" for name, port in zip(names, free_ports(4), strict=True)}
    with (
        real_plant(tmp_path, links, second, clock),
        TestPlatform(password="s3cret") as city,
        first_run(path, visit, clock) as (page, service),
    ):
        comments = [line for line in path.read_text("utf-8").splitlines() if line.startswith("#")]
        wire_the_first_stack(page, links)
        add_the_second_stack(page, links["second"], second)
        add(page, "platforms", "市平台")
        enter(page, {"host": "127.0.0.1", "port": str(city.port), "password": "s3cret"})
        enter(page, {"mn.DA001": "MN1", "mn.DA002": "MN2"})
        if second is OUTSIDE:  # its plugin knows no code
            page.click("[data-fold=set] > summary")
            page.click('[data-add-row="set.channels"]')
            enter(page, {"channels.new0:name": "hf", "channels.new0.code": "a21099"})
        page.click("[name=test]")
        page.wait_for_selector("[data-outcome=answered]")
        save(page)

        def minutes(mn, code):
            sent = (each.get(code) for each in city.received if (each.mn, each.cn) == (mn, MINUTE_DATA))
            return [float(each) for each in sent if each]

        clock.advance(60 - clock.now() % 60)  # the changes apply from the next minute
        for _ in range(200):
            if minutes("MN1", SO2) and minutes("MN2", second.code):
                break
            service.tick()
            service.writer.flush()
            clock.advance(2)
        assert [minutes("MN1", each)[-1:] for each in (SO2, O2, FLOW)] == [
            [approx(21.53)],
            [approx(6.2)],
            [approx(200)],
        ]
        assert minutes("MN2", second.code)[-1:] == [approx(SHOWN[f"second.{second.plugin}"])]
        page.goto("/")
        assert all(each in page.inner_text("main") for each in ("2号炉", "21.5"))
    assert [line for line in path.read_text("utf-8").splitlines() if line.startswith("#")] == comments
