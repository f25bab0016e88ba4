"""`cems export` and `cems report`."""

import codecs
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar, get_args

import typer

from cems_core.cli.opening import Commands, StationFile
from cems_core.cli.options import FromOption, JsonOption, StackArgument, ToOption, output_option, parse_span
from cems_core.cli.showing import say, say_written, show_json, warn
from cems_core.model.errors import InputError
from cems_core.model.periods import Calendar, Period

if TYPE_CHECKING:
    from cems_core.tables.export import Export

commands = Commands()

STANDARD_OUTPUT = Path("-")
_REPORT_PERIODS = {
    "daily": (Period.DAY,),
    "monthly": (Period.MONTH,),
    "quarterly": (Period.QUARTER,),
    "annual": (Period.YEAR,),
    "minute": (Period.DAY, Period.HOUR),
    "exceedances": (Period.DAY, Period.MONTH, Period.QUARTER, Period.YEAR),
}
_SUFFIXES = ("csv", "json", "pdf", "xls", "xlsx", "html")

ExportFormat = Literal["csv", "xlsx", "json"]
ReportFormat = Literal["html", "xlsx", "pdf"]
FormatT = TypeVar("FormatT", bound=str)


@commands.command()
def export(
    file: StationFile,
    stack: StackArgument,
    period: Annotated[
        Literal["minute", "hour", "day", "month"], typer.Option(help="What a row stands for.")
    ] = "hour",
    start: FromOption = None,
    end: ToOption = None,
    chosen: Annotated[
        ExportFormat | None, typer.Option("--format", help="Default: the file's suffix, else csv.")
    ] = None,
    output: Annotated[Path, output_option("- is standard output.")] = STANDARD_OUTPUT,
) -> None:
    """Write a stack's minutes, hours, days or months as CSV, XLSX or JSON."""
    from cems_core.records.exporting import prepare_export

    format = chosen_format(chosen, output, get_args(ExportFormat))
    station = file.open()
    results = prepare_export(
        station.closed_record(stack), Period(period), parse_span(station.calendar, start, end)
    )
    write_export(results, format, output)


def write_export(results: "Export", format: str, output: Path) -> None:
    from cems_core.files.outputs import whole_file
    from cems_core.tables.export import WRITERS

    if output == STANDARD_OUTPUT:
        WRITERS[format](results, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    else:
        with whole_file(output) as stream:
            if format == "csv":
                stream.write(codecs.BOM_UTF8)  # without it Excel assumes the local code page
            WRITERS[format](results, stream)
        say_written(output)
    if results.left_out:
        say(results.left_out.zh, results.left_out.en, err=True)
    if not results.periods and format != "json":
        say("该时段没有已结束的数据。", f"No {results.period} in that span has ended with data.", err=True)


@commands.command()
def report(
    file: StationFile,
    stack: Annotated[
        str,
        typer.Argument(metavar="STACK", help="A stack's id, or DA001+DA002 for the sum of a source's ducts."),
    ],
    plugin: Annotated[
        str,
        typer.Argument(
            metavar="PLUGIN",
            help="A plugin, a custom pollutant or all, for its form; or a plugin's own report.",
        ),
    ],
    kind: Annotated[
        Literal["daily", "monthly", "quarterly", "annual", "minute", "exceedances"],
        typer.Argument(metavar="KIND", help="daily, monthly, quarterly, annual, minute or exceedances."),
    ],
    date: Annotated[
        str,
        typer.Argument(
            metavar="DATE",
            help="2026-03-31, 2026-03, 2026Q1 or 2026. For minutes, a day or an hour (2026-03-31T08).",
        ),
    ],
    chosen: Annotated[
        ReportFormat | None, typer.Option("--format", help="Default: the file's suffix, else html.")
    ] = None,
    output: Annotated[
        Path | None, output_option("Default: STACK-PLUGIN-DATE.html. - is standard output.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fill in a statutory form, or list minutes or exceedances, ready to print."""
    from cems_core.reports.as_json import document_json
    from cems_core.review.documents import reporting

    if as_json and (chosen or output not in (None, STANDARD_OUTPUT)):
        raise InputError(
            "--json 输出到标准输出，不能与 --format 或 -o 同时使用。",
            "--json prints to standard output. Leave out --format and -o.",
        )
    format = chosen_format(chosen, output, get_args(ReportFormat))
    station = file.open()
    period, instant = _named_period(station.calendar, _REPORT_PERIODS[kind], date)
    if kind in reporting.DETAIL_REPORTS:
        document = reporting.DETAIL_REPORTS[kind](
            station, stack, plugin, station.calendar.span(period, instant)
        )
    else:
        document = reporting.build_report(station, stack, plugin, period, instant)
    if as_json:
        show_json(document_json(document))
    elif output == STANDARD_OUTPUT:
        typer.echo(reporting.stamped_file(station, document, format), nl=False)
    else:
        what = f"{plugin}-{kind}" if kind in reporting.DETAIL_REPORTS else plugin
        output = output or Path(reporting.report_name(station, stack, what, period, instant, format))
        reporting.write_report(station, document, output, format)
        say_written(output)
    for warning in document.warnings:
        warn(warning)


def _named_period(calendar: Calendar, periods: Sequence[Period], text: str) -> tuple[Period, int]:
    """The first of `periods` that `text` names, and its start."""
    for period in periods:
        with suppress(InputError):
            return period, calendar.parse_period(period, text).start
    instant = calendar.parse("2026-03-31 08:00")
    examples = [calendar.name(period, instant) for period in periods]
    raise InputError(
        f"无法识别时间“{text}”。请写成 {' 或 '.join(examples)} 的形式。",
        f"Cannot read the time {text!r}. Write it like {' or '.join(examples)}.",
    )


def chosen_format(chosen: FormatT | None, output: Path | None, offered: Sequence[FormatT]) -> FormatT:
    """By `--format`, else by the suffix, else the first offered. No file gets a format that its name belies."""
    suffix = output.suffix.lower()[1:] if output else ""
    named = next((each for each in offered if each == suffix), None)
    if not named and (suffix in _SUFFIXES or (suffix and not chosen)):
        raise InputError(
            f"{output}：本命令不能输出 {suffix} 格式。可选：{'、'.join(offered)}。",
            f"{output}: this command cannot write {suffix}. Choose from: {', '.join(offered)}.",
        )
    format = chosen or named or offered[0]
    if named not in (None, format):
        raise InputError(
            f"{output} 的后缀与 --format {format} 不符。请修改其中之一。",
            f"The suffix of {output} does not fit --format {format}. Change one of them.",
        )
    if output == STANDARD_OUTPUT and format in ("xlsx", "pdf") and sys.stdout.isatty():
        raise InputError(
            f"{format} 无法在终端显示。请用 -o 指定文件。",
            f"A terminal cannot show {format}. Name a file with -o.",
        )
    return format
