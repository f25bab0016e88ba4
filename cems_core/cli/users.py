"""`cems users`."""

import sys
from typing import Annotated

import typer

from cems_core.cli.opening import Commands, OpenSite
from cems_core.cli.showing import say, show
from cems_core.model.roles import Role
from cems_core.model.text import tr

commands = Commands(name="users", no_args_is_help=True)
token_commands = Commands(name="tokens", help="The API's bearer tokens.", no_args_is_help=True)
commands.add_typer(token_commands)

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="The name that they log in with.")]
TokenArgument = Annotated[str, typer.Argument(metavar="NAME", help="What the token is for, such as dcs.")]
RoleOption = Annotated[
    str | None,
    typer.Option(metavar="admin|operator|viewer", help="Default: admin for the first user, else viewer."),
]
StdinOption = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input instead of asking.")
]


@commands.command()
def add(
    station: OpenSite,
    name: NameArgument,
    role: RoleOption = None,
    from_stdin: StdinOption = False,
) -> None:
    """Add a user."""
    from cems_core.admin.access.users import add_user, valid_name

    chosen = Role.named(role) if role else None
    user = add_user(station, valid_name(name), chosen, asked_password(from_stdin))
    say(f"已新增{user.role.label} {user.name}。", f"Added {user.name} ({user.role.label}).")


@commands.command("list")
def list_users(station: OpenSite) -> None:
    """Show the users."""
    from cems_core.admin.access.users import USER_LISTING, users

    show(USER_LISTING, users(station))


@commands.command()
def passwd(station: OpenSite, name: NameArgument, from_stdin: StdinOption = False) -> None:
    """Set a user's password, and end their sessions."""
    from cems_core.admin.access.users import find_user, set_password

    set_password(station, find_user(station, name).name, asked_password(from_stdin))
    say(f"已修改 {name} 的密码。", f"The password of {name} is changed.")


@commands.command("role")
def change_role(
    station: OpenSite,
    name: NameArgument,
    role: Annotated[str, typer.Argument(metavar="ROLE", help="admin, operator or viewer.")],
) -> None:
    """Change a user's role, and end their sessions."""
    from cems_core.admin.access.users import set_role

    set_role(station, name, chosen := Role.named(role))
    typer.echo(f"{name}: {chosen.label}")


@commands.command()
def disable(station: OpenSite, name: NameArgument) -> None:
    """Shut a user out at once."""
    from cems_core.admin.access.users import set_enabled

    set_enabled(station, name, False)
    say(f"已停用 {name}。", f"{name} is disabled.")


@commands.command()
def enable(station: OpenSite, name: NameArgument) -> None:
    """Let a disabled user log in again."""
    from cems_core.admin.access.users import set_enabled

    set_enabled(station, name, True)
    say(f"已启用 {name}。", f"{name} is enabled.")


@token_commands.command("add")
def add_token(station: OpenSite, name: TokenArgument) -> None:
    """Issue a token, and print it this once."""
    from cems_core.admin.access.tokens import issue

    typer.echo(issue(station, name))
    say("请立即复制。此令牌只显示这一次。", "Copy it now. This token is shown only once.", err=True)


@token_commands.command("list")
def list_tokens(station: OpenSite) -> None:
    """Show the tokens' names."""
    from cems_core.admin.access.tokens import TOKEN_LISTING, tokens

    show(TOKEN_LISTING, tokens(station), station.calendar)


@token_commands.command("revoke")
def revoke_token(station: OpenSite, name: TokenArgument) -> None:
    """Make a token useless at once."""
    from cems_core.admin.access.tokens import revoke

    revoke(station, name)
    say(f"已吊销令牌 {name}。", f"The token {name} is revoked.")


def asked_password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt(tr("密码", "Password"), hide_input=True, confirmation_prompt=True))
