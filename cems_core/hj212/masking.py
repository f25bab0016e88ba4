"""Frames as text that is safe to show and to keep."""

import re

_SECRET = re.compile(rb"((?:PW|NewSK)\s*=)(.*?)(?=;|,\s*[A-Za-z]+=|CP=&&|&&|\Z)", re.DOTALL | re.IGNORECASE)
_KEY_CHANGE = re.compile(
    rb"(CN\s*=\s*1014.*?CP=&&)(?!\s*SKCreateTime=|&&)(.*?)(?=&&\w{0,8}\s*\Z|\Z)", re.DOTALL
)
_CRC = re.compile(rb"((?<!CP=)&& *)([0-9A-Fa-f]{1,8})(?=\s*\Z)")
_ESCAPE = re.compile(rb"\\x([0-9a-fA-F]{2})")


def hidden(raw: bytes) -> str:
    """One printable line, with a star for each byte of a password, a key or the CRC.

    A short password can be worked out from the CRCs of a few frames.
    An encrypted key change is masked whole, because its last short block is part of the key, in clear.
    """
    raw = raw.removesuffix(b"\n").removesuffix(b"\r")
    for secret in (_KEY_CHANGE, _SECRET, _CRC):
        raw = secret.sub(lambda found: found[1] + b"*" * len(found[2]), raw)
    return printable(raw)


def printable(raw: bytes) -> str:
    r"""Bytes that are not printable UTF-8 become \xNN, as does the backslash."""
    text = raw.decode(errors="surrogateescape")
    if text.isprintable() and "\\" not in text:
        return text
    return "".join(each if each.isprintable() and each != "\\" else _escaped(each) for each in text)


def unescaped(line: bytes) -> bytes:
    """The reverse of `printable`."""
    return _ESCAPE.sub(lambda found: bytes([int(found[1], 16)]), line)


def _escaped(character: str) -> str:
    return "".join(f"\\x{byte:02x}" for byte in character.encode(errors="surrogateescape"))
