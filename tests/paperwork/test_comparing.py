"""Comparing the platform's export with the record. The expected figures are worked out by hand."""

import json
import shlex
import sqlite3
from contextlib import closing

import pytest
import xlsxwriter

from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import Period, Span
from cems_core.model.transmission import Transmission
from cems_core.paperwork.comparing.comparison import compare
from cems_core.records.import_files import import_files
from cems_core.records.importing import store_minutes
from cems_core.review import sign
from cems_core.tables.options import ReadOptions
from cems_core.uplink import owed
from tests.plant import FLUE, at, hourly, open_station, runs, station_file
from tests.web.console import running_console

PLATFORM = '[platforms.city]\nhost = "127.0.0.1"\nport = 9\nmn = { A = "010000A8900016F000169DC0" }\n'
TEXT = station_file(plugins=("uv_so2nox",), rest=PLATFORM)
# Hour 8 is a calibration, and the source is stopped in hour 9.
SO2 = [17.25, 20.4, 31.0, 12.3496, 25.6, 14.8, 22.2, 620.4, 180.0, 0.0, 19.1, 16.7]
FLAGS = [*"NNNNNNNNCFNN"]
HEADER = "监测时间,二氧化硫(mg/m3),二氧化硫标记"


def fill(station):
    flags, state = runs(None, 8, "C", 1, None, 3), runs(None, 9, "F", 1, None, 2)
    raw = hourly("2026-03-31 00:00", 12, so2=SO2, so2_flag=flags, state=state)
    store_minutes(station.record("A"), [raw], "test")


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    text = TEXT + "[stacks.A.channels.so2]\nfull_scale = 1000\n"
    with open_station(tmp_path_factory.mktemp("plant"), text, "2026-04-02 12:00") as opened:
        fill(opened)
        yield opened


def rows(shift=0, times=1, **changed):
    """The platform's rows. `h3="1,N"` replaces hour 3's cells, and `h3=None` leaves it out."""
    cells = (changed.get(f"h{n}", f"{SO2[n] * times:.3f},{FLAGS[n]}") for n in range(12))
    return [f"2026-03-31 {n + shift:02}:00,{each}" for n, each in enumerate(cells) if each and n + shift >= 0]


def write(folder, lines, header=HEADER, name="platform.csv"):
    (path := folder / name).write_text("\n".join([header, *lines]) + "\n", encoding="utf-8")
    return path


@pytest.fixture
def check(station, tmp_path):
    return lambda lines, header=HEADER, **options: compare(
        station, "A", [write(tmp_path, lines, header)], ReadOptions(**options)
    )


