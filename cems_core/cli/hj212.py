"""`cems hj212`: the group that the uplink's commands belong to."""

import typer

from cems_core.cli import hj212_copies, hj212_link, hj212_network, hj212_tools

commands = typer.Typer(name="hj212", no_args_is_help=True)

for module in (hj212_link, hj212_network, hj212_copies, hj212_tools):
    commands.add_typer(module.commands)
