"""Which checks keep data valid, and what else falls due. Each hour's mass is 0.36 kg per mg/m³."""

from dataclasses import replace

import pytest
from pytest import approx

from cems_core.alarms.duties import owed
from cems_core.config import load
from cems_core.config.schedules import daily_duties, family
from cems_core.model import editions
from cems_core.model.flags import Note
from cems_core.model.periods import ALWAYS, DAY, HOUR, Span
from cems_core.model.upkeep import Consumable, Repair
from cems_core.model.verdicts import Departure, withholding
from cems_core.qa.control import completed
from cems_core.quality import judging
from cems_core.quality.accepting import accept, withdraw_acceptance
from cems_core.quality.checks import record
from cems_core.quality.status import agenda, control_periods, status
from cems_core.quality.upkeep.recording import record_consumable, record_repair
from cems_core.records.importing import store_minutes
from cems_core.records.marks import withdraw
from tests.plant import at, hourly, open_station, result, station_file
from tests.quality.test_checks import START, drift, flags

T0 = at(START)
SERVICE = "in_service = 2026-03-01"
NH3 = "[stacks.A.channels.nh3]\nfull_scale = 100\n"
O2 = "[stacks.A.channels.o2]\nfull_scale = 25\n"
HYDROCARBONS = "".join(f"[stacks.A.channels.{name}]\nfull_scale = 100\n" for name in ("thc", "ch4", "nmhc"))


@pytest.fixture
def recorded(monkeypatch):
    """Record a sheet. Whether it departs from the procedure is the test's to say, whatever the sheet shows."""
    real = judging.judge

    def enter(station, test, channel, rows, hour=None, departs=False, **more):
        def judge(test, trial):
            verdict = real(test, trial)
            standing = (verdict.withheld or verdict).standing
            departures = [Departure("level", test.label)] if departs else []
            return withholding(replace(verdict, standing=standing, withheld=None, departures=departures))

        monkeypatch.setattr(judging, "judge", judge)
        time = None if hour is None else T0 + hour * HOUR
        return record(station, "A", test, rows, channel=channel, time=time, **more)[0][-1]

    return enter


def levels(error=0):
    return [{"nominal": each, "reading": each + error} for each in (25.0, 55.0, 85.0) * 3]


def propane(left):
    return [{"nominal": 80.0, "reading": left}] * 3


def oxygen(hour, error):
    return [drift(hour, 0) | {"span_start": 21.0, "span_end": 21.0 + error}]


def duty(station, channel, test):
    return next(each for each in status(station, "A") if (each.channel, each.duty.test) == (channel, test))


def periods(station, test):
    """Channel, and the days since the start. An open period has None for its end."""
    return [
        (
            each.channel,
            *(None if t == ALWAYS.end else (t - T0) / DAY for t in (each.span.start, each.span.end)),
        )
        for each in control_periods(station, "A")
        if each.test == test
    ]


def tasks(station, kind):
    return {each.id: each for each in agenda(station, "A").tasks if each.id.startswith(f"{kind}/")}


def ammonia(folder, now="2026-03-01 08:00", stack="", rest=NH3 + O2):
    station = open_station(folder, station_file(stack, ["nh3"], rest), now)
    store_minutes(station.record("A"), [hourly(START, 8, nh3=[5, 1, 9, 1, 1, 1, 1, 1])], "test")
    return station


def hydrocarbons(folder, now, stack=SERVICE, options=""):
    station = open_station(folder, station_file(stack, ["nmhc"], options + HYDROCARBONS), now)
    store_minutes(station.record("A"), [hourly(START, 2, thc=24, ch4=4)], "test")
    return station


def test_a_check_that_departs_restarts_no_clock(tmp_path, recorded):
    with ammonia(tmp_path, "2026-03-10 00:00", SERVICE) as station:
        recorded(station, "drift", "nh3", [drift(5 * 24, 0)], departs=True)
        assert (periods(station, "drift"), duty(station, "nh3", "drift").last) == ([("nh3", 7, None)], None)
        recorded(station, "drift", "nh3", [drift(6 * 24, 0)])
        assert periods(station, "drift") == []


