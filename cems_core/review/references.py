"""Reference-method results above a limit. Their hours keep the fault's flag, so no list of exceedances has them."""

from collections.abc import Iterator
from dataclasses import replace

from cems_core.engine.inputs import Overlay
from cems_core.engine.pipeline import hour_results
from cems_core.model.flags import Flag, Source
from cems_core.model.flue import FLOW
from cems_core.model.limits import Limit, Quantity
from cems_core.model.periods import Span
from cems_core.model.records import Reference
from cems_core.model.results import PeriodResult, results_in
from cems_core.model.rounding import decimals_beside, printed
from cems_core.model.text import Text, joined
from cems_core.records.events.results import ReferenceResult
from cems_core.review.findings import ReviewFinding, Topic
from cems_core.review.quarter import Quarter


def references_over_limits(quarter: Quarter) -> Iterator[ReviewFinding]:
    """Each is judged, whether it stands in for any hour or not, and even once it is withdrawn."""
    for event in quarter.record.events(ReferenceResult):
        if span := event.span & quarter.span:
            hours = _as_if_used(quarter, event, span)
            for channel in event.values:
                own = [each for each in hours if each.channel == channel]
                if figures := list(_above(quarter, span, channel, event.values[channel], own)):
                    yield _finding(quarter, event, span, channel, joined(figures, "；", "; "))


def _as_if_used(quarter: Quarter, event: ReferenceResult, span: Span) -> list[PeriodResult]:
    """The engine corrects and weighs it, as if the analyzer had failed. With no flow at all, it weighs nothing."""
    record = quarter.record
    if span.start < record.pruned_to:
        hours = quarter.hours
    else:
        faults = [Overlay(span, Flag.D, channel) for channel in event.values]
        alone = Reference(event.span, {FLOW.id: 0.0, **event.values})
        inputs = replace(quarter.inputs, overlays=faults, references=[alone])
        hours = hour_results(record.raw_minutes(span), span, inputs)
    used = results_in(hours.filter(source=Source.MANUAL.value))
    return [each for each in used if each.start in span]


def _above(
    quarter: Quarter, span: Span, channel: str, given: float, hours: list[PeriodResult]
) -> Iterator[Text]:
    """Where the engine could not use it, as in a stop, it is judged as it was entered."""
    worst: dict[Limit, float] = {}
    for part, stack in quarter.inputs.timeline.during(span):
        for limit in stack.channels[channel].limits if channel in stack.channels else ():
            values = [limit.quantity.of(each) for each in hours if each.start in part]
            if not hours and limit.quantity == Quantity.CONCENTRATION:
                values = [given]
            if limit.note and (over := [v for v in values if v is not None and limit.is_exceeded_by(v)]):
                worst[limit] = max(*over, worst.get(limit, 0.0))
    for limit, value in worst.items():
        declared = quarter.inputs.timeline.channels(span)[channel].channel
        decimals, unit = (
            (3, "kg/h") if limit.quantity == Quantity.RATE else (declared.decimals, declared.unit.symbol)
        )
        figure, bound = (
            f"{printed(value, decimals_beside(limit.bound, value, decimals))} {unit}",
            f"{limit.bound:.12g}",
        )
        yield Text(f"{figure}，超过{limit.label.zh} {bound}", f"{figure}, above {limit.label.en} of {bound}")


def _finding(
    quarter: Quarter, event: ReferenceResult, span: Span, channel: str, figures: Text
) -> ReviewFinding:
    when, name, gone = quarter.when(span), quarter.names([channel]), event.withdrawn
    return ReviewFinding(
        Topic.REPLACED if gone else Topic.EXCEEDANCE,
        Text(
            f"{when.zh}，第 {event.id} 号参比结果的{name.zh}为 {figures.zh}。"
            + (f"{gone.who} 已将其撤销（“{gone.reason}”）。" if gone else ""),
            f"{when.en}: reference result {event.id} puts {name.en} at {figures.en}."
            + (f' {gone.who} withdrew it ("{gone.reason}").' if gone else ""),
        ),
        span=span,
        channels=(channel,),
        entry=(gone or event).id,
        remedies=(quarter.explain(channel, span.start, span),),
    )
