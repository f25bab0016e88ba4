"""`cems maintenance`."""

from typing import Annotated

import typer

from cems_core.cli.opening import Commands, OpenStation
from cems_core.cli.options import ReasonOption, StackArgument, parse_names
from cems_core.cli.showing import say, show
from cems_core.model.text import tr

commands = Commands(name="maintenance", no_args_is_help=True)


@commands.command()
def on(
    station: OpenStation,
    stack: StackArgument,
    reason: ReasonOption,
    channel: Annotated[
        list[str] | None, typer.Option(metavar="CHANNELS", help="Default: every channel.")
    ] = None,
) -> None:
    """Begin maintenance. It lasts until `off`, across restarts."""
    from cems_core.control.maintenance import begin, planned
    from cems_core.control.sequences.runs import interrupted

    aborted = interrupted(station, planned(station, stack, reason, parse_names(channel) or None))
    started = begin(station, stack, reason, parse_names(channel) or None)
    what = ", ".join(started.channels or ()) or tr("全部通道", "every channel")
    say(f"{stack} 进入维护状态：{what}。", f"{stack} is under maintenance: {what}.")
    for run in aborted:
        say(
            f"正在这些通道上运行的 {run.key} 因此中止。",
            f"That aborts {run.key}, which runs on those channels.",
        )


@commands.command()
def off(
    station: OpenStation,
    stack: StackArgument,
    number: Annotated[
        int | None, typer.Option(metavar="N", help="Which, as `status` shows. Default: your own.")
    ] = None,
) -> None:
    """End maintenance."""
    from cems_core.control.maintenance import UNDER_WAY, end, under_way

    minutes = (station.now() - end(station, stack, number).since) // 60
    say(f"{stack} 维护结束，历时 {minutes} 分钟。", f"Maintenance of {stack} ended after {minutes} min.")
    if others := under_way(station, stack):
        say("以下维护仍在进行：", "This is still under way:")
        show(UNDER_WAY, others, station.calendar)


@commands.command()
def status(station: OpenStation) -> None:
    """Show what is under maintenance."""
    from cems_core.control.maintenance import UNDER_WAY, under_way

    show(UNDER_WAY, under_way(station), station.calendar)
