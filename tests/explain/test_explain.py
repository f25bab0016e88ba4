import shutil
from random import Random

import polars as pl
import pytest
from pytest import approx
from sqlalchemy import text

from cems_core.config import load
from cems_core.explain import explain, parse_when
from cems_core.explain.explaining import explain_from
from cems_core.explain.explanation import ResultLink, StepTable
from cems_core.explain.output import formula
from cems_core.explain.period_record import PeriodRecord
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.frames import REPORTED
from cems_core.model.periods import HOUR, Period, Span
from cems_core.model.records import Reference
from cems_core.model.text import speaking
from cems_core.records.importing import Delivery, store, store_minutes
from cems_core.records.marks import add_mark, withdraw
from cems_core.records.references import add_references
from cems_core.station.station import Station
from tests.plant import at, minutes, open_station, runs, station_file

T0 = "2026-03-02 08:00"
WET_PPM = '[stacks.A.channels.nh3]\nunit = "ppm"\nbasis = "wet"\nfull_scale = 20\nslope = 1.12\nlimit = 8\n'


@pytest.fixture
def plant(tmp_path):
    opened = []

    def make(*frames, now="2026-12-01 00:00", **settings):
        opened.append(station := open_station(tmp_path, station_file(**settings), now))
        store_minutes(station.record("A"), frames, "readings.csv")
        return station

    yield make
    for station in opened:
        station.close()


def sound(explanation):
    """It agrees with what is stored, and a calculator agrees with each of its equations."""
    assert explanation.mismatches == [], explanation.title
    for step in explanation.steps():
        if step.equation:
            keyed = step.equation.expression.translate(str.maketrans("×÷−", "*/-"))
            assert eval(keyed) == approx(step.equation.result, rel=1e-5, abs=1e-5), step
    return explanation


def explained(station, channel, when=T0):
    return sound(explain(station, "A", channel, *parse_when(station.calendar, when)))


def section(explanation, name):
    (found,) = (each for each in explanation.sections if each.id == name)
    lines = []
    for item in found.items:
        if isinstance(item, StepTable):
            lines += [" | ".join(line.cells) for line in item.lines]
        else:
            lines += [item.words, formula(item), item.clause]
    return "\n".join(lines)


def span(start, end):
    return Span(at(f"2026-03-02 {start}"), at(f"2026-03-02 {end}"))


def test_a_reading_is_followed_to_its_mass_and_its_limit(plant):
    station = plant(minutes(T0, nh3=25.0, humidity=15.0, o2=11.0), stack="reference_o2 = 6", rest=WET_PPM)
    found = explained(station, "nh3")
    for line in ("20 × 1 = 20", "1.12 × 20 + 0 = 22.4", "22.4 × 17 ÷ 22.4 = 17", "17 ÷ (1 − 15 ÷ 100) = 20"):
        assert line in section(found, "minute")
    assert "1200 ÷ 60 = 20 mg/m³" in section(found, "mean")
    assert "20 × (21 − 6) ÷ (21 − 11) = 30 mg/m³" in section(found, "corrected")
    assert "20 × 306000 ÷ 1000000 = 6.12 kg" in section(found, "mass")
    assert "30 > 8 mg/m³: an exceedance" in section(found, "limits")
    assert dict(found.headline)["Mass"] == "6.120 kg (measured)"
    assert "HJ 1045-2019 A2" in section(found, "minute")


def test_each_run_of_minutes_says_why_it_is_flagged(plant):
    flags = {"nh3_flag": runs("C", 16, None, 44), "humidity_flag": runs(None, 50, "D", 10)}
    station = plant(minutes(T0, nh3=2.0, **flags), rest=WET_PPM)
    add_mark(station.record("A"), "nh3", Flag.M, span("08:20", "08:25"), "filter")
    found = explained(station, "nh3")
    assert "08:00–08:16 | 16 | C (calibration) | flagged so in the raw data" in section(found, "minutes")
    assert "08:20–08:25 | 5 | M (maintenance) | marked (tester, log #4): filter" in section(found, "minutes")
    assert "08:50–09:00 | 10 | D (fault) | inherited from Humidity" in section(found, "minutes")
    assert "D + Md > 15 min | 10 min | no\nM > 15 min | 5 min | no\nC > 15 min | 16 min | → C" in section(
        found, "flag"
    )


