"""The station file's messages in a form's words: labels in place of keys, and titles in place of tables."""

import re
from dataclasses import dataclass, replace

from cems_core.admin.configuring.forms.controls import as_text
from cems_core.admin.configuring.forms.outline import fields_to, page_of, title, written_shape
from cems_core.admin.configuring.forms.shapes import Shape
from cems_core.admin.configuring.forms.site import Site
from cems_core.config.labels import LABELS, value_label
from cems_core.config.masking import is_secret
from cems_core.config.problems import Key, Problem, key_of
from cems_core.model.text import Text, joined, verbatim

_TERM = re.compile(
    r"“[^”]*”|\[(?P<table>[a-z_]+\.[^\]\s]+)\]"
    r"""|(?<![A-Za-z0-9_./:'"?=&+-])(?P<word>[a-z][a-z0-9_]*)(?: = (?P<value>"[^"]*"|[a-z]+|\d+))?"""
    r"(?![A-Za-z0-9_/:=+-]|\.\w)"
)


@dataclass(frozen=True)
class Wording:
    """A change of the station file, in the words of the forms."""

    before: Site
    after: Site

    def label(self, key: Key) -> Text:
        return title(self._having(key), key)

    def change(self, key: Key, old: object, new: object) -> tuple[Text | None, ...]:
        """The key's label, and its values before and after."""
        if is_secret(key):
            hidden, changed = Text("（不显示）", "(hidden)"), Text("（新值，不显示）", "(new, hidden)")
            return self.label(key), None if old is None else hidden, None if new is None else changed
        shapes = [shape for _, shape in fields_to(self._having(key), key) if shape]
        return self.label(key), *(None if each is None else _value(each, shapes[-1:]) for each in (old, new))

    def problem(self, problem: Problem) -> Problem:
        return replace(problem, message=in_words(self.after, key_of(problem.key), problem.message))

    def _having(self, key: Key) -> Site:
        return self.before if self.after.written(key) is None and self.before.written(key) else self.after


def _value(value: object, shapes: list[Shape]) -> Text:
    if isinstance(value, list):
        return joined((_value(each, shapes) for each in value), "、", ", ")
    if isinstance(value, dict):
        return Text("按默认设置", "with its defaults")
    return next((each.choices[value] for each in shapes if value in each.choices), verbatim(as_text(value)))


def in_words(site: Site, key: Key, message: Text) -> Text:
    """A message about `key`. In English, keys are words already, and only tables are renamed."""
    known = _terms(site, key)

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

    zh = re.sub(r" (?=“)|(?<=”) ", "", _TERM.sub(chinese, message.zh))
    return Text(zh, _TERM.sub(english, message.en))


def _terms(site: Site, key: Key) -> dict[str, Text]:
    """The keys of the same form come first, then those of a channel and a stack, and the channels."""
    terms = dict(LABELS) | {name: each.label for name, each in site.config.standards.items()}
    for stack in site.config.stacks:
        terms |= {name: each.label for name, each in site.channels(stack).items()}
    own = written_shape(site, page_of(site, key))
    return {"enabled": Text("启用", "Enabled")} | terms | (_labels(own) if own else {})


def _labels(shape: Shape) -> dict[str, Text]:
    inner = [*shape.fields.values(), *filter(None, [shape.item])]
    found = {name: label for each in inner for name, label in _labels(each).items()}
    return found | {name: each.label for name, each in shape.fields.items() if each.label.zh != name}
