"""`cems statistics` and `cems cause`: the figures of the permit's execution report."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.opening import Commands, OpenStation
from cems_core.cli.options import DocumentOption, JsonOption, ReasonOption, SpanOption, StackArgument
from cems_core.cli.showing import say, show, show_json, warn, write_document
from cems_core.model.text import tr

if TYPE_CHECKING:
    from cems_core.model.periods import Calendar
    from cems_core.paperwork.execution import StackExecution

commands = Commands()


@commands.command()
def statistics(
    station: OpenStation,
    stack: Annotated[str, typer.Argument(metavar="STACK", help="A stack's id, or all for every outlet.")],
    period: Annotated[str, typer.Argument(metavar="PERIOD", help="Like 2026-03, 2026Q1 or 2026.")],
    output: DocumentOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the hourly statistics of the permit's execution report, or write that report."""
    from cems_core.paperwork.execution import execution
    from cems_core.paperwork.execution_listings import execution_json
    from cems_core.paperwork.execution_report import EXECUTION, execution_report
    from cems_core.paperwork.statistics import outlets
    from cems_core.paperwork.worksheets import UNFINISHED, parse_long_period
    from cems_core.station.subjects import ALL

    calendar, every = station.calendar, stack == ALL and stack not in station.config.stacks
    stacks = outlets(station) if every else [station.config.stack(stack).id]
    kind, span = parse_long_period(calendar, period)
    if output:
        sheet = replace(EXECUTION, build=partial(execution_report, stacks=stacks))
        write_document(station, document := sheet.document(station, kind, span), output)
        if not as_json:
            for each in document.warnings:
                warn(each)
            return
    parts = [execution(station, each, span) for each in stacks]
    if as_json:
        found = {each.stack: execution_json(each, calendar) for each in parts}
        show_json(found if every else found[stacks[0]])
    for part in parts:
        if not as_json:
            _show(part, calendar)
        for each in part.warnings:
            warn(each)
    if span.end > station.now():
        warn(UNFINISHED)


def _show(part: "StackExecution", calendar: "Calendar") -> None:
    from cems_core.paperwork.exceedance_causes import episodes
    from cems_core.paperwork.execution_listings import (
        CAUSES,
        CONCENTRATIONS,
        DAYS,
        RATES,
        TARGET_MONTHS,
        TONNES,
    )

    def title(zh: str, en: str) -> str:
        return tr(f"\n{part.stack} {zh}", f"\n{part.stack}: {en}")

    if part.lines:
        show(CONCENTRATIONS, part.lines, calendar, title=title("折算浓度", "corrected values"))
        if daily := [each for each in part.lines if each.daily.is_limited]:
            show(DAYS, daily, title=title("日均值", "daily means"))
        show(RATES, [each.found for each in part.lines], title=title("排放速率 kg/h", "rates, kg/h"))
    if weighed := [each for each in part.lines if each.year]:
        show(TONNES, weighed, calendar, title=title("排放量", "tonnes"))
    for line in (each for each in part.lines if each.months):
        name = line.found.channel.id
        show(TARGET_MONTHS, line.months, calendar, title=title(f"{name} 目标值", f"the target of {name}"))
    if part.exceedances:
        show(CAUSES, part.exceedances, calendar, title=title("超标及原因", "exceedances"))
    if first := next(iter(episodes(each for each in part.exceedances if not each.cause)), None):
        start, end = calendar.show(first.span.start), calendar.show(first.span.end)
        channel = first.found[0].exceedance.channel.id
        command = f'cems cause {part.stack} {channel} --from "{start}" --to "{end}" --reason TEXT'
        say(f"填写原因：{command}", f"To give one: {command}", err=True)


@commands.command()
def cause(
    station: OpenStation,
    stack: StackArgument,
    channel: Annotated[str, typer.Argument(metavar="CHANNEL", help="A channel's id, or all.")],
    span: SpanOption,
    reason: ReasonOption,
) -> None:
    """Record the cause of the exceedances in a span. No result changes."""
    from cems_core.model.exceedances import counted
    from cems_core.paperwork.exceedance_causes import state_cause

    event, found = state_cause(station, stack, None if channel == "all" else channel, span, reason)
    count = counted(found)
    say(
        f"已记录为第 {event.id} 号，涉及超标 {count.zh}。",
        f"Recorded as number {event.id}. It covers {count.en} of exceedance.",
    )
