"""Two ducts under one MN, against a platform on a real socket."""

import pytest

from cems_core.config import load, loads
from cems_core.config.problems import ConfigError
from cems_core.hj212.codec import encode
from cems_core.hj212.message import Message
from cems_core.hj212.platform import TestPlatform
from cems_core.model.flags import Flag
from cems_core.model.periods import HOUR, MINUTE, Span
from cems_core.records.events.operation import PlatformCommand
from cems_core.records.importing import store_minutes
from cems_core.records.marks import add_mark
from cems_core.uplink.acceptance import acceptance
from cems_core.uplink.copies import compare
from cems_core.uplink.history import frame_log
from cems_core.uplink.owed import resend
from cems_core.uplink.settings import effective
from cems_core.uplink.status import uplink_status
from cems_core.verify.run import verify
from tests.plant import FLUE, at, minutes, open_station
from tests.uplink.test_delivery import NOTHING, START, running, sent

SHARED, ALONE = 'A = "MN1", B = "MN1"', 'A = "MN1"'
OWN_CODE = 'stacks.B.channels.nh3.code = "a21901"\n'
ONLY_NH3 = "".join(f"channels.{name}.enabled = false\n" for name in (*FLUE, "flow"))
FIRST_HOUR = Span(at(START), at(START) + HOUR)


def text(port=1, mn=SHARED, more=None):
    stacks = "".join(
        f"[stacks.{name}]\narea_m2 = 10\nplugins.nh3 = {{}}\n"
        f'channels.nh3 = {{ unit = "mg/m3", analyzer.serial = "SN-{name}" }}\n'
        for name in "AB"
    )
    more = ONLY_NH3 + OWN_CODE * ("B =" in mn) if more is None else more
    return (
        f'[station]\nname = "电厂"\n[web]\nenabled = false\n{stacks}[platforms.city]\nhost = "127.0.0.1"\n'
        f'port = {port}\nmn = {{ {mn} }}\nminute_interval = 30\nallow = ["password", "settings"]\n{more}'
    )


def ducts(folder, port, mn=SHARED):
    """A has 2 mg/m³ for three hours, and B has 5 from the second hour on."""
    station = open_station(folder, text(port, mn), now=START)
    store_minutes(station.record("A"), [minutes(START, 180, nh3=2)], "test")
    store_minutes(station.record("B"), [minutes("2026-03-01 01:00", 120, nh3=5)], "test")
    return station


def rewrite(station, *args):
    station.config.path.write_text(text(*args), encoding="utf-8")
    station.config = load(station.config.path)


def means(messages):
    """Each frame's time of day, and the two ducts' values."""
    return [(each.get("DataTime")[8:12], each.get("a21001-Avg"), each.get("a21901-Avg")) for each in messages]


def ask(rig, platform, cn, pw="123456", **fields):
    """The frames between the two answers, and the last answer's code."""
    before, done = len(platform.received), len(sent(platform, 9012))
    request = Message(qn=str(before), st="31", cn=cn, pw=pw, mn="MN1", items=(fields,))
    platform.send("MN1", encode(request))
    rig.until(lambda: len(sent(platform, 9012)) > done)
    replies = [each for each in list(platform.received)[before:] if each.cn == cn]
    return replies, sent(platform, 9012)[-1].get("ExeRtn")


@pytest.fixture
def platform():
    with TestPlatform(password=None) as platform:
        yield platform


