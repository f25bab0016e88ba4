from dataclasses import replace

import pytest

from cems_core.api import (
    Accuracy,
    Conversion,
    CycleTime,
    DetectionLimit,
    Drift,
    InputError,
    Repeatability,
    ResponseTime,
    Tier,
    Unit,
    flue_test,
)
from tests.qa.trials import HOUR, MORNING, by_the_core, column, departed, drift, gases, pairs, unsaid, warned

ON = {"channels": ("o2",), "clause": "1"}
ACCURACY = Accuracy(**ON, unit=Unit.PERCENT, tiers=[Tier(relative=10)], pairs=5, days_for={"field": 3})
DRIFT = Drift(**ON, limit=2, zero_out_of_control=5, span_out_of_control=10, repeats_for={"field": 3})


def verdict(test, rows, **trial):
    return by_the_core("o2", test, rows, **{"full_scale": 100, **trial})


def values(test, rows, **trial):
    return [result.value for result in verdict(test, rows, **trial).results]


def test_discarded_pairs_are_kept_but_not_counted():
    rows = [
        *pairs(10, 10.5, 5),
        *pairs(10, 30, 1, used=False, reason="purge"),
        *pairs(None, None, 1, used=False),
    ]
    found = verdict(ACCURACY, rows)
    assert (found.statistics["n"], found.statistics["mean_difference"]) == (5, 0.5)
    assert [(row["used"], row["difference"]) for row in found.workings[4:]] == [
        (True, 0.5),
        (False, 20),
        (False, None),
    ]
    assert unsaid(found).startswith("Row 7: discarded with no reason")


@pytest.mark.parametrize(
    ("days", "passed"), [((0, 1, 2), True), ((0, 1), False), ((0, 1, 3), False), ((None,), False)]
)
def test_a_campaign_wants_its_days_in_a_row(days, passed):
    rows = [row for day in days for row in pairs(10, 10, 5, day)]
    found = verdict(ACCURACY, rows, purpose="field")
    assert (found.passed, "each of 3 days" in departed(found)) == (passed, not passed)
    assert verdict(ACCURACY, rows).passed


def test_enough_pairs_with_no_times_leave_the_days_unstated():
    found = verdict(ACCURACY, pairs(10, 10, 15), purpose="field")
    assert (found.passed, [each.rule for each in found.unstated]) == (True, ["days"])


def test_days_cannot_cancel_out_and_the_pooled_figure_is_shown():
    rows = [*pairs(10, 12, 5, day=0), *pairs(10, 10, 5, day=1), *pairs(10, 8, 5, day=2)]
    found = verdict(ACCURACY, rows)
    assert [each.value for each in found.results] == [20, 0, -20]
    assert (found.passed, found.standing, found.statistics["relative_error"]) == (False, "out_of_control", 0)
    assert "all 15 pairs together give: relative error 0 %" in warned(found)


def test_a_stray_pair_on_another_day_does_not_hide_a_failed_day():
    rows = [*pairs(10, 12, 5, day=0), *pairs(10, 8, 5, day=1), *pairs(10, 10, 1, day=2)]
    assert values(ACCURACY, rows) == [0, 20, -20]


def test_the_first_edition_pooled_the_days_unless_the_standard_did_not():
    rows = [*pairs(10, 12, 5, day=0), *pairs(10, 8, 5, day=1)]
    assert values(ACCURACY, rows, edition=1) == [0]
    assert values(replace(ACCURACY, each_day=True), rows, edition=1) == [20, -20]


def test_a_short_day_is_refused_only_in_a_test_of_several_days():
    test, rows = replace(ACCURACY, each_day=True), [*pairs(10, 10, 5, day=0), *pairs(10, 10, 2, day=1)]
    assert "judged together" in warned(verdict(test, rows))
    with pytest.raises(InputError, match="2026-03-03 has 2 of the 5"):
        verdict(test, rows, purpose="field")


