"""Warnings that a window, an hour or a day is heading beyond a limit, with what the rest of it must keep to."""

import math
from collections.abc import Iterator

from cems_core.alarms.outlook import Outlook, Prospect, day_outlooks, short_outlooks
from cems_core.alarms.wording import about, amount, bound_of, mean_of
from cems_core.model.flags import Note
from cems_core.model.limits import LimitLevel, Quantity, sort_of
from cems_core.model.periods import Period, Span
from cems_core.model.rounding import printed, settled
from cems_core.model.text import Text, verbatim
from cems_core.model.troubles import Severity, Trouble, TroubleLevel
from cems_core.records.stack_record import StackRecord
from cems_core.station.station import Station

HEADING_OVER = "heading_over"

_RATE_DECIMALS = 3


def early_warnings(station: Station, stack: str) -> Iterator[Trouble]:
    """One for each limit that is in danger. The target's gives way to that of the permit's limit."""
    record = station.closed_record(stack)
    every = (*short_outlooks(record), *day_outlooks(record))
    heading = [each for each in every if each.prospect in (Prospect.HEADING_OVER, Prospect.LOST)]
    over_limit = {each.channel.id for each in heading if each.limit.note == Note.OVER_LIMIT}
    for each in heading:
        is_target = each.limit.level == LimitLevel.TARGET
        if (is_target and each.channel.id in over_limit) or _follows_an_alarm(record, each):
            continue
        words = _words(each, station.calendar.name(_named_by(each), each.span.start))
        yield Trouble(
            kind=HEADING_OVER,
            stack=stack,
            subject=each.channel.id,
            part=str(each.span.start)
            if each.limit.note == Note.OVER_LIMIT
            else f"{each.span.start} {sort_of(each.limit)}",
            level=TroubleLevel(
                verbatim(_amount(each, each.mean)), -each.mean if each.limit.is_floor else each.mean
            ),
            message=about(stack, each.channel.label, words.zh, words.en),
            severity=Severity.ALARM if each.prospect == Prospect.LOST and not is_target else Severity.WARNING,
        )


def _follows_an_alarm(record: StackRecord, each: Outlook) -> bool:
    """Whether it is a window, and the one before it has an alarm that still stands."""
    if not each.limit.is_window:
        return False
    judge = record.judge(Span(each.span.start - each.limit.seconds, each.span.end), [each.channel.id])
    return any(one.limit == each.limit and not one.exempt for one in judge.windows(list(LimitLevel)))


def _named_by(each: Outlook) -> Period:
    return Period.DAY if each.limit.period == Period.DAY else Period.MINUTE


def _amount(each: Outlook, value: float) -> str:
    is_rate = each.limit.quantity == Quantity.RATE
    return f"{printed(value, _RATE_DECIMALS)} kg/h" if is_rate else amount(value, each.channel)


def _words(each: Outlook, when: str) -> Text:
    limit, mean = each.limit, _amount(each, each.mean)
    what, bound = mean_of(limit, when), bound_of(limit)
    subject = f"{when} " if limit.period == Period.DAY else what.zh
    zh = f"{subject}至今{'折算' if each.corrected else ''}均值 {mean}，{bound.zh}。"
    en = f"{what.en} averages {mean}{' (corrected)' if each.corrected else ''} so far"
    breach = "超过目标值" if limit.level == LimitLevel.TARGET else "低于下限" if limit.is_floor else "超标"
    if each.allowed is None:
        noun = "本日" if limit.period == Period.DAY else "本小时"
        return Text(f"{zh}{noun}{breach}已无法避免。", f"{en}, and can no longer be kept within {bound.en}.")
    if not each.allowed and each.corrected and limit.period == Period.HOUR:
        return Text(
            f"{zh}照此下去将会{breach}；须同时降低浓度和含氧量才能避免。",
            f"{en}, and is heading over {bound.en}. Both it and the oxygen must fall to prevent that.",
        )
    scale = 10 ** (_RATE_DECIMALS if limit.quantity == Quantity.RATE else each.channel.decimals + 1)
    safely = math.ceil if limit.is_floor else math.floor
    needed = _amount(each, safely(settled(each.allowed * scale)) / scale)
    unit = Text("小时", "h") if limit.period == Period.DAY else Text("分钟", "min")
    side = Text("不低于", "at least") if limit.is_floor else Text("不高于", "at most")
    return Text(
        f"{zh}照此下去将会{breach}；其余 {each.remaining} {unit.zh}的均值须{side.zh} {needed}。",
        f"{en}, and is heading {'below' if limit.is_floor else 'over'} {bound.en}. "
        f"The remaining {each.remaining} {unit.en} must average {side.en} {needed}.",
    )
