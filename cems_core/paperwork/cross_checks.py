"""A year's monitored mass beside a total that was worked out another way, and entering that total."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import fsum

from cems_core.model.channels import Channel
from cems_core.model.cross_checks import CrossCheck
from cems_core.model.errors import InputError, RemediableError, no_such
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import ALWAYS, HOUR, Period, Span
from cems_core.model.reasons import brief
from cems_core.model.remedies import Option
from cems_core.paperwork.statistics import ChannelStatistics, outlets, statistics
from cems_core.records.events.cross_checks import OtherTotal
from cems_core.station.station import Station

_FEWEST_TONNES, _MOST_TONNES = 1e-9, 1e9


class Completeness(LabelledStr):
    """How far a monitored total can be trusted. Only a final one has a difference."""

    UNFINISHED = "unfinished", "时段尚未结束", "not over yet"
    INCOMPLETE = "incomplete", "监测数据不完整", "hours are lacking"
    PROVISIONAL = "provisional", "修约值暂定", "substitutes are provisional"
    FINAL = "final", "完整", "complete"


@dataclass(frozen=True)
class CheckedPollutant:
    """A pollutant whose plugin declares a cross-check, and the outlets that measure it."""

    check: CrossCheck
    channel: Channel
    stacks: tuple[str, ...]


@dataclass(frozen=True)
class StackMonth:
    """One stack's hours in one month, or in as much of the month as is compared."""

    stack: str
    span: Span
    ended_hours: int
    found: ChannelStatistics | None  # None if the stack has no hour of the pollutant at all

    @property
    def tonnes(self) -> float | None:
        kg = self.found.mass_kg if self.found else None
        return None if kg is None else kg / 1000

    @property
    def substitutes(self) -> list[float]:
        """In tonnes, for each hour that has one."""
        found = self.found.substitutes if self.found else []
        return [each.amount / 1000 for each in found if each.amount is not None]

    @property
    def lacking_hours(self) -> int:
        """Those that have ended with no mass, whether they were recorded or not."""
        return self.ended_hours - (len(self.found.hours) - self.found.massless_hours if self.found else 0)


@dataclass(frozen=True)
class MassComparison:
    """The monitored mass of some stacks over a span, and the entered total for the same, if there is one."""

    subject: CheckedPollutant
    stacks: tuple[str, ...]
    span: Span
    entered: OtherTotal | None
    parts: tuple[StackMonth, ...]
    over: bool

    @property
    def tonnes(self) -> float | None:
        known = [each.tonnes for each in self.parts if each.tonnes is not None]
        return fsum(known) if known else None

    @property
    def substituted_tonnes(self) -> float:
        return fsum(tonnes for each in self.parts for tonnes in each.substitutes)

    @property
    def substituted_hours(self) -> int:
        return sum(len(each.substitutes) for each in self.parts)

    @property
    def lacking_hours(self) -> int:
        return sum(each.lacking_hours for each in self.parts)

    @property
    def standing(self) -> Completeness:
        if not self.over:
            return Completeness.UNFINISHED
        if self.lacking_hours:
            return Completeness.INCOMPLETE
        moving = any(each.found and each.found.provisional for each in self.parts)
        return Completeness.PROVISIONAL if moving else Completeness.FINAL

    @property
    def difference(self) -> float | None:
        """Monitored less entered, in tonnes. None unless the monitored total is final."""
        if self.entered is None or self.tonnes is None or self.standing != Completeness.FINAL:
            return None
        return self.tonnes - self.entered.tonnes

    @property
    def difference_percent(self) -> float | None:
        """Of the entered total."""
        if self.entered is None or self.difference is None:
            return None
        return 100 * self.difference / self.entered.tonnes


def subjects(station: Station, year: Span) -> dict[str, CheckedPollutant]:
    """The pollutants that have a cross-check and were measured in the year, by channel."""
    measured = {stack: station.timeline(stack).pollutants(year) for stack in outlets(station)}
    found = {}
    for standard in station.config.standards.values():
        for check in standard.cross_checks:
            own = {stack: each[check.channel] for stack, each in measured.items() if check.channel in each}
            if stacks := tuple(stack for stack, each in own.items() if each.plugin == standard.id):
                found[check.channel] = CheckedPollutant(check, own[stacks[0]].channel, stacks)
    return found


def entered_totals(station: Station, year: Span) -> list[OtherTotal]:
    """Oldest first, withdrawn ones included."""
    return [each for each in station.journal.read(OtherTotal) if each.start in year]


