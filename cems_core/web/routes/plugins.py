"""What is installed."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.admin.configuring.installed import DRIVERS, EXTRAS, installed
from cems_core.config.problems import dotted
from cems_core.outputs.status import FEEDS, output_status
from cems_core.web.replies import page
from cems_core.web.visit import Viewer

router = APIRouter()


@router.get("/plugins")
def plugins(visit: Viewer) -> Response:
    return page(
        visit,
        "system/plugins.html",
        stack_table=dotted(("stacks", visit.stack.id)),
        listing=DRIVERS,
        extras=EXTRAS,
        feeds=FEEDS,
        statuses=output_status(visit.station),
        installed=installed(visit.station.config),
    )
