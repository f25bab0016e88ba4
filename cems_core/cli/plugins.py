"""`cems plugins`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.options import JsonOption
from cems_core.cli.showing import show_json, show_table
from cems_core.model.errors import InputError
from cems_core.model.text import tr

if TYPE_CHECKING:
    from cems_core.registry import Registry

commands = typer.Typer(name="plugins", no_args_is_help=True)


@commands.command("list")
def list_plugins(as_json: JsonOption = False) -> None:
    """Show each standard and driver, and any plugin that failed to load."""
    from cems_core.registry import discover

    registry = discover()
    if as_json:
        show_json(_described(registry))
        return
    show_table(
        tr("插件|名称|通道|标准", "Plugin|Name|Channels|Standard").split("|"),
        (
            (each.id, each.label, " ".join(channel.id for channel in each.channels), each.document)
            for each in registry.standards.values()
        ),
    )
    typer.echo()
    show_table(
        tr("驱动|名称", "Driver|Name").split("|"),
        ((each.id, each.label) for each in registry.drivers.values()),
    )
    for failure in registry.failures:
        lead = tr(f"插件 {failure.plugin} 加载失败：", f"The plugin {failure.plugin} failed to load: ")
        typer.echo(lead + str(failure.cause), err=True)


@commands.command("map")
def show_map(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A plugin, as `cems plugins list` names it.")],
) -> None:
    """Print a plugin's commented Modbus site map, to paste into the station file and fill in."""
    from cems_core.registry import discover

    maps = {each.id: each.site_map for each in discover().standards.values() if each.site_map}
    if name not in maps:
        choices = ", ".join(maps)
        raise InputError(
            f"没有 {name} 的点表模板。可选：{choices}。",
            f"There is no site map for {name}. Choose from: {choices}.",
        )
    typer.echo(maps[name].read_text(encoding="utf-8"), nl=False)


@commands.command("new")
def new(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The id of the plugin and of its channel, such as hcl.")
    ],
    folder: Annotated[
        Path | None, typer.Option("--dir", metavar="DIR", help="A new or empty folder. Default: cems-NAME.")
    ] = None,
) -> None:
    """Write an installable plugin package, with a standard, a driver, its emulator, a report and tests."""
    from cems_core.testing.scaffold import new_plugin

    folder = new_plugin(name, folder)
    typer.echo(
        tr(
            f"已写入 {folder}。其中的数值只是示例，见 README.md。请在该文件夹中运行：",
            f"Wrote {folder}. Its figures are examples: see its README.md. In that folder, run:",
        )
    )
    typer.echo(f"  pip install pytest -e .\n  pytest\n  cems plugins test {name}")


@commands.command("test")
def check(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="An installed plugin: the name of its entry point.")
    ],
) -> None:
    """Check a plugin's declarations, drivers and reports, and run it through a simulated day with faults."""
    from cems_core.testing import check_plugin

    findings = check_plugin(name)
    for finding in findings:
        typer.echo(finding)
    if findings:
        typer.echo(
            tr(f"{name} 未通过：{len(findings)} 个问题。", f"{name} failed: {len(findings)} finding(s).")
        )
        raise typer.Exit(1)
    typer.echo(tr(f"{name} 通过了检查。", f"{name} passed."))


def _described(registry: "Registry") -> dict[str, object]:
    packages = {each.id: plugin.package for plugin in registry.plugins for each in plugin.standards}
    return {
        "standards": [
            {
                "id": each.id,
                "label": str(each.label),
                "document": str(each.document),
                "package": packages[each.id],
                "channels": [
                    {"id": channel.id, "label": str(channel.label), "unit": channel.unit}
                    for channel in each.channels
                ],
            }
            for each in registry.standards.values()
        ],
        "drivers": [{"id": each.id, "label": str(each.label)} for each in registry.drivers.values()],
        "failures": [{"plugin": each.plugin, "cause": str(each.cause)} for each in registry.failures],
    }
