import json

from tests.plant import station_file


def test_a_failed_sheet_is_stored_says_what_it_invalidates_and_shows_in_the_status(cems, tmp_path):
    (tmp_path / "station.toml").write_text(
        station_file(rest="[stacks.A.channels.nh3]\nfull_scale = 20"), encoding="utf-8"
    )
    (tmp_path / "day.csv").write_text("time,nh3\n" + "".join(f"2026-03-02 0{n}:00,2\n" for n in range(6)))
    (tmp_path / "drift.csv").write_text(
        "time,zero_start,zero_end,span_start,span_end\n2026-03-02 04:00,0,0,18,19.2\n"
    )
    cems("import", "A", "day.csv")
    command = ("qa", "record", "A", "drift", "drift.csv", "--channel", "nh3")
    assert json.loads(cems(*command, "--dry-run", "--json", status=1).stdout)["hours_invalidated"] == 2
    assert json.loads(cems("qa", "list", "A", "--json").stdout) == []

    assert "2 hour(s) invalidated" in cems(*command, status=1).stdout
    assert "out of control" in cems("qa", "list", "A").stdout
    assert "nh3: out of control since 2026-03-02 04:00" in cems("qa", "status").stdout
    causes = [each["cause"] for each in json.loads(cems("qa", "status", "--json").stdout)["A"]["invalid"]]
    assert causes == ["out_of_control", "overdue"]
    assert "out of control" in cems("explain", "A", "nh3", "2026-03-02 04:00").stdout
    assert "drift" in cems("log").stdout
    cems("verify")


def test_three_days_of_drift_are_not_said_to_be_too_few(cems, tmp_path):
    (tmp_path / "station.toml").write_text(
        station_file(rest="[stacks.A.channels.nh3]\nfull_scale = 20"), encoding="utf-8"
    )
    rows = "".join(f"2026-03-0{day} 09:00,0,0.1,18,18.1\n" for day in (1, 2, 3))
    (tmp_path / "drift.csv").write_text("time,zero_start,zero_end,span_start,span_end\n" + rows)
    said = cems("qa", "record", "A", "drift", "drift.csv", "--channel", "nh3", "--campaign", "commissioning")
    assert said.stdout.count("pass") == 3
    assert "repeats" not in said.output


def test_the_status_asks_for_the_drift_of_a_sum_on_a_term_that_can_take_it(cems, tmp_path):
    scales = "[stacks.A.channels]\nno.full_scale = 100\nno2.full_scale = 100"
    (tmp_path / "station.toml").write_text(
        station_file("in_service = 2026-03-01", ["hj75"], scales), encoding="utf-8"
    )
    (tmp_path / "day.csv").write_text(
        "time,no,no2\n" + "".join(f"2026-03-02 0{n}:00,9,2\n" for n in range(6))
    )
    (tmp_path / "drift.csv").write_text(
        "time,zero_start,zero_end,span_start,span_end\n2026-03-02 04:00,0,0,90,90\n"
    )
    cems("import", "A", "day.csv")
    (line,) = (each for each in cems("qa", "status").stdout.splitlines() if "record A drift" in each)
    assert line.startswith("! nox") and line.endswith("--channel no")
    cems(*line.split("cems ")[1].replace("FILE", "drift.csv").split())
