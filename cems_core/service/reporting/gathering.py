"""Making the status report. Each figure is taken from the part of the station that owns it."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib.metadata import version
from typing import TypeVar

from cems_core.admin.backing_up import BackupKeeper
from cems_core.alarms.acknowledging import open_alarms
from cems_core.config.glossary import glossary_of
from cems_core.config.reporting import Reporting
from cems_core.engine.capture import REQUIRED_PERCENT
from cems_core.model import status_report as told
from cems_core.model.limits import LimitLevel
from cems_core.model.periods import DAY
from cems_core.model.platforms import PENDING
from cems_core.model.settings import StackSettings
from cems_core.model.text import Text, joined, one_line
from cems_core.model.troubles import Severity
from cems_core.quality.status import State, agenda
from cems_core.records.unmarked import unmarked_gaps
from cems_core.runtime.runtime import Runtime
from cems_core.service.overview import Overview, overview
from cems_core.service.reporting.verdicts import judged_days
from cems_core.station.simulated import is_simulated
from cems_core.station.station import Station

_MOST_ALARMS = 50
_MOST_GAPS = 50  # of a stack, the oldest first
_MOST_LETTERS = 400
_NOTICE_SECONDS = 3 * DAY  # in which an office can plan a visit, even over a weekend

T = TypeVar("T")

log = logging.getLogger(__name__)


def gather(runtime: Runtime, centre: Reporting, audit_log: Callable[[], told.AuditLog]) -> told.StatusReport:
    """A part that cannot be worked out is left untold, and the rest still goes."""
    station = runtime.station
    seen = _attempt(lambda: overview(runtime))
    alarms = _attempt(lambda: _alarms(station))
    report = told.StatusReport(
        format=told.FORMAT,
        at=station.now(),
        name=_name(station.config.name),
        version=version("cems-core"),
        simulated=is_simulated(station),
        every_seconds=centre.every_seconds,
        last_backup=_attempt(lambda: runtime.worker(BackupKeeper).last_good),
        alarms=alarms and alarms[:_MOST_ALARMS],
        alarms_left_out=len((alarms or ())[_MOST_ALARMS:]),
        stacks=tuple(_stack(station, centre, each, seen) for each in station.config.stacks.values()),
        log=_attempt(audit_log),
    )
    for count in (8, 2, 0):  # a large station tells of fewer days, rather than be refused
        if len(report.model_dump_json().encode()) > told.MOST_BYTES:
            report = report.model_copy(
                update={"stacks": tuple(each.with_last_days(count) for each in report.stacks)}
            )
    return report


def _attempt(work: Callable[[], T]) -> T | None:
    try:
        return work()
    except Exception as error:
        log.warning("A part of the report to the centre is left out: %r", error)
        return None


def _listed(parts: Iterable[T]) -> tuple[T, ...] | None:
    return _attempt(lambda: tuple(parts))


def _name(written: str) -> str:
    return one_line(written)[:200]


def _words(station: Station, text: Text) -> Text:
    """As the station's own pages word it, since the centre does not know its ids."""
    return Text(glossary_of(station.config).message(text.zh)[:_MOST_LETTERS], text.en[:_MOST_LETTERS])


def _alarms(station: Station) -> tuple[told.OpenAlarm, ...]:
    active = [each for each in open_alarms(station) if each.cleared_at is None]
    return tuple(
        told.OpenAlarm(
            kind=each.trouble.kind,
            stack=each.trouble.stack,
            severity=each.trouble.severity,
            message=_words(station, each.trouble.message),
            raised_at=each.raised_at,
            acknowledged=each.acknowledged_at is not None,
        )
        for each in sorted(active, key=lambda each: each.trouble.severity != Severity.ALARM)
    )


