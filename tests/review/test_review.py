import hashlib
from dataclasses import replace

import polars as pl
import pytest

from cems_core.engine.inputs import Overlay
from cems_core.model.errors import InputError
from cems_core.model.exceedances import YearTotal
from cems_core.model.flags import Flag, Note, Source
from cems_core.model.frames import REPORTED
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.records import Reference
from cems_core.records import audit
from cems_core.records.importing import Delivery, store, store_minutes
from cems_core.records.limit_listings import EXCEEDANCES
from cems_core.records.marks import add_mark, withdraw
from cems_core.records.recompute import recompute
from cems_core.records.references import add_references
from cems_core.review import Topic, gaps, review, sign, signing
from cems_core.review.quarter import Quarter
from tests.plant import FLUE, at, minutes, open_station, runs, station_file

DAY = "2026-03-31"
LIMITS = "[stacks.A.channels.nh3]\nlimit = 8\n"


def text(stack=f"in_service = {DAY}", rest=LIMITS):
    return station_file(stack, plugins=("nh3",), rest=rest)


@pytest.fixture
def plant(tmp_path):
    """A stack that came into service on the quarter's last day. At 5 mg/m³ it emits 1.8 kg an hour."""
    opened = []

    def make(file=None, now="2026-04-02 09:00", flue=FLUE, **columns):
        opened.append(station := open_station(tmp_path, file or text(), now))
        if len(opened) == 1:
            store_minutes(station.record("A"), [minutes(DAY, 1440, flue, **{"nh3": 5.0} | columns)], "test")
        return station

    yield make
    for station in opened:
        station.close()


def during(start, end):
    return Span(at(f"{DAY} {start}"), at(f"{DAY} {end}"))


def found(station, topic):
    return review(station, "A", at(DAY)).about(topic)


def mark(station, start, end, flag=Flag.M, channel="nh3", reason="换滤芯"):
    add_mark(station.record("A"), channel, flag, during(start, end), reason)
    return audit.log(station.records, "A", kinds=["mark"])[-1].entry.id


def test_a_clean_quarter_has_nothing_open_and_is_due_on_the_fifth_working_day(plant):
    result = review(plant(), "A", at(DAY))
    assert result.open == []
    assert "is due by 2026-04-08" in str(result.about(Topic.DEADLINE)[0].text)  # 1, 2, 3, then 清明, 7 and 8
    assert not result.as_json()["due_estimated"]


def test_a_deadline_in_an_unknown_year_is_an_estimate_until_the_file_has_the_notice(plant):
    result = review(plant(), "A", at("2060-09-01"))
    assert "holidays of 2060 are not yet known" in str(result.about(Topic.DEADLINE)[0].text)
    assert result.as_json()["due_estimated"]

    notice = '[working_days.2060]\nholidays = ["2060-10-01..2060-10-07"]\nworkdays = [2060-10-09]\n'
    result = review(plant(text(rest=LIMITS + notice)), "A", at("2060-09-01"))
    assert "not yet known" not in str(result.about(Topic.DEADLINE)[0].text)
    told = result.as_json()
    assert (told["due"], told["due_estimated"]) == ("2060-10-13", False)  # Friday 8, Saturday 9, 11, 12, 13


def test_a_quarter_with_no_record_is_open(plant):
    result = review(plant(), "A", at("2025-12-01"))
    assert [each.topic for each in result.open] == [Topic.COVERAGE]


def test_unrecorded_time_is_open_without_an_in_service_date(plant):
    [finding] = found(plant(text(stack="")), Topic.COVERAGE)
    assert (finding.open, finding.span) == (True, Span(at("2026-01-01"), at(DAY)))


def test_an_outage_of_every_channel_is_one_gap_until_it_is_marked(plant):
    lost = {name: runs(value, 130, None, 150, value, 1160) for name, value in (FLUE | {"nh3": 5.0}).items()}
    station = plant(**lost)
    [gap] = found(station, Topic.GAP)
    assert [str(each) for each in gap.remedies] == [
        f'cems mark A all D --from "{DAY} 02:10" --to "{DAY} 04:40" --reason "…"'
    ]
    mark(station, "02:10", "04:40", Flag.D, None)
    assert found(station, Topic.GAP) == []


