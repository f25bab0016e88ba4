"""Reads a table into its pydantic model, and says in plain words what does not fit."""

from collections.abc import Collection, Iterator
from typing import Any, TypeGuard, TypeVar, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from cems_core.config.problems import Key, Place
from cems_core.model.causes import quoted
from cems_core.model.errors import InputError, suggest
from cems_core.model.text import Text, verbatim

ModelT = TypeVar("ModelT", bound=BaseModel)

_NUMBER = Text("应为数字，不带单位，如 20 或 0.5。", "Write a number with no unit, like 20 or 0.5.")
_TABLE = Text("应为一张表：[表名] 或 {{ 键 = 值 }}。", "Write a table: [name] or {{ key = value }}.")
_LIST = Text(
    "应为列表：[值, 值]；多张表则每张以 [[表名]] 开头。",
    "Write a list: [a, b], or [[name]] above each table.",
)
_MESSAGES = {  # by the start of pydantic's error type
    "missing": Text("缺少这个必填项，请补上。", "This key is required. Add it."),
    "greater_than_equal": Text("应不小于 {ge}。", "It must be at least {ge}."),
    "greater_than": Text("应大于 {gt}。", "It must be above {gt}."),
    "less_than_equal": Text("应不大于 {le}。", "It must be at most {le}."),
    "less_than": Text("应小于 {lt}。", "It must be below {lt}."),
    "float": _NUMBER,
    "finite": _NUMBER,
    "int": Text("应为整数，如 1。", "Write a whole number, like 1."),
    "bool": Text("应为 true 或 false。", "Write true or false."),
    "string_too_short": Text("不能为空，请填写。", "It is empty. Fill it in."),
    "string_type": Text("应为文字，请加上引号。", "Write text, in quotes."),
    "too_short": Text("至少要有 {min_length} 项。", "Give at least {min_length}."),
    "too_long": Text("最多只能有 {max_length} 项。", "Give at most {max_length}."),
    "date": Text("应为日期，如 2026-01-31。", "Write a date, like 2026-01-31."),
    "literal": Text("只能是 {expected}。", "Choose from {expected}."),
    "enum": Text("只能是 {expected}。", "Choose from {expected}."),
    "dict": _TABLE,
    "model": _TABLE,
    "list": _LIST,
    "tuple": _LIST,
}


def read(model: type[ModelT], place: Place, beside: Collection[str] = ()) -> ModelT | None:
    """The table at `place`, less the keys `beside`, which another model reads.

    Keys that do not fit are reported and left at their defaults, so that the rest can still be checked.
    It is None if there is no model without them.
    """
    if place.given and not isinstance(place.value, dict):
        place.error(_TABLE.zh.format(), _TABLE.en.format())
        return None
    table = {name: place.value[name] for name in place.names if name not in beside}
    faults: dict[Key, Text] = {}
    for key, message in _faults(model, table, place, beside):
        faults.setdefault(key, message)
    for key, message in faults.items():
        place.at(key).error(message.zh, message.en)
    broken = {key[0] for key in faults if key}
    try:
        return model.model_validate({name: value for name, value in table.items() if name not in broken})
    except (ValidationError, InputError):
        return None


def salvage(model: type[ModelT], place: Place) -> ModelT:
    """`read`, for a model whose every key has a default."""
    return read(model, place) or model()


def _faults(
    model: type[BaseModel], table: dict[str, Any], place: Place, beside: Collection[str]
) -> Iterator[tuple[Key, Text]]:
    yield from _switches_for_numbers(model, table)
    try:
        model.model_validate(table)
    except ValidationError as error:
        for each in error.errors():
            yield _explained(each, each["loc"], model, place, beside)
    except InputError as error:
        parts = list(_faults_by_part(model, table, place, beside))
        yield from parts
        if error.text not in (message for _, message in parts):
            yield (), error.text


def _faults_by_part(
    model: type[BaseModel], table: dict[str, Any], place: Place, beside: Collection[str]
) -> Iterator[tuple[Key, Text]]:
    """An `InputError` from a validator has no place and hides all other faults, so try each part alone."""
    for name, value in table.items():
        if name not in model.model_fields:
            yield (name,), _unknown(name, [*model.model_fields, *beside])
            continue
        annotation = model.model_fields[name].rebuild_annotation()
        parts: dict[Key, Any] = {(name,): value}
        if isinstance(value, dict) and not _is_model(annotation) and _model_at(model, (name, "")):
            parts = {(name, entry): {entry: value[entry]} for entry in value}
        adapter: TypeAdapter[Any] = TypeAdapter(annotation)
        for key, part in parts.items():
            try:
                adapter.validate_python(part)
            except ValidationError as error:
                for each in error.errors():
                    yield _explained(each, (name, *each["loc"]), model, place, beside)
            except InputError as error:
                yield key, error.text


def _switches_for_numbers(model: type[BaseModel], value: Any, key: Key = ()) -> Iterator[tuple[Key, Text]]:
    """Pydantic would read `true` as 1."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _switches_for_numbers(model, inner, (*key, name))
    elif isinstance(value, bool) and (holder := _model_at(model, key[:-1])):
        field = holder.model_fields.get(str(key[-1]))
        types = set(_leaves(field.annotation)) if field else set()
        if types & {int, float} and bool not in types:
            yield key, _NUMBER


def _explained(
    error: ErrorDetails, key: Key, model: type[BaseModel], place: Place, beside: Collection[str]
) -> tuple[Key, Text]:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        holder = _model_at(model, key[:-1])
        known = [*(holder.model_fields if holder else ()), *(beside if len(key) == 1 else ())]
        return key, _unknown(str(key[-1]), known)
    while kind != "missing" and key and not place.at(key).given:
        key = key[:-1]  # pydantic adds the name of each member of a union
    if isinstance(cause := context.get("error"), Exception):
        text = getattr(cause, "text", None)
        return key, text if isinstance(text, Text) else verbatim(str(cause))
    for start, message in _MESSAGES.items():
        if kind.startswith(start):
            shown = {name: f"{each:g}" if isinstance(each, float) else each for name, each in context.items()}
            return key, Text(message.zh.format(**shown).replace(" or ", " 或 "), message.en.format(**shown))
    return key, Text(f"取值不正确（{quoted(error['msg']).zh}）。", f"{error['msg']}.")


def _unknown(name: str, known: Collection[str]) -> Text:
    hint = suggest(name, known)
    return Text(f"没有这个键。{hint.zh}", f"Unknown key. {hint.en}")


def _model_at(annotation: Any, key: Key) -> type[BaseModel] | None:
    """The model of the table at `key`. Parts that name no field are entries of a mapping or a list."""
    model = next((leaf for leaf in _leaves(annotation) if _is_model(leaf)), None)
    if model is None or not key:
        return model
    field = model.model_fields.get(str(key[0]))
    return _model_at(field.annotation if field else model, key[1:])


def _leaves(annotation: Any) -> Iterator[type]:
    if isinstance(annotation, type):
        yield annotation
    for argument in get_args(annotation):
        yield from _leaves(argument)


def _is_model(annotation: Any) -> TypeGuard[type[BaseModel]]:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)
