"""What is odd in a message that could be read: the habits of loggers in the field."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from cems_core.hj212.masking import printable
from cems_core.hj212.message import Message
from cems_core.hj212.stamps import STAMP
from cems_core.model.text import Text

_FIRST_YEAR = 2005  # of the protocol
_PRESSURES = ("S08-Rtd", "S08-Avg", "a01013-Rtd", "a01013-Avg")
_TOO_MANY_KPA = re.compile(r"-[0-9]{3,}(\.[0-9]*)?|([2-9][0-9]{2}|[1-9][0-9]{3,})(\.[0-9]*)?")


def oddities(message: Message | None) -> Iterator[Text]:
    if message is None:
        return
    fields: dict[str, str] = {}
    for item in message.items:
        fields.update(item)
    if len(fields) < sum(map(len, message.items)):
        counts = Counter(name for item in message.items for name in item)
        names = printable(", ".join(name for name, count in counts.items() if count > 1).encode())
        yield Text(f"重复出现的字段：{names}。", f"These fields are repeated: {names}.")
    if "DataTime" in fields:
        yield from _of_time(fields["DataTime"])
    if any(name in fields and _TOO_MANY_KPA.fullmatch(fields[name]) for name in _PRESSURES):
        yield Text(
            "压力看来以 Pa 为单位，协议规定为 kPa。", "The pressure seems to be in Pa, and should be in kPa."
        )


def _of_time(text: str) -> Iterator[Text]:
    parts = STAMP.fullmatch(text)
    try:
        time = datetime.fromisoformat("{}-{}-{} {}:{}:{}".format(*parts.groups()) if parts else "")
    except ValueError:
        yield Text("DataTime 不是有效的时间。", "DataTime is no time.")
        return
    if parts and parts[7]:
        yield Text("DataTime 有 17 位，应为 14 位。", "DataTime has 17 digits, and should have 14.")
    if time.year < _FIRST_YEAR:
        yield Text(
            f"DataTime 在 {time.year} 年，设备的时钟可能没有设置。",
            f"DataTime is in {time.year}: the clock may be unset.",
        )
