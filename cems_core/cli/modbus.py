"""`cems modbus`."""

from pathlib import Path
from typing import Annotated

import typer

from cems_core.cli.opening import Commands, StationFile
from cems_core.cli.options import JsonOption, output_option
from cems_core.cli.showing import say, say_written, show
from cems_core.model.errors import InputError

commands = Commands(name="modbus", no_args_is_help=True)


@commands.command(name="map")
def print_map(
    file: StationFile,
    output: Annotated[Path | None, output_option("The file to write: .csv or .xlsx.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Print the register map, or write it for the DCS engineer."""
    from cems_core.files.outputs import whole_file
    from cems_core.service.modbus_out import register_map as maps

    config = file.load()
    if output:
        format = next((each for each in maps.MAP_FORMATS if output.suffix.lower() == f".{each}"), None)
        if format is None:
            raise InputError(
                f"{output}：文件名应以 .csv 或 .xlsx 结尾。", f"{output}: end the name in .csv or .xlsx."
            )
        with whole_file(output) as stream:
            stream.write(maps.map_file(config, format))
        say_written(output)
    if not (output or as_json):
        for label, value in maps.how_to_read(config):
            say(f"{label.zh}：{value.zh}", f"{label.en}: {value.en}")
    if as_json or not output:
        show(maps.REGISTERS, maps.register_map(config), as_json=as_json)
    if not any(config.modbus_out.blocks()):
        say(
            "还没有通道分配了地址。cems modbus addresses 会给出可粘贴到站点文件的地址。",
            "No channel has an address yet. `cems modbus addresses` prints some to paste into the station file.",
            err=True,
        )


@commands.command()
def addresses(file: StationFile) -> None:
    """Print an address for every stack and channel, to paste into the station file. None that is given moves."""
    from cems_core.service.modbus_out.register_map import with_every_address

    typer.echo(with_every_address(file.load()))
