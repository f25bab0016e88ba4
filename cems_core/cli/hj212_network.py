"""`cems hj212 log` and `cems hj212 report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from cems_core.cli.opening import Commands, OpenStation, StationFile
from cems_core.cli.options import (
    DocumentOption,
    FromOption,
    JsonOption,
    PlatformArgument,
    SpanOption,
    StackArgument,
    StackFilter,
    ToOption,
    parse_span,
)
from cems_core.cli.showing import say, show, show_json, write_document
from cems_core.model.errors import InputError
from cems_core.model.listing import Column
from cems_core.model.periods import ALWAYS, Calendar, Period
from cems_core.model.text import Text, tr

if TYPE_CHECKING:
    from cems_core.qa.network import Figures, NetworkAcceptance
    from cems_core.store.link_history import LoggedFrame

commands = Commands()


@commands.command()
def log(
    station: OpenStation,
    platform: Annotated[str | None, typer.Argument(metavar="[PLATFORM]", help="Default: all.")] = None,
    stack: StackFilter = None,
    span: SpanOption = ALWAYS,
    cn: Annotated[int | None, typer.Option(help="Only this command number, such as 2061.")] = None,
    search: Annotated[str, typer.Option(metavar="TEXT", help="Only lines that hold this text.")] = "",
    by_data_time: Annotated[
        bool, typer.Option("--by-data-time", help="--from and --to are the data's time, not the sending's.")
    ] = False,
    limit: Annotated[int, typer.Option(min=1, max=1_000_000, help="Show the last so many.")] = 100,
    as_json: JsonOption = False,
) -> None:
    """Search the frames that went to and from the platforms. Passwords and keys are hidden."""
    from cems_core.uplink.history import FrameSearch, frame_pages, merged
    from cems_core.uplink.listings import FRAMES

    calendar = station.calendar
    wanted = FrameSearch(stack=stack, span=span, by_data_time=by_data_time, cn=cn, text=search)
    found = merged(pages := frame_pages(station, platform, wanted, limit), limit)
    for name, page in pages.items():
        for caveat in page.caveats(calendar):
            say(f"{name}：{caveat.zh}", f"{name}: {caveat.en}", err=True)
    if as_json:
        show_json([{"platform": name, **FRAMES.json_of(line, calendar)} for name, line in found])
        return
    for name, line in found:
        typer.echo(f"{calendar.local(line.at):%Y-%m-%d %H:%M:%S} {name} {line.stack} {_worded(line)}")
    if not found:
        say("已保存的报文中没有符合条件的。", "No frame matches, of those that are kept.", err=True)


@commands.command()
def report(
    file: StationFile,
    platform: PlatformArgument,
    stack: StackArgument,
    month: Annotated[
        str | None, typer.Argument(metavar="[MONTH]", help="Like 2026-03. Default: the past 31 days.")
    ] = None,
    start: FromOption = None,
    end: ToOption = None,
    self_check: Annotated[
        bool, typer.Option("--self-check", help="Write the monthly self-check report instead.")
    ] = False,
    output: DocumentOption = None,
    as_json: JsonOption = False,
) -> None:
    """Judge a link for network acceptance, over whole days: time online, drops, reconnection and delivery."""
    from cems_core.uplink import acceptance
    from cems_core.uplink.listings import acceptance_json

    spanned = start is not None or end is not None
    if month is not None and spanned:
        raise InputError("月份与 --from、--to 只能选其一。", "Give a month, or --from and --to, not both.")
    station = file.open()
    calendar = station.calendar
    span = None if month is None else calendar.parse_period(Period.MONTH, month)
    found = acceptance.acceptance(
        station, platform, stack, parse_span(calendar, start, end) if spanned else span
    )
    if self_check and not (output or as_json):
        name = calendar.name(Period.MONTH, (found.whole.span or found.asked).start)
        output = Path(quote(f"{stack}-{platform}-self-check-{name}.html", safe=""))
    if output:
        write_document(station, acceptance.network_document(station, found, self_check), output)
    if as_json:
        show_json(acceptance_json(found, calendar))
        return
    if found.days and not output:
        _show(calendar, found)
    typer.echo(found.conclusion)


def _worded(line: "LoggedFrame") -> str:
    text = line.text
    return {
        "out": f"> {text}",
        "in": f"< {text}",
        "up": tr("已连接", "connected"),
        "down": tr(f"未连接：{text}", f"down: {text}"),
        "omitted": tr(f"另有 {text} 帧未记录", f"{text} more frames were not logged"),
    }[line.kind]


def _show(calendar: Calendar, found: "NetworkAcceptance") -> None:
    from cems_core.uplink.listings import CRITERIA, LINK_DAYS

    def day(figures: "Figures") -> str:
        return (
            tr("全时段", "All") if figures is found.whole else calendar.name(Period.DAY, figures.span.start)
        )

    start, end = calendar.show(found.whole.span.start), calendar.show(found.whole.span.end)
    title = f"{found.stack} → {found.platform_id}, {start} – {end}"
    show(LINK_DAYS.but(Column("day", Text("日期", "Day"), day)), (*found.days, found.whole), title=title)
    typer.echo()
    show(CRITERIA, (*found.stability, *found.others))
    typer.echo()
