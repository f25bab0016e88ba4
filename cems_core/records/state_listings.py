"""The listings of operating states, their spells and allowances, and the same in sentences."""

from collections.abc import Iterable
from typing import Any

from cems_core.model.documents import NOTHING
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.operating_states import AllowanceUse, MarkingDeadline, OperatingState, Spell
from cems_core.model.periods import HOUR, Calendar, Period, Span
from cems_core.model.rounding import printed
from cems_core.model.settings import StackSettings, Timeline
from cems_core.model.text import Text, joined, tr


def in_hours(hours: float) -> str:
    """To the minute, without needless zeros."""
    return f"{float(printed(hours, 2)):g} h"


def allowance_in_words(use: AllowanceUse, calendar: Calendar) -> Text:
    """A sentence, without the allowance's name."""
    period = calendar.name(use.allowance.period, use.span.start)
    used, whole, left = map(in_hours, (use.used_hours, use.allowance.hours, use.left_hours))
    over = in_hours(use.used_hours - use.allowance.hours)
    zh, en = (f"超出 {over}", f"{over} too many") if use.is_overdrawn else (f"剩余 {left}", f"{left} left")
    return Text(f"{period} 已用 {used}，额度 {whole}，{zh}。", f"{used} of {whole} used in {period}; {en}.")


def spell_in_words(spell: Spell, calendar: Calendar, timeline: Timeline) -> Text:
    """What it was, which of the stack's channels it exempts, and where it is out of bounds."""
    when, state, hours = calendar.between(spell.span), spell.state, in_hours(spell.hours)
    parts = [Text(f"{state.label.zh}：{when.zh}，共 {hours}。", f"{state.label.en}: {when.en}, {hours}.")]
    if spell.resumes is not None and state.longest_hours is not None:
        since = calendar.show(spell.resumes)
        parts.append(
            Text(
                f"此前只有短暂中断，单次时限自 {since} 起算。",
                f"After a brief break, its longest spell counts from {since}.",
            )
        )
    channels = timeline.channels(spell.span)
    if spell.exempt_hours and (names := [each for each in state.exempts if each in channels]):
        labels, exempt = (
            "、".join(channels[each].channel.label.zh for each in names),
            in_hours(spell.exempt_hours),
        )
        parts.append(Text(f"其中 {exempt} 豁免{labels}。", f"It exempts {', '.join(names)} for {exempt}."))
    for why, spans in spell.lapses.items():
        times = joined(map(calendar.between, spans), "、", ", ")
        parts.append(Text(f"{why.label.zh}：{times.zh}。", f"Out of bounds ({why.label.en}): {times.en}."))
    return joined(parts)


def deadline_in_words(deadline: MarkingDeadline) -> Text:
    if (clock := deadline.next_day_at) is not None:
        return Text(f"次日 {clock:%H:%M} 前", f"by {clock:%H:%M} the next day")
    hours = in_hours(deadline.within_hours or 0)
    return Text(f"发生后 {hours} 内", f"within {hours}")


def _hours(key: str, heading: Text, value: str | None = None) -> Column[Any]:
    return Column(key, heading, value, kind="number", decimals=2, width=3)


def _length(spans: Iterable[Span]) -> float:
    return sum(each.seconds for each in spans) / HOUR


def _lapses(spell: Spell, _: Naming) -> str:
    return ", ".join(f"{in_hours(_length(spans))} {why.label}" for why, spans in spell.lapses.items())


def _lapses_json(spell: Spell, naming: Naming) -> dict[str, Any]:
    iso = naming.times.iso
    parts = ((why, span) for why, spans in spell.lapses.items() for span in spans)
    return {"lapses": [{"cause": why.value, "from": iso(s.start), "to": iso(s.end)} for why, s in parts]}


def _channels(names: Iterable[str], naming: Naming) -> str:
    return tr("、", ", ").join(map(naming.channel, names)) or NOTHING


def _period(use: AllowanceUse, naming: Naming) -> str:
    return naming.times.name(use.allowance.period, use.span.start)