def test_the_mean_of_the_errors_may_fail_where_the_error_of_the_means_passes():
    rows = [*pairs(1, 2, 1), *pairs(10, 10, 4)]
    assert values(replace(ACCURACY, mean_of_errors=True), rows) == pytest.approx([100 / 41, 20])


@pytest.mark.parametrize(
    ("load", "passed", "unstated"), [(50.1, True, []), (50, False, []), (None, True, ["load"])]
)
def test_the_load_must_be_above_its_floor(load, passed, unstated):
    found = verdict(replace(ACCURACY, load_above=50), pairs(10, 10, load=load))
    assert (found.passed, [each.rule for each in found.unstated]) == (passed, unstated)


@pytest.mark.parametrize(
    ("row", "standing"),
    [
        (drift(2, -2), "within"),
        (drift(5, 10), "beyond"),
        (drift(5.01), "out_of_control"),
        (drift(span=-10.01), "out_of_control"),
        (drift(6, 11, zero_after=2, span_after=88), "adjusted"),
        (drift(3, 1, zero_after=0), "adjusted"),
        (drift(6, 3, zero_after=0), "out_of_control"),
        (drift(6, zero_after=2.1), "out_of_control"),
        (drift(3, 0, zero_after=0, span_after=95), "beyond"),
    ],
)
def test_a_drift_passes_as_found_and_stands_as_left(row, standing):
    found = verdict(DRIFT, [row])
    assert (found.standing, found.passed) == (standing, standing == "within")


def test_drift_is_the_worst_row_with_its_sign():
    assert values(DRIFT, [drift(1, 0.5), drift(-1.5, 0.2)]) == [-1.5, 0.5]


def test_a_drift_that_is_no_calibration_says_nothing_of_the_data():
    assert verdict(Drift(**ON, limit=2, calibration=False), [drift(50)]).standing is None


THREE_GASES = ((25, 25), (55, 55), (90, 90))
BOTH_WAYS = ResponseTime(**ON, limit=9, rise_and_fall=True)
WEEK = Drift(**ON, limit=2, calibration=False, hours=168)


@pytest.mark.parametrize(
    ("test", "rows", "departure"),
    [
        (DRIFT, [drift()], "asks for 3 repeats, and the sheet has 1"),
        (DRIFT, [drift(time=MORNING + i * 12 * HOUR) for i in range(3)], "Row 2: read 12 h after"),
        (
            DRIFT,
            [drift(span_start=40, span_end=40)] * 3,
            "span_start is 40 % F.S.; the procedure asks for 80 to 100",
        ),
        (WEEK, [drift(start=MORNING, time=MORNING + HOUR)], "read 1 h after the start readings"),
        ("indication-error", gases((25, 25), (45, 45), (90, 90)), "No gas is at 50–60 %"),
        ("indication-error", gases(*THREE_GASES, repeats=2), "25 %: The procedure asks for 3"),
        (
            BOTH_WAYS,
            column("seconds", 5, 5, 5),
            "3 of each of: Rise time, Fall time, and the sheet has 3 in all",
        ),
        (BOTH_WAYS, [{"direction": "上升", "seconds": 5}] * 6, "Fall time: The procedure asks for 3"),
        ("response-time", [{"direction": "下降", "seconds": 5}] * 3, "Rise time: The procedure asks for 3"),
        (DetectionLimit(**ON, limit=1), column("reading", 0, 0.1), "asks for 25"),
        (Conversion(**ON, limit=90, reads="surviving"), gases((100, -30)), "above 103 %"),
        (Conversion(**ON, limit=90), gases((50, 56)), "above 110 %"),
        (
            Conversion(**ON, limit=90, band=(50, 80)),
            gases((60, 60), (5, 5)),
            "Rows 4, 5, 6: nominal is 5 % F.S.",
        ),
    ],
)
def test_a_departure_does_not_pass_and_was_a_warning_in_the_first_edition(test, rows, departure):
    found, first = verdict(test, rows, purpose="field"), verdict(test, rows, purpose="field", edition=1)
    assert (found.within_limits, found.passed, found.outcome) == (True, False, "not_as_prescribed")
    assert departure in departed(found)
    assert first.passed
    assert departure in warned(first)


