"""Picking one stack's rows in the console."""

from tests.web.test_records import console, readings, table  # noqa: F401

# ruff: noqa: F811


def test_one_stack_of_several_is_picked_in_the_form(console, visit):
    rows = (
        f"{name},2026-04-01 01:{m:02},{value}" for m in range(60) for name, value in (("东", 3), ("西", 7))
    )
    page = visit(console, "operator")
    page.goto("/import")
    page.set_input_files("[name=file]", table("排口,time,nh3", *rows))
    page.get_by_role("button", name="导入", exact=True).click()
    page.get_by_text("多个排放口的数据：东, 西").wait_for()
    assert readings(console, "2026-04-01 01:00") == []
    page.get_by_label("只取这些行").fill("排口＝西")
    page.get_by_role("button", name="导入", exact=True).click()
    page.get_by_text("已导入 1 天").wait_for()
    assert readings(console, "2026-04-01 01:00") == [7]


def test_a_condition_without_its_text_is_refused(console):
    answer = console.send("/import", files={"file": ("a.csv", b"time,nh3\n")}, where="排口")
    assert "表头=文字" in answer["error"]


def test_a_column_that_is_mapped_to_two_channels_is_refused(console):
    answer = console.send("/import", files={"file": ("a.csv", b"time,x\n")}, map="x=nh3\nx=so2")
    assert answer["field"] == "map"
