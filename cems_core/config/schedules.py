"""When sequences run, and whether that keeps the calibrations from falling overdue."""

import re
from collections.abc import Iterable, Sequence
from datetime import time
from itertools import combinations, pairwise
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, PlainValidator

from cems_core.config.problems import Place
from cems_core.config.values import Invalid
from cems_core.engine.layout import Layout
from cems_core.model.duties import Duty, Every
from cems_core.model.options import Options
from cems_core.model.periods import DAY, HOUR, MINUTE, Calendar
from cems_core.model.sequences import Schedule, WiredSequence
from cems_core.model.settings import StackSettings
from cems_core.model.standard import Rules
from cems_core.qa.duties import covers_terms, flue_duties

_UTC = Calendar(ZoneInfo("UTC"))
_SOME_DAY = 20_000 * DAY
_DAILY = (Every(hours=24), Every(days=1))


def _time(written: object) -> time:
    if found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(written)):
        return time(int(found[1]), int(found[2]))
    raise Invalid('应为时刻，如 "02:45"。', 'Write a time of day, like "02:45".')


def _cron(written: str) -> str:
    """APScheduler counts weekdays from Monday and cron from Sunday, so a number would be misread."""
    try:
        if Schedule(cron=written).after(_SOME_DAY, _UTC) and not re.search(r"\d", written.split()[-1]):
            return written
    except (ValueError, IndexError):
        pass
    raise Invalid(
        '应为“分 时 日 月 星期”五项，星期用名称，如 "45 2 * * mon"。',
        'Write minute, hour, day, month and weekday, the weekday by name, like "45 2 * * mon".',
    )


class ScheduleTable(Options):
    at: Annotated[time, PlainValidator(_time)] | None = None
    every_hours: float | None = Field(default=None, ge=0.25, le=366 * 24)
    cron: Annotated[str, Field(min_length=1), AfterValidator(_cron)] | None = None


def daily_duties(stack: StackSettings, rules: Iterable[Rules]) -> list[tuple[Duty, str]]:
    """The calibrations that are due every 24 h, which is what automatic means, with each channel."""
    duties = (*(duty for each in rules for duty in each.duties), *flue_duties(stack))
    daily = (duty for duty in duties if duty.calibration and duty.every in _DAILY)
    return [
        (duty, name)
        for duty in daily
        for channel in duty.channels
        if channel in stack.channels
        for name in _terms(stack, duty, channel) or [channel]
    ]


def _terms(stack: StackSettings, duty: Duty, channel: str) -> list[str]:
    """Those that have a clock of their own."""
    if not duty.each_term:
        return Layout(stack, frozenset()).calibrated_terms(channel) if covers_terms(duty) else []
    terms = (stack.channels.get(term.channel) for term in stack.channels[channel].channel.terms)
    return [each.id for each in terms if each and each.constant is None]


def family(stack: StackSettings, channel: str) -> set[str]:
    """A check of any of these restarts the channel's clock."""
    terms = {name: {term.channel for term in each.channel.terms} for name, each in stack.channels.items()}
    return {channel, *terms[channel], *(name for name in terms if channel in terms[name])} & set(terms)


def on_low_range(stack: StackSettings, sequence: WiredSequence) -> set[str]:
    """The channels that it checks, but for those that its gas takes into their high range."""
    return {
        name
        for name in sequence.measured
        for own in [stack.channels[name]]
        if own.full_scale_for(max(gas.nominal.get(name, 0) for gas in sequence.steps)) == own.full_scale
    }


def check_clocks(
    stack: StackSettings, rules: Iterable[Rules], sequences: Sequence[WiredSequence], place: Place
) -> None:
    times = {each.id: _times(each.schedule) for each in sequences if each.schedule}
    keepers: dict[str, WiredSequence] = {}
    for duty, name in daily_duties(stack, rules):
        related, plugin = family(stack, name), stack.channels[name].plugin
        serving = [
            s
            for s in sequences
            if s.id in times and s.kind.test == duty.test and related & on_low_range(stack, s)
        ]
        keepers |= {each.id: each for each in serving}
        if serving:
            _check_gaps(name, [times[each.id] for each in serving], place / "sequences" / serving[0].id)
        elif any(stack.channels[each].source for each in related):
            (place / "plugins" / plugin if plugin else place / "channels" / name).warn(
                f"{name} 设为自动校准，却没有定时的校准流程，24 h 后数据即无效。"
                f'请在 [{place}.sequences] 中添加，或改为 calibration = "manual"。',
                f"{name} is calibrated automatically, but no scheduled sequence does it, so its data is invalid "
                f'after 24 h. Add one under [{place}.sequences], or set calibration = "manual".',
            )
    for one, other in combinations(keepers.values(), 2):
        room = max(one.least_seconds, other.least_seconds) + 5 * MINUTE
        if one.claims & other.claims and any(
            abs(a - b) < room for a in times[one.id] for b in times[other.id]
        ):
            (place / "sequences" / other.id).warn(
                f"它和 {one.id} 共用气路且时间相近，等待会使校准超期。请把两者错开一小时。",
                f"It shares a gas path with {one.id} at about the same time, and waiting can make a "
                "calibration overdue. Put them an hour apart.",
            )


def _check_gaps(channel: str, schedules: list[list[int]], place: Place) -> None:
    together = sorted(each for times in schedules for each in times if each <= min(t[-1] for t in schedules))
    gap = max((later - earlier for earlier, later in pairwise([_SOME_DAY, *together])), default=0)
    if gap > DAY:
        place.warn(
            f"两次运行可相隔 {gap / HOUR:g} h，而 {channel} 每 24 h 须校准一次，超期的数据无效。请每天运行。",
            f"Runs can be {gap / HOUR:g} h apart, but {channel} must be calibrated every 24 h, or its data "
            "is invalid. Run it daily.",
        )


def _times(schedule: Schedule) -> list[int]:
    """Enough of its runs to show every gap."""
    times = [_SOME_DAY]
    while times[-1] < _SOME_DAY + 62 * DAY and len(times) < 400 and (due := schedule.after(times[-1], _UTC)):
        times.append(due)
    return times[1:]
