"""What the morning page makes of the status report of one of our own stations."""

from collections.abc import Iterator

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.morning.concerns import duration
from cems_core.centre.statuses.latest import LatestStatus
from cems_core.centre.statuses.limits import unadopted
from cems_core.model.concerns import Concern, Gravity
from cems_core.model.periods import DAY, Calendar, Period
from cems_core.model.status_report import DueTask
from cems_core.model.text import Text, joined, verbatim
from cems_core.model.troubles import Severity

_BACKUP_SECONDS = 3 * DAY  # a station makes one each night


def due_at(status: LatestStatus | None) -> tuple[DueTask, ...] | None:
    """The late ones first. None if that is not known: a report that is stale tells nothing of today."""
    if not status or status.stale or status.stack.due is None:
        return None
    return tuple(sorted(status.stack.due, key=lambda each: (not each.late, each.due or 0)))


def due_words(due: DueTask, calendar: Calendar) -> Text:
    return joined([due.label, verbatim(calendar.name(Period.DAY, due.due))], " ") if due.due else due.label


def concerns_of(centre: Centre, station: RemoteStation, status: LatestStatus, now: int) -> Iterator[Concern]:
    if status.stale:
        age = duration(now - status.received)
        yield _warning(f"状态报告已 {age.zh}未更新", f"No status report for {age.en}")
        return
    yield from _of_the_station(status)
    yield from _of_the_stack(status)
    yield from (Concern(Gravity.WARNING, each.words) for each in unadopted(centre, station, status))


def _of_the_station(status: LatestStatus) -> Iterator[Concern]:
    report = status.report
    if report.simulated:
        yield _warning("该站含有模拟数据", "It holds simulated data")
    if report.alarms is None or status.stack.gravity is None:
        yield _warning("状态报告不完整", "Its status report is incomplete")
    if count := len(report.alarms or ()) + report.alarms_left_out:
        grave = report.alarms_left_out or any(each.severity == Severity.ALARM for each in report.alarms or ())
        words = Text(f"现场有 {count} 条报警", f"{count} alarm(s) on site")
        yield Concern(Gravity.ALARM if grave else Gravity.WARNING, words)
    if report.last_backup is None or report.at - report.last_backup > _BACKUP_SECONDS:
        yield _warning("没有近 3 天的备份", "No backup of the last 3 days")


def _of_the_stack(status: LatestStatus) -> Iterator[Concern]:
    stack = status.stack
    if (worst := stack.worst) and worst.gravity != Gravity.NORMAL:
        words = joined([worst.gravity.label, worst.detail], " ")
        yield Concern(worst.gravity, Text(f"现场：{words.zh}", f"On site: {words.en}"))
    if late := sum(each.late for each in stack.due or ()):
        yield Concern(Gravity.ALARM, Text(f"{late} 项运维工作已逾期", f"{late} task(s) overdue"))
    for capture in stack.capture or ():
        if capture.spare_hours < 0:
            zh, en = capture.label.zh, capture.label.en
            words = Text(f"{zh}本季度的捕集率已无法达标", f"{en} cannot reach this quarter's capture rate")
            yield Concern(Gravity.ALARM, words)
    for allowance in (each for each in stack.allowances or () if each.low):
        used = f"{allowance.used_hours:.1f} / {allowance.hours:g}"
        yield _warning(f"{allowance.label.zh}已用 {used} 小时", f"{allowance.label.en}: {used} h used")
    if gaps := stack.gaps:
        words = Text(f"{len(gaps)} 段缺失尚未标记", f"{len(gaps)} gap(s) not marked")
        yield Concern(Gravity.ALARM if any(each.overdue for each in gaps) else Gravity.WARNING, words)
    for link in stack.backlog or ():
        if not link.working or link.owed.get(Period.HOUR, 0) > 1:
            hours = link.owed.get(Period.HOUR, 0)
            yield _warning(
                f"监管平台“{link.platform}”：{link.health.zh}，待补传 {hours} 小时",
                f"Platform {link.platform}: {link.health.en}, {hours} h owed",
            )


def _warning(zh: str, en: str) -> Concern:
    return Concern(Gravity.WARNING, Text(zh, en))
