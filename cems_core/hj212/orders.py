"""The requests that a person types at the test platform."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from cems_core.hj212.commands import CHECKS, CYCLES, DAYS, FURNACE, HOURS, MINUTES, NEW_MN, RUNNING_HOURS
from cems_core.hj212.message import Item
from cems_core.hj212.segment import PART_AREA, read_items, write_area
from cems_core.model.errors import InputError
from cems_core.model.platforms import fits_a_frame
from cems_core.model.text import Text

USAGE = Text(
    "可用请求：time；realtime；stop；activate MN；"
    "minutes、hours、days、running、cycles、checks 或 furnace 起 [止]（如 hours 2026-03-31T08:00）；"
    "或命令编码加数据区（如 1062 RtdInterval=60）。",
    "Requests: time; realtime; stop; activate MN; "
    "minutes, hours, days, running, cycles, checks or furnace FROM [TO] (such as hours 2026-03-31T08:00); "
    "or a command's number and its data (such as 1062 RtdInterval=60).",
)

_PLAIN = {"time": 1011, "realtime": 2011, "stop": 2012}
_HISTORY = {
    "minutes": MINUTES,
    "hours": HOURS,
    "days": DAYS,
    "running": RUNNING_HOURS,
    "cycles": CYCLES,
    "checks": CHECKS,
    "furnace": FURNACE,
}
_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2})?)?|[0-9]{14}")


@dataclass(frozen=True)
class TypedRequest:
    cn: int
    items: tuple[Item, ...] = ()
    new_mn: str | None = None  # for a station that has none


def parse_order(line: str) -> TypedRequest:
    word, _, rest = line.strip().partition(" ")
    if word in _PLAIN and not rest:
        return TypedRequest(_PLAIN[word])
    if word == "activate" and fits_a_frame(rest.strip()):
        return TypedRequest(NEW_MN, new_mn=rest.strip())
    if word in _HISTORY:
        return TypedRequest(_HISTORY[word], _between(rest))
    if re.fullmatch("[0-9]{4}", word):
        items = read_items(rest.encode(errors="replace"))
        if len(write_area(items)) > PART_AREA:
            raise InputError("数据区太长，一帧放不下。", "The data is too long for one frame.")
        return TypedRequest(int(word), items)
    raise InputError(f"无法识别该请求。{USAGE.zh}", f"That request is not understood. {USAGE.en}")


def _between(text: str) -> tuple[Item, ...]:
    """Both ends count. A last day with no time counts whole."""
    moments = _MOMENT.findall(text)
    if len(moments) in (1, 2) and not _MOMENT.sub("", text).strip():
        with suppress(ValueError):
            begin, end = _digits(moments[0], "000000"), _digits(moments[-1], "235959")
            if begin <= end:
                return ({"BeginTime": begin}, {"EndTime": end})
    raise InputError(
        "请按先后给出一个或两个时间，如 2026-03-31 或 2026-03-31T08:00。",
        "Give one or two times, the earlier first, such as 2026-03-31 or 2026-03-31T08:00.",
    )


def _digits(moment: str, time_of_day: str) -> str:
    digits = re.sub("[^0-9]", "", moment)
    digits = digits + time_of_day if len(digits) == 8 else digits.ljust(14, "0")
    return f"{datetime.fromisoformat(f'{digits[:8]}T{digits[8:]}'):%Y%m%d%H%M%S}"
