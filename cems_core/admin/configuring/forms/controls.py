"""A shape, filled in with what the file says and with what was typed over that."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any
from unicodedata import normalize

from cems_core.admin.configuring.forms.shapes import Shape
from cems_core.config.document import tables_of
from cems_core.config.editing import inline
from cems_core.config.problems import Key
from cems_core.config.values import Invalid
from cems_core.model.errors import InputError
from cems_core.model.text import Text, verbatim

Typed = Callable[[str], list[str]]  # the values that a form sent under a name

ADD = "add"  # the field that names the rows that are to have one more
_SEPARATORS = re.compile(r"[,，、;；\n]")
_HOLDS = {"table": dict, "named": dict, "ticked": dict, "rows": list}


@dataclass(frozen=True, kw_only=True)
class FormControl:
    """A field of a form, or a group of them. A field that was not sent, or not changed, keeps what is written."""

    shape: Shape
    name: str  # in the form
    value: Any  # for the file; None leaves the key out
    text: str = ""  # as it is shown; never a secret
    part: str | int = ""  # its key in what holds it
    row: str = ""  # which row it is, however it is renamed or moved
    parts: list["FormControl"] = field(default_factory=list)
    chosen: list[str] = field(default_factory=list)
    fault: Text | None = None

    @property
    def is_group(self) -> bool:
        return self.shape.kind in (*_HOLDS, "several")

    @property
    def is_shown(self) -> bool:
        """A variable of the environment cannot be set by a form, so it is shown only if the file names one."""
        return self.shape.kind != "pages" and not (
            self.shape.locked and self.name.endswith("_env") and not self.value
        )

    @property
    def options(self) -> dict[str, Text]:
        """The choices, and whatever else is chosen already."""
        known = {as_text(value): label for value, label in self.shape.choices.items()}
        return known | {each: verbatim(each) for each in self.chosen if each and each not in known}

    @property
    def default(self) -> Text:
        shape = self.shape
        is_choice = shape.kind == "choice" and shape.default in shape.choices
        return shape.choices[shape.default] if is_choice else verbatim(as_text(shape.default))

    def walk(self, key: Key) -> Iterator[tuple[Key, "FormControl"]]:
        """Itself and all within it, each with its key in the file."""
        yield key, self
        alone = self.shape.lone and not isinstance(self.value, list)
        for each in self.parts:
            yield from each.walk(key if alone else (*key, each.part))


def filled(shape: Shape, name: str, written: Any, typed: Typed) -> FormControl:
    if shape.kind == "pages":
        return FormControl(shape=shape, name=name, value=written)
    if shape.locked:
        typed = lambda _: []  # noqa: E731 - nothing that is sent counts
    if not _fits(shape, written):
        shape = replace(shape, kind="toml", default=None)
    match shape.kind:
        case "table":
            return _table(shape, name, written, typed)
        case "rows" | "named":
            return _rows(shape, name, written, typed)
        case "several" | "ticked":
            return _ticks(shape, name, written, typed)
        case "secret":
            kept = None if typed(f"{name}:clear") else written
            return FormControl(shape=shape, name=name, value=next(iter(typed(name)), "") or kept)
    return _single(shape, name, written, typed)


def as_text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _fits(shape: Shape, written: object) -> bool:
    if written is None or shape.lone or (shape.shorthand and isinstance(written, str)):
        return True
    return isinstance(written, _HOLDS[shape.kind]) if shape.kind in _HOLDS else not isinstance(written, dict)


def _single(shape: Shape, name: str, written: Any, typed: Typed) -> FormControl:
    shown = inline(written).as_string() if shape.kind == "toml" and written is not None else as_text(written)
    if shape.kind == "number" and isinstance(written, bool):
        shown = str(shape.choices.get(written, shown))
    text = next(iter(typed(name)), shown)
    control = FormControl(shape=shape, name=name, value=written, text=text, chosen=[text])
    if text == shown.strip():
        return control
    try:
        return replace(control, value=_parsed(shape, text) if text else None)
    except Invalid as error:
        return replace(control, fault=error.text)


def _parsed(shape: Shape, text: str) -> Any:
    for value, label in shape.choices.items():
        if text == as_text(value) or (shape.kind == "number" and text in (label.zh, label.en)):
            return value
    if shape.kind == "list" and shape.item:
        return [_parsed(shape.item, each.strip()) for each in _SEPARATORS.split(text) if each.strip()]
    if shape.kind == "number":
        return _number(text)
    try:
        if shape.kind == "toml":
            return tables_of(f"value = {text}")["value"]
        return date.fromisoformat(text) if shape.kind == "date" else text
    except (ValueError, InputError):
        if shape.kind == "date":
            raise Invalid("请填写日期，如 2026-01-31。", "Give a date, like 2026-01-31.") from None
        return text  # the key's own check says whether it takes text


def _number(text: str) -> float:
    plain = normalize("NFKC", text).replace("−", "-")
    with suppress(ValueError):
        number = int(plain, 16) if re.fullmatch(r"0[xX]\w{1,16}", plain) else float(plain)
        if math.isfinite(number):
            return int(number) if number == int(number) and abs(number) < 2**53 else number
    raise Invalid(
        f"“{text}”不是数字。请只填数值，不带单位。", f"{text!r} is not a number. Give it without its unit."
    )


def _ticks(shape: Shape, name: str, written: Any, typed: Typed) -> FormControl:
    """A form sends an empty value too, which tells that none is ticked from that it was not asked."""
    before = shape.default if written is None else written
    listed = list(before) if isinstance(before, list | dict) else [] if before is None else [before]
    shown = list(map(as_text, listed))
    chosen = [each for each in typed(name) if each] if typed(name) else shown
    value: Any = written
    if set(chosen) != set(shown):
        value = [_parsed(shape, each) for each in chosen] or ([] if shape.default else None)
        if shape.kind == "ticked":
            value = {each: (written or {}).get(each, {}) for each in chosen} or None
    return FormControl(shape=shape, name=name, value=value, chosen=chosen)


def _table(shape: Shape, name: str, written: Any, typed: Typed) -> FormControl:
    before = {shape.shorthand: written} if isinstance(written, str) else written or {}
    parts = [
        replace(filled(each, f"{name}.{key}", before.get(key), typed), part=key)
        for key, each in shape.fields.items()
    ]
    kept = {key: each for key, each in before.items() if shape.partial and key not in shape.fields}
    value: Any = kept | {each.part: each.value for each in parts if each.value is not None}
    if value == before:
        value = written
    elif list(value) == [shape.shorthand]:
        value = value[shape.shorthand]
    else:
        value = value or None
    return FormControl(shape=shape, name=name, value=value, parts=parts)


def _rows(shape: Shape, name: str, written: Any, typed: Typed) -> FormControl:
    """A form lists its rows under `name`: each by its place in the file, or as `new` with a number."""
    before = shape.default if written is None else written
    if shape.kind == "named":
        before = before or {}
        old = {str(index): pair for index, pair in enumerate(before.items())}
    else:
        before = before if isinstance(before, list) else [] if before is None else [before]
        old = {str(index): ("", each) for index, each in enumerate(before)}
    rows = [each for each in dict.fromkeys(typed(name)) if each] if typed(name) else list(old)
    if name in typed(ADD) or (not rows and shape.required and not typed(name)):
        rows.append(next(row for number in range(len(rows) + 1) if (row := f"new{number}") not in rows))
    parts: list[FormControl] = []
    found: dict[str | int, Any] = {}
    for row in rows:
        key, value = old.get(row, ("", None))
        part = replace(filled(shape.item or shape, f"{name}.{row}", value, typed), row=row, part=len(found))
        if shape.kind == "named":
            part = _with_name(part, next(iter(typed(f"{part.name}:name")), key), found)
        if part.value is not None:
            found[part.part] = part.value
        parts.append(part)
    after: Any = found if shape.kind == "named" else list(found.values())
    if after == before:
        after = written
    elif shape.lone and len(after) == 1:
        after = after[0]
    elif not after and not shape.default:
        after = None
    return FormControl(shape=shape, name=name, value=after, parts=parts)


def _with_name(row: FormControl, name: str, others: dict[str | int, Any]) -> FormControl:
    value = {} if name and row.value is None and row.shape.kind == "table" else row.value
    fault = row.fault
    if name in others:
        fault = Text(f"名称“{name}”重复了。请换一个。", f"The name {name!r} is used twice. Change one.")
    elif bool(name) != (value is not None):
        fault = fault or Text(
            "请把名称和内容都填上，或删除这一行。", "Fill in all of this row, or remove it."
        )
    return replace(row, part=name, value=value, fault=fault)
