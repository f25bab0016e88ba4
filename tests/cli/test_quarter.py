import json
import shlex
import zipfile

import pytest

from tests.plant import station_file


@pytest.fixture
def plant(cems, tmp_path):
    """One day of 2025Q1, with nothing read at 05:00."""
    text = station_file("in_service = 2025-03-31\nretired = 2025-04-01", plugins=("nh3",))
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    hours = "".join(f"2025-03-31 {hour:02}:00,5,100000\n" for hour in range(24) if hour != 5)
    (tmp_path / "day.csv").write_text(f"time,nh3,flow\n{hours}", encoding="utf-8")
    cems("import", "A", "day.csv")


def test_the_command_that_a_review_offers_closes_its_finding(cems, plant):
    findings = json.loads(cems("review", "A", "2025Q1", "--json", status=1).stdout)["findings"]
    [[command]] = [each["commands"] for each in findings if each["open"]]
    assert command in cems("review", "A", "2025Q1", status=1).stdout
    cems("review", "A", "2025Q1", "--sign", status=2)
    cems(*shlex.split(command.replace("…", "停电"))[1:])
    assert "Nothing is open" in cems("review", "A", "2025Q1").stdout
    assert "Signed revision 1" in cems("review", "A", "2025Q1", "--sign").stdout
    assert "nothing was made" in cems("review", "A", "2025Q1", "--sign").stdout


def test_a_note_without_signing_is_refused(cems):
    assert "--sign" in cems("review", "A", "2025Q1", "--note", "x", status=2).stderr


def test_bundle_writes_a_zip_file(cems, plant, tmp_path):
    cems("bundle", "A", "--from", "2025-03-31", "--to", "2025-04-01", "-o", "b.zip")
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        assert "index.html" in archive.namelist()
