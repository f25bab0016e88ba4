"""HJ 1045's procedures, each on both sides of the figure that the standard gives. Full scale is 100."""

import json

import pytest

from cems_core.api import InputError, Unit
from tests.plugins.test_uv_checks import DRIFT, uv

MINUTE, HOUR, DAY = 60, 3600, 86400
READINGS = "reading_1 reading_2 reading_3"
OZONE = "no_orig nox_orig no_rem nox_rem"
TABLE_1 = {"so2": {"NO": 300, "NO2": 50, "NH3": 20, "HCl": 200}, "nox": {"SO2": 500, "NH3": 20, "HCl": 200}}


def departs(*sheet, **more):
    """The rules that a sheet breaks. Its figures must be good, so that nothing else keeps it from passing."""
    verdict = uv(*sheet, **more)
    assert verdict.within_limits
    assert verdict.passed == (not verdict.departures)
    return {each.rule for each in verdict.departures}


def unsaid(*sheet, **more):
    verdict = uv(*sheet, **more)
    assert verdict.passed
    return {each.rule for each in verdict.unstated}


def chamber(*degrees, span=90):
    return "ambient-temperature", "ambient zero span", [(each, 0, span) for each in degrees]


def interference(gases, repeats=3):
    rows = [("零点气体", None, 0)] * 3 + [(*gas, 0) for gas in gases.items()] * repeats
    return "interference", "gas concentration reading", rows


def compared(used, discarded=0, days=1):
    rows = [
        (day * DAY + n * 20 * MINUTE, 10, 10, n < used, None if n < used else "停机")
        for day in range(days)
        for n in range(used + discarded)
    ]
    return "accuracy", "time reference cems used reason", rows


def laboratory_sheets(scale):
    """A sheet that conforms, for each test of the analyzer, on this range."""
    low, middle, high = (scale * share for share in (0.25, 0.55, 0.85))
    return [
        ("detection-limit", "reading", [(0,)] * 25),
        ("response-time", "direction seconds", [("rise", 60), ("fall", 60)] * 3),
        ("repeatability", "reading", [(high,)] * 6),
        ("indication-error", "nominal reading", [(low, low), (middle, middle), (high, high)] * 3),
        ("drift-1h", DRIFT, [(0, 0, high, high)] * 6),
        chamber(20, 40, 20, 0, 20, span=high),
        ("voltage", "normal high low", [(high,) * 3] * 3),
        interference(TABLE_1["nox"]),
        ("parallelism", READINGS, [(low,) * 3, (middle,) * 3, (high,) * 3]),
        ("load-error", "unloaded loaded", [(high, high)] * 3),
        ("conversion", "nominal reading", [(middle, middle)] * 3),
        ("conversion-ozone", OZONE, [(high, high, low, high)] * 3),
    ]


@pytest.mark.parametrize(("scale", "rules"), [(150, set()), (151, {"range"}), (2000, {"range"})])
def test_the_laboratory_range_is_at_most_150_micromoles(scale, rules):
    for sheet in laboratory_sheets(scale):
        assert departs(*sheet, "nox", full_scale=scale, purpose="laboratory") == rules, sheet[0]


@pytest.mark.parametrize(("scale", "rules"), [(428, set()), (430, {"range"})])  # 150 × 64 / 22.4 = 428.6
def test_a_range_in_milligrams_is_converted(scale, rules):
    assert departs("detection-limit", "reading", [(0,)] * 25, unit=Unit.MG_M3, full_scale=scale) == rules


def test_a_stacks_own_checks_and_oxygen_may_have_any_range():
    routine = [
        *laboratory_sheets(2000),
        *((test, DRIFT, [(0, 0, 1800, 1800)]) for test in ("drift", "system-drift")),
    ]
    passed = {sheet[0] for sheet in (*routine, compared(9)) if not departs(*sheet, "nox", full_scale=2000)}
    assert passed == {"drift", "system-drift", "accuracy", "indication-error", "response-time", "conversion"}
    assert not departs("repeatability", "reading", [(20.9,)] * 6, "o2", full_scale=25, purpose="laboratory")


@pytest.mark.parametrize(
    ("test", "columns", "row", "fewest"),
    [
        ("detection-limit", "reading", (0,), 25),
        ("repeatability", "reading", (90,), 6),
        ("drift-1h", DRIFT, (0, 0, 90, 90), 6),
        ("voltage", "normal high low", (90, 90, 90), 3),
        ("load-error", "unloaded loaded", (90, 90), 3),
        ("conversion", "nominal reading", (50, 50), 3),
        ("conversion-ozone", OZONE, (90, 90, 40, 90), 3),
    ],
)
def test_each_test_has_its_repeats(test, columns, row, fewest):
    assert departs(test, columns, [row] * fewest, "nox") == set()
    assert departs(test, columns, [row] * (fewest - 1), "nox") == {"repeats"}


