"""One stack at a glance, and the condition that follows from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from cems_core.alarms.outlook import HourSoFar, Outlook, Prospect
from cems_core.alarms.wording import amount
from cems_core.control import heating, maintenance
from cems_core.control.sequences.runs import SequenceRun
from cems_core.model.channels import Channel
from cems_core.model.concerns import Concern, Gravity, StackCondition
from cems_core.model.exceedances import YearTotal
from cems_core.model.flags import EXCEEDED, Flag
from cems_core.model.limits import Limit, LimitLevel, Quantity
from cems_core.model.periods import Calendar, Period
from cems_core.model.removal import Removal
from cems_core.model.settings import StackSettings
from cems_core.model.text import Text, joined, verbatim
from cems_core.model.troubles import Severity
from cems_core.quality import status as qa
from cems_core.records.capture import Capture
from cems_core.runtime.present import Value
from cems_core.store.alarms import Alarm


@dataclass(frozen=True, kw_only=True)
class Pollutant:
    value: Value
    trend: Sequence[float | None]  # the last 60 minutes, or 24 hours; corrected where the limit is
    outlook: (
        Outlook | None
    )  # of this hour, against the limit on concentration or on rate that it fares worse by
    hour_invalid: bool  # whether this hour has too many invalid minutes already
    day: Outlook | None  # against the daily limit
    removal: Removal | None  # in the last hour that is closed
    capture: Capture | None  # of this quarter
    year: YearTotal | None

    @property
    def hour_over(self) -> bool:
        """Whether this hour is over a limit even if nothing more is emitted."""
        return bool(self.outlook and self.outlook.prospect == Prospect.LOST) and not self.hour_invalid


@dataclass(frozen=True, kw_only=True)
class StackOverview:
    settings: StackSettings
    live: bool  # whether it has devices; if not, its values are those of `stored_hour`
    stored_hour: int | None
    state: Flag | None  # None when it is not known
    measured: frozenset[str]  # the channels that are wired, have data, or are made from such
    pollutants: Sequence[Pollutant]  # components among them
    flue: Sequence[Value]
    process: Sequence[Value]
    zones: Sequence[heating.ZoneStatus]
    maintenance: Sequence[maintenance.Maintenance]
    runs: Sequence[SequenceRun]  # waiting or under way
    calibrations: Sequence[qa.DutyStatus]  # the most urgent first
    hours: Mapping[str, HourSoFar] = field(default_factory=dict)  # by channel

    @property
    def values(self) -> list[Value]:
        """Of every channel that is shown, with components last."""
        every = [*(each.value for each in self.pollutants), *self.flue, *self.process]
        return sorted(every, key=lambda each: each.settings.channel.component)


def condition_of(stack: StackOverview, alarms: Sequence[Alarm], calendar: Calendar) -> StackCondition:
    """It is taken from the values themselves, so it does not wait for an alarm's delay."""
    found = [*(_live(stack) if stack.live else _stored(stack, calendar))]
    for each in stack.pollutants:
        found += _prospects(each)
    for alarm in alarms:
        if (trouble := alarm.trouble).stack == stack.settings.id and not alarm.cleared_at:
            gravity = Gravity.ALARM if trouble.severity == Severity.ALARM else Gravity.WARNING
            found.append(Concern(gravity, trouble.message))
    return StackCondition(stack.settings.id, stack.settings.name, tuple(found))


def _stored(stack: StackOverview, calendar: Calendar) -> Iterator[Concern]:
    if stack.stored_hour is None:
        yield Concern(Gravity.NOT_LIVE, Text("没有设备，也还没有数据", "No devices, and no data yet"))
        return
    when = calendar.show(stack.stored_hour)
    yield Concern(Gravity.NOT_LIVE, Text(f"数据截至 {when}", f"Last data: {when}"))
    for value in stack.values:
        if value.result.notes & EXCEEDED:
            words = joined([value.settings.channel.label, verbatim(when)], " ")
            yield Concern(Gravity.EXCEEDED, words, value.settings.id)


def _live(stack: StackOverview) -> Iterator[Concern]:
    if stack.state is None:
        yield Concern(Gravity.WARNING, Text("工况未知", "The source's state is unknown"))
    elif stack.state == Flag.F:
        yield Concern(Gravity.STOPPED)
    if stack.maintenance:
        yield Concern(Gravity.SERVICED)
    exempt = {
        each.value.settings.id
        for each in stack.pollutants
        if each.outlook and each.outlook.prospect == Prospect.EXEMPT
    }
    for value in stack.values:
        if value.settings.id in stack.measured:
            yield from _of_value(value, value.settings.id in exempt)
        elif stack.state != Flag.F and any(each.level == LimitLevel.PERMIT for each in value.settings.limits):
            yield _about(Gravity.NO_DATA, value.settings.channel, Text("未接入", "is not wired"))


def _of_value(value: Value, exempt: bool) -> Iterator[Concern]:
    channel, flag = value.settings.channel, value.result.flag
    if flag == Flag.F:
        return
    if not value.valid or value.judged is None:
        gravity = {Flag.C: Gravity.SERVICED, Flag.M: Gravity.SERVICED, Flag.D: Gravity.FAULT}
        yield _about(gravity.get(flag, Gravity.NO_DATA), channel, *value.result.notes.labels)
        return
    hourly = value.settings.limit_on(Quantity.CONCENTRATION) if value.over else None
    for limit in filter(None, (hourly, value.beyond)):
        excused = exempt or limit.level != LimitLevel.PERMIT
        yield _against(Gravity.WARNING if excused else Gravity.BEYOND_LIMIT, channel, value.judged, limit)
    if value.warned:
        yield _about(Gravity.WARNING, channel, Text("高于预警值", "is above its warning level"))
    if flag == Flag.T:
        yield _about(Gravity.WARNING, channel, flag.label)


def _prospects(pollutant: Pollutant) -> Iterator[Concern]:
    gravities = {Prospect.LOST: Gravity.EXCEEDED, Prospect.HEADING_OVER: Gravity.HEADING_OVER}
    if pollutant.hour_invalid:
        yield _about(Gravity.HOUR_INVALID, pollutant.value.settings.channel)
    for each in (None if pollutant.hour_invalid else pollutant.outlook, pollutant.day):
        if each and each.prospect in gravities:
            when = Text("今日", "today") if each.limit.period == Period.DAY else Text("本小时", "this hour")
            lost = each.prospect == Prospect.LOST
            words = joined([when, Text("至今", "so far") if lost else Text("预计", "heading for")])
            mean = each.mean if lost else each.projected
            yield _against(gravities[each.prospect], each.channel, mean, each.limit, words)


def _about(gravity: Gravity, channel: Channel, *words: Text, times_limit: float = 0.0) -> Concern:
    return Concern(gravity, joined([channel.label, *words], " "), channel.id, times_limit)


def _against(gravity: Gravity, channel: Channel, value: float, limit: Limit, *when: Text) -> Concern:
    shown = f"{value:.3f} kg/h" if limit.quantity == Quantity.RATE else amount(value, channel)
    figures = verbatim(f"{shown} {'<' if limit.is_floor else '>'} {limit.bound:.12g}")
    times = 1 + limit.excess(value) / abs(limit.bound) if limit.bound else 1.0
    return _about(gravity, channel, *when, figures, times_limit=times)
