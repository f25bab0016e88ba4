"""Running every search of the self-inspection over a quarter."""

from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.model.flags import UNCONTROLLED
from cems_core.model.frames import START
from cems_core.model.periods import Period
from cems_core.model.text import Text
from cems_core.review.findings import Topic
from cems_core.review.hints.analyzers import analyzer_settings
from cems_core.review.hints.dilution import dilutions
from cems_core.review.hints.hint import CAUSES, Hint, Unexamined
from cems_core.review.hints.history import InspectedQuarter
from cems_core.review.hints.over_range import over_range
from cems_core.review.quarter import Quarter, has_note

_NO_DATA = Text("本季度没有数据。", "The quarter has no data.")


@dataclass(frozen=True)
class InspectionResult:
    hints: list[Hint]  # by time
    unexamined: list[Unexamined]


def inspect_quarter(quarter: Quarter) -> InspectionResult:
    """The quarter's hints, and what could not be examined."""
    # These need NumPy, which a running station should not have to hold in memory.
    from cems_core.review.hints.flat import flat_signals
    from cems_core.review.hints.peaks import hidden_peaks
    from cems_core.review.hints.steps import steps

    if quarter.hours.is_empty():
        return InspectionResult([], [Unexamined(topic, _NO_DATA) for topic in CAUSES])
    history = InspectedQuarter(quarter)
    air = list(dilutions(history))
    diluted = [span for each in air if isinstance(each, Hint) for span in each.stretches]
    whole_hours = [quarter.calendar.widen(Period.HOUR, each) for each in diluted]
    found = [*flat_signals(history, whole_hours), *hidden_peaks(history), *air, *steps(history)]
    found += over_range(history)
    found += analyzer_settings(quarter)
    found += _uncontrolled(quarter)
    return InspectionResult(
        sorted((each for each in found if isinstance(each, Hint)), key=lambda each: each.stretches[0]),
        [each for each in found if isinstance(each, Unexamined)],
    )


def _uncontrolled(quarter: Quarter) -> Iterator[Unexamined]:
    """Such periods can be long, and their hours are invalid, so a search of valid hours passes over them."""
    if (hours := quarter.hours.filter(has_note(UNCONTROLLED))).is_empty():
        return
    names, count = quarter.names(hours["channel"].unique(maintain_order=True)), hours[START].n_unique()
    text = Text(
        f"{names.zh}有 {count} 个小时失控或超期未校准，数据无效。",
        f"{names.en}: {count} h are invalid, as out of control or overdue.",
    )
    yield from (Unexamined(topic, text) for topic in (Topic.FLAT, Topic.OVER_RANGE, Topic.DILUTION))
