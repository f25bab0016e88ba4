"""A named state in raw data: signalled, imported, followed by another stack, and kept when minutes are pruned."""

import json
from pathlib import Path

import polars as pl
import pytest

from cems_core.acquire.polls import Poll
from cems_core.acquire.sampler import Sampler
from cems_core.admin import retention
from cems_core.config import loads
from cems_core.config.problems import ConfigError
from cems_core.engine.samples import to_minutes
from cems_core.model.drivers import Reading
from cems_core.model.flags import Flag
from cems_core.model.frames import NAMED_STATE, SAMPLES
from cems_core.model.operating_states import code_of
from cems_core.model.periods import DAY
from cems_core.verify import verify
from tests.plant import at, minutes, open_station, result, runs
from tests.states.furnace import add, exempt, furnace_file, mark, span, spells

SIGNALS = """
[devices.plc]
link = "tcp://127.0.0.1:5021"
points = { mode = { address = 0 }, start = { address = 1 } }
[stacks.A.state]
St = { source = "plc.start" }
warm_up = { source = "plc.mode", equals = 1 }
"启炉" = { source = "plc.mode", equals = 2 }
fault = { source = "plc.mode", equals = 3 }
"""
FOLLOWER = """
[stacks.B]
state_from = "A"
[stacks.B.plugins.uv_so2nox]
[stacks.B.operating_states]
start_up = { flag = "St", longest_hours = 1, exempts = "so2" }
"""


def named(name):
    return float(code_of(name))


def test_signals_name_the_state_of_a_minute(tmp_path):
    config, sampler, rows = loads(furnace_file(rest=SIGNALS), "station.toml"), Sampler(), []
    sampler.configure(config.stacks, config.wiring)
    polls = runs((1, 1), 3, (2, 0), 2, (0, 0), 1, (3, 0), 3, (3, 1), 3)  # three to a minute
    for n, (mode, start) in enumerate(polls):
        poll = Poll(config.devices["plc"], {"mode": Reading(mode), "start": Reading(start)})
        rows += sampler.sample([poll], (at("2026-03-02") + 20 * n) * 1000, 20 * n)["A"]
    raw = to_minutes(pl.DataFrame(rows, SAMPLES, orient="row"))
    assert raw["state"].to_list() == [Flag.St, Flag.St, Flag.N, Flag.St]
    station = open_station(tmp_path, furnace_file())
    add(station, raw)
    assert spells(station) == [
        (name, span(n / 60, (n + 1) / 60)) for n, name in enumerate(("warm_up", "start_up", "fault"))
    ]


def write_hours(states):
    rows = "".join(f"2026-03-02 {n:02}:00,200,20,{state}\n" for n, state in enumerate(states))
    Path("day.csv").write_text("time,so2,dust,state\n" + rows, encoding="utf-8")


def listed(cems):
    found = json.loads(cems("states", "A", "2026Q1", "--json").stdout)["spells"]
    return [(each["state"], each["from"][11:13], each["hours"], each["exempt_hours"]) for each in found]


DAY_OF_STATES = ["warm_up", "启炉", "启炉(St)", "St", "故障", "CEMS维护", ""]
ITS_SPELLS = [
    ("warm_up", "00", 1, 1),
    ("start_up", "01", 2, 2),
    ("fault", "04", 1, 1),
    ("upkeep", "05", 1, 0),
]


