"""The Modbus output: how it stands, and its register map."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.listing import Column
from cems_core.model.text import Text
from cems_core.service.modbus_out.register_map import (
    MAP_FORMATS,
    REGISTERS,
    Register,
    how_to_read,
    map_file,
    register_map,
)
from cems_core.service.modbus_out.worker import ModbusServer
from cems_core.web.replies import download, page
from cems_core.web.visit import Viewer

router = APIRouter()


@router.get("/modbus")
def modbus(visit: Viewer) -> Response:
    config = visit.station.config
    server = next((each for each in visit.runtime.workers if isinstance(each, ModbusServer)), None)
    image = server.image() if server and config.modbus_out.places else None

    def present(row: Register) -> str | Text:
        if image is None or (number := image.numbers.get(row.address)) is None:
            return Text("无效值", "no value") if image else ""
        return f"{number:.7g}" if row.item.type == "float32" else str(number)

    listing = REGISTERS.but(Column("now", Text("当前值", "Now"), present, kind="number"))
    return page(
        visit,
        "system/modbus.html",
        status=image.status if image else None,
        faults=[each for each in server.faults().values() if each] if server else [],
        facts=how_to_read(config),
        listing=listing.showing(
            "address", "reference", "stack", "channel", "item", "now", "unit", "type", "meaning"
        ),
        rows=register_map(config),
    )


@router.get("/modbus/map")
def map_download(visit: Viewer) -> Response:
    format = visit.fields.choice("format", MAP_FORMATS) or "xlsx"
    return download(map_file(visit.station.config, format), f"modbus-map.{format}")