def test_one_connection_carries_a_frame_for_each_period_with_both_ducts(tmp_path, platform):
    hours = [("0000", "2.000", None), ("0100", "2.000", "5.000"), ("0200", "2.000", "5.000")]
    with ducts(tmp_path, platform.port) as station:
        with running(station):
            pass
        station.clock.advance(3 * HOUR)
        assert [each.owed for each in uplink_status(station)] == [{"minute": 6, "hour": 3, "day": 0}] * 2
        with running(station) as rig:
            rig.drain()
            assert sorted(means(sent(platform, 2061))) == hours
            assert sorted(means(sent(platform, 2051)))[1:3] == [("0030", "2.000", None), hours[1]]
            assert len(sent(platform, 2051)) == 6
            assert [each.state.health for each in uplink_status(station)] == ["good"] * 2

            day = {"BeginTime": "20260301000000", "EndTime": "20260301020000"}
            assert means(ask(rig, platform, 2061, **day)[0]) == hours
            for code, serial in (("a21001", "SN-A"), ("a21901", "SN-B")):
                assert ask(rig, platform, 3019, PolId=code)[0][0].get(f"{code}-SN") == serial

            second = Span(FIRST_HOUR.end, FIRST_HOUR.end + HOUR)
            add_mark(station.record("B"), "nh3", Flag.M, second, "检修")
            count = len(sent(platform, 2061))
            resend(station, "city", "B", second, [2061])
            assert uplink_status(station)[0].owed["hour"] >= 1
            rig.until(lambda: len(sent(platform, 2061)) > count)
            rig.drain()
            again = sent(platform, 2061)[-1]
            assert (again.get("a21001-Flag"), again.get("a21901-Flag")) == ("N", "M")

        assert [each.owed for each in uplink_status(station)] == [NOTHING] * 2
        a, b = (compare(station, "city", name) for name in "AB")
        assert (a.hours, a.changes, b.hours) == (3, [], 2)
        assert [(each.start, each.code, each.sent["Flag"]) for each in b.changes] == [
            (second.start, "a21901", "N")
        ]
        assert verify(station).passed
        first, other = (acceptance(station, "city", name) for name in "AB")
        assert first.whole.counts == other.whole.counts and other.whole.counts["delivered"] == 10
        assert first.outages == other.outages
        assert frame_log(station, stack="B") == frame_log(station) != []


def test_each_duct_is_a_facility(tmp_path, platform):
    with ducts(tmp_path, platform.port) as station:
        station.clock.advance(24 * HOUR + MINUTE)
        with running(station) as rig:
            rig.connect()
            [day], _ = ask(rig, platform, 2041, BeginTime="20260301000000", EndTime="20260301000000")
            assert (day.get("SB1-RT"), day.get("SB2-RT")) == ("3.00", "2.00")
            ask(rig, platform, 2021)
            rig.until(lambda: sent(platform, 2021))
            assert [*sent(platform, 2021)[0].items[1:]] == [{"SB1-RS": "1"}, {"SB2-RS": "1"}]
            assert ask(rig, platform, 3021, InfoId="i23001", **{"i23001-Info": "99.5"})[1] == "1"
    assert [each.barometric_kpa for each in load(station.config.path).stacks.values()] == [99.5, 99.5]


def test_one_real_time_frame_has_each_ducts_own_value_and_flag(tmp_path, platform, monkeypatch):
    with ducts(tmp_path, platform.port) as station:
        station.clock.advance(3 * HOUR)
        add_mark(station.record("B"), "nh3", Flag.M, Span(at(START), station.now() + HOUR), "检修")
        with running(station) as rig:
            now, shown = station.now() * 1000, {"A": FLUE | {"nh3": 2.5}, "B": FLUE | {"nh3": 6.5}}
            samples = {name: [(now, *each, None) for each in own.items()] for name, own in shown.items()}
            monkeypatch.setattr(rig.service.acquisition, "latest", samples.get)
            rig.connect()
            station.clock.advance(MINUTE)  # the first frame may have been due before there were samples
            rig.until(lambda: sent(platform, 2011))
    frame = sent(platform, 2011)[0]
    found = [(frame.get(f"{code}-Rtd"), frame.get(f"{code}-Flag")) for code in ("a21001", "a21901")]
    assert found == [("2.500", "N"), ("6.500", "M")]


@pytest.mark.parametrize("later", [SHARED, 'B = "MN1", A = "MN1"'])
def test_a_duct_that_is_added_later_keeps_the_backlog_and_the_password_of_the_mn(tmp_path, platform, later):
    with ducts(tmp_path, platform.port, ALONE) as station:
        with running(station) as rig:
            rig.connect()
            assert ask(rig, platform, 1072, NewPW="changed1")[1] == "1"
        station.clock.advance(2 * HOUR)
        rewrite(station, platform.port, later)
        with running(station) as rig:
            rig.drain()
            assert sorted(means(sent(platform, 2061))) == [
                ("0000", "2.000", None),
                ("0100", "2.000", "5.000"),
            ]
            assert {each.pw for each in sent(platform, 2061)} == {"changed1"}

            rewrite(station, platform.port, 'A = "MN1", B = "MN2"')
            rig.part.tick()
            rig.pass_time(HOUR)
            rig.until(lambda: len(sent(platform, 2061)) == 4)
        last = {each.mn: (each.pw, *means([each])[0]) for each in sent(platform, 2061)[2:]}
    assert last == {"MN1": ("changed1", "0200", "2.000", None), "MN2": ("123456", "0200", None, "5.000")}


