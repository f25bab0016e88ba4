"""A reading that cannot be true is D, and one that could be true never is."""

import polars as pl
import pytest

from cems_core.config import loads
from cems_core.engine.samples import to_minutes
from cems_core.model.flags import Flag, Note
from cems_core.model.frames import SAMPLES
from cems_core.model.impossible import Bounds, likely_cause
from cems_core.model.periods import ALWAYS
from cems_core.model.settings import Timeline
from tests.plant import runs, station_file


def plant(channel, keys=""):
    return station_file(plugins=("nh3", "uv_so2nox", "co2"), rest=f"[stacks.A.channels.{channel}]\n{keys}")


@pytest.mark.parametrize(
    ("channel", "keys", "reading"),
    [
        ("so2", "", -9999),
        ("so2", "", -99),
        ("so2", "", -300),
        ("so2", "", 2.1e-37),
        ("so2", "", -107_613_440),
        ("so2", "", 2.9e6),  # pure SO2 is 64 / 22.4 kg/m³
        ("so2", "full_scale = 100", 3e38),
        ("so2", "full_scale = 100", 9999),
        ("so2", "full_scale = 100", -101),
        ("co2", "", 101),
        ("o2", "", 65),
        ("temperature", "", -99),
        ("pressure", "", 101.3),
        ("pressure", 'unit = "Pa"', -9999),
    ],
)
def test_an_impossible_reading_is_a_fault_with_no_value(minute, channel, keys, reading):
    row = minute(plant(channel, keys), **{channel: float(reading)})[channel]
    assert (row["flag"], row["value"], Note(row["notes"])) == ("D", None, Note.IMPOSSIBLE)


@pytest.mark.parametrize(
    ("channel", "keys", "reading", "flag"),
    [
        ("so2", "", 0, "N"),
        ("so2", "", 9999, "N"),
        ("so2", "", 2.8e6, "N"),
        ("so2", "full_scale = 100", 999, "T"),
        ("so2", "full_scale = 100", 9998, "T"),
        ("so2", "full_scale = 100", -100, "N"),
        ("so2", "full_scale = 100\nhigh_full_scale = 10000", 9999, "N"),
        ("nh3", "", 999, "N"),
        ("co2", "", 100, "N"),
        ("temperature", "", 999, "N"),
        ("humidity", "", -0.2, "N"),
        ("pressure", 'unit = "Pa"', -999, "N"),
        ("flow", "", 65535, "N"),
        ("velocity", "slope = 0.01", 999, "N"),
    ],
)
def test_a_reading_that_could_be_true_stays_valid(minute, channel, keys, reading, flag):
    row = minute(plant(channel, keys), **{channel: float(reading)})[channel]
    assert (row["flag"], Note.IMPOSSIBLE in Note(row["notes"])) == (flag, False)


@pytest.mark.parametrize(("reading", "said"), [(9999.0, "T"), (-9999.0, "C"), (-9999.0, "M")])
def test_the_instrument_may_account_for_a_code(minute, reading, said):
    assert minute(plant("so2", "full_scale = 100"), so2=reading, so2_flag=said)["so2"]["flag"] == said


def test_codes_neither_hide_an_exceedance_nor_make_one(hour):
    text = plant("so2", "limit = 35")
    over = hour(text, so2=runs(-9999.0, 2, 999.0, 58))["so2"]
    under = hour(text, so2=runs(3e38, 2, 20.0, 58))["so2"]
    assert (over["flag"], over["value"], Note(over["notes"])) == ("N", 999, Note.IMPOSSIBLE | Note.OVER_LIMIT)
    assert (under["flag"], under["value"], Note(under["notes"])) == ("N", 20, Note.IMPOSSIBLE)


def test_what_is_made_of_an_impossible_reading_is_a_fault_too(minute):
    rows = minute(so2=20.0, no=-9999.0, temperature=3e38)
    assert [rows[name]["flag"] for name in ("so2", "nox", "flow")] == ["N", "D", "D"]


def of_samples(tmp_path, values, channel="so2"):
    stack = loads(plant("so2"), tmp_path / "station.toml").stacks["A"]
    rows = [(1000 * n, channel, float(value), None) for n, value in enumerate(values)]
    made = to_minutes(pl.DataFrame(rows, SAMPLES, orient="row"), timeline=Timeline([(ALWAYS, stack)]))
    return tuple(made.row(0, named=True).get(channel + part) for part in ("", ".flag", ".stray"))


@pytest.mark.parametrize(
    ("channel", "values", "made"),
    [
        ("so2", [20] * 12, (20, None, None)),
        ("so2", [20] * 12 + [-9999], (20, None, -9999)),
        ("so2", [20] * 11 + [-9999], (20, Flag.D, -9999)),
        ("so2", [-9999] * 12, (-9999, None, -9999)),
        ("so2", [-9999] * 6 + [32767] * 6, (-9999, None, -9999)),  # their mean could be true
        ("so2", [999] * 12 + [-9999] * 40, (999, None, -9999)),
        ("so2", [20] * 40 + [2e-37] * 12, (20, None, 2e-37)),
        ("so2", [0.5] * 18 + [2e-37, -3e23, 4e12] * 14, (0.5, Flag.D, 2e-37)),  # all with their words swapped
        ("velocity@root", [10] * 12 + [-(9999**0.5)], (10, None, -(9999**0.5))),
        ("velocity@root", [4e-19] * 12, (None, Flag.D, 4e-19)),
    ],
)
def test_an_impossible_sample_stays_out_of_the_mean(tmp_path, channel, values, made):
    assert of_samples(tmp_path, values, channel) == made


@pytest.mark.parametrize(
    ("channel", "reading", "words"),
    [
        ("so2", -9999, "code for no data"),
        ("so2", 3e38, "code for no data"),
        ("so2", 2.1e-37, "words swapped"),
        ("so2", -107_613_440, "words swapped"),
        ("pressure", 101.3, "absolute"),
        ("pressure", -250, "may be Pa"),
        ("co2", 120_000, "may be ppm"),
        ("o2", 65, "the scaling"),
    ],
)
def test_the_likely_cause(tmp_path, channel, reading, words):
    settings = loads(plant(channel), tmp_path / "station.toml").stacks["A"].channels[channel]
    assert words in likely_cause(settings, reading).en


@pytest.mark.parametrize(
    ("least", "most", "admitted"),
    [
        (1, 9998, True),
        (-5, -1, True),
        (1, 9999, False),
        (0, 5, False),
        (-1, 1, False),
        (-11, -1, False),
        (10_000, 20_001, False),
        (1, float("nan"), False),
        (None, None, False),
    ],
)
def test_a_range_is_admitted_whole_only_if_nothing_in_it_is_impossible(least, most, admitted):
    assert Bounds(-10, 20_000, codes=(9999,)).admit_all(least, most) == admitted
