"""`cems cross-check`."""

from typing import Annotated

import typer

from cems_core.cli.opening import Commands, OpenStation
from cems_core.cli.options import DocumentOption, JsonOption, SpanOption, parse_names
from cems_core.cli.showing import say, show, warn, write_document
from cems_core.model.errors import RemediableError
from cems_core.model.periods import ALWAYS, Period
from cems_core.model.remedies import Option

commands = Commands()


@commands.command("cross-check")
def cross_check(
    station: OpenStation,
    year: Annotated[str, typer.Argument(metavar="YEAR", help="Like 2026.")],
    tonnes: Annotated[
        float | None, typer.Option("--tonnes", metavar="NUMBER", help="Enter this total first.")
    ] = None,
    source: Annotated[
        str, typer.Option("--source", metavar="TEXT", help="The document that the total comes from.")
    ] = "",
    stacks: Annotated[
        list[str] | None,
        typer.Option("--covers", metavar="STACK", help="The outlets that the total covers. Default: all."),
    ] = None,
    channel: Annotated[
        str | None,
        typer.Option("--channel", metavar="CHANNEL", help="Its pollutant, if several can have one."),
    ] = None,
    span: SpanOption = ALWAYS,
    output: DocumentOption = None,
    as_json: JsonOption = False,
) -> None:
    """Lay a year's monitored mass beside a total worked out another way, such as from fuel.

    With --from and --to, the total that is entered covers only those days of the year.
    """
    from cems_core.paperwork import cross_checks
    from cems_core.paperwork.cross_check_sheet import COMPARISONS, CROSS_CHECK, caveats

    whole = station.calendar.parse_period(Period.YEAR, year)
    if tonnes is not None:
        total = cross_checks.enter_total(
            station, whole, tonnes, source, channel=channel, stacks=parse_names(stacks), within=span
        )
        undo = f"cems withdraw {total.stack} {total.id} --reason …"
        say(
            f"已录入，编号 {total.id}。撤销：{undo}",
            f"Entered as number {total.id}. To undo: {undo}",
            err=True,
        )
    elif source or stacks or channel or span != ALWAYS:
        raise RemediableError(
            "来源、排放口、污染物和起止时间只用于录入。请同时给出排放量。",
            "A source, stacks, a channel and dates describe a total to enter. Give that total too.",
            Option("tonnes"),
        )
    found = cross_checks.cross_check(station, whole)
    show(COMPARISONS, found, station.calendar, as_json)
    if not as_json:
        for note in dict.fromkeys(note for each in found for note in each.subject.check.notes):
            typer.echo(note)
        for caveat in dict.fromkeys(text for each in found for text in caveats(each)):
            warn(caveat)
    if output:
        write_document(station, CROSS_CHECK.document(station, Period.YEAR, whole), output)
