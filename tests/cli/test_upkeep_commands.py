import json
import shlex

import pytest

from tests.plant import station_file


@pytest.fixture
def upkeep(cems, tmp_path):
    (tmp_path / "station.toml").write_text(station_file(plugins=("nh3",)), encoding="utf-8")
    return lambda line, status=0: cems("upkeep", *shlex.split(line), status=status).output


def test_a_round_with_one_fault_is_one_line(upkeep, tmp_path):
    assert "never checked" in upkeep("due")
    assert "35 normal" in upkeep("inspect A --normal due --abnormal 'air-filter=<b>blocked'")
    assert json.loads(upkeep("due --json")) == []
    assert "nh3.air-filter" in upkeep("checklist A")
    (first,) = json.loads(upkeep("list A --json"))
    upkeep("inspect A --normal all")
    upkeep(f"form A inspection {first['id']} -o round.html")
    assert "&lt;b&gt;blocked" in (tmp_path / "round.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        ("repair", "--from '2025-03-01 08:00' --to '2025-03-01 10:00' --summary x --replaced pumps=Z-42"),
        ("consumable", "filter --model Z-42"),
        ("cylinder", "N2 --concentration 99.999% --supplier Z-42 --expires 2025-01-01"),
    ],
)
def test_a_record_is_listed_and_printed_and_a_blank_form_lacks_it(upkeep, tmp_path, kind, arguments):
    upkeep(f"{kind} A {arguments}")
    assert [each["kind"] for each in json.loads(upkeep("list A --json"))] == [kind]
    for option, shown in (("", True), ("--blank", False)):
        upkeep(f"form A {kind} {option} -o form.html")
        assert ("Z-42" in (tmp_path / "form.html").read_text(encoding="utf-8")) == shown


def test_a_dry_run_and_bad_input_store_nothing(upkeep):
    upkeep("inspect A --normal all --dry-run")
    assert "NAME=TEXT" in upkeep("inspect A --abnormal power", status=2)
    assert "--expires" in upkeep("cylinder A N2", status=2)
    assert "--blank" in upkeep("form A repair -o form.html", status=2)
    assert "no upkeep records" in upkeep("list A")
