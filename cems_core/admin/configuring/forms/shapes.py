"""What a form asks for, worked out from a pydantic model. It knows no table of the station file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, time
from enum import Enum
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, SecretStr
from pydantic_core import to_jsonable_python

from cems_core.config.labels import key_words, usual_keys, value_label
from cems_core.config.locks import is_of_the_host
from cems_core.config.masking import is_secret
from cems_core.model.text import Text, verbatim

Kind = Literal[
    "text",
    "secret",
    "number",
    "date",
    "choice",  # one of `choices`
    "several",  # a list of some of `choices`
    "ticked",  # a table with an inner table for some of `choices`
    "list",  # of `item`s, typed with commas between them
    "table",  # of `fields`
    "rows",  # a list of `item`s
    "named",  # `item`s by name; `choices` suggests names
    "pages",  # tables that have forms of their own
    "toml",  # whatever else, as it is written in the file
]

_MOST_UNFOLDED = 12  # keys of a model that does not say which are usual


@dataclass(frozen=True, kw_only=True)
class Shape:
    """One key of the station file, as a form asks for it."""

    kind: Kind
    label: Text = verbatim("")
    help: Text | None = None
    default: Any = None
    required: bool = False
    usual: bool = True  # or else it is folded away
    locked: bool = False  # it can be changed only on the station's computer
    redraws: bool = False  # what else is asked depends on it
    choices: Mapping[Any, Text] = field(default_factory=dict)  # for a text or a number, suggestions
    fields: Mapping[str, "Shape"] = field(default_factory=dict)
    item: "Shape | None" = None
    partial: bool = False  # the table may have keys that are not among `fields`
    shorthand: str | None = None  # the key of the table that may be written in its place
    lone: bool = False  # one row may be written without a list

    def but(self, **changes: Mapping[str, Any]) -> Self:
        """This table, with these attributes of these of its fields changed."""
        fields = {name: replace(each, **changes.get(name, {})) for name, each in self.fields.items()}
        return replace(self, fields=fields)

    def with_defaults(self, defaults: Mapping[str, Any]) -> Self:
        return self.but(**{name: {"default": each} for name, each in defaults.items()})

    def first(self, *names: str) -> Self:
        """This table with these fields first, and the rest folded."""
        usual = {name: replace(self.fields[name], usual=True) for name in names if name in self.fields}
        rest = {name: replace(each, usual=False) for name, each in self.fields.items() if name not in usual}
        return replace(self, fields=usual | rest)

    def without(self, names: Iterable[str]) -> Self:
        dropped = set(names)
        return replace(self, fields={name: each for name, each in self.fields.items() if name not in dropped})

    def plus(self, fields: Mapping[str, "Shape"]) -> Self:
        return replace(self, fields={**self.fields, **fields})


def table_of(model: type[BaseModel], defaults: object = None, inside: tuple[type, ...] = ()) -> Shape:
    """A field for each key. `defaults` is an instance whose values replace the model's own."""
    fields, is_short = {}, len(model.model_fields) <= _MOST_UNFOLDED
    for index, (name, info) in enumerate(model.model_fields.items()):
        key, words = info.alias or name, key_words(model, name)
        own = None if info.is_required() else info.get_default(call_default_factory=True, validated_data={})
        default = getattr(defaults, name, own)
        shape = _shape(info.annotation, key, default, (*inside, model))
        secret = is_secret((key,)) and shape.kind in ("text", "toml")
        fields[key] = replace(
            shape,
            kind="secret" if secret else shape.kind,
            label=words.label,
            help=words.help,
            default=None if secret or shape.kind == "table" else _plain(default),
            required=info.is_required(),
            usual=info.is_required() or (index < _MOST_UNFOLDED and (is_short or shape.kind != "table")),
            locked=is_of_the_host(key),
        )
    table = Shape(kind="table", fields=fields, partial=model.model_config.get("extra") != "forbid")
    return table.first(*usual) if (usual := usual_keys(model)) else table


def _shape(annotation: Any, name: str, default: object, inside: tuple[type, ...]) -> Shape:
    members = _members(annotation)
    if choices := _choices(members, name):
        return Shape(kind="choice", choices=choices)
    if set(members) <= {int, float}:
        return Shape(kind="number")
    if len(members) > 1:
        return Shape(kind="toml")
    origin, arguments = get_origin(only := members[0]), get_args(only)
    if origin in (dict, Mapping) and arguments:
        return Shape(kind="named", item=_shape(arguments[1], name, None, inside))
    if origin in (list, tuple, set, frozenset) and len(set(map(repr, arguments)) - {"Ellipsis"}) == 1:
        item = _shape(arguments[0], name, None, inside)
        if item.kind == "choice":
            return Shape(kind="several", choices=item.choices)
        return Shape(kind="list" if item.kind in ("text", "number", "date") else "rows", item=item)
    if origin is None and isinstance(only, type):
        if issubclass(only, BaseModel) and only not in inside:
            return table_of(only, default, inside)
        if only is date:
            return Shape(kind="date")
        if issubclass(only, str | time | SecretStr):
            return Shape(kind="text")
    return Shape(kind="toml")


def _members(annotation: Any) -> list[Any]:
    """The types that it allows, but for None."""
    if get_origin(annotation) is Annotated:
        return _members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [member for each in get_args(annotation) for member in _members(each)]
    return [] if annotation is NoneType else [annotation]


def _choices(members: list[Any], name: str) -> dict[Any, Text]:
    """Empty unless every member is a set of values."""
    values: list[Any] = []
    for each in members:
        if get_origin(each) is Literal:
            values += get_args(each)
        elif each is bool:
            values += (True, False)
        elif isinstance(each, type) and issubclass(each, Enum):
            values += each
        else:
            return {}
    return {_plain(each): value_label(name, each) for each in values}


def _plain(value: object) -> Any:
    """As the station file would give it."""
    return value if isinstance(value, date) else to_jsonable_python(value, exclude_none=True, fallback=str)


# Changes to a field, for `Shape.but`


def one_of(choices: Mapping[Any, Text]) -> dict[str, Any]:
    return {"kind": "choice", "choices": choices}


def some_of(choices: Mapping[Any, Text]) -> dict[str, Any]:
    return {"kind": "several", "choices": choices}


def like(table: Shape) -> dict[str, Any]:
    return {"kind": "table", "fields": table.fields, "default": None}


def table_by(names: Mapping[str, Text], each: Shape) -> dict[str, Any]:
    """A mapping whose names are known, with a field for each."""
    return like(
        Shape(kind="table", fields={name: replace(each, label=label) for name, label in names.items()})
    )
