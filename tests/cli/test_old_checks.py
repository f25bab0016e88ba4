"""A check that is entered long after it was done."""

import pytest

from tests.plant import station_file

RECORD = ("qa", "record", "A", "drift", "drift.csv", "--channel")


@pytest.fixture(autouse=True)
def an_old_sheet(cems, tmp_path):
    text = station_file(plugins=["nh3"], rest="[stacks.A.channels.nh3]\nfull_scale = 20")
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    (tmp_path / "drift.csv").write_text(
        "time,zero_start,zero_end,span_start,span_end\n2020-03-09 09:00,0,0,16,16"
    )
    for day in (10, 20):
        (tmp_path / f"{day}.csv").write_text(f"time,nh3\n2020-03-{day} 08:00,2\n2020-03-{day} 08:01,2")
    cems("import", "A", "10.csv")


def test_the_clock_that_it_starts_is_told_of_then_and_at_an_import(cems):
    assert "overdue since 2020-03-16 09:00" in cems(*RECORD, "nh3").stderr  # 7 days, nh3 11.2
    assert "overdue" not in cems("import", "A", "10.csv").output
    assert "nh3 was out of control or overdue" in cems("import", "A", "20.csv").output


def test_a_mistyped_channel_is_not_blamed_on_the_date(cems):
    assert "Did you mean nh3?" in cems(*RECORD, "nh4", status=2).stderr
