"""The environmental protection tax. Expected figures are worked out here, in exact fractions."""

import json
import re
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from html import unescape
from math import floor

import pytest
from openpyxl import load_workbook

from cems_core.api import Channel, Kind, Text, Unit
from cems_core.config import loads
from cems_core.config.problems import ConfigError
from cems_core.model.clock import ManualClock
from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import Period, Span
from cems_core.paperwork.tax.arithmetic import in_fen, share_paid
from cems_core.paperwork.tax.caveats import caveats
from cems_core.paperwork.tax.document import TAX
from cems_core.paperwork.tax.quarter import quarter_tax
from cems_core.records.import_files import import_files
from cems_core.records.marks import add_mark
from cems_core.review import Topic, review, sign
from cems_core.station.station import Station
from cems_core.station.station_file import change_station_file
from cems_core.tables.options import ReadOptions
from tests.plant import FLUE, at, open_station
from tests.web.console import running_console

KG = Fraction(36, 100)  # in an hour at 1 mg/m³ and 360,000 m³/h
Q1 = Span(at("2026-01-01"), at("2026-04-01"))
HEAD = '[station]\nname = "电厂"\n[web]\nenabled = false\n'
RATE = "[tax]\nrate_yuan = 1.2\n"


def stack(name, own="", **channels):
    """An outlet of custom pollutants, which is quicker to fill than a plugin's."""
    lines = "".join(f"channels.{key} = {{ custom = {{}}, {keys} }}\n" for key, keys in channels.items())
    return f"[stacks.{name}]\narea_m2 = 10\n{own}\n{lines}"


def table(path, start, **columns):
    count = max(len(each) for each in columns.values() if isinstance(each, list))
    columns = {k: v if isinstance(v, list) else [v] * count for k, v in (FLUE | columns).items()}
    times = (f"{datetime.fromisoformat(start) + timedelta(hours=n):%Y-%m-%d %H:%M}" for n in range(count))
    rows = [("time", *columns), *zip(times, *columns.values(), strict=True)]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


def fill(station, name, start, **columns):
    path = table(station.config.path.parent / "hours.csv", start, **columns)
    import_files(station.record(name), [path], ReadOptions())


def with_tax(station, keys):
    """The same station under other keys of `[tax]`."""
    text = station.config.path.read_text(encoding="utf-8").replace("[tax]\n", f"[tax]\n{keys}\n")
    return replace(station, config=loads(text, station.config.path))


def worked(station, span=Q1):
    return TAX.document(station, Period.QUARTER, span).data


def by_key(data, field):
    return {(each["stack"], each["month"][5:], each["channel"]): each[field] for each in data["lines"]}


def fen(yuan):
    return floor(yuan * 100 + Fraction(1, 2)) / 100


def test_the_published_example(cems, tmp_path):
    """100 kg of fluorides, 100 of SO2, 200 of CO and 80 of HCl pay 278.62 yuan at 1.2."""
    (tmp_path / "station.toml").write_text(
        f"{HEAD}{RATE}[stacks.A]\narea_m2 = 10\nplugins.uv_so2nox = {{}}\nplugins.incineration = {{}}\n"
        "[stacks.A.channels]\nso2.limit = 60\nco.limit = 110\nfluorides = { custom = {}, tax_equivalent_kg = 0.87 }\n",
        encoding="utf-8",
    )
    kilograms = {"fluorides": 100, "so2": 100, "co": 200, "hcl": 80}
    hours = {name: [kg / 2] * 2 for name, kg in kilograms.items()}  # of 1,000,000 m³ each
    cems("import", "A", table(tmp_path / "hours.csv", "2026-03-31 22:00", velocity=1e6 / 36_000, **hours))
    found = json.loads(cems("tax", "2026Q1", "--json").stdout)
    lines = {each["channel"]: each for each in found["lines"]}
    assert found["total_yuan"] == 278.62
    assert {name: each["mass_kg"] for name, each in lines.items()} == pytest.approx(kilograms)
    assert {name: (round(each["equivalents"], 2), each["taxed"]) for name, each in lines.items()} == {
        "fluorides": (114.94, True),
        "so2": (105.26, True),
        "co": (11.98, True),
        "hcl": (7.44, False),
    }
    assert "The tax is too low" in cems("tax", "2026Q1", "--json").stderr
    shown = cems("tax", "2026Q1", "-o", "tax.xlsx")
    assert "278.62 yuan (incomplete). File by 2026-04-15. This is a worksheet, not a filing." in shown.stdout
    assert "exempt_stacks" in shown.stderr
    assert 278.62 in [cell for row in load_workbook(tmp_path / "tax.xlsx").active.values for cell in row]


