"""A report as typed content, which every output format renders from."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from functools import lru_cache
from typing import Any, Literal

from cems_core.model.periods import Span
from cems_core.model.rounding import printed
from cems_core.model.text import Text

NOTHING = "—"

_printed = lru_cache(maxsize=4096)(printed)  # a number is measured and then shown, often on several forms


class Emphasis(Enum):
    """How a number differs from a plain measured one. The signs around it survive a photocopy.

    Attributes:
        PLAIN: As measured.
        INFORMATION: In brackets: shown, but not valid or not judged.
        EXCEEDS: With ▲: beyond a limit.
        SUBSTITUTED: With *: a substitute.
        MANUAL: With #: from a reference method.
        REPORTED: With §: as an older system reported it.
        INCOMPLETE: With †: a total that lacks a part.
    """

    PLAIN = ("", "")
    INFORMATION = ("(", ")")
    EXCEEDS = ("", "▲")
    SUBSTITUTED = ("", "*")
    MANUAL = ("", "#")
    REPORTED = ("", "§")
    INCOMPLETE = ("", "†")

    def __init__(self, before: str, after: str) -> None:
        self.before = before
        self.after = after


@dataclass(frozen=True)
class Number:
    """An unrounded value, and how it is printed.

    Attributes:
        value: The number, which a workbook holds as one.
        decimals: To how many it is rounded, once and half to even.
        emphasis: The sign that it is printed with.
    """

    value: float
    decimals: int
    emphasis: Emphasis = Emphasis.PLAIN

    @property
    def digits(self) -> str:
        """The rounded number, without its sign of emphasis."""
        return _printed(self.value, self.decimals)

    def __str__(self) -> str:
        return f"{self.emphasis.before}{self.digits}{self.emphasis.after}"


@dataclass(frozen=True)
class HoursBehind:
    """The hours from which a figure was worked out.

    Attributes:
        stack: The stack's id.
        channel: The channel's id.
        span: The hours that start in it.
    """

    stack: str
    channel: str
    span: Span


@dataclass(frozen=True)
class Cell:
    """One cell of a `Table`. As in HTML, a cell that spans rows is left out of the rows below it.

    Attributes:
        content: A `Number`, or text, in which a line break is kept.
        role: A "value" is centred, a "label" is a heading, and a "remark" is prose.
        columns: How many columns it spans.
        rows: How many rows it spans.
        hours: Those behind its figure. A worksheet's page and any workbook lead from the cell to them.
    """

    content: Number | str = ""
    role: Literal["value", "label", "remark"] = "value"
    columns: int = 1
    rows: int = 1
    hours: HoursBehind | None = None

    def __str__(self) -> str:
        return str(self.content)


Row = tuple[Cell, ...]


@dataclass(frozen=True, kw_only=True)
class Table:
    """A ruled table. With no head, and labels among its cells, it is a grid of named values.

    Attributes:
        body: Its rows, each a tuple of `Cell`s.
        head: The rows that are repeated on each page.
        foot: The rows at its end, such as totals.
        caption: A line above it.
        widths: Those of the columns, in characters. With none, the renderer chooses.
    """

    body: tuple[Row, ...]
    head: tuple[Row, ...] = ()
    foot: tuple[Row, ...] = ()
    caption: str = ""
    widths: tuple[float, ...] = ()

    def cells(self) -> Iterator[Cell]:
        """Every cell, row by row."""
        return (cell for row in (*self.head, *self.body, *self.foot) for cell in row)


@dataclass(frozen=True)
class Heading:
    """The heading of a part of a document.

    Attributes:
        text: Its words.
    """

    text: str


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of a document.

    Attributes:
        text: Its words, which are never taken for markup.
    """

    text: str


@dataclass(frozen=True)
class Curve:
    """A value for each of a chart's times. A limit of deviations is drawn on both sides of zero."""

    label: str
    values: tuple[float | None, ...]
    role: Literal["measured", "warning limit", "action limit"] = "measured"


@dataclass(frozen=True, kw_only=True)
class Chart:
    """Values over time, and their limits."""

    title: str
    unit: str
    times: tuple[datetime, ...]  # local, in order, and at least one
    lines: tuple[Curve, ...]
    deviations: bool = True  # whether they lie around zero, and the chart shows whole days
    shaded: tuple[tuple[datetime, datetime], ...] = ()  # the times that it draws attention to


Block = Table | Heading | Paragraph | Chart


@dataclass(frozen=True)
class Field:
    """A label and what follows it. An empty value is filled in by hand.

    Attributes:
        label: What it is.
        value: What is printed after the label.
    """

    label: str
    value: str = ""


@dataclass(frozen=True, kw_only=True)
class Document:
    """A report's content, from which its HTML, XLSX, PDF and JSON are made. Its words are Chinese.

    Attributes:
        title: Its title.
        blocks: Its tables, headings and paragraphs, in order.
        fields: The labelled values under the title.
        warnings: What a reader must know before trusting any number. A command prints them too.
        notes: The small print after the blocks.
        signatures: The labelled lines at its end.
        imprint: The footer: the form that it follows, and when it was made.
        landscape: Whether the page lies on its side.
        form: Its name, like PLUGIN-KIND. A site's template of this name is used for it.
        data: Its findings as JSON values, for programs. Only `--json` shows them.
    """

    title: str
    blocks: tuple[Block, ...]
    fields: tuple[Field, ...] = ()
    warnings: tuple[Text, ...] = ()
    notes: tuple[str, ...] = ()
    signatures: tuple[Field, ...] = ()
    imprint: str = ""
    landscape: bool = False
    form: str = ""
    data: Any = None
