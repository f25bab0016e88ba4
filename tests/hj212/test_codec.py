import random
from copy import copy
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cems_core.hj212 import sm4
from cems_core.hj212.codec import MAX_BUFFER, Decoder, encode
from cems_core.hj212.crc import checksum
from cems_core.hj212.masking import hidden
from cems_core.hj212.message import Message
from cems_core.hj212.segment import split

MN = "010000A8900016F000169DC0"
KEY = b"0" * 16

# HJ 212-2017 appendix A, and HJ 212-2025 A.2.
SET_INTERVAL = Message(
    qn="20160801085857223",
    st="32",
    cn=1062,
    pw="100000",
    mn=MN,
    wants_answer=True,
    items=({"RtdInterval": "30"},),
)
GOOD = f"##0101QN=20160801085857223;ST=32;CN=1062;PW=100000;MN={MN};Flag=5;CP=&&RtdInterval=30&&1C80".encode()
MINUTE = Message(
    qn="20240520210700000",
    st="31",
    cn=2051,
    pw="123456",
    mn=MN,
    version=2,
    wants_answer=True,
    items=(
        {"DataTime": "20240520210600"},
        *(
            {f"{code}-Min": value, f"{code}-Avg": value, f"{code}-Max": value, f"{code}-Flag": "N"}
            for code, value in (("a01011", "1.35"), ("a01014", "3.20"))
        ),
    ),
)
MINUTE_HEAD = f"##0234QN=20240520210700000;ST=31;CN=2051;PW=123456;MN={MN};Flag=9;CP=&&".encode()
CIPHERTEXT = (
    "E43E159ACFAB242CB53155FB8B9281A1A242577ABFAED881BE88B72D69FC55ED1A80119FAAC8B3CD33D285CC76F57F2C"
    "A7F88B9573C6647E0F07E24609BD6B63EB20C5B9784F28E71D2F4994FF61D9E13B391A1D2A454B65388D5D9435DBF021"
    "528C7BF9755EF16518710C0CAC0ADEF9C5156CD0A5A17674AC0ED2ABC40023E9EF70128554B82438E91ADCE98A0D03A4"
)
RAW = MINUTE_HEAD + bytes.fromhex(CIPHERTEXT) + b"g=N&&B541"
HEX = MINUTE_HEAD + CIPHERTEXT.encode() + b"g=N&&B541"


def framed(text):
    segment = text.encode()
    return b"##%04d%b%b" % (len(segment), segment, checksum(segment).encode())


def fed(data, size, **options):
    decoder = Decoder(**options)
    return [frame for at in range(0, len(data), size) for frame in decoder.feed(data[at : at + size])]


def good(frames):
    return [frame.message for frame in frames if not frame.fault]


any_reads = pytest.mark.parametrize("size", [1, 7, 10**6])


def test_checksums_match_their_check_values():
    assert checksum(b"123456789") == "2F80"
    assert checksum(b"123456789", "modbus") == "374B"


def test_sm4_matches_the_example_of_gb_t_32907():
    block = bytes.fromhex("0123456789abcdeffedcba9876543210")
    assert sm4.encrypt(block + b"end", block) == bytes.fromhex("681edf34d206965e86b3e94f536e4246") + b"end"


def test_the_standards_frames_are_written_byte_for_byte():
    assert encode(SET_INTERVAL) == encode(SET_INTERVAL, key=KEY) == GOOD + b"\r\n"
    assert encode(MINUTE, key=KEY) == RAW + b"\r\n"


@any_reads
def test_ciphertext_is_read_raw_or_as_hex_and_plain_data_still_is(size):
    assert good(fed(RAW + HEX + encode(MINUTE), size, key=KEY)) == [MINUTE] * 3


@pytest.mark.parametrize(
    ("key", "words"), [(None, "needs its SM4 key"), (b"1" * 16, "not with this SM4 key")]
)
@pytest.mark.parametrize("data", [RAW, HEX])
def test_ciphertext_without_its_key_gives_no_data(data, key, words):
    [frame] = Decoder(key=key).feed(data)
    assert words in frame.fault.en
    assert frame.bad_crc and frame.message == replace(MINUTE, items=())


