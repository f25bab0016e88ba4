"""Removing the reports and alarms that are past `[retention]`.

Age is counted back from a station's own newest report, and from the centre's clock. A report goes only when both
call it old, so one clock that leaps ahead removes nothing.
"""

from collections import Counter
from collections.abc import Callable

from apscheduler.triggers.cron import CronTrigger

from cems_core.admin.retention import days_in
from cems_core.centre.centre import Centre
from cems_core.centre.statuses.kept import days_before
from cems_core.centre.store import pruning, senders
from cems_core.model.periods import DAY, Period
from cems_core.records.events.centre import CentrePruning
from cems_core.runtime.jobs import Job
from cems_core.store.pruning import count_alarms, remove_alarms

_ROWS_AT_ONCE = 2000  # the receivers wait for each transaction


def prune(centre: Centre, dry_run: bool = False, stopped: Callable[[], bool] = lambda: False) -> Counter[str]:
    """How many frames of each period went, how many days of the sites' verdicts, and how many alarms."""
    retention, now, latest = centre.config.retention, centre.now(), 0
    kept = {Period.MINUTE: retention.minutes_days * DAY}
    if months := retention.hours_months:
        kept |= dict.fromkeys((Period.HOUR, Period.DAY), days_in(months) * DAY)
    removed, hours_from = Counter[str](), dict[str, int]()
    for mn in centre.stations(None):
        if stopped():
            break
        with centre.database.read() as connection:
            newest = max(
                pruning.newest(connection, each, mn, now) or 0 for each in (Period.MINUTE, Period.HOUR)
            )
        latest = max(latest, newest)
        if months:
            hours_from[mn] = newest - kept[Period.HOUR]
        for period, seconds in kept.items():
            removed[period.value] += _remove(
                centre, period, mn, newest - seconds, now - seconds, dry_run, stopped
            )
    if hours_from:
        removed["verdict"] = _remove_verdicts(centre, days_before(centre, hours_from), dry_run, stopped)
    cleared_before = latest - days_in(retention.alarms_months) * DAY
    with (centre.database.read if dry_run else centre.database.write)() as connection:
        removed["alarm"] = count_alarms(connection, cleared_before)
        if removed.total() and not dry_run:
            remove_alarms(connection, cleared_before)
            centre.journal.add(CentrePruning(removed=+removed), connection)
    return +removed


def pruning_job(centre: Centre) -> Job:
    trigger = CronTrigger(hour=3, minute=40, timezone=centre.calendar.zone)
    return Job("retention", trigger, lambda run: prune(centre, stopped=run.stopping.is_set))


def _remove_verdicts(centre: Centre, keys: list[str], dry_run: bool, stopped: Callable[[], bool]) -> int:
    if dry_run:
        return len(keys)
    gone = 0
    for first in range(0, len(keys), _ROWS_AT_ONCE):
        if stopped():
            break
        with centre.database.write() as connection:
            gone += senders.remove_states(connection, keys[first : first + _ROWS_AT_ONCE])
    return gone


def _remove(
    centre: Centre,
    period: Period,
    mn: str,
    before: int,
    received_before: int,
    dry_run: bool,
    stopped: Callable[[], bool],
) -> int:
    with centre.database.read() as connection:
        due = pruning.count(connection, period, mn, before, received_before)
    if dry_run:
        return due
    gone = 0
    for _ in range(0, due, _ROWS_AT_ONCE):
        if stopped():
            break
        with centre.database.write() as connection:
            gone += pruning.remove(connection, period, mn, before, received_before, _ROWS_AT_ONCE)
    return gone
