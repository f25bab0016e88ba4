"""`cems centre stations`, `admit`, `refuse`, `edit` and `plants`."""

from typing import Annotated, Any, Literal

import typer

from cems_core.cli.opening import Commands, OpenCentre
from cems_core.cli.options import JsonOption, parse_pairs
from cems_core.cli.showing import say, show
from cems_core.model.errors import InputError

commands = Commands()

MnArgument = Annotated[str, typer.Argument(metavar="MN", help="The station's MN.")]
NameOption = Annotated[str | None, typer.Option(help="The stack's name.")]
PlantOption = Annotated[str | None, typer.Option(help="The plant that it belongs to.")]

_NONE = "none"


def _per_channel(flag: str, shape: str, help: str) -> object:
    return typer.Option(flag, metavar=f"CHANNEL={shape}", help=f"{help} CHANNEL={_NONE} removes it.")


@commands.command()
def stations(
    centre: OpenCentre,
    every: Annotated[bool, typer.Option("--all", help="Also those that wait, or were refused.")] = False,
    as_json: JsonOption = False,
) -> None:
    """List the stations, and when each was last heard."""
    from cems_core.centre.admin.listings import STATIONS
    from cems_core.centre.store.stations import Admission

    show(STATIONS, centre.stations(None if every else Admission.KNOWN).values(), centre.calendar, as_json)
    if not (every or as_json) and (waiting := len(centre.stations(Admission.WAITING))):
        say(
            f"另有 {waiting} 个站点等待审核。加 --all 查看，用 cems centre admit 接入。",
            f"{waiting} more wait for an administrator. --all lists them, and `cems centre admit` lets one in.",
            err=True,
        )


@commands.command()
def admit(centre: OpenCentre, mn: MnArgument, name: NameOption = None, plant: PlantOption = None) -> None:
    """Take a station's data from now on. It need not have been heard yet."""
    from cems_core.centre.admin import stations

    station = stations.admit(centre, mn, _given(name=name, plant=plant))
    say(f"已接入 {station.title}。", f"{station.title} is admitted.")
    if station.last_heard is None:
        say("尚未收到过它的报文。", "It has not been heard yet.")


@commands.command()
def refuse(centre: OpenCentre, mn: MnArgument) -> None:
    """Take no more of a station's data. What it has reported stays."""
    from cems_core.centre.admin import stations

    station = stations.refuse(centre, mn)
    say(f"已拒绝 {station.title}。", f"{station.title} is refused.")


@commands.command()
def edit(
    centre: OpenCentre,
    mn: MnArgument,
    name: NameOption = None,
    plant: PlantOption = None,
    time_label: Annotated[
        Literal["start", "end"] | None, typer.Option(help="Which end of its period a frame's time names.")
    ] = None,
    minute_interval: Annotated[int | None, typer.Option(help="The minutes in one minute frame.")] = None,
    limits: Annotated[list[str] | None, _per_channel("--limit", "NUMBER", "The limit of an hour.")] = None,
    daily_limits: Annotated[
        list[str] | None, _per_channel("--daily-limit", "NUMBER", "That of a day.")
    ] = None,
    units: Annotated[list[str] | None, _per_channel("--unit", "UNIT", "The unit that it sends.")] = None,
    password: Annotated[bool, typer.Option("--ask-password", help="Ask for its own password.")] = False,
    sm4_key: Annotated[bool, typer.Option("--ask-sm4-key", help="Ask for its own SM4 key.")] = False,
) -> None:
    """Change a station's settings. An empty name, plant, password or key removes it."""
    from cems_core.centre.admin import stations
    from cems_core.model.text import tr

    changes = _given(name=name, plant=plant, time_label=time_label, minute_interval=minute_interval)
    for key, given in (("limits", limits), ("daily_limits", daily_limits), ("units", units)):
        if pairs := parse_pairs(given, "CHANNEL=VALUE"):
            changes[key] = {channel: None if value == _NONE else value for channel, value in pairs.items()}
    centre.station(mn)
    for key, wanted, prompt in (
        ("password", password, tr("访问密码", "Password")),
        ("sm4_key", sm4_key, tr("SM4 密钥", "SM4 key")),
    ):
        if wanted:
            changes[key] = typer.prompt(prompt, "", hide_input=True, show_default=False) or None
    if not changes:
        raise InputError(
            "没有给出要修改的内容。请用 --help 查看选项。", "Nothing to change was given. See --help."
        )
    station = stations.edit(centre, mn, changes)
    say(f"已保存 {station.title}。", f"{station.title} is saved.")


@commands.command("adopt-limits")
def adopt_limits(centre: OpenCentre, mn: MnArgument) -> None:
    """Judge one of our own stations by the limits in its status report."""
    from cems_core.centre.admin import stations

    for each in stations.adopt_limits(centre, mn):
        say(f"已采用{each.name.zh}：{each.figure}", f"{each.name.en} is now {each.figure}.")


@commands.command()
def plants(
    centre: OpenCentre,
    name: Annotated[str | None, typer.Argument(metavar="[USER]", help="Default: list every user's.")] = None,
    chosen: Annotated[
        list[str] | None, typer.Argument(metavar="[PLANT...]", help="All that they may see.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Let the user see every plant.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Limit a user to some plants, or show who sees which."""
    from cems_core.admin.access.users import find_user
    from cems_core.centre.admin.listings import USERS_PLANTS
    from cems_core.centre.admin.plants import limit_user, users_plants

    if every and (chosen or not name):
        raise InputError(
            "--all 须与工号同用，且不能再列出企业。", "Give --all with a user, and with no plant."
        )
    user = find_user(centre, name) if name else None
    if user and (chosen or every):
        limit_user(centre, user.name, chosen or None)
    show(USERS_PLANTS, [each for each in users_plants(centre) if user in (None, each.user)], as_json=as_json)


def _given(**values: object) -> dict[str, Any]:
    return {key: None if value == "" else value for key, value in values.items() if value is not None}
