"""Which check a clock goes by: each term's own, one from before the service began, and one after a long stop."""

import pytest

from cems_core.config import load
from cems_core.config.schedules import daily_duties
from cems_core.model import editions
from cems_core.model.flags import Note
from cems_core.model.periods import ALWAYS, DAY, HOUR, Span
from cems_core.quality.campaigns import obligations
from cems_core.quality.checks import record
from cems_core.quality.listings import DUTIES
from cems_core.quality.status import agenda, control_periods
from cems_core.records.importing import store_minutes
from cems_core.records.marks import withdraw
from tests.plant import at, hourly, open_station, result, runs, station_file
from tests.quality.test_checks import START, drift, pairs
from tests.quality.test_clocks import NH3, SERVICE, T0, ammonia, duty, periods

NINTH = "2026-03-09 00:00"


def scales(*names):
    return "".join(f"[stacks.A.channels.{name}]\nfull_scale = 100\n" for name in names)


OXIDES = scales("no", "no2", "nox")


def plant(folder, readings, plugin="hj75", rest=OXIDES, stack=SERVICE, now="2026-03-09 01:00"):
    station = open_station(folder, station_file(stack, [plugin], rest), now)
    store_minutes(station.record("A"), [hourly(START, 1, **readings), hourly(NINTH, 1, **readings)], "test")
    return station


def calibrate(station, channel, *days, error=0):
    return record(station, "A", "drift", [drift(day * 24, error) for day in days], channel=channel)[0][-1]


@pytest.fixture
def edition_2(monkeypatch):
    """Call what it gives to upgrade."""
    with monkeypatch.context() as old:
        old.setattr(editions, "CORRECTIONS", tuple(editions.corrections_between(1, 2)))
        yield old.undo


@pytest.mark.parametrize(
    ("plugin", "total", "checked", "other"),
    [("hj75", "nox", "no2", "no"), ("uv_so2nox", "nox", "no", "no2"), ("hg", "hg", "hg0", "hg2")],
)
def test_each_term_of_a_sum_needs_its_own_calibration(tmp_path, plugin, total, checked, other):
    with plant(tmp_path, {checked: 2, other: 3}, plugin, scales(total, checked, other)) as station:
        calibrate(station, other, 1)
        calibrate(station, checked, 1, 6)
        assert periods(station, "drift") == [(other, 8, None)]
        assert [result(station, name, NINTH)["flag"] for name in (checked, other, total)] == ["N", "D", "D"]
        row = duty(station, total, "drift")
        assert (row.state, row.last, row.due, row.to_test) == ("overdue", T0 + DAY, T0 + 8 * DAY, other)
        assert station.record("A").control.calibrations[total] == [T0 + DAY]
        calibrate(station, total, 7)
        assert (periods(station, "drift"), result(station, total, NINTH)["flag"]) == ([], "N")


@pytest.mark.parametrize("readings", [{"no": 3}, {"nox": 5}, {"nox": 5, "no": 3, "no2": 0.4}])
@pytest.mark.parametrize(("checked", "flag"), [("no", "N"), ("no2", "D")])
def test_where_no2_is_not_summed_a_calibration_with_no_is_enough_and_one_with_no2_is_not(
    tmp_path, readings, checked, flag
):
    with plant(tmp_path, readings) as station:
        calibrate(station, checked, 6)
        assert result(station, "nox", NINTH)["flag"] == flag


def test_a_failed_term_is_named_and_falls_due_from_its_own_check(tmp_path):
    with plant(tmp_path, {"no": 3, "no2": 1}) as station:
        calibrate(station, "no", 3, error=20)
        calibrate(station, "no2", 3, 8)
        row = duty(station, "nox", "drift")
        assert (row.last, row.due, row.result.zh) == (T0 + 3 * DAY, T0 + 10 * DAY, "一氧化氮失控")
        assert row.subject.zh.endswith("（待检一氧化氮）")
        assert [(each.channel, each.last) for each in row.parts] == [("no", row.last), ("no2", T0 + 8 * DAY)]


def test_a_first_calibration_of_one_term_leaves_the_other_waiting(tmp_path):
    with plant(tmp_path, {"no": 3, "no2": 1}, stack="") as station:
        calibrate(station, "no2", 6)
        row = duty(station, "nox", "drift")
        assert (row.last, row.due, row.waiting, row.to_test) == (None, T0 + 13 * DAY, ("no",), "no")


