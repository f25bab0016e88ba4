"""The 2025 edition's encryption of a data area: SM4 in ECB mode, with a last short block left in clear."""

import re

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from cems_core.hj212.commands import INFORMATION, KEY_CHANGE
from cems_core.model.errors import InputError

BLOCK = 16


def parse_key(text: str) -> bytes:
    if re.fullmatch("[0-9A-Fa-f]{32}", text):
        return bytes.fromhex(text)
    if len(text) == BLOCK and text.isascii():
        return text.encode()
    raise InputError(
        "SM4 密钥应为 16 个 ASCII 字符或 32 位十六进制数。",
        "An SM4 key is 16 ASCII characters or 32 hex digits.",
    )


def applies_to(cn: int) -> bool:
    return 2000 <= cn <= 2999 or cn in (KEY_CHANGE, INFORMATION)


def whole_blocks(size: int) -> int:
    """How many bytes of a data area of this size are encrypted."""
    return size - size % BLOCK


def encrypt(area: bytes, key: bytes) -> bytes:
    cut = whole_blocks(len(area))
    return _cipher(key).encryptor().update(area[:cut]) + area[cut:]


def decrypt(area: bytes, key: bytes) -> bytes:
    cut = whole_blocks(len(area))
    return _cipher(key).decryptor().update(area[:cut]) + area[cut:]


def _cipher(key: bytes) -> Cipher[modes.ECB]:
    return Cipher(algorithms.SM4(key), modes.ECB())
