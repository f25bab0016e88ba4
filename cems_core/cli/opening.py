"""Finding the station file, and opening the station."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from cems_core.config import StationConfig
    from cems_core.station.station import Station


def config_path(context: typer.Context, given: Path | None) -> Path:
    """`--config` counts before or after the command's name."""
    return given or context.obj or Path(os.environ.get("CEMS_CONFIG") or "station.toml")


def load_config(context: typer.Context, given: Path | None) -> "StationConfig":
    from cems_core.config import load

    return load(config_path(context, given))


def open_station(context: typer.Context, given: Path | None) -> "Station":
    """The station, open until the command ends."""
    from cems_core.station.station import Station

    station = context.with_resource(Station.open(load_config(context, given)))
    for notice in station.notices:
        typer.echo(notice, err=True)
    return station


def stacks_of(station: "Station", given: str | None) -> list[str]:
    return list(station.config.stacks) if given is None else [given]
