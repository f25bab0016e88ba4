"""A sheet with a stray cell far away is read by its cells."""

import subprocess
import sys
from datetime import datetime, time

import openpyxl
import polars as pl
import pytest
import xlsxwriter

from cems_core.tables.workbook import DenseSheet, SparseSheet, worksheets


def book_with(path, stray, **options):
    with xlsxwriter.Workbook(path, options) as book:
        book.add_worksheet("notes").write("A1", "other")
        sheet = book.add_worksheet("数据 & more")
        stamp, clock = (book.add_format({"num_format": each}) for each in ("yyyy-mm-dd hh:mm", "hh:mm"))
        sheet.write_row("B2", ["time", " a<b & c ", "氨"])
        for row in range(2, 40):
            sheet.write_datetime(row, 1, datetime.fromisoformat(f"2026-01-01 00:{row:02}"), stamp)
            sheet.write_row(row, 2, [row + 0.125, True])
            sheet.write_blank(row, 4, None, stamp)
            sheet.write_formula(row, 5, "=1+1", None, 2)
            sheet.write_datetime(row, 6, time(1, row), clock)
        if stray:
            sheet.write(stray, "x")
    return path


def filled(grid, width):
    return pl.concat(
        each.filter(pl.any_horizontal(pl.exclude("row").is_not_null())) for each in grid.batches(1, width)
    )


@pytest.mark.parametrize("inline_strings", [False, True])
def test_every_cell_keeps_its_value_and_its_place(tmp_path, inline_strings):
    plain, sparse = (
        dict(worksheets(book_with(tmp_path / name, stray, constant_memory=inline_strings), None, ","))[
            "数据 & more"
        ]
        for name, stray in (("plain.xlsx", None), ("stray.xlsx", "BZ1048576"))
    )
    assert (type(plain), type(sparse)) == (DenseSheet, SparseSheet)
    assert sparse.head[:40] == plain.head
    assert sparse.head[2] == ["", "2026-01-01 00:02:00", "2,1250", "True", "", "2", "01:02:00"]
    rows = filled(sparse, 78)
    assert rows[:-1].equals(filled(plain, 78))
    assert rows.select("row", "BZ").row(-1) == (1_048_576, "x")


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_stray_cell_costs_little_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["BZ1048576"] = "time", 1
    book.save(tmp_path / "stray.xlsx")
    script = (
        "import pathlib, sys; from cems_core.tables.workbook import worksheets;"
        "[(_, sheet)] = worksheets(pathlib.Path(sys.argv[1]), None, '.');"
        "print(sum(each.height for each in sheet.batches(1, 5)));"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "stray.xlsx"])
    rows, kilobytes = map(int, output.split())
    assert rows == 1_048_576
    assert kilobytes < 300_000
