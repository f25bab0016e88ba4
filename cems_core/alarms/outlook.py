"""The early warning: where the open window, hour and day are heading, and what can still save them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from statistics import fmean

from cems_core import formulas
from cems_core.engine.hours import MOST_OF_AN_HOUR, TOO_MANY
from cems_core.engine.windows import counted_minutes, fewest_minutes
from cems_core.model.channels import Channel
from cems_core.model.exceedances import DailyMean
from cems_core.model.flags import ABNORMAL, Flag, Note
from cems_core.model.flue import O2
from cems_core.model.frames import START
from cems_core.model.limits import HOURS_TO_JUDGE_A_DAY, Limit, LimitLevel, Quantity
from cems_core.model.periods import HOUR, MINUTE, Period, Span
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.rounding import settled
from cems_core.model.settings import ChannelSettings
from cems_core.records.stack_record import StackRecord

_RECENT = 5  # minutes, whose mean the rest of the hour is expected to keep
_FEWEST = 10  # running minutes, before a forecast is trusted
_RECENT_HOURS = 3  # both of those, for a day

Minutes = Sequence[PeriodResult]


class Prospect(StrEnum):
    WITHIN = "within"
    EARLY = "early"  # too few minutes to say
    HEADING_OVER = "heading_over"
    LOST = "lost"  # over the limit even if every remaining value is zero
    EXEMPT = "exempt"  # heading over or lost, but in a state that exempts it so far
    NOT_JUDGED = "not_judged"  # it will have too little valid data, or count as stopped


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The forecast of one channel's mean in the present window, hour or day, against one limit.

    Values are in the limit's unit, and corrected wherever the period's will be. A day is counted in hours, and
    anything shorter in minutes.
    """

    span: Span
    channel: Channel
    limit: Limit
    prospect: Prospect
    counted: int  # valid minutes or hours so far
    remaining: int
    mean: float
    projected: float
    allowed: float | None  # the mean that the rest must keep to, if oxygen keeps its own; None if lost
    corrected: bool


@dataclass(frozen=True, kw_only=True)
class HourSoFar:
    """One channel's valid minutes in the open hour."""

    start: int
    counted: int
    mean: float | None
    corrected: float | None
    invalid: bool  # whatever follows


def hour_so_far(
    start: int, settings: ChannelSettings, minutes: Minutes, oxygen: Minutes, method: str
) -> HourSoFar:
    """From the minutes of the hour that began at `start`, corrected by the stack's hour `method`."""
    values, o2 = _running(minutes), _valid_oxygen(oxygen)
    factor = _correction(settings, fmean(o2)) if values and o2 else None
    each_corrected = _running(minutes, "corrected") if method == "minutes" else []
    return HourSoFar(
        start=start,
        counted=len(values),
        mean=fmean(values) if values else None,
        corrected=(fmean(each_corrected) if each_corrected else fmean(values) * factor) if factor else None,
        invalid=is_past_saving(minutes),
    )


def hour_outlooks(record: StackRecord) -> dict[str, Outlook]:
    """By channel, the hour against its `limit`; or against its rate limit, if only that is in danger or lost."""
    danger = {Prospect.HEADING_OVER: 1, Prospect.LOST: 2}
    found = [
        each
        for each in short_outlooks(record)
        if each.limit.note == Note.OVER_LIMIT or (each.limit.note and each.prospect in danger)
    ]
    found.sort(key=lambda each: (danger.get(each.prospect, 0), each.limit.note == Note.OVER_LIMIT))
    return {each.channel.id: each for each in found}


def is_past_saving(minutes: Minutes) -> bool:
    """Whether an hour that begins with these minutes will be invalid, whatever follows.

    A last minute with no data is not counted, because it may be on its way to the store.
    """
    known = minutes[:-1] if minutes and minutes[-1].flag == Flag.Md else minutes
    return _count(known, ABNORMAL) > TOO_MANY