def cross_check(station: Station, year: Span) -> list[MassComparison]:
    """One for each entered total in force, and one for a pollutant's outlets that none of them covers."""
    in_force = [each for each in entered_totals(station, year) if not each.withdrawn]
    ended = Span(year.start, station.this_hour().start)

    @cache
    def hours_of(stack: str) -> dict[str, ChannelStatistics]:
        return statistics(station.closed_record(stack), year) if stack in station.config.stacks else {}

    def compared(
        subject: CheckedPollutant, stacks: Sequence[str], span: Span, total: OtherTotal | None
    ) -> MassComparison:
        months = [month & span for month in station.calendar.spans(Period.MONTH, span)]
        parts = (
            StackMonth(stack, month, (month & ended).seconds // HOUR, whole.during(month) if whole else None)
            for stack in stacks
            for whole in [hours_of(stack).get(subject.channel.id)]
            for month in months
            if month & ended
        )
        return MassComparison(subject, tuple(stacks), span, total, tuple(parts), over=span.end <= ended.end)

    found = []
    for name, subject in _required(station, year).items():
        totals = [each for each in in_force if each.channel == name]
        found += [compared(subject, each.stacks, each.span, each) for each in totals]
        if rest := [stack for stack in subject.stacks if not any(stack in each.stacks for each in totals)]:
            found.append(compared(subject, rest, year, None))
    return found


def enter_total(
    station: Station,
    year: Span,
    tonnes: float,
    source: str,
    *,
    channel: str | None = None,
    stacks: Sequence[str] = (),
    within: Span = ALWAYS,
) -> OtherTotal:
    """Record a total for the year, by default for every outlet. Entering the same again stores nothing.

    Args:
        channel: Needed only where several pollutants have a cross-check.
        within: The whole days of the year that it covers. An open side is the year's own.
    """
    subject = _chosen(_required(station, year), channel)
    for stack in stacks:
        if stack not in subject.stacks:
            label = subject.channel.label
            raise no_such(
                stack,
                subject.stacks,
                f"{stack} 不是监测{label.zh}的排放口",
                f"{stack} is not an outlet that measures {subject.channel.id}",
            )
    if not _FEWEST_TONNES <= tonnes < _MOST_TONNES:
        raise InputError(
            "排放量应大于 0 且小于 10 亿吨。请以吨为单位填写。",
            "The total must be above 0, and under a billion tonnes. Give it in tonnes.",
        )
    if not source.strip():
        raise RemediableError(
            "请填写数据来源，如报告的名称和版本。",
            "Say where the figure comes from, such as a report's title and version.",
            Option("source"),
        )
    span, covered = _days_covered(station, year, within), sorted(set(stacks or subject.stacks))
    total = OtherTotal(
        stack=covered[0],
        channel=subject.channel.id,
        stacks=covered,
        start=span.start,
        end=span.end,
        tonnes=tonnes,
        source=brief(source),
    )
    with station.database.write() as connection:
        earlier = station.journal.read(OtherTotal, stack=total.stack, connection=connection)
        same = next((each for each in earlier if not each.withdrawn and each.data == total.data), None)
        return same or station.journal.add(total, connection)


def _required(station: Station, year: Span) -> dict[str, CheckedPollutant]:
    if found := subjects(station, year):
        return found
    plugins = ", ".join(name for name, each in station.config.standards.items() if each.cross_checks)
    raise InputError(
        "该年度没有排放口监测可与核算值对照的污染物。"
        + (f"提供此对照的插件：{plugins}。" if plugins else ""),
        "In that year no outlet measures a pollutant that has a cross-check."
        + (f" These plugins declare one: {plugins}." if plugins else ""),
    )


def _chosen(found: dict[str, CheckedPollutant], channel: str | None) -> CheckedPollutant:
    if channel is None and len(found) > 1:
        raise RemediableError(
            f"请指明污染物：{'、'.join(found)}。",
            f"Say which pollutant: {', '.join(found)}.",
            Option("channel"),
        )
    if channel is not None and channel not in found:
        raise no_such(channel, found, f"{channel} 没有核算值对照", f"{channel} has no cross-check")
    return found[channel or next(iter(found))]


def _days_covered(station: Station, year: Span, within: Span) -> Span:
    calendar = station.calendar
    span = Span(
        year.start if within.start == ALWAYS.start else within.start,
        year.end if within.end == ALWAYS.end else within.end,
    )
    if not span or span & year != span or calendar.widen(Period.DAY, span) != span:
        name = calendar.name(Period.YEAR, year.start)
        raise InputError(
            f"起止时间应为 {name} 年内的整天（不含结束日）。",
            f"The total must cover whole days of {name}. The end itself is not included.",
        )
    if span.start > station.now():
        raise InputError("这段时间还没有开始。请检查年份。", "That time has not begun. Check the year.")
    return span
