"""Windows, hours and days that ended beyond a limit, the warning level or the target. Exempt ones raise nothing."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial

import polars as pl

from cems_core.alarms.wording import about, amount, bound_of, mean_of
from cems_core.engine.columns import has_note
from cems_core.engine.pipeline import hour_results
from cems_core.model.exceedances import Exceedance, JudgedPeriod
from cems_core.model.flags import UNCONTROLLED, Flag, Note
from cems_core.model.frames import START
from cems_core.model.limits import LimitLevel
from cems_core.model.periods import HOUR, Period, Span, union
from cems_core.model.rounding import printed
from cems_core.model.text import Text, joined, verbatim
from cems_core.model.troubles import Severity, Trouble, TroubleLevel
from cems_core.records.judging import Judge
from cems_core.records.stack_record import StackRecord

EXCEEDANCE, RATE, WARN, TARGET, DAILY, REMOVAL = KINDS = (
    "exceedance",
    "rate",
    "warn",
    "target",
    "daily",
    "removal",
)
WINDOW = "window"

_UNCONTROLLED = Text("失控或超期未校准期间测得", "measured while out of control or overdue")
_WARNINGS = {LimitLevel.WARNING: WARN, LimitLevel.TARGET: TARGET}

_Found = tuple[Exceedance, list[Text]]  # with what its alarm should remark


def exceeding(record: StackRecord, span: Span) -> Iterator[Trouble]:
    """One trouble for each channel and limit, however many of the hours in `span` were over it.

    The days that ended in `span` count too, and the last one that has ended, whose alarm stands for a day.
    """
    calendar = record.calendar
    today = calendar.span(Period.DAY, span.end).start
    days = Span(calendar.span(Period.DAY, min(span.start, today - 1)).start, today)
    found = _found(record, span, lambda judge: judge.hours_over(list(LimitLevel)))
    if record.timeline.daily_limited(days):
        found += _found(record, days, Judge.days_over)
    return _troubles(record, found)


def beyond_windows(record: StackRecord, since: int) -> tuple[list[Trouble], int | None]:
    """The troubles of each channel's latest window and of those that ended after `since`, and when the last ended."""
    now = record.present
    span = Span(record.calendar.span(Period.HOUR, min(since, now - HOUR)).start, now)
    epochs = (stack.channels.values() for _, stack in record.timeline.during(span))
    if not (
        channels := {each.id for its in epochs for each in its if any(one.is_window for one in each.limits)}
    ):
        return [], None
    found = [
        (each, remarks)
        for each, remarks in _found(record, span, lambda judge: judge.windows(list(LimitLevel)), channels)
        if each.end > min(since, now - each.limit.seconds)
    ]
    return list(_troubles(record, found)), max((each.end for each, _ in found), default=None)


def _found(
    record: StackRecord,
    span: Span,
    verdicts: Callable[[Judge], list[Exceedance]],
    channels: Collection[str] | None = None,
) -> list[_Found]:
    """What is not exempt, as it is on record; and then as it was measured, were no check failed or overdue."""
    judge = record.judge(span, channels)
    views: list[tuple[Judge, list[Text]]] = [(judge, [])]
    if any(each.note & UNCONTROLLED and each.span & span for each in record.inputs.overlays):
        views.append((_as_measured(record, judge), [_UNCONTROLLED]))
    found: dict[object, _Found] = {}
    for view, remarks in views:
        for each in verdicts(view):
            if not each.exempt:
                found.setdefault(each.key, (each, remarks))
    return list(found.values())


def _as_measured(record: StackRecord, judge: Judge) -> Judge:
    inputs = record.inputs.as_measured()
    starts = judge.hours.filter(has_note(pl.col("notes"), UNCONTROLLED))[START].unique()
    spans = union(Span(start, start + HOUR) for start in starts)
    redone = (hour_results(record.raw_minutes(span), span, inputs) for span in spans)
    hours = pl.concat([judge.hours.filter(~pl.col(START).is_in(starts.to_list())), *redone]).sort(START)
    return replace(judge, inputs=inputs, hours=hours, minutes=partial(record.minutes, inputs=inputs))


def _troubles(record: StackRecord, found: Iterable[_Found]) -> Iterator[Trouble]:
    groups: defaultdict[tuple[str, str, bool], list[_Found]] = defaultdict(list)
    for over, remarks in found:
        groups[_kind(over), over.channel.id, over.limit.is_floor].append((over, remarks))
    for (kind, channel, is_floor), overs in groups.items():
        is_warning = all(each.limit.level != LimitLevel.PERMIT for each, _ in overs)
        if kind in _WARNINGS.values() and (EXCEEDANCE, channel, False) in groups:
            continue
        worst, remarks = max(overs, key=lambda each: each[0].excess)
        starts = [each.start for each, _ in overs]
        shown = verbatim(f"{_value(worst)} ({_when(record, worst, worst.start)})")
        yield Trouble(
            kind=kind,
            stack=record.stack,
            subject=channel,
            part=str(max(starts)) if kind == DAILY else "lowest" if is_floor and kind == WINDOW else "",
            message=_message(record, worst, remarks, starts),
            severity=Severity.WARNING if is_warning else Severity.ALARM,
            level=TroubleLevel(shown, -worst.value if is_floor else worst.value),
        )


def _kind(over: Exceedance) -> str:
    if over.period != JudgedPeriod.HOUR:
        return WINDOW if over.limit.is_window else DAILY
    if over.limit.is_removal:
        return REMOVAL
    return _WARNINGS.get(over.limit.level, RATE if over.is_rate else EXCEEDANCE)


def _when(record: StackRecord, over: Exceedance, start: int) -> str:
    return record.calendar.name(Period.DAY if over.period == JudgedPeriod.DAY else Period.MINUTE, start)


def _value(over: Exceedance) -> str:
    if over.limit.is_removal:
        return f"{printed(over.value, over.decimals)} %"
    return f"{printed(over.value, 3)} kg/h" if over.is_rate else amount(over.value, over.channel)


def _message(record: StackRecord, worst: Exceedance, remarks: list[Text], starts: list[int]) -> Text:
    result, limit, period = worst.result, worst.limit, worst.period
    what, value = mean_of(limit, _when(record, worst, worst.start)), _value(worst)
    bound = bound_of(limit)
    beyond, most = (
        (Text("低于", "below"), Text("最低", "lowest"))
        if limit.is_floor
        else (Text("超过", "over"), Text("最高", "highest"))
    )
    zh = f"{what.zh}均值 {value}，{beyond.zh}{bound.zh}"
    en = f"{what.en} was {value}, {beyond.en} {bound.en}"
    if limit.is_removal:
        zh = f"{what.zh}去除效率为 {value}，{beyond.zh}{bound.zh}"
        en = f"{what.en} removed {value}, {beyond.en} {bound.en}"
    differs = period != JudgedPeriod.HOUR or worst.value != result.value
    basis = [Text("折算值", "corrected")] if worst.corrected and differs else []
    state = [] if result.flag == Flag.N else [result.flag.label]
    if remarks := [*basis, *(result.notes & Note.PART_HOUR).labels, *state, *remarks]:
        listed = joined(remarks, "，", ", ")
        zh, en = f"{zh}（{listed.zh}）", f"{en} ({listed.en})"
    if len(starts) > 1:
        first = _when(record, worst, min(starts))
        zh += f"。自 {first} 起共有 {period.counted(len(starts), limit.minutes).zh}{beyond.zh}，这是{most.zh}的一个"
        en += f". It is the {most.en} of {len(starts)} such {period.label.en}s since {first}"
    return about(record.stack, worst.channel.label, f"{zh}。", f"{en}.")
