"""A data frame of any edition and any maker, as numbers and flags by factor. No I/O and no clock.

for frame in Decoder(strict=False).feed(data):
    if frame.message and not frame.fault:
        found = measurements_in(frame.message, calendar)
        reply = acknowledgement(frame.message)
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from cems_core.hj212.commands import DAYS, HOURS, MINUTES, REALTIME
from cems_core.hj212.message import Message
from cems_core.hj212.stamps import STAMP, instant_of
from cems_core.model.factor_codes import current_code
from cems_core.model.factor_formats import stands_for_none
from cems_core.model.flags import STATES, Flag
from cems_core.model.periods import DAY, HOUR, MINUTE, Calendar, Span
from cems_core.model.text import Text

PLANT_STATE = "p99101"  # in HJ 212-2025, the factor whose value is the plant's state

_SHARED = {flag.name: flag for flag in (Flag.N, Flag.F, Flag.M, Flag.D, Flag.C, Flag.T)}
_OLDER = _SHARED | {"B": Flag.Md, "S": Flag.Md}  # no link to the instrument; entered by hand
# What each letter means, by the version in a header's Flag. Loggers of 2005 borrow the letters of 2017.
LETTERS: Mapping[int, Mapping[str, Flag]] = {
    0: _OLDER | {"P": Flag.D},  # no power
    1: _OLDER,
    2: _SHARED | {"St": Flag.St, "Sd": Flag.Sd, "B": Flag.B},
}

_STATISTICS = ("Rtd", "Min", "Avg", "Max")
_NUMERIC = frozenset(("Cou", "WcAvg", "RawAvg", *_STATISTICS, *(f"Zs{each}" for each in _STATISTICS)))
_SPELLINGS = {name.lower(): name for name in (*_NUMERIC, "Flag", "SampleTime")}
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,20}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_SECONDS = {HOURS: HOUR, DAYS: DAY}


@dataclass(slots=True)
class FactorValues:
    """What one frame says of one factor.

    Attributes:
        numbers: By field, such as Rtd, Avg, ZsAvg or Cou, in the unit that was sent. A field is None if it is
            no number, has two values, or says that it cannot be computed.
        texts: Its other fields, such as Flag and SampleTime, as they came.
        flag: What its letter means in the frame's edition; None if it has no letter, as is usual in 2005.
            An unknown letter is D. A value entered by hand is Md, since it is no measurement.
    """

    numbers: dict[str, float | None] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    flag: Flag | None = None

    @property
    def by_hand(self) -> bool:
        return self.texts.get("Flag") == "S"


@dataclass(frozen=True, slots=True)
class Measurements:
    """One real-time, minute, hour or day frame. The parts of a split message have the same `cn` and `time`.

    Attributes:
        time: DataTime, by the sender's clock; None if it is missing or no time.
        factors: By their codes in the present editions: those of 2005 are translated.
        state: The plant's, if the frame gives it as a factor of its own.
        notes: What is odd in the data.
    """

    cn: int
    time: int | None
    factors: Mapping[str, FactorValues]
    state: Flag | None = None
    notes: tuple[Text, ...] = ()

    def span(self, minutes: int = 1, label: Literal["start", "end"] = "start") -> Span | None:
        """The period described. A frame does not say how many `minutes` it covers, nor which end it names."""
        if self.time is None:
            return None
        if self.cn == REALTIME:
            return Span(self.time, self.time + 1)
        seconds, edge = _SECONDS.get(self.cn, minutes * MINUTE), self.time - self.time % MINUTE
        return Span(edge - seconds, edge) if label == "end" else Span(edge, edge + seconds)


def measurements_in(
    message: Message, calendar: Calendar, earlier: Measurements | None = None
) -> Measurements | None:
    """None unless it is a data frame; a request for data has the same command, and no factors.

    `earlier` is the sender's frame before this one. It dates a later part that does not repeat DataTime.
    """
    if message.cn not in (REALTIME, MINUTES, HOURS, DAYS):
        return None
    notes: list[Text] = []
    fields = _fields(message, notes)
    written = fields.pop(("", "DataTime"), None)
    state = _state(fields.pop((PLANT_STATE, "Rtd"), None), notes)
    factors: dict[str, FactorValues] = {}
    for (code, name), text in fields.items():
        if not code:
            continue
        factor = factors.get(code) or factors.setdefault(code, FactorValues())
        if name in _NUMERIC:
            factor.numbers[name] = _number(code, name, text, message.version, notes)
        else:
            factor.texts[name] = text
            if name == "Flag":
                factor.flag = _flag(code, text, message.version, notes)
    if not factors and state is None:
        return None
    time = _instant(calendar, written) if written else None
    if written is None and earlier and earlier.cn == message.cn and message.part and message.part[0] > 1:
        time = earlier.time
    if time is None:
        notes.append(Text("DataTime 缺失或不是有效的时间。", "DataTime is missing, or is no time."))
    return Measurements(message.cn, time, factors, state, tuple(notes))


def _fields(message: Message, notes: list[Text]) -> dict[tuple[str, str], str]:
    """By factor and field. One that is given two values keeps both, and so reads as neither."""
    fields: dict[tuple[str, str], str] = {}
    for item in message.items:
        for name, text in item.items():
            if (key := _key(name)) not in fields:
                fields[key] = text
            elif fields[key] == text:
                notes.append(Text(f"{name} 重复出现。", f"{name} is repeated."))
            else:
                fields[key] += f",{text}"
                notes.append(Text(f"{name} 有两个不同的值。", f"{name} is given two values."))
    return fields


@lru_cache(maxsize=4096)
def _key(name: str) -> tuple[str, str]:
    code, _, suffix = name.rpartition("-")
    return current_code(code), _SPELLINGS.get(suffix.lower(), suffix)


@lru_cache(maxsize=1024)
def _instant(calendar: Calendar, text: str) -> int | None:
    return instant_of(calendar, text[:14]) if STAMP.fullmatch(text) else None


def _number(code: str, name: str, text: str, version: int, notes: list[Text]) -> float | None:
    if not _NUMBER.fullmatch(text):
        notes.append(Text(f"{code} 的 {name} 不是一个数值。", f"{name} of {code} is not one number."))
        return None
    if version > 1 and name != "Cou" and stands_for_none(code, float(text), name.startswith("Zs")):
        return None
    return float(text)


def _flag(code: str, letter: str, version: int, notes: list[Text]) -> Flag | None:
    if flag := LETTERS[min(version, 2)].get(letter):
        return flag
    notes.append(
        Text(f"{code} 的数据标记不属于此版协议。", f"The flag of {code} is not one of this edition.")
    )
    return Flag.D


def _state(letter: str | None, notes: list[Text]) -> Flag | None:
    if letter is None or (state := LETTERS[2].get(letter)) not in STATES:
        notes += (
            []
            if letter is None
            else [Text("生产工况标记无法识别。", "The plant's state is not a known one.")]
        )
        return None
    return state
