"""The two checksums that are found at the end of a frame."""

from typing import Literal

CrcKind = Literal["hj212", "modbus"]


def _shifted(register: int) -> int:
    for _ in range(8):
        register = register >> 1 ^ (0xA001 if register & 1 else 0)
    return register


_SHIFTED = [_shifted(byte) for byte in range(256)]
_HIGH = [register >> 8 for register in _SHIFTED]


def checksum(segment: bytes, kind: CrcKind = "hj212") -> str:
    """The four digits as they are sent: HJ 212 appendix A, or CRC-16/MODBUS with its low byte first."""
    register = 0xFFFF
    if kind == "modbus":
        for byte in segment:
            register = register >> 8 ^ _SHIFTED[register & 0xFF ^ byte]
        return register.to_bytes(2, "little").hex().upper()
    if not segment:
        return "FFFF"
    index = 0xFF ^ segment[0]  # only the register's high byte carries over, so follow its place in the table
    for byte in segment[1:]:
        index = _HIGH[index] ^ byte
    return f"{_SHIFTED[index]:04X}"
