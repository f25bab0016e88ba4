import subprocess
import sys
import tomllib
from pathlib import Path

import typer

from cems_core.cli.app import COMMANDS, TASKS, app

CEMS = typer.main.get_command(app)

# Names that mean something else from command to command. Any other has one default and help.
OWN_MEANING = {
    "--name",
    *("--all", "--channel", "--dir", "--format", "--full-scale", "--kind", "--limit", "--note", "--output"),
    "--number",  # of a cylinder, or of someone's maintenance
    "--plant",  # of a station, or one of those that a user may see
    "--detail",  # of a check's form, or of a campaign's report
    *("--plugin", "--port", "--quantity", "--reason", "--start", "--test", "--time", "--unit"),
}


def parameters(command=CEMS):
    yield from command.params
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from parameters(command.get_command(None, name))


def test_an_option_is_the_same_in_every_command_and_all_have_help():
    shapes = {}
    for each in parameters():
        assert each.help, each.name
        if each.param_type_name == "option":
            shape = (each.metavar, each.default, each.multiple, each.help)
            shapes.setdefault(each.opts[0], set()).add(shape)
    assert {name for name, found in shapes.items() if len(found) > 1} == OWN_MEANING


def test_the_list_of_commands_says_what_each_says_of_itself():
    for name, (_, summary) in COMMANDS.items():
        assert CEMS.get_command(None, name).help.startswith(summary)


def test_the_help_lists_each_command_under_one_task(cems):
    assert sorted(name for names in TASKS.values() for name in names) == sorted(COMMANDS)
    assert "Try it:\n  demo " in cems("--help").stdout


def test_help_loads_none_of_the_large_libraries():
    command = [sys.executable, "-X", "importtime", "-m", "cems_core", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert loaded & {"typer", "polars", "pydantic", "rich", "sqlalchemy"} == {"typer"}


def test_the_version_is_the_projects_and_needs_no_station(cems):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    assert cems("--version").stdout == f"cems {project['project']['version']}\n"
