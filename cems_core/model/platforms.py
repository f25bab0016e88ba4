"""A regulator's platform, as the station file describes it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from cems_core.model.errors import InputError
from cems_core.model.units import AnyUnit

Permission = Literal["clock", "settings", "password", "valves"]
MinuteInterval = Literal[1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30]
Unasked = Literal["information", "identity", "running_hours", "plant_state", "checks", "cycles", "furnace"]
MinuteField = Literal["Cou", "Zs", "WcAvg", "RawAvg"]

UNASKED_IN_2017: tuple[Unasked, ...] = ("information", "identity", "running_hours")  # by its table 9
USUAL_MINUTE_FIELDS: tuple[MinuteField, ...] = ("Cou", "Zs")
PENDING = "pending"  # in place of an MN that the platform is still to give


@dataclass(frozen=True, kw_only=True)
class Factor:
    """How one channel is sent."""

    code: str
    unit: AnyUnit
    decimals: int
    scale: float = 1.0  # from the channel's reporting unit to `unit`
    total_decimals: int = 3  # of `Cou`, which is always kg or m³
    corrects: bool = False  # whether it has a corrected value, `Zs`
    not_computable: str = "9999.99"  # stands for that under 2025; earlier releases sent this for every factor


@dataclass(frozen=True, kw_only=True)
class Tls:
    ca_file: Path | None = None  # None trusts the system's authorities
    cert_file: Path | None = None
    key_file: Path | None = None


@dataclass(frozen=True, kw_only=True)
class Platform:
    id: str
    host: str
    port: int
    mn: Mapping[str, str]  # by stack
    factors: Mapping[str, Mapping[str, Factor]]  # by stack and channel; the others are not sent
    password: str = field(default="123456", repr=False)
    former_password: str | None = field(default=None, repr=False)  # before the platform changed it
    version: Literal[2017, 2025] = 2017
    st: str = "31"
    crc: Literal["hj212", "modbus"] = "hj212"
    time_label: Literal["start", "end"] = "start"
    realtime_seconds: int = 30  # 0 sends none until it is asked for
    realtime_on: bool = True  # false once the platform has stopped it
    plant_state_on: bool = False  # true once the platform has asked for it
    minute_interval: int = 1
    timeout_seconds: int = 10
    retries: int = 3
    acknowledged: bool = True  # false for a platform that never answers 9014
    heartbeat_seconds: int = 60  # 2025 only
    sm4_key: bytes | None = field(default=None, repr=False)  # 2025 only
    key_created: str | None = None  # as the platform gave it with its key
    unasked: frozenset[Unasked] = frozenset(UNASKED_IN_2017)  # sent besides the data
    minute_fields: frozenset[MinuteField] = frozenset(USUAL_MINUTE_FIELDS)  # these four: 2025 only
    state_code: str = "p99101"
    information: Mapping[str, str] = field(default_factory=dict)  # codes that the file gives, by parameter
    hardware: Mapping[str, str] = field(default_factory=dict)  # the logger's identifiers, by code
    tls: Tls | None = None
    allow: frozenset[Permission] = frozenset()  # what it may change

    def sharing(self, stack: str) -> tuple[str, ...]:
        """The stacks that report under this one's MN, itself included, in the order of the station file."""
        return tuple(name for name, mn in self.mn.items() if mn == self.mn.get(stack)) or (stack,)

    def first_stacks(self) -> list[str]:
        """The first stack of each MN, under whose name that MN's connection is kept."""
        return [stack for stack in self.mn if self.sharing(stack)[0] == stack]

    def facility(self, stack: str) -> str:
        """What the platform calls the stack's source: SB1, or SB2 and so on under a shared MN."""
        return f"SB{self.sharing(stack).index(stack) + 1}"

    def stack_sending(self, code: str | None, stack: str) -> str:
        """Of the stacks that share the MN of `stack`, the one that has this factor code; else `stack`."""
        for name in self.sharing(stack):
            if any(each.code == code for each in self.factors.get(name, {}).values()):
                return name
        return stack


def fits_a_frame(text: str) -> bool:
    """Whether it can be an MN or a password, which stand between `=` and `;` and are never escaped."""
    return bool(re.fullmatch("[!-~]{1,64}", text)) and not re.search("[;,=&#]|//", text)


def parse_key(text: str) -> bytes:
    """An SM4 key."""
    if re.fullmatch("[0-9A-Fa-f]{32}", text):
        return bytes.fromhex(text)
    if re.fullmatch("[ -~]{16}", text):
        return text.encode()
    raise InputError(
        "SM4 密钥应为 16 个半角字符，或 32 位十六进制数。",
        "An SM4 key is 16 ASCII characters, or 32 hexadecimal digits.",
    )
