"""The commissioning checklist."""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.model.roles import Role
from cems_core.model.text import Text, tr
from cems_core.service.commissioning import confirming
from cems_core.service.commissioning.checklist import checklist
from cems_core.service.commissioning.steps import Step
from cems_core.service.overview import devices
from cems_core.web.replies import back, page
from cems_core.web.visit import Admin, Viewer, Visit

router = APIRouter(prefix="/commissioning")

_STACK = "/setup/edit?table=stacks.{stack}"

# Where each step is done, and who may go there.
_PAGES = {
    "limits": (_STACK, Text("修改限值", "Change the limits"), Role.ADMIN),
    "duct": (_STACK, Text("修改烟道参数", "Change the duct"), Role.ADMIN),
    "channels": (_STACK, Text("设置通道", "Set up channels"), Role.ADMIN),
    "devices": ("/setup", Text("设置设备", "Set up devices"), Role.ADMIN),
    "readings": ("/?stack={stack}", Text("查看实时数据", "See live values"), Role.VIEWER),
    "heating": (_STACK, Text("设置伴热", "Set up heating"), Role.ADMIN),
    "calibration": ("/qa/record?stack={stack}", Text("录入校准", "Record a calibration"), Role.OPERATOR),
    "campaign": ("/qa/campaigns/{subject}?stack={stack}", Text("查看检测项目", "See its tests"), Role.VIEWER),
    "coefficients": ("/qa/checks/{subject}?stack={stack}", Text("去应用", "Apply it"), Role.ADMIN),
    "platform": ("/setup", Text("设置平台", "Set up platforms"), Role.ADMIN),
    "backup": ("/backups", Text("查看备份", "See the backups"), Role.ADMIN),
    "in_service": (_STACK, Text("填写日期", "Set the day"), Role.ADMIN),
}


@router.get("")
def steps(visit: Viewer) -> Response:
    stack = visit.stack
    found = checklist(visit.station, stack.id, devices(visit.runtime))
    rows = [
        (each, _link(visit, each), None if each.done else confirming.figures(visit.station, stack, each.id))
        for each in found
    ]
    return page(visit, "commissioning.html", rows=rows, left=sum(not each.done for each in found))


@router.post("/confirm")
def confirm(visit: Admin) -> Response:
    fields = visit.fields
    confirming.confirm(visit.station, visit.stack.id, fields.text("subject"), fields.text("fingerprint"))
    return back(visit, "/commissioning", tr("已把这次核对记入日志。", "Your confirmation is in the log."))


def _link(visit: Visit, step: Step) -> tuple[str, Text] | None:
    if step.id not in _PAGES:
        return None
    path, label, role = _PAGES[step.id]
    if step.id == "coefficients" and not step.subject:
        path, label = _STACK, Text("查看设置", "See the settings")
    address = path.format(stack=step.stack, subject=step.subject)
    return (address, label) if visit.user.role >= role else None
