"""Missing hours are asked for again, but not for ever."""

from cems_core.model.periods import HOUR, MINUTE
from tests.centre.receiving.rig import NOW, OPEN, frame, hour, receiving


def asked(rig, logger, seconds=MINUTE):
    """The times of day in what the centre asks for, once this long has passed."""
    rig.clock.advance(seconds)
    rig.receiver.tick()
    return [(each.get("BeginTime")[8:], each.get("EndTime")[8:]) for each in logger.exchange()]


def test_each_gap_is_asked_for_in_turn_once_the_station_is_quiet(tmp_path):
    with receiving(tmp_path) as rig:
        half = frame("DataTime=20260301050000;a21026-Avg=1", flag=7, more="PNUM=2;PNO=1;")
        (logger := rig.dial()).exchange(hour(4), half, *map(hour, (6, 7, 10, 11)))
        assert asked(rig, logger, 1) == []
        assert asked(rig, logger) == [("080000", "095959")]
        assert asked(rig, logger, 1) == []
        assert asked(rig, logger) == [("050000", "055959")]
        assert asked(rig, logger) == []


def test_an_hour_is_asked_for_three_times_even_across_restarts(tmp_path):
    times = []
    for later in (0, 0.5, 1.5, 4, 8, 30):
        with receiving(tmp_path, now=NOW + int(later * HOUR)) as rig:
            (logger := rig.dial()).exchange(*map(hour, (8, *range(10, 24))))
            times.append([*asked(rig, logger), *asked(rig, logger)].count(("090000", "095959")))
    assert times == [1, 0, 1, 0, 1, 0]


def test_a_station_of_2005_that_names_an_hour_by_its_end_is_asked_in_its_own_way(tmp_path):
    with receiving(tmp_path, '[stations.A]\ntime_label = "end"') as rig:
        (logger := rig.dial()).exchange(*(hour(number, flag=0) for number in (9, 10, 11)))
        rig.clock.advance(MINUTE)
        rig.receiver.tick()
        request = logger.next()
        assert (request.cn, request.version, request.pw, request.mn) == (2061, 0, "123456", "A")
        assert request.items == ({"BeginTime": "20260301120000"}, {"EndTime": "20260301120000"})


def test_asking_can_be_turned_off(tmp_path):
    with receiving(tmp_path, f"{OPEN}ask_again_days = 0") as rig:
        (logger := rig.dial()).exchange(hour(4))
        assert asked(rig, logger) == []
