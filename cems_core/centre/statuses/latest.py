"""What each of our own stations last said of itself."""

from dataclasses import dataclass
from functools import lru_cache

from cems_core.centre.centre import Centre
from cems_core.centre.store import senders as stored
from cems_core.model.status_report import StackReport, StatusReport

MISSED_REPORTS = 3  # after which the last one no longer tells how a station stands


@dataclass(frozen=True)
class LatestStatus:
    received: int  # by the centre's clock
    report: StatusReport  # with only this MN's stack, and the alarms of that stack and of the whole station
    stale: bool

    @property
    def stack(self) -> StackReport:
        return self.report.stacks[0]


@lru_cache(maxsize=4096)
def read_stored(data: str) -> StatusReport:
    """The morning page reads a whole fleet's reports, so each is parsed once."""
    return StatusReport.model_validate_json(data)


def latest_statuses(centre: Centre, mn: str | None = None) -> dict[str, LatestStatus]:
    """By MN, of the stations that the user may see, or of one of them. Another maker's logger has none."""
    visible, now = centre.visible_stacks(), centre.now()
    with centre.database.read() as connection:
        rows = [row for row in stored.statuses(connection, mn) if visible is None or row.mn in visible]
    reports = ((row, read_stored(row.data)) for row in rows)
    return {
        row.mn: LatestStatus(row.received, report, now - row.received > MISSED_REPORTS * report.every_seconds)
        for row, report in reports
    }
