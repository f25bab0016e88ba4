import io

import pytest
from openpyxl import load_workbook

from cems_core.model.documents import (
    Cell,
    Document,
    Emphasis,
    Field,
    Heading,
    HoursBehind,
    Number,
    Paragraph,
    Table,
)
from cems_core.model.periods import Span
from cems_core.model.text import Text
from cems_core.reports.formats import render
from cems_core.reports.xlsx_hours import HourSheet
from cems_plugins.nmhc.standard import STANDARD as NMHC
from tests.reports.sheets import report, troubled_day


def sheet_of(*blocks, **rest):
    return opened(Document(title="报表", blocks=blocks, **rest))


def opened(document):
    return load_workbook(io.BytesIO(render(document, "xlsx"))).active


def filled(sheet):
    return [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]


@pytest.mark.parametrize(
    ("number", "value", "format"),
    [
        (Number(2.665, 2), 2.66, "0.00"),
        (Number(2.675, 2, Emphasis.EXCEEDS), 2.68, '0.00"▲"'),
        (Number(12.5, 0, Emphasis.SUBSTITUTED), 12, '0"*"'),
        (Number(-1.25, 1, Emphasis.INFORMATION), -1.2, '"("0.0")";"("-0.0")"'),
    ],
)
def test_a_figure_is_a_number_rounded_half_to_even_with_its_signs_in_the_format(number, value, format):
    cell = sheet_of(Table(body=((Cell(number),),)))["A2"]
    assert (cell.value, cell.data_type, cell.number_format) == (value, "n", format)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "1-1", "007", "{=A1}", "<r>a & b</r>"])
def test_text_stays_text(text):
    sheet = sheet_of(Paragraph(text), Table(body=((Cell(text, columns=2), Cell(text)),)))
    assert [(cell.value, cell.data_type) for cell in filled(sheet)[1:]] == [(text, "s")] * 3


def test_cells_go_around_those_that_span():
    head = ((Cell("时间", rows=2), Cell("浓度", columns=2)), (Cell("实测"), Cell("折算")))
    sheet = sheet_of(Table(head=head, body=((Cell("0"), Cell("1"), Cell("2")),)), landscape=True)
    assert {str(each) for each in sheet.merged_cells.ranges} == {"A1:C1", "A2:A3", "B2:C2"}
    assert (sheet["B3"].value, sheet["C3"].value, sheet["C4"].value) == ("实测", "折算", "2")
    assert (sheet.print_title_rows, sheet.page_setup.paperSize) == ("$2:$3", 9)
    assert sheet.page_setup.orientation == "landscape"


def test_every_part_of_a_document_is_written_in_order():
    sheet = sheet_of(
        Heading("一"),
        Table(caption="甲", body=((Cell("a"), Cell("b")),)),
        Table(body=((Cell("c"), Cell("d"), Cell("e")),)),
        fields=(Field("编号", "1-1"),),
        warnings=(Text("暂定", "Provisional"),),
        notes=("干基",),
        signatures=(Field("负责人", "王"),),
        imprint="表 1",
    )
    expected = "报表|编号：1-1|暂定|一|甲|a|b|c|d|e|注 1：干基|负责人：王|表 1"
    assert [cell.value for cell in filled(sheet)] == expected.split("|")


def test_a_statutory_form_has_one_column_for_each_of_its_own():
    document = report(NMHC, troubled_day(NMHC), limit=20)
    assert opened(document).max_column == len(document.blocks[0].widths)


def test_the_hours_behind_a_report_have_nothing_to_print():
    """LibreOffice prints every sheet, but makes no page of a hidden cell."""
    behind = HoursBehind("A", "nh3", Span(0, 3600))
    hours = HourSheet(
        behind=behind, name="氨", title="氨", head=["时间", "值"], starts=[0], rows=[["0", 1.0]]
    )
    form, sheet = load_workbook(io.BytesIO(render(Document(title="报表", blocks=()), "xlsx", hours=[hours])))
    assert (form.print_area, sheet.print_area) == ("", "'1 氨'!$D$1")
    assert [sheet.column_dimensions[each].hidden for each in "ABD"] == [False, False, True]
