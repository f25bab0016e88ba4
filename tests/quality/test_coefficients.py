"""Applying a proposed correction. In every sheet the reference is 2 × CEMS + 3, and the CEMS's mean is 6."""

import pytest
from pytest import approx

from cems_core.model.errors import InputError
from cems_core.model.periods import HOUR
from cems_core.model.units import Unit
from cems_core.quality.checks import record
from cems_core.quality.coefficients import apply_proposal, proposed
from cems_core.quality.recording import SheetOptions, record_typed
from cems_core.records.importing import store_minutes
from tests.plant import FLUE, at, hourly, open_station, result, station_file

START = "2026-03-01 00:00"
PAIRS = [{"time": at(START) + n * HOUR, "cems": 2.0 + n, "reference": 7.0 + 2 * n} for n in range(9)]
IN_THE_DUCT = 'basis = "wet"\nconditions = "actual"'
HOT = FLUE | {"temperature": 273.0, "humidity": 20.0}  # a dry standard m³ fills 2.5 m³ of the duct


def plant(folder, settings="", now="2026-03-01 10:00"):
    return open_station(folder, station_file(rest=f"[stacks.A.channels.nh3]\n{settings}"), now)


def check(station, test, rows=PAIRS, channel="nh3"):
    (recorded,), _ = record(station, "A", test, rows, channel=channel, unit=Unit.MG_M3)
    return recorded


def values(station, recorded):
    return {".".join(key[3:]): value for key, value in proposed(station, recorded).items()}


def test_a_bias_factor_counts_only_once_applied_and_only_from_then(tmp_path):
    with plant(tmp_path, "# keep me") as station:
        store_minutes(station.record("A"), [hourly(START, 1, nh3=1.0)], "test")
        recorded = check(station, "bias")
        assert station.config.stack("A").channels["nh3"].slope == 1
        for _ in range(2):
            apply_proposal(station, recorded, "approved")
        slopes = [station.timeline("A").at(station.now() + later).channels["nh3"].slope for later in (0, 60)]
    assert slopes == [1, 2.5]
    assert "# keep me" in (tmp_path / "station.toml").read_text(encoding="utf-8")


def test_a_bias_factor_takes_the_place_of_a_line_from_the_same_pairs(tmp_path):
    with plant(tmp_path) as station:
        store_minutes(station.record("A"), [hourly(START, 1, nh3=1.0)], "test")
        for recorded in [check(station, "linear-calibration"), check(station, "bias")]:
            apply_proposal(station, recorded, "approved")
        settings = station.config.stack("A").channels["nh3"]
    assert (settings.slope, settings.intercept) == (2.5, 0)


def test_an_intercept_is_written_in_the_unit_that_the_analyzer_has_today(tmp_path):
    with plant(tmp_path) as station:
        store_minutes(station.record("A"), [hourly(START, 1, nh3=1.0)], "test")
        recorded = check(station, "linear-calibration")
    with plant(tmp_path, 'unit = "ppm"', "2026-03-01 11:00") as station:
        assert values(station, recorded)["nh3.intercept"] == approx(3 * 22.4 / 17, rel=1e-5)


def test_a_line_applied_to_a_monitor_in_the_duct_gives_the_reference_values(tmp_path):
    with plant(tmp_path, IN_THE_DUCT) as station:
        store_minutes(station.record("A"), [hourly(START, 9, HOT, nh3=1.0)], "test")
        recorded = check(station, "linear-calibration")
        assert values(station, recorded) == {"nh3.slope": 2, "nh3.intercept": 1.2}
        apply_proposal(station, recorded, "approved")
        station.clock.advance(3 * HOUR)
        store_minutes(station.record("A"), [hourly("2026-03-01 11:00", 1, HOT, nh3=4.0)], "later")
        assert result(station, "nh3", "2026-03-01 11:00")["value"] == approx(2 * (4 * 2.5) + 3)


def test_with_a_varying_humidity_the_intercept_leaves_no_mean_error(tmp_path):
    with plant(tmp_path, 'basis = "wet"') as station:
        store_minutes(
            station.record("A"), [hourly(START, 9, nh3=1.0, humidity=[0.0] * 6 + [50.0] * 3)], "test"
        )
        intercept = values(station, check(station, "linear-calibration"))["nh3.intercept"]
    assert (6 * intercept + 3 * intercept / 0.5) / 9 == approx(3)


def test_without_the_flue_parameters_of_a_pair_its_intercept_is_refused(tmp_path):
    with plant(tmp_path, IN_THE_DUCT) as station:
        store_minutes(station.record("A"), [hourly(START, 8, HOT, nh3=1.0)], "test")
        with pytest.raises(InputError, match=r"Row 9: .*humidity"):
            proposed(station, check(station, "linear-calibration"))
        assert values(station, check(station, "bias")) == {"nh3.slope": 2.5}


def test_a_factor_reaches_a_total_whether_it_is_summed_or_supplied(tmp_path):
    with plant(tmp_path) as station:
        store_minutes(station.record("A"), [hourly(START, 2, no=3.0, no2=1.0, nox=[5.6, None])], "test")
        assert values(station, check(station, "bias", channel="nox")) == dict.fromkeys(
            ("no.slope", "no2.slope", "nox.slope"), 2.5
        )
        with pytest.raises(InputError, match="is a sum"):
            proposed(station, check(station, "linear-calibration", channel="nox"))


def test_a_typed_sheet_is_not_told_that_it_names_no_unit(tmp_path):
    columns = {"reference": ["5"] * 9, "cems": ["5.1"] * 9}
    with plant(tmp_path) as station:
        typed = record_typed(station, "A", "accuracy", columns, SheetOptions(channel="nh3", time=at(START)))
    assert (len(typed.checks), typed.notes) == (1, [])
