"""The keys of a stack that people change most, described so that a form can be made of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from cems_core.config import StationConfig
from cems_core.config.editing import Key
from cems_core.config.masking import values_of
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.standard import Standard
from cems_core.model.text import Text, verbatim

_STACK: dict[str, tuple[Text, type]] = {
    "name": (Text("排放口名称", "Name"), str),
    "permit": (Text("排污许可证编号", "Permit number"), str),
    "in_service": (Text("投运日期", "In service from"), date),
    "area_m2": (Text("烟道截面积（m²）", "Duct area, m²"), float),
    "velocity_coefficient": (Text("速度场系数 Kv", "Velocity coefficient Kv"), float),
    "barometric_kpa": (Text("当地大气压（kPa）", "Air pressure, kPa"), float),
    "reference_o2": (Text("基准含氧量（%）", "Reference oxygen, %"), float),
    "reference_excess_air": (Text("或：基准过量空气系数", "Or: reference excess air"), float),
}
READING = {
    "full_scale": Text("量程上限", "Full scale"),
    "slope": Text("斜率", "Slope"),
    "intercept": Text("截距", "Intercept"),
}
LIMITS = {
    "limit": Text("浓度限值", "Limit"),
    "warn": Text("预警值", "Warning level"),
    "rate_limit_kg_h": Text("速率限值", "Rate limit"),
    "annual_limit_t": Text("年许可排放量", "Yearly permit"),
}
_CHOICES = {
    "manual": Text("手动", "Manual"),
    "automatic": Text("自动", "Automatic"),
    "True": Text("是", "Yes"),
    "False": Text("否", "No"),
}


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
class Group:
    label: Text
    settings: Mapping[str, Setting]


@dataclass(frozen=True)
class UsualSettings:
    stack: Group
    channels: list[Group]
    plugins: list[Group]

    def by_key(self) -> dict[Key, tuple[Group, Setting]]:
        groups = (self.stack, *self.channels, *self.plugins)
        return {each.key: (group, each) for group in groups for each in group.settings.values()}


def usual_settings(config: StationConfig, stack: StackSettings, text: str) -> UsualSettings:
    """With the values that `text`, the station file, gives them."""
    values = values_of(text)
    defaults = StackSettings(id=stack.id, name=stack.id, channels={})
    own = {
        name: Setting(
            key := ("stacks", stack.id, name), label, kind, values.get(key), getattr(defaults, name, None)
        )
        for name, (label, kind) in _STACK.items()
    }
    return UsualSettings(
        Group(verbatim(stack.id), own),
        [_of_channel(stack.id, each, values) for each in stack.channels.values()],
        [_of_plugin(stack.id, config.standards[name], values) for name in stack.plugins],
    )


def option_label(options: type[BaseModel], name: str) -> Text:
    """A field's `title` is its Chinese label, and its `description` the English one."""
    info = options.model_fields.get(name) or FieldInfo()
    return Text(info.title or name, info.description or info.title or name)


def choice_label(value: object) -> str:
    return str(_CHOICES.get(str(value), value))


def _of_channel(stack: str, settings: ChannelSettings, values: Mapping[Any, Any]) -> Group:
    channel, defaults = settings.channel, ChannelSettings(channel=settings.channel, unit=settings.unit)
    units = dict.fromkeys(("full_scale", "intercept"), settings.unit.symbol) | {"slope": ""}
    units |= dict.fromkeys(("limit", "warn"), channel.unit.symbol)
    units |= {"rate_limit_kg_h": "kg/h", "annual_limit_t": "t"}
    found = {}
    for name, label in (READING | LIMITS if channel.is_pollutant else READING).items():
        key = ("stacks", stack, "channels", channel.id, name)
        found[name] = Setting(key, label, float, values.get(key), getattr(defaults, name), units[name])
    return Group(channel.label, found)


def _of_plugin(stack: str, standard: Standard, values: Mapping[Any, Any]) -> Group:
    """An option that is a list or a table is left to the editor."""
    found = {}
    kind: type
    for name, info in standard.options.model_fields.items():
        key, types = ("stacks", stack, "plugins", standard.id, name), get_args(info.annotation)
        if get_origin(info.annotation) is Literal:
            kind, choices = str, types
        else:
            plain = (info.annotation, *(types if type(None) in types else ()))
            kind = next((each for each in (bool, float, int, str, date) if each in plain), object)
            choices = (True, False) if kind is bool else ()
        if kind is not object:
            default = None if info.is_required() else info.get_default(call_default_factory=True)
            label = option_label(standard.options, name)
            found[name] = Setting(key, label, kind, values.get(key), default, choices=choices)
    return Group(standard.label, found)