def test_a_gap_names_the_sensor_to_mark_and_spares_the_sound_channels(plant):
    station = plant(velocity=runs(10.0, 120, None, 60, 10.0, 1260))
    [gap] = found(station, Topic.GAP)
    assert gap.channels == ("velocity", "flow")
    assert [each.arguments["channel"] for each in gap.remedies] == ["velocity"]
    mark(station, "02:00", "03:00", Flag.D, "velocity")
    assert found(station, Topic.GAP) == []


def test_a_token_mark_or_a_state_explains_no_gap_but_a_reference_result_does(plant):
    station = plant(nh3=runs(5.0, 120, None, 60, 5.0, 1260))
    mark(station, "02:00", "02:05")
    mark(station, "02:00", "03:00", Flag.St, None)
    assert [each.span for each in found(station, Topic.GAP)] == [during("02:05", "03:00")]
    add_references(station.record("A"), [Reference(during("02:00", "03:00"), {"nh3": 4.0})])
    assert found(station, Topic.GAP) == []


@pytest.mark.parametrize(("lost", "short"), [(6, False), (7, True)])
def test_capture_is_open_only_below_three_quarters(plant, lost, short):
    [finding] = found(plant(nh3=runs(5.0, 1440 - 60 * lost, None, 60 * lost)), Topic.CAPTURE)
    assert finding.open is short


def test_hours_with_nothing_to_substitute_from_have_no_mass(plant):
    [finding] = found(plant(nh3=runs(None, 120, 5.0, 1320)), Topic.NO_MASS)
    assert finding.span == during("00:00", "02:00")


def test_exceedances_are_joined_and_point_at_the_worst_hour(plant):
    [finding] = found(plant(nh3=runs(8.0, 60, 9.0, 60, 12.0, 60, 5.0, 1260)), Topic.EXCEEDANCE)
    assert finding.span == during("01:00", "03:00")
    assert "for 2 h, at most 12.0" in finding.text.en
    assert [str(each) for each in finding.remedies] == [f'cems explain A nh3 "{DAY} 02:00"']


def test_a_figure_just_over_its_limit_is_not_printed_as_the_limit(plant):
    """The day emits (8.04 + 23 × 5) × 0.36 = 44.2944 kg."""
    station = plant(text(rest=f"{LIMITS}annual_limit_t = 0.04429"), nh3=runs(8.04, 60, 5.0, 1380))
    assert "at most 8.04 " in found(station, Topic.EXCEEDANCE)[0].text.en
    assert "0.0443 t in the year up to this quarter, 100.01 %" in found(station, Topic.PERMIT)[0].text.en


def test_each_limit_has_its_own_finding_which_names_a_start_up(plant):
    station = plant(
        text(rest=f"{LIMITS}rate_limit_kg_h = 4"),
        nh3=runs(9.0, 60, 12.0, 60, 5.0, 1320),
        state=runs("St", 60, "N", 1380),
    )
    concentration, rate = found(station, Topic.EXCEEDANCE)
    assert (concentration.span, rate.span) == (during("00:00", "02:00"), during("01:00", "02:00"))
    assert concentration.text.en.endswith("It includes hours of starting.")
    assert rate.text.en.endswith("over the rate limit of 4 for 1 h, at most 4.320 kg/h.")  # 12 × 0.36


@pytest.mark.parametrize(("permitted", "over"), [(0.0432, False), (0.043, True)])
def test_the_year_is_held_against_the_permit(plant, permitted, over):
    [finding] = found(plant(text(rest=f"{LIMITS}annual_limit_t = {permitted}")), Topic.PERMIT)
    assert finding.open is over  # 24 × 1.8 kg


HIGH = runs(5.0, 120, 20.0, 60, 5.0, 1260)  # from 02:00 to 03:00


@pytest.mark.parametrize(
    ("marks", "blamed"),
    [
        ([("02:00", "03:00", Flag.C), ("05:00", "06:00", Flag.C)], [0]),
        ([("02:00", "03:00", Flag.F, None)], [0]),
        ([("02:00", "03:00", Flag.M), ("01:00", "04:00", Flag.D)], [0, 1]),
        ([("02:00", "02:10"), ("02:10", "02:20"), ("02:20", "02:30")], [0, 1, 2]),
        ([("02:00", "03:00"), ("02:00", "03:00", Flag.M, "temperature")], [0]),
        ([("02:00", "02:10")], []),
    ],
    ids=["one of two", "a stop", "overlapping", "only together", "a bystander", "too short"],
)
def test_marks_that_removed_an_exceedance(plant, marks, blamed):
    station = plant(nh3=HIGH)
    numbers = [mark(station, *each) for each in marks]
    assert sorted(each.entry for each in found(station, Topic.MARK)) == [numbers[n] for n in blamed]


