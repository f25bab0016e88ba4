"""A day, month, quarter or year, from its parts."""

from collections.abc import Iterator, Sequence
from math import fsum

from cems_core.engine.columns import is_zero_when_stopped
from cems_core.engine.totals import WORKING_HOURS_IN_A_DAY, days_needed
from cems_core.explain import arithmetic, clauses
from cems_core.explain.comparing import compared, compared_flags
from cems_core.explain.explanation import Equation, ResultLink, Step, StepTable, TableRow
from cems_core.explain.period_record import PeriodRecord, rows_of
from cems_core.explain.wording import flagged, listed, number, operand
from cems_core.model.clauses import Calculation
from cems_core.model.documents import NOTHING
from cems_core.model.flags import Flag, Source
from cems_core.model.periods import MADE_OF, Period
from cems_core.model.results import PeriodResult
from cems_core.model.settings import MonthRule
from cems_core.model.text import Text, tr

_NOUNS = {
    Period.HOUR: Text("小时", "hours"),
    Period.DAY: Text("日", "days"),
    Period.MONTH: Text("月", "months"),
}


class TotalWorking:
    """The steps that make one channel's day, month, quarter or year from its parts."""

    def __init__(self, record: PeriodRecord, channel: str, row: PeriodResult) -> None:
        self._record, self._channel, self._row = record, channel, row
        self._period = MADE_OF[record.period]
        self._noun = _NOUNS[self._period]
        self._parts = rows_of(record.station.results(record.stack, self._period, record.span), channel)
        self._size = sum(1 for _ in record.calendar.spans(self._period, record.span))
        self._running = [each for each in self._parts if each.running]
        self._declared = record.settings(channel).channel
        self._is_pollutant = self._declared.is_pollutant
        self._corrects = self._is_pollutant and self._declared.corrects
        self._amount_unit = "kg" if self._is_pollutant else "m³"
        self._amount_name = tr("排放量", "Mass") if self._is_pollutant else tr("烟气排放量", "Volume")

    def parts(self) -> StepTable:
        parts, unit, calendar = self._parts, self._record.unit(self._channel), self._record.calendar
        columns = {
            tr("时间", "Time"): [calendar.name(self._period, each.start) for each in parts],
            tr("标记", "Flag"): [each.flag.name for each in parts],
            tr("计入均值", "In the mean"): [tr("是", "yes") if p.running else tr("否", "no") for p in parts],
            f"{tr('均值', 'Mean')} {unit}": [number(each.value) for each in parts],
        }
        if self._corrects:
            columns[f"{tr('折算', 'Corrected')} {unit}"] = [number(each.corrected) for each in parts]
        if self._row.source:
            columns[f"{self._amount_name} {self._amount_unit}"] = [number(each.amount) for each in parts]
            columns[tr("来源", "Source")] = [str(p.source.label) if p.source else NOTHING for p in parts]
        if any(each.notes for each in parts):
            columns[tr("备注", "Remarks")] = [listed(each.notes.labels) for each in parts]
        links = (ResultLink(self._channel, self._period, each.start) for each in parts)
        return StepTable(tuple(columns), tuple(map(TableRow, zip(*columns.values(), strict=True), links)))

    def flag(self) -> Step:
        running, stopped = len(self._running), sum(each.flag == Flag.F for each in self._parts)
        needed, clause = self._needed()
        if all(each.flag == Flag.Md for each in self._parts):
            flag, why = Flag.Md, tr("全部无数据", "All are without data")
        elif running + stopped < needed:
            flag, why = Flag.D, tr("数量不足，均值无效", "That is too few for a valid mean")
        elif not running:
            flag, why = Flag.F, tr("数量足够，但均未运行", "That is enough, but none ran")
        else:
            flag, why = Flag.N, tr("数量足够", "That is enough")
        words = tr(
            f"共 {self._size} 个{self._noun}，其中运行 {running} 个、停运 {stopped} 个，合计 {running + stopped} 个，"
            f"至少需要 {needed} 个。{why}：{flagged(flag)}。",
            f"Of {self._size} {self._noun}, {running} ran and {stopped} were stopped: {running + stopped} count, "
            f"and it takes {needed}. {why}: {flagged(flag)}.",
        )
        return Step(words, clause=clause, mismatch=compared_flags(flag, self._row.flag))

    def _needed(self) -> tuple[int, Calculation | str]:
        record = self._record
        if record.period == Period.DAY:
            return WORKING_HOURS_IN_A_DAY, Calculation.VALID_DAY
        if record.period != Period.MONTH:
            return 1, str(clauses.OURS)
        days = days_needed(self._channel, record.span.start, record.calendar, record.inputs.timeline)
        if not self._is_pollutant:
            return days, str(clauses.OURS)
        plugin = record.settings(self._channel).plugin or ""
        use = record.layouts[-1][1].stack.plugins.get(plugin)
        standard = record.station.config.standards.get(plugin)
        if use and standard and use.month != MonthRule() and "month_days" not in use.options:
            return days, str(standard.document)
        return days, str(clauses.USUAL_MONTH)

    def means(self) -> Iterator[Step]:
        zero = 0.0 if self._row.flag == Flag.F and is_zero_when_stopped(self._declared) else None
        yield self._mean(tr("均值", "Mean"), [each.value for each in self._running], self._row.value, zero)
        if self._corrects:
            values = [each.corrected for each in self._running]
            yield self._mean(tr("折算浓度", "Corrected"), values, self._row.corrected, None)

    def _mean(
        self, what: str, given: Sequence[float | None], stored: float | None, empty: float | None
    ) -> Step:
        if not (values := [each for each in given if each is not None]):
            words = tr(
                f"{what}：没有可平均的值，记为 {number(empty)}。",
                f"{what}: nothing to average, so {number(empty)}.",
            )
            return Step(words, mismatch=compared(what, empty, stored))
        equation = arithmetic.mean(values, self._record.unit(self._channel))
        words = tr(
            f"{what}：{len(values)} 个有值的运行{self._noun}之和 ÷ 个数（不计停运时段为{clauses.OURS}）",
            f"{what}: the sum over the running {self._noun} that have one ÷ their number "
            f"(leaving stops out is {clauses.OURS})",
        )
        return Step(
            words, equation, clause=Calculation.LONG_MEAN, mismatch=compared(what, equation.result, stored)
        )

    def amount(self) -> Iterator[Step]:
        if not self._row.source:
            return
        having = [each for each in self._parts if each.amount is not None]
        sums = {
            source: fsum(amounts)
            for source in Source
            if (amounts := [each.amount or 0 for each in having if each.source == source])
        }
        total = fsum(sums.values()) if sums else None
        kinds = " + ".join(
            f"{source.label} ({sum(each.source == source for each in having)})" for source in sums
        )
        words = tr(
            f"{self._amount_name}：无论均值是否有效，各{self._noun}全部累加。按来源（个数）：{kinds or NOTHING}",
            f"{self._amount_name}: all {self._noun} are added, whether or not the mean is valid. "
            f"By source (how many): {kinds or NOTHING}",
        )
        terms = sums.values() if len(sums) > 1 else [each.amount or 0 for each in having]
        yield Step(
            words,
            None if total is None else Equation(" + ".join(map(operand, terms)), total, self._amount_unit),
            clause=Calculation.TOTAL,
            mismatch=compared(self._amount_name, total, self._row.amount),
        )
        if self._row.source == Source.INCOMPLETE:
            lacking, partial = self._size - len(having), sum(p.source == Source.INCOMPLETE for p in having)
            words = tr(
                f"合计不完整：{lacking} 个{self._noun}没有（或还没有）数值",
                f"The total is incomplete: {self._noun} with no amount, or none yet: {lacking}",
            )
            more = (
                tr(f"，另有 {partial} 个本身不完整", f"; incomplete themselves: {partial}") if partial else ""
            )
            yield Step(words + more + tr("。", "."))
