"""Two packages claim one id."""

import json
from types import SimpleNamespace

import pytest

from cems_core.api import Channel, InputError, ModbusDriver, Output, Report, Standard, Text, Unit
from cems_core.config import ConfigError, load, loads
from cems_core.registry import discover
from cems_core.testing import check_plugin
from tests.hooks.conftest import offering
from tests.installing import bringing, install
from tests.plant import open_station, station_file
from tests.web.console import running_console

WORDS = Text("别家的", "Another's")
DEVICE = '[devices.x]\nlink = "tcp://127.0.0.1:5020"\n'


def standard(name, channel):
    channels = (Channel(id=channel, label=WORDS, unit=Unit.MG_M3),)
    return Standard(id=name, label=WORDS, document=WORDS, channels=channels)


def driver(name):
    return type("Rival", (ModbusDriver,), {"id": name, "__module__": __name__})


def preferring(text, *packages):
    return text.replace("[web]", f"prefer_packages = {json.dumps(packages)}\n[web]")


@pytest.fixture
def rival(monkeypatch):
    install(monkeypatch, "ftir", "Acme_FTIR", bringing(standard("nh3", "nh3"), standard("hbr", "hbr")))


@pytest.mark.parametrize("entry_point", ["aaa", "nh3", "zzz"])
@pytest.mark.parametrize("command", [("check",), ("run", "--duration", "0")])
def test_a_used_standard_stops_the_start_whichever_loads_first(
    cems, tmp_path, monkeypatch, entry_point, command
):
    install(monkeypatch, entry_point, "acme", bringing(standard("nh3", "nh3")))
    text = station_file(rest="[stacks.A.channels.nh3]\nlimit = 8")
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    (said,) = cems(*command, status=2).output.splitlines()
    assert all(each in said for each in ("stacks.A.plugins.nh3", "acme 0.3", "cems-core 1."))
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize("name", ["modbus", "teledyne_t201"])
def test_a_driver_stops_the_start_only_where_a_device_has_it(monkeypatch, name):
    install(monkeypatch, "acme", "acme", bringing(drivers=[driver(name)]))
    with pytest.raises(ConfigError, match=rf"driver {name} is claimed by (?=.*acme 0.3)(?=.*cems-core)"):
        loads(station_file(rest=DEVICE + (f'driver = "{name}"' if name != "modbus" else "")), "station.toml")
    assert "nh3" in loads(station_file(), "station.toml").stack("A").plugins


def test_an_unused_one_is_only_reported_and_the_rest_of_both_plugins_works(cems, tmp_path, rival):
    text = station_file(plugins=["hbr"], rest=DEVICE + 'driver = "teledyne_t201"')
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    for command in (["check"], ["plugins", "list"]):
        assert "nh3 is claimed by Acme_FTIR 0.3 (plugin ftir) and cems-core" in cems(*command).output
    listed = json.loads(cems("plugins", "list", "--json").stdout)
    assert [each["plugin"] for each in listed["failures"]] == ["ftir", "nh3"]
    assert "nh3" not in [each["id"] for each in listed["standards"]]
    with running_console(tmp_path, text, workers=[]) as console:
        assert "Acme_FTIR 0.3（插件 ftir）" in console.get("/plugins").raise_for_status().text


@pytest.mark.parametrize("command", ["init --plugin nh3", "plugins map nh3", "qa tests --plugin nh3"])
def test_a_command_with_no_station_does_not_guess(cems, rival, command):
    assert "Acme_FTIR" in cems(*command.split(), status=2).output


def test_the_kit_finds_it(rival):
    assert [(each.check, "cems-core" in each.message.en) for each in check_plugin("ftir")] == [
        ("loading", True)
    ]


