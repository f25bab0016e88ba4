"""The tables that have a form each: what they are called, which there are, and where one can be added."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cems_core.admin.configuring.forms.controls import as_text
from cems_core.admin.configuring.forms.shapes import Shape
from cems_core.admin.configuring.forms.site import EditedStation
from cems_core.admin.configuring.forms.stack_tables import signalled_states
from cems_core.admin.configuring.forms.tables import shape_at
from cems_core.config.labels import KeyWords, table_words, value_label
from cems_core.config.problems import Key
from cems_core.config.sequences import sequence_kinds
from cems_core.model.flue import FLOW
from cems_core.model.heating import KINDS
from cems_core.model.text import Text, joined, verbatim

LISTS = ("status", "webhooks")  # whose tables have numbers, not names
_NAMED = ("stacks", "devices", "platforms", "outputs", "working_days")
_OF_A_STACK = (
    "plugins",
    "channels",
    "state",
    "status",
    "heating",
    "sequences",
    "operating_states",
    "allowances",
)
_LIMITS = ("limit", "daily_limit", "lowest", "highest", "rate_limit_kg_h")
_TOLD = ("link", "host", "port", "source", "constant", "flag", *_LIMITS, "at", "format")


@dataclass(frozen=True)
class TableEntry:
    key: Key
    label: Text
    summary: Text


@dataclass(frozen=True)
class TableGroup:
    """The tables of one kind, such as a stack's heating zones."""

    key: Key
    words: KeyWords
    entries: list[TableEntry]


def is_group(key: Key) -> bool:
    match key:
        case (name,):
            return name in _NAMED
        case ("stacks", str(), name):
            return name in _OF_A_STACK
    return key == ("alarms", "webhooks")


def group(site: EditedStation, key: Key) -> TableGroup:
    entries = [
        TableEntry((*key, name), label, _summary(site, (*key, name)))
        for name, label in members(site, key).items()
    ]
    return TableGroup(key, table_words(str(key[-1])), entries)


def members(site: EditedStation, key: Key) -> dict[str | int, Text]:
    """A group's tables: those that are written, and those that a plugin brings."""
    written = site.written(key) or {}
    if isinstance(written, list):
        return {
            index: verbatim(str(each.get("name") or index + 1) if isinstance(each, dict) else "")
            for index, each in enumerate(written)
        }
    known = names_for(site, key)
    found: dict[str | int, Text] = (
        dict(known.items()) if key[-1] in ("channels", "operating_states", "allowances") else {}
    )
    return found | {name: known.get(name, verbatim(name)) for name in written}


def names_for(site: EditedStation, key: Key) -> Mapping[Any, Text]:
    """The names that mean something in a group."""
    match key:
        case ("stacks",):
            return site.stacks()
        case ("stacks", str(), "plugins"):
            return {name: each.label for name, each in site.config.standards.items()}
        case ("stacks", str(stack), kind) if stack in site.config.stacks:
            settings = site.config.stack(stack)
            named: Mapping[str, Any] = {
                "channels": site.channels(stack),
                "sequences": sequence_kinds(site.rules(stack).values()),
                "operating_states": settings.states,
                "allowances": settings.allowances,
            }
            if kind in named:
                return {name: each.label for name, each in named[str(kind)].items()}
            return signalled_states(site, stack) if kind == "state" else KINDS if kind == "heating" else {}
    return {}


def title(site: EditedStation, key: Key) -> Text:
    """Of a table or a key at any depth, such as “DA001 · 二氧化硫 · 浓度限值”."""
    page = page_of(site, key)
    parts = []
    for length in range(1, len(page) + 1):
        here, holder = page[:length], page[: length - 1]
        if is_group(holder):
            known = names_for(site, holder) or members(site, holder)
            own = known.get(here[-1], verbatim(str(here[-1] + 1 if isinstance(here[-1], int) else here[-1])))
            kind = [] if holder[-1] in ("stacks", "channels") else [table_words(str(holder[-1])).label]
            parts.append(joined([*kind, own], " ", " · "))
        elif here == page or not (is_group(here) or here == ("alarms",)):
            parts.append(table_words(str(here[-1])).label)
    return joined([*parts, *(label for label, _ in fields_to(site, key))], " · ", " · ")


def fields_to(site: EditedStation, key: Key) -> Iterator[tuple[Text, Shape | None]]:
    """The label and shape of each field on the way from a key's form to the key."""
    shape = written_shape(site, page := page_of(site, key))
    for part in key[len(page) :]:
        inner = shape and (shape.fields.get(str(part)) if shape.kind == "table" else shape.item)
        if shape and shape.lone and inner and isinstance(part, str):
            inner = inner.fields.get(part)
        names = shape.choices if shape else names_for(site, key[:-1])
        named = inner.label if inner and inner.label.zh else names.get(part)
        yield named or verbatim(str(part + 1 if isinstance(part, int) else part)), inner
        shape = inner


def written_shape(site: EditedStation, key: Key) -> Shape | None:
    """The form of a table as it is written."""
    if key not in site.shapes:
        written = site.written(key)
        site.shapes[key] = shape_at(site, key, written if isinstance(written, dict) else {})
    return site.shapes[key]


def page_of(site: EditedStation, key: Key) -> Key:
    """The innermost table on the way to `key` that has a form, or else is a group."""
    holders = (key[:length] for length in range(min(len(key), 4), 0, -1))
    return next((each for each in holders if is_group(each) or written_shape(site, each)), ())


def _summary(site: EditedStation, key: Key) -> Text:
    written = site.written(key) or {}
    if not isinstance(written, dict):
        return verbatim("")
    if written.get("enabled") is False:
        return Text("已停用", "switched off")
    if key[:-1] == ("stacks",):
        return joined(site.plugins(str(key[1])).values(), "；", "; ")
    shape = written_shape(site, key)
    fields = shape.fields if shape else {}
    told = (
        joined([field.label, field.choices.get(value) or value_label(name, as_text(value))], " ", " ")
        for name in _TOLD
        if (field := fields.get(name)) and isinstance(value := written.get(name), str | int | float)
    )
    return joined([*_without_source(site, key, written), *told], "，", "; ")


def _without_source(site: EditedStation, key: Key, written: Mapping[str, Any]) -> list[Text]:
    if key[-2] != "channels" or written.keys() & {"source", "constant"}:
        return []
    channel = site.channels(str(key[1])).get(str(key[-1]))
    averaged = channel and (channel.mean_of or channel.median_of or written.keys() & {"mean_of", "median_of"})
    if key[-1] == FLOW.id or averaged or (channel and channel.terms):
        return [Text("由其他通道计算", "derived")]
    return [Text("未接线", "not wired")]
