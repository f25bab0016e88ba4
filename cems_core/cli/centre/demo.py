"""`cems centre demo`."""

import logging
from contextlib import ExitStack
from typing import Annotated

import typer

from cems_core.cli.logs import logged
from cems_core.cli.opening import Commands
from cems_core.cli.options import DurationOption
from cems_core.cli.showing import say
from cems_core.cli.stopping import StopRequest

commands = Commands()


@commands.command()
def demo(
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="The pages' port.")] = None,
    duration: DurationOption = None,
) -> None:
    """Run a centre with thirty simulated stations, a few of them in trouble. It keeps nothing."""
    with StopRequest() as stop, ExitStack() as running:
        say(
            "正在准备 30 个模拟站点及其历史数据……", "Preparing thirty simulated stations and their history..."
        )
        from cems_core.centre.config import CentreWeb
        from cems_core.centre.demo.running import SECONDS, running_demo
        from cems_core.centre.web.app import create_app
        from cems_core.demo.plant import ADMINISTRATOR, fresh_password
        from cems_core.web.server import serving

        fleet = running.enter_context(running_demo(port or CentreWeb().port))
        centre = fleet.service.centre
        running.enter_context(logged(centre.calendar, logging.WARNING))
        address = running.enter_context(serving(fleet.service.runtime, port is None, application=create_app))
        password = fresh_password(centre)
        say(
            f"\n每日总览：{address}\n  工号：{ADMINISTRATOR}\n  密码：{password}\n\n按 Ctrl+C 停止，模拟数据随之删除。",
            f"\nMorning page: {address}\n  Name: {ADMINISTRATOR}\n  Password: {password}\n\n"
            "Ctrl+C stops it, and deletes its data.",
        )
        for _ in stop.every(SECONDS, duration):
            fleet.report()