def test_it_restarts_the_clock_while_its_departure_is_accepted(tmp_path):
    with ammonia(tmp_path, "2026-03-10 00:00", SERVICE) as station:
        weak_gas = drift(5 * 24, 0) | {"span_start": 10.0, "span_end": 10.0}
        (check,), _ = record(station, "A", "drift", [weak_gas], channel="nh3")
        assert periods(station, "drift") == [("nh3", 7, None)]
        accept(station, "A", check.id, "no other gas")
        assert periods(station, "drift") == []
        withdraw_acceptance(station, "A", check.id, "there was")
        assert periods(station, "drift") == [("nh3", 7, None)]


def test_a_check_that_departs_starts_a_loss_of_control_but_ends_none_and_is_no_anchor(tmp_path, recorded):
    with ammonia(tmp_path) as station:
        recorded(station, "drift", "nh3", [drift(2, 0)])
        recorded(station, "drift", "nh3", [drift(3, 0)], departs=True)
        recorded(station, "drift", "nh3", [drift(4, 6)], departs=True)
        recorded(station, "drift", "nh3", [drift(5, 0)], departs=True)
        assert flags(station, "nh3") == "NNNNDDDD"
        assert result(station, "nh3", "2026-03-01 04:00")["amount"] == approx(5 * 0.36)  # not the 9 of 02:00
        recorded(station, "drift", "nh3", [drift(3, 0.1), drift(6, 0)])
        assert flags(station, "nh3") == "NNNNDDNN"
        assert result(station, "nh3", "2026-03-01 04:00")["amount"] == approx(9 * 0.36)


@pytest.mark.parametrize("channel", ["ch4", "thc", "nmhc"])
def test_a_failed_cutter_is_not_ok_until_it_passes(tmp_path, recorded, channel):
    with hydrocarbons(tmp_path, "2026-03-02 00:00", options="catalytic_cutter = true\n") as station:
        failed = recorded(station, "conversion", channel, propane(32.0), hour=1)
        recorded(station, "conversion", "ch4", propane(1.0), hour=2, departs=True)
        cutter = duty(station, "nmhc", "conversion")
        assert (cutter.state, cutter.last, cutter.due) == ("failed", failed.time, at("2027-03-01 00:00"))
        assert "check_failed" in {each.kind for each in owed(station, "A")}
        passed = recorded(station, "conversion", "ch4", propane(1.0), hour=3)
        assert duty(station, "nmhc", "conversion").state == "ok"
        assert "check_failed" not in {each.kind for each in owed(station, "A")}
        withdraw(station.record("A"), passed.id, "wrong stack")
        assert duty(station, "nmhc", "conversion").state == "failed"


def test_a_failure_still_shows_once_its_duty_is_overdue(tmp_path, recorded, cems, monkeypatch):
    with hydrocarbons(tmp_path, "2026-04-02 00:00") as station:
        recorded(station, "response-time", "thc", [{"seconds": 240.0}], hour=1)
    monkeypatch.setattr("cems_core.station.station.Clock", lambda: station.clock)
    [line] = (
        each for each in cems("qa", "status", "A", status=None).stdout.splitlines() if "Response" in each
    )
    assert "overdue" in line and "FAILED" in line


def test_a_good_term_does_not_hide_a_failed_one(tmp_path, recorded):
    with hydrocarbons(tmp_path, "2026-03-02 00:00") as station:
        recorded(station, "drift", "thc", [drift(1, 3)])
        recorded(station, "drift", "ch4", [drift(2, 0)])
        assert duty(station, "nmhc", "drift").state == "failed"
        recorded(station, "drift", "nmhc", [drift(3, 3)])
        recorded(station, "drift", "thc", [drift(4, 3, zero_after=0.0, span_after=90.0)])
        assert duty(station, "nmhc", "drift").state == "failed"
        recorded(station, "drift", "ch4", [drift(5, 0)])
        assert duty(station, "nmhc", "drift").state == "ok"


