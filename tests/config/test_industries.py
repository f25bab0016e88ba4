import re
from dataclasses import replace

import polars as pl
import pytest

from cems_core.config import ConfigError, load, loads
from cems_core.config.industries import find_industry, industries, industry_text
from cems_core.control.heating import unsupervised
from cems_core.model.flags import Flag
from cems_core.model.periods import DAY, HOUR, Period, Span
from cems_core.records.importing import store_minutes
from cems_core.registry import discover
from cems_core.service.commissioning.checklist import checklist
from cems_core.service.service import Service
from cems_core.sim.plant import Plant
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.station.simulated import simulating
from cems_core.testing.site_maps import industry_templates
from tests.installing import bringing
from tests.plant import open_station

# Reference O2, and the hourly limits.
ULTRA_LOW = {"so2": 35, "nox": 50, "dust": 10}
USUAL = {
    "coal": (6, ULTRA_LOW),
    "cement": (10, ULTRA_LOW | {"nh3": 8}),
    "sinter": (16, ULTRA_LOW),
    "incinerator": (11, {"so2": 100, "nox": 300, "dust": 30, "co": 100, "hcl": 60}),
    "voc": (None, {"nmhc": 60}),
}


@pytest.mark.parametrize("name", USUAL)
def test_init_writes_the_usual_limits_and_marks_each(cems, tmp_path, name):
    cems("init", "--industry", name)
    config, (o2, limits) = load(tmp_path / "station.toml"), USUAL[name]
    limited = [each for each in config.stack("DA001").pollutants if each.limit]
    assert {each.id: (each.limit, each.reference_o2) for each in limited} == {
        k: (v, o2) for k, v in limits.items()
    }
    assert config.warnings == ()
    lines = re.findall(r".*(?:limit|reference_o2) = .*", config.path.read_text("utf-8"))
    assert all(re.search("请核对排污许可证.*check against your permit", line) for line in lines)


def on_free_ports(name):
    ports = iter(free_ports(4))
    text = industry_text(find_industry(discover(), name))
    return re.sub(r"(?<=tcp://127.0.0.1:)\d+", lambda _: str(next(ports)), text)


@pytest.mark.parametrize("name", USUAL)
def test_a_stranger_on_a_placeholders_port_is_never_stored_and_one_alarm_says_why(tmp_path, name):
    with (
        open_station(tmp_path, on_free_ports(name)) as station,
        Simulator(station.config, station.clock),  # that does not make itself known
        Service(station, manual=True) as service,
    ):
        for _ in range(40):
            service.acquisition.poll_once()
            station.clock.advance(4)
        service.tick()
        service.flush()
        assert not station.record("DA001").recorded
        troubles = [each for worker in service.runtime.workers for each in worker.troubles()]
        assert ["placeholder" in each.message.en for each in troubles if each.kind != "backup"] == [True]
        assert "placeholder" in next(e.detail.en for e in checklist(station, "DA001") if e.id == "devices")
        with simulating(station.config):
            service.tick()
        service.acquisition.poll_once()
        assert service.acquisition.devices()["gas"].ok


def test_a_real_address_cannot_keep_the_simulators_prefix():
    with pytest.raises(ConfigError, match=r"take sim\+ off"):
        loads(on_free_ports("coal").replace("127.0.0.1", "192.0.2.10"), "station.toml")


@pytest.mark.parametrize("name", USUAL)
def test_the_simulated_plant_runs_it_with_nothing_amiss(tmp_path, name):
    with (
        open_station(tmp_path, on_free_ports(name)) as station,
        Simulator(station.config, station.clock),
        simulating(station.config),
        Service(station, manual=True) as service,
    ):
        start = station.now()
        for _ in range(16):
            service.acquisition.poll_once()
            station.clock.advance(4)
        service.tick()
        service.flush()
        minutes = station.record("DA001").minutes(Span(start, start + 60))
        assert set(minutes.filter(pl.col("channel").is_in(list(USUAL[name][1])))["flag"]) == {Flag.N}
        assert [each for worker in service.runtime.workers for each in worker.troubles() if each.stack] == []
        done = {each.id for each in checklist(station, "DA001") if each.done}
        assert done == {"channels", "devices", "readings", "heating"}


def test_a_simulated_month_of_the_tightest_keeps_its_limits(tmp_path):
    with open_station(tmp_path, industry_text(find_industry(discover(), "coal"))) as station:
        span = Span(station.now() - 30 * DAY, station.now())
        store_minutes(station.record("DA001"), list(Plant(station.config).history("DA001", span)), "test")
        for channel, limit in ULTRA_LOW.items():
            corrected = station.results("DA001", Period.HOUR, span, [channel])["corrected"]
            assert corrected.count() == 30 * DAY // HOUR
            assert 0 < corrected.min() < corrected.max() < limit


def test_init_refuses_what_it_cannot_do(cems, tmp_path):
    assert "Did you mean coal" in cems("init", "--industry", "cole", status=2).stderr
    cems("init", "--industry", "coal", "--plugin", "nh3", status=2)
    assert list(tmp_path.iterdir()) == []


def test_an_outsider_gives_an_industry_and_never_displaces_another(tmp_path):
    usual = discover()
    (template := tmp_path / "kiln.toml").write_text("[stacks.K.plugins.own]\n", "utf-8")
    given = replace(find_industry(usual, "coal"), template=template)
    registry = discover({"own": bringing(replace(usual.standards["nh3"], id="own", industries=(given,)))})
    assert [name for name in industries(registry) if "coal" in name] == ["hj75:coal", "own:coal"]
    assert list(loads(industry_text(find_industry(registry, "own:coal")), "s.toml", registry).stacks) == ["K"]
    assert list(industry_templates(registry.plugins[-1], registry)) == []
    template.write_text("[stacks.K.plugins.lost]\n", "utf-8")
    assert "lost" in str(next(industry_templates(registry.plugins[-1], registry)))


@pytest.mark.parametrize("name", USUAL)
def test_any_template_takes_further_plugins_and_says_which_zones_they_lack(tmp_path, name):
    text = on_free_ports(name)
    point = re.search(r'source = "([\w.]+)"', text)[1]
    for plugin in ("nh3", "hg", "co2"):
        if f"plugins.{plugin}]" not in text:
            text = text.replace(
                "[stacks.DA001.channels]", f'[stacks.DA001.channels]\n{plugin}.source = "{point}"'
            )
            text += f"[stacks.DA001.plugins.{plugin}]\n"
    config = loads(text, tmp_path / "station.toml")
    assert {("hg", "probe"), ("hg", "line"), ("co2", "line")} <= set(config.wiring["DA001"].unsupervised)
    assert f"采样探头（{config.standards['hg'].label.zh}）" in unsupervised(config, "DA001").zh
