"""Backups. Each holds the platforms' passwords, so downloading one takes the administrator's password again."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.admin.backing_up import back_up
from cems_core.backups.keeping import BACKUPS, backups, folder_of
from cems_core.model.text import tr
from cems_core.records.events.station import BackupDownloaded
from cems_core.runtime.apart import apart
from cems_core.web import tasks
from cems_core.web.fields import FieldError
from cems_core.web.replies import done, file_download, page
from cems_core.web.visit import Admin, address_of

router = APIRouter()


@router.get("/backups")
def listing(visit: Admin) -> Response:
    config = visit.station.config
    return page(visit, "backups.html", listing=BACKUPS, backups=backups(config), folder=folder_of(config))


@router.post("/backups")
def make(visit: Admin) -> Response:
    def work(progress: tasks.Progress) -> Response:
        name = apart(visit.station, back_up)(visit.station, progress=progress).path.name
        return done(visit.request, "/backups", tr(f"已备份并校验：{name}", f"Backed up and checked: {name}"))

    return tasks.start(visit, work)


@router.post("/backups/download")
def download(visit: Admin) -> Response:
    name = visit.fields.text("name")
    visit.require_password("password")
    if not (found := [each.path for each in backups(visit.station.config) if each.path.name == name]):
        raise FieldError(
            "name",
            "没有这个备份，它可能已被较新的取代。请刷新本页。",
            "There is no such backup; a newer one may have replaced it. Reload the page.",
        )
    visit.station.journal.add(BackupDownloaded(file=name, address=address_of(visit.request)))
    return file_download(found[0])
