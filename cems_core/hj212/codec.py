"""Messages to frames, and a stream of bytes back to messages."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.hj212 import sm4
from cems_core.hj212.crc import CrcKind, checksum
from cems_core.hj212.message import Message
from cems_core.hj212.reading import is_intact, read
from cems_core.hj212.segment import CLOSE, MAX_AREA, MAX_SEGMENT, OPEN, write_area, write_header
from cems_core.model.text import Text, joined

MAX_FRAME = 6 + 2 * 9999 + 4  # hex ciphertext is twice its printed length
MAX_BUFFER = 2 * MAX_FRAME

_GULP = 2048
_START = re.compile(rb"##([0-9]{4})")
_END = re.compile(rb"&& *[0-9A-Fa-f]{4}")
_TEXT_OR_LINE_END = re.compile(rb"=//.*?(?://|\Z)|(&& *[0-9A-Fa-f]{1,8} *[\r\n])", re.DOTALL)
_HEX_AREA = re.compile(rb"[^&]{0,400}CP=&&(?=[0-9A-Fa-f]{32})")


@dataclass(frozen=True)
class Frame:
    """A frame, or the bytes that stood where one should have been."""

    raw: bytes  # without its line end
    message: Message | None  # with a bad CRC, what could be read: answer it, but do not act on it
    fault: Text | None = None
    bad_crc: bool = False
    notes: tuple[Text, ...] = ()  # what was passed over in it, by a decoder that is not strict


def encode(message: Message, *, crc: CrcKind = "hj212", key: bytes | None = None) -> bytes:
    """A whole frame, encrypted if there is a key and the command calls for it. Use `split` on long data."""
    header, area = write_header(message) + OPEN, write_area(message.items)
    segment = header + area + CLOSE
    if len(area) > MAX_AREA or len(segment) > MAX_SEGMENT:
        raise ValueError(f"a message of {len(segment)} bytes is too long for one HJ 212 frame")
    if key and sm4.applies_to(message.cn):
        area = sm4.encrypt(area, key)
    return b"##%04d%b%b\r\n" % (len(segment), header + area + CLOSE, checksum(segment, crc).encode())


def framed(segment: bytes, crc: CrcKind = "hj212") -> bytes:
    """A whole frame around a segment that is already written."""
    return b"##%04d%b%b\r\n" % (len(segment), segment, checksum(segment, crc).encode())


class Decoder:
    """Finds frames by their length. A frame that never ends does not hold up those behind it.

    It keeps at most `MAX_BUFFER` bytes. One that takes commands is `strict`. One that takes other makers'
    data is not: it gives a message for any frame whose length and CRC are right.
    """

    def __init__(self, *, crc: CrcKind = "hj212", key: bytes | None = None, strict: bool = True) -> None:
        self.strict = strict
        self.crc = crc
        self.key = key
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame]:
        return [self._frame(raw) for raw in self.cut(data)]

    def cut(self, data: bytes) -> Iterator[bytes]:
        """As `feed`, but leaves each frame unread: for one who must see its sender to know its key."""
        for offset in range(0, len(data), _GULP):
            self._buffer = (self._buffer + data[offset : offset + _GULP]).lstrip()
            while size := self._next_size():
                raw, self._buffer = self._buffer[:size], self._buffer[size:].lstrip()
                yield raw.rstrip(b"\r\n")

    def finish(self) -> list[Frame]:
        """What is left when the stream has ended."""
        rest, self._buffer = self._buffer, b""
        return [self._frame(rest)] if rest else []

    def _frame(self, raw: bytes) -> Frame:
        raw = raw.rstrip(b"\r\n")
        reading = read(raw, crc=self.crc, key=self.key, strict=self.strict)
        if not (faults := reading.faults):
            return Frame(raw, reading.message, notes=reading.notes)
        bad_crc = faults.keys() <= {"crc", "key"} and bool(_END.fullmatch(b"&&" + reading.crc.encode()))
        return Frame(raw, reading.message if bad_crc else None, joined(faults.values()), bad_crc)

    def _next_size(self) -> int:
        """How many bytes at the front make a frame or are beyond hope; 0 if more are needed to tell."""
        buffer = self._buffer
        if not (first := _START.match(buffer)):
            return _noise(buffer)
        end = _end_of(first)
        later = {
            start.start(): its_end
            for start in _START.finditer(buffer, 1, end or len(buffer))
            if (its_end := _end_of(start))
        }
        if end and not later:
            return end
        if end and end not in later.values() and not self._frame(buffer[:end]).fault:
            return end  # its log text quotes another frame
        hopeless = min(later, default=_overflow(buffer))
        return _line_end(buffer[: hopeless or None]) or hopeless


def end_by_length(data: bytes, position: int) -> int | None:
    """Where the frame that starts at `position` ends; None unless its length is borne out."""
    start = _START.match(data, position)
    return _end_of(start) if start else None


def _end_of(start: re.Match[bytes]) -> int | None:
    """Where a frame ends, if its closing && and a CRC, or else its right CRC, stand where its length says."""
    buffer = start.string
    stops = [start.end() + int(start[1])]
    if area := _HEX_AREA.match(buffer, start.end()):
        stops.append(stops[0] + sm4.whole_blocks(max(stops[0] - area.end() - len(CLOSE), 0)))
    for stop in stops:
        tail = buffer[max(stop - 8, start.end()) : stop].rstrip(b" ")
        if tail.endswith(CLOSE) and _END.fullmatch(CLOSE + buffer[stop : stop + 4]):
            return stop + 4
    if _START.search(buffer, start.end(), stops[0]):  # a CRC for each of many false starts would take seconds
        return None
    if _END.fullmatch(CLOSE + buffer[stops[0] : stops[0] + 4]):
        whole = buffer[start.start() : stops[0] + 4]
        return stops[0] + 4 if is_intact(whole, "hj212") or is_intact(whole, "modbus") else None
    return None


def _line_end(buffer: bytes) -> int:
    """Where a frame with the wrong length ends. Log text may hold anything, so it does not count."""
    return next((found.end() for found in _TEXT_OR_LINE_END.finditer(buffer) if found[1]), 0)


def _noise(buffer: bytes) -> int:
    start = _START.search(buffer)
    before = start.start() if start else len(buffer)
    if (line := buffer.find(b"\n", 0, before)) >= 0:
        return line + 1
    return before if start else _overflow(buffer)


def _overflow(buffer: bytes) -> int:
    """What a full buffer gives up: only bytes too old to begin a frame that is still arriving."""
    return len(buffer) - MAX_FRAME if len(buffer) > MAX_BUFFER else 0
