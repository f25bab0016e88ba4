"""`cems import`."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.file_options import ReadingOptions
from cems_core.cli.opening import Commands, OpenStation
from cems_core.cli.options import (
    AsReportedOption,
    DryRunOption,
    FilesArgument,
    StackArgument,
)
from cems_core.cli.showing import progress_bar, say, show, warn
from cems_core.model.text import Text, tr

if TYPE_CHECKING:
    from cems_core.model.periods import Calendar
    from cems_core.records.import_files import FileSummary, ImportReport

commands = Commands()

_FEW = 3  # files, which are described one by one
_UNKNOWN_LISTED = 30  # columns; a DCS exports thousands


@commands.command("import")
def import_(
    station: OpenStation,
    stack: StackArgument,
    files: FilesArgument,
    as_reported: AsReportedOption = False,
    *,
    options: ReadingOptions,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace conflicting data, and keep the old.")
    ] = False,
    dry_run: DryRunOption = False,
) -> None:
    """Load readings, and compute all that follows."""
    from cems_core.records.import_files import import_files

    def run(stop_at_gap: bool) -> "ImportReport":
        with progress_bar(tr("正在导入", "Importing")) as progress:
            return import_files(
                station.record(stack),
                files,
                options.parsed(station.calendar),
                as_reported=as_reported,
                replace=replace,
                dry_run=dry_run,
                stop_at_gap=stop_at_gap,
                platforms=[*station.config.platforms.values()],
                progress=progress,
            )

    report = _asking_at_a_gap(run)
    for group in _groups(report.files):
        _show_files(group, station.calendar)
    _show_losses(report)
    for warning in _warnings(report):
        warn(warning)
    if not dry_run and (events := report.stored.outcome.events):
        numbers = f"{events[0].id}–{events[-1].id}" if events[1:] else events[0].id
        say(
            f"日志号 {numbers}。可用 cems withdraw 撤销。",
            f"Log number {numbers}. `cems withdraw` takes an import back.",
        )
    typer.echo(_conclusion(report, stack, dry_run))


def _asking_at_a_gap(run: Callable[[bool], "ImportReport"]) -> "ImportReport":
    """A script has nobody to ask, so it gets the warning alone."""
    from cems_core.records.import_warnings import LongGapError

    try:
        return run(_at_terminal())
    except LongGapError as gap:
        warn(gap)
        typer.confirm(tr("仍要导入吗？", "Import it all the same?"), abort=True, err=True)
        return run(False)


def _at_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def _groups(files: Sequence["FileSummary"]) -> list[list["FileSummary"]]:
    """Many files are described together, as far as they were read alike."""
    groups: dict[object, list[FileSummary]] = {}
    for index, file in enumerate(files):
        groups.setdefault((file.step, *file.columns) if len(files) > _FEW else index, []).append(file)
    return list(groups.values())


def _named(names: Sequence[str]) -> str:
    if len(names) <= _FEW:
        return ", ".join(names)
    return f"{names[0]} … {names[-1]}" + tr(f"（{len(names)} 个文件）", f" ({len(names)} files)")


def _warnings(report: "ImportReport") -> Iterator[str]:
    if strays := ", ".join(each.name for each in report.strays):
        yield tr(f"跳过了不是表格的文件：{strays}", f"Skipped files that are not tables: {strays}")
    files: dict[Text, list[str]] = {}
    for file in report.files:
        for warning in file.warnings:
            files.setdefault(warning, []).append(file.name)
    for warning, names in files.items():
        yield f"{_named(names)}: {warning}" if len(report.files) > 1 else str(warning)
    yield from map(str, (*report.warnings, *report.stored.outcome.signed))


def _show_losses(report: "ImportReport") -> None:
    """What changes in each channel, if readings are replaced or an exceedance goes."""
    from cems_core.records.effects import Effect
    from cems_core.records.listings import EFFECTS

    if any(len(each.hours.old) for each in report.stored.outcome.updates.values()):
        rows = Effect.of(report.stored.outcome).channels
        if rows and (report.stored.replaced or any(each.exceedances < 0 for each in rows)):
            show(EFFECTS, rows)


def _show_files(files: Sequence["FileSummary"], calendar: "Calendar") -> None:
    from cems_core.records.listings import FILE_COLUMNS

    file, name, rows = files[0], _named([each.name for each in files]), sum(each.rows for each in files)
    start = calendar.show(min(each.span.start for each in files))
    end = calendar.show(max(each.span.end for each in files))
    say(
        f"{name}：{rows} 行，间隔 {file.step:g} 秒，{start} 至 {end}",
        f"{name}: {rows} rows, {file.step:g} s apart, from {start} to {end}",
    )
    ignored = [each for each in file.columns if each.is_unknown]
    unlisted = set(ignored[_UNKNOWN_LISTED:])
    show(FILE_COLUMNS, [each for each in file.columns if each not in unlisted])
    if count := len(unlisted):
        say(
            f"另有 {count} 列不是本排放口的通道，已忽略。",
            f"{count} more column(s) name no channel, and were ignored.",
        )


def _conclusion(report: "ImportReport", stack: str, dry_run: bool) -> str:
    stored = report.stored
    if not stored.days:
        return tr("这些数据都已存在，没有任何改变。", "All of this is stored already. Nothing changed.")
    hours = stored.outcome.updates[stack].hours.new["start"].n_unique()
    counts = tr(
        f"{stored.days} 天的读数，{hours} 个小时的结果，替换 {stored.replaced} 个读数。",
        f"readings of {stored.days} day(s), results of {hours} hour(s), {stored.replaced} reading(s) replaced.",
    )
    return (
        tr("试运行，未保存。将保存：", "Dry run. It would store: ") if dry_run else tr("已保存：", "Stored: ")
    ) + counts
