"""The text inside a frame: written strictly, and read as loosely as devices in the field write it."""

import re
from collections.abc import Iterable, Sequence

from cems_core.hj212.message import Item, Message
from cems_core.model.errors import InputError

OPEN, CLOSE = b"CP=&&", b"&&"
MAX_SEGMENT = 1024
MAX_AREA = 950
MAX_FIELD = 64  # of the header, so that an answer which echoes it still fits
PART_AREA = 800  # leaves room for a header with an MN and a password of that size
MAX_LOG_TEXT = 720

_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,30}"  # shorter than one block of hex ciphertext
_CONTROL = r"\x00-\x1f\x7f"
FIELD = re.compile(rf"\s*({_NAME})\s*=\s*(//(?s:.*?)//(?=\s*(?:[,;]|\Z))|[^,;{_CONTROL}]*)\s*(?=[,;]|\Z)")
SEPARATORS = re.compile(r"[\s,;]*")
_UNSAFE_IN_TEXT = re.compile(r"&{2,}|#{2,}|/{2,}|^/|/\Z")
_UNSAFE_IN_VALUE = re.compile(r"[,;]|&{2,}|#{2,}|/{2,}|&\Z")

_PLAIN_FIELD = re.compile(rf"(?:{_NAME})=[-.0-9A-Za-z]*")
_PLAIN_FIELDS = re.compile(rf"(?:{_NAME}=[-.0-9A-Za-z]*(?:[,;]|\Z))*")


def write_header(message: Message) -> bytes:
    """Everything before `CP=&&`."""
    part = message.part if message.part and message.part[1] > 1 else None
    fields: dict[str, object] = {
        "QN": message.qn,
        "ST": message.st,
        "CN": f"{message.cn:04d}",
        "PW": message.pw,
        "MN": message.mn,
        "Flag": message.version * 4 + bool(part) * 2 + message.wants_answer,
    }
    if part:
        fields |= {"PNUM": part[1], "PNO": part[0]}
    if message.resent:
        fields["RF"] = 1
    return "".join(
        f"{name}={_defused(str(value), _UNSAFE_IN_VALUE)};" for name, value in fields.items()
    ).encode()


def write_area(items: Iterable[Item]) -> bytes:
    return ";".join(",".join(_field(*each) for each in item.items()) for item in items if item).encode()


def split(first: Item, factors: Sequence[Item]) -> list[tuple[Item, ...]]:
    """Data areas within the size limits. Each repeats `first`, and holds whole factors."""
    areas: list[tuple[Item, ...]] = [(first,)]
    used = empty = len(write_area([first]))
    for factor in factors:
        size = len(write_area((factor,))) + 1
        if len(areas[-1]) > 1 and used + size > PART_AREA:
            areas.append((first,))
            used = empty
        areas[-1] += (factor,)
        used += size
    return areas


def _field(name: str, value: str) -> str:
    if _PLAIN_FIELD.fullmatch(plain := f"{name}={value}") and "=" not in name:
        return plain
    if not re.fullmatch(_NAME, name):
        raise ValueError(f"{name!r} cannot be the name of an HJ 212 field")
    if not re.fullmatch("//.*//", value, re.DOTALL):
        return f"{name}={_defused(value, _UNSAFE_IN_VALUE)}"
    text = _defused(value[2:-2], _UNSAFE_IN_TEXT)
    if len(text.encode()) > MAX_LOG_TEXT:
        text = text.encode()[: MAX_LOG_TEXT - 3].decode(errors="ignore") + "…"
    return f"{name}=//{text}//"


def _defused(value: str, unsafe: re.Pattern[str]) -> str:
    """The protocol has no escapes, so what would be read as a separator becomes its full-width twin."""
    value = re.sub(rf"[{_CONTROL}\ud800-\udfff]", " ", value)
    return unsafe.sub(lambda found: "".join(chr(ord(each) + 0xFEE0) for each in found[0]), value)


def read_items(data: bytes) -> tuple[Item, ...]:
    """Fields, grouped by semicolons. Log text keeps its slashes. A fault gives a place and no content."""
    try:
        text = data.decode()
    except UnicodeDecodeError as error:
        place = error.start + 1
        raise InputError(f"第 {place} 个字节不是 UTF-8 文本。", f"Byte {place} is not UTF-8 text.") from None
    if (plain := _plain_items(text)) is not None:
        return plain
    items: list[dict[str, str]] = []
    position = 0
    while (gap := SEPARATORS.match(text, position)) and gap.end() < len(text):
        if not (field := FIELD.match(text, gap.end())):
            place = gap.end() + 1
            raise InputError(
                f"第 {place} 个字符处应为“名称=值”。", f"Expected name=value at character {place}."
            )
        if not items or ";" in gap[0] or field[1] in items[-1]:
            items.append({})
        items[-1][field[1]] = field[2].strip()
        position = field.end()
    return tuple(items)


def _plain_items(text: str) -> tuple[Item, ...] | None:
    """The quick way, for nearly all frames: those with no spaces, no log text and no repeat within an item."""
    if not _PLAIN_FIELDS.fullmatch(text):
        return None
    items = []
    for group in text.rstrip(",;").split(";") if text else ():
        words = iter(group.replace("=", ",").split(","))
        items.append(dict(zip(words, words, strict=True)))
    return tuple(items) if sum(map(len, items)) == text.count("=") else None


def read_header(data: bytes) -> Message:
    """A message with no data area. Only CN is required: platforms leave the rest out of their answers."""
    pairs = [pair for item in read_items(data) for pair in item.items()]
    fields = dict(pairs)
    for name, value in pairs:
        if value != fields[name]:
            raise InputError(f"{name} 出现了两次。", f"{name} is given twice.")
        if len(value.encode()) > MAX_FIELD:
            raise InputError(f"{name} 超过 {MAX_FIELD} 字节。", f"{name} is longer than {MAX_FIELD} bytes.")
    if "CN" not in fields:
        raise InputError("缺少命令编码 CN。", "The command, CN, is missing.")
    return message_of(fields)


def message_of(fields: Item) -> Message:
    """A message with no data area, from its header's fields."""
    flag, parts = _number(fields, "Flag"), _number(fields, "PNUM")
    return Message(
        qn=fields.get("QN", ""),
        st=fields.get("ST", ""),
        cn=_number(fields, "CN"),
        pw=fields.get("PW", ""),
        mn=fields.get("MN", ""),
        version=flag >> 2,
        wants_answer=bool(flag & 1),
        part=(_number(fields, "PNO"), parts) if parts > 1 else None,
        resent=fields.get("RF") == "1",
    )


def is_number(value: str) -> bool:
    """Whether it can be a header's CN, Flag, PNUM or PNO."""
    return len(value) <= 4 and value.isascii() and value.isdigit()


def _number(fields: Item, name: str) -> int:
    value = fields.get(name, "0")
    if not is_number(value):
        raise InputError(f"{name} 应为至多四位的数字。", f"{name} must be a number of at most four digits.")
    return int(value)
