"""`cems mark`, `marks`, `withdraw` and `recompute`: correcting the record."""

from pathlib import Path
from typing import Annotated

import typer

from cems_core.cli.effects import show_effect
from cems_core.cli.opening import Commands, OpenStation, stacks_of
from cems_core.cli.options import (
    AnyStackArgument,
    DryRunOption,
    JsonOption,
    ReasonOption,
    SpanOption,
    StackArgument,
    parse_names,
)
from cems_core.cli.showing import say, show
from cems_core.model.operating_states import OperatingState
from cems_core.model.periods import ALWAYS

commands = Commands()


@commands.command()
def mark(
    station: OpenStation,
    stack: StackArgument,
    channel: Annotated[
        str, typer.Argument(metavar="CHANNEL", help="A channel's id, several with commas, or all.")
    ],
    flag: Annotated[
        str,
        typer.Argument(
            metavar="FLAG", help="D, M or C; or for all, F, St, Sd, B, N or an operating state's id or label."
        ),
    ],
    span: SpanOption,
    reason: ReasonOption,
    repair: Annotated[
        bool, typer.Option("--repair", help="Mending a fault, not planned maintenance.")
    ] = False,
    attach: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file to keep with it, such as a work order.")
    ] = None,
    dry_run: DryRunOption = False,
) -> None:
    """Lay a flag or a state over a span. The readings stay as they are."""
    from cems_core.records.marks import add_mark, parse_mark

    record = station.record(stack)
    marked = parse_mark(record, flag, whole_stack=channel == "all")
    effect = add_mark(
        record,
        None if channel == "all" else parse_names([channel]),
        marked,
        span,
        reason,
        repair=repair,
        attachment=(attach.name, attach.read_bytes()) if attach else None,
        dry_run=dry_run,
    )
    if isinstance(marked, OperatingState):  # its label may also be a flag's, so say how it was read
        name = f"{marked.label} ({marked.id})"
        say(
            f"工况 {name}，数据标记为 {marked.flag.name}。",
            f"The state {name}, with the flag {marked.flag.name}.",
        )
    show_effect(effect, dry_run)


@commands.command()
def marks(
    station: OpenStation,
    stack: StackArgument,
    span: SpanOption = ALWAYS,
    save: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write their attachments into this folder.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List a stack's marks, withdrawn ones included."""
    from cems_core.files.outputs import whole_file
    from cems_core.records.listings import MARKS
    from cems_core.records.marks import attachment_bytes

    found = station.record(stack).marks(span)
    for each in found:
        if save and each.attachment:
            with whole_file(save / f"{each.id}-{each.attachment.name}") as stream:
                stream.write(attachment_bytes(station.record(stack), each.attachment))
    show(MARKS, found, station.calendar, as_json)


@commands.command()
def withdraw(
    station: OpenStation,
    stack: StackArgument,
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="The record's number.")],
    reason: ReasonOption,
    dry_run: DryRunOption = False,
) -> None:
    """Take back a mark, an import or another record. It stays in the log."""
    from cems_core.records.marks import withdraw

    show_effect(withdraw(station.record(stack), number, reason, dry_run=dry_run), dry_run)


@commands.command()
def recompute(
    station: OpenStation,
    stack: AnyStackArgument = None,
    span: SpanOption = ALWAYS,
    reason: ReasonOption = "",
    keep_settings: Annotated[
        bool, typer.Option("--keep-settings", help="Use the settings that were in force then.")
    ] = False,
    reread_imports: Annotated[
        bool,
        typer.Option(
            "--reread-imports",
            help="Take it that the files which an earlier release imported stated no units.",
        ),
    ] = False,
    dry_run: DryRunOption = False,
) -> None:
    """Rebuild a span from the raw data, by today's station file. Changing the past needs a reason."""
    from cems_core.records.applied_settings import APPLIED_SETTINGS, applied_settings
    from cems_core.records.recompute import recompute

    for name in stacks_of(station, stack):
        before = station.timeline(name)
        effect = recompute(
            station.record(name),
            span,
            reason,
            keep_settings=keep_settings,
            reread_imports=reread_imports,
            dry_run=dry_run,
        )
        if applied := applied_settings(effect.events, before, station.config):
            show(APPLIED_SETTINGS, applied)
        show_effect(effect, dry_run)
