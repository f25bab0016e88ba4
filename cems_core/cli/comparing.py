"""`cems compare`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.file_options import ReadingOptions
from cems_core.cli.opening import Commands, OpenStation
from cems_core.cli.options import (
    AsReportedOption,
    DocumentOption,
    FilesArgument,
    JsonOption,
    SpanOption,
    StackArgument,
)
from cems_core.cli.showing import say, show, show_json, warn, write_document
from cems_core.model.periods import ALWAYS
from cems_core.model.text import one_line, tr

if TYPE_CHECKING:
    from cems_core.model.periods import Calendar
    from cems_core.paperwork.comparing.comparison import FileComparison

commands = Commands()

_SHOWN = 50  # rows of one list


@commands.command()
def compare(
    station: OpenStation,
    stack: StackArgument,
    files: FilesArgument,
    span: SpanOption = ALWAYS,
    *,
    options: ReadingOptions,
    as_reported: AsReportedOption = False,
    everything: Annotated[bool, typer.Option("--all", help="Do not shorten long lists.")] = False,
    output: DocumentOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare the platform's export with a stack's record. It stores nothing. Exits with 1 if they differ."""
    from cems_core.paperwork.comparing import comparison, listings
    from cems_core.paperwork.comparing.document import comparison_document

    options = replace(options, step=options.step or ("1h" if as_reported else None))
    found = comparison.compare(station, stack, files, options.parsed(station.calendar), span)
    if output:
        write_document(station, comparison_document(station, found), output)
    if as_json:
        show_json(listings.as_json(found, station.calendar))
    else:
        _show(found, station.calendar, None if everything else _SHOWN)
    raise typer.Exit(1 if found.differences else 0)


def _show(found: "FileComparison", calendar: "Calendar", most: int | None) -> None:
    from cems_core.paperwork.comparing.listings import DIFFERENCES, GAPS, TRANSMISSION, columns_of

    for file in found.files:
        show(columns_of(file), file.columns, title=one_line(file.name))
    for warning in found.warnings:
        warn(warning)
    for cause in found.causes:
        typer.echo(f"\n{one_line(str(cause.text))}")
    if found.values:
        title = tr("除此之外的差异", "Differences beyond that") if found.causes else tr("差异", "Differences")
        show(DIFFERENCES, found.values[:most], calendar, title=f"\n{title}")
        _say_more(found.values, most)
    if found.gaps:
        show(GAPS, found.gaps[:most], calendar, title=tr("\n缺少的时段", "\nMissing"))
        _say_more(found.gaps, most)
    if found.transmission:
        typer.echo()
        show(TRANSMISSION, found.transmission.items())
    if remedies := found.remedies(calendar):
        say("\n若本站的数据正确，可补传这些时段：", "\nIf our record is right, send these again:")
        for remedy in remedies[:most]:
            typer.echo(f"  {remedy}")
        _say_more(remedies, most)
    typer.echo(f"\n{calendar.between(found.span)}{tr('：', ': ')}{found.verdict}")


def _say_more(rows: Sequence[object], most: int | None) -> None:
    if most and (more := len(rows) - most) > 0:
        say(f"另有 {more} 行，可用 --all 列出。", f"And {more} more: --all lists them.")
