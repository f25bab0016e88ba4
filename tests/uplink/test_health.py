"""What a link is said to be, against what the platform does with its frames."""

import pytest

from cems_core.hj212.codec import encode
from cems_core.hj212.message import Message
from cems_core.hj212.platform import TestPlatform
from cems_core.model.periods import MINUTE
from cems_core.uplink.status import uplink_status
from tests.uplink.test_delivery import plant, running, sent, table


@pytest.fixture
def platform():
    with TestPlatform() as platform:
        yield platform


def reach(rig, health):
    rig.until(lambda: uplink_status(rig.station)[0].state.health == health)
    return uplink_status(rig.station)[0]


def test_a_platform_that_never_acknowledges_is_never_green_even_on_a_new_connection(tmp_path, platform):
    platform.on_message = lambda message: "never"
    with plant(tmp_path, table(platform.port, "retries = 1"), hours=1) as station, running(station) as rig:
        assert reach(rig, "waiting").state.connected
        rig.pass_time(MINUTE)
        rig.until(lambda: sent(platform, 2051))
        for health in ("unanswered", "down", "unanswered"):
            station.clock.advance(10)
            status = reach(rig, health)
            assert (status.state.health.tone, status.owed["minute"]) == ("bad", 1)
        platform.on_message = lambda message: "now"
        station.clock.advance(10)
        reach(rig, "good")


def test_acknowledged_minutes_do_not_hide_that_hours_are_not(tmp_path, platform):
    platform.on_message = lambda message: "never" if message.cn == 2061 else "now"
    with plant(tmp_path, table(platform.port, "retries = 9"), hours=2) as station, running(station) as rig:
        reach(rig, "good")
        rig.pass_time(60 * MINUTE)
        rig.until(lambda: sent(platform, 2061))
        rig.pass_time(MINUTE)
        rig.until(lambda: rig.link().line.state.last_acknowledged == station.now())
        assert uplink_status(station)[0].state.health == "unanswered"


@pytest.mark.parametrize(
    ("cn", "code", "why"), [(9011, "QnRtn", "wrong password"), (9014, "ExeRtn", "bad conditions")]
)
def test_a_frame_that_is_turned_down_stays_owed_and_the_reason_is_given(tmp_path, platform, cn, code, why):
    platform.on_message = lambda message: "never" if message.cn == 2051 else "now"
    with plant(tmp_path, table(platform.port), hours=1) as station, running(station) as rig:
        rig.connect()
        rig.pass_time(MINUTE)
        rig.until(lambda: sent(platform, 2051))
        qn = sent(platform, 2051)[0].qn
        platform.send(
            "MN1", encode(Message(qn=qn, st="91", cn=cn, pw="123456", mn="MN1", items=({code: "3"},)))
        )
        status = reach(rig, "rejected")
        assert (status.state.why, status.owed["minute"]) == (why, 1)
        assert why in next(rig.part.troubles()).message.en
        platform.on_message = lambda message: "now"
        station.clock.advance(10)
        reach(rig, "good")
        assert not rig.owes()