@pytest.mark.parametrize(("package", "has_duties"), [("cems-core", True), ("acme-ftir", False)])
def test_the_station_file_can_choose(cems, tmp_path, rival, package, has_duties):
    (file := tmp_path / "station.toml").write_text(preferring(station_file(), package), encoding="utf-8")
    config = load(file)
    assert bool(config.rules(config.stack("A"), "nh3").duties) == has_duties
    assert f"That of {package} is used" in cems("check").output
    listed = json.loads(cems("plugins", "list", "--json").stdout)
    (chosen,) = (each for each in listed["standards"] if each["id"] == "nh3")
    assert (chosen["package"].startswith("cems-core"), listed["failures"]) == (has_duties, [])


def test_choosing_both_is_no_choice(rival):
    with pytest.raises(ConfigError, match="claimed by"):
        loads(preferring(station_file(), "cems-core", "acme-ftir"), "station.toml")


def test_a_chosen_package_that_is_gone_is_not_replaced():
    with pytest.raises(ConfigError, match="acme-ftir is not installed"):
        loads(preferring(station_file(), "acme-ftir"), "station.toml")


def test_a_broken_plugin_is_not_replaced_by_a_standard_of_its_name(monkeypatch):
    install(monkeypatch, "hj75", "acme", SimpleNamespace())
    text = station_file(plugins=["hj75"])
    with pytest.raises(ConfigError, match=r"acme 0.3 \(plugin hj75, which failed to load"):
        loads(text, "station.toml")
    with pytest.raises(ConfigError, match="hj75 failed to load"):
        loads(preferring(text, "acme"), "station.toml")
    assert "dust" in loads(preferring(text, "cems-core"), "station.toml").stack("A").channels


def test_a_past_that_needs_it_names_both(tmp_path, monkeypatch):
    with open_station(tmp_path) as station:
        past = station.config.stack("A")
    install(monkeypatch, "acme", "acme", bringing(standard("nh3", "nh3")))
    with pytest.raises(InputError, match=r"past of A .* acme 0.3 .* cems-core"):
        loads(station_file(plugins=["hg"]), "station.toml").rules(past, "nh3")


def test_handing_on_the_cores_own_driver_contests_nothing():
    assert discover({"acme": bringing(drivers=[ModbusDriver])}).contests == ()


@pytest.fixture
def rival_extras(monkeypatch):
    for package in ("acme", "beta"):
        label = Text(package, package)

        class Rival(Output):
            id = "mqtt"

            def send(self, closed): ...

        Rival.label = label
        report = Report(id="site-peaks", label=label, build=print, standard="hg")
        install(monkeypatch, package, package, offering([report], [Rival]))


def test_a_report_and_an_output_are_contested_like_a_standard(cems, tmp_path, rival_extras):
    with pytest.raises(ConfigError, match=r"output mqtt is claimed by acme 0.3 .* beta 0.3"):
        loads(station_file(rest="[outputs.mqtt]"), "station.toml")
    (tmp_path / "station.toml").write_text(station_file(), encoding="utf-8")
    assert "report site-peaks is claimed by acme" in cems("check").output
    assert load(tmp_path / "station.toml").reports["site-peaks"].report.standard == "hg"
    assert [each.check for each in check_plugin("beta")] == ["loading"] * 2


@pytest.mark.parametrize("package", ["acme", "beta"])
def test_the_station_file_chooses_a_report_and_an_output_too(rival_extras, package):
    config = loads(preferring(station_file(rest="[outputs.mqtt]"), package), "station.toml")
    output, offered = config.outputs["mqtt"], config.reports["site-peaks"]
    assert {output.plugin, output.output.label.en, offered.plugin, offered.report.label.en} == {package}


def test_a_choice_that_would_settle_nothing_is_not_advised(monkeypatch):
    for name in ("one", "two"):
        install(monkeypatch, name, "acme", bringing(standard("hbr", "hbr")))
    (contest,) = discover().contests
    assert "prefer_packages" not in contest.text.en


def test_the_console_says_which_standard_another_would_replace(tmp_path):
    with running_console(tmp_path, station_file(plugins=["hj75"]), workers=[]) as console:
        before, _ = console.get("/plugins").text.split("并停用通道相同的")
    assert "HJ 1045" in before.rpartition("<h2>")[2]
