"""A step in a pollutant just after a change of a setting that scales it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import polars as pl

from cems_core.model.documents import NOTHING
from cems_core.model.flue import FLOW, O2, VELOCITY
from cems_core.model.frames import START, starts_in
from cems_core.model.periods import DAY, HOUR, Period, Span
from cems_core.model.remedies import SHOW_LOG
from cems_core.model.settings import StackSettings
from cems_core.model.text import Text, joined
from cems_core.review.findings import Topic
from cems_core.review.hints.flag_runs import family
from cems_core.review.hints.hint import Hint, Unexamined, with_unit
from cems_core.review.hints.history import InspectedQuarter

_OF_STACK = {"area_m2": Text("烟道截面积", "area"), "velocity_coefficient": Text("速度场系数", "Kv")}
_OF_CHANNEL = {
    "slope": Text("斜率", "slope"),
    "intercept": Text("截距", "intercept"),
    "full_scale": Text("量程", "range"),
    "high_full_scale": Text("高量程", "high range"),
    "pitot_coefficient": Text("皮托管系数", "pitot coefficient"),
}
_FEWEST_HOURS = 3  # on each side
_REACH = 14 * DAY  # within which they must lie, as across a stop
_TIMES_ORDINARY = 3  # the median of the differences at other times, which another pattern cannot inflate
_BEFORE = Text("修改前的中位数", "Median before")


@dataclass(frozen=True)
class _Step:
    before: float
    after: float
    span: Span  # of the hours after the change that were compared

    @property
    def percent(self) -> float:
        return 100 * (self.after - self.before) / abs(self.before)


def steps(history: InspectedQuarter) -> Iterator[Hint | Unexamined]:
    """A hint for each change of settings that a step followed. For area, Kv and velocity the flow is compared."""
    quarter = history.quarter
    changes: dict[str, dict[int, list[Text]]] = {}
    for (_, old), (span, new) in pairwise(quarter.inputs.timeline.during(history.span)):
        for channel, words in _changes(history, old, new):
            changes.setdefault(channel, {}).setdefault(span.start, []).append(words)
    for channel, its in changes.items():
        hours = history.normal.filter(~pl.col(START).is_in(history.idle), channel=channel)
        edges = [history.span.start, *its, history.span.end]
        for earlier, at, later in zip(edges, edges[1:], edges[2:], strict=False):
            if at not in quarter.span:
                continue
            what = joined(its[at], "，", ", ")
            sides = Span(max(earlier, at - _REACH), at - HOUR + 1), Span(at, min(later, at + _REACH))
            before, after = (hours.filter(starts_in(each)) for each in sides)
            count = min(history.thresholds.step_hours, before.height, after.height)
            if count < _FEWEST_HOURS:
                when = quarter.calendar.show(at)
                zh = f"{when} 的修改（{what.zh}）前后有效小时太少，无法比较。"
                en = f"The change at {when} ({what.en}) has too few valid hours on one side to compare."
                yield Unexamined(Topic.STEP, Text(zh, en))
            elif step := _step(history, hours, before.tail(count), after.head(count), list(its)):
                yield _hint(history, channel, at, what, step)


def _changes(history: InspectedQuarter, old: StackSettings, new: StackSettings) -> Iterator[tuple[str, Text]]:
    """Each change in words, with the channel in which it would show."""
    channels = history.quarter.channels
    if FLOW.id in channels:
        yield from ((FLOW.id, each) for each in _differences(old, new, _OF_STACK, Text("", "")))
    for name in (name for name in channels if name in old.channels and name in new.channels):
        if name in (VELOCITY.id, FLOW.id):
            moved = {FLOW.id if FLOW.id in channels else name}
        elif channels[name].channel.component:
            moved = {each for each in family(channels, name) if each in history.quarter.pollutants} or {name}
        else:
            moved = {name} if channels[name].channel.is_gas else set()
        owner = Text(f"{channels[name].channel.label.zh}的", f"{name}'s ")
        for words in _differences(old.channels[name], new.channels[name], _OF_CHANNEL, owner):
            yield from ((each, words) for each in sorted(moved))


def _differences(old: object, new: object, keys: Mapping[str, Text], owner: Text) -> Iterator[Text]:
    for key, label in keys.items():
        if (pair := (getattr(old, key), getattr(new, key)))[0] != pair[1]:
            values = " → ".join(NOTHING if each is None else f"{each:g}" for each in pair)
            yield Text(f"{owner.zh}{label.zh} {values}", f"{owner.en}{label.en} {values}")


def _step(
    history: InspectedQuarter,
    hours: pl.DataFrame,
    before: pl.DataFrame,
    after: pl.DataFrame,
    changes: list[int],
) -> _Step | None:
    """None unless the medians differ by enough, and by more than they ordinarily do where nothing was changed."""
    count, span = after.height, Span(after[START][0], after[START][-1] + HOUR)
    step = _Step(float(np.median(before["value"])), float(np.median(after["value"])), span)
    if not step.before or abs(step.percent) < history.thresholds.step_percent:
        return None
    median, epoch = (
        pl.col("value").rolling_median(count),
        pl.lit(pl.Series(changes)).search_sorted(pl.col(START)),
    )
    moves = (median / median.shift(count) - 1).abs().filter(epoch == epoch.shift(2 * count))
    others = hours.select(moves).to_series().drop_nulls().drop_nans()
    ordinary = _TIMES_ORDINARY * float(np.median(others)) if others.len() >= count else 0
    return step if abs(step.percent) > 100 * ordinary else None


def _hint(history: InspectedQuarter, name: str, at: int, what: Text, step: _Step) -> Hint:
    quarter, channel = history.quarter, history.quarter.channels[name].channel
    span, label, when = Span(at, step.span.end), quarter.names([name]), quarter.calendar.show(at)
    before, after, size = with_unit(channel, step.before), with_unit(channel, step.after), abs(step.percent)
    way = Text("下降", "fell") if step.percent < 0 else Text("上升", "rose")
    followers, sequel = [], Text("", "")
    if name == FLOW.id:
        followers = quarter.pollutants
        sequel = Text("各污染物的排放量随之同比例变化。", " Every pollutant's mass follows it.")
    elif name == O2.id:
        followers = [each for each in quarter.pollutants if quarter.channels[each].is_corrected]
        sequel = Text("折算浓度随之变化。", " The corrected values follow it.") if followers else sequel
    return Hint(
        Topic.STEP,
        Text(
            f"{when} 起参数改变（{what.zh}），随后{label.zh}的中位数由 {before} {way.zh}到 {after}，"
            f"变化 {size:.0f}%。{sequel.zh}",
            f"After the change at {when} ({what.en}), the median of {label.en} {way.en} by {size:.0f} %, "
            f"from {before} to {after}.{sequel.en}",
        ),
        span=span & quarter.span,
        channels=(name, *followers),
        remedies=(
            quarter.explain(name, step.span.start, quarter.calendar.widen(Period.DAY, span)),
            SHOW_LOG(stack=quarter.stack),
        ),
        stretches=[span & quarter.span],
        trace=partial(history.trace, name, span, (_BEFORE, step.before), 2 * DAY),
    )
