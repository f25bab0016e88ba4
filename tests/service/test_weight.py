"""A running station holds in memory only the libraries that it uses every day."""

import subprocess
import sys

A_DAY = """
import sys
from pathlib import Path

from cems_core.records.importing import store_minutes
from cems_core.service.service import Service
from cems_core.web.app import create_app
from tests.plant import hourly, open_station, result, runs

with open_station(Path(sys.argv[1]), now="2026-03-02 00:00") as station:
    day = hourly("2026-03-01 00:00", 24, nh3=2.0, nh3_flag=runs(None, 20, "D", 4))
    store_minutes(station.record("A"), [day], "a day")
    assert result(station, "nh3", "2026-03-01 22:00")["source"] == "substituted"
    with Service(station, manual=True) as service:
        create_app(service.runtime)
        service.tick()
        service.flush()
print(*sys.modules)
"""


def test_computing_and_serving_load_neither_numpy_nor_the_spreadsheet_libraries(tmp_path, pytestconfig):
    command = [sys.executable, "-c", A_DAY, tmp_path]
    loaded = subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True, timeout=120).split()
    assert "polars" in loaded
    assert not {"numpy", "xlsxwriter", "python_calamine", "weasyprint"} & set(loaded)