@pytest.mark.parametrize(
    ("test", "good", "bad"),
    [
        ("indication-error", levels(), levels(10)),
        ("response-time", [{"seconds": 100.0}] * 3, [{"seconds": 300.0}] * 3),
    ],
)
def test_the_monthly_calibration_has_to_be_passed_whole(tmp_path, recorded, test, good, bad):
    with hydrocarbons(tmp_path, "2026-04-04 00:00") as station:
        recorded(station, test, "nmhc", bad, hour=30 * 24)
        assert periods(station, test) == [("nmhc", 31, None)]
        recorded(station, test, "nmhc", good, hour=33 * 24)
        assert periods(station, test) == [("nmhc", 31, 33)]


def test_a_passed_indication_error_does_not_move_the_anchor(tmp_path, recorded):
    with hydrocarbons(tmp_path, "2026-03-02 00:00") as station:
        recorded(station, "drift", "nmhc", [drift(1, 0)])
        for hour in (1, 2):
            recorded(station, "indication-error", "nmhc", levels(), hour=hour)
        assert station.record("A").control.calibrations["nmhc"] == [T0 + HOUR]


@pytest.mark.parametrize("stack", [SERVICE, ""])
@pytest.mark.parametrize(("checked", "other"), [("ch4", "thc"), ("thc", "ch4")])
def test_a_check_of_one_term_does_not_keep_the_others_clock_running(
    tmp_path, recorded, stack, checked, other
):
    with hydrocarbons(tmp_path, "2026-03-09 01:00", stack) as station:
        store_minutes(station.record("A"), [hourly("2026-03-09 00:00", 1, thc=24, ch4=4)], "test")
        recorded(station, "drift", checked, [drift(0, 0), drift(6 * 24, 0)])
        assert periods(station, "drift") == [(other, 7, None)]
        hour = {name: result(station, name, "2026-03-09 00:00")["flag"] for name in (checked, other, "nmhc")}
        assert hour == {checked: "N", other: "D", "nmhc": "D"}
        late = duty(station, "nmhc", "drift")
        assert (late.state, late.due, late.waiting) == ("overdue", T0 + 7 * DAY, (other,))
        assert "nmhc" not in station.record("A").control.calibrations
        recorded(station, "drift", other, [drift(6 * 24, 0)])
        assert (periods(station, "drift"), result(station, "nmhc", "2026-03-09 00:00")["flag"]) == ([], "N")


def test_an_analyzer_was_last_checked_whole_when_its_stalest_part_was():
    assert completed([[1, 5, 9], [2, 9]]) == [1, 2, 9]
    assert (completed([[1, 5, 9], [2]]), completed([[1], []])) == ([1, 2], [])


def test_sequences_have_to_serve_each_terms_daily_clock(tmp_path):
    (path := tmp_path / "station.toml").write_text(
        station_file("", ["nmhc"], 'calibration = "automatic"'), encoding="utf-8"
    )
    config = load(path)
    stack = config.stack("A")
    daily = daily_duties(stack, [config.rules(stack, "nmhc")])
    assert [family(stack, name) for _, name in daily] == [{"thc", "nmhc"}, {"ch4", "nmhc"}]


@pytest.mark.parametrize(
    ("stack", "error", "hours"),
    [
        ("", -8.0, "NNNNDDNN"),  # −32 % of 25
        ("", 1.26, "NNNNDDNN"),  # ammonia's threshold is 5 %
        ("", 1.25, "N" * 8),
        ("o2_out_of_control = false", -8.0, "N" * 8),
    ],
)
def test_oxygen_goes_out_of_control_like_the_gases(tmp_path, recorded, stack, error, hours):
    with ammonia(tmp_path, stack=f"reference_o2 = 9\n{stack}") as station:
        recorded(station, "drift", "o2", oxygen(4, error) + oxygen(6, 0))
        assert (flags(station, "o2"), flags(station, "nh3")) == (hours, "N" * 8)
        corrected = [result(station, "nh3", f"2026-03-01 0{hour}:00")["corrected"] for hour in (5, 6)]
        assert corrected == [None if "D" in hours else approx(12 / 15), approx(12 / 15)]


def test_oxygen_takes_the_thresholds_that_are_set_for_the_gases(tmp_path, recorded):
    text = station_file("", ["uv_so2nox"], f"span_out_of_control = 20\n{O2}")
    with open_station(tmp_path, text) as station:
        found = [
            recorded(station, "drift", "o2", oxygen(n, error)).standing for n, error in enumerate((5, 5.1))
        ]
        assert found == ["beyond", "out_of_control"]