@pytest.mark.parametrize(
    ("test", "rows", "warning"),
    [
        (DRIFT, [drift(zero_after=4)], "Adjust again"),
        ("indication-error", gases((0, 0.1), *THREE_GASES), "zero gas is not judged"),
        ("response-time", [{"t1": 1, "t2": 2, "seconds": 30}] * 3, "is not t1 + t2"),
    ],
)
def test_what_is_only_odd_gets_a_warning(test, rows, warning):
    found = verdict(test, rows)
    assert found.passed
    assert warning in warned(found)


@pytest.mark.parametrize(("minutes", "passed"), [(10, False), (56, False), (57, True), (None, True)])
def test_a_routine_calibration_that_gives_its_own_start_must_have_had_an_hour_to_drift(minutes, passed):
    start = minutes and MORNING - minutes * 60
    found = verdict(DRIFT, [drift(time=MORNING - 60), drift(start=start, time=MORNING)])
    assert (found.passed, found.unstated) == (passed, [])


@pytest.mark.parametrize(("span_end", "standing"), [(10, None), (5, "beyond"), (-1, "out_of_control")])
def test_a_drift_with_the_wrong_gas_clears_nothing_and_still_shows_what_is_bad(span_end, standing):
    assert verdict(DRIFT, [drift(span_start=10, span_end=span_end)]).standing == standing


def test_falls_are_never_averaged_with_rises():
    test = ResponseTime(**ON, limit=300)
    rows = [{"direction": way, "seconds": seconds} for way, seconds in (("上升", 330), ("下降", 250))] * 3
    assert (values(test, rows), values(test, rows, edition=1)) == ([330, 250], [290])


def test_a_whole_time_that_is_shorter_than_its_parts_does_not_pass_for_them():
    rows = [{"t1": 150, "t2": 100, "seconds": 25}] * 3
    assert (values("response-time", rows), values("response-time", rows, edition=1)) == ([250], [25])


@pytest.mark.parametrize(
    ("test", "rows", "message"),
    [
        (DRIFT, [], "no rows"),
        (DRIFT, [drift(zero=None, row=7)], "Row 7: zero_end is empty"),
        (DRIFT, [drift(zero=float("nan"))], "no reading"),
        (DRIFT, [drift(start=MORNING, time=MORNING)], "start must be before time"),
        (ACCURACY, pairs(10, None), "Add a cems column"),
        (ACCURACY, [*pairs(10, 10), *pairs(10, None, 1)], "Row 10: the pair lacks a value"),
        (ACCURACY, [*pairs(10, 10, 4), *pairs(10, 10, 2, used=False)], "has 4 besides 2 discarded"),
        (ACCURACY, pairs(0, 1), "not above 0"),
        (ACCURACY, pairs(-1, -1), "not above 0"),
        ("indication-error", gases((0, 0)), "only zero gas"),
        ("indication-error", gases((-5, 5)), "nominal is -5"),
        ("response-time", column("t1", 5), "both t1 and t2"),
        ("response-time", column("seconds", -5), "above 0 s"),
        (Conversion(**ON, limit=90), gases((0, 1)), "nominal is 0"),
        (Conversion(**ON, limit=90), gases((1e-320, 1)), "cannot be worked out"),
        (Repeatability(**ON, limit=2), column("reading", 5), "no standard deviation"),
        (Repeatability(**ON, limit=2), column("reading", 1, -1), "span gas"),
    ],
)
def test_a_sheet_that_cannot_be_judged_is_refused(test, rows, message):
    with pytest.raises(InputError, match=message):
        verdict(test, rows)


@pytest.mark.parametrize("trial", [{"full_scale": None}, {"full_scale": -5}, {"unit": "m/s"}])
def test_a_wrong_scale_or_unit_is_refused(trial):
    with pytest.raises(InputError, match=r"full scale|--unit"):
        verdict(DRIFT, [drift()], **trial)


