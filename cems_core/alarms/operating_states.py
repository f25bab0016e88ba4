"""Allowances and spells that are running out, and gaps that wait for a mark."""

from collections.abc import Iterator

from cems_core.alarms.wording import about
from cems_core.model.periods import HOUR, MINUTE, Span
from cems_core.model.text import Text, verbatim
from cems_core.model.troubles import Severity, Trouble, TroubleLevel
from cems_core.records.spells import spells
from cems_core.records.state_listings import allowance_in_words, in_hours
from cems_core.records.unmarked import unmarked_gaps
from cems_core.station.station import Station

ALLOWANCE_KINDS = _LOW, _USED_UP = "allowance_low", "allowance_used_up"
SPELL_KINDS = _ENDING, _TOO_LONG = "spell_ending", "spell_too_long"
MARK_KINDS = _DUE, _OVERDUE = "mark_due", "mark_overdue"

_STILL_ON = 3 * MINUTE  # for which the newest minutes may be unrecorded
_LEAST_NOTICE = 15 * MINUTE


def allowances_running_out(station: Station, stack: str) -> Iterator[Trouble]:
    for use in station.record(stack).allowances(station.now()):
        if use.is_low:
            words, left = allowance_in_words(use, station.calendar), use.left_hours > 0
            zh, en = ("额度即将用完。", "Running out.") if left else ("额度已用完。", "Used up.")
            yield Trouble(
                kind=_LOW if left else _USED_UP,
                stack=stack,
                subject=use.allowance.id,
                message=about(stack, use.allowance.label, zh + words.zh, f"{en} {words.en}"),
                severity=Severity.WARNING if left else Severity.ALARM,
                level=TroubleLevel(verbatim(in_hours(use.used_hours)), use.used_hours),
            )


def spells_running_out(station: Station, stack: str) -> Iterator[Trouble]:
    """Of the source's present spell: in the last fifth of its longest, and after that."""
    now, show = station.now(), station.calendar.show
    record = station.record(stack)
    for spell in spells(record, Span(now - _STILL_ON, now + 1), of_source=True)[-1:]:
        if (hours := record.timeline.at(now).states.get(spell.state.id, spell.state).longest_hours) is None:
            continue
        longest = round(hours * HOUR)
        end, began, limit = spell.counted_from + longest, show(spell.counted_from), in_hours(hours)
        if spell.span.end > end and now >= end:
            kind, severity = _TOO_LONG, Severity.ALARM
            zh = f"自 {began} 起已超过单次时限 {limit}，{show(end)} 之后不再豁免。"
            en = f"it began at {began}, and is past its longest spell of {limit}. It exempts nothing after {show(end)}."
        elif end - now <= max(longest / 5, _LEAST_NOTICE) and not now + MINUTE < spell.span.end <= end:
            kind, severity = _ENDING, Severity.WARNING
            zh = f"自 {began} 起，将于 {show(end)} 达到单次时限 {limit}。"
            en = f"it began at {began}, and reaches its longest spell of {limit} at {show(end)}."
        else:
            continue
        message = about(stack, spell.state.label, zh, en)
        yield Trouble(kind=kind, stack=stack, subject=spell.state.id, message=message, severity=severity)


def marks_owed(station: Station, stack: str) -> Iterator[Trouble]:
    """One trouble for the gaps that began together, so that a new gap is not hidden behind an old one."""
    gaps = unmarked_gaps(station.closed_record(stack))
    for start, gap in {each.span.start: each for each in gaps}.items():
        names = ", ".join(name for each in gaps if each.span.start == start for name in each.channels)
        began, due = station.calendar.show(start), station.calendar.show(gap.due)
        zh, en = (
            (f"标记期限 {due} 已过，请尽快标记原因。", f"Its mark was due by {due}. Mark its cause now.")
            if gap.overdue
            else (f"请在 {due} 之前标记原因。", f"Mark its cause by {due}.")
        )
        yield Trouble(
            kind=_OVERDUE if gap.overdue else _DUE,
            stack=stack,
            subject=began,
            message=Text(
                f"{stack} {names} 自 {began} 起故障或无数据。{zh}",
                f"{stack}: {names} had a fault or no data from {began}. {en}",
            ),
            severity=Severity.ALARM if gap.overdue else Severity.WARNING,
        )