def test_measured_flue_parameters_are_verified_as_often_as_the_gases_and_lateness_only_warns(tmp_path):
    rest = 'calibration = "automatic"\n[stacks.A.channels.humidity]\nconstant = 8\n'
    with ammonia(tmp_path, "2026-09-02 00:00", SERVICE, rest) as station:
        late = {
            e.channel: e.due
            for e in status(station, "A")
            if (e.duty.test, e.state) == ("accuracy", "overdue")
        }
        assert late == dict.fromkeys(("nh3", "o2", "velocity", "temperature"), at("2026-09-01 00:00"))
        assert periods(station, "accuracy") == []


def test_the_cores_test_of_a_flue_parameter_yields_to_that_of_a_standard_on_the_stack(tmp_path):
    with open_station(tmp_path, station_file(plugins=["uv_so2nox", "co2"])) as station:
        stack = station.config.stack("A")
        assert [name for name, _ in judging.candidates(station, stack, "accuracy", "velocity", None)] == [
            "co2"
        ]


@pytest.mark.parametrize(("plugin", "clause"), [("nh3", "HJ 75"), ("nmhc", "表 2")])
def test_a_flue_parameters_verdict_cites_no_standard_that_the_stack_lacks(tmp_path, recorded, plugin, clause):
    with open_station(tmp_path, station_file("", [plugin], O2)) as station:
        assert {each.clause for each in recorded(station, "drift", "o2", oxygen(1, 0)).verdict.results} == {
            clause
        }


def test_after_a_loss_of_control_the_next_checks_are_due_in_half_the_time(tmp_path, recorded):
    with ammonia(tmp_path, "2026-03-02 00:00", SERVICE) as station:
        recorded(station, "drift", "nh3", [drift(2, 6)])
        assert tasks(station, "sooner") == {}
        recorded(station, "drift", "nh3", [drift(24, 0)])
        assert {
            name: ((each.due - T0) / DAY, each.pressing) for name, each in tasks(station, "sooner").items()
        } == {
            "sooner/nh3/drift": (1 + 3.5, False),
            "sooner/nh3/system-drift": (1 + 92 / 2, False),
            "sooner/nh3/accuracy": (1 + 92 / 2, False),
        }
        station.clock.advance(4 * DAY)
        assert (tasks(station, "sooner")["sooner/nh3/drift"].late, agenda(station, "A").invalid) == (True, [])
        recorded(station, "drift", "nh3", [drift(5 * 24, 0)])
        assert "sooner/nh3/drift" not in tasks(station, "sooner")


def repair(plugin, summary="x", **more):
    return Repair(plugin=plugin, time=T0 + 2 * HOUR, end=T0 + 4 * HOUR, summary=summary, **more)


def test_a_repair_calls_for_its_tests_until_they_pass_or_it_is_withdrawn(tmp_path, recorded):
    with ammonia(tmp_path) as station:
        record_repair(station, "A", repair("nh3", work={"air": "drained"}))
        assert tasks(station, "repair") == {}
        recorded(station, "drift", "nh3", [drift(1, 0)])
        done, _ = record_repair(station, "A", repair("nh3", work={"analyzer": "laser"}))
        recorded(station, "drift", "nh3", [drift(5, 3)])
        recorded(station, "drift", "nh3", [drift(6, 0)], departs=True)
        recorded(station, "indication-error", "nh3", levels(), hour=3)
        assert {name: each.due for name, each in tasks(station, "repair").items()} == {
            f"repair/nh3/{test}": done.end for test in ("drift", "response-time", "accuracy")
        }
        withdraw(station.record("A"), done.id, "wrong stack")
        assert tasks(station, "repair") == {}


@pytest.mark.parametrize(
    "change",
    [
        lambda station: record_consumable(station, "A", Consumable(time=T0, name="色谱柱")),
        lambda station: record_repair(station, "A", repair("nmhc", replaced={"gases": "GC Column"})),
    ],
)
def test_a_new_column_calls_for_a_calibration_at_several_points(tmp_path, recorded, change):
    with hydrocarbons(tmp_path, "2026-03-02 00:00") as station:
        record_consumable(station, "A", Consumable(time=T0, name="滤芯"))
        assert tasks(station, "repair") == {}
        change(station)
        for channel in ("ch4", "thc"):
            assert list(tasks(station, "repair")) == ["repair/nmhc/indication-error"]
            recorded(station, "indication-error", channel, levels(), hour=5)
        assert tasks(station, "repair") == {}


