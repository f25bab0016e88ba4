"""What the reports of a stack share: the lines above and below the table, and a table that fits its numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cems_core.model.clauses import with_title
from cems_core.model.documents import NOTHING, Cell, Field, Number, Row, Table
from cems_core.model.forms import Form
from cems_core.model.periods import Period
from cems_core.model.settings import StackSettings
from cems_core.reports.cells import labels
from cems_core.reports.grid import text_width
from cems_core.reports.sheet import Subject
from cems_core.reports.wording import WORDS, date_name

_LABEL_WIDTH = 11
_NUMBER_WIDTH = 5
_REMARK_WIDTH = 24
_WIDEST_REMARK = 40
_WIDEST_TABLE = 150  # for the sake of its remarks: beyond that, the type is too small on an upright page


@dataclass(frozen=True)
class Heads:
    """The headings of the columns under one `group` heading, or of one column that has none."""

    columns: tuple[str, ...]
    group: str | None = None


def fields(subject: Subject, noun: str = Form.subject) -> tuple[Field, ...]:
    return (
        Field(f"{noun}名称", f"{subject.station_name} {subject.stack.name}"),
        Field(f"{noun}编号", subject.stack.id),
        date_field(subject),
    )


def stack_name(stack: StackSettings) -> str:
    """Its id, and its name if it has one of its own."""
    return stack.id if stack.name == stack.id else f"{stack.id} {stack.name}"


def date_field(subject: Subject) -> Field:
    if subject.period is None:
        return Field("监测时段", subject.calendar.between(subject.span).zh)
    return Field(WORDS[subject.period].field, date_name(subject.calendar, subject.period, subject.span.start))


def signatures(subject: Subject, labels: Iterable[str] = Form.signatures) -> tuple[Field, ...]:
    return (*map(Field, labels), Field("报告日期", date_name(subject.calendar, Period.DAY, subject.now)))


def imprint(subject: Subject, clause: str = "") -> str:
    follows = with_title(subject.standard.document, clause)
    return " · ".join(filter(None, (follows, f"生成于 {subject.calendar.show(subject.now)}")))


def row(name: str, numbers: Iterable[Number | None], remark: str = "", missing: str = NOTHING) -> Row:
    return (Cell(name, "label"), *(Cell(each or missing) for each in numbers), Cell(remark, "remark"))


def table(first: str, heads: Sequence[Heads], body: Sequence[Row], foot: Sequence[Row] = ()) -> Table:
    """Rows made by `row`, under `first`, `heads` and the heading of the remarks."""
    headings = [heading for each in heads for heading in each.columns]
    rows = (*body, *foot)
    label = max(_LABEL_WIDTH, 1 + _widest(rows, 0))
    numbers = [
        1 + max(_NUMBER_WIDTH, text_width(heading), _widest(rows, place))
        for place, heading in enumerate(headings, start=1)
    ]
    widths = label, *numbers, _remark_width(rows, room=_WIDEST_TABLE - label - sum(numbers))
    return Table(head=_head(first, heads), body=tuple(body), foot=tuple(foot), widths=widths)


def _widest(rows: Sequence[Row], place: int) -> int:
    return max(map(text_width, {str(each[place].content) for each in rows}), default=0)


def _remark_width(rows: Sequence[Row], room: int) -> int:
    """Wider where a remark would take more than two lines, since tall rows push a form onto a second page."""
    return max(_REMARK_WIDTH, min(_widest(rows, -1) // 2, _WIDEST_REMARK, room))


def _head(first: str, heads: Sequence[Heads]) -> tuple[Row, ...]:
    depth = 2 if any(each.group for each in heads) else 1
    upper = [Cell(first, "label", rows=depth)]
    lower: list[Cell] = []
    for each in heads:
        if each.group:
            upper.append(Cell(each.group, "label", columns=len(each.columns)))
            lower += labels(*each.columns)
        else:
            upper += (Cell(heading, "label", rows=depth) for heading in each.columns)
    upper.append(Cell("备注", "label", rows=depth))
    return (tuple(upper), tuple(lower))[:depth]