def test_what_was_set_for_a_ducts_former_mn_does_not_come_along(tmp_path, platform):
    with ducts(tmp_path, platform.port, 'B = "MN1", A = "MN2"') as station:
        with running(station) as rig:
            rig.until(lambda: len(sent(platform, 2081)) == 2)
            ask(rig, platform, 1072, NewPW="changed1")
        assert [each.stack for each in station.journal.read(PlatformCommand)] == ["B"]
        rewrite(station, platform.port, 'B = "MN3", A = "MN2"')  # a corrected MN is the same device
        assert effective(station, "city", "B").password == "changed1"
        rewrite(station, platform.port, 'B = "MN2", A = "MN2"')
        assert [effective(station, "city", name).password for name in "AB"] == ["123456"] * 2


def test_colliding_codes_are_refused_with_every_channel_and_the_table_to_write():
    with pytest.raises(ConfigError) as refusal:
        loads(text(more=OWN_CODE + "stacks.B.channels.o2.enabled = false\n"), "station.toml")
    [problem] = refusal.value.problems
    assert problem.key == "platforms.city.mn.B"
    assert "[platforms.city.stacks.B.channels]" in problem.message.en
    named = {name for name in (*FLUE, "flow", "nh3") if f"{name} (" in problem.message.en}
    assert named == {*FLUE, "flow"} - {"o2"}


@pytest.mark.parametrize(
    ("mn", "more", "key"),
    [
        (SHARED, 'stacks.B.channels.nh3.code = "A21001"', "mn.B"),
        ('A = "MN1", B = "mn1"', OWN_CODE, "mn.B"),
        (ALONE, OWN_CODE, "stacks.B"),
        (SHARED, OWN_CODE + 'stacks.B.channels.nh4.code = "x"', "stacks.B.channels.nh4"),
        (SHARED, OWN_CODE + 'stacks.B.nh3.code = "x"', "stacks.B.nh3"),
        (SHARED, 'stacks.B.channels.nh3.code = "a-1"', "stacks.B.channels.nh3.code"),
        (SHARED, OWN_CODE + 'stacks.B.channels.nh3.unit = "kPa"', "stacks.B.channels.nh3.unit"),
    ],
)
def test_a_wrong_table_is_refused_by_its_key(mn, more, key):
    with pytest.raises(ConfigError) as refusal:
        loads(text(mn=mn, more=ONLY_NH3 + more), "station.toml")
    assert [each.key for each in refusal.value.problems] == [f"platforms.city.{key}"]


def test_a_stacks_own_keys_are_laid_over_the_platforms():
    more = f"{ONLY_NH3}channels.nh3.decimals = 1\n{OWN_CODE}stacks.A.channels.o2.enabled = true\n"
    factors = loads(text(more=more), "station.toml").platforms["city"].factors
    found = {stack: {each.code: each.decimals for each in own.values()} for stack, own in factors.items()}
    assert found == {"A": {"a19001": 3, "a21001": 1}, "B": {"a21901": 1}}


def test_what_goes_unasked_covers_both_ducts_and_a_days_running_hours_go_once(tmp_path, platform):
    with ducts(tmp_path, platform.port) as station:
        with running(station):
            pass
        station.clock.advance(24 * HOUR)
        with running(station) as rig:
            rig.until(lambda: sent(platform, 2041), pace=0.05)
            ask(rig, platform, 1061)
    days = {each.qn: (each.get("SB1-RT"), each.get("SB2-RT")) for each in sent(platform, 2041)}
    assert list(days.values()) == [("3.00", "2.00")]
    assert {each.get("a21001-SN") or each.get("a21901-SN") for each in sent(platform, 3019)} == {
        "SN-A",
        "SN-B",
    }
