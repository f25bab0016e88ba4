"""What each thing that a hook gives must be."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import get_args

from pydantic import BaseModel, SecretBytes, SecretStr

from cems_core.model.channel_ids import is_channel_id
from cems_core.model.drivers import Driver
from cems_core.model.errors import InputError
from cems_core.model.flue import FLUE_CHANNELS
from cems_core.model.industries import Industry
from cems_core.model.isolation import expect, isolated
from cems_core.model.options import SECRET_NAME
from cems_core.model.outputs import CORE_KEYS, Output
from cems_core.model.plugins import Plugin
from cems_core.model.reports import Report
from cems_core.model.standard import Rules, Standard
from cems_core.model.text import Text


def check_offers(plugin: Plugin) -> None:
    """Raise `InputError` for the first thing that the plugin should not have given."""
    checks = {
        "standard": _check_standard,
        "driver": _check_driver,
        "report": _check_report,
        "output": _check_output,
    }
    for kind, each in plugin.offers:
        checks[kind](each)
    _check_ids(plugin)


def guarded(standard: Standard) -> Standard:
    """The standard, with `rules` that are isolated and whose answer is checked."""
    return replace(standard, rules=_IsolatedRules(standard))


@dataclass(frozen=True)
class _IsolatedRules:
    """Takes the place of a standard's `rules`, so that no caller can forget the guard."""

    standard: Standard

    def __call__(self, options: object) -> Rules:
        return isolated(self.standard.id, "rules", lambda: self._checked(self.standard.rules(options)))

    def _checked(self, answer: object) -> Rules:
        rules = expect(Rules, answer)
        if rules.channels:
            _check_standard(replace(self.standard, channels=(*self.standard.channels, *rules.channels)))
        return rules


def _check_ids(plugin: Plugin) -> None:
    ids = [(kind, each.id) for kind, each in plugin.offers]
    for kind, name in ids:
        if not isinstance(name, str):
            raise InputError(f"id {name!r} 应为文本。", f"The id {name!r} of a {kind} must be text.")
        if ids.count((kind, name)) > 1:
            raise InputError(
                f"它把名称 {name} 用了两次。请改用别的 id。",
                f"It brings two of the {kind} {name}. Give one of them another id.",
            )


def _check_standard(standard: object) -> None:
    if not isinstance(standard, Standard):
        raise InputError(
            f"cems_standards 返回的 {standard!r} 不是 Standard。",
            f"cems_standards gave {standard!r}, which is not a Standard.",
        )
    if not all(isinstance(each, Industry) for each in standard.industries):
        raise InputError(
            f"{standard.id} 的 industries 只能包含 Industry。",
            f"The industries of {standard.id} must each be an Industry.",
        )
    names = [channel.id for channel in standard.channels]
    flue = [channel.id for channel in FLUE_CHANNELS]
    for channel in standard.channels:
        if not is_channel_id(channel.id) or (names + flue).count(channel.id) > 1:
            raise InputError(
                f"通道名 {channel.id!r} 不可用：须由小写字母、数字和下划线组成，且不得重名。",
                f"The channel id {channel.id!r} is taken, or is not made of a-z, 0-9 and _.",
            )
        if unknown := [term.channel for term in channel.terms if term.channel not in names]:
            raise InputError(
                f"通道 {channel.id} 由 {unknown[0]} 计算得到，但该标准没有这个通道。",
                f"The channel {channel.id} is derived from {unknown[0]}, which its standard lacks.",
            )
    pollutants = {channel.id for channel in standard.channels if channel.is_pollutant}
    for check in standard.cross_checks:
        if check.channel not in pollutants:
            raise InputError(
                f"cross_checks 中的 {check.channel} 不是该标准的污染物，或出现了两次。",
                f"{check.channel} in cross_checks is no pollutant of its standard, or is there twice.",
            )
        pollutants.remove(check.channel)


def _check_driver(driver: object) -> None:
    if not (isinstance(driver, type) and issubclass(driver, Driver)) or inspect.isabstract(driver):
        raise InputError(
            f"cems_drivers 返回的 {driver!r} 不是实现了全部方法的 Driver 子类。",
            f"cems_drivers gave {driver!r}, which is not a subclass of Driver with all its methods.",
        )
    if not hasattr(driver, "id") or not hasattr(driver, "label"):
        raise InputError(
            f"{driver.__name__} 缺少 id 或 label。", f"{driver.__name__} lacks an id or a label."
        )


def _check_report(report: object) -> None:
    if not isinstance(report, Report):
        raise InputError(
            f"cems_reports 返回的 {report!r} 不是 Report。",
            f"cems_reports gave {report!r}, which is not a Report.",
        )


def _check_output(output: object) -> None:
    if not (isinstance(output, type) and issubclass(output, Output)) or inspect.isabstract(output):
        shown = output.__name__ if isinstance(output, type) else f"{type(output).__name__}(…)"
        raise InputError(
            f"cems_outputs 返回的 {shown} 不是实现了 send 的 Output 子类。",
            f"cems_outputs gave {shown}, which is not a subclass of Output with a send.",
        )
    name = output.__name__
    if not isinstance(getattr(output, "id", None), str) or not isinstance(
        getattr(output, "label", None), Text
    ):
        raise InputError(
            f"{name} 缺少 id，或缺少 Text 类型的 label。", f"{name} lacks an id, or a label that is a Text."
        )
    if inspect.iscoroutinefunction(output.send) or inspect.isgeneratorfunction(output.send):
        raise InputError(
            f"{name}.send 须是普通函数：协程或生成器不会被执行。",
            f"{name}.send must be a plain function: a coroutine or a generator would never run.",
        )
    if taken := [key for key in output.model_fields if key in CORE_KEYS]:
        raise InputError(
            f"{name} 的字段 {taken[0]} 是本程序自己的键。请改名。",
            f"The field {taken[0]} of {name} is one of the core's own keys. Rename it.",
        )
    for key in _secret_keys(output, set()):
        if not re.fullmatch(SECRET_NAME, key, re.IGNORECASE):
            raise InputError(
                f"{name} 的字段 {key} 是机密，但不会被隐藏。请让它的名称以 password、secret、token 或 url 结尾。",
                f"The field {key} of {name} is a secret, yet would be shown. End its name in password, secret, "
                "token or url.",
            )


def _secret_keys(model: type[BaseModel], seen: set[type]) -> Iterator[str]:
    """The keys, at any depth, whose type says that they are secret."""
    seen.add(model)
    for name, info in model.model_fields.items():
        kinds = [info.annotation]
        for kind in kinds:
            kinds += get_args(kind)
            if kind in (SecretStr, SecretBytes):
                yield info.alias or name
            elif isinstance(kind, type) and issubclass(kind, BaseModel) and kind not in seen:
                yield from _secret_keys(kind, seen)
