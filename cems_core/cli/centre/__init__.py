"""`cems centre`. Each module here has a `Commands` named `commands`, which is listed below."""

import typer

from cems_core.cli.centre import demo, keeping, results, running, senders, stations, users
from cems_core.cli.options import ConfigOption

commands = typer.Typer(name="centre", no_args_is_help=True)
commands.add_typer(running.commands)
commands.add_typer(demo.commands)
commands.add_typer(stations.commands)
commands.add_typer(results.commands)
commands.add_typer(keeping.commands)
commands.add_typer(senders.commands)
commands.add_typer(users.commands)


@commands.callback()
def _before_any_command(context: typer.Context, config: ConfigOption = None) -> None:
    context.obj = config or context.obj
