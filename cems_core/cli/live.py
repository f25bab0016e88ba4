"""The newest readings in the terminal: a table that redraws itself, or plain lines in a pipe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import polars as pl
from rich.live import Live
from rich.table import Table
from rich.text import Text as Styled

from cems_core.cli.showing import live_bounds, plain_console
from cems_core.config.station import StationConfig
from cems_core.model.flags import Flag, Note
from cems_core.model.rounding import printed
from cems_core.model.settings import StackSettings
from cems_core.model.text import tr
from cems_core.runtime.present import Value, values_in


@contextmanager
def live_view(
    config: StationConfig, latest: Callable[[str], pl.DataFrame]
) -> Iterator[Callable[[float], None]]:
    """Gives a function that shows the readings, headed by the instant that it is given."""
    console = plain_console()

    def readings() -> dict[str, dict[str, Value]]:
        return {name: _shown(stack, latest(name)) for name, stack in config.stacks.items()}

    def stamp(now: float) -> str:
        return f"{config.calendar.local(now):%Y-%m-%d %H:%M:%S}"

    def write(now: float) -> None:
        for stack, values in readings().items():
            cells = [
                f"{name} {_number(each, each.result.value) or '--'} {each.settings.channel.unit.symbol} {each.result.flag.name}"
                for name, each in values.items()
            ]
            if cells:
                console.out(f"{stamp(now)} {stack}: {', '.join(cells)}")

    if not console.is_terminal or console.is_dumb_terminal:
        yield write
        return
    with Live(console=console, auto_refresh=False) as live:
        yield lambda now: live.update(_table(config, readings(), stamp(now)), refresh=True)


def _shown(stack: StackSettings, latest: pl.DataFrame) -> dict[str, Value]:
    return {
        name: value
        for name, value in values_in(latest, stack).items()
        if name in latest["channel"] and not value.settings.channel.component
    }


def _number(value: Value, number: float | None) -> str:
    return printed(number, value.settings.channel.decimals_for(number or 0))


def _table(config: StationConfig, readings: dict[str, dict[str, Value]], stamp: str) -> Table:
    table = Table(
        title=Styled(f"{config.name}  {stamp}  {tr('按 Ctrl+C 停止', 'Ctrl+C stops')}", "bold"),
        title_justify="left",
        box=None,
        pad_edge=False,
    )
    table.add_column(tr("监测项目", "Channel"))
    for heading in (tr("实测值", "Measured"), tr("折算值", "Corrected"), tr("限值", "Limit")):
        table.add_column(heading, justify="right")
    table.add_column(tr("单位", "Unit"))
    table.add_column(tr("状态", "Flag"))
    for stack, values in readings.items():
        table.add_row(f"{stack} {config.stacks[stack].name}", style="bold cyan")
        for each in values.values():
            channel = each.settings.channel
            breach = Note.OVER_LIMIT.labels[0] if each.over else each.beyond and each.beyond.breach
            table.add_row(
                str(channel.label),
                _number(each, each.result.value) or "--",
                _number(each, each.result.corrected),
                live_bounds(each.settings),
                channel.unit.symbol,
                f"{each.result.flag.name} {breach or each.result.flag.label}",
                style="bold red" if breach else "" if each.result.flag == Flag.N else "yellow",
            )
    return table