@pytest.mark.parametrize("wired", [("no", "no2"), ("no",)])
def test_sequences_have_to_serve_each_wired_term(tmp_path, wired):
    channels = "".join(f'[stacks.A.channels.{name}]\nsource = "gas.x"\nfull_scale = 100\n' for name in wired)
    device = '[devices.gas]\ndriver = "modbus"\nlink = "tcp://127.0.0.1:1"\npoints.x = {table = "input", address = 0}\n'
    text = station_file("", ["hj75"], f'calibration = "automatic"\n{channels}{device}')
    (path := tmp_path / "station.toml").write_text(text, encoding="utf-8")
    config = load(path)
    stack = config.stack("A")
    daily = {name for _, name in daily_duties(stack, [config.rules(stack, "hj75")])}
    assert daily & {"no", "no2", "nox"} == {*wired}


def test_an_upgrade_gives_a_neglected_term_one_whole_period_and_the_past_stays(tmp_path, edition_2):
    with plant(tmp_path, {"no": 3, "no2": 1}, now="2026-03-09 23:59") as station:
        calibrate(station, "no2", -5, 6)
    edition_2()
    with open_station(tmp_path, station_file(SERVICE, ["hj75"], OXIDES), "2026-03-09 23:59") as station:
        assert (periods(station, "drift"), result(station, "nox", NINTH)["flag"]) == ([], "N")
        row = duty(station, "nox", "drift")
        assert (row.due, row.waiting, row.to_test) == (T0 + 13 * DAY, ("no",), "no")
        station.clock.advance(8 * DAY)
        calibrate(station, "no2", 12)
        assert periods(station, "drift") == [("no", 9 + 7, None)]
        assert station.record("A").control.calibrations["nox"] == [T0 - 5 * DAY, T0 + 6 * DAY]


@pytest.mark.parametrize(("done", "late_from"), [([-2], 5), ([-30, -2], 5), ([-30], 0), ([], 7)])
def test_a_calibration_before_the_service_began_binds(tmp_path, done, late_from):
    with ammonia(tmp_path, NINTH, SERVICE) as station:
        for day in done:
            calibrate(station, "nh3", day)
        assert periods(station, "drift") == [("nh3", late_from, None)]
        assert duty(station, "nh3", "drift").due == T0 + late_from * DAY


def test_a_verification_before_the_service_began_keeps_its_due_date(tmp_path):
    with ammonia(tmp_path, NINTH, SERVICE) as station:
        record(station, "A", "accuracy", pairs(-9 * 24, 5, 5), channel="nh3")
        assert duty(station, "nh3", "accuracy").due == at("2026-05-20 00:00")


def test_the_row_of_a_duty_shows_the_date_to_which_a_loss_of_control_brings_it_forward(tmp_path):
    def row():
        [found] = (e for e in agenda(station, "A").duties if (e.channel, e.duty.test) == ("nh3", "drift"))
        [as_json] = DUTIES.json([found], station.calendar)
        [_, (state, due)] = DUTIES.showing("state", "due").texts([found], station.calendar)
        return due[:16], state, as_json["due"][:10], as_json["state"]

    with ammonia(tmp_path, "2026-03-02 00:00", SERVICE) as station:
        calibrate(station, "nh3", 0.5, error=6)
        calibrate(station, "nh3", 1)
        assert row() == ("2026-03-05 12:00", "ok", "2026-03-09", "ok")
        station.clock.advance(4 * DAY)
        assert row() == ("2026-03-05 12:00", "overdue", "2026-03-09", "ok")


def restarted(folder, stopped="2025-11-01 00:00", plugin="nh3", rest=NH3, readings=None):
    """It ran for an hour, stood still, and has run for six hours since `START`."""
    station = open_station(folder, station_file("", [plugin], rest), "2026-03-01 06:00")
    readings = readings or {plugin: 5.0}
    before = hourly(stopped, 3, state=runs("N", 1, "F", 2), **readings)
    store_minutes(station.record("A"), [before, hourly(START, 6, state="N", **readings)], "test")
    return station


