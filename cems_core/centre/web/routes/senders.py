"""The tokens of our own stations, and their audit logs' histories."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.centre.statuses import histories, senders
from cems_core.centre.web.visit import Admin
from cems_core.model.text import tr
from cems_core.web.replies import done, page, shown

_HEADS_SHOWN = 100
_BREAKS_SHOWN = 50
_LISTINGS = {
    "senders": senders.SENDER_LISTING,
    "breaks": histories.BREAK_LISTING,
    "heads": histories.HEAD_LISTING,
}

router = APIRouter()


@router.get("/senders")
def senders_page(visit: Admin) -> Response:
    known, breaks = senders.senders(visit.centre).values(), list(histories.breaks(visit.centre))
    spoken_for = {mn for each in known if each.active for mn in each.mns}
    return page(
        visit,
        "centre/senders.html",
        listings=_LISTINGS,
        senders=list(known),
        standing=list({each.event.sender: each for each in reversed(breaks) if not each.accepted}.values()),
        breaks=sorted(breaks, key=lambda each: bool(each.accepted))[:_BREAKS_SHOWN],
        free=[each for mn, each in visit.centre.stations().items() if mn not in spoken_for],
    )


@router.get("/senders/heads")
def heads_page(visit: Admin) -> Response:
    name = visit.fields.text("name")
    heads = histories.heads(visit.centre, name, _HEADS_SHOWN)
    return page(visit, "centre/heads.html", listings=_LISTINGS, name=name, heads=heads, most=_HEADS_SHOWN)


@router.post("/senders")
def issue(visit: Admin) -> Response:
    name = visit.fields.text("name")
    secret = senders.issue(visit.centre, name, visit.fields.all("mn"))
    return shown(visit, "users/token.html", name=name, secret=secret, back="/senders")


@router.post("/senders/revoke")
def revoke(visit: Admin) -> Response:
    senders.revoke(visit.centre, name := visit.fields.text("name"))
    return done(visit.request, "/senders", tr(f"已吊销 {name} 的令牌。", f"The token of {name} is revoked."))


@router.post("/senders/accept")
def accept(visit: Admin) -> Response:
    fields = visit.fields
    histories.accept(
        visit.centre, name := fields.text("name"), fields.whole("through"), fields.text("reason")
    )
    return done(
        visit.request, "/senders", tr(f"已认可 {name} 的新日志。", f"The new history of {name} is accepted.")
    )
