"""What plugins and scripts rely on. To pin additions: `python -m tests.test_contract`."""

import dataclasses
import inspect
import re
from enum import Enum
from pathlib import Path
from typing import Literal, Protocol, get_args, get_origin

import pytest
import typer
from pydantic import BaseModel

from cems_core import api
from cems_core.cli.app import app

PINS = Path(__file__).parent / "contract"
REFERENCE = Path(__file__).parents[1] / "docs" / "plugin-api.md"


def parameters(name, function):
    """A line each, so that a new optional one adds a line and a new required one changes the first."""
    found = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    needed = [stars.get(each.kind, "") + each.name for each in found if each.default is each.empty]
    yield f"{name}({', '.join(needed)})"
    for place, each in enumerate(found, 1):
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {each.name} in place {place}"
        elif each.default is not each.empty:
            yield f"{name} takes {each.name}"


def has_constructor(kind):
    own = inspect.isfunction(vars(kind).get("__init__")) and Protocol not in kind.__bases__
    return own or dataclasses.is_dataclass(kind) or issubclass(kind, BaseModel)


def members(name, kind):
    if issubclass(kind, Enum):
        yield from (f"{name}.{key} = {each.value}" for key, each in kind.__members__.items())
    elif has_constructor(kind):
        yield from parameters(name, kind)
    if abstract := sorted(getattr(kind, "__abstractmethods__", ())):
        yield f"{name} must be given {', '.join(abstract)}"
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("cems_core")]
    for key, member in {key: each for base in ours for key, each in vars(base).items()}.items():
        if key.startswith(("_", "model_")):
            continue
        if isinstance(member, property):
            yield f"{name}.{key}"
        elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield from parameters(f"{name}.{key}", getattr(kind, key))


def api_lines():
    yield from members("Hooks", api.Hooks)
    for name in api.__all__:
        yield name
        thing = getattr(api, name)
        if get_origin(thing) is Literal:
            yield from (f"{name} may be {each}" for each in get_args(thing))
        elif inspect.isclass(thing) and not get_origin(thing):
            yield from members(name, thing)
        elif inspect.isfunction(thing):
            yield from parameters(name, thing)


def command_lines(command=None, name="cems"):
    command = command or typer.main.get_command(app)
    needed = [each.opts[0] for each in command.params if each.required]
    yield f"{name} needs {' '.join(needed) or 'nothing'}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"{name} takes {each.name} in place {place}" for place, each in enumerate(arguments, 1))
    for option in command.params:
        if option not in arguments:
            yield from (f"{name} {word}" for word in (*option.opts, *option.secondary_opts))
    for each in command.params:
        if get_origin(kind := each.type_descriptor.annotation) is Literal:
            yield from (f"{name} {each.opts[0]} may be {word}" for word in get_args(kind))
        if each.default not in (None, "") and each.default is not False:
            yield f"{name} {each.opts[0]} is {each.default} by default"
    if hasattr(command, "list_commands"):
        for child in command.list_commands(None):
            yield from command_lines(command.get_command(None, child), f"{name} {child}")


SURFACES = {"api.txt": api_lines, "commands.txt": command_lines}


def pinned(file):
    return set((PINS / file).read_text(encoding="utf-8").splitlines())


@pytest.mark.parametrize("file", SURFACES)
def test_the_public_surface_is_as_pinned(file):
    found = set(SURFACES[file]())
    gone, new = sorted(pinned(file) - found), sorted(found - pinned(file))
    assert not gone, f"Plugins and scripts rely on these. Put them back (see {REFERENCE.name}): {gone}"
    assert not new, f"These are new. To promise them for good, run `python -m tests.test_contract`: {new}"


def test_every_name_of_the_api_is_documented():
    tables = REFERENCE.read_text(encoding="utf-8").partition("## Basics")[2]
    rows = re.findall(r"^\| (`.*?) \|", tables, re.MULTILINE)
    assert set(re.findall(r"`(\w+)", " ".join(rows))) == set(api.__all__)


if __name__ == "__main__":
    for file, lines in SURFACES.items():
        text = "".join(f"{line}\n" for line in sorted(pinned(file) | set(lines())))
        (PINS / file).write_text(text, encoding="utf-8", newline="\n")
