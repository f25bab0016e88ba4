from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cems_core.hj212.acknowledging import acknowledgement
from cems_core.hj212.codec import Decoder
from cems_core.hj212.measurements import measurements_in
from cems_core.model.flags import Flag
from cems_core.model.periods import Calendar, Span

ZONE = ZoneInfo("Asia/Shanghai")
CALENDAR = Calendar(ZONE)
EIGHT = int(datetime(2026, 3, 1, 8, tzinfo=ZONE).timestamp())
TIME = "DataTime=20260301080000"


def framed(segment):
    """With the CRC of HJ 212-2017 appendix A, bit by bit."""
    segment = segment if isinstance(segment, bytes) else segment.encode()
    register = 0xFFFF
    for byte in segment:
        register = register >> 8 ^ byte
        for _ in range(8):
            register = register >> 1 ^ (0xA001 if register & 1 else 0)
    return b"##%04d%b%04X\r\n" % (len(segment), segment, register)


def decoded(segment):
    [frame] = Decoder(strict=False).feed(framed(segment))
    assert frame.fault is None
    return frame


def found(area, header="CN=2011", earlier=None):
    return measurements_in(decoded(f"{header};CP=&&{area}&&").message, CALENDAR, earlier)


def test_a_frame_of_2005_gives_its_values_under_todays_codes():
    data = found(f"{TIME}123;S01-Rtd=9.0;02-Rtd=21.4,02-ZsRtd=26.75,02-Flag=N;B02-RTD=1.5e2;77-Rtd=1")
    assert (data.time, data.notes) == (EIGHT, ())
    assert {code: (each.numbers, each.flag) for code, each in data.factors.items()} == {
        "a19001": ({"Rtd": 9.0}, None),
        "a21026": ({"Rtd": 21.4, "ZsRtd": 26.75}, Flag.N),
        "a00000": ({"Rtd": 150.0}, None),
        "77": ({"Rtd": 1.0}, None),
    }


@pytest.mark.parametrize(
    ("bits", "letter", "flag"),
    [
        (0, "P", "D"),
        (4, "B", "Md"),
        (8, "B", "B"),
        (4, "S", "Md"),
        (8, "St", "St"),
        (4, "St", "D"),
        (4, "", "D"),
    ],
)
def test_a_letter_means_what_its_edition_says(bits, letter, flag):
    assert found(f"{TIME};02-Flag={letter}", f"CN=2051;Flag={bits}").factors["a21026"].flag is Flag[flag]


@pytest.mark.parametrize(
    "area",
    ["02-Rtd=21,4", "02-Rtd=1;02-Rtd=2", "02-Rtd=1;a21026-Rtd=2", "02-Rtd=nan", "02-Rtd=", "02-Rtd=1_0"],
)
def test_a_value_in_doubt_is_no_number(area):
    data = found(f"{TIME};{area};03-Rtd=5;03-Rtd=5")
    assert (data.factors["a21026"].numbers, data.factors["a21002"].numbers) == ({"Rtd": None}, {"Rtd": 5})
    assert len(data.notes) >= 2


def test_the_largest_value_of_a_format_means_that_it_cannot_be_computed():
    area = f"{TIME};a21026-Avg=99.99,a21026-ZsAvg=99999.99,a21026-Cou=9999.9"
    assert found(area, "CN=2061;Flag=8").factors["a21026"].numbers == {
        "Avg": 99.99,
        "ZsAvg": None,
        "Cou": 9999.9,
    }


def test_periods_parts_requests_and_the_plants_state():
    first = found(f"{TIME};02-Avg=1", "CN=2051;Flag=2;PNUM=2;PNO=1")
    assert (first.span(), first.span(10, "end")) == (Span(EIGHT, EIGHT + 60), Span(EIGHT - 600, EIGHT))
    assert found("03-Avg=1", "CN=2051;Flag=2;PNUM=2;PNO=2", first).time == EIGHT
    assert found("03-Avg=1", "CN=2051", first).span() is None
    assert found("BeginTime=20260301080000;EndTime=20260301080000", "CN=2051") is None
    assert found(f"{TIME};p99101-Rtd=St", "ST=45;CN=2011;Flag=9").state is Flag.St


@pytest.mark.parametrize(
    ("segment", "words"),
    [
        ("ST=31;CN=9015;MN=1", "no data area"),
        ("CN=2011;CP=&&02-Rtd=1", "between CP=&& and &&"),
        ("CN=2011;CP=&&02-Rtd=1;junk&&", "at character 10"),
        ("CN=2011;CP=&&备注=校准;02-Rtd=1&&".encode("gbk").replace(b"&&", b"&&PolId=02;", 1), "GBK"),
        ("CN=2011;Flag=;CP=&&&&", "Flag is not a number"),
        ("CN=2011;MN=1;MN=2;CP=&&&&", "MN is given two values"),
        ("ST=31;CP=&&&&", "CN, is missing"),
    ],
)
def test_an_intact_frame_is_read_with_a_note_but_is_never_taken_as_a_command(segment, words):
    assert words in decoded(segment).notes[0].en
    assert Decoder().feed(framed(segment))[0].fault


@given(st.lists(st.sampled_from([*"=,;&/ 0\x00é", "CP=&&", "CN=", "MN=", "Flag=1", "02-Rtd"])).map("".join))
def test_anything_with_a_right_length_and_crc_is_read_and_can_be_answered(segment):
    message = decoded(segment).message
    measurements_in(message, CALENDAR)
    assert all(not each.fault for each in Decoder().feed(acknowledgement(message)))


@pytest.mark.parametrize(
    ("header", "answer"),
    [
        ("QN=7;CN=2051;PW=p;MN=m;Flag=1", "ST=91;CN=9014;CP=&&QN=7;CN=2051&&"),
        ("CN=2051;Flag=3;PNUM=2;PNO=1", "ST=91;CN=9014;CP=&&CN=2051;PNO=1;PNUM=2&&"),
        ("QN=7;CN=2072;PW=p;MN=m;Flag=1", "ST=91;CN=9013;PW=p;MN=m;Flag=0;CP=&&QN=7&&"),
        ("QN=7;CN=2051;PW=p;MN=m;Flag=5", "QN=7;ST=91;CN=9014;PW=p;MN=m;Flag=4;CP=&&&&"),
        ("QN=7;CN=9015;PW=p;MN=m;Flag=9", "QN=7;ST=91;CN=9013;PW=p;MN=m;Flag=8;CP=&&&&"),
        ("QN=7;CN=2051;PW=p;MN=m;Flag=4", None),
        ("QN=7;CN=9012;PW=p;MN=m;Flag=5", None),
    ],
)
def test_each_edition_is_acknowledged_in_its_own_way(header, answer):
    assert acknowledgement(decoded(f"{header};CP=&&&&").message) == (framed(answer) if answer else b"")


@pytest.mark.parametrize(
    ("code", "field", "text", "number"),
    [
        ("a21005", "Avg", "999.999", 999.999),
        ("a21005", "ZsAvg", "999.999", None),
        ("a21026", "ZsAvg", "9999.9", 9999.9),
        ("a21026", "Avg", "9999.9", 9999.9),
        ("a21026", "Avg", "99999.99", None),
        ("a34013", "Avg", "9999", 9999),
    ],
)
def test_only_a_factors_own_largest_value_stands_for_none(code, field, text, number):
    assert found(f"{TIME};{code}-{field}={text}", "CN=2061;Flag=8").factors[code].numbers == {field: number}