# January is exactly on half of 35, and February exactly 30 % below it. One hour spoils March, at both outlets.
SPOILING = 9 * 24 + 14
A = {
    "so2": [[10.1, 24.9] * 372, [24.3, 24.7] * 336, [12.0] * SPOILING + [35.1] + [12.0] * (743 - SPOILING)],
    "nox": [[35.01] * 744, [25.01] * 672, [20.0] * 744],
    "dust": [[5.0] * 744, [1.0] * 672, [1.0] * 744],
    "nh3": [[6.0] * 744, [6.0] * 672, [2.0] * 744],
}
B = {"so2": [[30.0] * 744, [3.0] * 672, [3.0] * 744]}
LIMITS = {"so2": 35, "nox": 50, "dust": 10}
EQUIVALENT = {"so2": "0.95", "nox": "0.95", "dust": "2.18", "nh3": "9.09"}


@pytest.fixture(scope="module")
def quarter(tmp_path_factory):
    text = (
        f"{HEAD}{RATE}rates_yuan = {{ so2 = 7.6 }}\n"
        "[stacks.A]\narea_m2 = 10\nreference_o2 = 6\nplugins.hj75 = {}\nplugins.nh3 = {}\n"
        + "".join(f"channels.{name}.limit = {limit}\n" for name, limit in LIMITS.items())
        + stack("B", so2="limit = 35, tax_equivalent_kg = 0.95")
    )
    with open_station(tmp_path_factory.mktemp("tax"), text) as station:
        for name, outlet in (("A", A), ("B", B)):
            fill(station, name, "2026-01-01", **{k: [*v[0], *v[1], *v[2]] for k, v in outlet.items()})
        yield station


def test_a_quarter_agrees_with_a_separate_calculation(quarter):
    expected = {}
    for name, outlet in (("A", A), ("B", B)):
        for month in range(3):
            sums = {k: sum(Fraction(str(value)) for value in v[month]) for k, v in outlet.items()}
            equivalents = {k: total * KG / Fraction(EQUIVALENT[k]) for k, total in sums.items()}
            for k, own in equivalents.items():
                mean, taxed = sums[k] / len(outlet[k][month]), sum(e > own for e in equivalents.values()) < 3
                below = 1 - mean / LIMITS[k] if k in LIMITS and month != 2 else 0
                share = 0.5 if below >= Fraction(1, 2) else 0.75 if below >= Fraction(3, 10) else 1
                yuan = own * Fraction("7.6" if k == "so2" else "1.2") * Fraction(share) * taxed
                expected[name, f"0{month + 1}", k] = sums[k] * KG, own, taxed, mean, share, fen(yuan)
    found = worked(quarter)
    for place, field in enumerate(("mass_kg", "equivalents", "taxed", "mean", "share", "tax_yuan")):
        wanted = {key: float(each[place]) for key, each in expected.items()}
        assert {k: float(v) for k, v in by_key(found, field).items()} == pytest.approx(wanted, rel=1e-11), (
            field
        )
    assert found["total_yuan"] == round(sum(each[5] for each in expected.values()), 2)
    assert [by_key(found, "share")["A", month, "so2"] for month in ("01", "02", "03")] == [0.5, 0.75, 1]
    assert [by_key(found, "taxed")["A", month, "nh3"] for month in ("01", "02", "03")] == [False, True, False]
    assert (found["complete"], found["provisional"], found["warnings"]) == (True, False, [])


