"""The options that say how to read a file of readings, which `import`, `compare` and `review` share."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cems_core.cli.options import DateOrderOption, DecimalOption, SheetOption, parse_pairs, parse_time
from cems_core.model.errors import InputError
from cems_core.model.periods import Calendar

if TYPE_CHECKING:
    from cems_core.tables.options import ReadOptions


@dataclass(frozen=True)
class ReadingOptions:
    """As they were typed. A command with a parameter of this type takes an option for each field."""

    sheet: SheetOption = None
    first_row: Annotated[
        str | None,
        typer.Option("--start", metavar="TIME", help="The first row's time, if the rows are only numbered."),
    ] = None
    label: Annotated[
        Literal["start", "end"], typer.Option("--label", help="Which end of its period a row's time is.")
    ] = "start"
    step: Annotated[
        str | None, typer.Option("--step", help="The time that a row stands for: 5s, 10min, 1h.")
    ] = None
    mapping: Annotated[
        list[str] | None, typer.Option("--map", metavar="HEADER=CHANNEL", help="Say what a column is.")
    ] = None
    where: Annotated[
        list[str] | None,
        typer.Option("--where", metavar="HEADER=TEXT", help="Read only these rows, such as one stack's."),
    ] = None
    date_order: DateOrderOption = None
    decimal: DecimalOption = None

    def parsed(self, calendar: Calendar) -> "ReadOptions":
        from cems_core.tables.options import ReadOptions

        return ReadOptions(
            sheet=self.sheet,
            start=parse_time(calendar, self.first_row),
            label=self.label,
            step=None if self.step is None else _seconds(self.step),
            mapping=parse_pairs(self.mapping, "HEADER=CHANNEL", last=True),
            where=parse_pairs(self.where, "HEADER=TEXT"),
            date_order=self.date_order,
            decimal=self.decimal,
        )


def _seconds(step: str) -> int:
    if not (match := re.fullmatch(r"([1-9]\d{0,5}) ?(s|m|min|h|)", step.strip().lower(), re.ASCII)):
        raise InputError(
            f"--step {step}：请写成 5s、10min 或 1h。", f"--step {step}: write it like 5s, 10min or 1h."
        )
    return int(match[1]) * {"m": 60, "min": 60, "h": 3600}.get(match[2], 1)
