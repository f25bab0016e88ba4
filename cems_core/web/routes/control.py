"""What acts on the plant: maintenance, sequences and heating; and how the devices stand."""

from typing import Any, Literal

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.control import heating, maintenance
from cems_core.control.heating import SETPOINT
from cems_core.control.sequences.planning import expected_seconds
from cems_core.control.sequences.runs import SequenceRun, interrupted, named, runs, sequences_of
from cems_core.model.errors import InputError
from cems_core.model.text import tr
from cems_core.service.overview import devices
from cems_core.web.previews import as_previewed
from cems_core.web.replies import back, page, shown
from cems_core.web.visit import Admin, Operator, Viewer, Visit

router = APIRouter(prefix="/control")


@router.get("")
def control(visit: Viewer) -> Response:
    parts = _maintenance(visit) | _sequences(visit) | _heating(visit)
    settable = [zone for zone in visit.station.config.wiring[visit.stack.id].heating if zone.command]
    parts["unsupervised"] = heating.unsupervised(visit.station.config, visit.stack.id)
    return page(visit, "control/page.html", settable=settable, devices=devices(visit.runtime), **parts)


@router.get("/maintenance/live")
def live_maintenance(visit: Viewer) -> Response:
    return page(visit, "control/maintenance.html", **_maintenance(visit))


@router.get("/sequences/live")
def live_sequences(visit: Viewer) -> Response:
    return page(visit, "control/sequences.html", **_sequences(visit))


@router.get("/heating/live")
def live_heating(visit: Viewer) -> Response:
    return page(visit, "control/heating.html", **_heating(visit))


@router.get("/devices/live")
def live_devices(visit: Viewer) -> Response:
    return page(visit, "control/devices.html", devices=devices(visit.runtime))


@router.post("/maintenance/on")
def begin_maintenance(visit: Operator) -> Response:
    """It asks first if that would abort a run."""
    wanted = visit.station, visit.stack.id, visit.fields.text("reason"), visit.fields.all("channel")
    aborted = interrupted(visit.station, maintenance.planned(*wanted))
    if (agreement := " ".join(f"{run.key}@{run.start}" for run in aborted)) not in (
        "",
        visit.fields.text("aborting", ""),
    ):
        return shown(visit, "control/aborting.html", runs=aborted, agreement=agreement)
    maintenance.begin(*wanted)
    return back(
        visit,
        router.prefix,
        tr("已进入维护状态，数据标记为 M。", "Maintenance is on. The data is flagged M."),
    )


@router.post("/maintenance/off")
def end_maintenance(visit: Operator) -> Response:
    number = visit.fields.whole("number") if "number" in visit.fields else None
    maintenance.end(visit.station, visit.stack.id, number)
    notice = tr("已结束维护。", "Maintenance has ended.")
    if maintenance.under_way(visit.station, visit.stack.id):
        notice = tr(
            "已结束这项维护，其他维护仍在进行。", "That maintenance has ended. Other work is still under way."
        )
    return back(visit, router.prefix, notice)


@router.post("/sequences/plan")
def plan(visit: Operator) -> Response:
    sequence = named(visit.station, visit.stack.id, visit.fields.text("plan"))
    foresee = as_previewed(visit, _run)
    (_, best), at_once, refusal = foresee(visit, sequence.id, "best", dry_run=True), None, None
    try:
        _, at_once = foresee(visit, sequence.id, "now", dry_run=True)
    except InputError as error:
        refusal = error.text
    return shown(visit, "control/plan.html", sequence=sequence, best=best, at_once=at_once, refusal=refusal)


@router.post("/sequences/run")
def run(visit: Operator) -> Response:
    when: Literal["now", "best"] = "now" if visit.fields.text("when") == "now" else "best"
    _, booked = as_previewed(visit, _run, "sequences")(
        visit, visit.fields.text("sequence"), when, dry_run=False
    )
    start, lost = visit.calendar.show(booked.start), booked.hours_lost
    notice = tr(
        f"已安排在 {start} 开始，预计损失 {lost} 个有效小时。",
        f"It starts at {start}, and should cost {lost} valid hour(s).",
    )
    return back(visit, router.prefix, notice)


@router.post("/sequences/abort")
def abort(visit: Operator) -> Response:
    checked = "valves_checked" in visit.fields
    name = visit.fields.text("valves_checked" if checked else "abort")
    _act(visit, "abort_sequence", sequence=name, valves_checked=checked)
    return back(visit, router.prefix, tr("已要求中止。", "The run was told to stop."))


@router.post("/heating/setpoint")
def set_setpoint(visit: Admin) -> Response:
    celsius = visit.fields.number("celsius")
    _act(visit, SETPOINT, zone=visit.fields.text("zone"), celsius=celsius)
    return back(
        visit,
        router.prefix,
        tr(f"已写入设定值 {celsius:g} °C。", f"The setpoint {celsius:g} °C was written."),
    )


def _maintenance(visit: Visit) -> dict[str, Any]:
    return {"under_way": maintenance.under_way(visit.station, visit.stack.id)}


def _sequences(visit: Visit) -> dict[str, Any]:
    return {
        "sequences": sequences_of(visit.station, visit.stack.id),
        "runs": {each.sequence: each for each in runs(visit.station, visit.stack.id)},
        "expected_seconds": expected_seconds,
    }


def _heating(visit: Visit) -> dict[str, Any]:
    return {"zones": [each for each in heating.zones(visit.station) if each.stack == visit.stack.id]}


def _run(
    visit: Visit, sequence: str, when: Literal["now", "best"], *, dry_run: bool
) -> tuple[str, SequenceRun]:
    return when, SequenceRun.from_json(
        _act(visit, "run_sequence", sequence=sequence, when=when, dry_run=dry_run)
    )


def _act(visit: Visit, action: str, **arguments: object) -> dict[str, Any]:
    return dict(visit.runtime.act(action, {"stack": visit.stack.id, **arguments}, visit.user.name))
