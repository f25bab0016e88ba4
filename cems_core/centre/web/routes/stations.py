"""An administrator's pages: admitting, refusing and editing stations."""

from typing import Any, get_args

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.centre.admin import stations
from cems_core.centre.admin.listings import STATIONS
from cems_core.centre.admin.plants import plants
from cems_core.centre.centre import RemoteStation
from cems_core.centre.results import Reported
from cems_core.centre.statuses.latest import latest_statuses
from cems_core.centre.statuses.limits import judged_on_site
from cems_core.centre.store.stations import Admission
from cems_core.centre.web.visit import Admin, CentreVisit
from cems_core.config.factors import usual_unit
from cems_core.model.channels import Channel
from cems_core.model.periods import DAY, Period, Span
from cems_core.model.platforms import MinuteInterval
from cems_core.model.text import joined, tr
from cems_core.web.fields import FieldError, Fields
from cems_core.web.replies import done, page, url

router = APIRouter(prefix="/stations")


@router.get("")
def stations_page(visit: Admin) -> Response:
    found = sorted(visit.centre.stations(None).values(), key=lambda each: (each.plant or "", each.name))
    groups = {standing: [each for each in found if each.standing == standing] for standing in Admission}
    return page(visit, "centre/stations.html", groups=groups, listing=STATIONS, Admission=Admission)


@router.get("/edit")
def station_page(visit: Admin) -> Response:
    station = visit.station
    used, others = _channels(visit, station)
    return page(
        visit,
        "centre/station_settings.html",
        station=station,
        seen=stations.fingerprint(station.settings),
        plants=plants(visit.centre),
        **site_limits(visit),
        used=used,
        others=others,
        known=visit.centre.config.factors.channels,
        floors=visit.centre.config.factors.floors,
        usual_unit=usual_unit,
        intervals=get_args(MinuteInterval),
        Admission=Admission,
    )


@router.post("/admit")
def admit(visit: Admin) -> Response:
    station = stations.admit(visit.centre, visit.fields.text("mn"))
    notice = tr(
        f"已接入 {station.title}。请核对它的设置。", f"{station.title} is admitted. Look over its settings."
    )
    return done(visit.request, url("/stations/edit", mn=station.mn), notice)


@router.post("/adopt-limits")
def adopt_limits(visit: Admin) -> Response:
    mn = visit.station.mn
    count = len(stations.adopt_limits(visit.centre, mn, visit.fields.text("seen")))
    notice = tr(f"已采用现场的 {count} 项限值。", f"{count} limit(s) of the site adopted.")
    if rest := judged_on_site(visit.centre, visit.station, latest_statuses(visit.centre, mn).get(mn)):
        names = joined(rest, "、", ", ")
        notice += tr(
            f"{names.zh}另有限值，只能由现场判定。", f" Only the site can judge those left, of {names.en}."
        )
    return done(visit.request, url("/stack", mn=mn), notice)


@router.post("/refuse")
def refuse(visit: Admin) -> Response:
    station = stations.refuse(visit.centre, visit.station.mn)
    return done(visit.request, "/stations", tr(f"已拒绝 {station.title}。", f"{station.title} is refused."))


@router.post("/edit")
def save(visit: Admin) -> Response:
    try:
        station = stations.edit(
            visit.centre, visit.station.mn, _changes(visit.fields), visit.fields.text("seen")
        )
    except stations.SettingError as error:
        raise FieldError(error.field, error.message.zh, error.message.en) from None
    return done(visit.request, "/stations", tr(f"已保存 {station.title}。", f"{station.title} is saved."))


def site_limits(visit: CentreVisit) -> dict[str, Any]:
    """What the template `site_limits.html` needs."""
    found = stations.site_limits(visit.centre, visit.station)
    return {"site_limits": found, "limits_seen": stations.limits_fingerprint(found)}


def _changes(fields: Fields) -> dict[str, Any]:
    changes: dict[str, Any] = {key: fields.optional(key) for key in ("name", "plant", "time_label")}
    changes["minute_interval"] = fields.whole("minute_interval", 1)
    channels = fields.all("channel")
    for key in ("limits", "daily_limits"):
        changes[key] = {
            each: fields.number(name) if (name := f"{key}.{each}") in fields else None for each in channels
        }
    changes["units"] = {each: fields.optional(f"units.{each}") for each in channels}
    for key in stations.SECRETS:
        if key in fields or f"no_{key}" in fields:
            changes[key] = fields.optional(key)
    return changes


def _channels(visit: CentreVisit, station: RemoteStation) -> tuple[list[Channel], list[Channel]]:
    """Those that it has lately reported or that have a setting, and then the other known ones."""
    reported, factors, settings = (
        Reported(visit.centre, station),
        visit.centre.config.factors,
        station.settings,
    )
    heard = station.last_heard or visit.centre.now()
    reported.periods(Period.HOUR, Span(heard - 2 * DAY, heard))
    reported.realtime()
    used = {
        each.id: reported.channel(each.id)
        for each in reported.channels_in_order()
        if factors.can_be_set(each.id)
    }
    for name in (*settings.limits, *settings.daily_limits, *settings.units):
        used.setdefault(name, reported.channel(name))
    return [*used.values()], [each for each in factors.channels.values() if each.id not in used]
