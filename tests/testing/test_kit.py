from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import pytest

from cems_core import api
from cems_core.api import Rules, Term, Text, Tier, Unit
from cems_core.registry import discover
from cems_core.testing import PluginChecks, check_plugin, kit, trial_day

LABEL = Text("气体", "Gas")
GAS = api.Channel(id="gas", label=LABEL, unit=Unit.MG_M3, typical=5)
STANDARD = api.Standard(id="gas", label=LABEL, document=LABEL, channels=(GAS,))
DRIFT = api.Drift(clause="1", channels=("gas",), limit=2)
FORM = api.Form(
    period=api.Period.DAY, title="日报", clause="1", columns=(api.Mass("gas"),), total=api.Total("合计")
)


def registry_with(*drivers, **changes):
    module = SimpleNamespace(
        cems_standards=api.hookimpl(lambda: [replace(STANDARD, **changes)]),
        cems_drivers=api.hookimpl(lambda: drivers),
    )
    return discover({"gas": module})


def findings(*drivers, **changes):
    return "\n".join(map(str, check_plugin("gas", registry_with(*drivers, **changes))))


def channel(**changes):
    return {"channels": (replace(GAS, **changes),)}


def rules(**parts):
    return {"rules": lambda options: Rules(**parts)}


def tiers(*table, unit=Unit.MG_M3):
    return rules(tests=(api.Accuracy(clause="1", channels=("gas",), unit=unit, tiers=table, pairs=9),))


def campaign(*items, **more):
    return rules(
        campaigns=(api.Campaign(id="first", label=LABEL, clause="1", title="", items=items, **more),)
    )


class Untitled(api.StandardOptions):
    depth: int = 1


@pytest.mark.parametrize("name", ["co2", "hg", "hj75", "incineration", "nh3", "nmhc", "uv_so2nox"])
def test_the_bundled_plugins_pass(cems, name):
    assert cems("plugins", "test", name).output == f"{name} passed.\n"


@pytest.mark.parametrize(
    ("changes", "check", "words"),
    [
        (channel(terms=(Term("nothing"),)), "loading", "nothing"),
        (channel(unit=Unit.PPM), "units", "no mass follows"),
        (channel(reading_unit=Unit.PPM), "units", "reading_unit ppm"),
        (channel(hj212_unit=Unit.PA), "units", "hj212_unit Pa"),
        (channel(terms=(Term("gas"),)), "terms", "derived from itself"),
        (channel(terms=(Term("gas"), Term("gas"))), "terms", "added twice"),
        (channel(hj212_code="A21001"), "", "nh3"),
        (channel(hj212_code="a;1"), "names", "letters and digits"),
        (channel(label=Text("", "Gas")), "labels", "channels[gas].label"),
        (channel(label="Gas"), "labels", "write it as Text"),
        (rules(tests=(replace(DRIFT, label=Text("漂移", "漂移")),)), "labels", "tests[drift].label"),
        ({"options": Untitled}, "labels", "options.depth"),
        ({"forms": (FORM, FORM)}, "forms", "two forms"),
        ({"forms": (replace(FORM, period=api.Period.HOUR),)}, "forms", "covers a day"),
        ({"forms": (replace(FORM, columns=(api.Mean("gsa"),)),)}, "forms", "no channel gsa"),
        ({"forms": (replace(FORM, columns=(api.Mass("o2"),)),)}, "forms", "no pollutant"),
        (tiers(Tier(below=5)), "tiers", "have no tier"),
        (tiers(Tier(below=9), Tier(below=5), Tier()), "tiers", "overlap"),
        (tiers(Tier(), Tier()), "tiers", "overlap"),
        (tiers(Tier(absolute=2, relative=10)), "tiers", "has absolute and relative"),
        (tiers(Tier(below=5, up_to=6), Tier()), "tiers", "not both"),
        (tiers(Tier(), unit=Unit.PPM), "tiers", "cannot be given in ppm"),
        (rules(tests=(replace(DRIFT, channels=("gsa",)),)), "references", "no channel gsa"),
        (rules(tests=(DRIFT, DRIFT)), "references", "declared twice"),
        (rules(duties=(api.Duty("drift", ("gas",), api.Every(days=1), "1"),)), "references", "no test drift"),
        (rules(sequences=api.calibration_sequences("gas")), "references", "sequences[zero-span]"),
        (campaign(api.Required("leak", ("gas",))), "references", "no test leak"),
        (campaign(follows=api.Follows("trial", "1")), "references", "follows trial"),
        ({"rules": lambda options: 1 / 0}, "", "ZeroDivisionError"),
    ],
)
def test_a_faulty_declaration_is_named(changes, check, words):
    assert any(line.startswith(check) and words in line for line in findings(**changes).splitlines())


