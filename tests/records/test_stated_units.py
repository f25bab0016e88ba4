"""A number whose file stated its unit keeps its meaning, whatever settings are applied to its time."""

from dataclasses import replace

import polars as pl
import pytest

from cems_core.admin.configuring.consequences import consequences
from cems_core.config import load
from cems_core.explain.explaining import explain
from cems_core.model.errors import RemediableError
from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.records import import_files as reading
from cems_core.records.applied_settings import applied_settings
from cems_core.records.events.results import Recomputation, SettingsChange
from cems_core.records.import_files import import_files
from cems_core.records.importing import store_minutes
from cems_core.records.marks import withdraw
from cems_core.records.recompute import recompute
from cems_core.review.documents.bundle import write_bundle
from cems_core.review.documents.parameters import described_changes
from cems_core.store import blocks, live
from cems_core.tables.options import ReadOptions
from cems_core.verify.run import verify
from tests.plant import at, minutes, open_station, result, station_file

HOUR = "2026-11-30 08:00"
PER_PPM = 64 / 22.4  # mg/m³ of SO2
PPM, MG = 'so2 = { unit = "ppm", limit = 35 }', 'so2 = { unit = "mg/m3", limit = 35 }'


class Plant:
    """A station whose channels are corrected as a test goes on."""

    def __init__(self, folder):
        self.folder, self.station = folder, None

    def text(self, channels, stack=""):
        return station_file(stack, ["uv_so2nox"], f"[stacks.A.channels]\n{channels}")

    def set(self, channels, stack=""):
        if self.station:
            self.station.close()
        self.station = open_station(self.folder, self.text(channels, stack))

    def correct(self, channels, **options):
        self.set(channels)
        return recompute(self.record, ALWAYS, "it was wrong", **options)

    @property
    def record(self):
        return self.station.record("A")

    def write(self, header, cells, seconds=range(0, 3600, 60), name="a.csv"):
        rows = (f"2026-11-30 08:{each // 60:02}:{each % 60:02},{cells}\n" for each in seconds)
        (path := self.folder / name).write_text(f"time,{header}\n{''.join(rows)}", encoding="utf-8")
        return path

    def load(self, header, cells, seconds=range(0, 3600, 60), **options):
        """The import's number, or None if it brought nothing."""
        how = ReadOptions(step=3600) if options.get("as_reported") else ReadOptions()
        report = import_files(self.record, [self.write(header, cells, seconds)], how, **options)
        return next((each.id for each in report.stored.outcome.events), None)

    def value(self, channel="so2"):
        return result(self.station, channel, HOUR)["value"]

    def minute(self, number):
        start = at(HOUR) + 60 * number
        return self.record.minutes(Span(start, start + 60)).filter(channel="so2")["value"].item()

    def explained(self, channel="so2"):
        """The explanation's words, once it and the verification agree with what is stored."""
        found = explain(self.station, "A", channel, Period.MINUTE, at(HOUR))
        assert not found.mismatches
        assert verify(self.station).passed
        return " ".join(str(each.words) for each in found.steps())


@pytest.fixture
def plant(tmp_path):
    yield (plant := Plant(tmp_path))
    plant.station.close()


def as_an_earlier_release(plant, monkeypatch, *file):
    store = reading.store

    def unnoted(record, deliveries, **options):
        return store(record, [replace(each, stated=None) for each in deliveries], **options)

    with monkeypatch.context() as patch:
        patch.setattr(reading, "store", unnoted)
        return plant.load(*file)


@pytest.mark.both_databases
def test_correcting_a_unit_leaves_the_exceedance_and_the_raw_data(plant):
    def stored():
        with plant.station.database.read() as connection:
            return blocks.versions(connection, "A", blocks.Kind.MINUTES)

    plant.set(PPM)
    plant.load("SO2(mg/m3),静压(Pa),NO", "60,-190,10")
    raw, before = stored(), plant.record.version.number
    plant.correct(f'{MG}\npressure.unit = "Pa"\nno.unit = "ppm"')
    assert (plant.value(), plant.value("pressure")) == (60, pytest.approx(-0.19))
    assert plant.value("no") == pytest.approx(10 * 30 / 22.4)
    assert len(plant.record.exceedances(Span(at(HOUR), at(HOUR) + 3600))) == 1
    assert "× 2.857" in plant.explained()
    assert stored() == raw
    then = plant.record.minutes(Span(at(HOUR), at(HOUR) + 60), plant.record.as_of(before).inputs)
    assert then.filter(channel="so2")["value"].item() == pytest.approx(60)  # as the review asks


WET, ACTUAL = 'so2.basis = "wet"', 'so2 = { unit = "mg/m3", conditions = "actual" }'


