"""`cems log` and `cems verify`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cems_core.cli.opening import Commands, OpenStation, StationFile
from cems_core.cli.options import JsonOption, SpanOption, StackFilter, parse_names
from cems_core.cli.showing import progress_bar, say, show, show_json
from cems_core.model.listing import Column
from cems_core.model.periods import ALWAYS, Calendar
from cems_core.model.text import Text, one_line, tr

if TYPE_CHECKING:
    from cems_core.verify import Discrepancy, Verification

commands = Commands()

_PRINTED = 20  # findings of each subject


@commands.command()
def log(
    station: OpenStation,
    stack: StackFilter = None,
    span: SpanOption = ALWAYS,
    kind: Annotated[
        list[str] | None, typer.Option(metavar="KINDS", help="Only these, such as mark or settings.")
    ] = None,
    routine: Annotated[bool, typer.Option("--routine", help="Also each hour's and day's closing.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show the audit log: who changed what, and when."""
    from cems_core.records import audit
    from cems_core.records.listings import LOG

    if stack is not None and not any(station.records.timeline(stack)):  # a removed stack keeps its log
        station.config.stack(stack)
    lines = audit.log(station.records, stack, span, parse_names(kind) or None, routine)
    to_the_second = LOG.but(Column("at", Text("时间", "Time"), "entry.at", kind="second"))
    show(to_the_second, lines, station.calendar, as_json)


@commands.command()
def verify(
    file: StationFile,
    head: Annotated[
        list[str] | None,
        typer.Option(metavar="NUMBER:HASH", help="A head from an earlier report, to check too. Repeatable."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check the log, the raw data and every result. Changes nothing; exits with 1 if any is not sound."""
    from cems_core import verify as checks

    heads = [checks.Head.parse(each) for each in head or ()]
    with (
        checks.open_untouched(file.load()) as station,
        progress_bar(tr("正在校验", "Verifying")) as progress,
    ):
        outcome = checks.verify(station, progress, heads)
    if as_json:
        show_json(_outcome_json(outcome, station.calendar))
    else:
        _show_findings(outcome)
        _show_verdict(outcome, bool(heads))
    raise typer.Exit(0 if outcome.passed else 1)


def _outcome_json(outcome: "Verification", calendar: Calendar) -> dict[str, Any]:
    return {
        "passed": outcome.passed,
        "head": str(outcome.head),
        "checked": outcome.checked,
        "counts": outcome.counts,
        "findings": [_finding_json(each, calendar) for each in outcome.findings],
    }


def _finding_json(finding: "Discrepancy", calendar: Calendar) -> dict[str, Any]:
    plain = {name: _plain(value) for name, value in vars(finding).items() if name != "remedy"}
    return plain | {"start": calendar.iso(finding.start), "cure": finding.remedy.usage.split()[0]}


def _plain(value: object) -> object:
    fits = value is None or (isinstance(value, int | float) and math.isfinite(value))
    return value if fits else str(value)


def _show_findings(outcome: "Verification") -> None:
    for subject, count in outcome.counts.items():
        for finding in [each for each in outcome.findings if each.subject == subject][:_PRINTED]:
            typer.echo(one_line(str(finding.message)))
        if (more := count - _PRINTED) > 0:
            say(f"……同类问题另有 {more} 处。", f"... and {more} more of this sort.")
        typer.echo()


def _show_verdict(outcome: "Verification", anchored: bool) -> None:
    checked = tr(
        "已校验：日志 {entries:,} 条，原始数据块 {blocks:,} 个，实时分钟 {live_minutes:,} 个，"
        "附件 {attachments:,} 个，上报留底 {sent_hours:,} 个，小时结果 {hours:,} 个，日结果 {days:,} 个。",
        "Checked: log entries {entries:,}; raw blocks {blocks:,}; live minutes {live_minutes:,}; "
        "attachments {attachments:,}; hourly results {hours:,}; daily results {days:,}; "
        "copies of sent hours {sent_hours:,}.",
    )
    typer.echo(checked.format_map(outcome.checked))
    typer.echo(one_line(tr(f"链头：{outcome.head}", f"Head: {outcome.head}")))
    if not outcome.passed:
        total = sum(outcome.counts.values())
        say(f"校验未通过：共 {total:,} 处问题。", f"FAILED. Findings: {total:,}.")
        typer.echo("\n".join(map(str, outcome.advice)))
    elif anchored:
        say("校验通过，所给链头仍在日志中。", "Passed, and the log still holds the given head.")
    else:
        say(
            "校验通过。要排除整条日志被重写或截短，请用 --head 给出旧报表上的链头。",
            "Passed. To rule out a rewritten or shortened log, give an old report's head with --head.",
        )
