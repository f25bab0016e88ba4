"""`cems init`, `check` and `service`."""

import getpass
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.opening import Commands, StationFile
from cems_core.cli.options import output_option, parse_names
from cems_core.cli.showing import live_bounds, say, show, warn
from cems_core.model.errors import InputError
from cems_core.model.flue import FLOW, VELOCITY
from cems_core.model.limits import LimitLevel, Quantity
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.text import Text, tr

if TYPE_CHECKING:
    from cems_core.config import StationConfig
    from cems_core.model.platforms import Platform
    from cems_core.model.settings import ChannelSettings, StackSettings
    from cems_core.model.wiring import Device

commands = Commands()

_FACTORS = Listing[tuple[object, ...]](
    Column("stack", Text("排放口", "Stack"), 0),
    Column("mn", "MN", 1),
    Column("channel", Text("通道", "Channel"), 2),
    Column("code", Text("编码", "Code"), 3),
    Column("unit", Text("单位", "Unit"), 4),
    Column("decimals", Text("小数位", "Decimals"), 5),
)


@commands.command()
def init(
    file: StationFile,
    plugin: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="As `cems plugins list` shows them. Default: the first."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file, keeping a copy.")] = False,
    industry: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="A complete file for coal, cement, sinter, incinerator, voc, or another plugin's industry.",
        ),
    ] = None,
) -> None:
    """Write a commented station file."""
    from cems_core.config import loads
    from cems_core.config.industries import find_industry, industry_text
    from cems_core.config.template import starter_text, write_starter
    from cems_core.registry import discover

    registry = discover()
    path = file.path
    if industry is not None and plugin:
        raise InputError(
            "行业模板已选定插件。请只用 --industry 或 --plugin 之一。",
            "An industry chooses its own plugins. Give --industry or --plugin, not both.",
        )
    if industry is None:
        text = starter_text(registry, parse_names(plugin))
    else:
        text = industry_text(find_industry(registry, industry))
        loads(text, path, registry)  # it may need a plugin that is not installed
    if kept := write_starter(path, text, replace=force):
        say(f"原文件已留作 {kept}。", f"The old file is kept as {kept}.")
    if industry is not None:
        say(
            f"已写入 {path}。其中的限值和基准含氧量只是常见值，请核对排污许可证。\n"
            "可用 cems simulate 和 cems run 试运行；cems checklist 列出投运前还要做的事。",
            f"Wrote {path}. Its limits and reference O2 are only the usual ones: check them against your permit.\n"
            "Try it with `cems simulate` and `cems run`. `cems checklist` says what is left to do.",
        )
        return
    say(f"已写入 {path}。编辑后请运行 cems check。", f"Wrote {path}. Edit it, then run `cems check`.")
    if not plugin and registry.standards:
        first, names = next(iter(registry.standards)), ", ".join(registry.standards)
        say(
            f"其中启用了 {first}。要另选，请运行 cems init --force --plugin 名称（可选：{names}）。",
            f"It enables {first}. To choose among {names}, run `cems init --force --plugin NAME`.",
        )


@commands.command()
def check(file: StationFile) -> None:
    """Report every problem in the station file, or show what it sets up."""
    from cems_core.backups.keeping import weakness

    station = file.load()
    typer.echo(f"{station.name} ({station.calendar.zone.key})")
    typer.echo(tr("数据目录：", "Data folder: ") + str(station.data_dir))
    for stack in station.stacks.values():
        _show_stack(stack)
    if station.devices:
        _show_devices(station)
    for platform in station.platforms.values():
        _show_platform(platform)
    for output in station.outputs.values():
        sent = f"{', '.join(output.stacks)}: {', '.join(output.periods)}"
        say(
            f"\n输出 {output.name}（{output.output.label}）{sent}",
            f"\nOutput {output.name} ({output.output.label}), {sent}",
        )
    typer.echo()
    for warning in filter(None, (*station.warnings, weakness(station), *_database_warnings(station))):
        warn(warning)
    path = file.path
    say(f"{path} 检查通过。", f"{path} is valid.")


@commands.command()
def service(
    file: StationFile,
    output: Annotated[Path | None, output_option("Write it here, instead of printing it.")] = None,
    user: Annotated[str | None, typer.Option(help="The account to run as. Default: yours.")] = None,
    serial_group: Annotated[str, typer.Option(help="The group that may open serial ports.")] = "dialout",
    install: Annotated[
        bool, typer.Option("--install", help="On Windows: add the service, and start it.")
    ] = False,
    uninstall: Annotated[
        bool, typer.Option("--uninstall", help="On Windows: stop the service, and remove it.")
    ] = False,
    name: Annotated[str, typer.Option(help="The Windows service's name.")] = "cems",
) -> None:
    """Keep this station running: print a systemd unit, or install a Windows service."""
    from cems_core.admin.configuring.deployment import unit

    if install or uninstall:
        if (install and uninstall) or output or user:
            raise InputError(
                "--install 和 --uninstall 不能同用，也不能与 -o 或 --user 同用。服务的账户请在“服务”窗口中更改。",
                "Give one of --install and --uninstall, without -o or --user. Change the account in the Services window.",
            )
        _windows_service(file, name, install)
        return
    text = unit(file.load(), Path(sys.executable), user or getpass.getuser(), serial_group)
    if sys.platform == "win32":
        warn(
            tr(
                "这是 Linux 的单元文件。在 Windows 上请加 --install。",
                "This unit is for Linux. On Windows, add --install.",
            )
        )
    write_unit(text, output)


