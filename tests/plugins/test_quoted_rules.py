"""hj75 and incineration, whose every figure is a setting."""

import re
from statistics import fmean

import pytest
from openpyxl import load_workbook
from pytest import approx

from cems_core.acquire.acquisition import Acquisition
from cems_core.admin.configuring.usual_settings import usual_settings
from cems_core.api import Every, InputError, Period
from cems_core.config import ConfigError, loads
from cems_core.model.clock import ManualClock
from cems_core.model.periods import DAY, Span
from cems_core.qa.catalog import tests_for as offered
from cems_core.qa.flue import like_the_gases
from cems_core.quality.campaigns import Campaigns
from cems_core.quality.evaluating import Offer
from cems_core.records.importing import store_minutes
from cems_core.registry import discover
from cems_core.reports.formats import render
from cems_core.review.documents.parameters import parameter_sheet
from cems_core.sim.simulator import Simulator, free_ports
from cems_plugins import hj75, incineration, uv_so2nox
from tests.plant import at, hourly, open_station, result, station_file
from tests.plugins.judging import judged, pairs

PLUGIN = dict.fromkeys(("so2", "no", "nox", "dust", "o2"), "hj75") | dict.fromkeys(
    ("co", "hcl"), "incineration"
)
DRIFT = "zero_start zero_end span_start span_end"
START = "2026-03-01 00:00"


def verdict(test, channel, columns, rows, full_scale=100, **more):
    unit = None if channel in ("dust", "o2") else "ppm"
    return judged(PLUGIN[channel], test, channel, columns, rows, unit=unit, full_scale=full_scale, **more)


def rules(plugin=hj75, **options):
    return plugin.STANDARD.rules(plugin.STANDARD.options(**options))


@pytest.mark.parametrize(
    ("channel", "reference", "allowed"),
    [
        *(
            (gas, *edge)
            for gas in ("so2", "nox", "co")
            for edge in [(19, 6), (40, 12), (50, 20), (250, 37.5)]
        ),
        *(("hcl", *edge) for edge in [(49, 15), (100, 30), (250, 75)]),
        *(("dust", *edge) for edge in [(10, 5), (20, 6), (50, 15), (100, 25), (200, 40), (300, 45)]),
        *(("o2", *edge) for edge in [(5, 1), (6, 0.9)]),
    ],
)
def test_accuracy_tiers(channel, reference, allowed):
    count = 5 if channel == "dust" else 9
    found = [
        verdict("accuracy", channel, *pairs(reference, error, count)).standing
        for error in (allowed, allowed + 0.01)
    ]
    assert found == ["within", "out_of_control"]
    with pytest.raises(InputError, match=f"At least {count} pairs"):
        verdict("accuracy", channel, *pairs(reference, 0, count - 1))


@pytest.mark.parametrize(("channel", "edge"), [("so2", 100), ("no", 200), ("co", 200), ("hcl", 200)])
def test_the_indication_error_changes_its_basis_with_the_range(channel, edge):
    def limits(scale):
        rows = [(scale * share, scale * share) for share in (0.9, 0.55, 0.25)] * 3
        found = verdict("indication-error", channel, "nominal reading", rows, scale)
        return {(each.limit, each.unit) for each in found.results}

    assert (limits(edge), limits(edge - 1)) == ({(5, "%")}, {(2.5, "% F.S.")})


@pytest.mark.parametrize(("channel", "seconds"), [("so2", 200), ("nox", 200), ("co", 200), ("hcl", 400)])
def test_response_time(channel, seconds):
    found = [verdict("response-time", channel, "seconds", [(seconds + more,)] * 3).passed for more in (0, 1)]
    assert found == [True, False]


@pytest.mark.parametrize(
    ("channel", "limit", "zero", "span"),
    [*((gas, 2.5, 5, 10) for gas in ("so2", "no", "co", "hcl")), ("dust", 2, 8, 8)],
)
def test_drift_limits(channel, limit, zero, span):
    changes = [(limit, limit), (limit + 0.1, 0), (zero, span), (zero + 0.1, 0), (0, span + 0.1)]
    found = [verdict("drift", channel, DRIFT, [(0, z, 85, 85 + s)]).standing for z, s in changes]
    assert found == ["within", "beyond", "beyond", "out_of_control", "out_of_control"]


def test_oxygen_loses_control_like_the_gases_and_not_like_dust():
    test = like_the_gases(offered(rules(), "o2")["drift"], [rules()])
    assert (test.zero_out_of_control, test.span_out_of_control) == (5, 10)


