"""`cems centre users`: a station's commands, but a new user can be limited to some plants."""

from typing import Annotated

import typer

from cems_core.cli import users
from cems_core.cli.opening import Commands, OpenCentre
from cems_core.cli.showing import say
from cems_core.model.roles import Role

commands = Commands(name="users", help="The centre's users, and the API's tokens.", no_args_is_help=True)


@commands.command()
def add(
    centre: OpenCentre,
    name: users.NameArgument,
    role: users.RoleOption = None,
    plants: Annotated[
        list[str] | None, typer.Option("--plant", help="A plant that they may see. Default: every plant.")
    ] = None,
    from_stdin: users.StdinOption = False,
) -> None:
    """Add a user."""
    from cems_core.admin.access.users import valid_name
    from cems_core.centre.admin.plants import add_limited_user

    chosen = Role.named(role) if role else None
    user = add_limited_user(
        centre, valid_name(name), chosen, users.asked_password(from_stdin), plants or None
    )
    zh, en = ("、".join(plants), ", ".join(plants)) if plants else ("全部企业", "every plant")
    say(
        f"已新增{user.role.label} {user.name}，可见范围：{zh}。",
        f"Added {user.name} ({user.role.label}), who sees {en}.",
    )


commands.registered_commands += [
    each for each in users.commands.registered_commands if each.callback and each.callback.__name__ != "add"
]
commands.add_typer(users.token_commands)
