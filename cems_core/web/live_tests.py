"""Answering a form with a live test of the device or platform that it describes, with nothing saved."""

from decimal import Decimal
from unicodedata import normalize

from fastapi.responses import Response

from cems_core.admin.configuring.revising import revise
from cems_core.config import loads
from cems_core.config.labels import value_label
from cems_core.control.live_test import LiveTest, live_test
from cems_core.drivers.matching import matches, read_as
from cems_core.drivers.points import BIT_TABLES, Point
from cems_core.records.lookup import look_up
from cems_core.uplink.connection_test import try_platform
from cems_core.web.fields import FieldError, Fields
from cems_core.web.replies import shown
from cems_core.web.visit import Visit

TABLES = {each: value_label("table", each) for each in ("holding", "input", "coil", "discrete")}
TYPES = {
    each: value_label("type", each)
    for each in ("float32", "uint16", "int16", "uint32", "int32", "float64", "uint64", "int64")
}
ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")


def tested(visit: Visit, text: str, section: str, name: str) -> Response:
    """Try `[section.name]` of the edited `text`. Raises `ConfigError` for what could not be saved either."""
    whole = revise(visit.station, text, visit.fields.text("version", "")).whole
    config = loads(whole, visit.station.config.path)
    if section == "platforms":
        platform = look_up(name, config.platforms, "没有平台", "There is no platform")
        return shown(visit, "wiring/platform.html", tests=try_platform(visit.runtime, platform))
    doubtful, display = visit.fields.optional("doubtful"), _display(visit.fields)
    test = live_test(visit.runtime.acquisition, config, name, doubtful)
    point = test.points.get(doubtful or "")
    return shown(
        visit,
        "wiring/test.html",
        test=test,
        doubtful=doubtful if point else None,
        display=display,
        matches=matches(point, test.probe.guesses, display) if point and display else [],
        grid=_grid(test, point) if point else {},
        filling=_filling,
        TYPES=TYPES,
        ORDERS=ORDERS,
        BIT_TABLES=BIT_TABLES,
    )


def _display(fields: Fields) -> Decimal | None:
    """With its digits as they were typed, since they say how closely a reading must agree."""
    if "display" not in fields or "doubtful" not in fields:
        return None
    fields.number("display")
    display = Decimal(normalize("NFKC", fields.text("display")).replace("−", "-"))
    if abs(int(display.as_tuple().exponent)) > 30:
        raise FieldError("display", "请照仪器屏幕填写数值。", "Type the number as the display shows it.")
    return display


def _filling(test: LiveTest, name: str, picked: Point) -> dict[str, object]:
    """What picking a reading puts into the form, and the order of each other point of its type."""
    keys = {"address", "type", "order"} | ({"scale"} if picked.scale != test.points[name].scale else set())
    alike = {
        other: each.order
        for other, each in test.points.items()
        if other != name and each.type == picked.type and each.table not in BIT_TABLES
    }
    return {"point": name, "values": picked.model_dump(include=keys), "alike": alike}


def _grid(test: LiveTest, point: Point) -> dict[tuple[int, str, str], dict[str, object]]:
    """By address, type and registers; then by order."""
    rows: dict[tuple[int, str, str], dict[str, object]] = {}
    for each in test.probe.guesses:
        if each.type in TYPES:
            rows.setdefault((each.address, each.type, each.words), {})[each.order] = (
                each,
                read_as(point, each),
            )
    return rows
