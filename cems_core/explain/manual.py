"""An hour in which a reference method's result stands in for the instrument's."""

from collections.abc import Iterator

from cems_core.explain import arithmetic
from cems_core.explain.comparing import checked, ending_in
from cems_core.explain.emission import usable_oxygen
from cems_core.explain.explanation import Item, Step, StepTable, TableRow
from cems_core.explain.hour import HourWorking
from cems_core.explain.period_record import PeriodRecord
from cems_core.explain.wording import between, flagged, quantity, signed
from cems_core.model.clauses import Calculation
from cems_core.model.flags import Source
from cems_core.model.flue import FLOW, O2
from cems_core.model.records import Reference
from cems_core.model.results import PeriodResult
from cems_core.model.text import tr


def manual(hour: HourWorking, stored: PeriodResult) -> Iterator[Item]:
    record = hour.record
    reference = _covering(record, hour.channel if stored.abnormal else FLOW.id)
    if not reference or not (entry := record.entry(reference.id)):
        words = tr(
            "日志中找不到所用的参比方法监测结果。", "The reference result that it uses is not in the log."
        )
        yield Step(words, mismatch=words)
        return
    values = reference.values
    who, when = signed(record.calendar, entry), between(record.calendar, reference.span)
    yield Step(
        tr(
            f"{when} 有参比方法监测结果（{who}）：{reference.reason}",
            f"A reference-method result covers {when} ({who}): {reference.reason}",
        ),
        clause=Calculation.REFERENCE_METHOD,
    )
    lines = (
        TableRow((record.label(name), quantity(value, record.unit(name)))) for name, value in values.items()
    )
    yield StepTable((tr("项目", "Quantity"), tr("监测结果", "Result")), tuple(lines))
    if stored.abnormal:
        yield from _value(hour, stored, values[hour.channel])
    if hour.settings.channel.is_pollutant:
        yield from _corrected(hour, stored) if stored.abnormal else ()
        yield from _mass(hour, stored)


def _covering(record: PeriodRecord, channel: str) -> Reference | None:
    """A later result covers an earlier one."""
    latest_first = reversed(record.inputs.references)
    return next((each for each in latest_first if each.span & record.span and channel in each.values), None)


def _value(hour: HourWorking, stored: PeriodResult, given: float) -> list[Step]:
    words = tr(
        f"本小时的值取 {quantity(given, hour.unit)}，标记仍为 {flagged(stored.flag)}。",
        f"The hour's value becomes {quantity(given, hour.unit)}. Its flag stays {flagged(stored.flag)}.",
    )
    steps = [Step(words)]
    if hour.channel == FLOW.id and hour.stopped:
        steps.append(arithmetic.running_share(given, hour.stopped, hour.unit))
        given = arithmetic.result_of(steps[-1])
    return checked(steps, tr("替代值", "Manual value"), given, stored.value)


def _corrected(hour: HourWorking, stored: PeriodResult) -> list[Step]:
    if not hour.settings.is_corrected or stored.value is None:
        return []
    given = _covering(hour.record, O2.id)
    oxygen = usable_oxygen(hour.record.measured(O2.id), given.values[O2.id] if given else None)
    if oxygen is None:
        steps = [
            Step(tr("没有可用的含氧量，无法折算。", "There is no usable oxygen, and so no corrected value."))
        ]
    else:
        steps = [arithmetic.corrected(stored.value, oxygen, hour.settings)]
    return ending_in(steps, tr("折算浓度", "Corrected"), stored.corrected)


def _mass(hour: HourWorking, stored: PeriodResult) -> list[Step]:
    gas = hour.record.computed(FLOW.id)
    if not gas or gas.value is None or stored.value is None:
        return []
    flow, source = quantity(gas.value, "m³/h"), (gas.source or Source.MEASURED).label
    words = tr(
        f"所用流量为 {flow}（{source}）。计算捕集率时本小时仍为无效。",
        f"The flow used is {flow} ({source}). The hour stays invalid for the capture rate.",
    )
    steps = [Step(words, links=(hour.record.link(FLOW.id),))]
    steps += filter(None, [arithmetic.mass(stored.value, gas.value, hour.settings)])
    return ending_in(steps, tr("排放量", "Mass"), stored.amount)