@pytest.mark.parametrize(
    ("method", "reference"), [("means", "reference_excess_air = 1.4"), ("minutes", "reference_o2 = 6")]
)
def test_awkward_hours_agree_for_every_channel(plant, method, reference):
    rising = [1.0 + n / 7 for n in range(240)]
    frame = minutes(
        T0,
        240,
        so2=[each - 12 for each in rising],
        no=rising,
        no2=runs(2.0, 100, None, 20, 3.0, 120),
        velocity=[each + 5 for each in rising],
        o2=runs(5.0, 30, 21.0, 5, 8.0, 205),
        temperature=120.0,
        pressure=-0.3,
        humidity=runs(100.0, 3, 9.0, 237),
        state=runs("N", 40, "F", 20, "N", 60, "F", 50, "St", 10, "F", 60),
    )
    rest = (
        '[stacks.A.channels.so2]\nbasis = "wet"\nconditions = "actual"\nfull_scale = 50\nrate_limit_kg_h = 1'
    )
    station = plant(frame, stack=f'hour_method = "{method}"\n{reference}', rest=rest)
    add_mark(station.record("A"), "flow", Flag.M, span("09:00", "09:20"), "pitot")
    for hour in range(4):
        dossier = PeriodRecord(station, "A", Period.HOUR, at(T0) + hour * HOUR)
        for channel in ("so2", "nox", "flow", "o2", "velocity"):
            assert sound(explain_from(dossier, channel)).result


AWKWARD = {
    "so2": [5.0, 5.0, 12.0, 30.0, -4.0, None],
    "so2_flag": [None] * 6 + ["C", "D", "T", "M"],
    "no": [5.0, 5.0, 7.0, None],
    "no2": [1.0, 1.0, 2.0, None],
    "o2": [6.0, 6.0, 8.0, 21.0, None],
    "velocity": [10.0, 10.0, 12.0, -1.0, None],
    "temperature": [100.0] * 8 + [-300.0, None],
    "humidity": [8.0] * 8 + [100.0, None],
    "state": ["N"] * 6 + ["F", "F", "St", "B"],
}


@pytest.mark.parametrize("seed", range(4))
def test_the_working_keeps_step_with_the_engine_on_random_hours(plant, seed):
    """The rules are written twice on purpose, so this fails when only one of the two is changed."""
    random = Random(seed)

    def in_runs(choices):
        drawn = ([random.choice(choices)] * random.choice([5, 15, 16, 44, 45, 90]) for _ in range(72))
        return [value for run in drawn for value in run][:360]

    station = plant(
        minutes(T0, 360, **{name: in_runs(choices) for name, choices in AWKWARD.items()}),
        stack=f'hour_method = "{("means", "minutes")[seed % 2]}"\nreference_o2 = 6',
        rest='[stacks.A.channels.so2]\nbasis = "wet"\nfull_scale = 20\nlimit = 8\nrate_limit_kg_h = 1',
    )
    add_mark(
        station.record("A"),
        random.choice(["so2", "flow", None]),
        Flag.M,
        span("09:40", "10:30"),
        "x",
        repair=True,
    )
    add_references(station.record("A"), [Reference(span("10:00", "12:00"), {"so2": 20, "flow": 3e5})])
    for hour in range(6):
        dossier = PeriodRecord(station, "A", Period.HOUR, at(T0) + hour * HOUR)
        for channel in ("so2", "nox", "flow"):
            assert sound(explain_from(dossier, channel)).result


def test_a_stop_shortens_the_flow(plant):
    station = plant(minutes(T0, so2=10.0, state=runs("N", 30, "F", 30)))
    assert "360000 × (60 − 30) ÷ 60 = 180000 m³/h\nour decision" in section(
        explained(station, "flow"), "flow"
    )


def test_a_derived_channel_goes_through_its_terms_in_the_minute_asked_for(plant):
    station = plant(minutes(T0, no=runs(15.0, 5, 30.0, 55), no2=4.0))
    assert "30 × 1.533333 + 4 = 50 mg/m³" in section(explained(station, "nox", "2026-03-02 08:05"), "minute")


def test_a_substitute_shows_its_run_rate_window_and_source(plant):
    so2 = runs(10.0, 60, 30.0, 60, 20.0, 1020, None, 120)
    found = explained(
        plant(minutes("2026-03-02 00:00", 1260, so2=so2), now="2026-03-20 00:00"), "so2", "2026-03-02 20:00"
    )
    words = section(found, "substitute")
    assert "N = 2 (2026-03-02 19:00–21:00)" in words
    assert "19 ÷ (19 + 2) × 100 = 90.47619 %" in words
    assert "last 180 valid hours" in words
    assert "the hour 2026-03-02 01:00: 10.8 kg" in words
    assert ResultLink("so2", Period.HOUR, at("2026-03-02 01:00")) in [
        each for s in found.steps() for each in s.links
    ]
    assert dict(found.headline)["Mass"] == "10.800 kg (substituted; provisional)"


def test_a_substitute_with_no_history_says_so(plant):
    found = explained(plant(minutes(T0, so2=5.0, so2_flag="D")), "so2")
    assert "The mass stays empty" in section(found, "substitute")