@pytest.mark.parametrize(
    ("wrong", "header", "right", "expected"),
    [
        (MG, "SO2(ppm)", ACTUAL, 60 * PER_PPM),
        (MG, "SO2(mg/Nm3)", ACTUAL, 60),
        (MG, "SO2(mg/m3)", ACTUAL, 120),
        (ACTUAL, "SO2 工况(mg/m3)", PPM, 120),
        (MG, "SO2 干基", f'{WET}\nso2.unit = "mg/m3"', 60),
        (f'{WET}\nso2.unit = "mg/m3"', "SO2 湿基", MG, 75),
        ("load.rated_mw = 600", "load(MW)", "load.rated_mw = 300", 20),
        ('load = { unit = "MW", rated_mw = 600 }', "load(%)", 'load = { unit = "MW", rated_mw = 300 }', 60),
    ],
)
def test_what_the_header_states_holds_and_the_rest_follows(plant, wrong, header, right, expected):
    """At 273 °C the gas has twice its standard volume, and a fifth of it is water."""
    channel = "load" if "load" in header else "so2"
    plant.set(wrong)
    plant.load(f"{header},temperature,pressure,humidity", "60,273,0,20")
    plant.correct(right)
    assert plant.value(channel) == pytest.approx(expected)
    plant.explained(channel)


def test_the_bundle_says_which_raw_minutes_are_restated(plant):
    plant.set(PPM)
    number = plant.load("SO2 干基(mg/m3),O2", "60,6")
    plant.correct(f'{WET}\nso2.unit = "mg/m3"')
    write_bundle(plant.station, "A", Span(at(HOUR), at(HOUR) + 7200), folder := plant.folder / "bundle")
    assert pl.read_csv(folder / "raw-minutes.csv")["so2"].to_list() == [60] * 60
    assert "restated.html 所列的除外" in (folder / "index.html").read_text("utf-8")
    told = (folder / "restated.html").read_text("utf-8")
    assert all(each in told for each in (f"第 {number} 号导入“a.csv”，60 分钟", "× 2.857", "按表头为干基值"))


def test_each_minute_goes_by_the_delivery_that_counts(plant):
    plant.set(PPM)
    with plant.station.database.write() as connection:
        live.append(connection, [live.LiveMinute.of("A", minutes("2026-11-30 08:30", 1, so2=7), [])])
    first = plant.load("SO2(mg/m3)", "60", [*range(0, 1800, 60), 1860])
    second = plant.load("SO2", "5", [0, 60], replace=True)
    plant.correct(MG)
    assert [plant.minute(each) for each in (0, 2, 30, 31)] == [5, 60, 7, 60]
    withdraw(plant.record, second, "wrong")
    assert plant.minute(0) == 60
    with pytest.raises(RemediableError, match=r"60.*21"):  # the stored number, which means something else
        plant.load("SO2", "21", [0, 60])
    same_number = plant.load("SO2", repr(plant.record.own_minutes(ALWAYS)["so2"][0]), [0, 60], replace=True)
    assert plant.minute(0) == pytest.approx(21)
    withdraw(plant.record, same_number, "wrong")
    plant.load("SO2(mg/m3)", "60", [0, 60])
    withdraw(plant.record, first, "wrong")
    assert [plant.minute(each) for each in (0, 2, 30)] == [60, None, 7]
    plant.explained()


def test_an_import_says_in_which_unit_the_settings_of_its_time_read_a_column(plant):
    plant.set(PPM)
    plant.load("O2", "6")
    plant.set(MG)
    report = import_files(plant.record, [plant.write("SO2", "60")], ReadOptions(), dry_run=True)
    assert "μmol/mol" in report.files[0].columns[1].meaning


def test_a_silent_repeat_does_not_undo_what_a_file_said(plant):
    plant.set(MG)
    stating = plant.load("SO2(mg/m3)", "60")
    assert plant.load("SO2(mg/m3)", "60") is None
    plant.load("SO2,O2", "60,6")
    plant.correct(PPM)
    assert plant.value() == pytest.approx(60)
    withdraw(plant.record, stating, "wrong")
    assert plant.value() == pytest.approx(60 * PER_PPM)
    plant.explained()


def test_samples_keep_their_unit_in_a_minute_that_two_files_share(plant):
    plant.set(PPM)
    plant.load("SO2(mg/m3)", "60", range(0, 90, 5))
    plant.correct(MG)
    plant.load("SO2", "30", range(90, 120, 5))
    wrong = plant.load("SO2", "1", range(60, 120, 5), replace=True)
    withdraw(plant.record, wrong, "wrong")
    assert [plant.minute(0), plant.minute(1)] == [60, 45]
    assert plant.record.samples(Span(at(HOUR), at(HOUR) + 120))["value"].to_list() == [60] * 18 + [30] * 6
    plant.explained()


