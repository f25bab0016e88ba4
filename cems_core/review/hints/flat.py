"""Signals that have lost their usual variation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from cems_core.model.flags import Flag
from cems_core.model.flue import LOAD
from cems_core.model.frames import START, starts_in
from cems_core.model.periods import HOUR, Span, hull, union
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text
from cems_core.review.findings import Topic
from cems_core.review.hints.hint import USUAL, Hint, Unexamined, grouped, with_unit
from cems_core.review.hints.history import InspectedQuarter, bridged

_GAP = 2 * HOUR  # a calibration or one stray reading does not end a stretch
_FEWEST_WINDOWS = 12
_STILL = 0.005  # of its value: a pollutant that usually moves less has no variation to lose
_OFTEN = 0.05  # of its other hours, in which a signal that rests repeats itself or touches its floor
_LONG_REST, _TIMES_LONGER = 12 * HOUR, 3  # what such a signal must rest for, and beside its other rests


@dataclass(frozen=True)
class _Quiet:
    """The stretches in which a signal hardly moved, and the range that it usually covers in one window."""

    stretches: list[Span]
    usual_range: float


def flat_signals(history: InspectedQuarter, diluted: Sequence[Span]) -> Iterator[Hint | Unexamined]:
    """A hint for each flat stretch, shared by channels that went flat together. `diluted` hours are left out."""
    quarter, steady = history.quarter, history.quarter.station.config.alarms.steady
    hours = history.normal.filter(~pl.col(START).is_in(history.idle), ~starts_in(*diluted), flag=int(Flag.N))
    found: list[tuple[list[Span], list[str]]] = []
    too_few, still = [], []
    for name, settings in quarter.channels.items():
        if not _should_vary(settings) or f"{quarter.stack}.{name}" in steady:
            continue
        own = hours.filter(channel=name)
        if not (quiet := _quiet(history, own)):
            too_few.append(name)
            continue
        least = _STILL * abs(history.usual.get(name, 0)) if settings.channel.is_pollutant else 0
        if quiet.usual_range <= least:
            still.append(name)
            continue
        stretches = [part for each in _unusual(own, quiet) if (part := each & quarter.span)]
        for group in grouped(stretches):
            if same := next((names for spans, names in found if _coincide(spans, group)), None):
                same.append(name)
            else:
                found.append((group, [name]))
    yield from (_hint(history, hours, stretches, names) for stretches, names in found)
    yield from _unexamined(history, too_few, still)


def _should_vary(settings: ChannelSettings) -> bool:
    """A plant may hold its load, or any process value that has no limit, as steady as it likes."""
    if settings.constant is not None or settings.id == LOAD.id:
        return False
    return not settings.channel.is_process or (settings.channel.is_of_plant and bool(settings.limits))


def _quiet(history: InspectedQuarter, hours: pl.DataFrame) -> _Quiet | None:
    """By the lowest and highest minutes where there are minutes, and by the hourly means everywhere."""
    given = history.thresholds
    fine = hours.filter(~starts_in(*history.hourly_rows)).drop_nulls(["minimum", "maximum"])
    by_minutes = _windows(fine, "minimum", "maximum", given.flat_hours, given.flat_percent / 100)
    by_means = _windows(hours, "value", "value", given.flat_mean_hours, given.flat_mean_percent / 100)
    if not (first := by_minutes or by_means):
        return None
    # Means can agree by chance for a while. Where minutes are known to move, it takes twice as long to tell.
    long = 2 * given.flat_mean_hours * HOUR
    level = union(by_means.stretches if by_means else ())
    level = [each for each in level if each.seconds >= long or any(each & s for s in history.hourly_rows)]
    return _Quiet(bridged([*(by_minutes.stretches if by_minutes else ()), *level], _GAP), first.usual_range)


def _windows(hours: pl.DataFrame, low: str, high: str, count: int, share: float) -> _Quiet | None:
    """Holds the range of every `count` hours in a row against `share` of the usual one."""
    if hours.height < count + _FEWEST_WINDOWS:
        return None
    starts, lows, highs = (sliding_window_view(hours[each].to_numpy(), count) for each in (START, low, high))
    whole = starts[:, -1] - starts[:, 0] < count * HOUR + _GAP
    if whole.sum() < _FEWEST_WINDOWS:
        return None
    starts, lows, highs = starts[whole], lows[whole].min(axis=1), highs[whole].max(axis=1)
    ranges, levels = highs - lows, np.abs(highs + lows) / 2
    lively = ranges > share * np.quantile(ranges, 0.9)  # so that weeks of flatness do not become the usual
    if lively.sum() < _FEWEST_WINDOWS or not np.quantile(ranges, 0.9):
        return _Quiet([], 0.0)
    usual, level = float(np.median(ranges[lively])), float(np.median(levels[lively]))
    scale = np.sqrt(levels / level).clip(0.25, 1) if level else 1  # a lower value honestly moves less
    flat = starts[ranges <= share * usual * scale]
    return _Quiet([Span(int(each[0]), int(each[-1]) + HOUR) for each in flat], usual)


def _unusual(hours: pl.DataFrame, quiet: _Quiet) -> list[Span]:
    """Without the rests that a coarse resolution or a detection limit explains, unless one is far the longest."""
    if not quiet.stretches:
        return []
    hours = hours.with_columns(low=pl.coalesce("minimum", "value"), high=pl.coalesce("maximum", "value"))
    others = hours.filter(~starts_in(*(Span(s.start - HOUR, s.end + HOUR) for s in quiet.stretches)))
    lows, highs, near = others["low"].to_numpy(), others["high"].to_numpy(), quiet.usual_range / 20
    is_coarse = ((np.diff(lows) == 0) & (np.diff(highs) == 0)).sum() > _OFTEN * others.height
    floor = float(np.quantile(hours["low"], 0.01)) + near
    has_floor = (lows <= floor).sum() > _OFTEN * others.height or np.median(hours["low"]) <= floor

    def is_rest(span: Span) -> bool:
        level = np.median(hours.filter(starts_in(span))["value"])
        on_a_step = is_coarse and lows.min() - near <= level <= highs.max() + near
        return bool(on_a_step or (has_floor and level <= floor + near))

    rests = sorted(filter(is_rest, quiet.stretches), key=lambda each: -each.seconds)
    longest = max(_LONG_REST, _TIMES_LONGER * rests[2].seconds if len(rests) > 2 else 0)
    return [each for each in quiet.stretches if each not in rests or each.seconds >= longest]


def _coincide(one: Sequence[Span], other: Sequence[Span]) -> bool:
    shared = sum(part.seconds for a in one for b in other if (part := a & b))
    return shared >= 0.8 * max(sum(each.seconds for each in spans) for spans in (one, other))


def _hint(history: InspectedQuarter, hours: pl.DataFrame, stretches: list[Span], names: list[str]) -> Hint:
    quarter, span, longest = history.quarter, hull(stretches), max(stretches, key=lambda each: each.seconds)
    channel = min((quarter.channels[name].channel for name in names), key=lambda each: each.component)
    own = hours.filter(channel=channel.id)
    inside = own.filter(starts_in(longest))["value"].to_numpy()
    outside = own.filter(~starts_in(*stretches))["value"].to_numpy()
    low, usual, high = np.quantile(outside if outside.size else inside, [0.1, 0.5, 0.9])
    level, usually = (
        with_unit(channel, np.median(inside), 1),
        (with_unit(channel, low), with_unit(channel, high)),
    )
    when, who, count = quarter.when(span), quarter.names(names), sum(s.seconds for s in stretches) // HOUR
    first = quarter.names([channel.id]) if len(names) > 1 else Text("", "it")
    times = len(stretches)
    often = Text(f"分 {times} 段共", f" in {times} stretches") if times > 1 else Text("有", "")
    return Hint(
        Topic.FLAT,
        Text(
            f"{when.zh}，{who.zh}{often.zh} {count} 个小时几乎没有波动：{first.zh}保持在 {level} 左右，"
            f"而平时的小时均值多在 {usually[0]} 至 {usually[1]} 之间。",
            f"{when.en}: {who.en} hardly moved for {count} h{often.en}: {first.en} stayed near {level}, "
            f"where most of its hours are between {usually[0]} and {usually[1]}.",
        ),
        span=span,
        channels=tuple(names),
        remedies=(quarter.explain(channel.id, longest.start, span),),
        stretches=stretches,
        trace=partial(history.trace, channel.id, longest, (USUAL, float(usual))),
    )


def _unexamined(history: InspectedQuarter, too_few: list[str], still: list[str]) -> Iterator[Unexamined]:
    quarter = history.quarter
    if too_few:
        names = quarter.names(too_few)
        zh = f"{names.zh}正常运行的有效小时太少，看不出平时的波动。"
        yield Unexamined(
            Topic.FLAT, Text(zh, f"{names.en}: too few valid hours to know the usual variation.")
        )
    if still:
        names = quarter.names(still)
        zh = f"{names.zh}绝大部分时间几乎不变，没有平时的波动可供比较。请确认它确为实测值。"
        en = f"{names.en}: hardly ever moves, so there is no variation to compare with. Check that it is measured."
        yield Unexamined(Topic.FLAT, Text(zh, en))
    if span := hull(each & quarter.span for each in history.hourly_rows):
        when, count = quarter.when(span), history.thresholds.flat_mean_hours
        zh = f"{when.zh} 有只含小时值的数据，其中短于 {count} 小时的恒值无法发现。"
        en = f"{when.en} has hourly rows, in which a flat stretch of under {count} h cannot be seen."
        yield Unexamined(Topic.FLAT, Text(zh, en))