@pytest.mark.parametrize(("gas", "rules"), [(78, set()), (102, set()), (77.9, {"level"}), (102.1, {"level"})])
def test_a_reading_of_span_gas_is_80_to_100_percent_give_or_take_the_indication_error(gas, rules):
    for sheet in (
        ("repeatability", "reading", [(gas,)] * 6),
        ("drift-1h", DRIFT, [(0, 0, gas, gas)] * 6),
        chamber(20, 40, 20, 0, 20, span=gas),
        ("voltage", "normal high low", [(gas,) * 3] * 3),
        ("load-error", "unloaded loaded", [(gas, gas)] * 3),
        ("conversion-ozone", OZONE, [(gas, gas, 40, gas)] * 3),
    ):
        assert departs(*sheet, "nox") == rules, sheet[0]


def test_readings_of_span_gas_that_stray_from_its_band_fail_and_are_no_departure():
    assert uv("repeatability", "reading", [(70,), (90,), (110,)] * 2).outcome == "failed"
    hot = [(20, 0, 90), (40, 0, 20), (20, 0, 90), (0, 0, 90), (20, 0, 90)]
    assert uv("ambient-temperature", "ambient zero span", hot).outcome == "failed"


def test_the_probe_and_the_line_are_each_measured_after_ten_minutes():
    def heated(*parts, minutes=10):
        return "heating", "part settled front middle rear", [(part, minutes, 130, 130, 130) for part in parts]

    assert departs(*heated("采样管", "样品输送管线")) == unsaid(*heated("Probe", "line")) == set()
    assert unsaid(*heated("一体化")) == set()
    assert departs(*heated("采样管", "采样管")) == departs(*heated("line")) == {"coverage"}
    assert departs(*heated("probe", "line", minutes=9)) == {"duration"}
    assert unsaid(*heated("probe", None, minutes=None)) == {"coverage", "duration"}


@pytest.mark.parametrize(("gap", "rules"), [(30, set()), (29, {"interval"}), (0, set())])  # 0: only dated
def test_the_detection_limits_readings_are_thirty_seconds_apart(gap, rules):
    assert departs("detection-limit", "time reading", [(n * gap, 0) for n in range(25)]) == rules


@pytest.mark.parametrize("channel", ["so2", "o2"])
def test_a_response_time_needs_three_rises_and_three_falls(channel):
    for rises, falls, rules in ((3, 3, set()), (6, 0, {"direction"}), (3, 2, {"direction"})):
        rows = [("上升", 60)] * rises + [("下降", 60)] * falls
        assert departs("response-time", "direction seconds", rows, channel) == rules
    assert departs("response-time", "seconds", [(60,)] * 3, channel) == {"direction"}


@pytest.mark.parametrize(
    ("rises", "falls", "rules"),
    [((0, 1, 4), (0, 1, 4), set()), ((0, 0, 0), (0, 0, 0), {"days"}), ((0, 0, 2), (1, 1, 2), {"days"})],
)
def test_the_laboratory_times_a_rise_and_a_fall_on_each_of_three_days(rises, falls, rules):
    rows = [(day * DAY, way, 60) for way, days in (("rise", rises), ("fall", falls)) for day in days]
    assert departs("response-time", "time direction seconds", rows, purpose="laboratory") == rules


@pytest.mark.parametrize(("gas", "rules"), [(80, set()), (100, set()), (79.9, {"level"}), (100.1, {"level"})])
def test_a_response_is_timed_with_span_gas(gas, rules):
    assert (
        departs("response-time", "direction nominal seconds", [("rise", gas, 60), ("fall", 0, 60)] * 3)
        == rules
    )


@pytest.mark.parametrize(
    ("gases", "rules"),
    [
        ((20, 50, 80) * 3, set()),
        ((30, 60, 100, 0) * 3, set()),
        ((19, 50, 80) * 3, {"level"}),
        ((20, 49, 80) * 3, {"level"}),
        ((20, 50, 79) * 3, {"level"}),
        ((20, 50, 80) * 2, {"repeats"}),
        ((80, 50, 20) * 3, {"order"}),
    ],
)
def test_indication_error_takes_three_gases_upwards_three_times(gases, rules):
    rows = [(n * 5 * MINUTE, gas, gas) for n, gas in enumerate(gases)]
    assert departs("indication-error", "time nominal reading", rows) == rules


