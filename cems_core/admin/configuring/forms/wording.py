"""The station file's messages in a form's words: labels in place of keys, and titles in place of tables."""

import re

from cems_core.admin.configuring.forms.outline import page_of, title
from cems_core.admin.configuring.forms.shapes import Shape
from cems_core.admin.configuring.forms.site import Site
from cems_core.admin.configuring.forms.tables import shape_at
from cems_core.config.labels import LABELS, value_label
from cems_core.config.problems import Key, key_of
from cems_core.model.text import Text

_TERM = re.compile(
    r"“[^”]*”|\[(?P<table>[a-z_]+\.[^\]\s]+)\]"
    r"""|(?<![A-Za-z0-9_./:'"?=&+-])(?P<word>[a-z][a-z0-9_]*)(?: = (?P<value>"[^"]*"|[a-z]+|\d+))?"""
    r"(?![A-Za-z0-9_/:=+-]|\.\w)"
)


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
    page = page_of(site, key)
    written = site.written(page)
    own = shape_at(site, page, written if isinstance(written, dict) else {})
    return {"enabled": Text("启用", "Enabled")} | terms | (_labels(own) if own else {})


def _labels(shape: Shape) -> dict[str, Text]:
    inner = [*shape.fields.values(), *filter(None, [shape.item])]
    found = {name: label for each in inner for name, label in _labels(each).items()}
    return found | {name: each.label for name, each in shape.fields.items() if each.label.zh != name}
