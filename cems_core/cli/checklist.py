"""`cems checklist`."""

from typing import Annotated, Literal

import typer

from cems_core.cli.opening import Commands, OpenStation, stacks_of
from cems_core.cli.options import AnyStackArgument, JsonOption
from cems_core.cli.showing import say, show
from cems_core.model.errors import InputError

commands = Commands()

# Where each step is done from a terminal: a command, or a key of the station file.
_WHERE = {
    "limits": "cems checklist {stack} --checked limits",
    "duct": "stacks.{stack}.area_m2; cems checklist {stack} --checked duct",
    "channels": "[stacks.{stack}.channels]",
    "devices": "cems probe",
    "readings": "cems run",
    "heating": "[stacks.{stack}.heating]; cems heating",
    "calibration": "cems qa status {stack}",
    "campaign": "cems qa campaign {stack}",
    "coefficients": "cems qa apply {stack} NUMBER; cems checklist {stack} --checked coefficients",
    "platform": "[platforms]; cems hj212 status",
    "backup": "station.backup_dir; cems backup",
    "in_service": "stacks.{stack}.in_service",
}


@commands.command()
def checklist(
    station: OpenStation,
    stack: AnyStackArgument = None,
    checked: Annotated[
        Literal["limits", "duct", "coefficients"] | None,
        typer.Option(
            help="Log that you have checked the limits against the permit, or the duct's area; "
            "or that the coefficients which tests found are not to be applied."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List what is still to do before a stack goes into service."""
    from cems_core.service.commissioning import checklist as commissioning
    from cems_core.service.commissioning import confirming
    from cems_core.service.commissioning.steps import STEPS

    if checked:
        if stack is None:
            raise InputError("请指明核对的是哪个排放口。", "Name the stack that you have checked.")
        confirming.confirm(station, stack, checked)
    lists = {name: commissioning.checklist(station, name) for name in stacks_of(station, stack)}
    if as_json:
        return show(STEPS, [step for steps in lists.values() for step in steps], as_json=True)
    for name, steps in lists.items():
        left = sum(not step.done for step in steps)
        say(f"{name}：共 {len(steps)} 项，{left} 项待办", f"{name}: {left} of {len(steps)} steps to do")
        for step in steps:
            typer.echo(f"  [{'x' if step.done else ' '}] {step.label}")
            where = [] if step.done or step.id not in _WHERE else [f"-> {_WHERE[step.id].format(stack=name)}"]
            for line in (*str(step.detail).splitlines(), *where):
                typer.echo(f"      {line}")
    return None
