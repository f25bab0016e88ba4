"""`cems qa record`, `list`, `status`, `accept` and `apply`."""

from typing import TYPE_CHECKING, Annotated

import typer

from cems_core.cli.effects import show_effect
from cems_core.cli.opening import Commands, OpenStation, stacks_of
from cems_core.cli.options import (
    AnyStackArgument,
    CampaignOption,
    ChannelFilter,
    DryRunOption,
    JsonOption,
    ReasonOption,
    SheetOption,
    StackArgument,
    TableArgument,
    TestArgument,
    TestFilter,
    UnitOption,
    parse_pairs,
    parse_time,
)
from cems_core.cli.showing import say, show, show_json, warn
from cems_core.model.remedies import ACCEPT_DEPARTURES
from cems_core.model.text import tr

if TYPE_CHECKING:
    from cems_core.quality.status import Agenda
    from cems_core.records.effects import Effect
    from cems_core.records.events.quality import RecordedCheck
    from cems_core.station.station import Station

commands = Commands()


@commands.command()
def record(
    station: OpenStation,
    stack: StackArgument,
    test: TestArgument,
    file: TableArgument,
    channel: Annotated[
        str | None, typer.Option(metavar="CHANNEL", help="Unless the sheet has a column for it.")
    ] = None,
    plugin: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Judge a flue parameter by this standard, not the strictest."),
    ] = None,
    unit: UnitOption = None,
    full_scale: Annotated[
        float | None, typer.Option(help="The analyzer's, in the sheet's unit. Default: the channel's.")
    ] = None,
    time: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it was done, if the sheet does not say.")
    ] = None,
    campaign: CampaignOption = "routine",
    delay: Annotated[
        float, typer.Option(metavar="SECONDS", help="The line's delay, for pairs from stored data.")
    ] = 0,
    detail: Annotated[
        list[str] | None, typer.Option(metavar="KEY=TEXT", help="For the form: tester=…")
    ] = None,
    sheet: SheetOption = None,
    supersede: Annotated[
        bool, typer.Option("--supersede", help="Withdraw an earlier entry of the same test. Needs --reason.")
    ] = False,
    reason: ReasonOption = "",
    dry_run: DryRunOption = False,
    as_json: JsonOption = False,
) -> None:
    """Judge a sheet, store it, and apply it to the data. A failed test is stored too, and exits 1."""
    from cems_core.quality.listings import CHECKS, REENTRIES
    from cems_core.quality.recording import SheetOptions, record_file

    options = SheetOptions(
        channel=channel,
        plugin=plugin,
        unit=unit,
        full_scale=full_scale,
        time=parse_time(station.calendar, time),
        purpose=campaign,
        delay_seconds=delay,
        details=parse_pairs(detail, "KEY=TEXT"),
        sheet=sheet,
        supersede=reason if supersede else None,
    )
    done = record_file(station, stack, test, file, options, dry_run=dry_run)
    for note in done.notes:
        typer.echo(note, err=True)
    if as_json:
        changes = {"hours_invalidated": done.effect.invalidated, "hours_restored": done.effect.restored}
        again = {
            "added": len(done.added),
            "superseded": [each.earlier.id for each in done.superseded],
            "earlier": REENTRIES.json(done.standing),
        }
        checks = CHECKS.json(done.checks, station.calendar)
        show_json({"passed": done.passed, "checks": checks, **changes, **again})
        for warning in done.effect.signed:
            warn(warning)
    else:
        for each in done.superseded:
            typer.echo(each.replacement)
        if shown := done.added if done.refused else done.checks:
            _show_recorded(station, shown, done.effect, dry_run)
    for each in done.standing:
        warn(each.offer)
    if not done.passed:
        raise typer.Exit(1)


@commands.command("list")
def list_(
    station: OpenStation,
    stack: StackArgument,
    channel: ChannelFilter = None,
    test: TestFilter = None,
    as_json: JsonOption = False,
) -> None:
    """List the recorded checks. `cems withdraw` takes one back."""
    from cems_core.quality.listings import CHECKS

    show(CHECKS, station.record(stack).checks(channel=channel, test=test), station.calendar, as_json)


