"""How the station judged its last days. A centre gets only hours, and cannot judge windows or know exemptions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from cems_core.engine.columns import is_running
from cems_core.model import status_report as told
from cems_core.model.exceedances import DailyMean, DayVerdict, Exceedance
from cems_core.model.flags import ABNORMAL, Source
from cems_core.model.frames import START, starts_in
from cems_core.model.limits import LimitLevel, Quantity
from cems_core.model.periods import DAY, HOUR, MINUTE, Period, Span, union
from cems_core.model.removal import RemovalVerdict
from cems_core.model.rounding import printed
from cems_core.model.text import Text
from cems_core.records.stack_record import StackRecord

OLDER_WEEKS = 18  # a quarter, and the month in which it is reviewed

_WEEK = 7 * DAY
_CLOSED_SECONDS = HOUR + 5 * MINUTE  # after its start, by when an hour has its result
_MOST_SPANS = 12  # as many runs as a day's hours can make


def judged_days(
    record: StackRecord, now: int, codes: Mapping[str, str], turn: int = 0
) -> list[told.JudgedDay]:
    """One older week, the week before today, and today. `codes` are the channels' factor codes.

    Each `turn` takes the next older week, so that a late mark or import reaches the centre too.
    """

    def midnight(weeks_ago: int) -> int:
        return record.calendar.span(Period.DAY, now - weeks_ago * _WEEK).start

    ago = 1 + turn % OLDER_WEEKS
    week, recent = (
        Span(midnight(ago + 1), midnight(ago)),
        Span(midnight(1), record.calendar.span(Period.DAY, now).end),
    )
    return [day for span in (week, recent) for day in _days(record, span, now, codes)]


def _days(record: StackRecord, span: Span, now: int, codes: Mapping[str, str]) -> Iterator[told.JudgedDay]:
    """Those that have an hour or a breach."""
    calendar, judge = record.calendar, record.judge(span)
    found, means = judge.exceedances(), judge.daily_means()
    no_mass = [each for each in judge.removals() if each.limit and each.verdict == RemovalVerdict.NO_MASS]
    starts = {*judge.hours[START].unique(), *(each.start for each in found)}
    for day in sorted({calendar.span(Period.DAY, at) for at in starts if at in span}):
        groups = defaultdict(list)
        for each in (one for one in found if one.start in day):
            groups[each.channel.id, each.limit, each.exemption].append(each)
        unjudged = [
            *_not_watched(record, day, now, judge.hours.filter(starts_in(day))),
            *(each.channel.label for each in no_mass if each.start in day),
        ]
        yield told.JudgedDay(
            start=day.start,
            finished=day.end <= now,
            breaches=(
                *(_breach(group, codes) for group in groups.values()),
                *_short((each for each in means if each.start in day), codes),
            ),
            unjudged=tuple(dict.fromkeys(unjudged)),
        )


def _breach(group: Sequence[Exceedance], codes: Mapping[str, str]) -> told.Breach:
    worst, runs = max(group, key=lambda each: each.excess), union(each.span for each in group)
    return told.Breach(
        channel=worst.channel.id,
        code=codes.get(worst.channel.id),
        label=worst.channel.label,
        words=worst.limit.breach,
        quantity=worst.limit.quantity.value,
        period=worst.period.value,
        count=len(group),
        spans=tuple((each.start, each.end) for each in runs[:_MOST_SPANS]),
        spans_left_out=len(runs[_MOST_SPANS:]),
        worst=printed(worst.value, worst.decimals),
        bound=worst.limit.bound,
        unit=worst.unit,
        is_floor=worst.limit.is_floor,
        exemption=worst.exemption if worst.exempt else None,
    )


def _short(means: Iterable[DailyMean], codes: Mapping[str, str]) -> Iterator[told.Breach]:
    """The days that all their valid hours would put over the limit, but of which too few count."""
    for each in means:
        if each.verdict == DayVerdict.NOT_JUDGED and each.limit.is_exceeded_by(each.overall):
            yield told.Breach(
                channel=each.channel.id,
                code=codes.get(each.channel.id),
                label=each.channel.label,
                words=each.verdict.label,
                quantity=each.limit.quantity.value,
                period=Period.DAY.value,
                count=0,
                spans=((each.span.start, each.span.end),),
                worst=each.shown,
                bound=each.limit.bound,
            )


def _not_watched(record: StackRecord, day: Span, now: int, hours: pl.DataFrame) -> Iterator[Text]:
    """The channels whose windows lack a valid hour or their minutes, or whose rate lacks a measured mass."""
    measured = pl.col("source").is_in([Source.MEASURED.value, Source.REPORTED.value]).fill_null(False)
    no_rate = set(hours.filter(is_running(pl.col("flag")), ~measured)["channel"])
    for name, settings in record.timeline.channels(day).items():
        if name in no_rate and settings.limit_on(Quantity.RATE):
            yield settings.channel.label
    usable = hours.filter(~pl.col("flag").is_in([int(each) for each in ABNORMAL]))
    for part, name, limit in record.timeline.window_limits(day):
        due = sum(at in part for at in range(day.start, min(day.end, now - _CLOSED_SECONDS), HOUR))
        lacking = len(usable.filter(starts_in(part), channel=name)) < due
        if limit.level == LimitLevel.PERMIT and (lacking or record.windows_caveat(part, [name])):
            yield record.timeline.channels(part)[name].channel.label
