"""An explanation as JSON, and as a document to print."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from cems_core.explain.explanation import Explanation, Item, ResultLink, Step, StepGroup, StepTable
from cems_core.explain.wording import quantity
from cems_core.model.documents import Cell, Document, Field, Paragraph, Table
from cems_core.model.periods import Calendar
from cems_core.model.text import tr, verbatim


def formula(step: Step) -> str:
    if not (equation := step.equation):
        return ""
    return f"{equation.expression} = {quantity(equation.result, equation.unit)}"


def as_json(explanation: Explanation, calendar: Calendar) -> dict[str, Any]:
    """A link's `channel` and `when` are arguments for `cems explain`."""

    def link(target: ResultLink) -> dict[str, str]:
        when = calendar.name(target.period, target.start)
        start = calendar.iso(target.start)
        return {"channel": target.channel, "period": target.period, "start": start, "when": when}

    def item(each: Item) -> dict[str, Any]:
        if isinstance(each, Step):
            return {"type": "step", **asdict(each), "links": [link(target) for target in each.links]}
        lines = [{"cells": line.cells, "link": line.link and link(line.link)} for line in each.lines]
        return {"type": "table", "head": each.head, "lines": lines, "detail": each.detail}

    result = explanation.result
    return {
        "stack": explanation.stack,
        **link(ResultLink(explanation.channel, explanation.period, explanation.span.start)),
        "title": explanation.title,
        "result": result and asdict(result) | {"flag": result.flag.name},
        "headline": dict(explanation.headline),
        "verdict": explanation.verdict,
        "mismatches": explanation.mismatches,
        "sections": [
            {"id": section.id, "title": section.title, "items": [item(each) for each in section.items]}
            for section in explanation.sections
        ],
        "notes": explanation.notes,
    }


def as_document(explanation: Explanation, station_name: str) -> Document:
    """With every minute, since paper cannot be asked for more."""
    warnings = [explanation.verdict, *explanation.mismatches] if explanation.mismatches else []
    blocks: list[Table | Paragraph] = [] if warnings else [Paragraph(explanation.verdict)]
    appendix: list[Table] = []
    for number, section in enumerate(explanation.sections, 1):
        caption = f"{number}. {section.title}"
        blocks += _tables(section, caption)
        details = (each for each in section.items if isinstance(each, StepTable) and each.detail)
        appendix += [_listing(each, tr(f"附表：{caption}", f"Appendix to {caption}")) for each in details]
    return Document(
        title=tr("数据计算说明：", "How it was worked out: ") + explanation.title,
        fields=(Field(tr("单位", "Plant"), station_name), *(Field(*each) for each in explanation.headline)),
        warnings=tuple(map(verbatim, warnings)),
        blocks=(*blocks, *appendix),
        notes=explanation.notes,
    )


def _tables(section: StepGroup, caption: str) -> Iterator[Table]:
    steps: list[Step] = []
    for item in (*section.items, None):
        if isinstance(item, Step):
            steps.append(item)
            continue
        if steps:
            yield Table(body=tuple(map(_step, steps)), caption=caption, widths=(68, 22))
            steps, caption = [], ""
        if item and not item.detail:
            yield _listing(item, caption)
            caption = ""


def _step(step: Step) -> tuple[Cell, Cell]:
    lines = (step.words, formula(step), step.mismatch and f"!! {step.mismatch}")
    return Cell("\n".join(filter(None, lines)), "remark"), Cell(str(step.clause), "remark")


def _listing(listing: StepTable, caption: str) -> Table:
    return Table(
        head=(tuple(Cell(each, "label") for each in listing.head),),
        body=tuple(tuple(map(Cell, line.cells)) for line in listing.lines),
        caption=caption,
    )
