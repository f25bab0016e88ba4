"""`cems tax`."""

from typing import Annotated

import typer

from cems_core.cli.opening import Commands, OpenStation
from cems_core.cli.options import DocumentOption, JsonOption
from cems_core.cli.showing import say, show, show_json, warn, write_document
from cems_core.model.periods import Period
from cems_core.model.text import tr

commands = Commands()


@commands.command()
def tax(
    station: OpenStation,
    quarter: Annotated[str, typer.Argument(metavar="QUARTER", help="Like 2026Q1.")],
    output: DocumentOption = None,
    as_json: JsonOption = False,
) -> None:
    """Work out a quarter's environmental protection tax, as a worksheet. It covers all outlets, and is no filing."""
    from cems_core.paperwork.tax.caveats import FORFEITED, NOT_A_FILING, caveats
    from cems_core.paperwork.tax.document import TAX
    from cems_core.paperwork.tax.listings import FORECASTS, LINES, as_data
    from cems_core.paperwork.tax.quarter import quarter_tax

    span = station.calendar.parse_period(Period.QUARTER, quarter)
    found = quarter_tax(station, span)
    warnings = caveats(station, found)
    if output:
        write_document(station, TAX.document(station, Period.QUARTER, span), output)
    if as_json:
        show_json(as_data(found, warnings))
        for each in () if found.complete else warnings:  # for whoever reads only the total
            warn(each)
        return
    show(LINES, found.lines, station.calendar)
    if found.month_is_forfeited:
        typer.echo(f"\n{FORFEITED}")
    elif found.forecasts:
        typer.echo()
        title = tr("本月预测（假定剩余小时全部有效）", "This month, if every remaining hour is valid")
        show(FORECASTS, found.forecasts, title=title)
    zh = "（暂定）" * found.provisional + "（不完整）" * (not found.complete)
    en = " (provisional)" * found.provisional + " (incomplete)" * (not found.complete)
    say(
        f"\n{found.name} 合计 {found.total_yuan} 元{zh}，申报期限 {found.deadline.zh}。{NOT_A_FILING.zh}",
        f"\nTotal for {found.name}: {found.total_yuan} yuan{en}. File by {found.deadline.en}. {NOT_A_FILING.en}",
    )
    for each in warnings:
        warn(each)