def short_outlooks(record: StackRecord) -> list[Outlook]:
    """For every limit on the present hour or window, and the target, where a minute has counted so far."""
    calendar, now = record.calendar, record.records.now()
    hour = calendar.span(Period.HOUR, now)
    settings = record.timeline.at(hour.start)
    limits = [
        (each, limit)
        for each in settings.channels.values()
        for limit in each.limits
        if limit.period in (Period.MINUTE, Period.HOUR)
        and limit.level != LimitLevel.WARNING
        and not limit.is_removal
    ]
    past = Span(hour.start, calendar.span(Period.MINUTE, now).start)
    if not limits or not past or (raw := record.raw_minutes(past)).is_empty():
        return []
    if raw[START][-1] == past.end - 2 * MINUTE:  # the last minute may be on its way to the store
        past = Span(past.start, past.end - MINUTE)
    results = record.minutes(past, record.inputs.as_measured())
    oxygen = list(results_in(results.filter(channel=O2.id)))
    found = []
    for each, limit in limits:
        minutes = list(results_in(results.filter(channel=each.id)))
        if limit.is_window:
            start = now - (now - hour.start) % limit.seconds
            own, exempt = results.filter(results[START] >= start), partial(record.exemptions, past)
            counted = list(results_in(counted_minutes(own, settings, each.id, limit, exempt)))
            found.append(_of_window(Span(start, start + limit.seconds), each, limit, minutes, counted))
        elif limit.quantity == Quantity.RATE:
            found.append(_of_rate(hour, each, limit, minutes))
        else:
            found.append(_of_hour(hour, each, limit, minutes, oxygen, settings.hour_method))
    return [_unless_exempt(record, each, past.end) for each in found if each]


def _unless_exempt(record: StackRecord, each: Outlook, until: int) -> Outlook:
    if each.prospect in (Prospect.HEADING_OVER, Prospect.LOST):
        judge = record.judge(each.span, [each.channel.id])
        if judge.exempting(each.channel.id, Span(each.span.start, until), each.limit):
            return replace(each, prospect=Prospect.EXEMPT)
    return each


def day_outlooks(record: StackRecord) -> list[Outlook]:
    """Today, from its closed hours, for each pollutant that has a daily limit and an hour that counts."""
    calendar, now = record.calendar, record.records.now()
    day = calendar.span(Period.DAY, now)
    if not (limited := record.timeline.daily_limited(day)):
        return []
    remaining = (day.end - calendar.span(Period.HOUR, now).start) // HOUR
    return [_of_day(each, remaining) for each in record.judge(day, limited).daily_means() if each.values]


def _of_day(day: DailyMean, remaining: int) -> Outlook:
    limit, values, mean = day.limit, day.values, fmean(day.values)
    projected = _projected(values, remaining, _RECENT_HOURS)
    lost = limit.is_exceeded_by(sum(values) / (len(values) + remaining))
    void = len(values) + remaining < HOURS_TO_JUDGE_A_DAY
    return Outlook(
        span=day.span,
        channel=day.channel,
        limit=limit,
        prospect=_prospect(void, lost, len(values) < _RECENT_HOURS, limit.is_exceeded_by(projected)),
        counted=len(values),
        remaining=remaining,
        mean=mean,
        projected=projected,
        allowed=None if lost else max(_allowed(limit, mean, len(values), remaining), 0),
        corrected=day.corrected,
    )


def _of_hour(
    hour: Span, settings: ChannelSettings, limit: Limit, minutes: Minutes, oxygen: Minutes, method: str
) -> Outlook | None:
    so_far = hour_so_far(hour.start, settings, minutes, oxygen, method)
    if (mean := so_far.mean if so_far.corrected is None else so_far.corrected) is None:
        return None
    values, corrected = _running(minutes), so_far.corrected is not None
    remaining = hour.seconds // MINUTE - len(minutes)
    ahead = 0 if minutes[-1].flag == Flag.F else remaining
    if corrected and method == "minutes" and (each_corrected := _running(minutes, "corrected")):
        values = each_corrected
        projected, easing = _projected(values, ahead), 1.0
    else:
        later = _correction(settings, _projected(o2, ahead)) if (o2 := _valid_oxygen(oxygen)) else None
        projected = _projected(values, ahead) * (later or 1)
        easing = _easing(settings, o2, remaining) if corrected else 1.0
    lost = limit.is_exceeded_by(easing * mean * len(values) / (len(values) + remaining))
    return Outlook(
        span=hour,
        channel=settings.channel,
        limit=limit,
        prospect=_prospect(_is_void(minutes), lost, len(values) < _FEWEST, limit.is_exceeded_by(projected)),
        counted=len(values),
        remaining=remaining,
        mean=mean,
        projected=projected,
        allowed=None if lost else max(_allowed(limit, mean, len(values), remaining), 0),
        corrected=corrected,
    )


