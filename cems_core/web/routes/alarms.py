"""Open alarms, acknowledging them, and those of the past."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.alarms import acknowledging
from cems_core.model.text import tr
from cems_core.web.fields import FieldError
from cems_core.web.replies import done, page, url
from cems_core.web.visit import Operator, Viewer, Visit

router = APIRouter(prefix="/alarms")

_PAGE = 50


@router.get("")
def alarms(visit: Viewer) -> Response:
    found = acknowledging.open_alarms(visit.site, visit.chosen_stack)
    return page(visit, "alarms/page.html", alarms=found, **_past(visit))


@router.get("/past/live")
def live_past(visit: Viewer) -> Response:
    return page(visit, "alarms/past.html", **_past(visit))


@router.get("/live")
def live(visit: Viewer) -> Response:
    return page(visit, "alarms/open.html", alarms=acknowledging.open_alarms(visit.site, visit.chosen_stack))


@router.post("/acknowledge")
def acknowledge(visit: Operator) -> Response:
    """Always by number, so that an alarm which the user has not seen stays unacknowledged."""
    numbers = visit.fields.text("alarms").split()
    if not all(each.isdecimal() and len(each) < 10 for each in numbers):
        raise FieldError(
            "alarms", "报警编号有误。请刷新本页。", "Those are not alarms' numbers. Reload the page."
        )
    count = len(acknowledging.acknowledge(visit.site, [*map(int, numbers)], visit.fields.text("note", "")))
    notice = tr(f"已确认 {count} 条报警。", f"{count} alarm(s) acknowledged.")
    return done(visit.request, url("/alarms", stack=visit.chosen_stack), notice)


def _past(visit: Visit) -> dict[str, object]:
    before = visit.fields.whole("before", 0) or None
    past = acknowledging.history(visit.site, visit.chosen_stack, before, _PAGE + 1)
    return {
        "past": past[:_PAGE],
        "before": before,
        "older": past[_PAGE - 1].id if len(past) > _PAGE else None,
    }