@pytest.mark.parametrize(
    ("test", "rows", "expected"),
    [
        (Conversion(**ON, limit=90), gases((50, 47)), [94]),
        (Conversion(**ON, limit=90, reads="surviving"), gases((100, 12)), [88]),
        (Repeatability(**ON, limit=2), column("reading", 49, 50, 51), [2]),
        (DetectionLimit(**ON, limit=1), column("reading", -0.2, 0, 0.2), [0.5]),
        (CycleTime(**ON, limit=180), column("seconds", 100, 140), [120]),
        (
            ResponseTime(**ON, limit=120, rise_and_fall=True),
            [{"direction": "上升", "t1": 10, "t2": 20}, {"direction": "Fall", "seconds": 130}],
            [30, 130],
        ),
    ],
)
def test_formulas(test, rows, expected):
    assert values(test, rows) == pytest.approx(expected)


def coefficient(*days):
    return by_the_core("velocity", "velocity-coefficient", [row for day in days for row in day])


def test_the_coefficient_is_the_mean_of_daily_means_that_agree_to_five_percent():
    found = coefficient(pairs(11.4, 10, 9, day=0), pairs(12, 10, 5, day=1), pairs(12.6, 10, 5, day=2))
    assert (found.passed, found.warnings) == (True, [])
    assert found.results[0].value == pytest.approx(5)
    assert found.proposals == pytest.approx({"factor": 1.2})


def test_an_imprecise_coefficient_with_no_line_to_fit_proposes_nothing():
    found = coefficient(pairs(11.39, 10, 5, day=0), pairs(12, 10, 5, day=1), pairs(12.61, 10, 5, day=2))
    assert (found.passed, found.proposals) == (False, {})


def test_an_imprecise_coefficient_falls_back_on_a_regression_of_nine_pairs():
    days = [pairs(0.8 * cems + 4, cems, 5, day) for day, cems in enumerate((5, 10, 20))]
    assert coefficient(*days).proposals == pytest.approx({"factor": 0.8, "offset": 4})
    nine, eight = ([*days[0][:3], *days[1][:3], *days[2][:last]] for last in (3, 2))
    assert [coefficient(rows).results[0].name for rows in (nine, eight)] == ["correlation", "precision"]


@pytest.mark.parametrize("day", [0, None])
def test_one_day_proposes_no_coefficient(day):
    found = coefficient(pairs(12, 10, 5, day))
    assert (found.outcome, found.proposals) == ("not_as_prescribed", {})
    assert found.withheld.proposals == pytest.approx({"factor": 1.2})


@pytest.mark.parametrize(
    ("references", "passed"), [((10, 12, 11, 13, 14), True), ((10, 12.1, 10.9, 13, 14), False)]
)
def test_the_regression_needs_a_correlation_of_nine_tenths(references, passed):
    """The first is Σxy = 9 over Σx² = Σy² = 10 about the means."""
    found = coefficient(*(pairs(reference, 5 + day, 5, day) for day, reference in enumerate(references)))
    assert (found.results[0].name, found.passed, bool(found.proposals)) == ("correlation", passed, passed)


def test_a_tier_with_two_limits_gives_no_verdict():
    """A difference of 2 is within the absolute limit, and twice the relative one."""
    test = replace(ACCURACY, tiers=[Tier(below=5, absolute=1), Tier(absolute=3, relative=10)])
    assert values(test, pairs(4, 4.5)) == [0.5]
    with pytest.raises(InputError, match=r"absolute and relative.*tier 2"):
        verdict(test, pairs(10, 12))


@pytest.mark.parametrize(
    ("channel", "test", "choices"),
    [("oxygen", "drift", "o2, velocity, temperature, humidity"), ("humidity", "drift", "accuracy")],
)
def test_an_unknown_flue_test_is_refused_with_the_choices(channel, test, choices):
    with pytest.raises(ValueError, match=f"Choose one of: {choices}"):
        flue_test(channel, test)
