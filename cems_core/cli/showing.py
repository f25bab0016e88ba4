"""Tables, JSON, progress and notices. Results go to standard output, and notices to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import typer

from cems_core.model.text import one_line, tr

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

    from cems_core.model.documents import Document
    from cems_core.model.listing import Listing
    from cems_core.model.periods import Calendar
    from cems_core.model.settings import ChannelSettings
    from cems_core.station.station import Station

R = TypeVar("R")

_PIPE_WIDTH = 400


def say(zh: str, en: str, *, err: bool = False) -> None:
    typer.echo(tr(zh, en), err=err)


def show(
    listing: "Listing[R]",
    rows: Iterable[R],
    calendar: "Calendar | None" = None,
    as_json: bool = False,
    title: str | None = None,
) -> None:
    """The rows as JSON, or as a table, or the listing's word that there are none."""
    if as_json:
        return show_json(listing.json(rows, calendar))
    headings, *body = listing.texts(rows, calendar)
    if listing.empty and not body:
        return typer.echo(listing.empty)
    return plain_console().print(plain_table(headings, body, title))


def show_json(data: object) -> None:
    typer.echo(json.dumps(data, indent=2, allow_nan=False))


def plain_console() -> "Console":
    """It takes no text for markup, and wraps no line on the way into a pipe."""
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    return console


def plain_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None
) -> "Table":
    from rich import box
    from rich.table import Table

    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*("" if cell is None else one_line(str(cell)) for cell in row))
    return table


def warn(warning: object) -> None:
    say(f"注意：{warning}", f"Warning: {warning}", err=True)


def say_written(path: Path) -> None:
    say(f"已写入 {path}", f"Wrote {path}", err=True)


def write_document(station: "Station", document: "Document", path: Path) -> None:
    from cems_core.review.documents.reporting import write_report

    write_report(station, document, path)
    say_written(path)


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(what, total=None)
        yield lambda share: progress.update(task, total=1, completed=min(share, 0.99))


def live_bounds(settings: "ChannelSettings") -> str:
    """The limits beside which a present value is read: the hour's, and those of the windows."""
    windows = (f"{'≥' if one.is_floor else '≤'} {one.bound:.12g}" for one in settings.limits if one.is_window)
    return ", ".join(
        [*([] if settings.hourly_limit is None else [f"{settings.hourly_limit:.12g}"]), *windows]
    )
