"""The commands that keep going until they are stopped: run, simulate and demo."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.logs import log_files, logged
from cems_core.cli.opening import Commands, StationFile
from cems_core.cli.options import DurationOption
from cems_core.cli.showing import say, show
from cems_core.cli.stopping import StopRequest
from cems_core.model.errors import InputError
from cems_core.model.listing import Column, Listing
from cems_core.model.text import Text, tr

if TYPE_CHECKING:
    from cems_core.model.wiring import Device
    from cems_core.runtime.runtime import Runtime

commands = Commands()

_REDRAW_SECONDS = 2.0
_WATCHDOG_SECONDS = 5.0


@commands.command()
def run(
    file: StationFile,
    duration: DurationOption = None,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="The port of a new station's console, in an empty folder."),
    ] = None,
) -> None:
    """Run the station: poll the devices, store the data, close each period, and serve the console.

    In a folder with no station, it first offers a page that makes one.
    """
    with StopRequest() as stop, ExitStack() as running:
        from cems_core.admin.configuring.deployment import Supervisor
        from cems_core.service.service import WORKERS, Service
        from cems_core.station.opening import check_sound
        from cems_core.station.station import Station
        from cems_core.web.server import Console

        listener = None
        if not (file.is_named or file.path.exists()):
            from cems_core.cli.first_run import offer_first_run

            if not (listener := offer_first_run(file.path, stop, duration, port)):
                raise typer.Exit(2)
            running.enter_context(listener)
        elif port and port != file.load().web.port:
            raise InputError(
                "--port 只用于新建站点。已有站点的端口，请改站点文件中的 web.port。",
                "--port is only for a new station. Change this one's web.port in its station file.",
            )
        loaded, log = file.load(), logging.getLogger(__name__)
        running.enter_context(logged(loaded.calendar, logging.INFO))
        check_sound(loaded)
        station = running.enter_context(Station.open(loaded, locked=True))
        running.enter_context(log_files(loaded.calendar, loaded.data_dir / "logs"))
        for notice in station.notices:
            log.info(notice)
        name = loaded.name
        with Service(station, (*WORKERS, partial(Console, listener=listener))) as service:
            log.info(tr(f"{name} 正在运行，按 Ctrl+C 停止。", f"{name} is running. Ctrl+C stops it."))
            Supervisor().attend(service.is_alive, stop.every(_WATCHDOG_SECONDS, duration))
        log.info(tr(f"{name} 已停止。", f"{name} has stopped."))


@commands.command()
def simulate(
    file: StationFile,
    seed: Annotated[int, typer.Option(help="The same seed gives the same plant at the same time.")] = 0,
    duration: DurationOption = None,
) -> None:
    """Serve the station file's devices on this machine, with a simulated plant behind them."""
    with StopRequest() as stop:
        from cems_core.config.links import show_link
        from cems_core.sim.simulator import Simulator
        from cems_core.station.simulated import refuse_real_platforms, simulating

        loaded = file.load()
        refuse_real_platforms(loaded)
        with (
            logged(loaded.calendar, logging.WARNING),
            Simulator(loaded, seed=seed) as simulator,
            simulating(loaded),
        ):
            served: Listing[Device] = Listing(
                Column("id", Text("设备", "Device")),
                Column("link", Text("地址", "Address"), lambda device: show_link(device.link)),
                Column("unit_id", Text("从站号", "Unit")),
            )
            show(served, simulator.served)
            for name in sorted(set(loaded.devices) - {each.id for each in simulator.served}):
                note = tr(f"{name}：其驱动没有模拟器。", f"{name}: its driver has no simulator.")
                typer.echo(note, err=True)
            say(
                "正在模拟。请在另一个终端运行 cems run；按 Ctrl+C 停止。",
                "Simulating. Start `cems run` in another terminal. Ctrl+C stops.",
            )
            say(
                f"届时 {loaded.data_dir} 中的数据将永久标为模拟数据。",
                f"All data in {loaded.data_dir} is then marked as simulated, for good.",
            )
            stop.wait(duration)


@commands.command()
def demo(
    folder: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="Holds the demo's station file, data and reports.")
    ] = Path("cems-demo"),
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="The console's port, kept in the station file.")
    ] = None,
    duration: DurationOption = None,
) -> None:
    """Run a complete simulated plant: two stacks, five plugins, 40 days of history and live readings."""
    with StopRequest() as stop, ExitStack() as running:
        say("正在准备示例电厂及其历史数据……", "Preparing the demo plant and its history...")
        from cems_core.cli.live import live_view
        from cems_core.config.general import calendar_of
        from cems_core.demo.plant import running_demo
        from cems_core.runtime.present import latest

        running.enter_context(logged(calendar_of(folder / "station.toml"), logging.WARNING))
        plant = running.enter_context(running_demo(folder, port))
        config = plant.station.config
        say(f"站点文件：{config.path}", f"Station file: {config.path}")
        say("昨日的日报表：", "Yesterday's daily reports:")
        for report in plant.reports:
            typer.echo(f"  {report}")
        if plant.platform:
            where = f"127.0.0.1:{plant.platform.port}"
            say(
                f"正按 HJ 212 向本机的测试平台 {where} 上报。可用 cems hj212 log 查看报文。",
                f"Reporting by HJ 212 to a test platform on {where}. `cems hj212 log` shows the frames.",
            )
        if config.web.enabled:
            running.enter_context(_demo_console(plant.service.runtime, any_port=port is None))
        draw = running.enter_context(live_view(config, partial(latest, plant.service.runtime)))
        for _ in stop.every(_REDRAW_SECONDS, duration):
            draw(plant.station.clock.now())


@contextmanager
def _demo_console(runtime: "Runtime", any_port: bool) -> Iterator[None]:
    from cems_core.demo.plant import ADMINISTRATOR, fresh_password
    from cems_core.web.server import serving

    with serving(runtime, any_port) as address:
        password = fresh_password(runtime.station)
        say(
            f"\n操作界面：{address}\n  工号：{ADMINISTRATOR}\n  密码：{password}\n",
            f"\nConsole: {address}\n  Name: {ADMINISTRATOR}\n  Password: {password}\n",
        )
        yield
