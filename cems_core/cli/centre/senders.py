"""`cems centre senders`."""

from typing import Annotated

import typer

from cems_core.cli.opening import Commands, OpenCentre
from cems_core.cli.options import JsonOption
from cems_core.cli.showing import say, show

commands = Commands(
    name="senders",
    help="Our own stations' tokens, and the histories of their audit logs.",
    no_args_is_help=True,
)

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="Your name for the station's computer.")]


@commands.command()
def issue(
    centre: OpenCentre,
    name: NameArgument,
    mns: Annotated[list[str], typer.Argument(metavar="MN...", help="The stacks that it may speak for.")],
) -> None:
    """Issue a station's token, and print it this once."""
    from cems_core.centre.statuses import senders

    typer.echo(senders.issue(centre, name, mns))
    say(
        "请立即复制到站点文件的 centre.token。此令牌只显示这一次。",
        "Copy it now, to centre.token in the station file. It is shown only once.",
        err=True,
    )


@commands.command()
def revoke(centre: OpenCentre, name: NameArgument) -> None:
    """Make a station's token useless at once. Its heads are kept."""
    from cems_core.centre.statuses import senders

    senders.revoke(centre, name)
    say(f"已吊销 {name} 的令牌。", f"The token of {name} is revoked.")


@commands.command("list")
def list_senders(centre: OpenCentre, as_json: JsonOption = False) -> None:
    """Show who has a token, and when each last reported."""
    from cems_core.centre.statuses.senders import SENDER_LISTING, senders

    show(SENDER_LISTING, list(senders(centre).values()), centre.calendar, as_json=as_json)


@commands.command()
def heads(centre: OpenCentre, name: NameArgument, as_json: JsonOption = False) -> None:
    """Show every head that a station has sent, as `cems verify --head` takes them."""
    from cems_core.centre.statuses import histories

    show(histories.HEAD_LISTING, histories.heads(centre, name), centre.calendar, as_json=as_json)


@commands.command()
def breaks(centre: OpenCentre, as_json: JsonOption = False) -> None:
    """Show each time that a station's audit log was found changed."""
    from cems_core.centre.statuses import histories

    show(histories.BREAK_LISTING, list(histories.breaks(centre)), centre.calendar, as_json=as_json)


@commands.command()
def accept(
    centre: OpenCentre,
    name: NameArgument,
    number: Annotated[
        int, typer.Argument(metavar="NUMBER", help="Of the break. Earlier ones are accepted too.")
    ],
    reason: Annotated[str, typer.Option(help="Why its history changed.")],
) -> None:
    """Accept a station's new history, which ends the alarm. The old heads are kept."""
    from cems_core.centre.statuses import histories

    histories.accept(centre, name, number, reason)
    say(f"已认可 {name} 的新日志。", f"The new history of {name} is accepted.")
