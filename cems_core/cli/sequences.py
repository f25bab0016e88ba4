"""`cems sequence`."""

import time
from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.opening import Commands, OpenStation
from cems_core.cli.options import DryRunOption, JsonOption, StackArgument
from cems_core.cli.showing import say, show

if TYPE_CHECKING:
    from cems_core.control.sequences.runs import SequenceRun
    from cems_core.station.station import Station

commands = Commands(name="sequence", no_args_is_help=True)

_OVERRUN_SECONDS = 3600  # after which `--wait` no longer believes that the station is running


@commands.command(name="list")
def list_(station: OpenStation) -> None:
    """Show the sequences of the station file, and when each is next due."""
    from cems_core.control.sequences.listings import sequence_listing

    found = (each for stack in station.config.sequences.values() for each in stack.values())
    show(sequence_listing(station.now(), station.calendar), found, station.calendar)


@commands.command()
def run(
    station: OpenStation,
    stack: StackArgument,
    sequence: Annotated[str, typer.Argument(metavar="SEQUENCE", help="Its name in the station file.")],
    now: Annotated[bool, typer.Option("--now", help="At once, not when it costs the fewest hours.")] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="Follow it; exit 1 if it is aborted or fails.")
    ] = False,
    dry_run: DryRunOption = False,
) -> None:
    """Have the running station run a sequence, and say what that will cost."""
    from cems_core.control.sequences.runs import SequenceRun, named
    from cems_core.control.sequences.wording import plan_of
    from cems_core.runtime.commands import ask

    named(station, stack, sequence)
    arguments = {"stack": stack, "sequence": sequence, "when": "now" if now else "best", "dry_run": dry_run}
    planned = SequenceRun.from_json(ask(station, "run_sequence", arguments))
    typer.echo(plan_of(planned, station.calendar))
    if dry_run:
        say("试运行：没有启动。", "Dry run: nothing was started.")
    elif wait and not _follow(station, planned):
        raise typer.Exit(1)


@commands.command()
def abort(
    station: OpenStation,
    stack: StackArgument,
    sequence: Annotated[
        str | None, typer.Argument(metavar="[SEQUENCE]", help="Default: all of the stack's.")
    ] = None,
    valves_checked: Annotated[
        bool, typer.Option("--valves-checked", help="The valves were set to sampling by hand: stop trying.")
    ] = False,
) -> None:
    """Go back to sampling, or cancel a run that is waiting."""
    from cems_core.control.sequences.runs import SequenceRun
    from cems_core.control.sequences.wording import progress_of
    from cems_core.runtime.commands import ask

    arguments = {"stack": stack, "sequence": sequence, "valves_checked": valves_checked}
    for each in map(SequenceRun.from_json, ask(station, "abort_sequence", arguments)["runs"]):
        typer.echo(f"{each.key}: {progress_of(each)}")


@commands.command()
def status(station: OpenStation, as_json: JsonOption = False) -> None:
    """Show the present or last run of each sequence."""
    from cems_core.control.sequences.listings import RUNS
    from cems_core.control.sequences.runs import runs

    show(RUNS, runs(station), station.calendar, as_json)


def _follow(station: "Station", planned: "SequenceRun") -> bool:
    """Say each change, and at the end whether all went well."""
    from cems_core.control.sequences.runs import runs
    from cems_core.control.sequences.wording import progress_of

    said, changed = "", 0
    while True:
        current = next(each for each in runs(station) if each.key == planned.key)
        if (words := progress_of(current)) != said:
            typer.echo(said := words)
            changed = station.now()
        if current.over or current.stuck:
            return current.over and not current.problem and all(current.checks.values())
        if station.now() > max(changed, current.span.end) + _OVERRUN_SECONDS:
            say("没有进展。本站还在运行吗？", "Nothing is happening. Is the station still running?")
            return False
        time.sleep(0.2)
