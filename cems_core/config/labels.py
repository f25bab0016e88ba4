"""What settings are called in the console, in explanations and on the parameter sheet.

`labels.toml` beside this file has what only the forms need: the other keys' labels, and every key's help.
"""

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from cems_core.model.heating import KINDS
from cems_core.model.options import option_keys
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text, joined, verbatim
from cems_core.model.units import parse_unit

LABELS = {
    # Of a stack
    "name": Text("排放口名称", "Name"),
    "permit": Text("排污许可证编号", "Permit number"),
    "area_m2": Text("烟道截面积（m²）", "Duct area, m²"),
    "velocity_coefficient": Text("速度场系数 Kv", "Velocity coefficient Kv"),
    "barometric_kpa": Text("当地大气压（kPa）", "Barometric pressure, kPa"),
    "hour_method": Text("小时值算法", "Hour method"),
    "role": Text("监测点类别", "Role"),
    "state_from": Text("工况取自", "State taken from"),
    "inlet": Text("处理设施进口", "Inlet"),
    "in_service": Text("投运日期", "In service from"),
    "retired": Text("停用日期", "Retired on"),
    "o2_out_of_control": Text("含氧量漂移判定失控", "Oxygen's drift can put it out of control"),
    "exempt_hours_in_daily_mean": Text("豁免小时计入日均值", "Exempt hours stay in the daily mean"),
    "edition": Text("计算规则版次", "Edition of the rules"),
    "marking.within_hours": Text("标记期限（h）", "Marks are due within, h"),
    "marking.next_day_at": Text("标记期限（次日）", "Marks are due the next day by"),
    # Of an operating state or an allowance
    "longest_hours": Text("单次时限（h）", "Longest spell, h"),
    "allowance": Text("所用额度", "Allowance"),
    "exempts": Text("豁免的通道", "Exempts"),
    "hours": Text("总额（h）", "Hours"),
    # Of a channel
    "plugin": Text("所属插件", "Plugin"),
    "declared": Text("名称和报告单位", "Name and reporting unit"),
    "channel.unit": Text("报告单位", "Reporting unit"),
    "source": Text("信号来源", "Source"),
    "constant": Text("固定值", "Constant"),
    "unit": Text("读数单位", "Reading's unit"),
    "expressed_as": Text("读数以何计", "Expressed as"),
    "basis": Text("干湿基", "Basis"),
    "conditions": Text("读数状态", "Conditions"),
    "full_scale": Text("量程上限", "Full scale"),
    "high_full_scale": Text("高量程上限", "High full scale"),
    "slope": Text("斜率", "Slope"),
    "intercept": Text("截距", "Intercept"),
    "cycle_seconds": Text("分析周期（s）", "Cycle, s"),
    "pitot_coefficient": Text("皮托管系数", "Pitot coefficient"),
    "pitot_unit": Text("差压单位", "Unit of the differential pressure"),
    "gas_molar_mass": Text("干烟气摩尔质量（g/mol）", "Molar mass of the dry gas, g/mol"),
    "gas_density": Text("标况烟气密度（kg/m³）", "Standard density of the gas, kg/m³"),
    "reference_o2": Text("基准含氧量（%）", "Reference oxygen, %"),
    "reference_excess_air": Text("基准过量空气系数", "Reference excess air"),
    "limit": Text("浓度限值", "Limit"),
    "warn": Text("预警值", "Warning level"),
    "daily_limit": Text("日均限值", "Daily limit"),
    "target": Text("目标值", "Target"),
    "lowest": Text("时段均值下限", "Lowest mean of a window"),
    "highest": Text("时段均值上限", "Highest mean of a window"),
    "window_minutes": Text("时段长度（min）", "Window, min"),
    "alarm_only": Text("时段限值仅报警", "Those limits only raise an alarm"),
    "removal_limit": Text("去除效率下限（%）", "Least removal efficiency, %"),
    "removal_from_kg_h": Text("去除效率起判的进口速率（kg/h）", "Which applies from an inlet rate of, kg/h"),
    "mean_of": Text("取平均值的通道", "Mean of"),
    "median_of": Text("取中位数的通道", "Median of"),
    "fewest_members": Text("最少有效成员数", "Fewest valid members"),
    "rated_mw": Text("额定出力（MW）", "Rated output, MW"),
    "rate_limit_kg_h": Text("速率限值（kg/h）", "Rate limit, kg/h"),
    "annual_limit_t": Text("年许可排放量（t）", "Yearly permit, t"),
    "analyzer.maker": Text("生产厂家", "Maker"),
    "analyzer.model": Text("型号", "Model"),
    "analyzer.serial": Text("出厂编号", "Serial number"),
    "analyzer.principle": Text("测量原理", "Principle"),
}

_BOUNDS = {
    "gt": Text("大于", "above"),
    "ge": Text("不小于", "at least"),
    "lt": Text("小于", "below"),
    "le": Text("不大于", "at most"),
}