def brief(differences):
    return [((each.start - at("2026-03-31")) // 3600, each.field, each.theirs) for each in differences]


def test_values_flags_and_missing_hours_are_listed_and_exactly_those_are_offered(check, station):
    found = check([*rows(h1="20.500,N", h2=None, h5="14.800,D"), "2026-03-31 12:00,5.000,N"])
    assert brief(found.differences) == [
        (1, "value", 20.5),
        (2, "row", None),
        (5, "flag", "D"),
        (12, "row", "present"),
    ]
    assert (found.compared, found.causes) == (11, [])
    assert [shlex.split(str(each))[3:] for each in found.remedies(station.calendar)] == [
        ["city", "A", "--from", f"2026-03-31 0{a}:00", "--to", f"2026-03-31 0{b}:00", "--kind", "hour"]
        for a, b in ((1, 3), (5, 6))
    ]
    # 13 hours, less one stopped. One of them is missing, and two are invalid.
    assert found.transmission == {"so2": Transmission(12, 11, 9)}
    assert found.rate == pytest.approx(11 / 12 * 9 / 12)


@pytest.mark.parametrize(
    ("remarks", "flags_differ", "noted"),
    [
        ({2: "已电话报备区局", 8: "校准"}, [], True),
        ({}, [], False),
        ({5: "故障", 8: "校准", 9: "停运"}, [(5, "flag", "D")], False),
    ],
)
def test_remarks_are_flags_only_if_they_hold_nothing_else(check, remarks, flags_differ, noted):
    lines = [f"2026-03-31 {n:02}:00,{SO2[n] + (n == 1):.3f},{remarks.get(n, '')}" for n in range(12)]
    found = check(lines, "监测时间,二氧化硫(mg/m3),备注")
    assert brief(found.differences) == [(1, "value", 21.4), *flags_differ]
    assert any("free text" in each.en for each in found.warnings) == noted
    assert (found.files[0].columns[2].meaning == "ignored: remarks") == (not flags_differ)


def test_a_remark_that_speaks_of_a_flag_does_not_stop_the_comparison(check):
    found = check(rows(h2="31.000,N,校准后恢复", h5="14.800,D,"), f"{HEADER},备注")
    assert brief(found.differences) == [(5, "flag", "D")]


def test_a_flag_with_no_number_is_not_received(check):
    found = check(rows(h1=",B", h2=",N")[:4])  # B is "no link" in HJ 212-2017
    assert found.transmission == {"so2": Transmission(4, 2, 2)}


@pytest.mark.parametrize(("cell", "differs"), [("99999.99", False), ("999.99", True)])
def test_only_its_own_factors_largest_value_passes_for_no_value(tmp_path, cell, differs):
    with open_station(tmp_path, TEXT) as station:
        store_minutes(
            station.record("A"), [hourly("2026-03-31 00:00", 2, so2=runs(18.0, 1, None, 1))], "test"
        )
        file = write(tmp_path, ["2026-03-31 00:00,18", f"2026-03-31 01:00,{cell}"], "time,二氧化硫")
        found = compare(station, "A", [file], ReadOptions()).differences
    assert bool(found) == differs


def test_wet_readings_are_compared_with_the_raw_ones(tmp_path):
    with open_station(tmp_path, TEXT + '[stacks.A.channels.so2]\nbasis = "wet"\n') as station:
        store_minutes(station.record("A"), [hourly("2026-03-31 00:00", 2, so2=18.0, humidity=10.0)], "test")
        for header, right, wrong in (("二氧化硫湿基", 18, 20), ("二氧化硫", 20, 18)):
            file = write(
                tmp_path, [f"2026-03-31 00:00,{right}", f"2026-03-31 01:00,{wrong}"], f"time,{header}"
            )
            assert brief(compare(station, "A", [file], ReadOptions()).differences) == [(1, "value", wrong)]


def test_nothing_is_due_of_a_stopped_source():
    assert Transmission.of([Flag.F, Flag.F]).rate is None


@pytest.mark.parametrize(
    ("hour", "cell", "agrees"),
    [
        (0, "17.2", True),
        (0, "17.3", True),
        (0, "17.4", False),
        (1, "20.5", False),
        (3, "12.3", True),
        (3, "12.4", True),  # the uplink sends 12.350
        (3, "12.340", False),
        (7, "620", True),
    ],
)
def test_a_number_is_held_to_its_own_decimals(check, hour, cell, agrees):
    assert (not check([f"2026-03-31 {hour:02}:00,{cell},N"]).differences) == agrees


def test_zeros_that_a_spreadsheet_dropped_still_count(check, station, tmp_path):
    cells = {0: 17.2, 1: 20, 2: 31, 4: 25.6, 5: 14.8, 6: 22.2}
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "so2"])
        for row, (hour, value) in enumerate(cells.items(), 1):
            sheet.write_row(row, 0, [f"2026-03-31 {hour:02}:00", value])
    from_csv = check([f"2026-03-31 {hour:02}:00,{value}" for hour, value in cells.items()], "time,so2")
    for found in (from_csv, compare(station, "A", [tmp_path / "p.xlsx"], ReadOptions())):
        assert brief(found.values) == [(1, "value", 20.0)]


@pytest.mark.parametrize("shift", [1, -1])
def test_a_shift_is_one_cause_and_hides_nothing(check, shift):
    found = check(rows(shift, h4="99.000,N"))
    assert [(each.kind, each.seconds) for each in found.causes] == [("shift", shift * 3600)]
    assert brief(found.remaining) == [(4, "value", 99.0)]
    assert len(found.differences) > 10
    assert ("--label end" in found.causes[0].text.en) == (shift == 1)


def test_the_label_that_it_suggests_removes_the_shift(check):
    assert check(rows(1), label="end").differences == []


@pytest.mark.parametrize("shift", [0, 1])
def test_a_wrong_unit_is_one_cause_also_beside_a_shift(check, shift):
    found = check(rows(shift, 1000, h4="99000.000,N"))
    assert [(each.kind, each.factor) for each in found.causes] == [("shift", None)] * shift + [("unit", 1000)]
    assert brief(found.remaining) == [(4, "value", 99.0)]