@any_reads
@pytest.mark.parametrize("line_end", [b"\r\n", b"\n", b""])
def test_every_worked_frame(shared, size, line_end):
    stream, accepted, verdict = b"", [], None
    for line in (shared / "cases/hj212_frames.txt").read_bytes().splitlines():
        if line.startswith((b"# accept", b"# reject")):
            verdict = line.startswith(b"# accept")
        elif line.startswith(b"##"):
            stream += line + line_end
            accepted += [line] * verdict
            assert len(good(fed(line + line_end, size))) == verdict
            assert good(fed(line + line_end + GOOD, size))[-1] == SET_INTERVAL
    assert len(accepted) >= 13
    assert [frame.raw for frame in fed(stream, size) if not frame.fault] == accepted


@any_reads
@pytest.mark.parametrize(
    "segment",
    [
        "ST=31;CN=2061;QN=1;PW=p;MN=m;Flag=5;CP=&&BeginTime=1;EndTime=2&&",
        "QN=1,ST=31,CN=2061,PW=p,MN=m,Flag=5,CP=&&BeginTime=1,EndTime=2&&",
        " QN=1; ST = 31;CN=2061 ;PW=p;MN=m;Flag=5; CP=&& BeginTime=1 ; EndTime= 2 && ",
        "QN=1;ST=31;CN=2061;PW=p;MN=m;Flag=5CP=&&BeginTime=1;EndTime=2;&&",
        "QN=1;ST=31;CN=2061;PW=p;MN=m;Flag=7;PNUM=1;PNO=1;CP=&&BeginTime=1;EndTime=2&&",
    ],
)
def test_loose_frames_are_accepted_without_waiting_for_a_line_end(segment, size):
    [message] = good(fed(framed(segment), size))
    assert replace(message, items=()) == Message(qn="1", st="31", cn=2061, pw="p", mn="m", wants_answer=True)
    assert (message.get("BeginTime"), message.get("EndTime")) == ("1", "2")


