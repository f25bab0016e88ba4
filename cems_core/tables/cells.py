"""Writing CSV and workbooks whose cells hold what was put in them."""

import csv
import io
from collections.abc import Iterable
from typing import IO, Any


def csv_text(text: str) -> str:
    """`text` as a CSV field that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_lines(rows: Iterable[Iterable[str]]) -> bytes:
    """In UTF-8, with no byte-order mark."""
    text = io.StringIO(newline="")
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def new_workbook(target: IO[bytes]) -> Any:
    """A workbook that is written row by row, in which text never becomes a formula, link or number."""
    import xlsxwriter

    options = {
        "constant_memory": True,
        "use_zip64": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "strings_to_numbers": False,
    }
    return xlsxwriter.Workbook(target, options)