def test_the_hour_that_forfeited_relief_is_named_and_leads_to_its_data(quarter):
    document = TAX.document(quarter, Period.QUARTER, Q1)
    named = by_key(document.data, "forfeited_by")["B", "03", "so2"]
    assert (named["stack"], named["channel"], named["start"]) == ("A", "so2", "2026-03-10T14:00:00+08:00")
    cells = [cell for block in document.blocks if hasattr(block, "cells") for cell in block.cells()]
    assert any("A 2026-03-10 14:00 二氧化硫浓度超标" in str(each) for each in cells)
    [over] = (each for each in cells if str(each) == "35.1▲")
    assert over.hours.span == Span(at("2026-03-10 14:00"), at("2026-03-10 15:00"))


@pytest.mark.parametrize(
    ("keys", "field", "changes"),
    [
        ("exact_step_qualifies = false", "share", {"A 01 so2": 0.75, "A 02 so2": 1, "A 01 dust": 0.75}),
        ('exceedance_forfeits = "outlet"', "share", {"B 03 so2": 0.5}),
        ('exceedance_forfeits = "pollutant"', "share", {"B 03 so2": 0.5, "A 03 nox": 0.5, "A 03 dust": 0.5}),
        (
            'forfeited_for = "quarter"\nexceedance_forfeits = "pollutant"',
            "share",
            {"A 01 so2": 1, "A 02 so2": 1, "B 03 so2": 0.5, "A 03 nox": 0.5, "A 03 dust": 0.5},
        ),
        ("pollutants_taxed = 4", "taxed", {"A 01 nh3": True, "A 02 dust": True, "A 03 nh3": True}),
        ('exempt_stacks = "B"', "tax_yuan", {"B 01 so2": 0, "B 02 so2": 0}),
    ],
)
def test_each_setting_changes_only_its_own_lines(quarter, usual, keys, field, changes):
    found = by_key(worked(with_tax(quarter, keys)), field)
    assert {
        " ".join(key): each for key, each in found.items() if each != by_key(usual, field)[key]
    } == changes


@pytest.fixture(scope="module")
def usual(quarter):
    return worked(quarter)


@pytest.mark.parametrize("limit", [0.03, 3, 10, 35, 100, 190])
def test_a_mean_on_a_step_qualifies_whatever_its_last_bit(limit):
    for part, on, above in (("0.7", 0.75, 1), ("0.5", 0.5, 0.75)):
        bound = float(Decimal(str(limit)) * Decimal(part))
        for mean in (bound * (1 - 4e-16), bound, bound * (1 + 4e-16)):
            assert (share_paid(mean, limit, True), share_paid(mean, limit, False)) == (on, above)
        assert share_paid(bound * (1 + 1e-9), limit, True) == above


def test_half_a_fen_is_rounded_up():
    assert [str(in_fen(each)) for each in (1.005, 0.125, 2.675, 0.0049)] == ["1.01", "0.13", "2.68", "0.00"]


LAST_DAY = "in_service = 2026-03-31\n"
GAS = "limit = 40, tax_equivalent_kg = 0.36"  # so that an hour has as many equivalents as mg/m³


def test_relief_goes_by_the_corrected_mean_and_an_inlet_is_no_outlet(tmp_path):
    text = (
        HEAD
        + RATE
        + stack("A", f"{LAST_DAY}reference_o2 = 6", x=GAS)
        + stack("IN", 'role = "process"', x=GAS)
    )
    with open_station(tmp_path, text, "2026-04-01") as station:
        fill(station, "A", "2026-03-31", x=[16] * 24, o2=11)  # 16 × 15 / 10 = 24
        fill(station, "IN", "2026-03-31", x=[900] * 24)
        [line] = worked(station)["lines"]
        [measured] = worked(with_tax(station, 'relief_on = "measured"'))["lines"]
    assert (line["mean"], line["share"], line["tax_yuan"]) == (pytest.approx(24), 0.75, 345.6)
    assert (measured["mean"], measured["share"], measured["tax_yuan"]) == (pytest.approx(16), 0.5, 230.4)