def high(hour, error):
    return [drift(hour, 0) | {"span_start": 900.0, "span_end": 900.0 + error}]


def test_each_range_has_its_own_clock(tmp_path, recorded):
    with ammonia(tmp_path, "2026-03-10 00:00", SERVICE, f"{NH3}high_full_scale = 1000") as station:
        low = recorded(station, "drift", "nh3", [drift(6 * 24, 0)])
        assert (tasks(station, "high")["high/nh3/drift"].late, periods(station, "drift")) == (True, [])
        recorded(station, "drift", "nh3", high(5 * 24, 0), full_scale=1000)
        assert tasks(station, "high")["high/nh3/drift"].due == T0 + 12 * DAY
        withdraw(station.record("A"), low.id, "wrong stack")
        assert periods(station, "drift") == [("nh3", 7, None)]


@pytest.mark.parametrize("lost", [100, 1000])
def test_a_good_check_of_one_range_does_not_clear_the_other(tmp_path, recorded, lost):
    sheet = {100: lambda hour, error: [drift(hour, error)], 1000: lambda hour, error: high(hour, 10 * error)}
    with ammonia(tmp_path, rest=f"{NH3}high_full_scale = 1000") as station:
        for hour, scale, error in ((2, lost, 6), (3, 1100 - lost, 0), (5, lost, 0)):
            recorded(station, "drift", "nh3", sheet[scale](hour, error), full_scale=scale)
        assert flags(station, "nh3") == "NNDDDNNN"


def test_the_new_clocks_start_at_the_upgrade_and_the_past_stays(tmp_path, recorded, monkeypatch):
    """Under the first edition, this station kept its data valid by checking methane alone."""
    text = station_file(SERVICE, ["nmhc"], HYDROCARBONS + O2)
    with monkeypatch.context() as old:
        old.setattr(editions, "CORRECTIONS", ())
        with hydrocarbons(tmp_path, "2026-04-09 23:59") as station:
            for test in ("drift", "system-drift"):
                recorded(station, test, "ch4", [drift(day * 24, 0) for day in range(0, 40, 6)])
            recorded(
                station,
                "drift",
                "velocity",
                [{"time": T0 + 25 * DAY, "zero_start": 0.0, "zero_end": 0.0}],
                full_scale=40,
            )
            recorded(station, "drift", "o2", oxygen(1, -8), full_scale=25)
            assert control_periods(station, "A") == []
    with open_station(tmp_path, text, "2026-04-09 23:59") as station:  # the upgrade holds from day 40
        assert duty(station, "nmhc", "indication-error").state == "ok"
        station.clock.advance(10 * DAY)
        recorded(station, "drift", "ch4", [drift(day * 24, 0) for day in (42, 48)])
        assert [(each.channel, each.note, each.span) for each in control_periods(station, "A")] == [
            ("thc", Note.OVERDUE, Span(T0 + 47 * DAY, ALWAYS.end))
        ]
        assert duty(station, "nmhc", "indication-error").due == at("2026-05-10 00:00")
        assert duty(station, "o2", "accuracy").due == at("2026-07-10 00:00")
        assert recorded(station, "drift", "o2", oxygen(0, -8), full_scale=25).standing == "beyond"
        assert (flags(station, "nmhc")[:2], flags(station, "o2")[:2]) == ("NN", "NN")


def test_explain_names_the_check_that_put_oxygen_out_of_control(tmp_path, recorded, cems):
    with ammonia(tmp_path, stack="reference_o2 = 9") as station:
        check = recorded(station, "drift", "o2", oxygen(4, -8))
    assert f"#{check.id}" in cems("explain", "A", "o2", "2026-03-01 05:00").stdout
    assert "no corrected value" in cems("explain", "A", "nh3", "2026-03-01 05:00").stdout
    cems("verify")
