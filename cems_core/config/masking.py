"""The station file without its secrets, for a page; and the way back, for saving."""

import re
import tomllib
from collections.abc import Callable, Iterator
from typing import Any

from cems_core.config.document import tables_of
from cems_core.config.problems import Key
from cems_core.model.errors import InputError
from cems_core.model.options import SECRET_NAME

_NAME = rf"(?:{SECRET_NAME}|sm4_key|database)"
_STRING = r""""{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*\'"""
_ASSIGNMENT = (
    rf"""(?P<head>(?<![\w-])["']?(?P<name>{_NAME})["']?[ \t]*[=＝][ \t]*)"""
    rf"(?P<value>{_STRING}|\w+(?=[ \t]*[,}}])|[^\s{{][^\n]*)"
)
_FLAGS = re.IGNORECASE | re.DOTALL | re.ASCII
_IN_FILE = re.compile(rf"{_ASSIGNMENT}|(?P<comment>#[^\n]*)|{_STRING}", _FLAGS)
_IN_COMMENT = re.compile(
    rf"{_ASSIGNMENT}|(?P<address>\w+://[^\s/@]*:\S*@\S+|https?://\S*\?\S+|<hidden \d+>)", _FLAGS
)
_MASK = re.compile(r"""["']?<hidden (\d{1,6})>["']?""")
_HOMES = {  # the section, depth and name of each key that holds a secret
    ("station", 2, "database"),
    ("platforms", 3, "password"),
    ("platforms", 3, "sm4_key"),
    ("devices", 3, "password"),
    ("devices", 3, "sm4_key"),
    ("alarms", 4, "url"),
    ("alarms", 4, "secret"),
    ("centre", 2, "url"),
    ("centre", 2, "token"),
}


class Masked:
    """`text` has a numbered mask in place of each secret, in comments too. `original` must be TOML."""

    def __init__(self, original: str) -> None:
        self._hidden: list[tuple[str, str]] = []
        self._values = values_of(original)
        self.text = _replaced(original, self._hide)
        if any(is_secret(key) and not _MASK.match(str(value)) for key, value in values_of(self.text).items()):
            raise InputError(
                '站点文件中有写法特殊的密码，无法隐藏。请在本站计算机上把它改写成 键 = "值"。',
                'A secret in the station file cannot be hidden. On the station\'s computer, write it as key = "value".',
            )

    def restored(self, edited: str) -> str:
        """`edited`, with the secrets behind its masks. None is let into a key that a page would show."""
        whole = _replaced(edited, self._reveal)
        shown = values_of(edited)
        try:
            values = values_of(whole)
        except tomllib.TOMLDecodeError:
            raise _misplaced() from None
        for key, value in values.items():
            at_home = (key[0], len(key), key[-1]) in _HOMES or self._values.get(key) == value
            if _MASK.search(str(value)) or (repr(shown.get(key)) != repr(value) and not at_home):
                raise _misplaced()
        return whole

    def _hide(self, name: str, value: str) -> str:
        self._hidden.append((name, value))
        mask = f"<hidden {len(self._hidden)}>"
        return f'"{mask}"' if name else mask

    def _reveal(self, name: str, value: str) -> str:
        if not (mask := _MASK.fullmatch(value)):
            return value
        owner, secret = dict(enumerate(self._hidden, 1)).get(int(mask[1]), (None, ""))
        if owner != name:
            raise _misplaced()
        return secret


def without_new_secrets(edited: str) -> str:
    """An edited text, with the secrets that were typed into it hidden as well."""
    return _replaced(edited, lambda _, value: value if _MASK.fullmatch(value) else '"<hidden, new>"')


def is_secret(key: Key) -> bool:
    return bool(re.fullmatch(_NAME, str(key[-1]), _FLAGS))


def secrets_in(table: dict[str, Any]) -> Iterator[str]:
    """The secrets in a table, as an error might quote them: whole, and the password and query of an address."""
    for key, value in _leaves(table, ()):
        if key and is_secret(key) and (written := str(value)):
            yield written
            yield from re.findall(r"://[^/@:]*:(.+)@", written)
            yield from re.findall(r"://[^?]*\?(.+)", written)


def values_of(text: str) -> dict[Key, Any]:
    """Every value by its key. An empty table counts as one, since it can enable a plugin."""
    return dict(_leaves(tables_of(text), ()))


def _leaves(node: Any, key: Key) -> Iterator[tuple[Key, Any]]:
    if isinstance(node, dict) and (node or not key):
        for name, inner in node.items():
            yield from _leaves(inner, (*key, name))
    elif isinstance(node, list) and any(isinstance(inner, dict) for inner in node):
        for index, inner in enumerate(node):
            yield from _leaves(inner, (*key, index))
    else:
        yield key, node


def _replaced(text: str, change: Callable[[str, str], str]) -> str:
    """`change` is given each secret's key, or none for a bare address, and the secret as it is written."""

    def replace(found: re.Match[str]) -> str:
        if found["head"]:
            return found["head"] + change(found["name"].lower(), found["value"])
        if found.lastgroup == "comment":
            return _IN_COMMENT.sub(replace, found[0])
        return change("", found[0]) if found.lastgroup == "address" else found[0]

    return _IN_FILE.sub(replace, text)


def _misplaced() -> InputError:
    return InputError(
        "<hidden …> 只能原样留在它原来的键下。请把它改回去，或填写新的值。",
        "A <hidden …> must stay as it is, under its own key. Put it back, or type a new value.",
    )
