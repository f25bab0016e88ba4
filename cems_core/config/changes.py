"""A change to a stack's dated settings, in the words of the console."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from cems_core.config.labels import option_label, setting_labels, value_label
from cems_core.model.documents import NOTHING
from cems_core.model.settings import ChannelSettings
from cems_core.model.standard import Standard, StandardOptions
from cems_core.model.text import Text, joined, verbatim

Changes = Mapping[str, Sequence[Any]]  # before and after, by the key's dotted path

MONTH_OPTIONS = ("month_days", "february_days")  # by which plugins set `month`, and so said twice
_MONTH = {
    "month.days": Text("月均值所需有效日数", "Valid days that a month needs"),
    "month.february": Text("二月均值所需有效日数", "Valid days that February needs"),
}
_TIER = {
    "below": verbatim("<"),
    "up_to": verbatim("≤"),
    "absolute": Text("绝对误差", "absolute"),
    "relative": Text("相对误差（%）", "relative, %"),
    "relative_accuracy": Text("相对准确度（%）", "relative accuracy, %"),
}
_DEFAULTS = {each.name: each.default for each in fields(ChannelSettings)}


@dataclass(frozen=True)
class ChangedSetting:
    key: str
    label: Text
    before: Text
    after: Text


def described(
    changes: Changes, channels: Mapping[str, ChannelSettings], standards: Mapping[str, Standard]
) -> list[ChangedSetting]:
    """`channels` are all that the stack has ever had."""
    return [
        ChangedSetting(key, setting_label(key, channels, standards), *(shown(key, v, channels) for v in pair))
        for key, pair in changes.items()
        if key.rpartition(".")[2] not in MONTH_OPTIONS and _is_meant(key, channels)
    ]


def without_defaults(changes: Changes) -> Changes:
    """Less the defaults that a channel brings when it is added, or takes with it."""
    return {
        key: pair
        for key, pair in changes.items()
        if not (
            key.startswith("channels.")
            and None in pair
            and _DEFAULTS.get(key.split(".", 2)[2]) in filter(_is_set, pair)
        )
    }


def setting_label(
    key: str, channels: Mapping[str, ChannelSettings], standards: Mapping[str, Standard]
) -> Text:
    match key.split(".", 2):
        case ["channels", name, *rest]:
            owner = channels[name].channel.label if name in channels else verbatim(name)
            if rest and rest[0].startswith("analyzer."):
                what = _named(rest[0])
                return Text(f"{owner.zh} 分析仪{what.zh}", f"{owner.en}, analyzer: {what.en}")
            return joined([owner, *map(_named, rest)], " ", ": ")
        case ["plugins", name, *rest]:
            options = (plugin_option(standards.get(name), each) for each in rest)
            return joined(
                [
                    Text(f"{standards[name].label.zh if name in standards else name}插件", f"Plugin {name}"),
                    *options,
                ],
                " ",
                ": ",
            )
        case ["heating", name, rest]:
            plugin = rest.rpartition(".")[2]
            return Text(
                f"温控部位 {name} 豁免 {plugin} 的温度要求", f"Zone {name}: waiver of {plugin}'s temperatures"
            )
        case ["states", name, rest]:
            return joined([Text(f"工况 {name}", f"State {name}"), _named(rest)], " ", ": ")
        case ["allowances", name, rest]:
            return joined([Text(f"额度 {name}", f"Allowance {name}"), _named(rest)], " ", ": ")
    return _named(key)


def plugin_option(standard: Standard | None, key: str) -> Text:
    return _MONTH.get(key) or option_label(standard.options if standard else StandardOptions, key)


def shown(key: str, value: Any, channels: Mapping[str, ChannelSettings]) -> Text:
    """The value of the setting with this dotted key."""
    if value is None:
        return verbatim(NOTHING)
    if isinstance(value, float):
        return verbatim(f"{value:.12g}")
    if isinstance(value, list | tuple):
        items = joined((shown(key, each, channels) for each in value), ", ", ", ")
        return Text(f"[{items.zh}]", f"[{items.en}]")
    if isinstance(value, dict):
        given = (
            joined([_TIER.get(name) or verbatim(name), shown(key, each, channels)], " ")
            for name, each in value.items()
            if each is not None
        )
        return joined(given, " ")
    channel = channels.get(key.split(".")[1]) if key.startswith("channels.") else None
    return value_label(key, value, channel)


def _named(key: str) -> Text:
    return setting_labels().get(key) or verbatim(key)


def _is_set(value: object) -> bool:
    return value is not None


def _is_meant(key: str, channels: Mapping[str, ChannelSettings]) -> bool:
    """A channel that is added or removed brings all its defaults, even those that say nothing of it."""
    match key.split("."):
        case ["channels", name, "basis" | "conditions"] if name in channels:
            return not channels[name].channel.is_process
    return True
