import logging
import threading
from collections.abc import Callable
from dataclasses import replace

import pytest

from cems_core.acquire.acquisition import Acquisition
from cems_core.model.clock import ManualClock
from cems_core.model.drivers import DeviceError, Driver, Reading
from cems_core.model.flags import Flag
from tests.acquire.conftest import framed, registers, station, wait_for

START = 1_774_915_200  # a whole hour


class Scripted(Driver):
    id = "scripted"
    script: Callable

    def point_names(self):
        return ["x"]

    def read(self, link):
        return self.script(link)


def wired(port, scale=1, timeout=5, **scripts):
    """`thc` and `ch4` come from units 1 and 2 of one gateway. A script replaces its channel's driver."""
    config = station(
        "".join(
            f'[stacks.A.channels.{name}]\nsource = "{name}.x"\n'
            f'[devices.{name}]\nlink = "tcp://127.0.0.1:{port}"\nunit_id = {unit}\n'
            f"timeout_seconds = {timeout}\npoints.x = {{ address = 0, scale = {scale} }}\n"
            for unit, name in enumerate(["thc", "ch4"], 1)
        )
    )
    scripted = {
        name: replace(config.devices[name], driver=Scripted(script=each)) for name, each in scripts.items()
    }
    return replace(config, devices={**config.devices, **scripted})