_CHOICES = {
    "hour_method": {
        "means": Text("由小时均值计算", "from the hour's means"),
        "minutes": Text("分钟结果取平均", "mean of the minutes"),
    },
    "role": {"outlet": Text("排放口", "outlet"), "process": Text("过程监测点", "process duct")},
    "basis": {"dry": Text("干基", "dry"), "wet": Text("湿基", "wet")},
    "conditions": {"standard": Text("标况", "standard"), "actual": Text("工况", "actual")},
    "calibration": {"manual": Text("手动", "manual"), "automatic": Text("自动", "automatic")},
}


@dataclass(frozen=True)
class Words:
    label: Text
    help: Text | None = None


def key_words(model: type[BaseModel], name: str) -> Words:
    """Of a model's key. A plugin's field gives its Chinese label as `title`, and the English as `description`.

    After a title that is not Chinese, the description is help. The field's own help, and its bounds, come otherwise.
    """
    if entry := next((each[name] for each in _sections(model) if name in each), None):
        own = model.model_fields.get(name)
        return replace(_words(entry), label=_titled(own, name).label) if own and own.title else _words(entry)
    words = _titled(model.model_fields[name], name)
    if own_help := _help_of(model, name):
        return replace(words, help=joined(filter(None, [own_help, words.help]), "", " "))
    return words


def _help_of(model: type[BaseModel], name: str) -> Text | None:
    """What `setting` was given, or else what `labels.toml` has for a field that the core declares."""
    extra = model.model_fields[name].json_schema_extra
    given = extra.get("help") if isinstance(extra, dict) else None
    for each in (given, *(section.get(name) for section in _sections(model, "help"))):
        if isinstance(each, list) and len(each) == 2:
            return Text(*map(str, each))
    return None


def _titled(info: FieldInfo, name: str) -> Words:
    title, description = info.title, info.description
    if description and (title or name).isascii():
        return Words(verbatim(title or name), verbatim(description))
    bounds = [
        Text(f"{words.zh} {bound:g}", f"{words.en} {bound:g}")
        for each in info.metadata
        for kind, words in _BOUNDS.items()
        if isinstance(bound := getattr(each, kind, None), int | float)
    ]
    said = joined(bounds, "，且", " and ")
    label = Text(title or name, description or title or name)
    return Words(label, Text(f"应{said.zh}。", f"It must be {said.en}.") if bounds else None)


def key_labels() -> dict[str, dict[str, Text]]:
    """The label of every key of the core's, by the name of its model and then its own."""
    return {
        model: {name: _words(entry).label for name, entry in section.items() if name != "_usual"}
        for model, section in (_form_words()["keys"] | {"": _form_words()["tables"]}).items()
    }


def usual_keys(model: type[BaseModel]) -> list[str]:
    """Those that a form shows first, if any are listed; with them, every key that a plugin's subclass adds."""
    sections = _sections(model)
    usual: list[str] = next((each["_usual"] for each in sections if "_usual" in each), [])
    added = [
        info.alias or name
        for name, info in model.model_fields.items()
        if not any(name in each for each in sections)
    ]
    return usual + added if usual else []


def table_words(name: str) -> Words:
    """Of a kind of table, such as `devices`."""
    return _words(entry) if (entry := _form_words()["tables"].get(name)) else Words(verbatim(name))


def name_words(group: str) -> Words:
    """Of the field that names a new table of this kind."""
    return _words(_form_words()["names"][group])


def value_label(name: str, value: object) -> Text:
    """One of the values that a key of this name can take."""
    if isinstance(own := getattr(value, "label", None), Text):
        return own
    if name == "kind" and value in KINDS:
        return KINDS[value]
    entry = _form_words()["values"].get("flag" if name == "implied_by" else name, {}).get(str(value))
    return Text(*entry) if entry else choice_label(name, value)


@cache
def _form_words() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("labels.toml").read_text("utf-8"))


def _sections(model: type[BaseModel], part: str = "keys") -> list[dict[str, Any]]:
    ours = (each.__name__ for each in model.__mro__ if each.__module__.startswith("cems_core."))
    return [section for name in ours if (section := _form_words()[part].get(name))]


def _words(entry: list[str]) -> Words:
    """An entry is a label in both languages, or else a key of `LABELS`; and then its help in both."""
    return Words(LABELS[entry[0]] if len(entry) == 3 else Text(*entry[:2]), Text(*entry[-2:]))


def labels(*keys: str) -> dict[str, Text]:
    return {key: LABELS[key] for key in keys}


def option_label(options: type[BaseModel], name: str) -> Text:
    """That of the key with this dotted name. One that the plugin no longer has keeps its name."""
    return next((each.full_label for each in option_keys(options) if each.name == name), verbatim(name))


def choice_label(key: str, value: object, channel: ChannelSettings | None = None) -> Text:
    """A setting's value in words. Only the last part of a dotted `key` counts."""
    if isinstance(value, bool):
        return Text("是", "yes") if value else Text("否", "no")
    name = key.rpartition(".")[2]
    if name in ("unit", "pitot_unit") and (unit := parse_unit(str(value))):
        return verbatim(unit.symbol)
    choices = _CHOICES.get(name, {})
    if channel and name == "expressed_as":
        choices = {each.name: each.label for each in channel.channel.equivalents if each.label}
    return choices.get(str(value)) or verbatim(str(value))
