"""Changing values in a station file, with its comments and its order kept."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Item

from cems_core.config import problems
from cems_core.config.document import tables_by_line, tables_of
from cems_core.model.errors import InputError

Key = tuple[str, ...]

_CLOSE_BRACE = re.compile(
    r"(?<=[^\s{])\}(?=[ \t]*(#|\r?$))", re.MULTILINE
)  # as tomlkit leaves it after a new key


def edited(text: str, values: Mapping[Any, Any]) -> str:
    """The file with each key set. None removes a key, and the number after a list's last adds to it."""
    for key, value in values.items():
        text = _with(text, key, value)
    return text


def rewritten(text: str, key: problems.Key, value: Any) -> str:
    """The file with `value` at `key`. Only the keys in it that differ are touched."""
    old = _at(tables_of(text), key)
    return edited(text, dict(_differences(key, old, value)))


def inline(value: Any) -> Item:
    """A value as it is written on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(
            f"{tomlkit.key(name).as_string()} = {inline(each).as_string()}" for name, each in value.items()
        )
        return tomlkit.value(f"{{ {pairs} }}" if pairs else "{}")
    if isinstance(value, list):
        return tomlkit.value(f"[{', '.join(inline(each).as_string() for each in value)}]")
    item: Item = tomlkit.item(value)
    return item


def _differences(key: problems.Key, old: Any, new: Any) -> Iterator[tuple[problems.Key, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in new | old:  # additions first, so that a table is never empty on the way
            yield from _differences((*key, name), old.get(name), new.get(name))
    elif _are_tables(old) and _are_tables(new) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences((*key, index), *pair)
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        yield key, new


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _with(text: str, key: problems.Key, value: Any) -> str:
    wanted = tables_of(text)
    if value is None and isinstance(key[-1], int) and len(_at(wanted, key[:-1])) == 1:
        key = key[:-1]  # the list goes with its last table
    _set(wanted, key, value, lambda _, each: each)
    for result in _attempts(text, key, value):
        for each in (_tidied(text, result), result):
            with suppress(ValueError):
                if _but_for_empty(tomllib.loads(each), key, value) == _but_for_empty(wanted, key, value):
                    return each
    name = problems.dotted(key)
    raise InputError(
        f"无法自动修改 {name}。请直接编辑站点文件。",
        f"Cannot change {name} in the file as it is written. Edit the station file itself.",
    )


def _at(tables: dict[str, Any], key: problems.Key) -> Any:
    return problems.Place(problems.Problems(Path(), {}), tables).at(key).value


def _attempts(text: str, key: problems.Key, value: Any) -> Iterator[str]:
    """Ways to make the change, the neatest first. Any of them may give a wrong file.

    Among dotted keys or in an inline table, a new [table] would capture its neighbours or be refused. And
    tomlkit loses changes to a list whose tables lie apart, which can be made line by line.
    """
    for written in (_under_headings, lambda _, each: inline(each)):
        with suppress(ValueError, LookupError, TOMLKitError):
            _set(document := tomlkit.parse(text), key, value, written)
            yield tomlkit.dumps(document)
    lines = text.splitlines(keepends=True)
    if value is None:
        yield "".join(
            line for line, table in zip(lines, tables_by_line(lines), strict=True) if table[: len(key)] != key
        )
    elif isinstance(value, dict):
        name = ".".join(tomlkit.key(part).as_string() for part in key if isinstance(part, str))
        pairs = (
            f"{tomlkit.key(part).as_string()} = {inline(each).as_string()}\n" for part, each in value.items()
        )
        yield "".join([text, f"\n[[{name}]]\n" if isinstance(key[-1], int) else f"\n[{name}]\n", *pairs])


def _but_for_empty(tables: Any, key: problems.Key, value: Any) -> Any:
    """A table that has no heading of its own goes with the last thing in it."""
    if value is not None or len(key) < 2 or not isinstance(tables, dict) or key[0] not in tables:
        return tables
    inner = _but_for_empty(tables[key[0]], key[1:], value)
    rest = {name: each for name, each in tables.items() if name != key[0]}
    return rest | {key[0]: inner} if inner else rest


def _set(table: Any, key: problems.Key, value: Any, written: Callable[[Any, Any], Any]) -> None:
    name, *inner = key
    present = name < len(table) if isinstance(name, int) else name in table
    if present and inner:
        _set(table[name], tuple(inner), value, written)
    elif value is None:
        if present:
            del table[name]
    else:
        for part in reversed(inner):
            value = [value] if isinstance(part, int) else {part: value}
        if isinstance(name, int) and not present:
            table.append(written(table, value))
        else:
            table[name] = written(table, value)


def _under_headings(holder: Any, value: Any) -> Any:
    """A table gets a heading, unless its neighbours are tables on one line each. What is in it does not."""
    neighbours = list(holder.values() if isinstance(holder, dict) else holder)
    if isinstance(holder, InlineTable) or (
        neighbours and all(isinstance(each, InlineTable) for each in neighbours)
    ):
        return inline(value)
    if _are_tables(value):
        tables = tomlkit.aot()
        for each in value:
            tables.append(_under_headings({}, each))
        return tables
    if not isinstance(value, dict):
        return inline(value)
    lists = [name for name, each in value.items() if _are_tables(each) and len(value) == 1]
    maps = [
        name for name, each in value.items() if isinstance(each, dict) and _are_tables(list(each.values()))
    ]
    if isinstance(holder, tomlkit.TOMLDocument) and not lists and _are_tables(list(value.values())):
        maps = list(value)  # the first device or platform
    table = tomlkit.table(is_super_table=bool(value) and len(lists + maps) == len(value))
    for name in sorted(value, key=lambda each: each in maps):
        table[name] = _under_headings({}, value[name]) if name in lists + maps else inline(value[name])
    return table


def _tidied(before: str, after: str) -> str:
    """With every line of comment kept, and with new lines above the comments that introduce what follows."""
    old, new = before.splitlines(keepends=True), after.splitlines(keepends=True)
    blank = "\r\n" if "\r\n" in before else "\n"
    lines: list[str] = []
    for action, old_start, old_end, start, end in SequenceMatcher(
        None, old, new, autojunk=False
    ).get_opcodes():
        added = new[start:end]
        if action == "insert" and (said := [each for each in added if each.strip()]):
            at = len(lines)
            while (
                at and not lines[at - 1].partition("#")[0].strip() and (end < len(new) or said[0][0] != "[")
            ):
                at -= 1
            spaced = [part for each in said for part in ([blank, each] if each[0] == "[" else [each])]
            following = [*lines[at:], *new[end:]][:1]
            lines[at:at] = spaced + [blank for each in following if each[0] == "["]
        else:
            lost = [each for each in old[old_start:old_end] if each.lstrip()[:1] == "#" and each not in added]
            if action == "replace" and not _CLOSE_BRACE.search("".join(old[old_start:old_end])):
                added = [_CLOSE_BRACE.sub(" }", each) for each in added]
            lines += added + lost
    return "".join(lines)