def test_a_ratio_that_is_no_unit_is_not_explained_away(check):
    found = check(rows(times=1.3))
    assert (found.causes, len(found.remaining)) == ([], 11)


def test_masses_and_flow_are_compared_in_the_files_units(check):
    header = "time,二氧化硫排放量(g),标干流量(万m3/h)"
    found = check(["2026-03-31 00:00,6210,36.0", "2026-03-31 01:00,7400,35.0"], header)  # 20.4 × 0.36 = 7.344
    assert [(each.channel, each.ours, each.theirs) for each in found.differences] == [
        ("so2", pytest.approx(7.344), pytest.approx(7.4)),
        ("flow", pytest.approx(360_000), pytest.approx(350_000)),
    ]


@pytest.mark.parametrize("times", [("00:00", "00:01"), ("00:00", "00:10"), ("00:00:00", "00:00:05")])
def test_shorter_rows_are_compared_with_our_minutes(check, times):
    assert check([f"2026-03-31 {each},17.25,N" for each in times]).differences == []
    found = check([f"2026-03-31 {each},18.25,N" for each in times])
    assert {(each.ours, each.theirs) for each in found.differences} == {(17.25, 18.25)}
    assert [kind for _, kind in found.resends] == ["minute"]


def test_what_was_not_compared_is_said(check):
    found = check([f"{each},3" for each in rows()], f"{HEADER},氟化物(mg/m3)")
    assert found.differences == []
    assert [each.letter for each in found.files[0].not_compared] == ["D"]
    assert "not compared: 1" in found.verdict.en
    elsewhere = check(["2025-03-31 00:00,17.25,N"])
    assert (elsewhere.compared, brief(elsewhere.differences)[0][1]) == (0, "row")
    with pytest.raises(InputError, match="nothing to compare"):
        check(["2025-03-31 00:00,,"])


def test_a_span_shows_the_hours_beyond_the_files_last_row(station, tmp_path):
    span = Span(at("2026-03-31"), at("2026-03-31 12:00"))
    found = compare(station, "A", [write(tmp_path, rows()[:10])], ReadOptions(), span)
    assert found.gaps == [(Span(at("2026-03-31 10:00"), span.end), True)]


@pytest.mark.parametrize(("period", "suffix"), [("hour", "csv"), ("hour", "xlsx"), ("minute", "csv")])
def test_our_own_export_agrees_and_nothing_is_stored(cems, tmp_path, period, suffix):
    def content():
        with closing(sqlite3.connect(next(tmp_path.rglob("station.sqlite")))) as database:
            return list(database.iterdump())

    with open_station(tmp_path, TEXT, "2026-04-02 12:00") as station:
        fill(station)
    cems("export", "A", "--period", period, "-o", f"own.{suffix}")
    before = content()
    answer = json.loads(cems("compare", "A", f"own.{suffix}", "--json").stdout)
    assert (answer["compared"], answer["differences"]) == (12, [])
    answer = cems("compare", "A", write(tmp_path, rows(h1="21.0,N")[:3]), "--json", "-o", "c.xlsx", status=1)
    assert json.loads(answer.stdout)["differences"] == [
        {
            "start": "2026-03-31T01:00:00+08:00",
            "channel": "so2",
            "field": "value",
            "ours": pytest.approx(20.4),
            "theirs": 21,
        }
    ]
    assert content() == before


def test_signing_files_a_comparison_only_if_it_is_given_one(tmp_path):
    with open_station(tmp_path, TEXT, "2026-04-02 12:00") as station:
        fill(station)
        quarter, files = at("2026-03-31"), [write(tmp_path, rows(h1="21.000,N")[:7])]
        plain = sign(station, "A", quarter, "试运行").revision.folder
        assert not list(plain.glob("comparison.*"))
        assert "未作比对" in (plain / "review.html").read_text("utf-8")
        with pytest.raises(InputError, match="no row in the span"):
            sign(
                station,
                "A",
                quarter,
                platform_files=[write(tmp_path, ["2025-03-31 00:00,1,N"], name="x.csv")],
            )
        folder = sign(station, "A", quarter, platform_files=files).revision.folder
        assert {each.suffix for each in folder.glob("comparison.*")} == {".html", ".xlsx", ".json"}
        assert "有 6 处差异" in (folder / "review.html").read_text(
            "utf-8"
        )  # one value, and five hours missing
        assert not sign(station, "A", quarter, platform_files=files).new


