"""`cems review` and `cems bundle`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.file_options import ReadingOptions
from cems_core.cli.opening import Commands, OpenStation, StationFile
from cems_core.cli.options import (
    JsonOption,
    SpanOption,
    StackArgument,
    output_option,
)
from cems_core.cli.showing import progress_bar, say, show_json, warn
from cems_core.model.errors import InputError
from cems_core.model.periods import Period
from cems_core.model.text import one_line, tr

if TYPE_CHECKING:
    from cems_core.review import Review, Signing, Topic

commands = Commands()

_SHOWN = 10  # findings of one topic


@commands.command()
def review(
    file: StationFile,
    stack: StackArgument,
    quarter: Annotated[str, typer.Argument(metavar="QUARTER", help="Like 2026Q1.")],
    sign: Annotated[
        bool, typer.Option("--sign", help="Sign it off, and write a folder of every report.")
    ] = False,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why you sign with findings still open.")] = "",
    everything: Annotated[bool, typer.Option("--all", help="Do not shorten long lists.")] = False,
    as_json: JsonOption = False,
    platform_files: Annotated[
        list[Path] | None,
        typer.Option(
            "--compare", metavar="FILE", help="With --sign: the platform's export, to compare and file."
        ),
    ] = None,
    *,
    options: ReadingOptions,
) -> None:
    """List what stands between a quarter and sign-off, or sign it. Exits with 1 while anything is open."""
    from cems_core import review as reviews

    if note and not sign:
        raise InputError("--note 须与 --sign 一起使用。", "--note goes with --sign.")
    if platform_files and not sign:
        raise InputError(
            "--compare 须与 --sign 一起使用。只比对不签发，请用 cems compare。",
            "--compare goes with --sign. To compare without signing, use `cems compare`.",
        )
    if not platform_files and options != ReadingOptions():
        raise InputError(
            "读取文件的选项须与 --compare 一起使用。", "The options for reading a file go with --compare."
        )
    station = file.open()
    start = station.calendar.parse_period(Period.QUARTER, quarter).start
    if sign:
        reading = options.parsed(station.calendar)
        with progress_bar(tr("正在生成报表", "Writing the reports")) as progress:
            signing = reviews.sign(
                station, stack, start, note, progress, platform_files=platform_files or (), options=reading
            )
        _show_signing(signing, as_json)
        if signing.comparison:
            typer.echo(str(signing.comparison.verdict), err=True)
        for failure in signing.failures:
            warn(failure)
        return
    found = reviews.review(station, stack, start)
    if as_json:
        show_json(found.as_json())
    else:
        for topic in reviews.Topic:
            _show_topic(found, topic, everything)
        _show_unexamined(found)
        _show_verdict(found)
    raise typer.Exit(1 if found.open else 0)


@commands.command()
def bundle(
    station: OpenStation,
    stack: StackArgument,
    span: SpanOption,
    output: Annotated[Path, output_option("A .zip file, or a new folder.")],
) -> None:
    """Gather what an inspector asks for: the parameter sheet, and a span's data, marks, checks and log."""
    from cems_core.review.documents.bundle import write_bundle

    with progress_bar(tr("正在整理资料", "Gathering")) as progress:
        made = write_bundle(station, stack, span, output, progress)
    say(
        f"已写入 {output}（{made.files} 个文件），请从 index.html 看起。\nSHA256SUMS.txt 的 SHA-256：{made.manifest}",
        f"Wrote {output} ({made.files} files). Start at index.html.\nSHA-256 of SHA256SUMS.txt: {made.manifest}",
    )
    if made.empty:
        say("该时段没有数据。", "That span has no data.", err=True)


def _show_topic(found: "Review", topic: "Topic", everything: bool) -> None:
    from cems_core.review.doubts import THRESHOLDS
    from cems_core.review.hints.hint import CAUSES, Hint

    if not (findings := found.about(topic)):
        return
    typer.secho(str(topic.label), bold=True)
    for each in findings if everything else findings[:_SHOWN]:
        is_open = each.open and not found.signed
        status = (
            tr("待处理", "open") if is_open else tr("已确认", "accepted") if each.open else tr("提示", "note")
        )
        typer.echo(f"  [{typer.style(status, fg='red' if is_open else None)}] {one_line(str(each.text))}")
        if isinstance(each, Hint):
            typer.echo(f"      {each.trace().bars()}")
        for command in each.remedies if is_open or isinstance(each, Hint) else ():
            typer.echo(f"      {command}")
    if not everything and (more := len(findings) - _SHOWN) > 0:
        say(f"  另有 {more} 项，可用 --all 列出。", f"  And {more} more: --all lists them.")
    if topic == topic.STOPPED_FLOW:
        typer.echo(f"  {THRESHOLDS}")
    if topic in CAUSES:
        typer.echo(f"  {CAUSES[topic]}")
    typer.echo()


def _show_unexamined(found: "Review") -> None:
    from cems_core.review.hints.hint import ABOUT_HINTS, CAUSES

    if found.unexamined:
        typer.secho(tr("自查未能检查的部分", "What the self-inspection could not examine"), bold=True)
    for each in found.unexamined:
        typer.echo(f"  [{each.topic.label}] {one_line(str(each.text))}")
    if found.unexamined or any(each.topic in CAUSES for each in found.findings):
        typer.echo(f"{ABOUT_HINTS}\n")


def _show_verdict(found: "Review") -> None:
    quarter = found.quarter
    for each in found.revisions:
        who, when = each.event.who, quarter.calendar.show(each.event.at)
        say(
            f"第 {each.number} 版由 {who} 于 {when} 签发：{each.folder}",
            f"Revision {each.number} was signed by {who} at {when}: {each.folder}",
        )
    command, count = f"cems review {quarter.stack} {quarter.name} --sign", len(found.open)
    if found.signed:
        say("签发后没有变动。", "Nothing has changed since.")
    elif not quarter.over:
        say(f"待处理 {count} 项。季度结束后才能签发。", f"Open: {count}. It can be signed once it is over.")
    elif count:
        command += ' --note "…"'
        say(
            f"待处理 {count} 项。请处理，或说明后签发：{command}",
            f"Open: {count}. Deal with them, or accept them: {command}",
        )
    else:
        say(f"没有待处理事项，可以签发：{command}", f"Nothing is open. Sign it off: {command}")


def _show_signing(signing: "Signing", as_json: bool) -> None:
    number, folder, files = signing.revision.number, signing.revision.folder, signing.revision.event.files
    if as_json:
        show_json({"revision": number, "new": signing.new, "folder": str(folder), "files": dict(files)})
    elif signing.new:
        say(
            f"已签发第 {number} 版，共 {len(files)} 个文件：{folder}",
            f"Signed revision {number}, with {len(files)} files: {folder}",
        )
    else:
        say(
            f"第 {number} 版签发后没有变动，无需再签：{folder}",
            f"Nothing has changed since revision {number}, so nothing was made: {folder}",
        )