@pytest.mark.parametrize(
    ("sort", "other", "value"),
    [
        ("day", "limit = 90, daily_limit = 30, tax_equivalent_kg = 1", 31),
        ("rate", "rate_limit_kg_h = 1, tax_equivalent_kg = 1", 3),
        ("untaxed", "limit = 5, tax_equivalent_kg = false", 6),
    ],
)
def test_other_exceedances_forfeit_relief_unless_the_site_says_not(tmp_path, sort, other, value):
    with open_station(tmp_path, HEAD + RATE + stack("A", LAST_DAY, x=GAS, y=other), "2026-04-01") as station:
        fill(station, "A", "2026-03-31", x=[10] * 24, y=value)
        rest = json.dumps([each for each in ("day", "rate", "untaxed") if each != sort])
        stations = station, with_tax(station, f"also_forfeited_by = {rest}")
        assert [by_key(worked(each), "share")["A", "03", "x"] for each in stations] == [1, 0.5]


def test_an_exempt_hour_forfeits_nothing_but_counts_in_the_mean(tmp_path):
    state = 'operating_states.cold = { label = "冷态启动", flag = "St", exempts = ["x"] }'
    with open_station(tmp_path, HEAD + RATE + stack("A", LAST_DAY + state, x=GAS), "2026-04-01") as station:
        fill(station, "A", "2026-03-31", x=[58] + [10] * 23)
        assert worked(station)["lines"][0]["share"] == 1
        cold = station.config.stack("A").states["cold"]
        add_mark(station.record("A"), None, cold, Span(at("2026-03-31"), at("2026-03-31 01:00")), "启炉")
        [line] = worked(station)["lines"]
        assert (line["mean"], line["share"]) == (pytest.approx(12), 0.5)
        assert worked(with_tax(station, 'also_forfeited_by = "exempt"'))["lines"][0]["share"] == 1


@pytest.mark.parametrize(
    ("before", "after", "share", "relief"),
    [
        ("limit = 20,", "limit = 40,", 0.75, "earned"),
        ("", "limit = 40,", 1, "limit_in_part"),
        ("", "", 1, "no_limit"),
    ],
)
def test_a_limit_that_changes_within_the_month_earns_nothing_backwards(
    tmp_path, before, after, share, relief
):
    first, second = (
        HEAD + RATE + stack("A", LAST_DAY, x=f"{e} tax_equivalent_kg = 1") for e in (before, after)
    )
    with open_station(tmp_path, first, "2026-03-31 12:30") as station:
        fill(station, "A", "2026-03-31", x=[12] * 12)
    open_station(tmp_path, second, "2026-03-31 12:30").close()
    with open_station(tmp_path, second, "2026-04-01") as station:
        fill(station, "A", "2026-03-31 12:00", x=[12] * 12)
        found = worked(station)
    assert [(each["share"], each["relief"]) for each in found["lines"]] == [(share, relief)]
    assert sum("限值" in each for each in found["warnings"]) == (before != after)