ALLOWANCES = Listing[AllowanceUse](
    Column("allowance", value="allowance.id"),
    Column("label", Text("额度", "Allowance"), "allowance.label", width=8),
    Column("period", Text("周期", "Period"), "allowance.period", words=_period, width=3),
    Column("from", value="span.start", kind="time"),
    Column("to", value="span.end", kind="time"),
    _hours("hours", Text("总额 h", "Hours"), "allowance.hours"),
    _hours("used_hours", Text("已用 h", "Used")),
    _hours("left_hours", Text("剩余 h", "Left")),
    empty=Text("这个排放口没有工况额度。", "This stack has no allowance."),
)

SPELLS = Listing[Spell](
    Column("state", value="state.id"),
    Column("label", Text("工况", "State"), "state.label", kind="name", width=5),
    Column("flag", Text("标记", "Flag"), "state.flag", kind="flag", width=2),
    Column("span", Text("时段", "Span"), kind="span", json=False, width=12),
    Column("from", value="span.start", kind="time"),
    Column("to", value="span.end", kind="time"),
    _hours("hours", Text("时长 h", "Hours")),
    _hours("exempt_hours", Text("豁免 h", "Exempt")),
    Column("lapses", Text("超出规定", "Out of bounds"), words=_lapses, json=False, width=8),
    empty=Text("这段时间没有工况记录。", "There is no spell in that time."),
    more_json=_lapses_json,
)

UNMARKED = Listing[Any](
    Column("span", Text("未标记的缺失或故障", "Unmarked gap"), kind="span", json=False),
    Column("from", value="span.start", kind="time"),
    Column("to", value="span.end", kind="time"),
    Column(
        "channels", Text("污染物", "Pollutants"), words=lambda gap, naming: _channels(gap.channels, naming)
    ),
    Column("due", Text("标记期限", "Mark by"), kind="time"),
    Column("overdue", "", words=lambda gap, _: tr("已逾期", "overdue") if gap.overdue else ""),
    empty=Text("近几天没有待标记的缺失或故障。", "No recent gap is waiting for a mark."),
)


def states_listing(settings: StackSettings) -> Listing[OperatingState]:
    """For the states that these settings declare."""

    def allowance(state: OperatingState, _: Naming) -> str:
        if not (shared := settings.allowances.get(state.allowance or "")):
            return NOTHING
        each = tr("每年", "a year") if shared.period == Period.YEAR else tr("每季度", "a quarter")
        return tr(
            f"{shared.label}（{each} {in_hours(shared.hours)}）",
            f"{shared.label} ({in_hours(shared.hours)} {each})",
        )

    def exempts(state: OperatingState, naming: Naming) -> str:
        return _channels((name for name in state.exempts if name in settings.channels), naming)

    def ceilings(state: OperatingState, naming: Naming) -> str:
        bounds = (
            f"{naming.channel(name)} ≤ {most:g} {settings.channels[name].channel.unit.symbol}"
            for name, most in state.ceilings.items()
            if name in settings.channels
        )
        return ", ".join(bounds) or NOTHING

    return Listing[OperatingState](
        Column("state", Text("代号", "Id"), "id", kind="code", width=5),
        Column("label", Text("工况", "State"), kind="name", width=5),
        Column("flag", Text("标记", "Flag"), kind="flag", width=2),
        Column(
            "implied_by",
            Text("由标记推定", "Implied by"),
            lambda state: [flag.name for flag in state.implied_by],
            missing=NOTHING,
            width=4,
        ),
        Column("longest_hours", Text("单次时限 h", "Longest, h"), kind="number", missing=NOTHING, width=3),
        Column("allowance", Text("额度", "Allowance"), words=allowance, width=8),
        Column("exempts", Text("豁免", "Exempts"), words=exempts, width=8),
        Column(
            "ceilings",
            Text("小时均值条件", "Only while"),
            lambda s: dict(s.ceilings),
            words=ceilings,
            width=6,
        ),
        empty=Text("这个排放口没有定义行业工况。", "This stack declares no operating state."),
    )
