"""An hour's minutes, its flag and its mean."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby

from cems_core.engine.columns import is_zero_when_stopped
from cems_core.engine.hours import MOST_OF_AN_HOUR
from cems_core.explain import arithmetic, clauses
from cems_core.explain.comparing import agree, differing
from cems_core.explain.explanation import Item, Step, StepTable, TableRow
from cems_core.explain.minute import Minute, Working
from cems_core.explain.period_record import PeriodRecord, inputs_of
from cems_core.explain.wording import clock_time, flagged, number, quantity
from cems_core.model.clauses import Calculation
from cems_core.model.flags import ABNORMAL, RUNNING, Flag
from cems_core.model.flue import FLOW
from cems_core.model.periods import MINUTE
from cems_core.model.text import tr


class HourWorking:
    """One channel's hour, from its sixty minutes."""

    def __init__(self, record: PeriodRecord, channel: str) -> None:
        self.record = record
        self.channel = channel
        self.settings = record.settings(channel)
        self.unit = record.unit(channel)
        self.row = record.measured(channel)
        self.minutes = [Minute(record, at) for at in range(record.span.start, record.span.end, MINUTE)]
        self.stopped = sum(each.stopped for each in self.minutes)

    @cached_property
    def workings(self) -> list[Working]:
        return [each.work(self.channel) for each in self.minutes]

    @property
    def by_minutes(self) -> bool:
        return self.record.layout.stack.hour_method == "minutes"

    @property
    def from_inputs_means(self) -> bool:
        """Whether it is a flow that comes from the hourly means of its inputs, and not from its own minutes."""
        return self.channel == FLOW.id and self.record.layout.computes_flow and not self.by_minutes

    def time(self, instant: int) -> str:
        return clock_time(self.record.calendar, instant)

    def runs(self) -> Iterator[Item]:
        lines = []
        for (flag, why), group in groupby(self.workings, lambda each: (each.flag, each.why)):
            starts = [each.start for each in group]
            when = f"{self.time(starts[0])}–{self.time(starts[-1] + MINUTE)}"
            lines.append(TableRow((when, str(len(starts)), flagged(flag), "" if flag == Flag.N else why)))
        head = (tr("时段", "Time"), tr("分钟数", "Minutes"), tr("标记", "Flag"), tr("原因", "Why"))
        yield StepTable(head, tuple(lines))
        has_states = any(each.flag in (Flag.St, Flag.Sd, Flag.B) for each in self.workings)
        yield Step(
            tr(
                "每分钟取优先级最高的标记：F、D、M、C、Md、T、St、Sd、B、N。其中 T、St、Sd、B、N 为运行的分钟。",
                "A minute takes its highest flag, in the order F, D, M, C, Md, T, St, Sd, B, N. "
                "The last five are running minutes.",
            ),
            clause=Calculation.PLANT_STATES if has_states else Calculation.FLAGS,
            mismatch=self._unlike_the_engine(),
        )
        yield self._every_minute()

    def worked_minute(self, wanted: int | None) -> list[Step]:
        """The minute asked for, or else the running one that has most to show."""
        chosen = max(
            self.workings,
            key=lambda each: (
                each.start == wanted,
                bool(each.steps),
                each.flag in RUNNING,
                sum(bool(step.equation) for step in each.steps),
            ),
        )
        if not chosen.steps:
            return []
        when, flag, value = self.time(chosen.start), flagged(chosen.flag), quantity(chosen.value, self.unit)
        outcome = tr(
            f"{when} 的分钟值：{value}，标记 {flag}。", f"The minute {when} is {value}, flagged {flag}."
        )
        if not any(step.equation for step in chosen.steps):
            outcome = tr("无需换算。", "It needs no conversion. ") + outcome
        return [*chosen.steps, Step(outcome)]

    def mean(self) -> tuple[float | None, list[Step]]:
        if values := self._values(RUNNING):
            words = tr(
                f"{len(values)} 个运行分钟的分钟值之和 ÷ 分钟数",
                f"The sum of the {len(values)} running minutes ÷ their number",
            )
        elif self.row.flag == Flag.F:
            if is_zero_when_stopped(self.settings.channel):
                words = tr(
                    "停运小时没有运行的分钟，记为 0。", "A stopped hour with no running minute counts as 0."
                )
                return 0.0, [Step(words, clause=Calculation.ZERO_WHEN_STOPPED)]
            return None, [Step(tr("没有运行的分钟，因此没有均值。", "No minute ran, so there is no mean."))]
        elif values := self._values(ABNORMAL):
            words = tr(
                f"没有运行的分钟。{len(values)} 个异常分钟的测得值之和 ÷ 分钟数",
                f"No minute is a running one. The sum of what {len(values)} abnormal minutes measured ÷ their number",
            )
        else:
            words = tr(
                "没有任何分钟值，因此没有均值。缺失不按 0 计。", "No minute has a value. Missing is never 0."
            )
            return None, [Step(words)]
        equation = arithmetic.mean(values, self.unit)
        return equation.result, [Step(words, equation, clause=Calculation.HOUR_MEAN)]

    def remarks(self) -> Iterator[Step]:
        if self.row.abnormal and self.row.value is not None:
            words = tr(
                "本小时异常，该值仅供参考，不参与任何统计。",
                "The hour is abnormal: this value is for information, and enters no statistic.",
            )
            yield Step(words)
        elif self.row.running and len(self._values(RUNNING)) < MOST_OF_AN_HOUR:
            words = tr(
                f"运行不足 {MOST_OF_AN_HOUR} 分钟，备注为非完整运行小时。",
                f"It ran for under {MOST_OF_AN_HOUR} minutes, and is remarked as a part hour.",
            )
            yield Step(words, clause=str(clauses.OURS))

    def _values(self, flags: frozenset[Flag]) -> list[float]:
        return [each.value for each in self.workings if each.flag in flags and each.value is not None]

    def _unlike_the_engine(self) -> str:
        for ours, theirs in zip(self.workings, self.record.minutes(self.channel), strict=True):
            if ours.flag != theirs.flag or not agree(ours.value, theirs.value):
                worked, stored = (f"{number(each.value, 12)} {each.flag.name}" for each in (ours, theirs))
                return differing(self.time(ours.start), worked, stored)
        return ""

    def _every_minute(self) -> StepTable:
        layout, workings = self.record.layout, self.workings
        columns = {tr("分钟", "Minute"): [self.time(each.start) for each in workings]}
        if any(each.reading is not None for each in workings):
            heading = tr("原始读数", "Raw reading")
            columns[f"{heading} {self.settings.unit.symbol}"] = [number(each.reading) for each in workings]
        for name in inputs_of(self.channel, layout, with_emissions=self.by_minutes):
            if name in layout.channels:
                heading = f"{self.record.label(name)} {self.record.unit(name)}"
                columns[heading] = [number(each.value) for each in self.record.minutes(name)]
        columns[f"{tr('分钟值', 'Value')} {self.unit}"] = [number(each.value) for each in workings]
        if self.by_minutes and self.settings.channel.is_pollutant:
            rows = self.record.minutes(self.channel)
            columns[f"{tr('折算值', 'Corrected')} {self.unit}"] = [number(each.corrected) for each in rows]
            columns[f"{tr('排放量', 'Mass')} kg"] = [number(each.amount) for each in rows]
        columns[tr("标记", "Flag")] = [each.flag.name for each in workings]
        return StepTable(
            tuple(columns), tuple(map(TableRow, zip(*columns.values(), strict=True))), detail=True
        )