def test_substitutes_are_taxed_and_provisional_until_the_quarter_ends(tmp_path):
    text = HEAD + RATE + stack("A", "in_service = 2026-01-31\nretired = 2026-02-01", x=GAS, y=GAS)
    with open_station(tmp_path, text, "2026-02-10") as station:
        fill(station, "A", "2026-01-31", x=[10] * 19 + [30] + [10] * 4, y=10)
        add_mark(station.record("A"), "x", Flag.D, Span(at("2026-01-31 22:00"), at("2026-02-01")), "故障")
        x, y = worked(station)["lines"]
        assert (x["equivalents"], x["mean"]) == pytest.approx((240 + 2 * 30, 240 / 22))
        assert (x["provisional"], y["provisional"]) == (True, False)
        x, _ = worked(with_tax(station, "substitutes_in_mass = false"))["lines"]
        assert (x["equivalents"], x["provisional"]) == (pytest.approx(240), False)
    with Station.open(station.config, ManualClock(Q1.end)) as later:
        found = worked(later)
    assert [found["provisional"], *(each["provisional"] for each in found["lines"])] == [False] * 3


def test_what_is_missing_is_never_a_silently_low_tax(tmp_path):
    text = HEAD + RATE + stack("A", x=GAS, unsaid="limit = 9") + stack("B", LAST_DAY, x=GAS)
    with open_station(tmp_path, text, "2026-04-01") as station:
        fill(station, "A", "2026-03-30", x=[10] * 24, unsaid=1)
        document = TAX.document(station, Period.QUARTER, Q1)
        with pytest.raises(InputError, match="No outlet has an hour in 2025Q4"):
            quarter_tax(station, Span(at("2025-10-01"), Q1.start))
    missing = [(each["stack"], each["month"], each["hours"]) for each in document.data["missing"]]
    assert missing == [
        ("A", "2026-01", 744),
        ("A", "2026-02", 672),
        ("A", "2026-03", 720),
        ("B", "2026-03", 24),
    ]
    assert not document.data["complete"]
    assert "144.00†" in [str(each) for each in document.blocks[1].cells()]
    assert any("[stacks.A.channels.unsaid]" in each.en for each in document.warnings)


def test_a_stop_lacks_nothing_and_an_unmarked_gap_is_taxed_and_named(tmp_path):
    with open_station(tmp_path, HEAD + RATE + stack("A", LAST_DAY, x=GAS), "2026-04-01") as station:
        fill(station, "A", "2026-03-31", x=[30] * 12)
        gap = TAX.document(station, Period.QUARTER, Q1)
        add_mark(station.record("A"), None, Flag.F, Span(at("2026-03-31 12:00"), Q1.end), "停炉检修")
        stop = worked(station)
    assert (gap.data["total_yuan"], stop["total_yuan"]) == (864, 432)  # 24 and 12 hours of 30 × 1.2
    late, no_data, thin = (each.en for each in gap.warnings)
    assert "from 2026-03-31" in late and "no data" in no_data and "rests on substitutes" in thin
    assert (stop["complete"], len(stop["warnings"])) == (True, 1)


def test_the_page_has_the_total_and_leads_to_the_hours(tmp_path):
    with running_console(
        tmp_path, HEAD + RATE + stack("A", LAST_DAY, x=GAS), "2026-03-31 18:00", ()
    ) as console:
        fill(console.station, "A", "2026-03-31", x=[25] * 18)
        page = console.get("/worksheets/tax", "viewer").text
        hours = console.get(unescape(re.search(r'href="(/hours[^"]+)"', page)[1]), "viewer").text
    assert all(each in page for each in ("405.00", "不是纳税申报表", "暂定", "37.000", "5.000"))
    assert "2026-03-31" in hours and "17:00" in hours