def _easing(settings: ChannelSettings, o2: Sequence[float], remaining: int) -> float:
    """The share of its correction that the hour keeps if oxygen falls to the reference, or to its lowest so far."""
    reference = formulas.AIR_O2 * (1 - (_correction(settings, 0.0) or 1))  # at which nothing is corrected
    at_best = fmean([*o2, *[min(reference, *o2)] * remaining])
    return (formulas.AIR_O2 - fmean(o2)) / (formulas.AIR_O2 - at_best)


def _of_rate(hour: Span, settings: ChannelSettings, limit: Limit, minutes: Minutes) -> Outlook | None:
    """A stopped minute emits nothing, and an invalid one as much as the mean of the valid ones."""
    length = hour.seconds // MINUTE
    if not (rates := [kg * length for kg in _running(minutes, "amount")]):
        return None
    remaining, ran = length - len(minutes), len(minutes) - _count(minutes, {Flag.F})
    ahead = 0 if minutes[-1].flag == Flag.F else remaining
    least = sum(rates) / (len(rates) + remaining) * (ran + remaining) / length
    projected, lost = _projected(rates, ahead) * (ran + ahead) / length, limit.is_exceeded_by(least)
    return Outlook(
        span=hour,
        channel=settings.channel,
        limit=limit,
        prospect=_prospect(_is_void(minutes), lost, len(rates) < _FEWEST, limit.is_exceeded_by(projected)),
        counted=len(rates),
        remaining=remaining,
        mean=fmean(rates),
        projected=projected,
        allowed=None if lost else max(_allowed_rate(limit, rates, ran, remaining), 0),
        corrected=False,
    )


def _allowed_rate(limit: Limit, rates: Sequence[float], ran: int, remaining: int) -> float:
    hours_run = (ran + remaining) * MINUTE / HOUR
    return _allowed(replace(limit, bound=limit.bound / hours_run), fmean(rates), len(rates), remaining)


def _of_window(
    window: Span, settings: ChannelSettings, limit: Limit, hour: Minutes, counted: Minutes
) -> Outlook | None:
    """It is never lost: a temperature, say, has no zero below which it cannot go."""
    if not (values := [value for each in counted if (value := limit.quantity.of(each)) is not None]):
        return None
    remaining = limit.minutes - sum(each.start in window for each in hour)
    projected, void = _projected(values, remaining), len(values) + remaining < fewest_minutes(limit)
    early = len(values) < min(_FEWEST, limit.minutes // 2)
    return Outlook(
        span=window,
        channel=settings.channel,
        limit=limit,
        prospect=_prospect(void, False, early, limit.is_exceeded_by(projected)),
        counted=len(values),
        remaining=remaining,
        mean=fmean(values),
        projected=projected,
        allowed=_allowed(limit, fmean(values), len(values), remaining),
        corrected=settings.is_corrected and counted[-1].corrected is not None,
    )


def _prospect(void: bool, lost: bool, early: bool, beyond: bool) -> Prospect:
    if void or lost or early:
        return Prospect.NOT_JUDGED if void else Prospect.LOST if lost else Prospect.EARLY
    return Prospect.HEADING_OVER if beyond else Prospect.WITHIN


def _is_void(hour: Minutes) -> bool:
    return _count(hour, ABNORMAL) > TOO_MANY or _count(hour, {Flag.F}) >= MOST_OF_AN_HOUR


def _allowed(limit: Limit, mean: float, counted: int, remaining: int) -> float:
    return limit.bound + (limit.bound - mean) * counted / remaining


def _running(minutes: Minutes, column: str = "value") -> list[float]:
    return [value for each in minutes if each.running and (value := getattr(each, column)) is not None]


def _valid_oxygen(oxygen: Minutes) -> list[float]:
    return _running(oxygen) if _count(oxygen, ABNORMAL) <= TOO_MANY else []


def _count(minutes: Minutes, flags: frozenset[Flag] | set[Flag]) -> int:
    return sum(each.flag in flags for each in minutes)


def _projected(values: Sequence[float], ahead: int, recent: int = _RECENT) -> float:
    return (sum(values) + fmean(values[-recent:]) * ahead) / (len(values) + ahead)


def _correction(settings: ChannelSettings, o2: float) -> float | None:
    if not settings.channel.corrects or settled(o2) >= formulas.AIR_O2:
        return None
    if settings.reference_o2 is not None:
        return formulas.at_reference_o2(1.0, o2, settings.reference_o2)
    if settings.reference_excess_air is not None:
        return formulas.at_reference_excess_air(1.0, o2, settings.reference_excess_air)
    return None
