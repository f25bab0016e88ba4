"""The table `[alarms]`, and its webhooks."""

from collections.abc import Mapping
from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field

from cems_core.config.problems import Place
from cems_core.config.schema import salvage
from cems_core.config.values import Invalid, Name, read_secret
from cems_core.model.options import Options
from cems_core.model.settings import StackSettings
from cems_core.model.troubles import Severity


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        reachable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return reachable and parts.username is None and all("!" <= letter <= "~" for letter in url)


def web_address(url: str) -> str:
    if not _is_web_address(url):
        raise Invalid(
            "应写成 https://主机/路径，不含空格、汉字和用户名。",
            "Write it like https://host/path, in ASCII, with no spaces and no user name.",
        )
    return url


class Webhook(Options):
    """Once it is read, `url` and `secret` hold what their variables did."""

    format: Literal["json", "wecom", "dingtalk"] = "json"
    name: Name | None = None
    url: str | None = Field(default=None, repr=False)
    url_env: Name | None = None
    secret: Name | None = Field(default=None, repr=False)
    secret_env: Name | None = None
    severity: Severity = Severity.WARNING  # the least that is sent
    language: Literal["zh", "en"] = "zh"

    @property
    def id(self) -> str:
        return self.name or self.format

    @property
    def lacks_a_variable(self) -> bool:
        return not self.url or bool(self.secret_env and not self.secret)


class Alarms(Options):
    device_seconds: float = Field(default=60, ge=0)
    clear_seconds: float = Field(default=120, ge=0)
    flat_minutes: int = Field(default=60, ge=10, le=720)
    steady: list[Name] = Field(default_factory=list)  # STACK.CHANNEL
    low_disk_mb: int = Field(default=1000, ge=0)
    webhooks: list[Webhook] = Field(default_factory=list)


def read_alarms(place: Place, stacks: Mapping[str, StackSettings]) -> Alarms:
    alarms = salvage(Alarms, place)
    channels = [f"{name}.{channel}" for name, stack in stacks.items() for channel in stack.channels]
    for index, name in enumerate(alarms.steady):
        (place / "steady" / index).among(
            name,
            channels,
            f"没有通道 {name}，应写成 排放口.通道。",
            f"There is no channel {name}; write STACK.CHANNEL.",
        )
    return alarms.model_copy(update={"webhooks": read_webhooks(alarms.webhooks, place / "webhooks")})


def read_webhooks(written: list[Webhook], place: Place) -> list[Webhook]:
    """The same webhooks, with what their variables hold."""
    hooks: list[Webhook] = []
    for index, hook in enumerate(written):
        here = place / index
        if any(other.id == hook.id for other in hooks):
            here.error(
                f"已有名为 {hook.id} 的通知。请用 name 另起一个名字。",
                f"Another webhook is called {hook.id}. Give this one a name of its own.",
            )
        hooks.append(_with_secrets(hook, here))
    return hooks


def _with_secrets(hook: Webhook, place: Place) -> Webhook:
    if hook.url is None and hook.url_env is None:
        (place / "url").error("请填写 url 或 url_env。", "Give url or url_env.")
    if hook.format == "wecom" and (hook.secret or hook.secret_env):
        place.error(
            "企业微信的密钥就在 url 中，请删去 secret。", "WeCom's key is in its url. Remove the secret."
        )
    url = read_secret(place, "url", web_address, vital=False)
    secret = read_secret(place, "secret", str.strip, vital=False)
    return hook.model_copy(update={"url": url, "secret": secret})