@any_reads
@pytest.mark.parametrize(
    "text", ["//更换;校准,完成//", "//a&&1C80\r\n##0004b//", "//http://x//", f"//{'x' * 9900}//"], ids=len
)
def test_log_text_may_hold_anything(text, size):
    [message] = good(fed(framed(f"CN=3020;CP=&&i11001-Info={text};PolId=a&&"), max(size, len(text) // 100)))
    assert message.items == ({"i11001-Info": text}, {"PolId": "a"})


def test_a_wrong_crc_leaves_enough_to_answer():
    [frame] = Decoder().feed(GOOD[:-1] + b"1")
    assert frame.bad_crc and frame.message.qn == SET_INTERVAL.qn


@any_reads
@pytest.mark.parametrize(
    "bad",
    [
        b"##9999",
        b"##9999QN=1;CP=&&a=//",
        b"#",
        b"###",
        b"\xff\n",
        GOOD[:50],
        GOOD[:-1],
        b"##0090" + GOOD[6:],
        b"##0107",
    ],
)
def test_the_next_good_frame_is_found_at_once(bad, size):
    frames = fed(bad + GOOD, size)
    assert good(frames) == [SET_INTERVAL]
    assert frames[0].fault


def test_a_frame_that_arrives_as_the_buffer_overflows_is_kept():
    for filler in (b"##9999" + b"x" * (MAX_BUFFER - 40), b"x" * (MAX_BUFFER - 3)):
        decoder = Decoder()
        assert good(decoder.feed(filler) + decoder.feed(GOOD[:60]) + decoder.feed(GOOD[60:])) == [
            SET_INTERVAL
        ]


PIECES = [
    b"##",
    b"##9999",
    b"##0012",
    b"&&",
    b"CP=&&",
    b"CN=2011;",
    b"=//",
    b"//",
    b"\r\n",
    b"1C80",
    GOOD[:70],
    HEX[:150],
]
noise = st.lists(st.sampled_from(PIECES) | st.binary(max_size=40), max_size=30).map(b"".join)


@given(noise, st.integers(1, 300))
def test_any_bytes_are_survived_and_the_next_good_frame_is_found(data, size):
    frames = fed(data + GOOD, size, key=KEY)
    assert frames[-1].message == SET_INTERVAL and not frames[-1].fault
    assert all(hidden(frame.raw).isprintable() for frame in frames)


@pytest.mark.parametrize(
    "piece", [b"x", b"#", b"##9999" + b"y" * 30, b"##9999a=//" + b"&&1\n" * 500, None], ids=range(5)
)
def test_the_buffer_is_bounded(piece):
    decoder, chance = Decoder(), random.Random(212)
    for _ in range(30):
        decoder.feed(piece * (4000 // len(piece)) if piece else chance.randbytes(4000))
        assert sum(len(frame.raw) for frame in copy(decoder).finish()) <= MAX_BUFFER
    assert good(decoder.feed(GOOD)) == [SET_INTERVAL]


def messages(values):
    items = st.dictionaries(st.sampled_from(["DataTime", "a01013-Rtd", "SB1-RS"]), values, min_size=1)
    return st.builds(
        replace,
        st.just(MINUTE),
        cn=st.sampled_from([1014, 1062, 2011, 3020, 9014]),
        version=st.integers(1, 2),
        wants_answer=st.booleans(),
        resent=st.booleans(),
        part=st.sampled_from([None, (1, 2), (12, 12)]),
        items=st.lists(items, max_size=4).map(tuple),
    )


plain = st.text("-.019aZ烟=", max_size=12) | st.text("a烟;, =", max_size=12).map("//{}//".format)
awkward = st.text("&#;,/=\r\n 0\ud800", max_size=12)


@given(
    messages(plain), st.sampled_from(["hj212", "modbus"]), st.sampled_from([None, KEY]), st.integers(1, 300)
)
def test_what_is_encoded_is_decoded(message, crc, key, size):
    assert good(fed(encode(message, crc=crc, key=key), size, crc=crc, key=key)) == [message]


@given(messages(awkward | awkward.map("//{}//".format)), awkward)
def test_separators_in_values_cannot_break_a_frame(message, mn):
    data = encode(replace(message, mn=mn))
    [back] = good(fed(data, 1))
    assert [list(item) for item in back.items] == [list(item) for item in message.items]
    assert (data.count(b"##"), data.count(b"&&"), data.count(b"\n")) == (1, 2, 1)


def test_any_header_that_is_read_can_be_echoed_in_an_answer():
    longest = f"//{';' * 60}//"
    [request] = good(fed(framed(f"QN={longest};CN=1011;PW={longest};MN={longest};CP=&&&&"), 7))
    assert len(encode(request.answer(9011, {"QnRtn": "3"}))) < 1024
    [frame] = Decoder().feed(framed(f"CN=1011;PW={'x' * 65};CP=&&&&"))
    assert frame.message is None and "PW is longer than 64 bytes" in frame.fault.en


def test_a_value_cannot_add_a_field():
    [back] = good(fed(encode(replace(MINUTE, items=({"PolId": "a;NewPW=1"},))), 1))
    assert back.items == ({"PolId": "a；NewPW=1"},)


def test_one_part_is_not_a_split():
    assert encode(replace(SET_INTERVAL, part=(1, 1))) == GOOD + b"\r\n"
    assert b";Flag=11;PNUM=3;PNO=2;RF=1;CP=" in encode(replace(MINUTE, part=(2, 3), resent=True))


def test_long_data_is_split_into_whole_factors_that_fit():
    head = {"DataTime": "20260331080000"}
    factors = [{f"a{n:05}-{kind}": "12345.678" for kind in ("Min", "Avg", "Max")} for n in range(40)]
    factors.append({"i11001-Info": f"//{'长' * 900}//"})
    areas = split(head, factors)
    assert all(area[0] == head for area in areas)
    assert [factor for area in areas for factor in area[1:]] == factors
    longest = replace(MINUTE, mn="m" * 64, pw="p" * 64, part=(10, 10), resent=True)
    assert all(int(encode(replace(longest, items=area))[2:6]) <= 1024 for area in areas)
    with pytest.raises(ValueError, match="too long"):
        encode(replace(MINUTE, items=tuple(factors)))


def test_secrets_are_hidden():
    shown = hidden(framed("QN=1;CN=1072;PW=se,cret;CP=&&NewPW=fresh,NewSK=abc&&") + b"\r\n")
    assert "PW=*******;CP=&&NewPW=*****,NewSK=***&&" in shown
    change = replace(
        MINUTE, cn=1014, items=({"SKCreateTime": "20260101000000", "NewSK": "0123456789abcdYZ"},)
    )
    assert b"YZ&&" in encode(change, key=KEY)
    assert "YZ" not in hidden(encode(change, key=KEY))
