"""Lays a period's results out on a standard's form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil

from cems_core.engine.capture import REQUIRED_PERCENT, HourCounts
from cems_core.model.documents import NOTHING, Cell, Document, Row, Table
from cems_core.model.forms import Form, FormColumn, Group
from cems_core.model.periods import Span
from cems_core.reports import footnotes, layout
from cems_core.reports.cells import figure, label, labels
from cems_core.reports.figures import ColumnFigures, figures_of
from cems_core.reports.remarks import mean_remark, row_remark, total_remark
from cems_core.reports.sheet import Sheet
from cems_core.reports.wording import KINDS, row_name, time_heading

_GROUPS_ON_A_PAGE = 6


def periodic_report(
    sheet: Sheet, capture: Mapping[str, HourCounts] | None = None, in_service: bool = True
) -> Document:
    """A quarter's form is given its `capture`, and whether the stack was in service throughout."""
    form, subject = sheet.form, sheet.subject
    tables = [_table(replace(sheet, form=part)) for part in _parts(form)]
    if counts := {name: capture[each] for each, name in sheet.names.items() if capture and each in capture}:
        tables.append(_capture(counts, finished=subject.finished, in_service=in_service))
    return Document(
        title=form.title,
        fields=layout.fields(subject, form.subject),
        warnings=tuple(footnotes.warnings(sheet)),
        blocks=tuple(tables),
        notes=tuple(footnotes.notes(sheet, tables)),
        signatures=layout.signatures(subject, form.signatures),
        imprint=layout.imprint(subject, form.clause),
        landscape=form.landscape,
        form=f"{subject.standard.id}-{KINDS[form.period]}",
    )


def _parts(form: Form) -> list[Form]:
    """More pollutants than a page can hold go into several tables, each with the flue's columns."""
    groups = [each for each in form.columns if isinstance(each, Group)]
    if len(groups) <= _GROUPS_ON_A_PAGE:
        return [form]
    rest = [each for each in form.columns if not isinstance(each, Group)]
    size = ceil(len(groups) / ceil(len(groups) / _GROUPS_ON_A_PAGE))
    return [replace(form, columns=(*groups[at : at + size], *rest)) for at in range(0, len(groups), size)]


def _table(sheet: Sheet) -> Table:
    columns = [figures_of(sheet, column) for _, column in sheet.form.named_columns()]
    return layout.table(
        sheet.form.time_heading or time_heading(sheet.form.row_period),
        [_heads(sheet, each) for each in sheet.form.columns],
        [_period_row(sheet, columns, row) for row in sheet.row_spans],
        list(_statistics(sheet, columns)),
    )


def _heads(sheet: Sheet, part: FormColumn | Group) -> layout.Heads:
    columns, group = (part.columns, part.heading) if isinstance(part, Group) else ((part,), None)
    return layout.Heads(
        tuple(f"{each.heading}\n{figures_of(sheet, each).unit}".strip() for each in columns), group
    )


def _period_row(sheet: Sheet, columns: Sequence[ColumnFigures], row: Span) -> Row:
    name = row_name(sheet.subject.calendar, sheet.form.row_period, row)
    remark = row_remark(sheet, row)
    results = ((each, sheet.result(each.column.channel, row)) for each in columns)
    numbers = (each.figure(result) if result else None for each, result in results)
    return layout.row(name, numbers, remark, missing=NOTHING if remark else "")


def _statistics(sheet: Sheet, columns: Sequence[ColumnFigures]) -> Iterator[Row]:
    total = sheet.form.total
    yield layout.row("平均值", (each.mean() for each in columns), mean_remark(sheet))
    yield layout.row("最大值", (each.maximum() for each in columns))
    yield layout.row("最小值", (each.minimum() for each in columns))
    yield layout.row("样本数", (each.count() for each in columns))
    heading = total.heading + (f"\n({total.unit})" if total.unit else "")
    yield layout.row(heading, (each.total() for each in columns), total_remark(sheet, columns))


def _capture(counts: Mapping[str, HourCounts], *, finished: bool, in_service: bool) -> Table:
    def row(name: str, hours: HourCounts) -> Row:
        reached = "达到" if hours.reaches(REQUIRED_PERCENT) else "未达到"
        return (
            label(name),
            *(figure(each, 0) for each in (hours.valid, hours.invalid, hours.stopped)),
            figure(hours.rate and 100 * hours.rate, 2),
            Cell("未运行" if hours.rate is None else f"{reached} {REQUIRED_PERCENT}%"),
        )

    caption = "季度有效数据捕集率"
    if not finished:
        caption += "（季度尚未结束，为暂定值）"
    if not in_service:
        caption += "（未投运期间只计首条至末条记录之间的小时）"
    return Table(
        caption=caption,
        head=(labels("污染物", "有效小时数", "无效小时数", "停运小时数", "捕集率 %", "结论"),),
        body=tuple(row(*each) for each in counts.items()),
    )
