"""Checking the copies of hours that platforms acknowledged against their digests in the journal."""

from sqlalchemy import Connection

from cems_core.model.periods import Calendar, Period
from cems_core.model.text import Text
from cems_core.store import sent_hours
from cems_core.verify.digests import JournalDigests
from cems_core.verify.discrepancies import Checked, Damage, Discrepancies, Discrepancy, instant, shown, when

_WHAT = {
    Damage.ALTERED: Text("被改动", "was altered"),
    Damage.REMOVED: Text("被删除", "was removed"),
    Damage.ADDED: Text("是事后添加的", "was added afterwards"),
    Damage.UNREADABLE: Text("无法读取", "cannot be read"),
}


def check_sent_hours(
    connection: Connection, calendar: Calendar, digests: JournalDigests, findings: Discrepancies
) -> int:
    """Add what is wrong to `findings`, and say how many copies were held to a digest."""

    def report(change: Damage, platform: object, stack: object, start: object, entry: int | None) -> None:
        hour, what, name = when(calendar, Period.HOUR, start), _WHAT[change], shown(stack)
        message = Text(
            f"{name} {hour} 首次上报平台 {shown(platform)} 的小时数据留底{what.zh}。",
            f"{name} {hour}: the copy of the hour as first sent to {shown(platform)} {what.en}.",
        )
        findings.add(
            Discrepancy(Checked.SENT_HOUR, change, message, name, instant(start), entry, Period.HOUR)
        )

    unseen = dict(digests.sent_hours)
    for row in sent_hours.rows(connection):
        key = row.platform, row.stack, row.start
        entry, wanted = unseen.pop(key, (None, None))
        if (found := sent_hours.digest(row.sent_at, row.content)) is None:
            report(Damage.UNREADABLE, *key, entry)
        elif found != wanted and (wanted or digests.covers_sent_hours):
            report(Damage.ALTERED if wanted else Damage.ADDED, *key, entry)
    for key, (entry, _) in unseen.items():
        report(Damage.REMOVED, *key, entry)
    return len(digests.sent_hours) - len(unseen)
