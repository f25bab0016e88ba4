"""The overview, and the fragment that keeps it fresh."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.review.watching import outdated_quarters
from cems_core.service.commissioning.checklist import awaiting_service
from cems_core.service.overview import FEW_STACKS, overview
from cems_core.web.replies import page
from cems_core.web.sparklines import sparkline
from cems_core.web.visit import Viewer, Visit

router = APIRouter()


@router.get("/")
def whole(visit: Viewer) -> Response:
    return _overview(visit, "overview/page.html")


@router.get("/overview/live")
def live(visit: Viewer) -> Response:
    return _overview(visit, "overview/live.html")


def _overview(visit: Visit, template: str) -> Response:
    found = overview(visit.runtime, visit.chosen_stack)
    compact = len(found.stacks) > FEW_STACKS
    return page(
        visit,
        template,
        overview=found,
        compact=compact,
        sparkline=sparkline,
        awaiting_service=awaiting_service,
        outdated=outdated_quarters(visit.runtime, visit.chosen_stack),
    )
