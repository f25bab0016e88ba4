import pytest
from hypothesis import given

from cems_core.api import DeviceError, Flag, InputError, Reading
from cems_core.drivers.clink import CLinkDriver
from cems_core.testing import byte_exchanges
from tests.drivers.bench import Bench, seeded, spoiled, value_or_none


def driver(ask="co2", unit="ppm", **keys):
    return CLinkDriver(points={"gas": {"ask": ask, "unit": unit}}, **{"gas_mode": False} | keys)


@pytest.mark.parametrize(
    ("ask", "unit", "reply", "value"),
    [
        ("co2", "ppm", b"CO2 4.000E+1 ppm\r", 40),
        ("o2", "%", b"o2 15.00 %\r", 15),
        ("custom 1", "ppb", b"custom 1 5500E-2 ppb\r", 55),
        ("co2", "ppm", b"\xff\x80co2 4.000E+1 ppm*\r", 40),
        ("co2", "%", b"co2 4.000E+1 ppm\r", 0.004),
        ("co2", "mg/m3", b"co2 4.000E+1 ppm\r", None),
        ("co2", "ppm", b"co2 4.000E+1\r", None),
        ("co2", "ppm", b"co2 4\xff0 ppm\r", None),
        ("co2", "ppm", b"co2 bad cmd\r", None),
    ],
)
def test_a_reply_gives_its_value_in_the_declared_unit_or_a_problem(ask, unit, reply, value):
    with byte_exchanges((ask.encode() + b"\r", reply)) as link:
        reading = driver(ask, unit).read(link)["gas"]
    assert (reading.value, bool(reading.problem)) == (value, value is None)


@pytest.mark.parametrize(
    ("reply", "value"),
    [  # 6f 32 20 31 35 20 25 add up to 16c
        (b"o2 15 %\nsum 016c\r", 15),
        (b"o2 15 %\nsum 0176\r", 15),
        (b"\x80O2 15 %*\nsum 0176\r", 15),
        (b"o2 16 %\nsum 016c\r", None),
        (b"o2 1 %\nsum 016c\r", None),
    ],
)
def test_a_reply_must_fit_its_sum(reply, value):
    with byte_exchanges((b"o2\r", reply)) as link:
        assert value_or_none(driver("o2", "%"), link, "gas") == value


def test_the_instrument_id_leads_each_command():
    script = [
        (b"\xaagas mode\r", b"gas mode sample\r"),
        (b"\xaaco2\r", b"co2 1 ppm\r"),
        (b"\xaaset span\r", b"set span ok\r"),
    ]
    clink = driver(instrument_id=42, gas_mode=True)
    with byte_exchanges(*script) as link:
        assert clink.read(link) == {"gas": Reading(1)}
        clink.send(link, "span", 1)


def test_the_answer_to_another_question_is_a_fault():
    with byte_exchanges((b"o2\r", b"co2 15.00 %\r")) as link, pytest.raises(DeviceError):
        driver("o2", "%").read(link)


@pytest.mark.parametrize("ask", ["set zero", "co2\rset zero\x00", ""])
def test_a_point_cannot_be_a_command(ask):
    with pytest.raises((InputError, ValueError), match="set"):
        driver(ask)


def test_it_reads_and_commands_its_emulator():
    bench = Bench(driver(instrument_id=42, gas_mode=True), {"gas": 412.5})
    bench.send("zero")
    assert bench.read() == {"gas": Reading(412.5, Flag.C)}
    bench.send("zero", 0)
    assert bench.read() == {"gas": Reading(412.5)}


@seeded
@given(spoiled(b"co2 4.125E+1 ppm\r", b"\r"))
def test_a_spoiled_reply_is_never_a_wrong_number(reply):
    with byte_exchanges((b"co2\r", reply)) as link:
        assert value_or_none(driver(), link, "gas") in (None, 41.25)
