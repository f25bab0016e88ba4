"""Finds the frames in pasted text, a log file or a capture, whatever stands around them."""

import codecs
import re
from collections.abc import Iterator

from cems_core.hj212.codec import end_by_length
from cems_core.hj212.masking import unescaped

_START = re.compile(rb"##(?=[0-9]|QN=|ST=)|(?:QN|ST)=(?=[^#\r\n]{0,400}CP=&&)")
_STOP = re.compile(rb"[\r\n]|##[0-9]{4}|\Z")
_THROUGH_CRC = re.compile(rb".*&& *[0-9A-Fa-f*]+", re.DOTALL)
_HEX_DUMP = re.compile(rb"\s*23\s*23(?:\s*[0-9A-Fa-f]{2})+\s*")


def frames_in(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each frame, good or bad, with the number of the line that it starts on."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    if _HEX_DUMP.fullmatch(data):
        data = bytes.fromhex(data.decode())
    line, counted, position = 1, 0, 0
    while start := _START.search(data, position):
        line += data.count(b"\n", counted, start.start())
        counted = start.start()
        if end := end_by_length(data, counted):
            yield line, data[counted:end]
        else:
            end = next(_STOP.finditer(data, start.end())).start()
            whole = _THROUGH_CRC.match(data, counted, end)
            yield line, unescaped(whole[0] if whole else data[counted:end])
        position = end
