"""The journal's entries about users, logins and tokens, in words."""

from collections.abc import Iterable, Mapping
from typing import Any

from cems_core.model.periods import Calendar
from cems_core.model.text import Text, tr
from cems_core.station.access.users import Role
from cems_core.store.entry_kinds import LOGIN, LOGIN_FAILED, LOGOUT, TOKEN, USER

_ACTIONS = {
    "added": Text("新增", "added"),
    "password": Text("修改密码", "password changed"),
    "role": Text("修改角色", "role changed"),
    "enabled": Text("启用", "enabled"),
    "disabled": Text("停用", "disabled"),
    "issued": Text("签发", "issued"),
    "revoked": Text("吊销", "revoked"),
}


def _change(data: Mapping[str, Any], _: Calendar) -> Iterable[str | None]:
    return (
        data["name"],
        str(_ACTIONS[data["action"]]),
        str(Role[data["role"]].label) if "role" in data else None,
    )


def _login(data: Mapping[str, Any], _: Calendar) -> Iterable[str | None]:
    if address := data.get("address"):
        yield tr(f"来自 {address}", f"from {address}")


def _failure(data: Mapping[str, Any], calendar: Calendar) -> Iterable[str | None]:
    yield data["name"] or tr("未知工号", "an unknown name")
    yield from _login(data, calendar)
    if count := data["left_out"]:
        yield tr(f"此前另有 {count} 次失败未逐条记录", f"earlier failures not listed: {count}")


ACCESS_WORDING = {
    USER: (Text("用户管理", "User"), _change),
    TOKEN: (Text("接口令牌", "API token"), _change),
    LOGIN: (Text("登录", "Login"), _login),
    LOGOUT: (Text("退出", "Logout"), _login),
    LOGIN_FAILED: (Text("登录失败", "Failed login"), _failure),
}