@commands.command()
def status(station: OpenStation, stack: AnyStackArgument = None, as_json: JsonOption = False) -> None:
    """Show what is due, overdue and out of control."""
    from cems_core.quality.listings import agenda_json
    from cems_core.quality.status import agenda

    found = {name: agenda(station, name) for name in stacks_of(station, stack)}
    if as_json:
        show_json({name: agenda_json(each, station.calendar) for name, each in found.items()})
    else:
        for name, each in found.items():
            _show_status(station, name, each)


@commands.command()
def accept(
    station: OpenStation,
    stack: StackArgument,
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="The check that was not as prescribed.")],
    reason: ReasonOption,
    dry_run: DryRunOption = False,
) -> None:
    """Let a check count despite its departures from the procedure. `cems withdraw` takes that back."""
    from cems_core.quality import accepting
    from cems_core.quality.checks import check

    effect = accepting.accept(station, stack, number, reason, dry_run=dry_run)
    accepted = accepting.as_it_would_count(check(station, stack, number), effect)
    _show_recorded(station, [accepted], effect, dry_run)


@commands.command()
def apply(
    station: OpenStation,
    stack: StackArgument,
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="The check that proposes it.")],
    reason: ReasonOption = "",
    dry_run: DryRunOption = False,
) -> None:
    """Write a proposed Kv, slope or bias factor into the station file. It counts from now on."""
    from cems_core.quality.checks import check
    from cems_core.quality.coefficients import apply_proposal, proposed

    recorded = check(station, stack, number)
    for key, value in proposed(station, recorded).items():
        typer.echo(f"{'.'.join(key)} = {value:g}")
    if dry_run:
        say("试运行：未保存。", "Dry run: nothing was stored.")
    else:
        notices = apply_proposal(station, recorded, reason)
        typer.echo("\n".join(notices) or tr("已经是这些值。", "These are in force already."))


def _show_recorded(
    station: "Station", checks: "list[RecordedCheck]", effect: "Effect", dry_run: bool
) -> None:
    from cems_core.cli.verdicts import show_caveat, show_verdict
    from cems_core.quality.checks import test_of
    from cems_core.quality.listings import CHECKS

    standard = station.config.standards.get(checks[0].plugin or "")
    if len(checks) == 1:
        show_verdict(test_of(station, checks[0]), checks[0].unit, checks[0].verdict, standard)
    else:
        show(CHECKS, checks, station.calendar)
        for warning in dict.fromkeys(warning for each in checks for warning in each.verdict.warnings):
            warn(warning)
        show_caveat(standard)
    show_effect(effect, dry_run)
    say(
        f"{effect.invalidated} 个小时变为无效，{effect.restored} 个小时恢复有效。",
        f"{effect.invalidated} hour(s) invalidated, {effect.restored} restored.",
    )
    for each in checks:
        if not each.verdict.counts and not dry_run:
            command = str(ACCEPT_DEPARTURES(stack=each.stack, check=each.id))
            say(
                f"第 {each.id} 号记录不予计入。请按规程重做，或由管理员认可其偏离：{command}",
                f"Check {each.id} does not count. Do it again, or an administrator can accept its "
                f"departures: {command}",
            )
        if each.verdict.proposals and not dry_run:
            command = f"cems qa apply {each.stack} {each.id} --reason …"
            say(
                f"管理员可应用新系数：{command}", f"An administrator can apply the new coefficient: {command}"
            )


def _show_status(station: "Station", stack: str, agenda: "Agenda") -> None:
    from cems_core.quality.listings import DUTIES

    show(DUTIES, agenda.duties, station.calendar, title=stack)
    for period in agenda.invalid:
        cause, since = period.note.labels[0], station.calendar.show(period.span.start)
        command = f"cems qa record {stack} {period.test} FILE --channel {agenda.to_test(period)}"
        say(
            f"! {period.channel} 自 {since} 起{cause}，数据无效。记录合格的检测后恢复：{command}",
            f"! {period.channel}: {cause} since {since}, so its data is invalid. A good check ends that: {command}",
        )
    for task in agenda.tasks:
        when = tr("尚无记录", "never done") if task.due is None else station.calendar.show(task.due)
        typer.echo(f"{'!' if task.late else '-'} {task.label}: {when}")
    typer.echo()