def test_a_driver_that_misreads_its_emulator_and_a_report_that_fails_are_named():
    class Tenfold(api.ByteDriver):
        id = "tenfold"
        label = LABEL

        def point_names(self):
            return ["gas", "forgotten"]

        def read(self, link):
            return {"gas": api.Reading(10 * float(link.ask(b"?", b"\n")))}

        def emulator(self, instrument):
            return SimpleNamespace(answer=lambda received: b"%f\n" % instrument.value("gas"))

    found = findings(Tenfold, forms=(replace(FORM, total=None),))
    assert "drivers: tenfold: its emulator shows 12 for gas, but it reads 120" in found
    assert "nothing for forgotten" in found
    assert "day: gas.forms.day: the report fails" in found


def test_a_fault_that_leaves_no_flag_is_named(monkeypatch):
    monkeypatch.setattr(trial_day, "_faults", lambda standard: ())
    assert "day: gas 08:00: the hour is flagged N, not D." in findings()


def test_the_command_and_the_pytest_class_fail_with_the_findings(cems, monkeypatch):
    class Checks(PluginChecks):
        plugin = "gas"

    monkeypatch.setattr(kit, "discover", lambda: registry_with(**channel(unit=Unit.PPM)))
    assert "units: gas" in cems("plugins", "test", "gas", status=1).output
    with pytest.raises(AssertionError, match="units: gas"):
        Checks().test_the_kit_finds_nothing_wrong()


def test_an_unknown_plugin_is_bad_input(cems):
    assert "Did you mean nmhc?" in cems("plugins", "test", "nmch", status=2).output


def test_a_rule_for_substitutes_that_throws_is_named():
    assert "ZeroDivisionError" in findings(**rules(substitution=api.Substitution(fill=lambda gap: 1 / 0)))


@dataclass(frozen=True, kw_only=True)
class Own(api.Test):
    headings = (api.READING, api.Heading("blank", LABEL, required=False))
    of_row: Any

    def judge(self, trial):
        return self.of_row(trial.rows[0])


def verdict(value, **more):
    return api.Verdict(results=[api.Result(name="a", label=LABEL, value=value, limit=1, unit="")], **more)


@pytest.mark.parametrize(
    ("of_row", "words"),
    [
        (lambda row: verdict(1 / row["reading"]), "of zeros gives ZeroDivisionError"),
        (lambda row: verdict(row["reading"] - row["blank"]), "optional cells empty gives TypeError"),
        (lambda row: None, "not Verdict"),
        (lambda row: api.Verdict(results=[]), "no results"),
        (lambda row: verdict(0, warnings=["in one language"]), "in one language"),
    ],
)
def test_a_judge_that_fails_on_some_sheet_is_named(monkeypatch, of_row, words):
    monkeypatch.delitem(kit.BEHAVIOUR, "day")
    found = findings(
        **rules(tests=(Own(id="own", label=LABEL, clause="1", channels=("gas",), of_row=of_row),))
    )
    assert found.startswith("tests: tests[own]")
    assert words in found


@pytest.mark.parametrize("changes", [{"id": "hcl"}, {"label": Text("氯化氢", "HCl gas")}])
def test_another_standards_substance_may_be_declared_again_with_its_code(monkeypatch, changes):
    monkeypatch.delitem(kit.BEHAVIOUR, "day")
    assert findings(**channel(hj212_code="a21024", **changes)) == ""


MAP = """
[stacks.X]
plugins.gas = {}
channels.gas = { source = "box.gas", basis = "wet" }
[devices.box]
link = "tcp://127.0.0.1:5020"
points.gas.address = 0
"""


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (MAP.encode(), ""),
        (None, "package-data"),
        (b"[stacks", "not TOML"),
        (f"# 点表{MAP}".encode("gbk"), "UTF-8"),
        (b"stacks = 1", "stacks"),
        (
            MAP.replace("box.gas", "box.gsa").encode(),
            "stacks.X.channels.gas.source: The device box has no point",
        ),
        (MAP.replace("address", "adress").encode(), "adress"),
        (
            MAP.replace("plugins.gas", "plugins.nh3").replace("channels.gas", "channels.nh3").encode(),
            "no channel",
        ),
    ],
)
def test_the_site_map_must_fit_into_a_station_file(monkeypatch, tmp_path, content, words):
    monkeypatch.delitem(kit.BEHAVIOUR, "day")
    if content:
        (tmp_path / "map.toml").write_bytes(content)
    found = findings(site_map=tmp_path / "map.toml")
    assert (found.startswith("site-map: gas.site_map: ") and words in found) if words else not found
