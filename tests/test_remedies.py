"""Messages name no command or option themselves, and every remedy is a real command line."""

import ast
import re
import shlex
import subprocess
from pathlib import Path

import pytest
import typer

from cems_core.cli.app import COMMANDS, app
from cems_core.model import remedies
from cems_core.model.errors import InputError, RemediableError, located
from cems_core.model.remedies import Advice, Operation, Option
from cems_core.model.text import Text, speaking
from cems_core.model.troubles import Trouble

ROOT = Path(__file__).parents[1]
OPERATIONS = {name: each for name, each in vars(remedies).items() if isinstance(each, Operation)}
ALLOWED = {
    "cems_core/model/remedies.py",  # the command lines themselves
    "cems_core/admin/configuring/deployment.py",  # a systemd unit, which starts the station
    "cems_core/demo/plant.py:# cems demo: simulated data.",  # how the demo knows its own station file
}
SPELLED_OUT = re.compile(rf"\bcems ({'|'.join(COMMANDS)})(?![a-z])|(?<![a-z\d-])(?<!style=\")--[a-z]")


def sources(pattern):
    for folder in ("cems_core", "plugins"):
        for path in sorted((ROOT / folder).rglob(pattern)):
            if not (name := path.relative_to(ROOT).as_posix()).startswith("cems_core/cli/"):
                yield name, path.read_text(encoding="utf-8")


def nodes(kind):
    """Of every module outside `cli`, but for docstrings."""
    for name, text in sources("*.py"):
        every = list(ast.walk(ast.parse(text)))
        docstrings = {each.value for each in every if isinstance(each, ast.Expr) and kind is ast.Constant}
        yield from ((name, each) for each in every if isinstance(each, kind) and each not in docstrings)


def options_in_use():
    calls = (each for _, each in nodes(ast.Call) if getattr(each.func, "id", None) == "Option")
    return {each.args[0].value for each in calls}


def command_tree(command, context):
    yield command
    for name in command.list_commands(context) if hasattr(command, "list_commands") else ():
        yield from command_tree(command.get_command(context, name), context)


def parsed(line):
    """The parameters that the command line gives its command. Nothing is run."""
    program, *words = shlex.split(line)
    command = typer.main.get_command(app)
    context = typer.Context(command)
    while words and hasattr(command, "get_command"):
        command = command.get_command(context, words.pop(0))
    assert program == "cems"
    return command.make_context(program, words, parent=context).params


def test_no_message_outside_the_cli_spells_out_a_command_or_an_option():
    texts = [(name, each.value) for name, each in nodes(ast.Constant) if isinstance(each.value, str)]
    texts += [(name, text) for name, text in sources("*.html") if name.startswith("cems_core/web/")]
    found = [(name, text) for name, text in texts if SPELLED_OUT.search(text)]
    assert [(name, text) for name, text in found if not {name, f"{name}:{text}"} & ALLOWED] == []
    assert {each.partition(":")[0] for each in ALLOWED} == {name for name, _ in found}


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_is_a_command_line_that_parses(name):
    operation = OPERATIONS[name]
    arguments = {
        each: "7"
        if each in ("number", "check", "acceptance", "entry")
        else {"kind": "hour"}.get(each, f"a {each}")
        for each in re.findall(r"\{(\w+)", operation.usage)
    }
    given = repr(list(parsed(str(operation(**arguments))).values()))
    assert [value for value in arguments.values() if value not in given] == []


def test_an_operation_is_given_only_arguments_that_an_interface_uses():
    from cems_core.web.remedies import DESTINATIONS

    checked = 0
    for name, call in nodes(ast.Call):
        if operation := OPERATIONS.get(getattr(call.func, "id", None) or getattr(call.func, "attr", None)):
            used = operation.usage + "".join(
                each.address for each in DESTINATIONS if each.operation == operation
            )
            assert [each.arg for each in call.keywords if f"{{{each.arg}}}" not in used] == [], name
            checked += 1
    assert checked


def test_an_option_is_one_that_some_command_takes():
    root = typer.main.get_command(app)
    flags = {
        flag for each in command_tree(root, typer.Context(root)) for one in each.params for flag in one.opts
    }
    assert {"map", "full_scale"} < (used := options_in_use())
    assert {str(Option(name)) for name in used} - flags == set()


def test_an_argument_that_is_not_known_is_a_placeholder_or_left_out():
    assert str(remedies.RESTORE) == "cems restore FILE"
    assert str(remedies.SHOW_LOG(stack="A")) == "cems log --stack A"


@pytest.mark.parametrize(
    "word",
    [
        "窑尾",
        "a b",
        "it's",
        'say "so"',
        "$HOME",
        "`true`",
        "a;b|c&d",
        "*",
        "~",
        "",
        "C:\\my data\\",
        "a\\\\b",
        "{file}",
    ],
)
def test_a_shell_reads_a_users_text_back_as_one_word(word, program):
    line = str(remedies.PROBE(device=word)).replace("cems probe", "printf '<%s>'")
    assert subprocess.run([program("sh"), "-c", line], capture_output=True, text=True).stdout == f"<{word}>"


def test_a_windows_path_is_quoted_as_windows_reads_it_and_no_text_makes_a_second_line():
    assert str(remedies.RESTORE(file="D:\\my backups\\a.zip")) == 'cems restore "D:\\my backups\\a.zip"'
    assert str(Option("sheet", "a\nb")) == '--sheet "a b"'


@pytest.mark.parametrize(
    ("language", "shown"),
    [
        ("zh", "a.csv：请指定。选项：--map A=time、--keep-settings；命令：cems qa list A"),
        ("en", "a.csv: Say which. Option: --map A=time, --keep-settings; Command: cems qa list A"),
    ],
)
def test_an_error_is_complete_for_a_terminal_and_keeps_its_remedies_when_it_is_given_a_place(language, shown):
    offered = Option("map", "A=time"), Option("keep_settings"), remedies.LIST_CHECKS(stack="A")
    error = located(Text("a.csv", "a.csv"), RemediableError("请指定。", "Say which.", *offered).text)
    with speaking(language):
        assert str(error) == shown
    assert (error.text.words, error.text.remedies) == (Text("a.csv：请指定。", "a.csv: Say which."), offered)


def test_a_plugins_error_is_its_two_texts_and_no_more():
    assert InputError("不行", "no").text == Text("不行", "no")
    assert Advice.of(Text("不行", "no")).remedies == ()


def test_an_alarm_that_the_first_release_stored_keeps_its_text_and_has_a_remedy():
    old = Text(
        "设备 plc 无法读取。请用 cems probe plc 检查。",
        "The device plc cannot be read. Try `cems probe plc`.",
    )
    advice = Trouble(kind="device", subject="plc", message=old).advice
    assert (advice.zh, advice.en, advice.remedies) == (old.zh, old.en, (remedies.PROBE(device="plc"),))
