"""Gathers the commands, and turns bad input into one plain message."""

import io
import locale
import os
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from cems_core.cli.options import ConfigOption
from cems_core.model.errors import InputError
from cems_core.model.text import Language, set_process_language

# Each command's module, which has a Typer named `commands`, and its line in the help. A group's help is that line.
COMMANDS = {
    "run": (
        "running",
        "Run the station: poll the devices, store the data, close each period, and serve the console.",
    ),
    "simulate": (
        "running",
        "Serve the station file's devices on this machine, with a simulated plant behind them.",
    ),
    "demo": (
        "running",
        "Run a complete simulated plant: two stacks, five plugins, 40 days of history and live readings.",
    ),
    "init": ("setup", "Write a commented station file."),
    "check": ("setup", "Report every problem in the station file, or show what it sets up."),
    "checklist": ("checklist", "List what is still to do before a stack goes into service."),
    "probe": ("probe", "Read a device once."),
    "plugins": ("plugins", "The installed standards, drivers, reports and outputs."),
    "import": ("importing", "Load readings, and compute all that follows."),
    "export": ("results", "Write a stack's minutes, hours, days or months as CSV, XLSX or JSON."),
    "report": ("results", "Fill in a statutory form, or list minutes or exceedances, ready to print."),
    "explain": ("explain", "Derive a result step by step."),
    "log": ("audit", "Show the audit log: who changed what, and when."),
    "verify": ("audit", "Check the log, the raw data and every result."),
    "capture": ("capture", "Show a quarter's capture rates, and the year's tonnes against the permit."),
    "exceedances": (
        "exceedances",
        "List the windows, hours and days that broke a limit, exempt ones included.",
    ),
    "compare": ("comparing", "Compare the platform's export with a stack's record. It stores nothing."),
    "cross-check": (
        "cross_checks",
        "Lay a year's monitored mass beside a total worked out another way, such as from fuel.",
    ),
    "tax": ("tax", "Work out a quarter's environmental protection tax, as a worksheet."),
    "statistics": (
        "statistics",
        "Show the hourly statistics of the permit's execution report, or write that report.",
    ),
    "cause": ("statistics", "Record the cause of the exceedances in a span. No result changes."),
    "mark": ("marks", "Lay a flag or a state over a span."),
    "marks": ("marks", "List a stack's marks, withdrawn ones included."),
    "states": (
        "operating_states",
        "Show a stack's operating states, their allowances and spells, and the gaps that wait for a mark.",
    ),
    "allowances": (
        "operating_states",
        "Show what is used and left of each allowance, now or at the end of a period.",
    ),
    "withdraw": ("marks", "Take back a mark, an import or another record."),
    "recompute": ("marks", "Rebuild a span from the raw data, by today's station file."),
    "reference": ("references", "Reference-method results for a fault or a repair."),
    "qa": ("qa", "Quality assurance: tests, calibrations and campaigns."),
    "hj212": ("hj212", "The uplink to the regulator."),
    "outputs": ("outputs", "Show what each output is still owed, its last success and its problem."),
    "modbus": ("modbus", "The register map of the values that a DCS can read."),
    "maintenance": ("maintenance", "Flag live data M while work is done."),
    "sequence": ("sequences", "Calibrations, checks and blow-backs."),
    "heating": ("heating", "Show each heated or cooled zone: its temperature, requirement and state."),
    "alarms": ("alarms", "Show the alarms that are active or not yet acknowledged."),
    "upkeep": ("upkeep", "Inspections, repairs, consumables and gas cylinders."),
    "review": ("quarter", "List what stands between a quarter and sign-off, or sign it."),
    "bundle": (
        "quarter",
        "Gather what an inspector asks for: the parameter sheet, and a span's data, marks, checks and log.",
    ),
    "prune": ("database", "Remove the raw data and alarms that are past their retention."),
    "service": ("setup", "Keep this station running: print a systemd unit, or install a Windows service."),
    "move-database": (
        "database",
        "Copy a stopped station's data from SQLite into an empty PostgreSQL database.",
    ),
    "claim-database": ("database", "Take over a station's PostgreSQL data on a new machine."),
    "clock": ("clock", "Show whether the station believes this computer's clock."),
    "backup": ("backups", "Save the database, the station file and the signed quarters in one checked file."),
    "restore": ("backups", "Bring a backup back, here or on a new machine. What it replaces is kept."),
    "accept-loss": ("backups", "Go on with a database that has lost data, and log that."),
    "users": ("users", "The console's users, and the API's tokens."),
    "centre": ("centre", "A centre to which many stations report: one morning page for all their stacks."),
}

# The help lists the commands under these tasks. Each command is in one.
TASKS = {
    "Try it": ("demo", "simulate"),
    "Set a station up": ("init", "check", "probe", "plugins", "checklist", "users", "service"),
    "Run it": ("run", "alarms", "maintenance", "sequence", "heating", "hj212", "modbus", "outputs"),
    "Assure quality": ("qa", "upkeep"),
    "Load and correct data": ("import", "mark", "marks", "reference", "cause", "withdraw", "recompute"),
    "Look at results": ("export", "explain", "capture", "exceedances", "states", "allowances"),
    "Report": ("report", "statistics", "tax", "review", "bundle"),
    "Audit": ("log", "verify", "compare", "cross-check"),
    "Keep the data safe": (
        "backup",
        "restore",
        "prune",
        "clock",
        "accept-loss",
        "move-database",
        "claim-database",
    ),
    "Watch many stations": ("centre",),
}


class _Commands(TyperGroup):
    """Loads a module only for the command that is used: building them all takes a third of a second."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        module, summary = COMMANDS[cmd_name]
        holder = typer.Typer(rich_markup_mode=None)
        holder.add_typer(import_module(f"cems_core.cli.{module}").commands)
        command = typer.main.get_group(holder).commands[cmd_name]
        command.help = command.help or summary
        return command

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), COMMANDS[name][1]) for name in names])

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (BrokenPipeError, typer.Exit, typer.Abort):
            raise
        except InputError as error:
            typer.echo(str(error), err=True)
        except OSError as error:
            typer.echo(f"{error.filename}: {error.strerror}" if error.filename else str(error), err=True)
        except Exception as error:
            from cems_core.store.faults import fault_of

            if not (fault := fault_of(error)):
                raise
            typer.echo(str(fault), err=True)
        raise typer.Exit(2)


app = typer.Typer(
    cls=_Commands,
    help="Continuous emission monitoring for Chinese stacks. Start with `cems demo`, or `cems run` in an empty folder.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"cems {version('cems-core')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    config: ConfigOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    set_process_language(preferred_language())
    context.obj = config


def preferred_language() -> Language:
    named = next(filter(None, map(os.environ.get, ("CEMS_LANG", "LC_ALL", "LANG"))), None)
    return "zh" if (named or locale.getlocale()[0] or "").lower().startswith(("zh", "chinese")) else "en"


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a terminal in GBK has no superscript 3
    app(prog_name="cems")
