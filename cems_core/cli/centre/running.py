"""`cems centre init` and `run`."""

import logging
from contextlib import ExitStack
from importlib.resources import files
from typing import Annotated

import typer

from cems_core.cli.logs import log_files, logged
from cems_core.cli.opening import CentreFile, Commands
from cems_core.cli.options import DurationOption
from cems_core.cli.showing import say
from cems_core.cli.stopping import StopRequest
from cems_core.model.errors import InputError
from cems_core.model.text import tr

commands = Commands()

ReceiveOnlyOption = Annotated[
    bool, typer.Option("--receive-only", help="A further receiver beside the main one, on PostgreSQL.")
]

_WATCHDOG_SECONDS = 5.0


@commands.command()
def init(file: CentreFile) -> None:
    """Write a commented centre.toml."""
    from cems_core.files.outputs import whole_file

    if file.path.exists():
        raise InputError(
            f"{file.path} 已存在，未作改动。请换一个文件夹，或用 --config 另起文件名。",
            f"{file.path} exists, and was left alone. Use another folder, or another name with --config.",
        )
    with whole_file(file.path) as stream:
        stream.write((files("cems_core.centre") / "centre.toml").read_bytes())
    say(
        f"已写入 {file.path}。请修改其中的名称和密码，再运行 cems centre users add 工号，然后 cems centre run。",
        f"Wrote {file.path}. Set its name and password. Next: cems centre users add NAME, then cems centre run.",
    )


@commands.command()
def run(
    file: CentreFile,
    receive_only: ReceiveOnlyOption = False,
    duration: DurationOption = None,
) -> None:
    """Run the centre: receive the stations' data, raise alarms, and serve the pages."""
    with StopRequest() as stop, ExitStack() as running:
        from cems_core.admin.configuring.deployment import Supervisor
        from cems_core.centre.centre import Centre
        from cems_core.centre.service import RECEIVING, CentreService

        loaded, log = file.load(), logging.getLogger(__name__)
        if receive_only and not loaded.database:
            raise InputError(
                "多个接收进程须共用 PostgreSQL。请设置 centre.database，或去掉 --receive-only。",
                "Several receivers need PostgreSQL. Set centre.database, or leave out --receive-only.",
            )
        running.enter_context(logged(loaded.calendar, logging.INFO))
        centre = running.enter_context(Centre.open(loaded, locked=not receive_only))
        if not receive_only:
            running.enter_context(log_files(loaded.calendar, loaded.data_dir / "logs"))
        for notice in (*loaded.warnings, *centre.notices):
            log.warning("%s", notice)
        name = loaded.name
        with CentreService(centre, RECEIVING, ()) if receive_only else CentreService(centre) as service:
            log.info(tr(f"{name} 正在运行，按 Ctrl+C 停止。", f"{name} is running. Ctrl+C stops it."))
            Supervisor().attend(service.is_alive, stop.every(_WATCHDOG_SECONDS, duration))
        log.info(tr(f"{name} 已停止。", f"{name} has stopped."))
