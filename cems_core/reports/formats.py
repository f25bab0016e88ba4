"""The kinds of file that a document can become."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

from cems_core.model.documents import Document
from cems_core.model.errors import InputError
from cems_core.reports.html import render_html

if TYPE_CHECKING:
    from cems_core.reports.xlsx_hours import HourSheet

Format = Literal["html", "xlsx", "pdf"]
FORMATS: tuple[Format, ...] = get_args(Format)


def format_of(path: Path) -> Format:
    """The one that its suffix names."""
    for format in FORMATS:
        if path.suffix.lower() == f".{format}":
            return format
    raise InputError(
        f"{path}：文件名应以 .html、.xlsx 或 .pdf 结尾。", f"{path}: end the name in .html, .xlsx or .pdf."
    )


def render(
    document: Document, format: Format, templates: Path | None = None, hours: Sequence["HourSheet"] = ()
) -> bytes:
    """The file's content. `templates` is the site's folder of overrides, which HTML and PDF follow.

    A workbook also has the `hours` to which its figures link.
    """
    match format:
        case "html":
            return render_html(document, templates).encode()
        case "xlsx":
            from cems_core.reports.xlsx import render_xlsx

            return render_xlsx(document, hours)
        case "pdf":
            from cems_core.reports.pdf import document_pdf

            return document_pdf(document, templates)
