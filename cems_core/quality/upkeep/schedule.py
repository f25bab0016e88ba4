"""When each item is next due, and which cylinders are running out of date."""

from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.model.duties import Every
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import ALWAYS, DAY, Calendar, Period, Span
from cems_core.model.text import Text, folded
from cems_core.model.upkeep import Cylinder, Inspection, Item, ItemCondition, Section
from cems_core.quality.upkeep.records import checklists, records
from cems_core.station.station import Station

CYLINDER_NOTICE = 30 * DAY  # time enough to order one
_LONGEST_NOTICE = 14 * DAY


class Urgency(LabelledStr):
    OK = "ok", "正常", "ok"
    DUE_SOON = "due_soon", "即将到期", "due soon"
    OVERDUE = "overdue", "已超期", "overdue"
    EXPIRED = "expired", "已过期", "expired"
    NEVER = "never", "从未检查", "never checked"
    ABSENT = "absent", "未配备", "not fitted"


@dataclass(frozen=True)
class ItemStatus:
    key: str
    section: Section
    item: Item
    last: int | None
    due: int | None  # the last second of its last day
    state: Urgency


@dataclass(frozen=True)
class UpkeepDue:
    """A cylinder, or the items of one period that fall due together."""

    id: str  # stays the same while it is due, so that an alarm is raised once
    label: Text
    due: int | None  # the last second of its last day
    state: Urgency
    items: tuple[ItemStatus, ...] = ()


def due(station: Station, stack: str) -> list[UpkeepDue]:
    """What is due soon, late, expired or has never been checked, the earliest first."""
    retired = station.config.stack(stack).retired
    if retired and station.calendar.instant(retired) <= station.now():
        return []
    found = (*_due_items(station, stack), *(cylinder_due(station, c) for c in cylinders(station, stack)))
    pressing = (each for each in found if each.state not in (Urgency.OK, Urgency.ABSENT))
    return sorted(pressing, key=lambda each: each.due or ALWAYS.end)


def schedule(station: Station, stack: str, *plugins: str, time: int | None = None) -> list[ItemStatus]:
    """Every item as it stood at `time`. A shared one is listed once, with the shortest of its periods."""
    calendar, now = station.calendar, station.now() if time is None else time
    in_service = station.config.stack(stack).in_service
    latest = {
        key: (inspection.time, finding.condition)
        for inspection in records(station, stack, Inspection, Span(ALWAYS.start, now + 1))
        for key, finding in inspection.findings.items()
    }

    def status(key: str, section: Section, item: Item, enabled: int) -> ItemStatus:
        last, condition = latest.get(
            key, (None, ItemCondition.NORMAL if item.fitted else ItemCondition.ABSENT)
        )
        if condition == ItemCondition.ABSENT:
            return ItemStatus(key, section, item, None, None, Urgency.ABSENT)
        since = max(last or 0, calendar.instant(in_service) if in_service else 0)
        if not since:
            return ItemStatus(key, section, item, None, None, Urgency.NEVER)
        if not (last or section.shared):
            since = max(since, enabled)
        end = deadline(item.every, since, calendar)
        state = _urgency(now, end, notice(end - since), Urgency.OVERDUE)
        return ItemStatus(key, section, item, last, end, state)

    found: dict[str, ItemStatus] = {}
    for plugin, upkeep in checklists(station, stack, *plugins).items():
        used = [
            (span.start, each.edition) for span, each in station.timeline(stack) if plugin in each.plugins
        ]
        for key, section, item in upkeep.items(plugin):
            # Its own items are not late for the time before the stack was first asked for them.
            enabled = next((start for start, edition in used if edition >= item.edition), now if used else 0)
            known = found.get(key)
            if not known or item.every.after(now, calendar) < known.item.every.after(now, calendar):
                found[key] = status(key, section, item, enabled)
    return sorted(found.values(), key=lambda each: not each.section.shared)


def deadline(every: Every, since: int, calendar: Calendar) -> int:
    """The forms count in days: after a round on Monday morning, next Monday afternoon is in time."""
    return calendar.span(Period.DAY, every.after(since, calendar)).end - 1


def notice(period: int) -> int:
    """For how long before its end a period of so many seconds is due soon."""
    return min(period // 6, _LONGEST_NOTICE)


def cylinders(station: Station, stack: str, time: int | None = None) -> list[Cylinder]:
    """Those in use at `time`."""
    until = Span(ALWAYS.start, ALWAYS.end if time is None else time + 1)
    latest = {place(each.gas, each.level): each for each in records(station, stack, Cylinder, until)}
    return [each for each in latest.values() if each.expires]


def place(gas: str, level: str) -> str:
    """Names the place that a cylinder takes, however its gas and level were typed."""
    return folded(f"{gas}/{level}")


def cylinder_due(station: Station, cylinder: Cylinder) -> UpkeepDue:
    calendar = station.calendar
    end = deadline(Every(), calendar.instant(cylinder.expires), calendar) if cylinder.expires else ALWAYS.end
    name = " ".join(filter(None, (cylinder.gas, cylinder.level, cylinder.concentration, cylinder.number)))
    return UpkeepDue(
        f"cylinder/{place(cylinder.gas, cylinder.level)}",
        Text(f"标准气体 {name}", f"Cylinder {name}"),
        end,
        _urgency(station.now(), end, CYLINDER_NOTICE, Urgency.EXPIRED),
    )


def _due_items(station: Station, stack: str) -> Iterator[UpkeepDue]:
    together: dict[tuple[Every, int | None, Urgency], list[ItemStatus]] = {}
    for each in schedule(station, stack):
        together.setdefault((each.item.every, each.due, each.state), []).append(each)
    for (every, end, state), items in together.items():
        which = Text(f"{len(items)} 项", f"{len(items)} items")
        if len(items) == 1:
            only = items[0]
            which = Text(f"{only.item.label.zh} {only.key}", f"{only.item.label.en}, {only.key}")
        label = Text(
            f"巡检，每 {every.label.zh}：{which.zh}", f"Inspection, every {every.label.en}: {which.en}"
        )
        yield UpkeepDue(f"inspection/{every.label.en}/{end}", label, end, state, tuple(items))


def _urgency(now: int, end: int, ahead: int, late: Urgency) -> Urgency:
    return late if now > end else Urgency.DUE_SOON if now > end - ahead else Urgency.OK
