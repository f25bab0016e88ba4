"""Finding the station file, and handing a command the station that it works on."""

import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cems_core.cli.file_options import ReadingOptions
from cems_core.cli.options import (
    ConfigOption,
    FromOption,
    SpanOption,
    ToOption,
    parse_span,
)

if TYPE_CHECKING:
    from cems_core.centre.centre import Centre
    from cems_core.centre.config import CentreConfig
    from cems_core.config import StationConfig
    from cems_core.registry import Registry
    from cems_core.station.site import Site
    from cems_core.station.station import Station

OpenStation = Annotated["Station", "open until the command ends"]


@dataclass(frozen=True)
class StationFile:
    """For a command that needs no open station, or that checks its options before it opens one."""

    path: Path
    _context: typer.Context

    @property
    def is_named(self) -> bool:
        """Whether somebody chose this path, and so expects a file there."""
        return bool(self._context.obj or os.environ.get("CEMS_CONFIG"))

    def load(self) -> "StationConfig":
        from cems_core.config import load

        return load(self.path)

    def open(self) -> OpenStation:
        from cems_core.station.station import Station

        station = self._context.with_resource(Station.open(self.load()))
        for notice in station.notices:
            typer.echo(notice, err=True)
        return station


OpenCentre = Annotated["Centre", "open until the command ends"]
OpenSite = Annotated["Site", "the centre under `cems centre`, and otherwise the station"]


@dataclass(frozen=True)
class CentreFile:
    """`StationFile`, for the commands of `cems centre`."""

    path: Path
    _context: typer.Context

    def load(self) -> "CentreConfig":
        from cems_core.centre.config import load

        return load(self.path)

    def open(self) -> OpenCentre:
        from cems_core.centre.centre import Centre

        centre = self._context.with_resource(Centre.open(self.load()))
        for notice in centre.notices:
            typer.echo(notice, err=True)
        return centre


SiteFile = StationFile | CentreFile  # the centre's under `cems centre`


class Commands(typer.Typer):
    """A group of commands that are handed their station.

    A command whose first parameter is an `OpenStation` or a `StationFile` takes `--config`. With an
    `OpenStation` it may also have `span: SpanOption`, which takes `--from` and `--to`. Under `cems centre`,
    `OpenCentre` and `CentreFile` do the same. `options: ReadingOptions` takes those for reading a file.
    """

    def command(self, *args: Any, **options: Any) -> Callable[[Any], Any]:
        register = super().command(*args, **options)
        return lambda function: register(_with_config(function))

    def default(self, function: Callable[..., None]) -> Callable[..., None]:
        """Registers what the group does when none of its commands is named."""
        return self.callback(invoke_without_command=True)(_with_config(function))


def installed_plugins() -> "Registry":
    """For a command that needs no station. If the usual station file is there, it settles contested ids."""
    from cems_core.config.contests import registry_of

    return registry_of(_usual_file())


def _usual_file() -> Path:
    return Path(os.environ.get("CEMS_CONFIG") or "station.toml")


def _file_of(context: typer.Context) -> SiteFile:
    if context.find_root().invoked_subcommand == "centre":
        return CentreFile(context.obj or Path("centre.toml"), context)
    return StationFile(context.obj or _usual_file(), context)


def _with_config(function: Callable[..., None]) -> Callable[..., None]:
    declared = signature(function).parameters
    first, *others = declared.values()
    if first.annotation not in (OpenStation, StationFile, OpenCentre, CentreFile, OpenSite, SiteFile):
        return function

    @wraps(function)
    def command(*, context: typer.Context, config: Path | None, **given: Any) -> None:
        context.obj = config or context.obj  # `--config` counts before or after a command's name
        if context.invoked_subcommand:
            return None
        for name in (each.name for each in others if each.annotation is ReadingOptions):
            given[name] = ReadingOptions(
                **{each.name: given.pop(each.name) for each in fields(ReadingOptions)}
            )
        file = _file_of(context)
        if first.annotation in (StationFile, CentreFile, SiteFile):
            return function(file, **given)
        station = file.open()
        if "span" in declared:
            given["span"] = parse_span(station.calendar, given.pop("start"), given.pop("end"))
        return function(station, **given)

    # Typer reads a command's options from its signature.
    parameters = [
        *(option for each in others for option in _options(each)),
        Parameter("context", Parameter.KEYWORD_ONLY, annotation=typer.Context),
        Parameter("config", Parameter.KEYWORD_ONLY, annotation=ConfigOption, default=None),
    ]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    vars(command)["__signature__"] = Signature(parameters)
    return command


def _options(parameter: Parameter) -> list[Parameter]:
    if parameter.annotation is ReadingOptions:
        return [each.replace(kind=parameter.kind) for each in signature(ReadingOptions).parameters.values()]
    if parameter.annotation != SpanOption:
        return [parameter]
    edge = parameter if parameter.default is Parameter.empty else parameter.replace(default=None)
    return [edge.replace(name="start", annotation=FromOption), edge.replace(name="end", annotation=ToOption)]


def stacks_of(station: "Station", given: str | None) -> list[str]:
    return list(station.config.stacks) if given is None else [given]
