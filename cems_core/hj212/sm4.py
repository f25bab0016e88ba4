"""The 2025 edition's encryption of a data area: SM4 in ECB mode, with a last short block left in clear."""

from typing import TYPE_CHECKING

from cems_core.hj212.commands import INFORMATION, KEY_CHANGE

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.ciphers import Cipher, modes

BLOCK = 16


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


def _cipher(key: bytes) -> "Cipher[modes.ECB]":
    """The library takes 6 MB, so only a station that encrypts loads it."""
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    return Cipher(algorithms.SM4(key), modes.ECB())
