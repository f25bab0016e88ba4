"""`cems capture`."""

from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.opening import Commands, OpenStation
from cems_core.cli.options import JsonOption, StackArgument
from cems_core.cli.showing import say, show, show_json
from cems_core.model.listing import Column, Listing
from cems_core.model.periods import Period
from cems_core.model.text import Text, tr

if TYPE_CHECKING:
    from cems_core.model.exceedances import YearTotal
    from cems_core.records.capture import Capture

commands = Commands()


def _source(total: "YearTotal") -> str:
    return f"{total.source.label}{tr('，已超许可量', ', over the permit') if total.exceeded else ''}"


_TOTALS: "Listing[YearTotal]" = Listing(
    Column("channel", Text("污染物", "Pollutant")),
    Column("tonnes", Text("排放量 t", "Tonnes"), words=lambda t, _: t.shown),
    Column("permitted", Text("许可量 t", "Permitted")),
    Column(
        "used",
        Text("已用 %", "Used, %"),
        lambda t: 100 * t.tonnes / t.permitted if t.permitted else None,
        decimals=1,
    ),
    Column("source", Text("说明", "Total is"), _source),
)


@commands.command()
def capture(
    station: OpenStation,
    stack: StackArgument,
    quarter: Annotated[
        str | None, typer.Argument(metavar="[QUARTER]", help="Like 2026Q1. Default: this one.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show a quarter's capture rates, and the year's tonnes against the permit."""
    from cems_core.records.capture import capture, year_totals
    from cems_core.records.listings import CAPTURE

    calendar = station.calendar
    span = (
        calendar.parse_period(Period.QUARTER, quarter)
        if quarter is not None
        else calendar.span(Period.QUARTER, station.now())
    )
    rates = capture(station.closed_record(stack), span)
    if as_json:
        return show_json({name: CAPTURE.json_of(each) for name, each in rates.items()})
    name = calendar.name(Period.QUARTER, span.start)
    if not rates:
        return say(f"{stack} 在 {name} 没有数据。", f"{stack} has no data in {name}.")
    show(
        CAPTURE,
        rates.values(),
        title=tr(f"{stack} {name} 有效数据捕集率", f"Capture rates of {stack} in {name}"),
    )
    _show_caveats(next(iter(rates.values())))
    if totals := year_totals(station.closed_record(stack), calendar.span(Period.YEAR, span.start)):
        show(_TOTALS, totals.values(), title=tr(f"\n{name[:4]} 年累计排放量", f"\nEmitted in {name[:4]}"))
    return None


def _show_caveats(first: "Capture") -> None:
    if first.provisional:
        say(
            f"本季度尚未结束，以上为暂定值；余量按剩余 {first.remaining} 小时全部运行计算。",
            f"Provisional: the quarter is not over. Spare hours assume that the source runs for all {first.remaining} left.",
        )
    if not first.in_service:
        say(
            "本站并非整个季度都在运（in_service）；不在运时，只计首条至末条记录之间的小时。",
            "The station was not in service all quarter. Outside in_service, only the hours between its records count.",
        )
