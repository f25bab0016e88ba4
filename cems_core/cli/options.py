"""The arguments and options that several commands take, and how they are read."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import typer

from cems_core.model.errors import InputError
from cems_core.model.periods import ALWAYS, Calendar, Span, forwards


def _document(path: Path | None) -> Path | None:
    if path is not None:
        from cems_core.reports.formats import format_of

        format_of(path)
    return path


def output_option(help: str, check: Callable[..., object] | None = None) -> object:
    return typer.Option("--output", "-o", metavar="FILE", help=help, callback=check)


_DOCUMENT = output_option("The document to write: .html, .xlsx or .pdf.", _document)

StackArgument = Annotated[str, typer.Argument(metavar="STACK", help="A stack's id, such as DA001.")]
AnyStackArgument = Annotated[str | None, typer.Argument(metavar="[STACK]", help="Default: every stack.")]
PlatformArgument = Annotated[str, typer.Argument(metavar="PLATFORM", help="Its name in the station file.")]
TestArgument = Annotated[str, typer.Argument(metavar="TEST", help="`cems qa tests` lists them.")]
TableArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook.")]

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        help="The station file. Default: $CEMS_CONFIG, else station.toml here. For a centre: centre.toml here.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
SqliteOption = Annotated[
    bool, typer.Option("--sqlite", help="Restore to a file, though the settings name a server.")
]
DryRunOption = Annotated[bool, typer.Option("--dry-run", help="Say what would change, and store nothing.")]
FromOption = Annotated[
    str | None,
    typer.Option("--from", metavar="TIME", help="The start, like 2026-03-31 or '2026-03-31 08:00'."),
]
ToOption = Annotated[str | None, typer.Option("--to", metavar="TIME", help="The end, which is not included.")]
SpanOption = Annotated[Span, "--from and --to, which `Commands` reads by the station's calendar"]
ReasonOption = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why. It goes into the log.")]
DurationOption = Annotated[
    float | None,
    typer.Option(
        "--duration", metavar="SECONDS", min=0, help="Stop after this long. Default: run until Ctrl+C."
    ),
]
DocumentOption = Annotated[Path | None, _DOCUMENT]
RequiredDocumentOption = Annotated[Path, _DOCUMENT]

StackFilter = Annotated[
    str | None, typer.Option("--stack", metavar="STACK", help="Leave out the other stacks.")
]
ChannelFilter = Annotated[str | None, typer.Option("--channel", metavar="CHANNEL", help="Only this channel.")]
TestFilter = Annotated[str | None, typer.Option("--test", metavar="TEST", help="Only this test.")]

SheetOption = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The workbook's sheet.")]
UnitOption = Annotated[
    str | None, typer.Option(help="Of the sheet. Default: its headers', else the channel's.")
]
DateOrderOption = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option("--date-order", help="For dates like 01/02/2026.")
]
DecimalOption = Annotated[Literal[".", ","] | None, typer.Option("--decimal", help="The decimal mark.")]
FilesArgument = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="CSV files, workbooks, or folders of them.")
]
AsReportedOption = Annotated[
    bool, typer.Option("--as-reported", help="Take an old logger's hours as it reported them.")
]
CampaignOption = Annotated[
    str, typer.Option("--campaign", metavar="NAME", help="What it was done for, such as commissioning.")
]


def parse_time(calendar: Calendar, text: str | None) -> int | None:
    """An empty text, as from a script's unset variable, is refused rather than taken for no time."""
    return None if text is None else calendar.parse(text)


def parse_span(calendar: Calendar, start: str | None, end: str | None) -> Span:
    """From `--from` and `--to`. A side that is not given is open."""
    span = Span(
        ALWAYS.start if start is None else calendar.parse(start),
        ALWAYS.end if end is None else calendar.parse(end),
    )
    return forwards(span)


def parse_names(given: list[str] | None) -> list[str]:
    """Of an option that may be repeated, or given several names with commas."""
    names = []
    for each in given or ():
        if not (parts := each.replace("，", " ").replace(",", " ").split()):
            raise InputError(f"“{each}”中没有名称。请填写。", f"{each!r} holds no name. Give one.")
        names += parts
    return names


def parse_pair(text: str, shape: str, *, last: bool = False) -> tuple[str, str]:
    """The two sides of the first `=`, or of the `last`. `shape` is like KEY=VALUE."""
    name, _, value = (part.strip() for part in (text.rpartition if last else text.partition)("="))
    if not (name and value):
        raise InputError(f"请把“{text}”写成 {shape} 的形式。", f"Write {text!r} as {shape}.")
    return name, value


def parse_pairs(given: list[str] | None, shape: str, *, last: bool = False) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for name, value in (parse_pair(each, shape, last=last) for each in given or ()):
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{name} 给出了两次。请只留一个。", f"{name} is given twice. Keep one.")
    return pairs