def write_unit(text: str, output: Path | None) -> None:
    if output is None:
        typer.echo(text, nl=False)
        return
    output.write_text(text, encoding="utf-8", newline="\n")
    start = f"systemctl daemon-reload && systemctl enable --now {output.name}"
    say(
        f"已写入 {output}。将它放在 /etc/systemd/system 中，然后运行：{start}",
        f"Wrote {output}. With it in /etc/systemd/system, run: {start}",
    )


def _windows_service(file: StationFile, name: str, install: bool) -> None:
    from cems_core.cli.windows import installing

    path = file.path.resolve()  # a mapped drive becomes its share: a service has no drive letters
    if not install:
        installing.remove(name, path)
        say(
            f"服务 {name} 已停止并删除，数据未动。",
            f"The service {name} is stopped and removed. The data stays.",
        )
        return
    installing.install(name, path, file.load().name)
    log = installing.log_of(path)
    say(
        f"服务 {name} 已启动，以后随 Windows 启动。本站是否已在运行，见 {log}。",
        f"The service {name} has started, and will start with Windows. {log} says when the station is running.",
    )


def _database_warnings(station: "StationConfig") -> list[Text | str]:
    """The file is valid or not whatever state the database is in."""
    from sqlalchemy.exc import DBAPIError

    from cems_core.station.left_behind import left_in_database
    from cems_core.station.losses import LostDataError

    try:
        return [each.message for each in left_in_database(station)]
    except LostDataError as error:
        return [str(error)]
    except (InputError, DBAPIError, OSError):
        return [
            Text(
                "无法读取数据库，未核对是否有排放口或平台被改名。",
                "The database cannot be read, so renamed stacks and platforms were not looked for.",
            )
        ]


def _show_stack(stack: "StackSettings") -> None:
    typer.echo(f"\n{stack.id} {stack.name}: {', '.join(stack.plugins) or tr('无插件', 'no plugin')}")
    listing: Listing[ChannelSettings] = Listing(
        Column("id", Text("通道", "Channel")),
        Column("label", Text("名称", "Name"), "channel.label"),
        Column("origin", Text("来源", "From"), lambda each: _origin(each, stack)),
        Column("reading", Text("读数", "Reading"), lambda each: list(_reading(each))),
        Column("full_scale", Text("量程", "Full scale")),
        Column("limit", Text("限值", "Limit"), words=_limits),
    )
    show(listing, stack.channels.values())


def _limits(each: "ChannelSettings", _: Naming) -> str | None:
    """Every limit of the permit, each but the usual ones under its name."""
    usual = [f"{bounds} {each.channel.unit}"] if (bounds := live_bounds(each)) else []
    others = (
        f"{one.label} {one.bound:.12g} {one.unit_on(each.channel)}"
        for one in each.limits
        if one.level == LimitLevel.PERMIT
        and not one.is_window
        and one != each.limit_on(Quantity.CONCENTRATION)
    )
    return "; ".join([*usual, *others]) or None


def _origin(each: "ChannelSettings", stack: "StackSettings") -> str:
    if each.source:
        return each.source
    if each.constant is not None:
        return tr("固定值", "constant") + f" {each.constant:.12g}"
    if average := each.average:
        members = ", ".join(average.members)
        return tr(f"{members} 的{average.label}", f"{average.label} of {members}")
    inputs = [term.channel for term in each.channel.terms]
    if each.id == FLOW.id and stack.area_m2:
        inputs = [VELOCITY.id]
    if wired := ", ".join(name for name in inputs if name in stack.channels and stack.channels[name].wired):
        return tr(f"由 {wired} 计算", f"derived from {wired}")
    return tr("仅导入", "import only")


def _reading(each: "ChannelSettings") -> Iterator[str]:
    yield each.unit
    if each.rated_mw:
        yield f"100 % = {each.rated_mw:.12g} MW"
    if each.expressed_as:
        yield tr(f"以 {each.expressed_as} 计", f"as {each.expressed_as}")
    if each.basis == "wet":
        yield tr("湿基", "wet")
    if each.conditions == "actual":
        yield tr("工况", "actual")
    if (each.slope, each.intercept) != (1, 0):
        yield f"×{each.slope:.12g} {each.intercept:+.12g}"


def _show_devices(station: "StationConfig") -> None:
    from cems_core.config.links import show_link

    listing: Listing[Device] = Listing(
        Column("id", Text("设备", "Device")),
        Column("driver", Text("驱动", "Driver"), "driver.id"),
        Column("link", Text("连接", "Link"), lambda device: show_link(device.link)),
        Column("unit_id", Text("站号", "Unit")),
        Column("poll_seconds", Text("周期 (s)", "Every (s)")),
        Column("points", Text("点位数", "Points"), lambda device: len(device.driver.point_names())),
    )
    typer.echo()
    show(listing, station.devices.values())


def _show_platform(platform: "Platform") -> None:
    guards = [name for name, used in (("TLS", platform.tls), ("SM4", platform.sm4_key)) if used]
    link = ", ".join([f"{platform.host}:{platform.port}", f"HJ 212-{platform.version}", *guards])
    allowed = ", ".join(sorted(platform.allow)) or tr("无", "nothing")
    say(
        f"\n平台 {platform.id}：{link}；允许更改：{allowed}",
        f"\nPlatform {platform.id}: {link}; may change: {allowed}",
    )
    factors = (
        (*((None, None) if row else (stack, mn)), name, factor.code, factor.unit, factor.decimals)
        for stack, mn in platform.mn.items()
        for row, (name, factor) in enumerate(platform.factors[stack].items())
    )
    show(_FACTORS, factors)
