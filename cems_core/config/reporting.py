"""The station file's table `[centre]`: the operations centre that the station reports its status to."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import Field

from cems_core.config.alarms import web_address
from cems_core.config.problems import Place
from cems_core.config.schema import salvage
from cems_core.config.values import Invalid, Name, PathName, read_secret
from cems_core.model.hosts import is_loopback
from cems_core.model.options import Options
from cems_core.model.platforms import PENDING, Platform


class ReportingTable(Options):
    url: str | None = Field(default=None, repr=False)
    token: str | None = Field(default=None, repr=False)
    token_env: Name | None = None
    platform: Name | None = None
    every_seconds: int = Field(default=300, ge=30, le=3600)
    ca_file: PathName | None = None


@dataclass(frozen=True, kw_only=True)
class Reporting:
    url: str = field(repr=False)
    token: str | None = field(repr=False)  # None while its variable is not set
    platforms: frozenset[str]  # the HJ 212 links that lead to the centre, and not to a regulator
    every_seconds: int
    ca_file: Path | None  # None trusts the system's authorities


def read_reporting(
    place: Place, platforms: Mapping[str, Platform], their_place: Place, locate: Callable[[str], Path]
) -> Reporting | None:
    """None if the table is missing or empty."""
    table = salvage(ReportingTable, place)
    if not place.names:
        return None
    for key in ("url", "token"):
        if not ((place / key).given or (place / f"{key}_env").given):
            (place / key).error("缺少这个必填项，请补上。", "This key is required. Add it.")
    token = read_secret(place, "token", _token, vital=False)
    if not (url := read_secret(place, "url", _url)):
        return None
    host = urlsplit(url).hostname or ""
    if urlsplit(url).scheme == "http" and not is_loopback(host):
        (place / "url").warn(
            "该地址不加密，令牌和报告在途中可被截取或篡改。除非走专网，请改用加密的地址。",
            "Over http, the token and the reports can be read and changed on the way. "
            "Use https, unless the network is private.",
        )
    if name := table.platform:
        (place / "platform").among(name, platforms, f"没有平台 {name}。", f"There is no platform {name}.")
    own = [each for each in platforms.values() if (each.id == name if name else each.host.lower() == host)]
    for each in own:
        _check_powerless(each, their_place / each.id)
    return Reporting(
        url=url,
        token=token,
        platforms=frozenset(each.id for each in own),
        every_seconds=table.every_seconds,
        ca_file=locate(table.ca_file) if table.ca_file else None,
    )


def _check_powerless(platform: Platform, place: Place) -> None:
    if platform.allow:
        (place / "allow").error(
            "这是通往运维中心的连接，而运维中心不得改动本站。请删去此项；"
            "若它其实是监管平台，请在 centre.platform 中指明运维中心的连接。",
            "This link leads to the centre, which may change nothing here. Remove the key. If it is a "
            "regulator's after all, name the centre's link in centre.platform.",
        )
    for stack in (stack for stack, mn in platform.mn.items() if mn == PENDING):
        (place / "mn" / stack).error(
            "运维中心不得为本站分配 MN。请直接填写。",
            "A centre may not give this station its MN. Write it here.",
        )


def _url(written: str) -> str:
    if re.search("[?#]", web_address(written)):
        raise Invalid(
            "只写运维中心的地址，不带 ? 或 # 之后的部分。", "Write the centre's address with no ? or #."
        )
    return written.rstrip("/")


def _token(written: str) -> str:
    if not re.fullmatch(r"[\w-]{16,200}", written.strip(), re.ASCII):
        raise Invalid(
            "这不是运维中心签发的令牌。请完整地复制。", "This is no token of a centre. Copy it whole."
        )
    return written.strip()
