"""The Chinese manual, which needs no internet."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, Response

from cems_core.web import manual
from cems_core.web.replies import page
from cems_core.web.visit import Viewer

router = APIRouter(prefix="/manual")


@router.get("")
def index(visit: Viewer) -> Response:
    """The table of contents or, with the field `q`, what a search finds."""
    if query := visit.fields.text("q", ""):
        hits = manual.search(query)
        return page(visit, "manual/found.html", contents=manual.contents(), query=query, hits=hits)
    return read(visit, manual.INDEX)


@router.get("/images/{name}")
def image(visit: Viewer, name: str) -> Response:
    if name not in manual.images():
        raise HTTPException(404)
    return FileResponse(manual.images()[name])


@router.get("/{name}")
def read(visit: Viewer, name: str) -> Response:
    if name not in manual.pages():
        raise HTTPException(404)
    order, current = manual.reading_order(), manual.pages()[name]
    place = order.index(current)
    return page(
        visit,
        "manual/page.html",
        contents=manual.contents(),
        current=current,
        previous=order[place - 1] if place else None,
        following=next(iter(order[place + 1 :]), None),
    )