def test_a_plugins_gap_filling_lists_the_hours_of_its_mean(plant):
    station = plant(minutes(T0, 180, co2=runs(11.2, 60, None, 60, 22.4, 60)), plugins=["co2"])
    assert "(79200 + 158400) ÷ 2 = 118800 kg" in section(
        explained(station, "co2", "2026-03-02 09:00"), "substitute"
    )


def test_a_manual_hour_shows_its_reference_result(plant):
    station = plant(minutes(T0, so2=1.0, so2_flag="D", velocity_flag="D", no=5.0), stack="reference_o2 = 6")
    add_references(
        station.record("A"), [Reference(span("08:00", "09:00"), {"so2": 20, "flow": 3e5, "o2": 11}, "lab 7")]
    )
    words = section(explained(station, "so2"), "manual")
    assert "lab 7" in words
    assert "20 × (21 − 6) ÷ (21 − 11) = 30" in words
    assert "20 × 300000 ÷ 1000000 = 6 kg" in words
    assert "5 × 300000 ÷ 1000000 = 1.5 kg" in section(explained(station, "no"), "manual")
    assert "becomes 300000 m³/h" in section(explained(station, "flow"), "manual")


def test_a_reference_result_with_the_oxygen_of_air_has_no_corrected_value(plant):
    station = plant(minutes(T0, so2=1.0, so2_flag="D"), stack="reference_o2 = 6")
    add_references(station.record("A"), [Reference(span("08:00", "09:00"), {"so2": 20, "o2": 21})])
    assert "no usable oxygen" in section(explained(station, "so2"), "manual")


def test_a_mass_that_rests_on_a_manual_flow_is_not_held_against_the_rate_limit(plant):
    station = plant(
        minutes(T0, so2=10.0, velocity_flag="D"), rest="[stacks.A.channels.so2]\nrate_limit_kg_h = 1"
    )
    add_references(station.record("A"), [Reference(span("08:00", "09:00"), {"flow": 3e5})])
    assert "Only a measured mass" in section(explained(station, "so2"), "limits")


def test_a_reference_result_may_name_a_channel_that_came_after_the_hour(plant, tmp_path):
    plant(minutes(T0, so2=1.0, so2_flag="D"), now="2026-03-02 09:30", plugins=["uv_so2nox"])
    with open_station(tmp_path, now="2026-03-02 09:30") as station:
        add_references(station.record("A"), [Reference(span("08:00", "10:00"), {"so2": 20, "nh3": 3})])
        assert "| 3 mg/m³" in section(explained(station, "so2"), "manual")


def test_a_manual_mass_uses_its_own_flow_and_not_that_of_an_older_system(plant):
    station = plant(minutes("2026-03-02 09:00", so2=1.0))
    frame = pl.DataFrame([(at(T0), "flow", int(Flag.N), 1e5, None, 1e5)], schema=REPORTED, orient="row")
    store(
        station.record("A"), [Delivery(name="old.csv", span=span("08:00", "09:00"), frames=lambda: [frame])]
    )
    add_references(station.record("A"), [Reference(span("08:00", "09:00"), {"so2": 20, "flow": 3e5})])
    assert "20 × 300000 ÷ 1000000 = 6 kg" in section(explained(station, "so2"), "manual")


def test_an_hour_from_an_older_system_names_its_file(plant):
    station = plant()
    rows = [(at(T0) + n * HOUR, "so2", int(Flag.N), 12.0, 13.0, 4.5) for n in (0, 2)]
    frame = pl.DataFrame(rows, schema=REPORTED, orient="row")
    store(
        station.record("A"), [Delivery(name="old.csv", span=span("08:00", "11:00"), frames=lambda: [frame])]
    )
    assert "“old.csv”" in section(explained(station, "so2"), "reported")
    assert "reported nothing" in section(explained(station, "so2", "2026-03-02 09:00"), "reported")


def test_an_hour_from_an_older_system_is_held_against_its_limits(plant):
    station = plant(rest="[stacks.A.channels.so2]\nlimit = 12.5\nrate_limit_kg_h = 5\nhighest = 20")
    frame = pl.DataFrame([(at(T0), "so2", int(Flag.N), 12.0, 13.0, 4.5)], schema=REPORTED, orient="row")
    store(
        station.record("A"), [Delivery(name="old.csv", span=span("08:00", "09:00"), frames=lambda: [frame])]
    )
    words = section(explained(station, "so2"), "limits")
    assert "13 > 12.5 mg/m³: an exceedance" in words and "4.5 ≤ 5 kg/h: within" in words


@pytest.mark.parametrize(("permitted", "verdict"), [(0.003, "an exceedance"), (1, "no verdict yet")])
def test_a_year_that_lacks_hours_is_never_said_to_keep_its_permit(plant, permitted, verdict):
    station = plant(minutes(T0, so2=10.0), rest=f"[stacks.A.channels.so2]\nannual_limit_t = {permitted}")
    assert verdict in section(explained(station, "so2", "2026"), "limits")  # 3.6 kg in its one hour


