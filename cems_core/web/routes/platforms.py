"""The links to the platforms: how they stand, re-sending, and their records."""

import io
import re

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.periods import DAY, Period, Span
from cems_core.model.text import tr
from cems_core.store.link_history import Place
from cems_core.uplink import owed
from cems_core.uplink.acceptance import acceptance, network_document
from cems_core.uplink.copies import compare
from cems_core.uplink.history import FrameSearch, check_link, data_time_of, frame_page, known_links
from cems_core.uplink.listings import CHANGED_HOURS, CRITERIA, FRAMES, LINKS
from cems_core.uplink.manual_marks import MANUAL_MARKS, WRITERS, manual_marks
from cems_core.uplink.status import uplink_status
from cems_core.web.documents import document_reply
from cems_core.web.fields import FieldError
from cems_core.web.replies import back, download, page
from cems_core.web.visit import Operator, Viewer, Visit

router = APIRouter(prefix="/platforms")

_MOST_FRAMES = 200
_MOST_CHANGES = 500


@router.get("")
def links(visit: Viewer) -> Response:
    return _page(visit, "links", listing=LINKS, links=uplink_status(visit.station))


@router.get("/live")
def live(visit: Viewer) -> Response:
    return page(visit, "platforms/live.html", listing=LINKS, links=uplink_status(visit.station))


@router.post("/resend")
def resend(visit: Operator) -> Response:
    fields, stack = visit.fields, visit.stack.id
    if not (cns := [cn for cn, kind in owed.KINDS.items() if kind in fields.all("kind")]):
        raise FieldError("kind", "请至少选择一种数据。", "Choose at least one kind of data.")
    span = owed.resend(visit.station, fields.text("platform"), stack, fields.span(), cns)
    first, last = visit.calendar.show(span.start), visit.calendar.show(span.end)
    notice = tr(
        f"{first} 至 {last} 的数据已列入补传。", f"The data from {first} to {last} will be sent again."
    )
    return back(visit, "/platforms", notice)


@router.get("/changed")
def changed(visit: Viewer) -> Response:
    span, platform, stack = _recent(visit), _platform(visit), visit.stack.id
    found = compare(visit.station, platform, stack, span) if platform else None
    return _page(visit, "changed", span=span, found=found, listing=CHANGED_HOURS, most=_MOST_CHANGES)


@router.get("/marks")
def marks(visit: Viewer) -> Response:
    span, stack = _recent(visit), visit.stack.id
    found = manual_marks(visit.station, stack, span, _platform(visit))
    if format := visit.fields.choice("format", WRITERS):
        WRITERS[format](found, visit.calendar, stream := io.BytesIO())
        return download(stream.getvalue(), f"{stack}-marks.{format}")
    return _page(visit, "marks", listing=MANUAL_MARKS, span=span, found=found)


@router.get("/acceptance")
def network(visit: Viewer) -> Response:
    span, platform, stack = _recent(visit), _platform(visit), visit.stack.id
    found = acceptance(visit.station, platform, stack, span) if platform else None
    if found and "format" in visit.fields:
        self_check = "self_check" in visit.fields
        name = f"{stack}-{platform}-{'self-check' if self_check else 'acceptance'}"
        return document_reply(visit, network_document(visit.station, found, self_check), name)
    return _page(visit, "acceptance", listing=CRITERIA, span=span, found=found)


@router.get("/frames")
def frames(visit: Viewer) -> Response:
    fields, span, platform = visit.fields, _recent(visit), _platform(visit)
    if not platform:
        return _page(visit, "frames", span=span)
    check_link(visit.station, platform, visit.stack.id)
    search = FrameSearch(
        stack=visit.stack.id,
        span=span,
        by_data_time=fields.choice("by", ("sent", "data")) == "data",
        cn=fields.whole("cn", 0) or None,
        text=fields.text("search", ""),
    )
    before = _place(fields.text("before")) if "before" in fields else None
    found = frame_page(visit.station, platform, search, _MOST_FRAMES, before)
    return _page(visit, "frames", listing=FRAMES, span=span, found=found, data_time_of=data_time_of)


def _place(text: str) -> Place:
    if not (match := re.fullmatch(r"(\d{1,18})-(\d{1,9})", text, re.ASCII)):
        raise FieldError("before", "翻页位置有误。请重新查询。", "That is no place in the log. Search again.")
    return Place(int(match[1]), int(match[2]))


def _page(visit: Visit, name: str, **context: object) -> Response:
    return page(
        visit, f"platforms/{name}.html", platforms=_platforms(visit), platform=_platform(visit), **context
    )


def _platforms(visit: Visit) -> list[str]:
    """The stack's own, and then those that it once had."""
    names = {name for name, stack in known_links(visit.station) if stack == visit.stack.id}
    return sorted(names, key=lambda name: (name not in visit.station.config.platforms, name))


def _platform(visit: Visit) -> str | None:
    return visit.fields.optional("platform") or next(iter(_platforms(visit)), None)


def _recent(visit: Visit) -> Span:
    """By default today and the 31 days before it."""
    now = visit.station.now()
    return visit.fields.span(visit.calendar.widen(Period.DAY, Span(now - 31 * DAY, now + 1)))
