"""A platform's command, as the audit log shows it."""

from collections.abc import Iterator, Mapping
from typing import Any

from cems_core.hj212.glossary import CHOICES, COMMANDS
from cems_core.hj212.message import ExeRtn, QnRtn
from cems_core.model.periods import Calendar
from cems_core.model.text import Text, tr
from cems_core.store.entry_kinds import PLATFORM_COMMAND

_NOT_ALLOWED = Text("站点文件的 allow 未允许", "`allow` in the station file does not permit it")


def describe_command(data: Mapping[str, Any], _: Calendar) -> Iterator[str]:
    yield f"{data['cn']} {COMMANDS.get(data['cn'], '')}".strip()
    yield ", ".join(f"{key}={value}" for key, value in data.get("values", {}).items())
    if "result" in data:
        yield str(CHOICES["ExeRtn"][ExeRtn[data["result"]]])
    else:
        code = QnRtn[data["refused"]]
        why = _NOT_ALLOWED if code == QnRtn.REFUSED else CHOICES["QnRtn"][code]
        yield tr(f"已拒绝：{why}", f"refused: {why}")
    if note := data.get("note"):
        yield str(Text(**note))
    if count := data.get("unlisted"):
        yield tr(f"此前另有 {count} 条被拒绝的请求未逐条记录", f"refused before this and not listed: {count}")


COMMAND_WORDING = {PLATFORM_COMMAND: (Text("平台命令", "Platform's command"), describe_command)}
