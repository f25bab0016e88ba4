"""Writes the figures of a very long table straight into the PDF.

WeasyPrint needs 25 kB and half a millisecond for a cell, and a day's minutes have 40,000. So it is given each row with one empty
cell, a `FigureGap`, in place of the figures. It still breaks the pages, and sets the headings, the remarks and all else.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise, takewhile
from typing import Any, TypeGuard

from cems_core.model.documents import Block, Cell, Document, Emphasis, Number, Row, Table
from cems_core.reports.html import type_size_mm

_LONG = 400  # rows; more than any statutory form has
_POINTS_PER_PIXEL, _POINTS_PER_MM = 0.75, 72 / 25.4

# Every PDF reader has Helvetica. These are its widths, in thousandths of the type size.
_WIDTHS = dict.fromkeys("0123456789", 556) | {".": 278, "-": 333, "(": 333, ")": 333, "—": 1000}
_HALF_A_DIGIT = 0.36  # of the type size, above the baseline

# As in document.css: the font and grey of each emphasis that has no background, and the rule between cells.
_STYLES = {Emphasis.PLAIN: ("Helvetica", 0.067), Emphasis.INFORMATION: ("Helvetica-Oblique", 0.4)}
_RULE = "0.533 G 0.5 w"


@dataclass(frozen=True, kw_only=True)
class FigureGap(Cell):
    """An empty cell as wide as the first cells of a row. By its `anchor` we find where it was put."""

    anchor: str
    cells: Row
    widths: tuple[float, ...]
    type_size: float  # in points


def with_gaps(document: Document) -> tuple[Document, list[FigureGap]]:
    """The document without the figures of its long tables, and the gaps that hold them."""
    gaps: list[FigureGap] = []

    def emptied(row: Row, table: Table) -> Row:
        if len(cells := tuple(takewhile(_is_figure, row))) < 2:
            return row
        size, count = type_size_mm(table, document) * _POINTS_PER_MM, len(cells)
        gap = FigureGap(
            columns=count, anchor=f"gap{len(gaps)}", cells=cells, widths=table.widths[:count], type_size=size
        )
        gaps.append(gap)
        return (gap, *row[count:])

    blocks = tuple(
        replace(each, body=tuple(emptied(row, each) for row in each.body)) if _is_long(each) else each
        for each in document.blocks
    )
    return replace(document, blocks=blocks), gaps


def fill(gaps: Sequence[FigureGap], laid_out: Any, pdf: Any) -> None:
    """Draw what the gaps hold. It is a "finisher": WeasyPrint calls it with its pages, and with the file so far."""
    import pydyf

    waiting = {each.anchor: each for each in gaps}
    fonts = {name: _font(name) for name, _ in _STYLES.values()}
    for page, reference in zip(laid_out.pages, pdf.page_references, strict=True):
        drawing = [_RULE]
        for anchor, pixels in page.anchors.items():
            left, top, right, bottom = (each * _POINTS_PER_PIXEL for each in pixels)
            height = page.height * _POINTS_PER_PIXEL
            drawing += _drawn(waiting.pop(anchor), left, right, height - top, height - bottom)
        box = pydyf.Array([0, 0, page.width * _POINTS_PER_PIXEL, page.height * _POINTS_PER_PIXEL])
        form = {
            "Subtype": "/Form",
            "BBox": box,
            "Resources": pydyf.Dictionary({"Font": pydyf.Dictionary(fonts)}),
        }
        figures = pydyf.Stream(["\n".join(drawing).encode("cp1252")], form, compress=True)
        pdf.add_object(figures)
        _lay_over(pdf, reference, figures)
    if waiting:
        raise RuntimeError(f"{len(waiting)} rows of figures found no place in the PDF.")


def _is_long(block: Block) -> TypeGuard[Table]:
    """Whether it is long, and a plain grid in which a cell's place in its row tells its column."""
    return (
        isinstance(block, Table)
        and len(block.body) > _LONG
        and all(len(row) == len(block.widths) for row in block.body)
        and all(cell.rows == cell.columns == 1 for row in block.body for cell in row)
    )


def _is_figure(cell: Cell) -> bool:
    return cell.role != "remark" and _emphasis(cell) in _STYLES and set(str(cell)) <= _WIDTHS.keys()


def _emphasis(cell: Cell) -> Emphasis:
    return cell.content.emphasis if isinstance(cell.content, Number) else Emphasis.PLAIN


def _drawn(gap: FigureGap, left: float, right: float, top: float, bottom: float) -> Iterator[str]:
    """PDF operators for the rules between the gap's cells, and for each one's text in its middle."""
    edges = [left + (right - left) * each / sum(gap.widths) for each in accumulate(gap.widths, initial=0)]
    yield from (f"{x:.2f} {top:.2f} m {x:.2f} {bottom:.2f} l S" for x in edges[1:-1])
    y = (top + bottom) / 2 - _HALF_A_DIGIT * gap.type_size
    for cell, (start, end) in zip(gap.cells, pairwise(edges), strict=True):
        text, (font, grey) = str(cell), _STYLES[_emphasis(cell)]
        x = (start + end - gap.type_size * sum(map(_WIDTHS.__getitem__, text)) / 1000) / 2
        digits = text.encode("cp1252").hex()
        yield f"BT /{font} {gap.type_size:.3f} Tf {grey} g {x:.2f} {y:.2f} Td <{digits}> Tj ET"


def _font(name: str) -> Any:
    import pydyf

    return pydyf.Dictionary(
        {"Type": "/Font", "Subtype": "/Type1", "BaseFont": f"/{name}", "Encoding": "/WinAnsiEncoding"}
    )


def _lay_over(pdf: Any, page_reference: bytes, figures: Any) -> None:
    def at(reference: bytes) -> Any:
        return pdf.objects[int(reference.split()[0])]

    page, name = at(page_reference), f"figures{figures.number}"
    objects = at(page["Resources"])["XObject"]
    (at(objects) if isinstance(objects, bytes) else objects)[name] = figures.reference
    content = at(page["Contents"])
    content.stream = [b"q", *content.stream, f"Q /{name} Do".encode()]
