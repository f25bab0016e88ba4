"""A register table as it is pasted from a manual. What can be read in two ways is asked, never guessed."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from unicodedata import normalize

from cems_core.drivers.points import ADDRESSES, BIT_TABLES
from cems_core.model.errors import InputError
from cems_core.model.text import Text

_HEADINGS = {  # the first that fits
    "order": r"字节序|字序|顺序|order|endian",
    "function": r"功能码|function|^fc$",
    "area": r"寄存器类型|区域?$|^table$|register ?type",
    "ignored": r"序号|^no\.?$|^#$|数量|个数|长度|字节数|length|count|size|读写|access",
    "address": r"地址|寄存器号?$|addr|^reg(ister)?$|offset",
    "type": r"类型|格式|type|format",
    "scale": r"系数|倍率|比例|分辨率|scale|factor|multiplier|resolution",
    "unit": r"单位|unit",
    "name": r"名称|参数|变量|项目|因子|内容|含义|说明|描述|name|param|desc|variable|item",
}
_TYPES = {  # the first that fits; a word for the sign overrules it
    "float64": r"float64|double(?!word|int)|lreal|双精度|64位浮点",
    "float32": r"float(?!16)|real|single(?!word|reg|bit|byte)|f32|浮点|单精度|ieee",
    "uint64": r"u(int|i)?64|ulint|ulonglong|[ql]word|quadword",
    "int64": r"(int|i|s)64|lint|longlong|64位[有无]符号|[有无]符号64",
    "uint32": r"u(int|i)?32|udint|dword|doubleword|ulong",
    "int32": r"(int|i|s)32|dint|doubleint|long|32位[有无]符号|[有无]符号(32|长)",
    "uint16": r"u(int|i)?16|word|ushort",
    "int16": r"(int|i|s)16|short|16位[有无]符号|[有无]符号(16|短)",
}
_BY_PREFIX = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}
_BY_FUNCTION = {"1": "coil", "2": "discrete", "3": "holding", "4": "input"}
_BY_WORD = {
    "holding|保持": "holding",
    "discrete|离散": "discrete",
    "input|输入": "input",
    "coil|线圈": "coil",
}
_NAMES = {  # the core names no pollutant, so a gas is named only by its formula
    "故障": "fault",
    "校准": "calibrating",
    "维护": "maintenance",
    "温度": "temperature",
    "压力": "pressure",
    "湿度": "humidity",
    "流速": "velocity",
    "状态": "status",
}
_SAYS_HEX = r"(?i)hex|(十六|16) ?进制|[(（]H[)）]"
_HEX = r"0x([0-9a-f]+)|([0-9a-f]+)h"


@dataclass(frozen=True)
class Question:
    key: str
    text: Text
    choices: Mapping[str, Text]


@dataclass(frozen=True)
class Row:
    name: str
    written: str  # the manual's line
    point: dict[str, Any]  # with no type or order where the manual gives none


@dataclass
class RegisterTable:
    rows: list[Row] = field(default_factory=list)  # none while a question is open
    questions: list[Question] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # lines with no usable address


QUESTIONS = {
    each.key: each
    for each in (
        Question(
            "style",
            Text("40001、30001 这样的地址指什么？", "What does an address like 40001 or 30001 mean?"),
            {
                "prefixed": Text(
                    "首位是寄存器区，从 1 起算：40001 即保持寄存器 0（多数手册）",
                    "A table's digit, then a count from 1: 40001 is holding 0 (most manuals)",
                ),
                "prefixed0": Text(
                    "首位是寄存器区，从 0 起算：40001 即保持寄存器 1",
                    "A table's digit, then a count from 0: 40001 is holding 1",
                ),
                "plain": Text("就是普通的地址", "It is an ordinary address"),
            },
        ),
        Question(
            "radix",
            Text("没有 0x 或 H 的地址是几进制？", "In which base are the addresses without 0x or H?"),
            {"10": Text("十进制", "Decimal"), "16": Text("十六进制", "Hexadecimal")},
        ),
        Question(
            "base",
            Text("手册的地址从几起算？", "From what does the manual count its addresses?"),
            {
                "0": Text("从 0 起算，与报文中的一致", "From 0, as on the wire"),
                "1": Text("从 1 起算，需要减 1", "From 1, so 1 is taken off"),
            },
        ),
        Question(
            "table",
            Text("没有写功能码的行在哪个寄存器区？", "In which table are the rows with no function code?"),
            {
                "holding": Text("保持寄存器（功能码 03）", "Holding registers (function 03)"),
                "input": Text("输入寄存器（功能码 04）", "Input registers (function 04)"),
                "coil": Text("线圈（功能码 01）", "Coils (function 01)"),
                "discrete": Text("离散输入（功能码 02）", "Discrete inputs (function 02)"),
            },
        ),
    )
}


def read_register_table(text: str, answers: Mapping[str, str]) -> RegisterTable:
    """`answers` are to the `QUESTIONS`, by key. Those that this table raises are listed, answered or not."""
    found, entries = RegisterTable(), []
    for line, cells in _entries(text):
        if re.fullmatch(rf"{_HEX}|[0-9a-f]{{1,6}}", address := _first_address(cells.get("address", ""))):
            entries.append((line, cells | {"address": address}))
        else:
            found.skipped.append(line)
    if not entries:
        raise InputError(
            "没有找到寄存器地址。请连同表头一起粘贴，每行一个点位，表头中要有“地址”一列。",
            "No register address was found. Paste one point a line, under headings of which one is Address.",
        )
    reader = _Addresses([cells for _, cells in entries], answers, bool(re.search(_SAYS_HEX, text)))
    places = [reader.place(cells) for _, cells in entries]
    found.questions = [each for key, each in QUESTIONS.items() if key in reader.asked]
    if all(answers.get(each.key) in each.choices for each in found.questions):
        for (line, cells), (table, at) in zip(entries, places, strict=True):
            if 0 <= at < ADDRESSES:
                name = _name(cells.get("name", ""), at, {each.name for each in found.rows})
                found.rows.append(Row(name, line, _point(table, at, cells)))
            else:
                found.skipped.append(line)
    return found


class _Addresses:
    """Turns written addresses into those on the wire, and notes each question on which that depends."""

    def __init__(self, entries: list[dict[str, str]], answers: Mapping[str, str], says_hex: bool) -> None:
        written = [each["address"] for each in entries]
        self.asked: set[str] = set()
        self._answers = answers
        self._from_zero = any(re.fullmatch("(0x)?0+h?", each) for each in written)
        self._maybe_hex = says_hex or any(re.search("[a-fhx]|^0[0-9]{3}$", each) for each in written)

    def place(self, cells: Mapping[str, str]) -> tuple[str, int]:
        written, table = cells["address"], _table(cells)
        if re.fullmatch("[0134][0-9]{4,5}", written) and (style := self._ask("style")) != "plain":
            return table or _BY_PREFIX[written[0]], int(written[1:]) - (style == "prefixed")
        if marked := re.fullmatch(_HEX, written):
            number = int(marked[1] or marked[2], 16)
        elif not written.isdigit():
            number = int(written, 16)
        else:
            number = int(written, int(self._ask("radix")) if self._maybe_hex and int(written) > 9 else 10)
        return table or self._ask("table"), number - (0 if self._from_zero else int(self._ask("base")))

    def _ask(self, key: str) -> str:
        """An open question gets its first choice only so that the next ones can be found."""
        self.asked.add(key)
        choices, answer = QUESTIONS[key].choices, self._answers.get(key, "")
        return answer if answer in choices else next(iter(choices))


def _entries(text: str) -> Iterator[tuple[str, dict[str, str]]]:
    columns: list[str] | None = None
    for line in filter(str.strip, normalize("NFKC", text).splitlines()):
        cells = _cells(line)
        kinds = [_first(_HEADINGS, each.lower()) or "ignored" for each in cells]
        if "address" in kinds and len(cells) > 1 and not any(re.match(r"\d", each) for each in cells):
            columns = kinds
        elif columns is None:
            yield " ".join(cells), _without_headings(cells)
        elif len(cells) <= len(columns) or "\t" in line or columns[-1] in ("ignored", "unit"):
            yield " ".join(cells), dict(reversed(list(zip(columns, cells, strict=False))))
        else:
            yield " ".join(cells), {}  # a space in a cell has shifted the columns


def _cells(line: str) -> list[str]:
    if "\t" in line:
        cells = line.split("\t")
    elif "|" in line:
        cells = line.strip().strip("|").split("|")
    elif "," in line:
        cells = next(csv.reader([line[:2000]]))
    else:
        cells = re.split(r"\s{2,}", line.strip())
        cells = cells if len(cells) > 1 else line.split()
    return [each.strip() for each in cells]


def _without_headings(cells: list[str]) -> dict[str, str]:
    """Only a line with one number says which is the address."""
    numbers = [each for each in cells if re.fullmatch(rf"{_HEX}|\d+", _first_address(each))]
    if len(numbers) != 1:
        return {}
    words = [each for each in cells if each != numbers[0]]
    kind = next((each for each in reversed(words) if _type(each)), "")
    return {"address": numbers[0], "type": kind, "name": next((each for each in words if each != kind), "")}


def _first_address(written: str) -> str:
    return re.split(r"\s*[-~–—、]\s*", written.lower())[0]


def _first(patterns: Mapping[str, str], written: str) -> str | None:
    return next((name for name, pattern in patterns.items() if re.search(pattern, written)), None)


def _type(written: str) -> str | None:
    text = re.sub(r"[\s_-]", "", written.lower())
    kind = _first(_TYPES, text.replace("signed", " "))  # whose last letter would make a DINT or a DWORD
    if kind and "int" in kind and (sign := re.search("(unsigned|无符号)|signed|有符号", text)):
        return "u" * bool(sign[1]) + kind.removeprefix("u")
    return kind


def _table(cells: Mapping[str, str]) -> str | None:
    """Area 4 is read by function 3, and area 3 by function 4. So a lone digit counts only as a function's."""
    function, area = cells.get("function", "").lower(), cells.get("area", "").lower()
    if code := re.match(r"(?:0x|fc)?0?([1-4])(?![0-9x]| *区)", function) or re.match(
        r"(?:0x0?|fc0?|0)([1-4])(?![0-9x]| *区)", area
    ):
        return _BY_FUNCTION[code[1]]
    return next((table for words, table in _BY_WORD.items() if re.search(words, f"{function} {area}")), None)


def _point(table: str, address: int, cells: Mapping[str, str]) -> dict[str, Any]:
    point: dict[str, Any] = {"table": table, "address": address}
    if table in BIT_TABLES:
        return point
    if kind := _type(cells.get("type", "")):
        point["type"] = kind
    written = f"{cells.get('order', '')} {cells.get('type', '')}".upper().replace(" ", "")
    if order := re.search("ABCD|CDAB|BADC|DCBA", written):
        point["order"] = order[0]
    if (scale := cells.get("scale", "").strip("-—/")) not in ("", "1"):
        # A manual's "10" may multiply or divide, so it goes to the installer as a question.
        below_one = re.fullmatch(r"[×x*]?(0\.\d*[1-9]\d*)", scale)
        point["scale"] = float(below_one[1]) if below_one else f"{scale}?"
    return point


def _name(written: str, address: int, taken: set[str]) -> str:
    words = re.findall("[a-z][a-z0-9]*", re.sub(r"\(.*?\)", "", written.lower()))
    words += [name for word, name in _NAMES.items() if word in written]
    name = "_".join(words)[:24] or f"r{address}"
    while name in taken:
        name += f"_{address}"
    return name
