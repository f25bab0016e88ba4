import pytest

from cems_core.drivers.register_tables import read_register_table
from cems_core.model.errors import InputError


def places(text, **answers):
    return [(row.point["table"], row.point["address"]) for row in read_register_table(text, answers).rows]


@pytest.mark.parametrize("between", ["\t", ",", "，", " ", "   ", " | "])
def test_columns_are_told_apart_by_their_headings(between):
    lines = [
        "序号 参数名称 寄存器地址 寄存器数量 数据类型 系数",
        "1 O2 ３０００１ 2 FLOAT 1",
        "2 烟气温度 30003 1 INT16 0.1",
    ]
    found = read_register_table("\n".join(lines).replace(" ", between), {"style": "prefixed"})
    assert {row.name: row.point for row in found.rows} == {
        "o2": {"table": "input", "address": 0, "type": "float32"},
        "temperature": {"table": "input", "address": 2, "type": "int16", "scale": 0.1},
    }


@pytest.mark.parametrize(
    ("address", "answers", "place"),
    [
        ("40011", {"style": "prefixed"}, ("holding", 10)),
        ("400011-400012", {"style": "prefixed0"}, ("holding", 11)),
        ("40011", {"style": "plain", "base": "0", "table": "input"}, ("input", 40011)),
        ("0x10", {"base": "0", "table": "input"}, ("input", 16)),
        ("001AH", {"base": "1", "table": "holding"}, ("holding", 25)),
        ("0010", {"radix": "16", "base": "0", "table": "input"}, ("input", 16)),
        ("10", {"base": "1", "table": "coil"}, ("coil", 9)),
    ],
)
def test_an_address_waits_for_every_answer_that_it_depends_on(address, answers, place):
    text = f"名称\t地址\nO2\t{address}"
    assert places(text, **answers) == [place]
    for left_out in answers:
        assert places(text, **answers | {left_out: ""}) == []


def test_a_table_with_address_zero_and_function_codes_leaves_no_doubt():
    assert places("Name,Function,Address\na,04,0\nb,0x03,12") == [("input", 0), ("holding", 12)]


def test_what_cannot_be_read_is_shown_and_not_guessed():
    text = "名称 功能码 地址 类型 倍率\nO2 03 0 整型 10\n探头 温度 03 2 INT16 1\n备用 03 — — —\nfar 03 70000 INT16 1"
    found = read_register_table(text, {})
    assert [row.point for row in found.rows] == [{"table": "holding", "address": 0, "scale": "10?"}]
    assert len(found.skipped) == 3
    with pytest.raises(InputError):
        read_register_table("1 O2 40001", {})


def test_a_heading_that_says_hexadecimal_raises_the_question():
    text = "名称\t功能码\t地址(HEX)\na\t03\t0\nb\t03\t10"
    assert (places(text), places(text, radix="16")) == ([], [("holding", 0), ("holding", 16)])


def test_a_types_sign_never_changes_its_width():
    meant = {
        "int16": ["signed int16", "Signed Word", "short", "16位有符号整数"],
        "uint16": ["Unsigned Int16", "UI16", "unsigned short", "INT16 无符号", "single word", "无符号16位"],
        "int32": ["DINT", "signed long", "signed DWORD", "Double Integer"],
        "uint32": ["UDINT", "unsigned int32", "long (unsigned)", "double word", "32位无符号"],
        "uint64": ["QWORD", "unsigned long long"],
        "float32": ["Single", "signed float", "REAL"],
        None: ["unsigned int", "Signed Integer"],  # of 16 bits in one manual, and of 32 in another
    }
    for kind, spellings in meant.items():
        for written in spellings:
            [row] = read_register_table(f"名称\t功能码\t地址\t类型\na\t03\t0\t{written}", {}).rows
            assert (written, row.point.get("type")) == (written, kind)


@pytest.mark.parametrize(
    ("area", "table"), [("4区", None), ("4", None), ("04", "input"), ("保持", "holding")]
)
def test_an_areas_number_is_not_taken_for_a_function_code(area, table):
    assert places(f"名称\t寄存器区\t地址\na\t{area}\t0") == ([(table, 0)] if table else [])