def test_a_withdrawn_mark_is_not_blamed(plant):
    station = plant(nh3=HIGH)
    withdraw(station.record("A"), mark(station, "02:00", "03:00"), "标错了")
    assert [each.topic for each in review(station, "A", at(DAY)).open] == [Topic.EXCEEDANCE]


def test_stops_with_gas_flowing_are_told_from_airing_and_from_real_stops(plant):
    station = plant(
        state=runs("N", 60, "F", 120, "N", 15, "F", 45, "N", 1200),
        velocity=runs(10.0, 195, 0.3, 45, 10.0, 1200),
        o2=runs(6.0, 120, 20.8, 60, 6.0, 1260),
    )
    mark(station, "10:00", "12:00", Flag.F, None)
    assert [(each.span, each.open) for each in found(station, Topic.STOPPED_FLOW)] == [
        (during("01:00", "02:00"), True),
        (during("10:00", "12:00"), True),
        (during("02:00", "03:00"), False),
    ]


def test_a_stop_is_judged_by_flow_where_velocity_is_not_measured(plant):
    station = plant(
        flue={}, flow=runs(1e5, 120, 1e3, 60, 1e5, 1260), state=runs("N", 60, "F", 120, "N", 1260)
    )
    assert [each.span for each in found(station, Topic.STOPPED_FLOW)] == [during("01:00", "02:00")]


def test_only_settings_laid_over_the_past_are_found(plant):
    plant()
    station = plant(text().replace("area_m2 = 10", "area_m2 = 8"))
    assert found(station, Topic.SETTINGS) == []
    recompute(station.record("A"), during("00:00", "06:00"), "复测")
    [finding] = found(station, Topic.SETTINGS)
    assert "烟道截面积（m²） 10 → 8" in finding.text.zh


@pytest.mark.parametrize(("end", "lasts"), [(ALWAYS.end, True), (at(f"{DAY} 12:00"), False)])
def test_an_out_of_control_period_is_open_until_it_ends(plant, end, lasts):
    quarter = review(plant(), "A", at(DAY)).quarter
    period = Overlay(Span(at(f"{DAY} 08:00"), end), Flag.D, "nh3", Note.OUT_OF_CONTROL)
    vars(quarter)["inputs"] = replace(quarter.inputs, overlays=[period])
    assert [each.open for each in gaps.control(quarter)] == [lasts]


def test_a_quarter_that_is_not_over_cannot_be_signed(plant):
    station = plant()
    with pytest.raises(InputError, match="before it is over"):
        sign(station, "A", at("2026-04-01"), "急用")


def test_open_findings_need_a_note_which_accepts_them(plant):
    station = plant(nh3=HIGH)
    with pytest.raises(InputError, match="--note"):
        sign(station, "A", at(DAY), "  ")
    revision = sign(station, "A", at(DAY), "<b>已报告</b>").revision
    assert review(station, "A", at(DAY)).open == []
    assert "&lt;b&gt;已报告" in (revision.folder / "review.html").read_text(encoding="utf-8")
    assert "revision 1" in audit.log(station.records, "A")[-1].description


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {p.relative_to(folder).as_posix(): hashlib.sha256(p.read_bytes()).hexdigest() for p in files}


def test_a_change_makes_a_new_revision_and_the_signed_one_stays(plant):
    station = plant(nh3=runs(5.0, 1380, 2.5, 60))
    first = sign(station, "A", at(DAY)).revision
    assert {f"daily/A-nh3-{DAY}.html", "monthly/A-nh3-2026-03.xlsx", "quarterly/A-nh3-2026Q1.html"} < {
        *first.event.files
    }
    recompute(station.record("A"), ALWAYS, "")
    assert not sign(station, "A", at(DAY)).new

    mark(station, "23:00", "23:59")
    where, amount = (str(each.text) for each in found(station, Topic.CHANGED))
    assert f"since revision 1: {DAY}" in where
    assert "42.300 kg → 43.200 kg" in amount  # the last hour's 0.9 kg gives way to the largest, 1.8
    second = sign(station, "A", at(DAY), "补标维护").revision
    assert (second.number, second.folder.name) == (2, "A-2026Q1-r2")
    assert contents(first.folder) == first.event.files

    (first.folder / "review.html").write_bytes(b"")
    assert "review.html" in str(found(station, Topic.FILES)[0].text)


