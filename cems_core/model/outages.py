"""Why a link to a platform is down. It is stored as plain words, in the language of the station that ran."""

import re

from cems_core.model.causes import cause_of
from cems_core.model.text import Text

_OURS = (
    Text("尚无应答", "no answer yet"),
    Text("平台关闭了连接", "the platform closed the connection"),
    Text("平台不再接收数据", "the platform has stopped reading"),
    Text("发送 {} 次均无应答", "no acknowledgement after {} tries"),
    Text("本站已停止上报", "the station stopped sending"),
    Text("设置已更改", "the settings changed"),
)


def outage_reason(stored: str) -> Text:
    """In both languages, whichever it was stored in."""
    for known in _OURS:
        for wording in (known.zh, known.en):
            if found := re.fullmatch(wording.format(r"(\d+)"), stored):
                return Text(known.zh.format(*found.groups()), known.en.format(*found.groups()))
    return cause_of(stored)
