"""What settings and their values are called. The words are in `labels.toml`, beside this file."""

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

_BOUNDS = {
    "gt": Text("大于", "above"),
    "ge": Text("不小于", "at least"),
    "lt": Text("小于", "below"),
    "le": Text("不大于", "at most"),
}

# The keys that a stack's dated settings hold under another name.
_RECORDED_AS = {"mark_within_hours": "marking.within_hours", "mark_by": "marking.next_day_at"}


@dataclass(frozen=True)
class KeyWords:
    """What a form calls a key, and the help that it shows for it."""

    label: Text
    help: Text | None = None


def key_words(model: type[BaseModel], name: str) -> KeyWords:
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


def _titled(info: FieldInfo, name: str) -> KeyWords:
    title, description = info.title, info.description
    if description and (title or name).isascii():
        return KeyWords(verbatim(title or name), verbatim(description))
    bounds = [
        Text(f"{words.zh} {bound:g}", f"{words.en} {bound:g}")
        for each in info.metadata
        for kind, words in _BOUNDS.items()
        if isinstance(bound := getattr(each, kind, None), int | float)
    ]
    said = joined(bounds, "，且", " and ")
    label = Text(title or name, description or title or name)
    return KeyWords(label, Text(f"应{said.zh}。", f"It must be {said.en}.") if bounds else None)


def key_labels() -> dict[str, dict[str, Text]]:
    """The label of every key of the core's, by the name of its model and then its own."""
    return {
        model: {name: _words(entry).label for name, entry in section.items() if name != "_usual"}
        for model, section in (_table()["keys"] | {"": _table()["tables"]}).items()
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


def table_words(name: str) -> KeyWords:
    """Of a kind of table, such as `devices`."""
    return _words(entry) if (entry := _table()["tables"].get(name)) else KeyWords(verbatim(name))


def name_words(group: str) -> KeyWords:
    """Of the field that names a new table of this kind."""
    return _words(_table()["names"][group])


@cache
def setting_labels() -> dict[str, Text]:
    """The labels of the keys of a stack, its channels, states and allowances, by their names in its dated settings."""
    models = key_labels()
    tables = ("AllowanceTable", "OperatingStateTable", "ChannelTable", "StackTable")
    return (
        {_RECORDED_AS.get(name, name): label for table in tables for name, label in models[table].items()}
        | {f"analyzer.{name}": label for name, label in models["AnalyzerTable"].items()}
        | {"channel.unit": models["CustomTable"]["unit"]}
        | {name: Text(*entry) for name, entry in _table()["recorded"].items()}
    )


def labels(*keys: str) -> dict[str, Text]:
    return {key: setting_labels()[key] for key in keys}


def option_label(options: type[BaseModel], name: str) -> Text:
    """That of the key with this dotted name. One that the plugin no longer has keeps its name."""
    return next((each.full_label for each in option_keys(options) if each.name == name), verbatim(name))


def value_label(key: str, value: object, channel: ChannelSettings | None = None) -> Text:
    """A setting's value in words. Only the last part of a dotted `key` counts."""
    name = key.rpartition(".")[2]
    if isinstance(value, bool):
        return Text("是", "yes") if value else Text("否", "no")
    if isinstance(own := getattr(value, "label", None), Text):
        return own
    if name == "kind" and value in KINDS:
        return KINDS[value]
    if name in ("unit", "pitot_unit") and (unit := parse_unit(str(value))):
        return verbatim(unit.symbol)
    if channel and name == "expressed_as":
        named = (each.label for each in channel.channel.equivalents if each.name == value)
        return next(named, None) or verbatim(str(value))
    entry = _table()["values"].get("flag" if name == "implied_by" else name, {}).get(str(value))
    return Text(*entry) if entry else verbatim(str(value))


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("labels.toml").read_text("utf-8"))


def _sections(model: type[BaseModel], part: str = "keys") -> list[dict[str, Any]]:
    ours = (each.__name__ for each in model.__mro__ if each.__module__.startswith("cems_core."))
    return [section for name in ours if (section := _table()[part].get(name))]


def _words(entry: list[str]) -> KeyWords:
    return KeyWords(Text(*entry[:2]), Text(*entry[2:]))