@pytest.mark.parametrize(
    ("options", "gas", "dust"),
    [
        ({}, [7, 90, 90], [15, 90]),
        ({"calibration": "automatic"}, [1, 90, 180], [1, 180]),
        ({"in_situ": True, "dust": {"calibration": "automatic"}}, [15, 90], [1, 180]),
        ({"calibration_days": 3, "dust": {"manual_days": 9, "verification_months": 1}}, [3, 90, 90], [9, 30]),
    ],
)
def test_duties(options, gas, dust):
    def days(found, channel):
        periods = (each.every for each in found.duties if channel in each.channels)
        return [each.months * 30 + each.days + each.hours / 24 for each in periods]

    assert [days(rules(**options), name) for name in ("so2", "nox", "dust")] == [gas, gas, dust]
    shared = {key: value for key, value in options.items() if key != "dust"}
    assert [days(rules(incineration, **shared), name) for name in ("co", "hcl")] == [gas, gas]


@pytest.mark.parametrize(("plugin", "celsius"), [(hj75, 120), (incineration, 180)])
def test_only_an_extractive_system_has_a_heated_line(plugin, celsius):
    def of(found):
        items = {item.id: item.every for *_, item in found.upkeep.items("")}
        heating = {(each.zone, each.lowest, each.above_dew_point) for each in found.heating}
        return heating, "leaks" in items, items["calibration"], [each.id for each in found.sequences]

    hot = {("probe", celsius, 10), ("line", celsius, 10)}
    assert of(rules(plugin)) == (hot, True, Every(days=7), ["zero-span", "system-calibration"])
    assert of(rules(plugin, in_situ=True)) == (set(), False, Every(days=15), ["zero-span"])


def test_a_stack_can_move_between_the_two_standards_of_so2_and_nox():
    assert hj75.STANDARD.channels[:4] == uv_so2nox.STANDARD.channels


@pytest.mark.parametrize(
    ("measured", "owed"),
    [
        ("dust", {"drift": "dust", "correlation": "dust"}),
        ("no", {"drift": "no", "indication-error": "no", "response-time": "no", "accuracy": "nox"}),
        ("nox", dict.fromkeys(("drift", "indication-error", "response-time", "accuracy"), "nox")),
    ],
)
def test_commissioning_asks_only_for_what_the_stack_measures(tmp_path, measured, owed):
    with open_station(tmp_path, station_file(plugins=["hj75"]), "2026-03-01 02:00") as station:
        store_minutes(station.record("A"), [hourly(START, 1, {}, **{measured: 5.0})], "test")
        lines = Campaigns(station, "A", "hj75").progress("commissioning").lines
    assert [(each.item.test, each.channel) for each in lines] == list(owed.items())


def test_an_imported_history_of_nox_adds_no_gas_tests_to_those_of_the_wired_no(tmp_path):
    wiring = '[devices.gas]\nlink = "tcp://127.0.0.1:1"\npoints.no = { address = 0 }\n'
    text = station_file(plugins=["hj75"], rest=wiring + '[stacks.A.channels]\nno.source = "gas.no"')
    with open_station(tmp_path, text, "2026-03-01 02:00") as station:
        store_minutes(station.record("A"), [hourly(START, 1, {}, nox=5.0)], "test")
        lines = Campaigns(station, "A", "hj75").progress("commissioning").lines
    on_gas = [(test, "no") for test in ("drift", "indication-error", "response-time")]
    assert [(each.item.test, each.channel) for each in lines] == [*on_gas, ("accuracy", "nox")]


def test_one_changed_figure_keeps_the_rest_of_its_table_and_shows_everywhere(tmp_path):
    text = station_file(plugins=["hj75"], rest="so2.drift = 2")
    with open_station(tmp_path, text, "2026-03-01 02:00") as station:
        stack = station.config.stack("A")
        tests = offered(station.config.rules(stack, "hj75"), "so2")
        forms = usual_settings(station.config, stack, text).plugins
        (form,) = (each for each in forms if each.label.en.endswith("· SO2"))
        sheet = render(parameter_sheet(station, "A", Span(at(START), at(START) + DAY)), "html").decode()
    assert (tests["drift"].limit, tests["indication-error"].small_range.below) == (2, 100)
    assert (form.settings["so2.drift"].written, form.settings["so2.small_range_below"].default) == (2, 100)
    assert "响应时间（s）：200；漂移限值（%F.S.）：2；" in sheet
    assert Offer.find(discover(), "hj75", "dust", "drift", {"dust.drift": "1.5"}).test.limit == 1.5


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("so2.drfit = 2", r"so2\.drfit.*drift"),
        ("nox.drift = 6", r"nox\.drift must not"),
        ("dust.drift = 9", "out_of_control"),
        ("dust.accuracy = [{ up_to = 10, absolute = 5 }]", r"dust\.accuracy.*end with one"),
        ("so2.accuracy = [{ absolute = 5, relative = 5 }]", "one of absolute"),
        ("procedure.span_gas = [100, 80]", r"span_gas.*lowest, highest"),
        ("so2 = 5", "Write a table"),
    ],
)
def test_a_wrong_figure_is_named(line, words):
    with pytest.raises(ConfigError, match=words):
        loads(station_file(plugins=["hj75"], rest=line), "station.toml")


