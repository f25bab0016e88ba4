"""Reads what can be read of a segment that arrived intact but breaks the protocol's rules."""

import re
from dataclasses import replace

from cems_core.hj212.message import Item, Message
from cems_core.hj212.segment import FIELD, MAX_FIELD, SEPARATORS, is_number, message_of
from cems_core.model.text import Text, joined, verbatim

_AREA = re.compile(rb"CP *= *&{0,2}")
_PIECE = re.compile(r"[^,;]*")
_ODD_FIELD = re.compile(r"([^=]{1,64}?)\s*=\s*(.*)", re.DOTALL)
_HEADER, _DATA_AREA = Text("包头", "header"), Text("数据区", "data area")
_MOST_PLACES = 5


def salvage(segment: bytes) -> tuple[bytes, Message, tuple[Text, ...]]:
    """The header's bytes, the message, and notes on what was wrong. A note gives a place, never a value."""
    notes = []
    opening = _AREA.search(segment)
    header, area = (
        (segment[: opening.start()], segment[opening.end() :].rstrip()) if opening else (segment, b"")
    )
    if not opening:
        notes.append(Text("没有数据区（CP）。", "There is no data area (CP)."))
    elif opening[0] != b"CP=&&" or not area.endswith(b"&&"):
        notes.append(
            Text("数据区应写在 CP=&& 与 && 之间。", "The data area should stand between CP=&& and &&.")
        )
    fields = _header_fields(loose_items(header, _HEADER, notes), notes)
    items = loose_items(area.rstrip(b"&"), _DATA_AREA, notes)
    return header, replace(message_of(fields), items=items), tuple(dict.fromkeys(notes))


def loose_items(data: bytes, where: Text = _HEADER, notes: list[Text] | None = None) -> tuple[Item, ...]:
    """The fields in any bytes. What is wrong with them is added to `notes`.

    Stray text after a comma stays in the value before it, so that `21,4` is never taken for 21.
    """
    notes = [] if notes is None else notes
    text = _decoded(data, where, notes)
    items: list[dict[str, str]] = []
    position, name, odd = 0, "", []
    while (gap := SEPARATORS.match(text, position)) and gap.end() < len(text):
        if field := FIELD.match(text, gap.end()):
            position = field.end()
        else:
            odd.append(gap.end() + 1)
            position = next(_PIECE.finditer(text, gap.end())).end()
            field = _ODD_FIELD.fullmatch(text, gap.end(), position)
        if field:
            name = field[1]
            if not items or ";" in gap[0] or name in items[-1]:
                items.append({})
            items[-1][name] = field[2].strip()
        elif name and ";" not in gap[0]:
            items[-1][name] += text[gap.start() : position]
        else:
            name = ""
    if odd:
        places = joined((verbatim(str(each)) for each in odd[:_MOST_PLACES]), "、", ", ")
        notes.append(
            Text(
                f"{where.zh}第 {places.zh} 个字符处不是规范的“名称=值”。",
                f"The {where.en} has no proper name=value at character {places.en}.",
            )
        )
    return tuple(items)


def _decoded(data: bytes, where: Text, notes: list[Text]) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        notes.append(
            Text(
                f"{where.zh}不是 UTF-8 文本，已按 GBK 读取。",
                f"The {where.en} is not UTF-8, and was read as GBK.",
            )
        )
        return data.decode("gb18030", "replace")


def _header_fields(items: tuple[Item, ...], notes: list[Text]) -> Item:
    """A field that is given two values, or one that it cannot have, counts as missing."""
    pairs = [pair for item in items for pair in item.items()]
    last = dict(pairs)
    fields = dict(last)
    for name, value in pairs:
        if name not in ("QN", "ST", "CN", "PW", "MN", "Flag", "PNUM", "PNO", "RF"):
            continue
        if value != last[name]:
            fault = Text("有两个不同的值", "is given two values")
        elif len(value.encode()) > MAX_FIELD:
            fault = Text(f"超过 {MAX_FIELD} 字节", f"is longer than {MAX_FIELD} bytes")
        elif name in ("CN", "Flag", "PNUM", "PNO") and not is_number(value):
            fault = Text("不是至多四位的数字", "is not a number of at most four digits")
        else:
            continue
        fields.pop(name, None)
        notes.append(Text(f"{name} {fault.zh}，未予采用。", f"{name} {fault.en}, and was left out."))
    if "CN" not in last:
        notes.append(Text("缺少命令编码 CN。", "The command, CN, is missing."))
    return fields