def _stack(
    station: Station, centre: Reporting, stack: StackSettings, seen: Overview | None
) -> told.StackReport:
    links = (station.config.platforms[name] for name in sorted(centre.platforms or station.config.platforms))
    platforms = [each for each in links if stack.id in each.mn]
    worst = seen and next((each.worst for each in seen.conditions if each.stack == stack.id), None)
    factors = platforms[0].factors.get(stack.id, {}) if platforms else {}
    codes = {name: each.code for name, each in factors.items()}
    turn = station.now() // centre.every_seconds
    return told.StackReport(
        id=stack.id,
        name=_name(stack.name),
        mns=tuple(dict.fromkeys(mn for each in platforms if (mn := each.mn[stack.id]) != PENDING)),
        gravity=worst.gravity if worst else None,
        detail=_words(station, worst.detail) if worst else Text("", ""),
        limits=_listed(_limits(stack, codes)),
        due=_listed(_due(station, stack)),
        capture=_listed(_capture(seen, stack.id)) if seen else None,
        allowances=_listed(_allowances(station, stack.id)),
        gaps=_listed(_gaps(station, stack.id)),
        backlog=_listed(_backlog(seen, stack.id, centre)) if seen else None,
        days=_attempt(
            lambda: tuple(judged_days(station.closed_record(stack.id), station.now(), codes, turn))
        ),
    )


def _limits(stack: StackSettings, codes: Mapping[str, str]) -> Iterator[told.PermitLimit]:
    for name, settings in stack.channels.items():
        for limit in (each for each in settings.limits if each.level == LimitLevel.PERMIT):
            yield told.PermitLimit(
                channel=name,
                code=codes.get(name),
                quantity=limit.quantity.value,
                period=limit.period.value,
                minutes=limit.minutes,
                bound=limit.bound,
                unit=str(limit.unit_on(settings.channel)),
                is_floor=limit.is_floor,
            )


def _due(station: Station, stack: StackSettings) -> Iterator[told.DueTask]:
    todo, now = agenda(station, stack.id), station.now()
    for duty in todo.duties:
        # One that comes round within the notice, such as a daily one, would be listed for ever.
        is_near = duty.due and duty.due <= now + _NOTICE_SECONDS < duty.duty.every.after(
            now, station.calendar
        )
        if duty.state == State.OK and not is_near:
            continue
        state = State.DUE_SOON if duty.state == State.OK else duty.state
        channel = stack.channels[duty.channel].channel.label
        late = duty.state in (State.OVERDUE, State.FAILED)
        yield told.DueTask(label=joined([channel, duty.subject, state.label], " "), due=duty.due, late=late)
    for task in todo.tasks:
        yield told.DueTask(label=_words(station, task.label), due=task.due, late=task.late)


def _capture(seen: Overview, stack: str) -> Iterator[told.CaptureRate]:
    for pollutant in (one for each in seen.stacks if each.settings.id == stack for one in each.pollutants):
        if hours := pollutant.capture:
            yield told.CaptureRate(
                channel=hours.channel,
                label=pollutant.value.settings.channel.label,
                percent=None if hours.rate is None else 100 * hours.rate,
                spare_hours=hours.spare(REQUIRED_PERCENT),
            )


def _allowances(station: Station, stack: str) -> Iterator[told.AllowanceLeft]:
    for use in station.record(stack).allowances(station.now()):
        yield told.AllowanceLeft(
            label=use.allowance.label, hours=use.allowance.hours, used_hours=use.used_hours, low=use.is_low
        )


def _gaps(station: Station, stack: str) -> Iterator[told.UnexplainedGap]:
    for gap in unmarked_gaps(station.closed_record(stack))[:_MOST_GAPS]:
        yield told.UnexplainedGap(
            start=gap.span.start, end=gap.span.end, channels=gap.channels, due=gap.due, overdue=gap.overdue
        )


def _backlog(seen: Overview, stack: str, centre: Reporting) -> Iterator[told.PlatformBacklog]:
    for link in seen.uplinks:
        if link.stack == stack and link.platform not in centre.platforms:
            yield told.PlatformBacklog(
                platform=link.platform,
                working=link.state.health.is_working,
                health=link.state.health.label,
                owed=dict(link.owed),
                oldest=link.oldest_owed,
            )