@pytest.mark.parametrize("trouble", ["full disk", "new mark"])
def test_a_signing_that_fails_leaves_nothing(plant, monkeypatch, trouble):
    station = plant()

    def interfere(folder):
        if trouble == "full disk":
            raise OSError(28, "No space left on device")
        mark(station, "05:00", "06:00")
        return {}

    monkeypatch.setattr(signing, "write_manifest", interfere)
    with pytest.raises(InputError, match=r"No space|meanwhile"):
        sign(station, "A", at(DAY))
    assert list((station.config.data_dir / "quarters").iterdir()) == []
    assert review(station, "A", at(DAY)).revisions == []


def test_what_an_older_system_never_kept_is_no_gap_in_its_hours(tmp_path):
    rows = [(at("2026-03-30 00:00") + 3600 * n, "nh3", int(Flag.N), 5.0, None, 1.8) for n in range(24)]
    hours = pl.DataFrame(rows, schema=REPORTED, orient="row")
    with open_station(tmp_path, text(), "2026-04-02 09:00") as station:
        store_minutes(station.record("A"), [minutes(DAY, 1440, nh3=5.0)], "ours")
        store(
            station.record("A"),
            [Delivery(name="old", span=Span(at("2026-03-30"), at(DAY)), frames=lambda: [hours])],
        )
        assert found(station, Topic.GAP) == []


def a_furnace(plant, **columns):
    """Its thermocouples, NO and NO2 are wired, and a file gives the columns."""
    couples = [f"furnace_{level}_{n}" for level in ("upper", "middle") for n in (1, 2, 3)]
    names = [*couples, "no", "no2"]
    rest = '[devices.plc]\nlink = "tcp://127.0.0.1:1"\n'
    rest += "".join(f"points.{name} = {{ address = {n} }}\n" for n, name in enumerate(names))
    rest += "[stacks.A.channels]\n" + "".join(f'{name}.source = "plc.{name}"\n' for name in names)
    file = station_file(f"in_service = {DAY}\nreference_o2 = 11", ("nh3", "hj75", "incineration"), rest)
    return plant(file, **columns)


def test_the_parts_of_a_whole_that_a_file_gave_are_no_gap_unless_it_is_missing_too(plant):
    station = a_furnace(plant, nox=100.0, furnace_temperature=runs(950.0, 1380, None, 60))
    (gap,) = found(station, Topic.GAP)
    assert gap.span == Span(at(f"{DAY} 23:00"), at("2026-04-01"))
    assert {"furnace_temperature", "furnace_upper_1"} <= set(gap.channels)


def test_one_silent_thermocouple_is_a_gap_though_the_others_give_the_temperature(plant):
    couples = {f"furnace_{level}_{n}": 950.0 for level in ("upper", "middle") for n in (1, 2, 3)}
    station = a_furnace(plant, nox=100.0, **couples | {"furnace_upper_2": runs(None, 60, 950.0, 1380)})
    assert [each.channels for each in found(station, Topic.GAP)] == [("furnace_upper_2",)]


def test_an_exceedance_at_the_top_of_the_range_says_that_the_truth_may_be_higher(plant):
    station = plant(text(rest=LIMITS + "full_scale = 20"), nh3=runs(50.0, 60, 5.0, 60, 9.0, 60, 5.0, 1260))
    capped, plain = (str(each.text) for each in found(station, Topic.EXCEEDANCE))
    assert "at most 20" in capped and "true value may be higher" in capped
    assert "higher" not in plain
    over = station.record("A").judge(during("00:00", "23:00")).exceedances()
    _, table = EXCEEDANCES.blocks("", over, station.calendar)
    assert ["超量程" in str(row) for row in table.body] == [True, False]


@pytest.mark.parametrize(
    ("tonnes", "shown"),
    [(0.333652, "0.334"), (3.35, "3.350"), (0.0000812, "0.0000812"), (638287.056, "638287")],
)
def test_a_year_of_any_size_is_printed_with_digits_that_can_be_read(tonnes, shown):
    assert YearTotal("nh3", tonnes, None, Source.MEASURED).shown == shown


def test_a_mass_is_told_in_the_unit_of_its_pollutant(tmp_path):
    with open_station(tmp_path, station_file(plugins=("co2", "hg"))) as station:
        quarter = Quarter(station, "A", during("00:00", "01:00"))
        assert (quarter.mass("co2", 638287056.214), quarter.mass("hg", 8.129)) == (
            "638287.056 t",
            "8129.000 g",
        )
