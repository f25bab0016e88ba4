"""The keys of a stack that people change most, described so that a form can be made of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, get_args, get_origin

from cems_core.config import StationConfig
from cems_core.config.editing import Key
from cems_core.config.idle import idle_keys
from cems_core.config.labels import labels, setting_labels
from cems_core.config.limits import IN_REPORTING_UNIT, usual_limits
from cems_core.config.masking import values_of
from cems_core.engine.layout import Layout
from cems_core.model.flue import LOAD
from cems_core.model.limits import UsualLimits
from cems_core.model.options import option_keys
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.standard import Standard
from cems_core.model.text import Text, joined, verbatim

_STACK: dict[str, type] = {"name": str, "permit": str, "in_service": date} | dict.fromkeys(
    ("area_m2", "velocity_coefficient", "barometric_kpa", "reference_o2", "reference_excess_air"), float
)
READING = labels("full_scale", "slope", "intercept")
LIMITS = labels("limit", "warn", "rate_limit_kg_h", "annual_limit_t")
PERIODS = labels("daily_limit", "target", "lowest", "highest", "window_minutes")
REMOVAL = labels("removal_limit", "removal_from_kg_h")
RATED = labels("rated_mw")
_OF_POLLUTANTS = {*LIMITS, "daily_limit", "target"}


@dataclass(frozen=True)
class Setting:
    key: Key
    label: Text
    kind: type
    written: Any  # None if the file leaves it out
    default: Any = None
    unit: str = ""
    choices: tuple[Any, ...] = ()

    @property
    def name(self) -> str:
        return ".".join(self.key)


@dataclass(frozen=True)
class SettingGroup:
    label: Text
    settings: Mapping[str, Setting]


@dataclass(frozen=True)
class UsualSettings:
    stack: SettingGroup
    channels: list[SettingGroup]
    plugins: list[SettingGroup]

    def by_key(self) -> dict[Key, tuple[SettingGroup, Setting]]:
        groups = (self.stack, *self.channels, *self.plugins)
        return {each.key: (group, each) for group in groups for each in group.settings.values()}


def usual_settings(
    config: StationConfig, stack: StackSettings, text: str, seen: frozenset[str] = frozenset()
) -> UsualSettings:
    """With the values that `text`, the station file, gives them. `seen` are the channels that have data."""
    values = values_of(text)
    defaults = StackSettings(id=stack.id, name=stack.id, channels={})
    own = {
        name: Setting(
            key := ("stacks", stack.id, name),
            setting_labels()[name],
            kind,
            values.get(key),
            getattr(defaults, name, None),
        )
        for name, kind in _STACK.items()
    }
    layout = Layout(stack, seen)
    usual = [each for plugin in stack.plugins for each in config.rules(stack, plugin).limits]
    return UsualSettings(
        SettingGroup(verbatim(stack.id), own),
        [
            _of_channel(stack.id, each, _keys(config, layout, each, values), values, usual)
            for each in stack.channels.values()
        ],
        [each for name in stack.plugins for each in _of_plugin(stack.id, config.standards[name], values)],
    )


def _keys(
    config: StationConfig, layout: Layout, settings: ChannelSettings, values: Mapping[Any, Any]
) -> dict[str, Text]:
    """One that would have no effect is offered only while the file has it, so that it can be cleared."""
    idle, table = idle_keys(settings, layout), ("stacks", layout.stack.id, "channels", settings.id)
    accepted = _accepted_keys(config, layout.stack, settings)
    return {name: label for name, label in accepted.items() if name not in idle or (*table, name) in values}


def _accepted_keys(config: StationConfig, stack: StackSettings, settings: ChannelSettings) -> dict[str, Text]:
    """Those that the station file accepts for the channel."""
    channel, keys = settings.channel, READING | LIMITS | PERIODS
    if not channel.is_pollutant:
        keys = {name: label for name, label in keys.items() if name not in _OF_POLLUTANTS}
        return keys | RATED if channel.id == LOAD.id else keys
    at_inlet = config.stack(stack.inlet).pollutants if stack.inlet else ()
    return keys | REMOVAL if any(each.id == channel.id for each in at_inlet) else keys


def _of_channel(
    stack: str,
    settings: ChannelSettings,
    keys: Mapping[str, Text],
    values: Mapping[Any, Any],
    usual: Sequence[UsualLimits],
) -> SettingGroup:
    channel, defaults = settings.channel, ChannelSettings(channel=settings.channel, unit=settings.unit)
    units = dict.fromkeys(("full_scale", "intercept"), settings.unit.symbol)
    units |= dict.fromkeys(IN_REPORTING_UNIT, channel.unit.symbol)
    found, standards = {}, usual_limits(channel.id, usual)
    for name, label in keys.items():
        key = ("stacks", stack, "channels", channel.id, name)
        default = standards.get(name, getattr(defaults, name))
        kind = int if name == "window_minutes" else float
        found[name] = Setting(key, label, kind, values.get(key), default, units.get(name, ""))
    return SettingGroup(channel.label, found)


def _of_plugin(stack: str, standard: Standard, values: Mapping[Any, Any]) -> list[SettingGroup]:
    """Its own options, and then each of its tables. An option that is a list is left to the editor."""
    found: dict[Text, dict[str, Setting]] = {}
    kind: type
    for option in option_keys(standard.options):
        info = option.info
        key, types = ("stacks", stack, "plugins", standard.id, *option.path), get_args(info.annotation)
        if get_origin(info.annotation) is Literal:
            kind, choices = str, types
        else:
            plain = (info.annotation, *(types if type(None) in types else ()))
            kind = next((each for each in (bool, float, int, str, date) if each in plain), object)
            choices = (True, False) if kind is bool else ()
        if kind is not object:
            title = joined(filter(None, (standard.label, option.table)), " · ", " · ")
            found.setdefault(title, {})[option.name] = Setting(
                key, option.label, kind, values.get(key), option.default, choices=choices
            )
    return [SettingGroup(title, settings) for title, settings in found.items()]