def test_a_code_for_no_value_stays_a_fault(plant):
    (plant.folder / "a.csv").write_text("time,SO2(mg/m3)\n2026-11-30 08:00,9999\n2026-11-30 08:01,60\n")
    plant.set('so2 = { unit = "mg/m3", full_scale = 100 }')
    import_files(plant.record, [plant.folder / "a.csv"], ReadOptions())
    plant.correct('so2 = { unit = "ppm", full_scale = 100 }')
    rows = plant.record.minutes(Span(at(HOUR), at(HOUR) + 120)).filter(channel="so2")
    assert rows["flag"].to_list() == [Flag.D, Flag.N]


def test_reported_hours_keep_their_values_and_their_megawatts(plant):
    plant.set(f"{PPM}\nload.rated_mw = 600")
    plant.load("SO2(mg/m3),load(MW)", "60,150", [0], as_reported=True)
    plant.correct(f"{MG}\nload.rated_mw = 300")
    assert (plant.value(), plant.value("load")) == (60, 50)
    assert not explain(plant.station, "A", "load", Period.HOUR, at(HOUR)).mismatches


def test_a_unit_that_could_no_longer_be_converted_stops_the_recomputation(plant):
    plant.set("load.rated_mw = 600")
    plant.load("load(MW)", "150")
    with pytest.raises(RemediableError, match=r"a\.csv"):
        plant.correct('load.unit = "%"', reread_imports=True)
    assert plant.value("load") == 25


def test_an_earlier_releases_import_has_to_be_imported_again(plant, monkeypatch):
    plant.set(PPM)
    as_an_earlier_release(plant, monkeypatch, "SO2(mg/m3)", "60")
    plant.correct(f'{PPM}\nno.unit = "ppm"')  # the file has no such column
    with pytest.raises(RemediableError, match=r"a\.csv"):
        plant.correct(MG, dry_run=True)
    assert plant.load("SO2(mg/m3)", "60")
    plant.correct(MG)
    assert plant.value() == 60
    plant.explained()


def test_an_earlier_releases_import_follows_if_the_user_says_so(plant, monkeypatch):
    plant.set(PPM)
    number = as_an_earlier_release(plant, monkeypatch, "SO2", "60")
    plant.correct(MG, reread_imports=True)
    assert plant.value() == 60
    assert plant.station.journal.read(Recomputation)[-1].reread == [number]
    assert plant.correct(MG).hours == 0


def test_a_pitots_recorded_pressure_follows_its_corrected_unit(plant):
    def velocity(unit):
        device = '[devices.d]\ndriver = "modbus"\nlink = "tcp://127.0.0.1:1"\npoints.dp.address = 0'
        keys = f'source = "d.dp", pitot_coefficient = 0.84, gas_density = 1.3, pitot_unit = "{unit}"'
        flue = "".join(f"{name}.constant = 0\n" for name in ("temperature", "pressure", "humidity"))
        return f"{flue}velocity = {{ {keys} }}\n{device}"

    plant.set(velocity("Pa"))
    raw = minutes(HOUR, flue={}).with_columns(pl.lit(1.0).alias("velocity@root"))
    store_minutes(plant.record, [raw], "live")
    plant.correct(velocity("hPa"))
    assert plant.value("velocity") == pytest.approx(0.84 * (2 * 100 / 1.3) ** 0.5)
    assert "100" in plant.explained("velocity")


def test_a_recomputation_records_the_settings_that_its_preview_listed(plant):
    plant.set(PPM)
    plant.load("SO2", "10")
    plant.set(f'{MG}\nload.unit = "%"', "in_service = 2026-11-30")
    timeline, config = plant.record.timeline, plant.station.config
    effect = recompute(plant.record, Span(at(HOUR), at(HOUR) + 3600), "wrong")
    previewed = [each.change.label.zh for each in applied_settings(effect.events, timeline, config)]
    entry = plant.record.events(SettingsChange)[-1]
    assert [what for what, _, _ in described_changes(entry, timeline, config.standards)] == previewed
    assert "in_service" not in entry.changes


def test_the_preview_of_an_in_service_date_counts_its_hours(plant):
    plant.set(MG)
    plant.load("SO2", "10")
    (path := plant.folder / "station.toml").write_text(plant.text(MG, "in_service = 2026-11-30"), "utf-8")
    [words] = consequences(plant.station, load(path)).service
    assert "in service: 24; that leave it: 0. Invalid hours with no data: 23 more" in words.en