@pytest.mark.parametrize(("minutes", "rules"), [(60, set()), (56, {"interval"})])
def test_each_drift_runs_for_an_hour(minutes, rules):
    rows = [(n * 2 * HOUR, n * 2 * HOUR + minutes * MINUTE, 0, 0, 90, 90) for n in range(6)]
    assert departs("drift-1h", f"start time {DRIFT}", rows) == rules


@pytest.mark.parametrize(
    ("channel", "degrees", "rules"),
    [
        ("so2", (18, 42, 22, -2, 20), set()),
        ("so2", (20, 20, 20, 20, 20), {"order"}),
        ("so2", (20, 37.9, 20, 0, 20), {"order"}),
        ("so2", (20, 0, 20, 40, 20), {"order"}),
        ("so2", (20, 40, 20, 5, 20), {"order"}),
        ("o2", (20, 40, 20, 7, 20), set()),
        ("o2", (20, 40, 20, 0, 20), set()),  # a sensor that is not electrochemical
        ("o2", (20, 40, 20, 7.1, 20), {"order"}),
    ],
)
def test_the_chamber_goes_through_its_five_temperatures(channel, degrees, rules):
    assert departs(*chamber(*degrees), channel) == rules


def test_the_chamber_changes_by_a_degree_a_minute_and_settles_for_thirty():
    def timed(minutes):
        rows = [(n * minutes * MINUTE, each, 0, 90) for n, each in enumerate((20, 40, 20, 0, 20))]
        return "ambient-temperature", "time ambient zero span", rows

    assert departs(*timed(50)) == unsaid(*timed(50)) == set()
    assert departs(*timed(49)) == {"duration"}
    assert unsaid(*timed(0)) == unsaid(*chamber(20, 40, 20, 0, 20)) == {"duration"}


@pytest.mark.parametrize("channel", TABLE_1)
def test_every_gas_of_table_1_is_read_three_times(channel):
    gases = TABLE_1[channel]
    assert departs(*interference(gases), channel) == unsaid(*interference(gases), channel) == set()
    assert departs(*interference(gases, repeats=2), channel) == {"coverage"}
    for gas in gases:
        others = {each: gases[each] for each in gases if each != gas}
        assert departs(*interference(others), channel) == {"coverage"}
    test, columns, rows = interference(gases)
    assert departs(test, columns, rows[1:], channel) == {"coverage"}  # two of zero gas


@pytest.mark.parametrize("channel", TABLE_1)
@pytest.mark.parametrize(
    ("share", "rules"),
    [(0.95, set()), (1.05, set()), (0.94, {"level"}), (1.06, {"level"}), (0.01, {"level"})],
)
def test_each_interfering_gas_has_table_1s_concentration(channel, share, rules):
    gases = TABLE_1[channel]
    for gas in gases:
        assert departs(*interference({**gases, gas: gases[gas] * share}), channel) == rules


def test_a_concentration_may_be_written_beside_the_gas_as_on_the_form():
    def named(first):
        return interference(dict.fromkeys((first, "NO2 (50 mg/m3)", "20mg/m³氨", "200 mg/m³ HCl")))

    assert unsaid(*named("300 mg/m³ NO")) == set()
    assert departs(*named("3 mg/m³ NO")) == {"level"}
    assert unsaid(*named("NO")) == {"level"}


@pytest.mark.parametrize(
    ("gases", "rules"),
    [
        ((20, 40, 80), set()),
        ((30, 60, 90), set()),
        ((31, 60, 90), {"level"}),
        ((20, 39, 80), {"level"}),
        ((20, 40, 91), {"level"}),
        ((50,), {"level"}),
        ((80, 40, 20), {"order"}),
    ],
)
def test_parallelism_takes_three_gases_upwards(gases, rules):
    rows = [(n * 5 * MINUTE, *(gas,) * 4) for n, gas in enumerate(gases)]
    assert departs("parallelism", f"time nominal {READINGS}", rows) == rules


@pytest.mark.parametrize(("high", "rules"), [(92, set()), (92.1, {"level"})])
def test_the_mean_of_the_three_stands_for_a_gas_that_is_not_given(high, rules):
    assert departs("parallelism", READINGS, [(gas,) * 3 for gas in (25, 50, high)]) == rules


