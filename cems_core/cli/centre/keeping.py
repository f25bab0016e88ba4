"""`cems centre backup`, `restore`, `accept-loss`, `log`, `prune` and `service`."""

import getpass
import sys
from pathlib import Path
from typing import Annotated

import typer

from cems_core.cli import backups
from cems_core.cli.centre.running import ReceiveOnlyOption
from cems_core.cli.opening import CentreFile, Commands, OpenCentre
from cems_core.cli.options import DryRunOption, SpanOption, SqliteOption, output_option
from cems_core.cli.showing import progress_bar, say, show
from cems_core.model.periods import ALWAYS
from cems_core.model.text import tr

commands = Commands()
commands.command(help="Save the database and centre.toml in one checked file.")(backups.backup)


@commands.command()
def restore(
    centre_file: CentreFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup.")],
    sqlite: SqliteOption = False,
) -> None:
    """Bring a backup back, here or on a new machine. What it replaces is kept."""
    from cems_core.admin import restoring
    from cems_core.centre.admin.restoring import CENTRE

    with progress_bar(tr("正在恢复", "Restoring")):
        done = restoring.restore(file, centre_file.path, sqlite=sqlite, application=CENTRE)
    backups.show_files(done)
    say(
        "\n备份之后收到的数据不在其中。站点、用户、可见范围和令牌都回到备份时的状态，此后的改动须再做一次；"
        "所有人须重新登录。\n接下来：cems centre run。",
        "\nWhat came after the backup is not in it. Stations, users, their plants and tokens are as they were "
        "then, so make any later change again. Everyone must log in again.\nNext: cems centre run.",
    )


@commands.command("accept-loss")
def accept_loss(file: CentreFile) -> None:
    """Go on with a database that has lost data, and log that."""
    from cems_core.admin import accepting_loss
    from cems_core.centre.centre import Centre
    from cems_core.centre.store.schema import FORMATS

    config = file.load()
    kept = accepting_loss.accept_loss_of(config, lambda: Centre.open(config), formats=FORMATS)
    say(
        f"数据丢失已记入日志，原文件保留在 {kept}。请核对站点、用户和令牌。接下来：cems centre run。",
        f"The loss is in the log, and the files as they were found are in {kept}. "
        "Look over the stations, users and tokens. Next: cems centre run.",
    )


@commands.command()
def log(centre: OpenCentre, span: SpanOption = ALWAYS) -> None:
    """Show the centre's audit log: who changed which station, user or token."""
    from cems_core.records.audit import log_line
    from cems_core.records.listings import LOG
    from cems_core.store import journal

    with centre.database.read() as connection:
        entries = journal.entries(connection, journal.kinds(connection), span=span)
    show(LOG, [log_line(each, centre.calendar) for each in entries], centre.calendar)


@commands.command()
def prune(centre: OpenCentre, dry_run: DryRunOption = False) -> None:
    """Remove the reports and alarms that are past their retention."""
    from cems_core.centre.admin import retention

    removed = retention.prune(centre, dry_run)
    minutes, hours, days, alarms = (removed[each] for each in ("minute", "hour", "day", "alarm"))
    say(
        f"{'将' if dry_run else '已'}清理分钟数据 {minutes} 帧、小时数据 {hours} 帧、日数据 {days} 帧、报警 {alarms} 条。",
        f"{'Would prune' if dry_run else 'Pruned'} {minutes} minute, {hours} hour and {days} day frames, "
        f"and {alarms} alarms.",
    )
    if verdicts := removed["verdict"]:
        say(f"另有 {verdicts} 天的现场判定。", f"Also {verdicts} day(s) of the sites' verdicts.")


@commands.command()
def service(
    file: CentreFile,
    output: Annotated[Path | None, output_option("Write it here, instead of printing it.")] = None,
    user: Annotated[str | None, typer.Option(help="The account to run as. Default: yours.")] = None,
    receive_only: ReceiveOnlyOption = False,
) -> None:
    """Keep the centre running: print a systemd unit."""
    from cems_core.admin.configuring.deployment import capabilities_for, site_unit
    from cems_core.cli.setup import write_unit

    config, command = file.load(), "centre run --receive-only" if receive_only else "centre run"
    ports = [
        config.receiver.port,
        *filter(None, [config.receiver.tls_port]),
        *([config.web.port] if config.web.enabled and not receive_only else []),
    ]
    account = user or getpass.getuser()
    write_unit(
        site_unit(config, Path(sys.executable), account, None, command, capabilities_for(ports)), output
    )