def test_a_pollutant_counts_once(tmp_path):
    text = (
        f"{HEAD}{RATE}[stacks.A]\narea_m2 = 10\n{LAST_DAY}plugins.uv_so2nox = {{}}\nplugins.nmhc = {{}}\n"
        'channels.spare = { custom = { hj212_code = "a21026" }, tax_equivalent_kg = 0.95 }\n'
    )
    with open_station(tmp_path, text, "2026-04-01") as station:
        fill(station, "A", "2026-03-31", so2=[10] * 24, spare=11, no=30, no2=4, thc=90, ch4=2)
        found = worked(station)
    assert {each["channel"]: each["taxed"] for each in found["lines"]} == {
        "so2": False,
        "nox": True,
        "spare": True,
    }
    assert found["total_yuan"] == pytest.approx(
        sum(fen(24 * c * KG / Fraction("0.95") * Fraction("1.2")) for c in (11, 50))
    )
    assert found["complete"]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        # 18 hours gone and 6 to come. The steps begin at 28 and 20, which are sums of 672 and 480.
        ([25] * 18, [("hold", 37), ("reach", 5)]),
        ([30] * 18, [("reach", 22), ("out_of_reach", None)]),
        ([15] * 18, [("safe", 40), ("hold", 35)]),
        ([41] + [1] * 17, [("forfeited", None)] * 2),
    ],
)
def test_the_forecast_gives_the_mean_that_the_remaining_hours_must_keep(tmp_path, values, expected):
    with open_station(tmp_path, HEAD + RATE + stack("A", LAST_DAY, x=GAS), "2026-03-31 18:20") as station:
        fill(station, "A", "2026-03-31", x=values)
        found = worked(station)
    assert [(e["share"], e["remaining_hours"]) for e in found["forecast"]] == [(0.75, 6), (0.5, 6)]
    assert [(e["prospect"], e["mean_to_keep"]) for e in found["forecast"]] == expected
    assert found["provisional"] and found["lines"][0]["provisional"]


@pytest.mark.parametrize(("keys", "kept"), [("", [30, 30]), ("also_forfeited_by = []", [40, 35])])
def test_the_forecast_never_advises_a_mean_that_breaks_the_daily_limit(tmp_path, keys, kept):
    text = f"{HEAD}{RATE}{keys}\n" + stack("A", LAST_DAY, x=f"{GAS}, daily_limit = 30")
    with open_station(tmp_path, text, "2026-03-31 18:20") as station:
        fill(station, "A", "2026-03-31", x=[15] * 18)
        assert [each["mean_to_keep"] for each in worked(station)["forecast"]] == kept


@pytest.mark.parametrize(
    ("limit", "keys", "yuan", "warning"),
    [
        ("daily_limit = 40, ", "", 288, "only a daily or a window limit"),  # 24 × 10 equivalents at 1.2
        ("daily_limit = 40, ", 'exempt_stacks = "A"', 0, None),
        ("daily_limit = 9, ", 'exempt_stacks = "A"', 288, "only a daily or a window limit"),
        ("", 'exempt_stacks = "A"', 288, "nothing shows that it kept its limits"),
    ],
)
def test_an_outlet_with_no_hourly_limit(tmp_path, limit, keys, yuan, warning):
    text = f"{HEAD}{RATE}{keys}\n" + stack("A", LAST_DAY, x=f"{limit}tax_equivalent_kg = 0.36")
    with open_station(tmp_path, text, "2026-04-01") as station:
        fill(station, "A", "2026-03-31", x=[10] * 24)
        found = worked(station)
        told = [each.en for each in caveats(station, quarter_tax(station, Q1)) if "limit" in each.en]
    assert found["total_yuan"] == yuan
    assert [warning in each for each in told] == ([True] if warning else [])


def test_a_daily_limit_that_judged_no_day_earns_no_exemption(tmp_path):
    text = f'{HEAD}{RATE}exempt_stacks = "A"\n' + stack(
        "A", LAST_DAY, x="daily_limit = 9, tax_equivalent_kg = 0.36"
    )
    with open_station(tmp_path, text, "2026-04-01") as station:
        fill(station, "A", "2026-03-31", x=[10] * 19)
        tax = quarter_tax(station, Q1)
        assert [each.exempt for each in tax.lines] == [False]
        assert any("nothing shows that it kept" in each.en for each in caveats(station, tax))