def test_both_site_maps_run_together_on_the_simulator(tmp_path):
    ports, plugins = iter(free_ports(4)), (hj75, incineration)
    maps = "".join(each.STANDARD.site_map.read_text(encoding="utf-8") for each in plugins)
    flue = "".join(
        f"[stacks.DA001.channels.{name}]\nconstant = {value}\n"
        for name, value in {"temperature": 273, "pressure": 0, "humidity": 20}.items()
    )
    text = f'[station]\nname = "x"\n{flue}' + re.sub(
        r"(?<=127\.0\.0\.1:)\d+", lambda _: str(next(ports)), maps
    )
    config = loads(text.replace("unit_id = 1", "timeout_seconds = 10"), tmp_path / "station.toml")
    clock = ManualClock(at(START))
    with Simulator(config, clock) as simulator:
        acquisition = Acquisition(config, clock, lambda _: None)
        try:
            acquisition.poll_once()
            read = {channel: value for _, channel, value, _ in acquisition.latest("DA001")}
        finally:
            acquisition.stop()
        truth = simulator.plant.truth("DA001", clock.now())
    shares = {"so2": 1, "no": 1, "no2": 1, "dust": 0.4, "co": 0.8, "hcl": 0.8}
    shares |= {f"furnace_{level}_{n}": 1 for level in ("upper", "middle") for n in (1, 2, 3)}
    assert {name: read[name] for name in shares} == approx(
        {name: truth[name][0] * share for name, share in shares.items()}, rel=1e-5
    )


def test_a_loggers_file_imports_with_its_dust(cems, shared, tmp_path):
    text, workbook = station_file("reference_o2 = 6", ["hj75"]), shared / "data" / "logger_trial_a.xlsx"
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    cems("import", "A", workbook, "--sheet", "气", "--start", "2020-03-31 00:00")
    header, *rows = load_workbook(workbook, read_only=True)["气"].iter_rows(1, 61, values_only=True)
    column = next(place for place, name in enumerate(header) if re.match("颗粒物|烟尘", str(name)))
    with open_station(tmp_path, text) as station:
        found = result(station, "dust", "2020-03-31 00:00", Period.HOUR)
    assert found["value"] == approx(fmean(row[column] for row in rows if row[column + 1] == "N"))


@pytest.mark.parametrize(
    ("channel", "test", "options", "field", "usual", "changed"),
    [
        ("o2", "drift", {"o2": {"drift": 2}}, "limit", 2.5, 2),
        ("o2", "system-drift", {"o2": {"drift": 2}}, "limit", 2.5, 2),
        ("o2", "indication-error", {"o2": {"indication_error": 4}}, "limit", 5, 4),
        ("o2", "response-time", {"o2": {"response_seconds": 100}}, "limit", 200, 100),
        ("velocity", "drift", {"flue": {"velocity_drift": 3}}, "limit", 2.5, 3),
        ("velocity", "drift", {"flue": {"velocity_out_of_control": 6}}, "zero_out_of_control", 8, 6),
        ("velocity", "velocity-coefficient", {"flue": {"velocity_precision": 4}}, "precision", 5, 4),
        (
            "velocity",
            "velocity-coefficient",
            {"flue": {"velocity_correlation": 0.8}},
            "correlation",
            0.9,
            0.8,
        ),
    ],
)
def test_the_flue_parameters_limits_are_settings(channel, test, options, field, usual, changed):
    found = [getattr(offered(each, channel)[test], field) for each in (rules(), rules(**options))]
    assert found == [usual, changed]


@pytest.mark.parametrize("channel", ["velocity", "temperature", "humidity"])
def test_a_verdict_follows_the_stations_tiers_and_says_that_they_are_unchecked(cems, tmp_path, channel):
    (tmp_path / "pairs.csv").write_text("reference,cems\n" + "20,21\n" * 5, encoding="utf-8")
    command = ("qa", "evaluate", "accuracy", "pairs.csv", "--plugin", "hj75", "--channel", channel)
    assert "not checked against its text" in cems(*command).stdout
    cems(*command, "--option", f"flue.{channel}_accuracy=[{{absolute=0.5}}]", status=1)
