"""A minute's own figures: its corrected value and its mass, and the whole of one whose hour has no result."""

from collections.abc import Iterator
from dataclasses import replace

from cems_core.explain import arithmetic
from cems_core.explain.comparing import checked, compared_flags, ending_in
from cems_core.explain.emission import usable_oxygen
from cems_core.explain.explanation import Equation, ResultLink, Step, StepTable, TableRow
from cems_core.explain.minute import Minute
from cems_core.explain.period_record import PeriodRecord
from cems_core.explain.wording import clock_time, flagged, operand, quantity
from cems_core.model.flags import Flag
from cems_core.model.flue import FLOW, O2
from cems_core.model.periods import Period
from cems_core.model.results import PeriodResult
from cems_core.model.text import tr


def ended_minutes(record: PeriodRecord, channel: str) -> dict[int, PeriodResult]:
    """The minutes of the record's hour that have a result, by their start."""
    spans = [part for each in record.inputs.extent(Period.MINUTE) if (part := each & record.span)]
    rows = record.minutes(channel) if spans else []
    return {each.start: each for each in rows if any(each.start in span for span in spans)}


def minutes_so_far(record: PeriodRecord, channel: str) -> Iterator[StepTable]:
    """Each leads to its own explanation."""
    lines = tuple(
        TableRow(
            (
                clock_time(record.calendar, start),
                quantity(row.value, record.unit(channel)),
                flagged(row.flag),
            ),
            ResultLink(channel, Period.MINUTE, start),
        )
        for start, row in ended_minutes(record, channel).items()
    )
    if lines:
        yield StepTable((tr("分钟", "Minute"), tr("分钟值", "Value"), tr("标记", "Flag")), lines)


def conversion(record: PeriodRecord, row: PeriodResult) -> list[Step]:
    """From the reading to the minute's value and flag, which are held against `row`."""
    working = Minute(record, row.start).work(row.channel)
    value, flag = quantity(working.value, record.unit(row.channel)), flagged(working.flag)
    why = "" if working.flag == Flag.N else tr(f"原因：{working.why}。", f" Why: {working.why}.")
    outcome = Step(tr(f"分钟值：{value}。", f"The minute's value is {value}."))
    return [
        *checked([*working.steps, outcome], tr("分钟值", "Value"), working.value, row.value),
        Step(
            tr(f"标记：{flag}。", f"Its flag is {flag}.") + why,
            mismatch=compared_flags(working.flag, row.flag),
        ),
    ]


def emission(record: PeriodRecord, row: PeriodResult) -> list[Step]:
    """A pollutant's corrected value and mass in this minute, where it has them."""
    layout = next(layout for span, layout in record.layouts if row.start in span)
    if row.value is None or row.channel not in layout.channels:
        return []
    settings, steps = layout.settings(row.channel), list[Step]()
    if settings.is_corrected and row.corrected is not None:
        oxygen = usable_oxygen(_beside(record, O2.id, row))
        step = None if oxygen is None else arithmetic.corrected(row.value, oxygen, settings)
        found = step or Step(tr("没有可用的含氧量。", "There is no oxygen to correct by."))
        steps += ending_in([found], tr("折算浓度", "Corrected"), row.corrected)
    flow = _beside(record, FLOW.id, row).value
    weighed = settings.channel.is_pollutant and row.amount is not None
    if (
        weighed
        and flow is not None
        and (step := arithmetic.mass(row.value, flow, settings))
        and step.equation
    ):
        rate = step.equation.result
        share = Step(
            tr("这一分钟的排放量：排放速率 ÷ 60", "The minute's mass: the rate ÷ 60"),
            Equation(f"{operand(rate)} ÷ 60", rate / 60, "kg"),
        )
        hourly = replace(step, equation=replace(step.equation, unit="kg/h"))
        steps += ending_in([hourly, share], tr("排放量", "Mass"), row.amount)
    return steps


def _beside(record: PeriodRecord, channel: str, row: PeriodResult) -> PeriodResult:
    return next((each for each in record.minutes(channel) if each.start == row.start), PeriodResult())