def test_a_limit_that_came_late_in_the_month_earns_no_exemption(tmp_path):
    text = f'{HEAD}{RATE}exempt_stacks = "A"\n' + stack("A", LAST_DAY, x="tax_equivalent_kg = 0.36")
    with open_station(tmp_path, text, "2026-03-31 21:30") as station:
        fill(station, "A", "2026-03-31", x=[90] * 21)
        change_station_file(station, {("stacks", "A", "channels", "x", "limit"): 20})
        station.clock.advance(3 * 3600)
        fill(station, "A", "2026-03-31 22:00", x=[10] * 2)
        assert [each.exempt for each in quarter_tax(station, Q1).lines] == [False]


def test_keeping_the_printed_mean_reaches_the_step(tmp_path):
    text = HEAD + RATE + stack("A", LAST_DAY, x=GAS)
    with open_station(tmp_path, text, "2026-03-31 21:00") as station:
        fill(station, "A", "2026-03-31", x=[21] * 20 + [22])
        printed = quarter_tax(station, Q1).forecasts[1].safe_mean
    assert printed == 12.666  # (480 - 442) / 3, of which 12.667 would miss
    with open_station(tmp_path, text, "2026-04-01") as station:
        fill(station, "A", "2026-03-31 21:00", x=[printed] * 3)
        found = worked(station)
    assert (found["lines"][0]["share"], found["forecast"]) == (0.5, [])


def test_there_is_no_default_rate_and_giving_one_records_no_change(cems, tmp_path):
    file, outlet = tmp_path / "station.toml", "[stacks.A]\narea_m2 = 10\nplugins.hj75 = {}\n"
    file.write_text(HEAD + outlet, encoding="utf-8")
    cems("import", "A", table(tmp_path / "hours.csv", "2026-03-31 22:00", so2=[9, 9], dust=[100, 100]))
    log = cems("log", "--json").stdout
    assert "Give rate_yuan" in cems("tax", "2026Q1", status=2).stderr
    file.write_text(f"{HEAD}[tax]\nrates_yuan.so2 = 2\n{outlet}", encoding="utf-8")
    assert "No tax rate is set for dust" in cems("tax", "2026Q1", status=2).stderr
    file.write_text(f"{HEAD}{RATE}{outlet}channels.dust.tax_equivalent_kg = 4\n", encoding="utf-8")
    assert (
        json.loads(cems("tax", "2026Q1", "--json").stdout)["lines"][1]["tax_yuan"] == 21.6
    )  # 72 kg / 4 × 1.2
    assert cems("log", "--json").stdout == log
    assert "tax_equivalent" not in log
    cems("verify")


def test_an_earlier_quarter_keeps_its_rate_and_its_signed_worksheet(tmp_path):
    with open_station(tmp_path, HEAD + RATE + stack("A", LAST_DAY, x=GAS), "2026-04-02") as station:
        fill(station, "A", "2026-03-31", x=[30] * 48)
        sign(station, "A", Q1.start, "已核对")
        earlier = "until.2026Q1.rate_yuan = 1.2\nuntil.2025Q4.rate_yuan = 5"
        raised = with_tax(station, f"rates_yuan.x = 2\n{earlier}")
        totals = [worked(raised, each)["total_yuan"] for each in (Q1, Span(Q1.end, at("2026-07-01")))]
        assert totals == [864, 1440]  # 720 equivalents in each
        assert not review(raised, "A", Q1.start).about(Topic.PLANT_FILES)


def test_the_signed_folder_has_the_worksheet_until_a_new_rate_outdates_it(tmp_path):
    with open_station(tmp_path, HEAD + RATE + stack("A", LAST_DAY, x=GAS), "2026-04-01") as station:
        fill(station, "A", "2026-03-31", x=[10] * 24)
        folder = sign(station, "A", Q1.start, "已核对").revision.folder / "plant"
        stations = station, with_tax(station, "rates_yuan.x = 2")
        outdated = [bool(review(each, "A", Q1.start).about(Topic.PLANT_FILES)) for each in stations]
        assert outdated == [False, True]
        assert not TAX.is_due(
            replace(station, config=loads(HEAD + stack("A", x=GAS), station.config.path)), Q1
        )
    assert "144.00" in (folder / "tax-2026Q1.html").read_text(encoding="utf-8")
    assert 144 in [cell for row in load_workbook(folder / "tax-2026Q1.xlsx").active.values for cell in row]


