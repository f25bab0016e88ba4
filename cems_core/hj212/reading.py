"""Reads one frame whose ends are known, and says exactly what is wrong with it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from cems_core.hj212 import sm4
from cems_core.hj212.crc import CrcKind, checksum
from cems_core.hj212.message import Item, Message
from cems_core.hj212.salvaging import salvage
from cems_core.hj212.segment import CLOSE, OPEN, read_header, read_items
from cems_core.model.errors import InputError, located
from cems_core.model.text import Text

FaultKind = Literal["shape", "length", "crc", "key"]
Encryption = Literal["raw", "hex"]

_NAMED = re.compile(rb"[ ,;]*[-\w]{2,31} *=")
_HEX_BLOCKS = re.compile(rb"(?:[0-9A-Fa-f]{32})+")


@dataclass(frozen=True)
class ParsedFrame:
    faults: dict[FaultKind, Text]
    message: Message | None = None  # as much as could be read
    length: str = ""  # as printed
    crc: str = ""
    header: bytes = b""
    encryption: Encryption | None = None
    notes: tuple[Text, ...] = ()  # what had to be passed over to read it; `oddities` adds the rest


@dataclass(frozen=True)
class _Area:
    plain: bytes
    items: tuple[Item, ...]
    encryption: Encryption | None


def read(
    raw: bytes, *, crc: CrcKind = "hj212", key: bytes | None = None, strict: bool = False
) -> ParsedFrame:
    """Any frame with a right length and CRC gives a message, with notes on what could not be read in it.

    With `strict`, such a frame is a fault: a command must not be obeyed in part.
    """
    reading = _read_whole(raw, crc, key)
    if strict or not reading.faults or "key" in reading.faults or not is_intact(raw := raw.rstrip(), crc):
        return reading
    header, message, notes = salvage(raw[6:-4])
    return ParsedFrame({}, message, raw[2:6].decode(), raw[-4:].decode(), header, notes=notes)


def is_intact(raw: bytes, crc: CrcKind) -> bool:
    """Whether the length and the CRC of a frame that is not encrypted are right, whatever it holds."""
    segment = raw[6:-4]
    return raw[:6] == b"##%04d" % len(segment) and raw[-4:].upper() == checksum(segment, crc).encode()


def _read_whole(raw: bytes, crc: CrcKind, key: bytes | None) -> ParsedFrame:
    if not (start := re.match(rb"##([0-9]*)", raw)):
        return ParsedFrame(
            {"shape": Text("不是以 ## 开头的报文。", "This is not a frame: it does not start with ##.")}
        )
    length = start[1].decode()
    header, opened, rest = raw[start.end() :].partition(OPEN)
    if not opened:
        fault = Text("缺少 CP=&&：报文不完整。", "There is no CP=&&: the frame is cut short.")
        return ParsedFrame({"shape": fault}, length=length)
    try:
        message = read_header(header)
    except InputError as error:
        return ParsedFrame({"shape": located(Text("包头", "In the header"), error.text).text}, length=length)
    sent, closed, tail = rest.rpartition(CLOSE)
    if not closed:
        fault = Text(
            "数据区缺少结尾的 &&：报文不完整。", "The data area has no closing &&: the frame is cut short."
        )
        return ParsedFrame({"shape": fault}, message, length, header=header)

    printed = tail.strip()
    closing = CLOSE + tail[: tail.index(printed)] if printed else CLOSE
    given = printed.decode("ascii", "replace")
    try:
        area = _open(sent, message.cn, key)
    except InputError as error:
        return ParsedFrame(_unreadable(sent, message.cn, key, error), message, length, given, header)
    plain, wire = (header + OPEN + each + closing for each in (area.plain, sent))
    faults: dict[FaultKind, Text] = {}
    if length not in (f"{len(plain):04d}", f"{len(wire):04d}"):
        faults["length"] = _wrong_length(length, plain)
    if not re.fullmatch("[0-9A-Fa-f]{4}", given):
        right = checksum(plain, crc)
        faults["crc"] = Text(
            f"CRC 有 {len(printed)} 个字符，应为四位十六进制数（不足补零）：{right}。",
            f"The CRC has {len(printed)} characters. It must be four hex digits, padded with zeros: {right}.",
        )
    elif given.upper() != checksum(plain, crc):
        faults["crc"] = _wrong_crc(given.upper(), plain, wire, crc)
    return ParsedFrame(faults, replace(message, items=area.items), length, given, header, area.encryption)


def _open(sent: bytes, cn: int, key: bytes | None) -> _Area:
    """Nothing marks encryption, so a data area is decrypted when it cannot be read as it is."""
    try:
        return _Area(sent, read_items(sent), None)
    except InputError:
        if key and sm4.applies_to(cn):
            for ciphertext, encryption in _ciphertexts(sent):
                plain = sm4.decrypt(ciphertext, key)
                try:
                    return _Area(plain, read_items(plain), encryption)
                except InputError:
                    continue
        raise


def _ciphertexts(sent: bytes) -> Iterator[tuple[bytes, Encryption]]:
    if blocks := _HEX_BLOCKS.match(sent):
        yield bytes.fromhex(blocks[0].decode()) + sent[blocks.end() :], "hex"
    yield sent, "raw"


def _unreadable(sent: bytes, cn: int, key: bytes | None, error: InputError) -> dict[FaultKind, Text]:
    scrambled = _HEX_BLOCKS.match(sent) or (
        re.search(rb"[^ -~]", sent[: sm4.BLOCK]) and not _NAMED.match(sent)
    )
    if not (scrambled and sm4.applies_to(cn) and len(sent) >= sm4.BLOCK):
        return {"shape": located(Text("数据区", "In the data area"), error.text).text}
    if key:
        return {
            "key": Text(
                "数据区已加密，但此 SM4 密钥解不开。",
                "The data area is encrypted, but not with this SM4 key.",
            )
        }
    return {
        "key": Text(
            "数据区看来已加密，需要 SM4 密钥。", "The data area looks encrypted, and needs its SM4 key."
        )
    }


def _wrong_length(printed: str, segment: bytes) -> Text:
    size, given = len(segment), int(printed[:9] or -1)
    cause = Text("", "")
    if len(printed) != 4:
        cause = Text("长度必须是四位十进制数。", " It must have four decimal digits.")
    elif given == len(segment.decode(errors="replace")):
        cause = Text("它数的是字符，应数 UTF-8 字节。", " It counts characters, and must count UTF-8 bytes.")
    elif given - size in (4, 6, 10, 12):
        cause = Text(
            "它可能把包头、CRC 或行尾也算了进去。", " It may be counting the ##, the CRC or the line end too."
        )
    return Text(
        f"长度写的是 {printed[:9] or '空'}，应为 {size:04d}。{cause.zh}",
        f"The length is {printed[:9] or 'missing'}, and should be {size:04d}.{cause.en}",
    )


def _wrong_crc(printed: str, plain: bytes, wire: bytes, kind: CrcKind) -> Text:
    right, modbus = checksum(plain, kind), checksum(plain, "modbus")
    causes = {
        checksum(wire, kind): Text(
            "它是对密文算的，应对明文计算。", " It covers the ciphertext, not the plain frame."
        ),
        right[2:] + right[:2]: Text("高低字节颠倒了。", " Its two bytes are swapped."),
        modbus[2:] + modbus[:2]: Text(
            "这是高字节在前的 Modbus CRC。", " It is a Modbus CRC, high byte first."
        ),
        modbus: Text(
            '这是 Modbus CRC（设置 crc 为 "modbus"）。', ' It is a Modbus CRC: set crc to "modbus".'
        ),
        checksum(plain): Text(
            '这是 HJ 212 的 CRC（设置 crc 为 "hj212"）。', ' It is HJ 212\'s own CRC: set crc to "hj212".'
        ),
    }
    cause = causes.get(printed, Text("", ""))
    return Text(
        f"CRC 写的是 {printed}，应为 {right}。{cause.zh}",
        f"The CRC is {printed}, and should be {right}.{cause.en}",
    )
