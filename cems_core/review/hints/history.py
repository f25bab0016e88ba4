"""The hours that the self-inspection reads: the quarter's, and those before it that show what is usual."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import polars as pl

from cems_core.config.self_inspection import SelfInspection
from cems_core.formulas import AIR_O2
from cems_core.model.flags import Flag, Note, Source
from cems_core.model.flue import FLOW, LOAD, O2, VELOCITY
from cems_core.model.frames import START, flag_in, starts_in
from cems_core.model.periods import ALWAYS, DAY, HOUR, Period, Span, hull, union
from cems_core.model.text import Text
from cems_core.records.events.data import Import
from cems_core.review.findings import Topic
from cems_core.review.hints.hint import Trace, Unexamined
from cems_core.review.quarter import BURNING_O2, Quarter, has_note

_BEFORE, _AFTER = 45 * DAY, 2 * DAY  # a pattern can lie across either edge of the quarter
_IDLE = 0.2  # of the usual load or flow
_FEWEST_HOURS = 3  # that can show what is usual
_HOURLY_MEAN = Text("小时均值", "Hourly mean")

_Oxygen = TypeVar("_Oxygen", float, pl.Expr)

IS_NORMAL = flag_in(pl.col("flag"), (Flag.N, Flag.T))


@dataclass(frozen=True)
class InspectedQuarter:
    """A quarter with the hours around it, and what they show to be usual. Every search reads one."""

    quarter: Quarter

    @property
    def thresholds(self) -> SelfInspection:
        return self.quarter.station.config.self_inspection

    @property
    def span(self) -> Span:
        return Span(self.quarter.span.start - _BEFORE, self.quarter.span.end + _AFTER)

    @cached_property
    def hours(self) -> pl.DataFrame:
        quarter, whole = self.quarter, self.span
        edges = Span(whole.start, quarter.span.start), Span(quarter.span.end, whole.end)
        before, after = (quarter.record.results(Period.HOUR, each) for each in edges)
        return pl.concat([before, quarter.hours, after])

    @cached_property
    def raw_minutes(self) -> pl.DataFrame:
        """The quarter's, and a day's on either side. Pruned ones are gone."""
        quarter = self.quarter
        around = Span(quarter.span.start - DAY, quarter.span.end + DAY)
        return quarter.record.raw_minutes(around & Span(quarter.inputs.pruned_to, around.end))

    @cached_property
    def normal(self) -> pl.DataFrame:
        """The hours of normal running that a working instrument measured."""
        return self.hours.filter(
            IS_NORMAL,
            pl.col("value").is_not_null(),
            ~has_note(Note.PART_HOUR),
            pl.col("source").ne_missing(Source.MANUAL.value),
        )

    @cached_property
    def hourly_rows(self) -> list[Span]:
        """The time that was imported with one row for each hour."""
        files = self.quarter.station.journal.in_force(Import, stack=self.quarter.stack)
        return union(f.span & self.span for f in files if f.as_reported or (f.step or 0) >= HOUR)

    def whole_hours_only(self, topic: Topic) -> Iterator[Unexamined]:
        """Tells of the time that has no minutes, for a search that needs their flags."""
        pruned = Span(ALWAYS.start, self.quarter.inputs.pruned_to)
        if span := hull(each & self.quarter.span for each in (pruned, *self.hourly_rows)):
            when = self.quarter.when(span)
            zh = f"{when.zh} 有只含小时值的数据，其中只能检查整小时的标记。"
            en = f"{when.en} has hours without minutes, where only the flags of whole hours can be examined."
            yield Unexamined(topic, Text(zh, en))

    @cached_property
    def usual(self) -> dict[str, float]:
        """Each channel's median while the source burns. Hours of air are left out, however many they are."""
        oxygen = self.normal.filter(channel=O2.id)
        lean = self._towards_air(pl.col("value").quantile(0.1))
        air = oxygen.filter(pl.col("value") >= pl.min_horizontal(lean, BURNING_O2))[START]
        burning = self.normal
        if oxygen.height - air.len() >= max(_FEWEST_HOURS, oxygen.height / 20):
            burning = burning.filter(~pl.col(START).is_in(air.to_list()))
        medians = burning.group_by("channel").agg(pl.col("value").median(), pl.len())
        return {name: value for name, value, count in medians.iter_rows() if count >= _FEWEST_HOURS}

    @cached_property
    def near_air(self) -> float | None:
        """The oxygen from which flue gas is taken for air. None if it is not measured, or is always like air."""
        usual = self.usual.get(O2.id, AIR_O2)
        return self._towards_air(usual) if usual < BURNING_O2 else None

    def _towards_air(self, oxygen: _Oxygen) -> _Oxygen:
        return oxygen + (AIR_O2 - oxygen) * self.thresholds.air_percent / 100

    def side_by_side(self, results: pl.DataFrame, channels: Iterable[str]) -> pl.DataFrame:
        """A row for each period, with each channel's value in a column of its name."""
        values = {name: pl.col("value").filter(pl.col("channel") == name).first() for name in channels}
        return results.group_by(START).agg(**values).sort(START)

    def share_of_usual(self, *channels: str) -> pl.Expr:
        """That of the first of them that has a value, in a frame from `side_by_side`."""
        usual = {name: value for name, value in self.usual.items() if value > 0}
        return pl.coalesce(pl.col(name) / pl.lit(usual.get(name), pl.Float64) for name in channels)

    @property
    def is_working(self) -> pl.Expr:
        """Whether the load or the flow is normal. With next to no load, a normal flow is only the fans."""
        load, flow = self.share_of_usual(LOAD.id), self.share_of_usual(FLOW.id, VELOCITY.id)
        normal = pl.max_horizontal(load, flow) >= self.thresholds.running_percent / 100
        return (normal & (load >= _IDLE).fill_null(True)).fill_null(False)

    @cached_property
    def idle(self) -> list[int]:
        """The hours in which the source seems to have stood, though nothing says so. Two signs must agree."""
        signs = [self.share_of_usual(LOAD.id) < _IDLE, self.share_of_usual(FLOW.id, VELOCITY.id) < _IDLE]
        if self.near_air:
            signs.append(pl.col(O2.id) >= self.near_air)
        known = pl.sum_horizontal(each.is_not_null() for each in signs)
        agree = pl.sum_horizontal(signs) >= known.clip(1, 2)
        hours = self.side_by_side(self.normal, (LOAD.id, FLOW.id, VELOCITY.id, O2.id))
        return hours.filter(agree)[START].to_list()

    def trace(self, channel: str, span: Span, level: tuple[Text, float] | None, margin: int = 0) -> Trace:
        """A channel's valid hours in `span`, and on either side for as long again as makes a contrast."""
        margin = margin or max(12 * HOUR, span.seconds // 2)
        shown = self.quarter.calendar.widen(Period.HOUR, Span(span.start - margin, span.end + margin))
        rows = self.hours.filter(starts_in(shown), channel=channel)
        values = dict(rows.select(START, pl.when(IS_NORMAL).then("value")).iter_rows())
        starts: Sequence[int] = range(min(values), max(values) + 2 * HOUR, HOUR)
        declared = self.quarter.channels[channel].channel
        return Trace(declared, starts, [values.get(each) for each in starts], _HOURLY_MEAN, level)


def bridged(spans: Iterable[Span], gap: int) -> list[Span]:
    """The spans, joined where no more than `gap` seconds lie between them."""
    return [Span(each.start, each.end - gap) for each in union(Span(s.start, s.end + gap) for s in spans)]