def verify(station, hour, cems):
    return record(station, "A", "accuracy", pairs(hour, 5, cems), channel="nh3")[0][-1]


def since_the_restart(station, channel="nh3"):
    return "".join(result(station, channel, f"2026-03-01 0{hour}:00")["flag"] for hour in range(6))


def test_a_failed_verification_after_a_long_stop_invalidates_the_restart(tmp_path, cems):
    with restarted(tmp_path) as station:
        failed = verify(station, 2, cems=9)
        assert [(each.span, each.note) for each in control_periods(station, "A")] == [
            (Span(T0, ALWAYS.end), Note.OUT_OF_CONTROL)
        ]
        verify(station, 4, cems=5)
        assert since_the_restart(station) == "DDDDNN"
        assert [each.since for each in obligations(station, "A")] == [
            T0
        ]  # the flue parameters are still owed
    assert f"#{failed.id}" in (told := cems("explain", "A", "nh3", "2026-03-01 01:00").stdout)
    assert "long stop" in told
    cems("verify")


def test_one_that_passed_first_vouches_for_the_restart_until_it_is_withdrawn(tmp_path):
    with restarted(tmp_path) as station:
        passed = verify(station, 1, cems=5)
        verify(station, 3, cems=9)
        assert since_the_restart(station) == "NNNDDD"
        withdraw(station.record("A"), passed.id, "another stack's")
        assert since_the_restart(station) == "DDDDDD"


def test_a_shorter_stop_does_not_reach_back(tmp_path):
    with restarted(tmp_path, "2026-01-01 00:00") as station:
        verify(station, 3, cems=9)
        assert since_the_restart(station) == "NNNDDD"


def test_a_restart_before_the_upgrade_is_left_as_it_was(tmp_path, edition_2):
    restarted(tmp_path).close()
    edition_2()
    with open_station(tmp_path, station_file("", ["nh3"], NH3), "2026-03-01 06:00") as station:
        station.clock.advance(2 * HOUR)
        verify(station, 7, cems=9)
        assert since_the_restart(station) == "NNNNNN"


@pytest.mark.parametrize(
    ("options", "due"), [("", [14]), ("restart_days = 7", [7]), ("long_stop_days = 121", [])]
)
def test_co2_is_verified_after_a_long_stop(tmp_path, options, due):
    with restarted(tmp_path, plugin="co2", rest=options) as station:
        assert [(each.due - T0) / DAY for each in obligations(station, "A")] == due


def test_a_restart_before_the_service_began_reaches_back_only_to_its_start(tmp_path):
    """Nobody enters the verifications that vouched for an imported history."""
    text = station_file("in_service = 2026-03-02", ["nh3"], NH3)
    restarted(tmp_path).close()
    with open_station(tmp_path, text, "2026-03-02 06:00") as station:
        verify(station, 26, cems=9)
        assert periods(station, "accuracy") == [("nh3", 1, None)]
        assert since_the_restart(station) == "NNNNNN"


@pytest.mark.parametrize(("passed", "flags"), [(("no", "no2"), "NNNDDD"), (("no2",), "DDDDDD")])
def test_the_terms_of_a_sum_vouch_for_its_restart_together(tmp_path, passed, flags):
    with restarted(tmp_path, plugin="hj75", rest=OXIDES, readings={"no": 5.0, "no2": 5.0}) as station:
        for name in passed:
            assert record(station, "A", "accuracy", pairs(1, 5, 5), channel=name)[0][-1].passed
        record(station, "A", "accuracy", pairs(3, 5, 90), channel="nox")
        assert since_the_restart(station, "nox") == flags


def test_a_term_that_is_switched_off_and_on_again_gains_no_time(tmp_path):
    def wired(no2, now):
        return open_station(
            tmp_path, station_file(SERVICE, ["hj75"], f"{scales('no', 'nox', 'no2')}{no2}"), now
        )

    with plant(tmp_path, {"no": 3, "no2": 1}) as station:
        calibrate(station, "no2", 1)
        calibrate(station, "no", 7)
    wired("constant = 0", "2026-03-09 23:59").close()
    with wired("", "2026-03-10 23:59") as station:
        station.clock.advance(HOUR)
        assert periods(station, "drift") == [("no2", 8, 9), ("no2", 10, None)]
