"""`cems explain`."""

from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.opening import Commands, OpenStation
from cems_core.cli.options import DocumentOption, JsonOption, StackArgument
from cems_core.cli.showing import plain_console, plain_table, show_json, write_document
from cems_core.model.text import tr
from cems_core.station.simulated import plant_name

if TYPE_CHECKING:
    from collections.abc import Iterator

    from rich.console import RenderableType

    from cems_core.explain.explanation import Explanation, Item

commands = Commands()

_READABLE_WIDTH = 120


@commands.command()
def explain(
    station: OpenStation,
    stack: StackArgument,
    channel: Annotated[str, typer.Argument(metavar="CHANNEL", help="A channel's id, such as flow.")],
    when: Annotated[
        list[str],
        typer.Argument(
            metavar="WHEN",
            help="2026-03-31T08:00, 2026-03-31, 2026-03, 2026Q1 or 2026. 08:05 works out that minute of the hour.",
        ),
    ],
    minutes: Annotated[bool, typer.Option("--minutes", help="List every minute of the hour.")] = False,
    output: DocumentOption = None,
    as_json: JsonOption = False,
) -> None:
    """Derive a result step by step. Exits 1 if the working disagrees with what is stored."""
    from cems_core import explain as explaining

    period, instant = explaining.parse_when(station.calendar, " ".join(when))
    explanation = explaining.explain(station, stack, channel, period, instant)
    if output:
        write_document(station, explaining.as_document(explanation, plant_name(station)), output)
        typer.echo(explanation.verdict, err=True)
    if as_json:
        show_json(explaining.as_json(explanation, station.calendar))
    elif not output:
        _show(explanation, minutes)
    if explanation.mismatches:
        raise typer.Exit(1)


def _show(explanation: "Explanation", details: bool) -> None:
    from rich.padding import Padding

    console = plain_console()
    if console.is_terminal:
        console.width = min(console.width, _READABLE_WIDTH)
    console.print(explanation.title, style="bold")
    for label, value in explanation.headline:
        console.print(f"  {label}{tr('：', ': ')}{value}")
    for line in (explanation.verdict, *explanation.mismatches):
        console.print(line, style="bold red" if explanation.mismatches else None)
    for number, section in enumerate(explanation.sections, 1):
        console.print(f"\n{number}. {section.title}", style="bold")
        for item in section.items:
            for indent, part in _parts(item, details):
                console.print(Padding.indent(part, indent))
    for index, note in enumerate(explanation.notes):
        console.print(note if index else f"\n{note}", style="dim")


def _parts(item: "Item", details: bool) -> "Iterator[tuple[int, RenderableType]]":
    from rich.text import Text

    from cems_core.explain.explanation import StepTable
    from cems_core.explain.output import formula

    if not isinstance(item, StepTable):
        yield 3, Text.assemble(item.words, (f"  [{item.clause}]" if item.clause else "", "dim"))
        if item.equation:
            yield 7, Text(formula(item), "cyan")
        if item.mismatch:
            yield 3, Text(f"!! {item.mismatch}", "bold red")
    elif details or not item.detail:
        yield 3, plain_table(item.head, (line.cells for line in item.lines))
    else:
        count = len(item.lines)
        yield (
            3,
            Text(tr(f"（加 --minutes 可列出全部 {count} 行）", f"(--minutes lists all {count} rows)"), "dim"),
        )
