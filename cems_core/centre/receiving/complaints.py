"""What is wrong with a station's frames. It goes through the database, since any receiver may see it."""

from collections.abc import Iterator

from sqlalchemy import Connection

from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import MINUTE
from cems_core.store import state

REPEAT_SECONDS = 5 * MINUTE  # one is stored again no sooner
LASTS_SECONDS = 65 * MINUTE  # after it was last stored; some loggers send only hours

_PREFIX = "receiver/complaint/"


class FrameFault(LabelledStr):
    PASSWORD = (
        "password",
        "报文中的密码不对，数据未接收。请核对数采仪和运维中心的密码。",
        "Its frames have the wrong password, and are not taken. Compare the logger's with the centre's.",
    )
    KEY = (
        "key",
        "报文已加密但无法解密，数据未接收。请核对数采仪和运维中心的 SM4 密钥。",
        "Its frames cannot be decrypted, and are not taken. Compare the logger's SM4 key with the centre's.",
    )
    UNDATED = (
        "undated",
        "部分报文没有有效的数据时间，未接收。请检查数采仪的时钟和设置。",
        "Some of its frames have no valid time, and are not taken. Check the logger's clock and settings.",
    )
    CLOCK = (
        "clock",
        "数据时间与运维中心的时钟相差很大，数据已按其所报时间保存。请校对数采仪的时钟。",
        "Its times are far from the centre's clock. The data is kept as dated. Set the logger's clock.",
    )


def note(connection: Connection, mn: str, complaint: FrameFault, at: int) -> None:
    state.put(connection, f"{_PREFIX}{complaint.value}/{mn}", at)


def current(connection: Connection, now: int) -> Iterator[tuple[str, FrameFault]]:
    """Each with its station's MN."""
    for key, at in state.under(connection, _PREFIX).items():
        if abs(now - at) < LASTS_SECONDS:
            kind, _, mn = key.partition("/")
            yield mn, FrameFault(kind)
