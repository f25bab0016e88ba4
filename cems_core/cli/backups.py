"""`cems backup`, `restore` and `accept-loss`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.opening import Commands, SiteFile, StationFile
from cems_core.cli.options import SqliteOption, output_option
from cems_core.cli.showing import progress_bar, say, show, warn
from cems_core.model.errors import InputError
from cems_core.model.text import tr

if TYPE_CHECKING:
    from cems_core.admin.restoring import Restored
    from cems_core.config.site import SiteConfig

commands = Commands()


@commands.command()
def backup(
    file: SiteFile,
    output: Annotated[Path | None, output_option("A new file or a folder. Default: backup_dir.")] = None,
    listing: Annotated[bool, typer.Option("--list", help="Show the backups, and make none.")] = False,
) -> None:
    """Save the database, the station file and the signed quarters in one checked file."""
    from cems_core.admin.backing_up import back_up
    from cems_core.backups.keeping import weakness

    if listing:
        _list(file.load())
        return
    station = file.open()
    with progress_bar(tr("正在备份", "Backing up")) as progress:
        made = back_up(station, output and output.absolute(), progress)
    typer.echo(tr("已备份并校验：", "Backed up and checked: ") + f"{made.path} ({made.size_in_words})")
    if not output and (weak := weakness(station.config)):
        warn(weak)


@commands.command()
def restore(
    station_file: StationFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup.")],
    sqlite: SqliteOption = False,
) -> None:
    """Bring a backup back, here or on a new machine. What it replaces is kept."""
    from cems_core.admin import restoring
    from cems_core.config import load

    with progress_bar(tr("正在恢复", "Restoring")):
        done = restoring.restore(file, station_file.path, sqlite=sqlite)
    show_files(done)
    _show_consequences(done.site.calendar.show(done.made_at))
    if done.missing_secrets:
        typer.echo(f"\n{done.missing_secrets}", err=True)
    try:
        load(done.site.path)
    except InputError as error:
        typer.echo(tr("\n运行前请先修正：\n", "\nMend this before you run it:\n") + str(error), err=True)


@commands.command("accept-loss")
def accept(file: StationFile) -> None:
    """Go on with a database that has lost data, and log that."""
    from cems_core.admin.accepting_loss import accept_loss

    kept = accept_loss(file.load())
    say(
        f"数据丢失已记入日志，丢失的时段按缺失（Md）处理。原文件保留在 {kept}。接下来：cems verify，然后 cems run。",
        f"The loss is in the log, and the lost time counts as missing (Md). The files as they were found are in "
        f"{kept}. Next: cems verify, then cems run.",
    )


def _list(config: "SiteConfig") -> None:
    from cems_core.backups.keeping import BACKUPS, backups, folder_of

    if found := backups(config):
        show(BACKUPS, found, config.calendar)
    else:
        say(f"{folder_of(config)} 中没有备份。", f"There is no backup in {folder_of(config)}.")


def show_files(done: "Restored") -> None:
    site, when = done.site, done.site.calendar.show(done.made_at)
    place = "PostgreSQL" if site.database else site.data_dir
    say(f"已把 {site.name} 恢复到 {when} 的状态：{place}", f"Restored {site.name} as of {when} into {place}")
    if done.flawed:
        say(
            "该备份在制作时就未通过校验，其中的损坏也一并恢复了。请用 cems verify 查看，或改用更早的备份。",
            "This backup did not verify when it was made, so its damage is back too. See `cems verify`, or "
            "restore an earlier one.",
        )
    if done.brought_file and site.table == "centre":
        say(
            f"{site.path} 取自备份。请核对其中的 backup_dir 和监听地址。",
            f"{site.path} is the backup's. Look over its backup_dir and addresses.",
        )
    elif done.brought_file:
        say(
            f"站点文件 {site.path} 取自备份。请核对其中的 backup_dir 和串口。",
            f"The station file {site.path} is the backup's. Look over its backup_dir and serial ports.",
        )
    if done.other_file:
        say(
            f"现有站点文件继续使用，其改动从现在起生效。备份中的站点文件与它不同：{done.other_file}",
            f"Your station file stays, and its changes apply from now. The backup's differs: {done.other_file}",
        )
    if done.kept:
        say(f"被替换的内容保留在 {done.kept}", f"What was replaced is kept in {done.kept}")


def _show_consequences(when: str) -> None:
    say(
        f"\n{when} 之后的数据和记录不在其中：这段时间按缺失（Md）处理，标记、检测和签发须重新录入。\n"
        "平台：这段时间的数据不会自动上报，因为平台可能已经收到；如需补传，请用 cems hj212 resend。"
        "不要让两台机器用同一个 MN 上报。\n"
        "用户：所有人须重新登录。用户、密码和令牌都回到备份时的状态，此后停用或吊销的须再做一次。\n"
        "接下来：cems verify，然后 cems run。",
        f"\nNothing after {when} is in it: that time counts as missing (Md), and its marks, checks and "
        "sign-offs must be entered again.\n"
        "Platforms: that time is not uploaded, since a platform may hold it already. To send it, use "
        "`cems hj212 resend`. Never let two "
        "machines report under one MN.\n"
        "Users: everyone must log in again. Users, passwords and tokens are as they were then, so disable "
        "or revoke again any that you have since.\n"
        "Next: cems verify, then cems run.",
    )