def test_parallelism_needs_three_different_instruments():
    def of(*serials):
        rows = [(25, 25, 25, *serials), *((*(gas,) * 3, None, None, None) for gas in (50, 85))]
        return "parallelism", f"{READINGS} serial_1 serial_2 serial_3", rows

    assert unsaid(*of("A1", "A2", "A3")) == set()
    assert departs(*of("A1", "A2", "a1")) == {"instruments"}
    assert unsaid(*of("A1", "A2", None)) == {"instruments"}
    with pytest.raises(InputError, match="reading_3"):
        uv("parallelism", READINGS, [(gas, gas, None) for gas in (25, 50, 85)])


@pytest.mark.parametrize(("kpa", "rules"), [(9, set()), (-11, set()), (-8.9, {"load"}), (11.1, {"load"})])
def test_the_load_is_ten_kilopascals_give_or_take_one(kpa, rules):
    assert departs("load-error", "unloaded loaded vacuum", [(90, 90, kpa)] * 3) == rules


@pytest.mark.parametrize(("no2", "rules"), [(20, set()), (80, set()), (19.9, {"level"}), (80.1, {"level"})])
def test_the_converter_is_given_no2_at_20_to_80_percent(no2, rules):
    assert departs("conversion", "nominal reading", [(no2, no2)] * 3, "nox") == rules
    assert departs("conversion-ozone", OZONE, [(90, 90, 90 - no2, 90)] * 3, "nox") == rules


@pytest.mark.parametrize(
    ("cells", "rules"),
    [
        ((500, 5, 0, 85), set()),
        ((500, 5, 40, 85), set()),
        ((250, 5, 20, 50), {"voltage"}),
        ((500, 4, 20, 50), {"duration"}),
        ((500, 5, -1, 50), {"temperature"}),
        ((500, 5, 41, 50), {"temperature"}),
        ((500, 5, 20, 86), {"humidity"}),
    ],
)
def test_insulation_is_read_after_five_seconds_at_500_volts(cells, rules):
    assert (
        departs("insulation", "resistance volts seconds ambient relative_humidity", [(100, *cells)]) == rules
    )


@pytest.mark.parametrize("channel", ["so2", "nox", "o2"])
@pytest.mark.parametrize(
    ("minutes", "rules"), [(3, set()), (15, set()), (2.9, {"duration"}), (16, {"duration"})]
)
def test_a_pair_lasts_three_to_fifteen_minutes(channel, minutes, rules):
    assert departs("accuracy", "reference cems minutes", [(10, 10, minutes)] * 9, channel) == rules


@pytest.mark.parametrize(("channel", "pairs"), [("so2", 9), ("nox", 9), ("o2", 9), ("humidity", 5)])
def test_the_field_test_has_its_pairs_on_three_days_running(channel, pairs):
    assert departs(*compared(pairs, days=3), channel, purpose="field") == set()
    assert departs(*compared(pairs, days=2), channel, purpose="field") == {"days"}
    test, columns, rows = compared(pairs, days=4)
    assert departs(test, columns, rows[:pairs] + rows[2 * pairs :], channel, purpose="field") == {"days"}
    with pytest.raises(InputError):
        uv(*compared(pairs - 1, days=3), channel, purpose="field")


@pytest.mark.parametrize("channel", ["so2", "o2"])
def test_no_pair_of_a_gas_is_discarded_in_the_field_test_and_two_a_day_otherwise(channel):
    assert departs(*compared(9, 1, days=3), channel, purpose="field") == {"discards"}
    assert departs(*compared(9, 2), channel) == set()
    assert departs(*compared(9, 3), channel) == {"discards"}


def test_two_pairs_of_humidity_may_be_discarded_each_day():
    assert departs(*compared(5, 2, days=3), "humidity", purpose="field") == set()
    assert departs(*compared(5, 3), "humidity") == departs(*compared(5, 6), "humidity") == {"discards"}
    test, columns, rows = compared(5, days=3)
    for time in (0, None):
        three_more = [*rows, *[(time, 10, 20, False, "停机")] * 3]
        assert departs(test, columns, three_more, "humidity") == {"discards"}
    assert "discards" in unsaid(test, columns, [*rows, (0, 10, 20, False, None)], "humidity")


def checked_reference(*days):
    """Nine pairs a day, the last of which gives the reference instrument's drifts or says that there is none."""
    rows = [
        (day * DAY + n * 20 * MINUTE, 5, 10, 10, *(cells if n == 8 else (None,) * 3))
        for day, cells in enumerate(days)
        for n in range(9)
    ]
    return "time minutes reference cems reference_zero_drift reference_span_drift manual_reference", rows