class Rig:
    def __init__(self, config, at):
        self.clock, self.minutes = ManualClock(START + at), []
        self.acquisition = Acquisition(config, self.clock, self.minutes.append)

    def poll(self, seconds):
        for _ in range(seconds // 2):
            self.acquisition.poll_once()
            self.clock.advance(2)

    def starts(self):
        return [minute.start - START for minute in self.minutes]

    def samples(self, index, channel):
        return [row[2:] for row in self.minutes[index].samples["A"] if row[1] == channel]

    def sampled_now(self, channel):
        now = int(self.clock.now() * 1000)
        return any(row[:2] == (now, channel) for row in self.acquisition.latest("A"))


@pytest.fixture
def gateway(serve):
    """Each unit reads ten times its number."""
    return serve(lambda request: registers(request, 10 * request[6]))


@pytest.fixture
def rig(gateway):
    rigs = []

    def build(at=0, **keys):
        rigs.append(Rig(wired(gateway.port, **keys), at))
        return rigs[-1]

    yield build
    for each in rigs:
        each.acquisition.stop()


def test_ten_minutes_over_one_shared_connection(rig, gateway):
    run = rig()
    gateway.script = lambda request: registers(request, int(run.clock.monotonic()) * request[6])
    run.poll(602)
    assert run.starts() == list(range(0, 600, 60))
    assert run.samples(9, "ch4") == [(2 * second, None) for second in range(540, 600, 2)]
    assert len(gateway.connections) == 1


@pytest.mark.parametrize(("at", "counts"), [(59.9996, [1, 30]), (60, [30]), (60.85, [30])])
def test_a_fraction_of_a_second_stays_in_its_own_minute(rig, at, counts):
    run = rig(at)
    run.poll(64)
    assert [len(run.samples(index, "thc")) for index in range(len(run.minutes))] == counts
    assert all(0 <= row[0] - each.start * 1000 < 60_000 for each in run.minutes for row in each.samples["A"])


def test_a_dead_unit_is_backed_off_logged_once_and_comes_back(rig, gateway, caplog):
    caplog.set_level(logging.INFO)
    run, alive = rig(), gateway.script
    gateway.script = lambda request: framed(request, b"\x83\x0b") if request[6] == 2 else alive(request)
    run.poll(62)
    assert run.samples(0, "thc") == [(10, None)] * 30
    assert run.samples(0, "ch4") == [(None, Flag.D)] * 30
    assert sum(request[6] == 2 for request in gateway.requests) == 6  # at 0, 2, 6, 14, 30 and 50 s
    assert {name: each.ok for name, each in run.acquisition.devices().items()} == {"thc": True, "ch4": False}
    gateway.script = alive
    run.poll(40)
    health = run.acquisition.devices()["ch4"]
    assert (health.ok, health.since, "check unit_id" in health.last_error) == (True, START + 70, True)
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


def test_a_closed_port_is_named(rig, gateway):
    run = rig()
    gateway.close()
    run.poll(2)
    assert f"cannot connect to 127.0.0.1:{gateway.port}" in run.acquisition.devices()["thc"].last_error


@pytest.mark.parametrize(
    ("target", "words"), [("plc.zero", "no device plc"), ("thc.zero", "no command zero")]
)
def test_an_unknown_command_is_not_sent(rig, gateway, target, words):
    with pytest.raises(DeviceError, match=words):
        rig().acquisition.send(target)
    assert gateway.requests == []


def leave(_):
    raise SystemExit


@pytest.mark.parametrize(
    "script",
    [
        lambda _: 1 / 0,
        leave,
        lambda _: None,
        lambda _: {},
        lambda _: {"x": 3.0},
        lambda _: {"x": Reading("3")},
        lambda _: {"x": Reading(float("nan"))},
        lambda _: {"x": Reading(10**400)},
        lambda _: {"x": Reading(3, Flag.F)},
    ],
)
def test_a_faulty_driver_costs_only_its_own_channels(rig, script):
    run = rig(ch4=script)
    run.poll(4)
    assert {row[1:] for row in run.acquisition.latest("A")} == {("thc", 10, None), ("ch4", None, Flag.D)}


def test_a_hanging_driver_delays_no_device_and_no_minute_and_its_late_value_is_dropped(rig):
    release, threads = threading.Event(), []

    def hang(_):
        threads.append(threading.current_thread())
        value = 5 if release.is_set() else release.wait(60) and 99
        return {"x": Reading(value)}

    run = rig(ch4=hang, timeout=3)
    run.acquisition.start()
    for _ in range(30):
        wait_for(lambda: run.sampled_now("thc"))
        run.clock.advance(2)
    wait_for(lambda: run.minutes and run.sampled_now("thc"))
    assert run.samples(0, "thc") == [(10, None)] * 30
    assert set(run.samples(0, "ch4")) == {(None, Flag.D)}
    assert (len(threads), run.acquisition.devices()["ch4"].ok) == (3, False)
    release.set()
    for thread in threads:
        thread.join()
    assert ("ch4", None, Flag.D) in [row[1:] for row in run.acquisition.latest("A")]
    run.clock.advance(2)
    wait_for(lambda: run.acquisition.devices()["ch4"].ok)
    assert ("ch4", 5, None) in [row[1:] for row in run.acquisition.latest("A")]


def test_a_poll_that_overruns_its_turn_is_no_fault_until_it_overruns_the_next(rig):
    answers = threading.Semaphore(1)
    run = rig(ch4=lambda _: answers.acquire(timeout=60) and {"x": Reading(5)})
    run.acquisition.start()
    wait_for(lambda: run.sampled_now("ch4"))
    seen = []
    for _ in range(4):
        wait_for(lambda: run.sampled_now("thc"))
        seen.append(run.acquisition.reading("ch4.x").value)
        run.clock.advance(2)
    answers.release(2)
    assert seen == [5, 5, 5, None]


@pytest.mark.parametrize(
    ("step", "starts"),
    [
        (3600, [0, 60, 3660, 3720]),
        (-3600, [0, 60, -3540, -3480]),
        (-20, [0, 60, 120]),
        (-4, [0, 60, 120]),
    ],
)
def test_no_minute_closes_twice_when_the_clock_steps(rig, step, starts):
    run = rig()
    run.poll(70)
    run.clock.step(step)
    run.poll(140)
    assert run.starts() == starts
    for minute in run.minutes:
        assert len({row[:2] for row in minute.samples["A"]}) == len(minute.samples["A"])


def test_a_visit_to_the_future_does_not_block_the_present(rig):
    run = rig()
    for step in (0, 6 * 10**8, -6 * 10**8):
        run.clock.step(step)
        run.poll(60)
    run.poll(2)
    assert run.starts() == [0, 6 * 10**8 + 60, 120]


def test_the_loop_polls_on_after_the_clock_steps_back(rig):
    run = rig()
    run.acquisition.start()
    wait_for(lambda: run.sampled_now("thc"))
    run.clock.step(-3600)
    run.clock.advance(2)
    wait_for(lambda: run.sampled_now("thc"))
    assert run.starts() == [0]


def test_new_settings_begin_with_the_next_minute_and_lose_no_sample(rig, gateway):
    run = rig()
    run.poll(20)
    run.acquisition.reconfigure(wired(gateway.port, scale=2))
    run.poll(102)
    assert (run.samples(0, "thc"), run.samples(1, "thc")) == ([(10, None)] * 30, [(20, None)] * 30)
    assert len(gateway.connections) == 1


@pytest.mark.parametrize(("seconds", "starts"), [(22, []), (24, [0]), (60, [0]), (62, [0])])
def test_stopping_hands_over_a_part_minute_only_with_twelve_good_samples(rig, seconds, starts):
    run = rig()
    run.poll(seconds)
    run.acquisition.stop()
    run.poll(120)
    assert run.starts() == starts
