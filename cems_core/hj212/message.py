"""One HJ 212 message, apart from how it is framed."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

Item = Mapping[str, str]  # the values that commas join, in order

VERSIONS = {2017: 1, 2025: 2}  # each edition, as Flag holds it


@dataclass(frozen=True, kw_only=True)
class Message:
    qn: str  # a platform's is echoed as it came
    st: str
    cn: int
    pw: str
    mn: str
    version: int = 1  # see VERSIONS
    wants_answer: bool = False
    part: tuple[int, int] | None = None  # its number and how many there are, in a split message
    resent: bool = False  # RF=1
    items: tuple[Item, ...] = ()  # the data area, which semicolons join

    def get(self, key: str) -> str | None:
        """A value from anywhere in the data area: devices mix up commas and semicolons."""
        return next((item[key] for item in self.items if key in item), None)

    def answer(self, cn: int, *items: Item) -> "Message":
        """One of 9011 to 9014. It echoes the password that it was given, so a wrong guess learns nothing."""
        return Message(qn=self.qn, st="91", cn=cn, pw=self.pw, mn=self.mn, version=self.version, items=items)


class QnRtn(IntEnum):
    """The answer to a request, in 9011."""

    WILL_DO = 1
    REFUSED = 2
    BAD_PW = 3
    BAD_MN = 4
    BAD_ST = 5
    BAD_FLAG = 6
    BAD_QN = 7
    BAD_CN = 8
    BAD_CRC = 9
    UNKNOWN = 100


class ExeRtn(IntEnum):
    """How carrying it out ended, in 9012."""

    DONE = 1
    FAILED = 2
    BAD_CONDITIONS = 3
    TIMED_OUT = 4
    BUSY = 5
    SYSTEM_FAULT = 6
    NO_DATA = 100