@pytest.mark.parametrize(("test", "channel"), [("accuracy", "so2"), ("accuracy", "o2"), ("bias", "nox")])
@pytest.mark.parametrize(
    ("zero", "span", "rules"),
    [(2.5, -2.5, set()), (-2.6, 0, {"reference"}), (0, 2.6, {"reference"}), (None, 30, {"reference"})],
)
def test_the_reference_instrument_drifts_by_at_most_two_and_a_half_percent(test, channel, zero, span, rules):
    assert departs(test, *checked_reference((0, 0, None), (zero, span, None)), channel) == rules


def test_each_day_says_how_its_reference_drifted_unless_that_is_a_manual_method():
    assert unsaid("accuracy", *checked_reference((0, 0, None), (None, None, True))) == set()
    assert unsaid("accuracy", *checked_reference((0, 0, None), (0, None, False))) == {"reference"}


@pytest.mark.parametrize(
    ("degrees", "rules"), [(120, set()), (220, set()), (119, {"temperature"}), (221, {"temperature"})]
)
def test_the_line_is_tested_at_120_to_220_degrees(degrees, rules):
    assert departs("sample-line", "set_point inside", [(degrees, degrees)]) == rules


def test_what_was_not_tested_of_appendix_b_is_listed():
    line, dryer = (
        uv("sample-line", "set_point inside", [(150, 150)]),
        uv("dryer", "set_point actual", [(3, 3)]),
    )
    assert [each.clause for each in (*line.unstated, *dryer.unstated)] == ["B.1"] * 3 + ["B.2"] * 2


@pytest.mark.parametrize(
    ("degrees", "humidity", "rules"),
    [
        (0, 14.5, set()),
        (4, 15.5, set()),
        (4.1, 15, {"temperature"}),
        (-1, 15, {"temperature"}),
        (3, 14, {"humidity"}),
        (3, 16, {"humidity"}),
    ],
)
def test_the_dryer_is_set_to_0_to_4_degrees_and_loses_its_so2_at_15_percent(degrees, humidity, rules):
    rows = [(degrees, degrees, 8, 1, None, None), (None, None, humidity, None, 100, 99)]
    assert departs("dryer", "set_point actual humidity_in humidity_out so2_in so2_out", rows) == rules


@pytest.mark.parametrize(("seconds", "rules"), [(30, set()), (29.9, {"duration"}), (3, {"duration"})])
def test_the_vacuum_is_held_for_thirty_seconds(seconds, rules):
    assert departs("leak", "vacuum_start vacuum_end seconds", [(-30, -30, seconds)]) == rules


@pytest.mark.parametrize(
    ("test", "header", "lines", "rule"),
    [
        (
            "accuracy",
            "参比方法测量值,CEMS测量值,参比仪器量程漂移",
            ["30,30,"] * 8 + ["30,30,30"],
            "reference",
        ),
        ("accuracy", "参比方法测量值,CEMS测量值,参比仪器零点漂移 (% F.S.)", ["30,30,-3"] * 9, "reference"),
        ("load-error", "空载,负载,负压(kPa)", ["90,90,-2"] * 3, "load"),
        (
            "interference",
            "干扰气体,干扰气体浓度(mg/m³),测量值",
            ["零气,,0", "NO,3,0", "NO2,50,0", "NH3,20,0", "HCl,200,0"] * 3,
            "level",
        ),
        (
            "parallelism",
            "1#仪器测量值,2#仪器测量值,3#仪器测量值,1#仪器编号,2#仪器编号,3#仪器编号",
            ["25,25,25,7,8,7", "50,50,50,,,", "85,85,85,,,"],
            "instruments",
        ),
    ],
)
def test_the_conditions_columns_are_read_from_a_file(cems, tmp_path, test, header, lines, rule):
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("\n".join([header, *lines, ""]), encoding="utf-8")
    options = ["--plugin", "uv_so2nox", "--channel", "so2", "--unit", "ppm", "--full-scale", "100", "--json"]
    verdict = json.loads(cems("qa", "evaluate", test, sheet, *options, status=1).output)
    assert [each["rule"] for each in verdict["departures"]] == [rule]


@pytest.mark.parametrize(("withstood", "rules"), [(True, set()), (None, {"strength"})])
def test_insulation_has_to_show_the_trial_at_1500_volts(withstood, rules):
    columns = "resistance volts seconds ambient relative_humidity withstood"
    assert unsaid("insulation", columns, [(100, 500, 5, 20, 50, withstood)]) == rules
