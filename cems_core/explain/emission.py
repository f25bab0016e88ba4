"""From an hour's means to its flow, corrected value and mass."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from cems_core import formulas
from cems_core.engine.hours import TOO_MANY
from cems_core.explain import arithmetic, clauses
from cems_core.explain.comparing import checked, compared_flags, ending_in, outcome
from cems_core.explain.explanation import Equation, Item, Step, StepTable, TableRow
from cems_core.explain.hour import HourWorking
from cems_core.explain.period_record import FLOW_INPUTS, PeriodRecord
from cems_core.explain.wording import flagged, number, operand, quantity
from cems_core.model.clauses import Calculation
from cems_core.model.flags import ABNORMAL, RUNNING, Flag, Source
from cems_core.model.flue import FLOW, O2, VELOCITY
from cems_core.model.results import PeriodResult
from cems_core.model.rounding import settled
from cems_core.model.text import tr


def inputs_listing(record: PeriodRecord, channels: Iterable[str]) -> StepTable:
    lines = []
    for name in channels:
        row = record.measured(name)
        cells = (record.label(name), quantity(row.value, record.unit(name)), flagged(row.flag))
        lines.append(TableRow(cells, record.link(name) if name in record.layout.channels else None))
    return StepTable((tr("输入", "Input"), tr("小时均值", "Hour's mean"), tr("标记", "Flag")), tuple(lines))


def flow(hour: HourWorking) -> list[Item]:
    """`hour` is that of the flow."""
    record, items = hour.record, list[Item]()
    if hour.from_inputs_means:
        steps = arithmetic.flow(record.layout.stack, [record.measured(name).value for name in FLOW_INPUTS])
        if steps:
            value = outcome(steps)
        else:
            value = 0.0 if hour.row.flag == Flag.F else None
            words = tr(
                f"输入不全或不合理，流量记为 {number(value)}。", f"The inputs give no flow: {number(value)}."
            )
            steps = [Step(words)]
        items = [inputs_listing(record, FLOW_INPUTS), _flow_flag(hour, value)]
    else:
        value, steps = hour.mean()
    if value and hour.stopped:
        steps = [*steps, arithmetic.running_share(value, hour.stopped, "m³/h")]
        value = outcome(steps)
    return [*items, *checked(steps, record.label(FLOW.id), value, hour.row.value)]


def _flow_flag(hour: HourWorking, value: float | None) -> Step:
    flags = [hour.record.measured(name).flag for name in FLOW_INPUTS]
    laid = Counter(max(found)[0] for minute in hour.minutes if (found := minute.laid(FLOW.id)))
    marked = [flag for flag, count in laid.items() if count > TOO_MANY]
    flag = max(hour.record.measured(VELOCITY.id).flag, *ABNORMAL.intersection(flags), *marked, Flag.N)
    flag = Flag.D if flag in RUNNING and value is None else flag
    words = tr(
        f"流量取流速的标记，或更高的异常标记（来自其他输入，或超过 {TOO_MANY} 分钟的人工标记）：{flagged(flag)}。",
        f"The flow takes the velocity's flag, or a higher abnormal one from another input "
        f"or from a mark of over {TOO_MANY} minutes: {flagged(flag)}.",
    )
    return Step(words, clause=str(clauses.OURS), mismatch=compared_flags(flag, hour.row.flag))


def volume(hour: HourWorking) -> list[Step]:
    if hour.row.abnormal or hour.row.value is None:
        step = Step(
            tr("流量异常，本小时不计烟气排放量。", "The flow is abnormal, so the hour has no volume.")
        )
    else:
        equation = Equation(f"{operand(hour.row.value)} × 1", hour.row.value, "m³")
        step = Step(tr("烟气排放量：流量 × 1 小时", "Volume: flow × 1 hour"), equation)
    return ending_in([step], tr("烟气排放量", "Volume"), hour.row.amount)


def corrected(hour: HourWorking) -> list[Item]:
    row, o2, what = hour.row, hour.record.measured(O2.id), tr("折算浓度", "Corrected")
    if row.flag == Flag.F or row.value is None:
        words = tr(
            "停运或无浓度的小时不折算。", "An hour that is stopped, or has no value, is not corrected."
        )
        return [*ending_in([Step(words)], what, row.corrected)]
    if not hour.settings.is_corrected:
        words = tr(
            "未设基准含氧量，折算值即实测值。", "No reference oxygen is set, so it is the measured value."
        )
        return [*checked([Step(words)], what, row.value if row.running else row.corrected, row.corrected)]
    if (oxygen := usable_oxygen(o2)) is None:
        words = tr(
            "含氧量异常或不低于 21 %，无法折算。",
            "Oxygen is abnormal, or 21 % or more, so there is no corrected value.",
        )
        steps = [Step(words, clause=str(clauses.OURS))]
    elif hour.by_minutes:
        steps = _mean_corrected(hour)
    else:
        steps = [arithmetic.corrected(row.value, oxygen, hour.settings)]
    return [inputs_listing(hour.record, [O2.id]), *ending_in(steps, what, row.corrected)]


def usable_oxygen(o2: PeriodResult, given: float | None = None) -> float | None:
    """A reference method's oxygen comes before the analyzer's. That of air corrects nothing."""
    value = o2.value if given is None and o2.running else given
    return value if value is not None and settled(value) < formulas.AIR_O2 else None


def _running_with(hour: HourWorking, other: str) -> Iterator[tuple[float, PeriodResult]]:
    for own, beside in zip(hour.workings, hour.record.minutes(other), strict=False):
        if own.flag in RUNNING and own.value is not None:
            yield own.value, beside


def _of_minutes(hour: HourWorking, minutes: Sequence[tuple[int, Step]], unit: str) -> list[Step]:
    """The first minute in full, and the mean of them all."""
    start, first = minutes[0]
    words = tr(
        f"本排放口按分钟计算后取平均：{len(minutes)} 个分钟结果之和 ÷ 分钟数",
        f"This stack averages its minutes' own results: the sum of {len(minutes)} ÷ their number",
    )
    equation = arithmetic.mean([arithmetic.result_of(step) for _, step in minutes], unit)
    example = replace(first, words=f"[{hour.time(start)}] {first.words}")
    return [example, Step(words, equation, clause='hour_method = "minutes"')]


def _mean_corrected(hour: HourWorking) -> list[Step]:
    minutes = [
        (o2.start, arithmetic.corrected(value, oxygen, hour.settings))
        for value, o2 in _running_with(hour, O2.id)
        if (oxygen := usable_oxygen(o2)) is not None
    ]
    if not minutes:
        return [Step(tr("没有可折算的分钟。", "No running minute has a corrected value."))]
    return _of_minutes(hour, minutes, hour.unit)


def mass(hour: HourWorking, stored: PeriodResult) -> list[Step]:
    steps = _mass(hour)
    measured = stored.source in (Source.MEASURED, None)
    if not measured and outcome(steps) is None:
        return steps
    return ending_in(steps, tr("排放量", "Mass"), stored.amount if measured else hour.row.amount)


def _mass(hour: HourWorking) -> list[Step]:
    row, gas, links = hour.row, hour.record.measured(FLOW.id), (hour.record.link(FLOW.id),)
    if not hour.record.layout.has_flow:
        return [Step(tr("本排放口没有流量，因此没有排放量。", "The stack has no flow, and so no mass."))]
    if row.abnormal or gas.abnormal or row.value is None or gas.value is None:
        words = tr(
            f"浓度为 {flagged(row.flag)}，流量为 {flagged(gas.flag)}。两者均无异常才有实测排放量，故本小时没有。",
            f"The concentration is {flagged(row.flag)} and the flow is {flagged(gas.flag)}. "
            "A mass is measured only when neither is abnormal, so this hour has no measured mass.",
        )
        return [Step(words, clause=Calculation.SUBSTITUTION, links=links)]
    if hour.by_minutes and (steps := _mean_mass(hour)):
        return steps
    if step := arithmetic.mass(row.value, gas.value, hour.settings):
        return [replace(step, links=links)]
    return [Step(tr("该单位无法换算为质量。", "Its unit cannot be turned into a mass."))]


def _mean_mass(hour: HourWorking) -> list[Step]:
    minutes = [
        (gas.start, replace(step, equation=replace(step.equation, unit="kg/h")))
        for value, gas in _running_with(hour, FLOW.id)
        if not gas.abnormal and gas.value is not None
        if (step := arithmetic.mass(value, gas.value, hour.settings)) and step.equation
    ]
    if not minutes:
        return []
    steps = _of_minutes(hour, minutes, "kg/h")
    return [*steps, arithmetic.running_share(arithmetic.result_of(steps[-1]), hour.stopped, "kg")]
