"""An analyzer's own range and slope, read over Modbus from the simulator."""

from contextlib import contextmanager

import pytest

from cems_core.config import loads
from cems_core.control.analyzer_settings import AnalyzerWatch
from cems_core.model.analyzer_settings import AnalyzerSetting
from cems_core.model.errors import InputError
from cems_core.model.periods import Span
from cems_core.records.analyzer_settings import Shown, history, latest
from cems_core.records.importing import store_minutes
from cems_core.review import Topic, review
from cems_core.service.service import Service
from cems_core.sim.simulator import Simulator, free_ports
from tests.plant import at, minutes, open_station, station_file

RANGE = 'full_scale = 100\nanalyzer_range = { source = "uv.range" }\n'
SLOPE = 'analyzer_slope = { source = "uv.slope" }\n'
WIRING = """
[stacks.A.channels.so2]
source = "uv.so2"
{keys}
[devices.uv]
link = "tcp://127.0.0.1:{port}"
points.so2 = {{ address = 0, type = "float32" }}
points.range = {{ address = 2, type = "float32" }}
points.slope = {{ address = 4, type = "float32" }}
points.high = {{ address = 6 }}
"""


def text(keys, port=5020):
    return station_file(plugins=["uv_so2nox"], rest=WIRING.format(keys=keys, port=port))


@contextmanager
def watching(folder, keys=RANGE + SLOPE, now="2026-03-10 08:00"):
    """The station, and a function that has the analyzer show some values for two of the worker's looks."""
    shown = {}
    with (
        open_station(folder, text(keys, *free_ports(1)), now) as station,
        Simulator(station.config, station.clock) as simulator,
        Service(station, [AnalyzerWatch], manual=True) as service,
    ):
        simulator.panel.overrides.insert(0, lambda source, _: shown.get(source.removeprefix("uv.")))

        def show(looks=2, **values):
            shown.update(values)
            for _ in range(looks):
                station.clock.advance(10)
                service.tick()

        yield station, show


def logged(station):
    return [(each.setting.value, each.value, each.differs) for each, _ in history(station.journal, "A")]


def test_the_first_values_and_each_change_are_kept_once_even_over_a_restart(tmp_path):
    with watching(tmp_path) as (station, show):
        show(4)
        show(range=200, slope=1.02)
        show(range=200.01)
    with watching(tmp_path, now="2026-03-10 08:10") as (station, show):
        show(range=200, slope=1.02)
        assert logged(station) == [
            ("range", 100, False),
            ("slope", 1, False),
            ("range", 200, True),
            ("slope", 1.02, False),  # just within 2 %
        ]
        assert latest(station.state, "A", "so2", AnalyzerSetting.RANGE) == Shown(200, at("2026-03-10 08:01"))


def test_one_stray_value_is_no_change(tmp_path):
    with watching(tmp_path, RANGE) as (station, show):
        show()
        show(1, range=7)
        show(range=100)
        assert logged(station) == [("range", 100, False)]


def test_switching_between_two_ranges_is_only_the_latest_value(tmp_path):
    two = RANGE + 'high_full_scale = 500\nhigh_range = { source = "uv.high" }'
    with watching(tmp_path, two) as (station, show):
        show(range=100)
        show(range=500)
        assert latest(station.state, "A", "so2", AnalyzerSetting.RANGE).value == 500
        show(range=300)
        assert logged(station) == [("range", 100, False), ("range", 300, True)]


def test_a_difference_ends_when_the_file_expects_it_or_stops_watching(tmp_path):
    with watching(tmp_path) as (station, show):
        show(range=50, slope=0.8)
    with watching(tmp_path, SLOPE.replace(" }", ", expected = 0.8 }"), "2026-03-10 08:10") as (station, show):
        show(slope=0.8)
        assert logged(station)[2:] == [("range", None, False), ("slope", 0.8, False)]
        assert latest(station.state, "A", "so2", AnalyzerSetting.RANGE) is None


def reviewed(station, instant):
    found = review(station, "A", at(instant))
    return found.about(Topic.ANALYZER), [e.text.en for e in found.unexamined if e.topic == Topic.ANALYZER]


def test_the_review_hints_at_a_difference_for_as_long_as_it_lasted(tmp_path):
    with watching(tmp_path, now="2026-03-31 23:58") as (station, show):
        store_minutes(station.record("A"), [minutes("2026-03-31 20:00", so2=17.0)], "test")
        show()
        assert reviewed(station, "2026-03-31") == ([], [])
        show(range=150)
        show(range=400)
        show(10)
        show(range=100)
        station.clock.advance(7200)
        store_minutes(station.record("A"), [minutes("2026-04-01 01:00", so2=17.0)], "test")
        ([first], _), ([second], _) = (reviewed(station, day) for day in ("2026-03-31", "2026-04-01"))
        assert (first.open, first.channels) == (False, ("so2",))
        assert first.span == Span(at("2026-03-31 23:58:40"), at("2026-04-01"))
        assert second.span == Span(at("2026-04-01"), at("2026-04-01 00:01"))
        assert "range was 400, and the station file had 100" in first.text.en
        assert [set(line.values) for line in first.chart(station.calendar).lines] == [{100, 150, 400}, {100}]


def test_the_review_says_which_setting_was_never_read(tmp_path):
    with watching(tmp_path) as (station, show):
        store_minutes(station.record("A"), [minutes("2026-03-10 06:00", so2=17.0)], "test")
        assert "No analyzer's own range or slope was read" in reviewed(station, "2026-03-10")[1][0]
        show(range=float("nan"), slope=0.7)
        [hint], [unread] = reviewed(station, "2026-03-10")
        assert "would count twice" in hint.text.en
        assert unread.startswith("The range of the so2 analyzer")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('analyzer_range = { source = "uv.range" }', "no range to compare"),
        ('analyzer_slope = { source = "uv.slop" }', "Did you mean slope"),
        ('analyzer_slope = { source = "uv.so2" }', "the channel's reading"),
        ('analyzer_slope = "uv.slope"', "Write a table"),
        ('analyzer_slope = { source = "uv.slope", expected = 0 }', "expected"),
    ],
)
def test_a_point_that_cannot_be_compared_is_refused(keys, said):
    with pytest.raises(InputError, match=said):
        loads(text(keys), "station.toml")
