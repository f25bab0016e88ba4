"""What the centre's webhooks are told."""

from contextlib import contextmanager

import pytest

from cems_core.alarms.acknowledging import history
from cems_core.alarms.board import AlarmBoard
from cems_core.centre.service import RECEIVING, CentreService
from cems_core.model.periods import HOUR, MINUTE
from tests.centre.morning.fleet import open_fleet, so2
from tests.surfaces.site import robot
from tests.web.reading_chinese import foreign_words


@pytest.fixture
def fleet(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    messages = []
    with robot(messages) as port:
        hook = f'[alarms]\nsummary_hour = 12\nwebhooks = [{{ url = "http://127.0.0.1:{port}/" }}]'
        with open_fleet(tmp_path, hook) as fleet:
            fleet.messages = messages
            yield fleet
    assert [word for _, body in messages for word in foreign_words(body["text"])] == []


@contextmanager
def running(fleet):
    """Gives a function that lets minutes pass, in which the stations that it names are heard."""

    def wait(minutes, *heard):
        for _ in range(minutes):
            fleet.centre.clock.advance(MINUTE)
            fleet.hear(*heard)
            for worker in service.runtime.workers:  # each looks at a moment of its own
                fleet.centre.clock.step(isinstance(worker, AlarmBoard))
                worker.tick()
            fleet.centre.clock.step(-1)

    with fleet.service() as service:
        yield wait


def told(fleet):
    return [
        [(each["event"], each["alarm"]["kind"], each["alarm"]["stack"]) for each in body["events"]]
        for _, body in fleet.messages
    ]


def test_a_silence_is_told_once_and_so_is_its_end(fleet):
    fleet.add("1")
    with running(fleet) as wait:
        wait(15)
        assert told(fleet) == []
        wait(1)
        assert told(fleet) == [[("raised", "silent", "1")]]
    fleet.centre.clock.advance(HOUR)
    with running(fleet) as wait:
        wait(20)
        assert len(told(fleet)) == 1
        wait(3, "1")
    assert told(fleet)[1:] == [[("cleared", "silent", "1")]]


def test_stations_that_drop_together_are_one_message(fleet):
    mns = [str(n) for n in range(210)]
    for mn in mns:
        fleet.add(mn, dict.fromkeys(range(31)))
    with running(fleet) as wait:
        wait(2, *mns[70:])
        wait(2, *mns[140:])
        wait(20)
    with running(fleet) as wait:
        wait(12)
    (events,) = told(fleet)
    assert {stack for _, _, stack in events} == {None, *mns}
    assert "210 个站点同时失联" in fleet.messages[0][1]["text"].splitlines()[1]


def test_the_centres_own_absence_is_no_silence(fleet):
    fleet.add("1")
    fleet.centre.clock.advance(HOUR)  # it was off
    with running(fleet) as wait:
        wait(5)
        wait(1, "1")
        fleet.centre.clock.advance(HOUR)  # it hung
        wait(5)
        wait(1, "1")
    assert history(fleet.centre) == []


def test_an_exceedance_stands_until_a_valid_hour_is_within_the_limit(fleet):
    fleet.add("1", {30: so2(50, 60)})
    with running(fleet) as wait:
        wait(1, "1")
        assert told(fleet) == [[("raised", "exceedance", "1")]]
    fleet.centre.clock.advance(2 * HOUR)
    with running(fleet) as wait:
        fleet.report("1", {31: so2(flag="C")})
        wait(12, "1")
        assert len(told(fleet)) == 1
    fleet.centre.clock.advance(HOUR)
    with running(fleet) as wait:
        fleet.report("1", {32: so2()})
        wait(12, "1")
    assert told(fleet)[1:] == [[("cleared", "exceedance", "1")]]


def test_a_further_receiver_tells_nothing_a_second_time(fleet):
    fleet.add("1", {30: so2(50, 60)})
    with running(fleet) as wait, CentreService(fleet.centre, RECEIVING, (), manual=True) as further:
        for _ in range(3):
            wait(1, "1")
            further.tick()
    assert told(fleet) == [[("raised", "exceedance", "1")]]


def test_an_old_exceedance_is_told_if_it_has_only_now_come(fleet):
    fleet.add("1", {3: None})
    fleet.add("2", {3: so2(50, 60)})
    with running(fleet) as wait:
        fleet.report("1", {3: so2(50, 60)})
        wait(2, "1", "2")
    assert told(fleet) == [[("raised", "exceedance", "1")]]


def test_the_summary_goes_once_a_day(fleet):
    fleet.add("1", {3: so2(50, 60)})
    with running(fleet) as wait:
        wait(16, "1")
        assert fleet.messages == []
        fleet.centre.clock.advance(5 * HOUR)
        wait(7, "1")
    with running(fleet) as wait:
        wait(17, "1")
    ((_, body),) = fleet.messages
    assert body["summary"]["day"] == "2026-04-01"
    assert [(each["mn"], each["hours_over"]) for each in body["summary"]["stacks"]] == [("1", 1)]
    assert "超标 1 个" in body["text"]
