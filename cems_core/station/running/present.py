"""A stack's present values, as the record will have them: with its marks and control periods laid over."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import polars as pl

from cems_core.acquire.minutes import Sample
from cems_core.engine.inputs import Inputs, Overlay
from cems_core.engine.pipeline import minute_results
from cems_core.engine.samples import to_minutes
from cems_core.model.flags import RUNNING, STATES, Flag, Note
from cems_core.model.frames import RESULTS, SAMPLES, START, STATE
from cems_core.model.periods import ALWAYS, Period, Span
from cems_core.model.rounding import exceeds
from cems_core.model.settings import ChannelSettings, StackSettings, Timeline

if TYPE_CHECKING:
    from cems_core.station.running.service import Service


@dataclass(frozen=True)
class Value:
    """Dry, at standard conditions, in the reporting unit."""

    settings: ChannelSettings
    flag: Flag = Flag.Md
    notes: Note = Note(0)
    measured: float | None = None
    corrected: float | None = None

    @property
    def valid(self) -> bool:
        return self.flag in RUNNING and self.measured is not None

    @property
    def judged(self) -> float | None:
        """What is compared with the limit."""
        return self.measured if self.corrected is None else self.corrected

    @property
    def over(self) -> bool:
        return self._above(self.settings.limit)

    @property
    def warned(self) -> bool:
        return self._above(self.settings.warn)

    def _above(self, level: float | None) -> bool:
        return self.valid and level is not None and self.judged is not None and exceeds(self.judged, level)


def values_in(rows: pl.DataFrame, stack: StackSettings) -> dict[str, Value]:
    """Every channel of the stack, from one period's results."""
    found = {name: Value(settings) for name, settings in stack.channels.items()}
    for row in rows.iter_rows(named=True):
        if settings := stack.channels.get(row["channel"]):
            corrected = row["corrected"] if settings.is_corrected else None
            notes = Note(row["notes"] or 0)
            found[settings.id] = Value(settings, Flag(row["flag"]), notes, row["value"], corrected)
    return found


def trend_in(rows: pl.DataFrame, settings: ChannelSettings, starts: Sequence[int]) -> list[float | None]:
    """One for each of `starts`; None where there is no valid value."""
    column = "corrected" if settings.is_corrected else "value"
    own = rows.filter(channel=settings.id).select(START, "flag", column).iter_rows()
    valid = {start: value for start, flag, value in own if flag in RUNNING}
    return [valid.get(start) for start in starts]


def present(
    service: "Service", stack: StackSettings, overlays: Sequence[Overlay]
) -> tuple[Flag | None, dict[str, Value]]:
    """The source's state, if it is known, and the newest samples under the overlays that are in force."""
    newest = _newest(service, stack)
    marked = max((each.flag for each in overlays if each.flag in STATES), default=None)
    state = (marked or _state(service, stack, newest)) if newest else None
    return state, values_in(converted(service, stack, overlays), stack)


def converted(service: "Service", stack: StackSettings, overlays: Sequence[Overlay]) -> pl.DataFrame:
    """The newest samples, as the results of a whole minute."""
    if not (newest := _newest(service, stack)):
        return RESULTS.to_frame()
    calendar = service.station.calendar
    minute = calendar.span(Period.MINUTE, service.station.now())
    inputs = Inputs(
        calendar=calendar,
        timeline=Timeline([(ALWAYS, stack)]),
        now=minute.end,
        recorded=minute,
        overlays=[replace(each, span=minute) for each in overlays],
    )
    return minute_results(_as_minute(newest, minute), minute, inputs)


def _newest(service: "Service", stack: StackSettings) -> list[Sample]:
    newest = list(service.acquisition.latest(stack.id))
    if stack.state_from:
        newest += [each for each in service.acquisition.latest(stack.state_from) if each[1] == STATE]
    return newest


def _as_minute(samples: Sequence[Sample], minute: Span) -> pl.DataFrame:
    frame = pl.DataFrame(samples, schema=SAMPLES, orient="row")
    return to_minutes(frame.with_columns(at_ms=pl.lit(minute.start * 1000)), fewest=1)


def _state(service: "Service", stack: StackSettings, samples: Sequence[Sample]) -> Flag | None:
    """A source with no state signal counts as running."""
    if not service.station.config.wiring[stack.state_from or stack.id].state:
        return Flag.N
    return next((Flag(flag) for _, channel, _, flag in samples if channel == STATE and flag), None)