def test_a_file_names_states_and_can_be_replaced_and_withdrawn(cems):
    Path("station.toml").write_text(furnace_file(), encoding="utf-8")
    write_hours(["点炉", ""])
    assert "start_up (启炉)" in cems("import", "A", "day.csv", status=2).stderr
    write_hours(DAY_OF_STATES)
    cems("import", "A", "day.csv")
    assert listed(cems) == ITS_SPELLS
    hours = json.loads(cems("export", "A", "--period", "hour", "--format", "json").stdout)
    assert [row["flag"] for row in hours if row["channel"] == "so2"] == ["St"] * 4 + ["N", "M", "N"]
    left = json.loads(cems("allowances", "A", "2026Q1", "--json").stdout)
    assert {each["allowance"]: each["left_hours"] for each in left} == {
        "drying": 699,
        "upsets": 3,
        "upkeep": 29,
    }
    assert "It exempts so2 for 2 h" in cems("explain", "A", "so2", "2026-03-02 01:00").stdout

    write_hours([each.replace("故障", "N") for each in DAY_OF_STATES])
    assert "conflict" in cems("import", "A", "day.csv", status=2).stderr
    cems("import", "A", "day.csv", "--replace")
    assert listed(cems) == [each for each in ITS_SPELLS if each[0] != "fault"]
    cems("bundle", "A", "--from", "2026-03-02", "--to", "2026-03-02 06:00", "-o", "out")
    assert pl.read_csv("out/raw-minutes.csv")["state"][::60].to_list()[:4] == [
        "warm_up",
        "start_up",
        "start_up",
        "St",
    ]
    assert set(pl.read_csv("out/replaced-readings.csv").select("flag", "value").rows()) == {("fault", None)}
    assert all("启炉" in Path("out", name).read_text("utf-8") for name in ("states.html", "parameters.html"))

    imports = [each["id"] for each in json.loads(cems("log", "--json").stdout) if each["kind"] == "import"]
    cems("withdraw", "A", max(imports), "--reason", "wrong file")
    assert listed(cems) == ITS_SPELLS
    cems("verify")


def test_an_older_system_s_hours_keep_their_states(cems):
    Path("station.toml").write_text(furnace_file(), encoding="utf-8")
    write_hours(DAY_OF_STATES)
    cems("import", "A", "day.csv", "--as-reported")
    assert (
        "(start_up)"
        in cems(
            "mark",
            "A",
            "all",
            "启炉",
            "--from",
            "2026-03-02 06:00",
            "--to",
            "2026-03-02 07:00",
            "--reason",
            "x",
        ).stdout
    )
    assert listed(cems) == [*ITS_SPELLS, ("start_up", "06", 1, 1)]
    cems("verify")


def test_a_follower_has_its_leader_s_states_by_its_own_figures(tmp_path):
    station = open_station(tmp_path, furnace_file(rest=FOLLOWER))
    add(station, minutes("2026-03-02 00:00", 120, {}, so2=1, state="St", **{NAMED_STATE: named("start_up")}))
    add(station, minutes("2026-03-02 00:00", 120, {}, so2=1), "B")
    mark(station, "启炉", 5, 7)
    assert exempt(station, stack="B") == [("start_up", span(0, 1)), ("start_up", span(5, 6))]
    assert result(station, "so2", "2026-03-02 01:00", stack="B")["flag"] == "St"


def test_a_restart_does_not_begin_a_new_spell_and_pruning_keeps_it(tmp_path, monkeypatch):
    monkeypatch.setattr(retention, "days_in", lambda months: 1)
    station = open_station(tmp_path, furnace_file(rest="[retention]\nminutes_months = 12"))
    state = {"state": "St", NAMED_STATE: named("start_up")}
    later = minutes("2026-04-01 00:00", 1, {}, so2=1)
    frames = [minutes(start, 150, {}, so2=1, **state) for start in ("2026-03-02 00:00", "2026-03-02 02:40")]
    frames += [later.with_columns(pl.col("start") + n * DAY) for n in range(3)]
    add(station, pl.concat(frames, how="diagonal"))
    assert exempt(station) == [("start_up", span(0, 4))]
    retention.prune(station)
    assert station.record("A").pruned_to == at("2026-04-01")
    assert exempt(station) == [("start_up", span(0, 4))]
    assert not verify(station).findings


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("operating_states.cold]\nlongest_hours = 4", "cold.flag"),
        ('operating_states.cold]\nflag = "St"\nallowance = "none"', "cold"),
        ('operating_states.cold]\nflag = "St"\nexempts = "nx"', "cold.exempts"),
        ('operating_states.cold]\nflag = "N"\nimplied_by = "N"', "cold"),
        ('operating_states.cold]\nflag = "F"\nimplied_by = "F"', "cold"),
        ('operating_states.cold]\nflag = "M"\nexempts = "so2"', "cold"),
        ('operating_states.cold]\nflag = "St"\nlabel = "启炉"', "cold"),
        ('operating_states.st]\nflag = "St"', "st"),
        ("allowances.more]", "more.hours"),
    ],
)
def test_a_wrong_declaration_is_refused_at_its_key(table, key):
    with pytest.raises(ConfigError) as refusal:
        loads(furnace_file(rest=f"[stacks.A.{table}"), "station.toml")
    assert [each.key.split(".", 3)[3] for each in refusal.value.problems] == [key]
