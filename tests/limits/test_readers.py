"""`ChannelSettings.limit` is only the hourly limit, so code that reads it misses daily and window limits.

Read `limits` for all of them, `emission_limit` for one figure, or `hourly_limit` where only that one is meant.
"""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CHANNELS = re.compile(r"\bChannelSettings\b|\.pollutants\b|\bchannels(\[|\.(get|values|items)\()")


def readers(source):
    """The lines that read `.limit` of something that is named, annotated or bound as a channel's settings."""
    found = set()
    for function in (each for each in ast.walk(ast.parse(source)) if isinstance(each, ast.FunctionDef)):
        names = {"settings"}
        for node in ast.walk(function):
            match node:
                case ast.arg(arg=name, annotation=ast.expr() as origin) if CHANNELS.search(
                    ast.unparse(origin)
                ):
                    names.add(name)
                case (
                    ast.For(target=ast.Name(name), iter=origin)
                    | ast.comprehension(target=ast.Name(name), iter=origin)
                    | ast.Assign(targets=[ast.Name(name)], value=origin)
                    | ast.NamedExpr(target=ast.Name(name), value=origin)
                ) if CHANNELS.search(ast.unparse(origin)):
                    names.add(name)
        for node in ast.walk(function):
            if isinstance(node, ast.Attribute) and node.attr == "limit":
                owner = ast.unparse(node.value)
                if owner in names or owner.endswith(".settings") or CHANNELS.search(owner):
                    found.add(node.lineno)
    return found


@pytest.mark.parametrize(
    ("body", "lines"),
    [
        ("return value.settings.limit", {2}),
        ("return own.limit", {2}),
        ("return stack.channels['so2'].limit", {2}),
        ("return [each.limit for each in stack.pollutants]", {2}),
        ("return over.limit.bound, own.hourly_limit", set()),
    ],
)
def test_a_reader_is_recognised(body, lines):
    assert readers(f"def f(own: ChannelSettings):\n    {body}") == lines


def test_nothing_reads_the_hourly_limit_by_its_bare_name():
    found = set()
    for path in (
        *ROOT.glob("cems_core/**/*.py"),
        *ROOT.glob("plugins/**/*.py"),
        *ROOT.glob("cems_core/**/*.html"),
    ):
        text = path.read_text(encoding="utf-8")
        if re.search(r"\.limit\b", text) and (
            readers(text) if path.suffix == ".py" else re.search(r"settings\.limit\b", text)
        ):
            found.add(path.relative_to(ROOT).as_posix())
    assert found == set()