def test_the_console_re_sends_the_hours_that_it_showed(tmp_path):
    with running_console(tmp_path, TEXT, workers=()) as console:
        fill(console.station)
        upload = {"file": ("p.csv", write(tmp_path, rows(h1="21.000,N", h4=None)[:6]).read_bytes())}
        html = console.send("/platforms/compare", "operator", files=upload)["html"]
        offered = html.partition('name="runs" value="')[2].partition('"')[0]
        assert "error" in console.send(
            "/platforms/compare/resend", platform="city", runs=f"{offered} hour:1:2"
        )
        assert "go" in console.send("/platforms/compare/resend", "operator", platform="city", runs=offered)
        with console.station.database.read() as connection:
            assert owed.requests(connection, "city") == [
                ("A", 2061, Span(at(f"2026-03-31 0{n}:00"), at(f"2026-03-31 0{n + 1}:00"))) for n in (1, 4)
            ]


TWO_DUCTS = """
[stacks.B.plugins.uv_so2nox]
[platforms.city]
host = "127.0.0.1"
port = 9
mn = { A = "SHARED", B = "SHARED" }
"""


@pytest.fixture(scope="module")
def ducts(tmp_path_factory):
    """The second duct sends SO2 and flow under codes of its own, and nothing else."""
    text = station_file(plugins=("uv_so2nox",), rest=TWO_DUCTS) + "[platforms.city.stacks.B.channels]\n"
    text += 'so2 = { code = "a21926" }\nflow = { code = "a00900" }\n'
    for name in ("no", "no2", "nox", "o2", "velocity", "temperature", "pressure", "humidity"):
        text += f"{name} = {{ enabled = false }}\n"
    with open_station(tmp_path_factory.mktemp("ducts"), text, "2026-04-02 12:00") as opened:
        for stack, so2 in (("A", 10.0), ("B", 30.0)):
            store_minutes(opened.record(stack), [hourly("2026-03-31 00:00", 2, so2=so2, **FLUE)], "test")
        yield opened


@pytest.mark.parametrize("heading", ["{}-Avg", "{}", "二氧化硫({})"])
def test_each_duct_under_one_mn_is_compared_with_the_column_of_its_own_code(ducts, tmp_path, heading):
    header = ",".join(["监测时间", heading.format("a21026"), heading.format("a21926")])
    path = write(tmp_path, ["2026-03-31 00:00,10.0,30.0", "2026-03-31 01:00,10.0,31.0"], header)
    assert brief(compare(ducts, "A", [path], ReadOptions()).differences) == []
    assert brief(compare(ducts, "B", [path], ReadOptions()).differences) == [(1, "value", 31.0)]


def test_the_other_ducts_volume_is_not_read(ducts, tmp_path):
    header = "监测时间,a21026-Avg,a21926-Avg,a00000-Cou,a00900-Cou"
    path = write(tmp_path, [f"2026-03-31 0{n}:00,10.0,30.0,111,222" for n in (0, 1)], header)
    for stack, volume in (("A", 111), ("B", 222)):
        found = compare(ducts, stack, [path], ReadOptions()).differences
        assert {each.theirs for each in found if each.channel == "flow"} == {volume}


def test_an_export_of_the_other_duct_alone_is_refused(ducts, tmp_path):
    path = write(tmp_path, [f"2026-03-31 0{n}:00,30.0" for n in (0, 1)], "监测时间,a21026-Avg")
    with pytest.raises(InputError, match=r"[Nn]o header"):
        compare(ducts, "B", [path], ReadOptions())


def test_reported_hours_are_imported_from_the_ducts_own_column(ducts, tmp_path):
    rows = [f"2026-03-30 0{n}:00,12.0,34.0" for n in (0, 1)]
    path, platforms = (
        write(tmp_path, rows, "监测时间,a21026-Avg,a21926-Avg"),
        [*ducts.config.platforms.values()],
    )
    import_files(ducts.record("B"), [path], ReadOptions(), as_reported=True, platforms=platforms)
    hours = ducts.record("B").results(
        Period.HOUR, Span(at("2026-03-30 00:00"), at("2026-03-30 02:00")), ["so2"]
    )
    assert hours["value"].to_list() == [34.0, 34.0]
