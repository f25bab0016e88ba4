from dataclasses import replace

import pytest

from cems_core.hj212.codec import Decoder, encode
from cems_core.hj212.platform import TestPlatform
from cems_core.service.service import Service
from cems_core.sim.simulator import free_ports
from cems_core.uplink.connection_test import try_platform
from cems_core.uplink.worker import Uplinks
from tests.acquire.conftest import Server, wait_for
from tests.plant import open_station, station_file


@pytest.fixture
def city():
    with TestPlatform() as platform:
        yield platform


@pytest.fixture
def service(tmp_path, city):
    rest = (
        f'[platforms.city]\nhost = "127.0.0.1"\nport = {city.port}\nmn = {{ A = "MN1" }}\ntimeout_seconds = 1'
    )
    with (
        open_station(tmp_path, station_file(rest=rest)) as station,
        Service(station, [Uplinks], manual=True) as it,
    ):
        yield it


def outcome(service, **changes):
    (test,) = try_platform(service.runtime, replace(service.station.config.platforms["city"], **changes))
    return test.outcome


def test_a_test_sends_one_frame_with_no_data(service, city):
    assert [outcome(service, version=version) for version in (2017, 2025)] == ["answered"] * 2
    assert [(each.cn, each.items) for each in city.received] == [(1013, ()), (9015, ())]


def test_silence_is_told_from_a_closed_port(service):
    assert outcome(service, password="wrong") == "silent"
    assert outcome(service, port=free_ports(1)[0]) == "unreachable"


@pytest.mark.parametrize(("code", "expected"), [("3", "refused"), ("4", "refused"), ("8", "untested")])
def test_a_refusal_is_no_answer(service, code, expected):
    server = Server(lambda data: encode(Decoder().feed(data)[0].message.answer(9011, {"QnRtn": code})))
    assert outcome(service, port=server.port) == expected
    server.close()


def test_a_working_uplink_gets_no_rival_and_does_not_vouch_for_another_password(service, city):
    uplinks = service.runtime.worker(Uplinks)
    wait_for(lambda: uplinks.tick() or uplinks.links()["city", "A"].line.sound)
    assert (outcome(service, host="localhost"), outcome(service, password="new")) == ("answered", "untested")
    assert city.connections == 1


def test_an_uplink_that_is_refused_says_so_and_leaves_room_to_try_another_password(service, city):
    city.on_message = lambda _: "never"
    uplinks = service.runtime.worker(Uplinks)
    wait_for(lambda: uplinks.tick() or city.received)
    city.send("MN1", encode(city.received[0].answer(9011, {"QnRtn": "3"})))
    wait_for(lambda: uplinks.tick() or uplinks.links()["city", "A"].line.state.refusal)
    assert outcome(service) == "refused"
    city.password, city.on_message = "new", lambda _: "now"
    assert outcome(service, password="new") == "answered"
