"""What keeps a month's report from being the whole truth. A clean month must not be one that was never judged."""

from collections.abc import Iterator, Sequence

from cems_core.api import DayVerdict, Span, StackResults, Text

from .limits import FURNACE, POLLUTANTS, REFERENCE_O2
from .month import Day, furnace_floor


def doubts(stack: StackResults, month: Span, days: Sequence[Day]) -> Iterator[Text]:
    channels = stack.channels(month)
    if lacking := ", ".join(name for name in POLLUTANTS if name not in channels):
        yield Text(
            f"本排放口没有通道 {lacking}，未判定。",
            f"The stack has no channel {lacking}, so that is not judged.",
        )
    each_day = (each for day in days for name, each in stack.channels(day.span).items() if name in day.means)
    if other := ", ".join(dict.fromkeys(each.id for each in each_day if each.reference_o2 != REFERENCE_O2)):
        yield Text(
            f"{other} 未按 {REFERENCE_O2}% 基准含氧量折算，而 GB 18485 的限值以此为准。请核对 reference_o2。",
            f"{other}: not corrected to {REFERENCE_O2} % O2, at which GB 18485 states its limits. Check reference_o2.",
        )
    if high := sum(_is_high_but_unjudged(day) for day in days):
        yield Text(
            f"有 {high} 天的日均值高于限值，但有效小时不足，未计入超标天数。",
            f"On {high} day(s) a mean is above its limit with too few valid hours, and is not counted as over.",
        )
    yield from _of_the_furnace(stack, month, days)


def _is_high_but_unjudged(day: Day) -> bool:
    return any(
        each.verdict == DayVerdict.NOT_JUDGED and each.limit.is_exceeded_by(each.value)
        for each in day.means.values()
    )


def _of_the_furnace(stack: StackResults, month: Span, days: Sequence[Day]) -> Iterator[Text]:
    if not (furnace := stack.channels(month).get(FURNACE)):
        yield Text(
            f"本排放口没有炉膛温度通道（{FURNACE}），炉温未判定。",
            f"The stack has no channel {FURNACE}, so the furnace's temperature is not judged.",
        )
        return
    if unlimited := sum(furnace_floor(stack, day.span) is None for day in days):
        yield Text(
            f"有 {unlimited} 天炉温未设下限，或下限仅用于报警，未判定。请核对 lowest 和 alarm_only。",
            f"On {unlimited} day(s) the furnace has no lower limit, or only an alarm level, and is not judged. "
            "Check lowest and alarm_only.",
        )
    if (minutes := furnace.window_minutes or 60) != 5:
        yield Text(
            f"炉温按 {minutes} 分钟均值判定，而规定为 5 分钟。请核对 window_minutes。",
            f"The furnace is judged on means of {minutes} minutes, where the rule has 5. Check window_minutes.",
        )
    if gaps := [day.furnace_lacking for day in days if day.furnace_lacking]:
        yield Text(
            f"有 {len(gaps)} 天共 {sum(gaps)} 分钟没有有效的炉温分钟值，这些时间未判定。",
            f"{sum(gaps)} minute(s) on {len(gaps)} day(s) have no valid furnace temperature of their own, and are not judged.",
        )
    if cold := sum(day.cold_hours for day in days):
        yield Text(
            f"有 {cold} 个小时的炉温小时均值低于下限，但没有分钟值，未计入次数。",
            f"In {cold} hour(s) the furnace's hourly mean is below its limit, with no minutes to count low means from.",
        )
