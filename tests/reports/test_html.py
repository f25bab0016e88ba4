import re

from cems_core.model.documents import Cell, Document, Paragraph, Table
from cems_core.reports.html import render_html
from cems_plugins.nh3.standard import STANDARD as NH3
from cems_plugins.nmhc.standard import STANDARD as NMHC
from tests.reports.sheets import printed_by_a_browser, report, troubled_day


def test_a_users_text_stays_text_and_the_page_loads_nothing():
    page = render_html(report(NH3, [], name="<b>1号</b> & 2号"))
    assert "&lt;b&gt;1号&lt;/b&gt; &amp; 2号" in page
    assert not re.search(r"<b>1号|src=|href=|url\(", page)


def test_a_document_holds_grids_and_paragraphs():
    grid = Table(caption="仪器", body=((Cell("型号", "label", rows=2), Cell("A-1", columns=3)),))
    page = render_html(Document(title="记录", blocks=(grid, Paragraph("结论：合格"))))
    assert '<th rowspan="2">型号</th><td colspan="3">A-1</td>' in page
    assert "结论：合格" in page


def test_the_widest_form_prints_a_troubled_day_on_one_a4_page(program, tmp_path):
    pdf = printed_by_a_browser(program, tmp_path, report(NMHC, troubled_day(NMHC), limit=20))
    assert re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", pdf) == [(b"594", b"841")]
