"""Each fault has its own alarm, which keeps how it began and how bad it got."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from cems_core.alarms import acknowledging as desk
from cems_core.alarms import duties
from cems_core.alarms.board import AlarmBoard
from cems_core.alarms.system import DeviceWatch, HostWatch
from cems_core.model.periods import DAY, HOUR, Span
from cems_core.model.text import Text, verbatim
from cems_core.model.troubles import TroubleLevel
from cems_core.records.importing import store_minutes
from cems_core.service.service import Service
from cems_core.sim.events import NoValue
from cems_core.sim.simulator import Simulator, free_ports
from tests.alarms.test_board import COLD, Source, run, started
from tests.alarms.test_watchers import START, look, watching
from tests.plant import hourly, open_station, station_file

NO_VALUE, LOOP = "no_value = 65535", "scale = 0.001, range = [0, 1000]"


@contextmanager
def two_analyzers(folder, so2, no):
    rest = f"""[stacks.A.channels]
so2.source = "plc.so2"
no.source = "plc.no"
[devices.plc]
link = "tcp://127.0.0.1:{free_ports(1)[0]}"
timeout_seconds = 10
points.so2 = {{ address = 0, {so2} }}
points.no = {{ address = 1, {no} }}"""
    with (
        open_station(folder, station_file(rest=rest)) as station,
        Simulator(station.config, station.clock) as simulator,
        Service(station, [DeviceWatch, AlarmBoard], manual=True) as service,
    ):
        yield service, simulator.plant


@pytest.mark.parametrize(
    ("so2", "no", "expected"),
    [
        (NO_VALUE, NO_VALUE, [("fault", "no", ""), ("fault", "so2", "")]),
        (LOOP, LOOP, [("device", "plc", "no"), ("device", "plc", "so2")]),
        (LOOP, NO_VALUE, [("fault", "no", ""), ("device", "plc", "so2")]),
    ],
)
def test_a_second_analyzer_fails_while_the_first_ones_alarm_is_acknowledged(tmp_path, so2, no, expected):
    with two_analyzers(tmp_path, so2, no) as (service, plant):
        station = service.station
        for channel in ("so2", "no"):
            desk.acknowledge(station, None)
            plant.schedule(NoValue("A", channel, Span(station.now(), station.now() + DAY)))
            for seconds in (1, 300, 1):
                station.clock.advance(seconds)
                service.tick()
        found = desk.history(station)
        assert [(each.trouble.kind, each.trouble.subject, each.trouble.part) for each in found] == expected
        assert [each.acknowledged_by for each in found] == [None, "tester"]


def at_celsius(value):
    return [
        replace(COLD, message=verbatim(f"{value}."), level=TroubleLevel(verbatim(f"{value} °C"), 120 - value))
    ]


@pytest.mark.both_databases
@pytest.mark.parametrize("restart", [False, True])
def test_history_keeps_the_first_and_the_worst_value(tmp_path, restart):
    with open_station(tmp_path, now="2026-12-01 00:00") as station:
        service = started(station, Source)
        for seconds, value in ((60, 110.0), (10, 38.6), (70, 90.0)):
            run(service, seconds, at_celsius(value))
        service = started(station, Source) if restart else service
        run(service, 10, at_celsius(117.8))
        assert run(service, 120, []) == [("line", False)]
        run(service, 10, at_celsius(100.0))
        assert [each.trouble.message.en for each in desk.history(station)] == [
            "100.0.",
            "117.8. At worst: 38.6 °C, seen at 2026-12-01 00:01. At first: 110.0 °C.",
        ]


def test_a_trouble_without_a_value_keeps_its_first_words(tmp_path):
    with open_station(tmp_path) as station:
        service = started(station, Source)
        run(service, 10, [COLD])
        run(service, 200, [replace(COLD, message=Text("断线。", "Cut."))])
        assert desk.history(station)[0].trouble.message.en == "Cut. At first: too cold."


def test_a_second_clock_step_has_its_own_alarm_but_a_jumping_clock_makes_no_flood(tmp_path):
    with open_station(tmp_path) as station:
        service, counts = started(station, HostWatch), []
        for _ in range(7):
            station.clock.step(30)
            counts.append(run(service, 20).count(("forward", True)))
        assert counts == [1, 2, 3, 4, 5, 5, 5]


def test_hours_over_the_limit_keep_the_highest_through_a_restart(tmp_path):
    text = station_file("", ["nh3"], "[stacks.A.channels.nh3]\nlimit = 10")
    with open_station(tmp_path, text, "2026-11-02 00:05") as station:
        for hour, value in enumerate([12.0, 40.0, 11.0]):
            station.clock.advance(HOUR - 120 * bool(hour))
            store_minutes(station.record("A"), [hourly(f"2026-11-02 0{hour}:00", 1, nh3=value)], "test")
            service = watching(station)
            for _ in range(2):
                look(service)
                station.clock.advance(60)
                look(service)
        (said,) = [a.trouble.message.en for a in desk.history(station) if a.trouble.kind == "exceedance"]
        assert said.count("At worst: 40.00") == said.count("At first: 12.00") == 1


def test_each_channels_duties_and_capture_rate_have_their_own_alarm(tmp_path):
    text = station_file("in_service = 2026-11-02", ["nh3", "uv_so2nox"], "[stacks.A.channels.so2]")
    with open_station(tmp_path, text, "2026-11-25 00:05") as station:
        store_minutes(station.record("A"), [hourly(START, 2, nh3=1.0, so2=1.0)], "test")
        found = [*duties.owed(station, "A"), *duties.capture_at_risk(station, "A")]
        for kind in ("calibration_overdue", "capture"):
            assert {"nh3", "so2"} <= {each.subject for each in found if each.kind == kind}
        assert len({each.key for each in found}) == len(found)
