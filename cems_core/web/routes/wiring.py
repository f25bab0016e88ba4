"""Wiring a device: its link and register map on one page, tested live before it is saved."""

from collections.abc import Iterator
from contextlib import suppress

from fastapi import APIRouter
from fastapi.responses import Response
from starlette.datastructures import FormData

from cems_core.admin.configuring.device_drafts import (
    DeviceDraft,
    Table,
    blank_draft,
    mapped_devices,
    saved_draft,
    with_device,
)
from cems_core.admin.configuring.revising import shown_file
from cems_core.config import ConfigError
from cems_core.config.document import tables_of
from cems_core.drivers.points import BIT_TABLES, Point
from cems_core.drivers.register_tables import QUESTIONS, read_register_table
from cems_core.model.errors import InputError
from cems_core.model.text import Text
from cems_core.records.lookup import look_up
from cems_core.web.fields import FieldError, Fields
from cems_core.web.forms import address_of, complain, edited_station, faults_of, posted, propose
from cems_core.web.live_tests import ORDERS, TABLES, TYPES, tested
from cems_core.web.replies import page, shown, url
from cems_core.web.visit import Admin, Visit

router = APIRouter()

_PATH = "/settings/wiring"
_KEYS = {
    "link": Text("连接地址", "Link"),
    "unit_id": Text("站号", "Unit"),
    "timeout_seconds": Text("应答超时（秒）", "Time-out (s)"),
}
_COLUMNS = {
    "point": Text("点位名", "Point"),
    "table": Text("寄存器区", "Table"),
    "address": Text("地址（从 0 起）", "Address (from 0)"),
    "type": Text("数据类型", "Type"),
    "order": Text("字节序", "Byte order"),
    "scale": Text("系数", "Scale"),
}
_WORDS = {"KEYS": _KEYS, "COLUMNS": _COLUMNS, "TABLES": TABLES, "TYPES": TYPES, "ORDERS": ORDERS}


@router.get(_PATH)
def wiring(visit: Admin) -> Response:
    file, maps = shown_file(visit.station), list(mapped_devices(visit.station.config))
    return page(visit, "wiring/page.html", file=file, draft=_start(visit, file.text), maps=maps, **_WORDS)


@router.post(_PATH)
def try_or_save(visit: Admin) -> Response:
    site = edited_station(visit)
    fields, text = visit.fields, site.text
    start, testing = _start(visit, text), "test" in fields or "doubtful" in fields
    name = start.name if start.saved else fields.text("name")
    if not start.saved and name in tables_of(text).get("devices", {}):
        raise FieldError(
            "name", f"已有设备 {name}，请换一个名称。", f"There is a device {name}. Choose another name."
        )
    keys = {
        "link": fields.text("link"),
        "unit_id": fields.whole("unit_id") if "unit_id" in fields else None,
        "timeout_seconds": fields.number("timeout_seconds") if "timeout_seconds" in fields else None,
    }
    points = dict(_points(visit, start, testing))
    text = with_device(text, start, name, keys, points)
    if testing:
        with suppress(ConfigError):  # which `propose` words
            return tested(visit, text, "devices", name)
    return propose(visit, site, text, url(_PATH, device=name))


@router.post("/setup/test")
def try_form(visit: Admin) -> Response:
    """The live test of the generic form of a device or a platform."""
    form = posted(visit)
    if faults := faults_of(form):
        return complain(visit, faults)
    with suppress(ConfigError):
        return tested(visit, form.text, str(form.key[0]), str(form.key[-1]))
    return propose(visit, form.site, form.text, address_of(form.key), form)


@router.post(f"{_PATH}/table")
def paste(visit: Admin) -> Response:
    answers = {key: visit.fields.text(key, "") for key in QUESTIONS}
    visit.fields.text("pasted")
    found = read_register_table(visit.fields.exact("pasted"), answers)
    return shown(visit, "wiring/pasted.html", found=found, answers=answers, **_WORDS)


def _start(visit: Visit, text: str) -> DeviceDraft:
    config = visit.station.config
    if name := visit.fields.optional("device"):
        look_up(name, config.devices, "没有设备", "There is no device")
        return saved_draft(config, text, name)
    maps = {each.id: each.draft for each in mapped_devices(config)} if "map" in visit.fields else {}
    return maps[chosen] if (chosen := visit.fields.choice("map", maps)) else blank_draft()


def _points(visit: Visit, start: DeviceDraft, testing: bool) -> Iterator[tuple[str, Table]]:
    names = set()
    for cells in zip(*map(visit.fields.all, _COLUMNS), strict=False):
        row = Fields(FormData(dict(zip(_COLUMNS, cells, strict=True))), visit.calendar)
        if "point" not in row and "address" not in row:
            continue
        if not (name := row.text("point", "")) or name in names:
            raise InputError("每个点位都要有名称，且不能重名。", "Each point needs a name of its own.")
        names.add(name)
        try:
            yield name, _point(row, (start.points or {}).get(name, {}), testing)
        except FieldError as error:
            label = _COLUMNS[error.field]
            raise InputError(
                f"点位 {name} 的{label.zh}：{error.text.zh}", f"{label.en} of {name}: {error.text.en}"
            ) from None


def _point(row: Fields, before: Table, testing: bool) -> Table:
    """What is undecided is tried as the default, but never saved so."""
    point: Table = {
        "table": row.choice("table", TABLES) or row.text("table"),
        "address": row.whole("address"),
    }
    usual = {key: Point.model_fields[key].default for key in ("type", "order", "scale")}
    if point["table"] in BIT_TABLES:
        return point | (usual if before else {})
    kind, order = row.choice("type", TYPES), row.choice("order", ORDERS)
    if not testing and (key := "type" if not kind else "order" if not order and "16" not in kind else None):
        raise FieldError(
            key,
            "还没有确定。请按手册选择，或点“识别”与仪器屏幕比对。",
            "It is undecided. Choose it by the manual, or identify it against the display.",
        )
    if row.text("scale", "").endswith("?"):
        raise FieldError(
            "scale",
            "无法确定手册的意思是乘还是除。请填读数要乘的数，如除以 10 填 0.1。",
            "The manual may mean to multiply or to divide. Give the multiplier, like 0.1 to divide by 10.",
        )
    typed = {
        "type": kind or usual["type"],
        "order": order or usual["order"],
        "scale": row.number("scale", 1.0),
    }
    return point | {key: value for key, value in typed.items() if before or value != usual[key]}
