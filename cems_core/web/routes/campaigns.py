"""Following commissioning, acceptance and the other campaigns that the plugins declare."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.config.glossary import glossary_of
from cems_core.model.text import tr
from cems_core.quality.campaigns import Campaigns
from cems_core.quality.listings import CAMPAIGN_TESTS, CAMPAIGNS
from cems_core.records.audit import description
from cems_core.records.marks import withdraw
from cems_core.reports.campaign_conditions import header_fields
from cems_core.web.documents import document_reply
from cems_core.web.records import find_record
from cems_core.web.replies import back, page
from cems_core.web.visit import Operator, Viewer, Visit

router = APIRouter(prefix="/qa/campaigns")


@router.get("")
def overview(visit: Viewer) -> Response:
    found = [Campaigns(visit.station, visit.stack.id, plugin) for plugin in visit.stack.plugins]
    return page(
        visit, "qa/campaigns.html", listing=CAMPAIGNS, plugins=[each for each in found if each.declared]
    )


@router.get("/{plugin}/{name}")
def campaign(visit: Viewer, plugin: str, name: str) -> Response:
    campaigns = Campaigns(visit.station, visit.stack.id, plugin)
    progress, rounds = campaigns.progress(name, _round(visit)), len(campaigns.rounds(name))
    entries = campaigns.entries(name)
    return page(
        visit,
        "qa/campaign.html",
        entries=[
            (each, description(each, visit.calendar, glossary_of(visit.station.config)))
            for each in entries.of(progress.round)
        ],
        header=entries.header(progress.round),
        header_fields=header_fields(progress.campaign),
        campaigns=campaigns,
        progress=progress,
        rounds=rounds,
        number=_round(visit) or rounds,
        listing=CAMPAIGN_TESTS,
    )


@router.get("/{plugin}/{name}/report")
def report(visit: Viewer, plugin: str, name: str) -> Response:
    campaigns = Campaigns(visit.station, visit.stack.id, plugin)
    document = campaigns.report(campaigns.progress(name, _round(visit)))
    return document_reply(visit, document, f"{campaigns.stack}-{plugin}-{name}")


@router.post("/{plugin}/{name}/start")
def start(visit: Operator, plugin: str, name: str) -> Response:
    Campaigns(visit.station, visit.stack.id, plugin).start(name, visit.time)
    return back(visit, f"{router.prefix}/{plugin}/{name}", tr("新的一轮已开始。", "A new round has begun."))


@router.post("/{plugin}/{name}/finish")
def finish(visit: Operator, plugin: str, name: str) -> Response:
    Campaigns(visit.station, visit.stack.id, plugin).finish(name, visit.time)
    return back(visit, f"{router.prefix}/{plugin}/{name}", tr("本轮已结束。", "The round is finished."))


@router.post("/{plugin}/{name}/confirm")
def confirm(visit: Operator, plugin: str, name: str) -> Response:
    campaigns, fields = Campaigns(visit.station, visit.stack.id, plugin), visit.fields
    ticked, progress = fields.all("condition"), campaigns.progress(name, _round(visit))
    met, unmet = ([], ticked) if "deny" in fields else (ticked, [])
    campaigns.entries(name).confirm(progress, met, unmet, fields.text("note", ""))
    return _back(visit, plugin, name, tr("已记录。", "Recorded."))


@router.post("/{plugin}/{name}/header")
def header(visit: Operator, plugin: str, name: str) -> Response:
    campaigns = Campaigns(visit.station, visit.stack.id, plugin)
    progress = campaigns.progress(name, _round(visit))
    details = {key: visit.fields.text(key, "") for key in header_fields(progress.campaign)}
    filled = campaigns.entries(name).fill_in(progress.round, details)
    notice = tr("已记录。", "Recorded.") if filled else tr("没有新填写的内容。", "Nothing new was filled in.")
    return _back(visit, plugin, name, notice)


@router.post("/{plugin}/{name}/fault")
def fault(visit: Operator, plugin: str, name: str) -> Response:
    entries = Campaigns(visit.station, visit.stack.id, plugin).entries(name)
    entries.fault(visit.fields.text("instrument"), visit.time)
    return _back(visit, plugin, name, tr("已记录故障。", "The fault is on record."))


@router.post("/{plugin}/{name}/entries/{number}/withdraw")
def take_back(visit: Operator, plugin: str, name: str, number: int) -> Response:
    """`withdraw` takes back any record, also one that an operator may not."""
    find_record(Campaigns(visit.station, visit.stack.id, plugin).entries(name).in_force(), number)
    withdraw(visit.record, number, visit.fields.text("reason"))
    return back(visit, f"{router.prefix}/{plugin}/{name}", tr("已撤销。", "Withdrawn."))


def _back(visit: Visit, plugin: str, name: str, notice: str) -> Response:
    return back(visit, f"{router.prefix}/{plugin}/{name}", notice, round=_round(visit))


def _round(visit: Visit) -> int | None:
    return visit.fields.whole("round") if "round" in visit.fields else None
