"""`cems centre export` and `repeats`."""

from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from cems_core.cli.centre.stations import MnArgument
from cems_core.cli.opening import Commands, OpenCentre
from cems_core.cli.options import JsonOption, SpanOption, output_option
from cems_core.cli.results import STANDARD_OUTPUT, ExportFormat, chosen_format, write_export
from cems_core.cli.showing import show
from cems_core.model.periods import ALWAYS, Period

commands = Commands()

PeriodOption = Annotated[Literal["minute", "hour", "day"], typer.Option(help="What a row stands for.")]


@commands.command()
def export(
    centre: OpenCentre,
    mn: MnArgument,
    period: PeriodOption = "hour",
    span: SpanOption = ALWAYS,
    chosen: Annotated[
        ExportFormat | None, typer.Option("--format", help="Default: the file's suffix, else csv.")
    ] = None,
    output: Annotated[Path, output_option("- is standard output.")] = STANDARD_OUTPUT,
) -> None:
    """Write a station's minutes, hours or days, as it first reported them, as CSV, XLSX or JSON."""
    from cems_core.centre.exporting import export_of
    from cems_core.centre.results import Reported

    format = chosen_format(chosen, output, get_args(ExportFormat))
    write_export(export_of(Reported(centre, centre.station(mn)), Period(period), span), format, output)


@commands.command()
def repeats(
    centre: OpenCentre,
    mn: MnArgument,
    period: PeriodOption = "hour",
    span: SpanOption = ALWAYS,
    as_json: JsonOption = False,
) -> None:
    """List what a station reported again with other figures, beside what it first said."""
    from cems_core.centre.admin import listings
    from cems_core.centre.results import Reported

    found = listings.repeats(Reported(centre, centre.station(mn)), Period(period), span)
    show(listings.REPEATS, found, centre.calendar, as_json)
