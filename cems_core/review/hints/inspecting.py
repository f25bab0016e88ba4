"""Running every search of the self-inspection over a quarter."""

from dataclasses import dataclass

from cems_core.model.periods import Period
from cems_core.model.text import Text
from cems_core.review.hints.dilution import dilutions
from cems_core.review.hints.flat import flat_signals
from cems_core.review.hints.hint import CAUSES, Hint, Unexamined
from cems_core.review.hints.history import History
from cems_core.review.hints.peaks import hidden_peaks
from cems_core.review.hints.steps import steps
from cems_core.review.quarter import Quarter

_NO_DATA = Text("本季度没有数据。", "The quarter has no data.")


@dataclass(frozen=True)
class Inspection:
    hints: list[Hint]  # by time
    unexamined: list[Unexamined]


def inspect_quarter(quarter: Quarter) -> Inspection:
    """The quarter's hints, and what could not be examined."""
    if quarter.hours.is_empty():
        return Inspection([], [Unexamined(topic, _NO_DATA) for topic in CAUSES])
    history = History(quarter)
    air = list(dilutions(history))
    diluted = [span for each in air if isinstance(each, Hint) for span in each.stretches]
    whole_hours = [quarter.calendar.widen(Period.HOUR, each) for each in diluted]
    found = [*flat_signals(history, whole_hours), *hidden_peaks(history), *air, *steps(history)]
    return Inspection(
        sorted((each for each in found if isinstance(each, Hint)), key=lambda each: each.stretches[0]),
        [each for each in found if isinstance(each, Unexamined)],
    )