@pytest.mark.parametrize(
    ("tax", "channel", "key"),
    [
        ("rate_yuan = 0", "", "tax.rate_yuan"),
        ("rates_yuan.s02 = 2", "", "tax.rates_yuan.s02"),
        ("rates_yuan.so2 = true", "", "tax.rates_yuan.so2"),
        ("rates_yuan.no = 2", "", "tax.rates_yuan.no"),
        ("until.2026.rate_yuan = 2", "", "tax.until.2026"),
        ("until.2026Q1 = {}", "", "tax.until.2026Q1"),
        ("until.2026Q1.rates_yuan.s02 = 2", "", "tax.until.2026Q1.rates_yuan.s02"),
        ("pollutants_taxed = 2", "", "tax.pollutants_taxed"),
        ('exempt_stacks = ["Z"]', "", "tax.exempt_stacks"),
        *(
            ("", f"so2.tax_equivalent_kg = {each}", "so2.tax_equivalent_kg")
            for each in ("0", "true", "nan", '"1"')
        ),
        ("", "o2.tax_equivalent_kg = 1", "o2.tax_equivalent_kg"),
        ("", "no.tax_equivalent_kg = 0.95", "no.tax_equivalent_kg"),
    ],
)
def test_a_wrong_setting_is_refused_by_its_key(tax, channel, key):
    with pytest.raises(ConfigError) as refusal:
        loads(
            f"{HEAD}[tax]\n{tax}\n[stacks.A.plugins.hj75]\n[stacks.A.channels]\n{channel}\n", "station.toml"
        )
    assert [each.key.removeprefix("stacks.A.channels.") for each in refusal.value.problems] == [key]


def test_a_rate_outside_the_laws_range_is_doubted():
    config = loads(f"{HEAD}[tax]\nrate_yuan = 120\n[stacks.A.plugins.hj75]\n", "station.toml")
    assert "tax.rate_yuan" in [each.key for each in config.warnings]


def test_the_plugins_declare_the_laws_equivalents():
    config = loads(f"{HEAD}[stacks.A.plugins.hj75]\n", "station.toml")
    law = {"so2": 0.95, "nox": 0.95, "co": 16.7, "hcl": 10.75, "hg": 0.0001, "dust": 2.18, "nh3": 9.09}
    law |= {"nmhc": False, "co2": False}
    for standard in config.standards.values():
        for each in (each for each in standard.channels if each.id in law):
            assert each.tax_equivalent_kg == law[each.id], (standard.id, each.id)
    for wrong in ({"tax_equivalent_kg": 0}, {"tax_equivalent_kg": 1, "kind": Kind.PROCESS}):
        with pytest.raises(ValueError, match="tax_equivalent_kg"):
            Channel(id="x", label=Text("某", "X"), unit=Unit.MG_M3, **wrong)


@pytest.mark.parametrize(("year", "is_known"), [(2026, True), (2060, False)])
def test_a_filing_date_in_a_year_of_unknown_holidays_has_its_warning(tmp_path, year, is_known):
    with open_station(
        tmp_path, HEAD + RATE + stack("A", so2="tax_equivalent_kg = 1"), f"{year}-01-02"
    ) as station:
        fill(station, "A", f"{year}-01-01", so2=[10, 10])
        tax = quarter_tax(station, Span(at(f"{year}-01-01"), at(f"{year}-04-01")))
        warned = any(f"[working_days.{year}]" in each.en for each in caveats(station, tax))
    assert (tax.deadline.en == f"{year}-04-15", warned) == (is_known, not is_known)
