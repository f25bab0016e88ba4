"""The centre's demo, whose stations report to the real receiver."""

import time
from collections import Counter

from cems_core.centre.demo.running import running_demo
from cems_core.centre.morning.rows import morning_rows
from cems_core.centre.results import Reported
from cems_core.model.clock import ManualClock
from cems_core.model.periods import HOUR, Period, Span
from tests.centre.morning.fleet import NOW


def test_thirty_stations_go_on_reporting_and_a_few_are_in_trouble():
    with running_demo(0, ManualClock(NOW + 1740), manual=True) as demo:
        centre, hour = demo.service.centre, Span(NOW - 1800, NOW - 1800 + HOUR)
        centre.clock.advance(90)
        demo.report()
        stations = [Reported(centre, each) for each in centre.stations().values()]
        patience = time.monotonic() + 30
        while (arrived := sum(bool(each.starts(Period.HOUR, hour)) for each in stations)) < 29:
            assert time.monotonic() < patience, arrived
            time.sleep(0.05)
        rows = morning_rows(centre, centre.stations().values())
    assert Counter(each.gravity.value for each in rows) == {
        "exceeded": 2,
        "normal": 22,
        **dict.fromkeys(("no_data", "fault", "alarm", "warning", "stopped", "not_judged"), 1),
    }
