import pytest

from cems_core.model.upkeep import Consumable, Inspection, ItemCondition, ItemResult, Repair
from cems_core.quality.upkeep.records import records
from cems_core.quality.upkeep.schedule import cylinders
from tests.web.console import running_console

MARKUP = "<img src=x>"


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with running_console(tmp_path_factory.mktemp("upkeep")) as running:
        yield running


def test_an_inspection_on_a_phone_keeps_the_abnormal_item(console, visit):
    page = visit(console, "operator", width=390)
    page.goto("/upkeep")
    due = page.locator("#due .item").count()
    page.check("[name='item.power'][value=abnormal]")
    page.click("#all-normal")
    page.click("text=保存巡检记录")
    assert "异常及处理情况" in page.inner_text(".result .bad")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.fill("[name='note.power']", MARKUP)
    page.click("text=保存巡检记录")
    page.wait_for_url("**/upkeep/records*")
    assert MARKUP in page.inner_text("main")
    (stored,) = records(console.station, "A", Inspection)
    assert stored.findings["power"] == ItemResult(ItemCondition.ABNORMAL, MARKUP)
    assert list(stored.findings.values()).count(ItemResult(ItemCondition.NORMAL)) == due - 1
    assert "&lt;img" in console.get(page.get_attribute("td a.button >> nth=0", "href")).text


def test_a_repair_is_previewed_recorded_and_withdrawn(console):
    given = {"from": "2026-04-01T08:00", "to": "2026-04-01T10:00", "work.analyzer": "清洗镜片"}
    given |= {"stack": "A", "plugin": "nh3", "summary": "光强低", "part": "analyzer", "mark": "nh3"}
    assert "尚未保存" in console.post("/upkeep/repair", preview="1", **given).json()["html"]
    assert not records(console.station, "A", Repair)
    console.post("/upkeep/repair", **given)
    (stored,) = records(console.station, "A", Repair)
    assert (stored.work, stored.span.seconds) == ({"analyzer": "清洗镜片"}, 7200)
    assert "光强低" in console.get("/upkeep/records").text
    console.post(f"/upkeep/records/{stored.id}/withdraw", stack="A", reason="录错")
    assert not records(console.station, "A", Repair)


def test_a_cylinder_warns_before_it_expires_and_can_be_removed(console):
    given = {"stack": "A", "gas": "N2", "concentration": "99.999%", "supplier": "气体厂"}
    assert console.post("/upkeep/cylinder", **given).json()["field"] == "expires"
    console.post("/upkeep/cylinder", expires="2026-04-20", **given)
    assert "即将到期" in console.get("/upkeep/supplies").text
    console.post("/upkeep/cylinder", stack="A", gas="N2", remove="1")
    assert not cylinders(console.station, "A")
    assert "停用" in console.get("/upkeep/records").text


def test_a_viewer_reads_consumables_but_records_none(console):
    given = {"stack": "A", "name": "滤芯", "quantity": "2"}
    assert console.post("/upkeep/consumable", "viewer", **given).status_code == 403
    console.post("/upkeep/consumable", "operator", **given)
    assert [(each.quantity, each.person) for each in records(console.station, "A", Consumable)] == [
        (2, "operator")
    ]
    shown = console.get("/upkeep/supplies", "viewer").text
    assert "滤芯" in shown
    assert "/upkeep/consumable" not in shown
