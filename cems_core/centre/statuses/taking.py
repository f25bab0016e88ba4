"""Storing a status report."""

from collections.abc import Collection

from pydantic import ValidationError

from cems_core.admin.access.users import digest
from cems_core.centre.centre import Centre
from cems_core.centre.statuses.histories import follow
from cems_core.centre.statuses.kept import keep_days, note_simulated
from cems_core.centre.store import senders as stored
from cems_core.model.errors import InputError
from cems_core.model.status_report import Receipt, StackReport, StatusReport
from cems_core.model.text import one_line


def take(centre: Centre, secret: str, body: bytes) -> Receipt | None:
    """None if the token is nobody's. What it says of an MN that is not its own is dropped."""
    report = _parsed(body)
    with centre.database.write() as connection:
        if not (found := stored.rows(connection, token=digest(secret))):
            return None
        sender, now = found[0], centre.now()
        own = stored.mns_by_sender(connection, sender.name).get(sender.name, [])
        stacks = {mn: stack for stack in report.stacks for mn in stack.mns if mn in own}
        parts = {mn: _part(report, stack, own).model_dump_json() for mn, stack in stacks.items()}
        stored.replace_statuses(connection, own, parts, now)
        for mn, stack in stacks.items():
            keep_days(centre, connection, mn, stack.days or ())
            if report.simulated:
                note_simulated(connection, mn, now + report.every_seconds)
        strays = [
            each.id for each in report.stacks if (each.mns or not stacks) and not stacks.keys() & each.mns
        ]
        stored.change(
            connection,
            sender.name,
            received=now,
            every_seconds=report.every_seconds,
            version=one_line(report.version),
            strays=one_line(", ".join(strays))[:200] or None,
        )
        return follow(centre, connection, sender, report.log)


def _parsed(body: bytes) -> StatusReport:
    try:
        return StatusReport.model_validate_json(body)
    except ValidationError as error:
        place = one_line(".".join(map(str, error.errors()[0]["loc"])))[:100] or "JSON"
        raise InputError(
            f"无法读取状态报告：{place} 有误。", f"The report cannot be read at {place}."
        ) from None


def _part(report: StatusReport, stack: StackReport, own: Collection[str]) -> StatusReport:
    """What concerns one stack, so that whoever may see it learns nothing of the others."""
    alarms = report.alarms and tuple(each for each in report.alarms if each.stack in (None, stack.id))
    mns = tuple(mn for mn in stack.mns if mn in own)
    stack = stack.model_copy(update={"mns": mns, "days": None})  # which are kept apart
    return report.model_copy(update={"stacks": (stack,), "alarms": alarms, "log": None})
