"""A workbook's further sheets: the hours behind its figures, to which those figures link."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cems_core.model.documents import HoursBehind

_NOT_PRINTED = "本表不随报表打印；如需打印，请取消打印区域。"
_TOP = 2  # the rows of the title and the headings
_LONGEST_NAME = 31  # Excel's limit


@dataclass(frozen=True, kw_only=True)
class HourSheet:
    """One channel's hours. `starts` has each row's instant, in order."""

    behind: HoursBehind
    name: str
    title: str
    head: Sequence[str]
    starts: Sequence[int]
    rows: Sequence[Sequence[float | str | None]]


class HourSheets:
    def __init__(self, sheets: Sequence[HourSheet]) -> None:
        self._sheets = {
            (each.behind.stack, each.behind.channel): (_tab(number, each.name), each)
            for number, each in enumerate(sheets, 1)
        }

    def link(self, behind: HoursBehind | None) -> str | None:
        """The address that selects these hours' rows, if there are any."""
        from xlsxwriter.utility import quote_sheetname, xl_range

        if not behind or (behind.stack, behind.channel) not in self._sheets:
            return None
        tab, sheet = self._sheets[behind.stack, behind.channel]
        first, end = (_TOP + bisect_left(sheet.starts, at) for at in (behind.span.start, behind.span.end))
        rows = xl_range(first, 0, end - 1, len(sheet.head) - 1)
        return f"internal:{quote_sheetname(tab)}!{rows}" if first < end else None

    def write(self, book: Any) -> None:
        bold, number = book.add_format({"bold": True}), book.add_format({"num_format": "0.000"})
        for tab, sheet in self._sheets.values():
            page, last = book.add_worksheet(tab), len(sheet.head) - 1
            page.write_string(0, 0, sheet.title, bold)
            page.write_string(0, last, _NOT_PRINTED)
            keep_from_printing(page, last + 2)
            for column, heading in enumerate(sheet.head):
                page.write_string(1, column, heading, bold)
                page.set_column(column, column, 18 if column in (0, last) else 2 * len(heading) + 5)
            for row, values in enumerate(sheet.rows, _TOP):
                for column, value in enumerate(values):
                    if isinstance(value, float | int):
                        page.write_number(row, column, value, number)
                    elif value:
                        page.write_string(row, column, value)
            page.freeze_panes(_TOP, 1)
            page.autofilter(1, 0, len(sheet.rows) + 1, last)


def keep_from_printing(sheet: Any, empty_column: int) -> None:
    """LibreOffice prints every sheet that has something to print. So the print area is one hidden cell."""
    sheet.set_column(empty_column, empty_column, options={"hidden": True})
    sheet.print_area(0, empty_column, 0, empty_column)


def _tab(number: int, name: str) -> str:
    """The number keeps two names apart that Excel would take for one."""
    return f"{number} " + re.sub(r"[\[\]:*?/\\'!#%]", "_", name)[: _LONGEST_NAME - 4]
