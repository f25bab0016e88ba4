import base64
import os
import re
from pathlib import Path

import pytest

from cems_core.model.documents import Document, Paragraph
from cems_core.model.errors import InputError
from cems_core.reports.formats import render

DAILY = Document(title="<日报>", blocks=(Paragraph("正文"),), form="nh3-daily")
PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="


def test_the_manuals_letterhead_works(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/reports.md").read_text(encoding="utf-8")
    (tmp_path / "document.html").write_text(
        re.search(r"```jinja\n(.*?)```", manual, re.S)[1], encoding="utf-8-sig"
    )
    (tmp_path / "logo.png").write_bytes(base64.b64decode(PIXEL))
    page = render(DAILY, "html", tmp_path).decode()
    assert page.startswith("<!DOCTYPE html>")
    assert page.index(f"data:image/png;base64,{PIXEL}") < page.index("环保部") < page.index("正文")
    assert b"/Subtype /Image" in render(DAILY, "pdf", tmp_path)


def test_the_most_particular_template_is_used_and_escapes_its_values(tmp_path):
    (tmp_path / "hg-daily.html").write_text("another form", encoding="utf-8")
    assert render(DAILY, "html", tmp_path) == render(DAILY, "html")
    for name in ("document", "nh3", "daily", "nh3-daily"):
        (tmp_path / f"{name}.html").write_text(name + " {{ document.title }}", encoding="utf-8")
        assert render(DAILY, "html", tmp_path).decode() == f"{name} &lt;日报&gt;"


def test_an_edit_applies_to_the_next_report(tmp_path):
    for moment, text in enumerate(("before", "after")):
        (path := tmp_path / "document.html").write_text(text, encoding="utf-8")
        os.utime(path, (moment, moment))
        assert render(DAILY, "html", tmp_path).decode() == text


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ("{% if %}", "Expected an expression"),
        ("{{ document.titel }}", "titel"),
        ("{{ document.__class__ }}", "unsafe"),
        ("{{ 1 / 0 }}", "division by zero"),
        ("{{ image('../outside.png') }}", "no template or picture"),
        ('{% extends "document.html" %}', "builtin/document.html"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(tmp_path, mistake, said):
    (tmp_path / "outside.png").write_bytes(base64.b64decode(PIXEL))
    (folder := tmp_path / "site").mkdir()
    (folder / "document.html").write_text(f"\n\n{mistake}", encoding="utf-8")
    with pytest.raises(InputError, match=rf"document\.html:3: .*{said}"):
        render(DAILY, "html", folder)


def test_a_missing_folder_and_another_encoding_are_explained(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        render(DAILY, "html", tmp_path / "absent")
    (tmp_path / "document.html").write_text("环保部", encoding="gbk")
    with pytest.raises(InputError, match=r"document\.html as UTF-8"):
        render(DAILY, "html", tmp_path)
