"""The station file's messages in a form's words: labels in place of keys, and titles in place of tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from cems_core.admin.configuring.forms.controls import as_text
from cems_core.admin.configuring.forms.outline import fields_to, page_of, title, written_shape
from cems_core.admin.configuring.forms.shapes import Shape
from cems_core.admin.configuring.forms.site import EditedStation
from cems_core.config.labels import setting_labels, value_label
from cems_core.config.masking import is_secret
from cems_core.config.problems import Key, Problem, key_of
from cems_core.model.text import Text, joined, verbatim

_TERM = re.compile(
    r"“[^”]*”|\[(?P<table>[a-z_]+\.[^\]\s]+)\]"
    r"""|(?<![A-Za-z0-9_./:'"?=&+-])(?P<word>[a-z][a-z0-9_-]*)(?: = (?P<value>"[^"]*"|[a-z]+|\d+))?"""
    r"(?![A-Za-z0-9_/:=+-]|\.\w)"
)

_OF_DEVICES = re.compile(
    r"(设备|点位|命令) [a-z]|没有(设备|点位|命令) "
)  # the installer named them, perhaps like channels
_FOR_TYPISTS = re.compile(r"""加引号的| ?= \{ 插件名 = "原因" \}|\.(插件名|名称|NAME)(?=\])""")
_SUGGESTION = re.compile(r"是否想写[^？]*？| Did you mean [^?]*\?")


@dataclass(frozen=True)
class Wording:
    """A change of the station file, in the words of the forms."""

    before: EditedStation
    after: EditedStation

    def label(self, key: Key) -> Text:
        return title(self._having(key), key)

    def changes(self, changes: Mapping[Key, tuple[object, object]]) -> list[tuple[object, ...]]:
        """Each key's label, and its values before and after. A table that only gains or loses keys is no change."""
        return [
            self._change(key, *pair)
            for key, pair in changes.items()
            if {} not in pair or None in (self.before.written(key), self.after.written(key))
        ]

    def _change(self, key: Key, old: object, new: object) -> tuple[Text | None, ...]:
        if is_secret(key):
            hidden, changed = Text("（不显示）", "(hidden)"), Text("（新值，不显示）", "(new, hidden)")
            return self.label(key), None if old is None else hidden, None if new is None else changed
        shapes = [shape for _, shape in fields_to(self._having(key), key) if shape]
        return self.label(key), *(None if each is None else _value(each, shapes[-1:]) for each in (old, new))

    def problem(self, problem: Problem) -> Problem:
        return replace(problem, message=in_words(self.after, key_of(problem.key), problem.message))

    def _having(self, key: Key) -> EditedStation:
        return self.before if self.after.written(key) is None and self.before.written(key) else self.after


def _value(value: object, shapes: list[Shape]) -> Text:
    if isinstance(value, list):
        return joined((_value(each, shapes) for each in value), "、", ", ") if value else Text("无", "none")
    if isinstance(value, dict):
        return Text("按默认设置", "with its defaults")
    return next((each.choices[value] for each in shapes if value in each.choices), verbatim(as_text(value)))


def in_words(site: EditedStation, key: Key, message: Text) -> Text:
    """A message about `key`. In English, keys are words already, and only tables are renamed."""
    known = {} if _OF_DEVICES.search(message.zh) else _terms(site, key)
    zh, en = (_FOR_TYPISTS.sub("", each) for each in (message.zh, message.en))
    if any(shape and shape.kind in ("choice", "several") for _, shape in fields_to(site, key)):
        zh, en = _SUGGESTION.sub("", zh), _SUGGESTION.sub("", en)  # what was chosen is no slip of spelling

    def chinese(found: re.Match[str]) -> str:
        if found["table"]:
            return f"“{title(site, key_of(found['table'])).zh}”"
        if (label := known.get(found["word"])) is None:
            return found[0]
        if not (written := found["value"]):
            return f"“{label.zh}”"
        value = {"true": True, "false": False}.get(written, written.strip('"'))
        return f"“{label.zh}：{value_label(found['word'], value).zh}”"

    def english(found: re.Match[str]) -> str:
        return f"“{title(site, key_of(found['table'])).en}”" if found["table"] else found[0]

    zh = re.sub(r" (?=“)|(?<=”) ", "", _TERM.sub(chinese, zh))
    return Text(zh, _TERM.sub(english, en))


def _terms(site: EditedStation, key: Key) -> dict[str, Text]:
    """The keys of the same form come first, then those of a channel and a stack, and the channels."""
    terms = setting_labels() | {name: each.label for name, each in site.config.standards.items()}
    for stack in site.config.stacks:
        terms |= {name: each.label for name, each in site.channels(stack).items()}
    own = written_shape(site, page_of(site, key))
    return terms | (_labels(own) if own else {})


def _labels(shape: Shape) -> dict[str, Text]:
    inner = [*shape.fields.values(), *filter(None, [shape.item])]
    found = {name: label for each in inner for name, label in _labels(each).items()}
    found |= {
        value: label
        for value, label in shape.choices.items()
        if isinstance(value, str) and not label.zh.isascii()
    }
    return found | {name: each.label for name, each in shape.fields.items() if each.label.zh != name}
