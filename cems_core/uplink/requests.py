"""A platform's request: reading its values, replying to it, and how it ended."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace

from cems_core.hj212.message import ExeRtn, Item, Message
from cems_core.hj212.stamps import instant_of, stamp
from cems_core.model.errors import InputError
from cems_core.model.periods import Span
from cems_core.model.platforms import Platform
from cems_core.model.text import Text
from cems_core.runtime.runtime import Runtime
from cems_core.station.station import Station


@dataclass(frozen=True)
class CommandResult:
    """Of a command that changes something."""

    code: ExeRtn = ExeRtn.DONE
    note: Text | None = None  # for the audit log
    changes: Mapping[str, object] = field(default_factory=dict, repr=False)  # fields of `Platform`


@dataclass(frozen=True)
class Request:
    """A platform's request about one stack: the one that has its PolId, or else the first under its MN.

    Its readers raise `InputError`, which the platform is told as "bad conditions".
    """

    runtime: Runtime
    platform: Platform
    stack: str
    message: Message = field(repr=False)

    @property
    def station(self) -> Station:
        """In the platform's name."""
        return self.runtime.station.acting_as(f"platform {self.platform.id}")

    @property
    def stacks(self) -> tuple[str, ...]:
        """All that it concerns. Without a PolId, that is every stack under the MN."""
        return (self.stack,) if self.message.get("PolId") else self.platform.sharing(self.stack)

    def text(self, key: str) -> str:
        if not (value := self.message.get(key)):
            raise InputError(f"缺少 {key}", f"{key} is missing")
        return value

    def whole(self, key: str, allowed: Container[int]) -> int:
        if not re.fullmatch("[0-9]{1,9}", value := self.text(key)) or int(value) not in allowed:
            raise InputError(f"{key} 不是允许的取值", f"{key} is not a value that is allowed")
        return int(value)

    def instant(self, key: str) -> int:
        if (instant := instant_of(self.station.calendar, self.text(key))) is None:
            raise InputError(f"{key} 不是 14 位的时间", f"{key} is not a time of 14 digits")
        return instant

    @property
    def asks_for_the_past(self) -> bool:
        return any(self.message.get(key) is not None for key in ("BeginTime", "EndTime"))

    def times(self) -> Span:
        """From BeginTime to EndTime, both included."""
        begin, end = self.instant("BeginTime"), self.instant("EndTime")
        if begin > end:
            raise InputError("BeginTime 晚于 EndTime", "BeginTime is after EndTime")
        return Span(begin, end + 1)

    def channel(self) -> str:
        """The one that this platform knows by the request's PolId."""
        code = self.text("PolId")
        for channel, factor in self.platform.factors.get(self.stack, {}).items():
            if factor.code == code:
                return channel
        raise InputError("没有通道以这个 PolId 上传", "no channel is sent under that PolId")

    def stamp(self, instant: float) -> str:
        return stamp(self.station.calendar, instant)

    def reply(self, *items: Item) -> Message:
        return replace(self.message, wants_answer=False, part=None, resent=False, items=items)

    def record(self, *items: Item, part: tuple[int, int] | None = None) -> Message:
        """A frame of history. Its own QN is given as it is sent."""
        return replace(self.reply(*items), qn="", part=part)
