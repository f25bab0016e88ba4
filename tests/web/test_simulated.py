"""What a simulated station hands out says that it is simulated, and a real station's says nothing of it."""

import csv
import io
import json

import openpyxl

from cems_core.admin.access import tokens
from cems_core.model.periods import Period
from cems_core.records.exporting import prepare_export
from cems_core.records.import_files import import_files
from cems_core.records.importing import store_minutes
from cems_core.station.simulated import note_simulated
from cems_core.tables.export import WRITERS
from cems_core.tables.options import ReadOptions
from cems_core.web.routes import api
from tests.plant import minutes, open_station
from tests.web.console import running_console


def handed_out(console, token):
    """Each row of every export, and each answer of the API."""
    files = {name: io.BytesIO() for name in WRITERS}
    for name, file in files.items():
        WRITERS[name](prepare_export(console.station.closed_record("A"), Period.HOUR), file)
    head, *rows = openpyxl.load_workbook(files["xlsx"]).active.values
    with console.client(headers={"Authorization": f"Bearer {token}"}) as client:
        answers = [client.get(route.path.format(stack="A")).json() for route in api.router.routes]
    return [
        *csv.DictReader(io.StringIO(files["csv"].getvalue().decode())),
        *(dict(zip(head, row, strict=True)) for row in rows),
        *json.loads(files["json"].getvalue()),
        *answers,
    ]


def test_every_row_and_answer_gains_the_mark_after_all_that_it_had(tmp_path):
    with running_console(tmp_path) as console:
        store_minutes(console.station.record("A"), [minutes("2026-04-02 10:00", 120, nh3=2.5)], "test")
        token = tokens.issue(console.station, "dcs")
        real = handed_out(console, token)
        note_simulated(console.station)
        simulated = handed_out(console, token)
    assert not any("simulated" in each for each in real)
    assert [list(each) for each in simulated] == [[*each, "simulated"] for each in real]
    assert {each["simulated"] for each in simulated} == {"true", True}


def test_importing_a_simulated_export_warns_that_it_is_one(tmp_path):
    with open_station(tmp_path / "trial") as trial, open_station(tmp_path / "real") as real:
        store_minutes(trial.record("A"), [minutes("2026-04-02 10:00", 5, nh3=2.5)], "test")
        note_simulated(trial)
        with (path := tmp_path / "minutes.csv").open("wb") as file:
            WRITERS["csv"](prepare_export(trial.closed_record("A"), Period.MINUTE), file)
        [read] = import_files(real.record("A"), [path], ReadOptions(), dry_run=True).files
    assert any("simulated" in each.en for each in read.warnings)
