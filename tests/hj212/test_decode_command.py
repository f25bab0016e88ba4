import json
from dataclasses import replace

import pytest

from cems_core.hj212.codec import encode
from cems_core.hj212.masking import hidden
from cems_core.hj212.message import Message
from tests.hj212.test_measurements import framed

KEY = "0" * 16
STANDARD = "##0101QN=20160801085857223;ST=32;CN=1062;PW=100000;MN=010000A8900016F000169DC0;Flag=5;CP=&&RtdInterval=30&&1C80"
DATA = Message(
    qn="20260331090000001",
    st="31",
    cn=2061,
    pw="secret",
    mn="M1",
    items=({"a21026-ZsAvg": "3.5", "a21026-Flag": "B"},),
)


def decoded(cems, *arguments, **options):
    return json.loads(cems("hj212", "decode", "--json", *arguments, **options).stdout)


def meanings(frame):
    return {field["name"]: field["meaning"] for field in frame["fields"]}


def test_a_pasted_frame_is_explained_with_its_password_masked(cems):
    output = cems("hj212", "decode", STANDARD).output
    assert "set the real-time interval" in output
    assert "HJ 212-2017, not split, answer wanted" in output
    assert "100000" not in output and "1C80" not in output
    assert "100000" in cems("hj212", "decode", STANDARD, "--show-secrets").output


def test_factors_are_named_by_plugins_and_flags_by_edition(cems, monkeypatch):
    both = encode(DATA) + encode(replace(DATA, version=2))
    old, new = map(meanings, decoded(cems, input=both))
    assert old["a21026-ZsAvg"].lower().endswith("dioxide, corrected average")
    assert old["a21026-Flag"].endswith("no link to the instrument")
    assert new["a21026-Flag"].endswith("banked")
    with monkeypatch.context() as patch:
        patch.setenv("CEMS_LANG", "zh")
        chinese = meanings(decoded(cems, input=both)[1])
    cems("hj212", "decode", STANDARD)  # the process keeps the last command's language
    assert chinese["a21026-Flag"] == "二氧化硫，数据标记：闷炉"


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (STANDARD[:-1] + "1", "The CRC is 1C81, and should be 1C80."),
        (STANDARD[:-4] + "801C", "swapped"),
        (STANDARD[:-1], "four hex digits"),
        (STANDARD.replace("0101", "0090", 1), "The length is 0090, and should be 0101."),
        (STANDARD.replace("0101", "101", 1), "four decimal digits"),
        (STANDARD[6:], "does not start with ##"),
        (STANDARD[:-8], "cut short"),
        (STANDARD.replace("CN=", "XN="), "CN, is missing"),
        (STANDARD.replace("l=30", "l:30"), "name=value"),
        ("##0023CN=3020;CP=&&a=//校准//&&0000", "counts characters"),
        (encode(DATA, crc="modbus").decode(), "It is a Modbus CRC"),
    ],
)
def test_a_bad_frame_is_told_what_is_wrong(cems, frame, words):
    assert words in cems("hj212", "decode", frame, status=1).output


def test_a_log_is_read_whatever_stands_around_its_frames(cems, tmp_path):
    log = f"started\n09:00 out {STANDARD}{STANDARD} ok\n09:01 in [{STANDARD.replace('0101', '9999', 1)}]\n{STANDARD}"
    for encoding in ("utf-8", "utf-16"):
        (tmp_path / "link.log").write_text(log, encoding=encoding)
        frames = decoded(cems, "link.log", status=1)
        assert [(each["line"], len(each["faults"])) for each in frames] == [(2, 0), (2, 0), (3, 1), (4, 0)]
    assert [each["line"] for each in decoded(cems, "link.log", "--only-bad", status=1)] == [3]


def test_encrypted_frames_are_read_from_a_capture_a_hex_dump_or_the_frame_log(cems):
    raw = encode(DATA, key=KEY.encode())
    for form in (raw, raw.hex(" "), hidden(raw)):
        [frame] = decoded(cems, "--key", KEY, input=form)
        assert frame["encryption"] == "raw" and "a21026-ZsAvg" in meanings(frame)
    assert "cannot be checked" in frame["notes"][-1]
    assert "needs its SM4 key" in cems("hj212", "decode", input=raw, status=1).output


@pytest.mark.parametrize(
    "line",
    [hidden(encode(DATA)), "##0020QN=1;CN=9014;CP=&&&&****", "##0099QN=1;CN=1014;PW=******;CP=&&***"],
)
def test_a_masked_line_of_the_frame_log_is_not_a_bad_frame(cems, line):
    assert "cannot be checked" in decoded(cems, input=f"09:00 city A < {line}")[0]["notes"][-1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["-"], "No frame"), (["absent.log"], "absent.log"), ([STANDARD, "--key", "short"], "16 ASCII")],
)
def test_input_that_cannot_be_used_is_refused(cems, arguments, words):
    assert words in cems("hj212", "decode", *arguments, input="hello", status=2).output


def test_a_frame_of_2005_is_good_and_its_oddities_are_noted(cems):
    area = "DataTime=20000101080000000;02-Rtd=21.4,02-Flag=P;02-Rtd=21.4;S08-Rtd=-350.0;junk"
    [frame] = decoded(cems, input=framed(f"ST=31;CN=2011;PW=1;MN=1;CP=&&{area}&&"))
    assert frame["ok"] and "dioxide (now a21026), real-time" in meanings(frame)["02-Rtd"]
    assert meanings(frame)["02-Flag"].endswith("no power")
    for words in ("lacks QN, Flag", "name=value", "repeated: 02-Rtd", "17 digits", "in 2000", "in Pa"):
        assert any(words in note for note in frame["notes"]), words


def test_the_worked_frames_of_2005_are_good(cems, shared):
    assert "2 good, 0 bad" in cems("hj212", "decode", shared / "cases/hj212_2005_frames.txt").output