def test_withdrawn_marks_and_replaced_readings_stay_in_sight(plant):
    station = plant(minutes(T0, so2=50.0))
    add_mark(station.record("A"), "so2", Flag.C, span("08:00", "09:00"), "span gas")
    withdraw(station.acting_as("chief").record("A"), station.record("A").marks()[0].id, "wrong day")
    better = minutes(T0, 1, so2=5.0)
    store(
        station.record("A"),
        [Delivery(name="fix.csv", span=span("08:00", "08:01"), frames=lambda: [better])],
        replace=True,
    )
    found = explained(station, "so2")
    assert "WITHDRAWN, and of no effect (chief" in section(found, "marks")
    for words in ("“readings.csv”", "“fix.csv”", "| 50 | 5"):
        assert words in section(found, "origin")


def test_a_change_of_settings_within_the_hour_names_who_made_it(plant, tmp_path):
    first = plant(minutes(T0, 20, so2=10.0), now="2026-03-02 08:29")
    (tmp_path / "station.toml").write_text(
        station_file(rest="[stacks.A.channels.so2]\nslope = 2"), encoding="utf-8"
    )
    with Station.open(load(tmp_path / "station.toml"), first.clock, user="wang") as station:
        station.clock.advance(2 * HOUR)
        store_minutes(station.record("A"), [minutes("2026-03-02 08:20", 100, so2=10.0)], "later.csv")
        found, later = explained(station, "so2"), explained(station, "so2", "2026-03-02 09:00")
    assert "900 ÷ 60 = 15" in section(found, "mean")
    assert "changed from 2026-03-02 08:30 (wang" in section(found, "settings")
    assert "Slope 1 → 2" in section(found, "settings")
    assert "Slope | 2 | wang" in section(later, "settings")
    assert "m² | 10 | tester" in section(later, "settings")


def test_days_and_longer_periods_show_which_parts_count(plant):
    station = plant(minutes("2026-03-02 00:00", 1440, so2=10.0, so2_flag=runs(None, 1320, "M", 120)))
    day = explained(station, "so2", "2026-03-02")
    assert "22 ran and 0 were stopped" in section(day, "flag")
    assert "220 ÷ 22 = 10" in section(day, "mean")
    assert "79.2 + 7.2 = 86.4 kg" in section(day, "total")
    assert "it takes 25" in section(explained(station, "so2", "2026-03"), "flag")
    for when in ("2026-03", "2026Q1", "2026"):
        assert "incomplete" in section(explained(station, "flow", when), "total")


@pytest.mark.parametrize("change", ["value = 9", "corrected = 9", "amount = 9", "flag = 'B'"])
def test_a_stored_result_that_was_altered_is_called_out(plant, change):
    station = plant(minutes(T0, so2=10.0))
    with station.database.write() as connection:
        connection.execute(text(f"UPDATE hours SET {change} WHERE channel = 'so2'"))
    found = explain(station, "A", "so2", Period.HOUR, at(T0))
    assert found.mismatches
    assert "does NOT agree" in found.verdict


@pytest.mark.parametrize(
    ("channel", "when", "why"),
    [
        ("so2", "2027", "has ended yet"),
        ("so2", "2025-01-01", "neither in service"),
        ("load", T0, "no source"),
    ],
)
def test_it_says_why_there_is_no_result(plant, channel, when, why):
    found = explained(plant(minutes(T0, so2=10.0)), channel, when)
    assert found.result is None
    assert why in found.verdict


def test_a_wrong_channel_or_time_is_bad_input(plant):
    station = plant()
    with pytest.raises(InputError, match="Did you mean so2"):
        explained(station, "SO2")
    with pytest.raises(InputError, match="2026Q1"):
        explained(station, "so2", "2026-13")


def test_chinese_has_the_same_arithmetic(plant):
    station = plant(minutes(T0, nh3=5.0), rest=WET_PPM)
    with speaking("zh"):
        chinese = explained(station, "nh3")
    assert "湿基换算为干基" in section(chinese, "minute")
    assert [each.equation for each in chinese.steps()] == [
        each.equation for each in explained(station, "nh3").steps()
    ]


def test_every_hour_and_channel_of_the_day_of_edge_cases_agrees(shared, cems, tmp_path):
    shutil.copyfile(shared / "cases/flag_day/station.toml", tmp_path / "station.toml")
    cems("import", "DA001", shared / "cases/flag_day/readings.csv")
    with Station.open(load(tmp_path / "station.toml")) as station:
        for period in (Period.HOUR, Period.DAY):
            for (start,), rows in station.results("DA001", period).group_by("start"):
                dossier = PeriodRecord(station, "DA001", period, start)
                for channel in rows["channel"]:
                    assert sound(explain_from(dossier, channel)).result
