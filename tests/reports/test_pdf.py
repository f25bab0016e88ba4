import csv
import os
import subprocess
import sys
import tracemalloc

import pytest

from cems_core.model.documents import Cell, Document, Emphasis, Number, Table
from cems_core.reports.formats import render
from cems_core.reports.html import render_html
from cems_core.reports.pdf import render_pdf
from tests.reports.sheets import printed_by_a_browser

LONG = Document(
    title="分钟报表",
    blocks=(Table(head=((Cell("浓度", "label"),),), body=tuple((Cell(Number(n, 1)),) for n in range(60))),),
)
TRY = """
from cems_core.model.errors import InputError
from cems_core.reports.pdf import render_pdf
try:
    render_pdf("<p>烟气</p>")
except InputError as error:
    print(error.text.en)
"""


def pages(program, pdf):
    command = [program("pdftotext", "poppler-utils"), "-layout", "-", "-"]
    text = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()
    return text.replace(" ", "").split("\f")[:-1]


@pytest.mark.parametrize("browser", [False, True])
def test_a_long_table_repeats_its_head_on_numbered_pages(program, tmp_path, browser):
    first, second = pages(
        program, printed_by_a_browser(program, tmp_path, LONG) if browser else render(LONG, "pdf")
    )
    assert all(text in first for text in ("浓度", "第1页共2页"))
    assert all(text in second for text in ("浓度", "第2页共2页", "59.0"))


def minute(n):
    """Every tenth is invalid, and every fiftieth has a sign that only WeasyPrint can set."""
    sign = Emphasis.EXCEEDS if n % 50 == 0 else Emphasis.INFORMATION if n % 10 == 0 else Emphasis.PLAIN
    figures = Number(-n / 4, 2), "—", Number(n, 1, sign), Number(7 * n, 0)
    return Cell(f"{n:04}", "label"), *map(Cell, figures), Cell("校准\n维护" if n % 70 == 0 else "", "remark")


def words(program, pdf):
    """Each word, with its page and its middle in points."""
    command = [program("pdftotext", "poppler-utils"), "-tsv", "-", "-"]
    lines = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode().splitlines()
    rows = (each for each in csv.DictReader(lines, delimiter="\t") if each["level"] == "5")
    return sorted(
        (
            each["text"],
            int(each["page_num"]),
            float(each["top"]) + float(each["height"]) / 2,
            float(each["left"]) + float(each["width"]) / 2,
        )
        for each in rows
    )


def test_a_very_long_table_has_every_figure_where_weasyprint_would_put_it(program):
    head = (tuple(Cell(name, "label") for name in ("时间", "甲", "乙", "丙", "丁", "备注")),)
    table = Table(head=head, body=tuple(map(minute, range(1, 421))), widths=(8, 12, 6, 20, 9, 30))
    document = Document(title="分钟报表", blocks=(table,), notes=("说明",))
    pdf = render(document, "pdf")
    assert b"/Helvetica" in pdf
    drawn, typeset = words(program, pdf), words(program, render_pdf(render_html(document)))
    assert {"-104.75", "(410.0)", "2940", "1."} <= {each[0] for each in drawn}
    assert [each[:2] for each in drawn] == [each[:2] for each in typeset]
    for ours, theirs in zip(drawn, typeset, strict=True):
        assert ours[2:] == pytest.approx(theirs[2:], abs=2), ours


def test_no_font_is_copied_whole():
    """Each of Noto's Chinese fonts has over 19 MB."""
    document = Document(title="分钟报表", blocks=())
    render(document, "pdf")  # which loads the library
    tracemalloc.start()
    try:
        render(document, "pdf")
        assert tracemalloc.get_traced_memory()[1] < 15e6
    finally:
        tracemalloc.stop()


def test_nothing_outside_the_page_is_loaded(program, tmp_path):
    (style := tmp_path / "outside.css").write_text('p::after { content: "outside" }', encoding="utf-8")
    [page] = pages(program, render_pdf(f'<link rel="stylesheet" href="{style.as_uri()}"><p>inside</p>'))
    assert page.strip() == "inside"


def complaint(prelude="", **variables):
    command = [sys.executable, "-X", "utf8", "-c", prelude + TRY]
    return subprocess.run(
        command, env=os.environ | variables, capture_output=True, check=True
    ).stdout.decode()


@pytest.mark.parametrize("latin", [False, True])
def test_with_no_chinese_font_it_says_what_to_install(tmp_path, latin):
    fonts = "<dir>/usr/share/fonts/truetype/dejavu</dir>" if latin else ""
    config = tmp_path / "fonts.conf"
    config.write_text(f"<fontconfig>{fonts}<cachedir>{tmp_path}</cachedir></fontconfig>", encoding="utf-8")
    assert "fonts-noto-cjk" in complaint(FONTCONFIG_FILE=str(config))


def test_without_the_extra_it_says_what_to_install():
    assert "cems-core[pdf]" in complaint("import sys; sys.modules['weasyprint'] = None")


def test_without_the_system_libraries_it_says_what_to_install():
    prelude = "import cffi\ndef absent(*_): raise OSError('cannot load library')\ncffi.FFI.dlopen = absent"
    assert complaint(prelude).startswith("PDF needs the system library Pango")
