"""What a stack's recorded checks mean for its data."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from cems_core.engine.inputs import Inputs, Overlay
from cems_core.model.duties import Duty
from cems_core.model.editions import CLOCKS
from cems_core.model.flags import Flag, Note
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.settings import StackSettings
from cems_core.model.verdicts import Standing
from cems_core.qa.control import GOOD, ClockCheck, completed, out_of_control
from cems_core.records.duty_clocks import Clocks, DutyClock, stack_duties
from cems_core.records.events.quality import CheckOutline, RecordedCheck


@dataclass(frozen=True)
class ControlPeriod:
    """A span in which a channel's minutes count as D. An open one ends with `ALWAYS`."""

    span: Span
    channel: str
    note: Note  # OUT_OF_CONTROL or OVERDUE
    test: str
    entry: int | None = None  # the check that began it


class Control:
    """The clocks of a stack's duties, and the periods in which its data is invalid for want of a good check."""

    def __init__(self, inputs: Inputs, checks: Iterable[CheckOutline | RecordedCheck]) -> None:
        self._inputs = inputs
        self.checks = sorted(self._clock_check(order, each) for order, each in enumerate(checks))
        self.duties = Clocks(inputs, self.checks)

    @property
    def clocks(self) -> list[DutyClock]:
        """One for each duty and each channel of it that has ever existed."""
        return self.duties.all

    @cached_property
    def periods(self) -> list[ControlPeriod]:
        """Those that have begun, and the overdue ones that will unless a check is recorded."""
        found = [each for clock in self.clocks if clock.duty.calibration for each in self._overdue(clock)]
        for test, channel, high in dict.fromkeys((c.test, c.channel, bool(c.high)) for c in self.checks):
            for span, began in out_of_control(map(self._reaching_back, self._deciding(test, channel, high))):
                if span and began.channel == channel:
                    found.append(ControlPeriod(span, channel, Note.OUT_OF_CONTROL, test, began.entry))
        return sorted(found, key=lambda period: period.span)

    @cached_property
    def overlays(self) -> list[Overlay]:
        return [
            Overlay(period.span, Flag.D, channel, period.note, period.entry)
            for period in self.periods
            for channel in self.duties.family(period.channel)
        ]

    @cached_property
    def calibrations(self) -> dict[str, list[int]]:
        """When each channel was calibrated within the technical limit.

        A test that has to be passed has no such limit of its own to fall back on, and is no calibration here.
        """
        clocks = [clock for clock in self.clocks if clock.duty.calibration and not clock.duty.must_pass]
        tests = {clock.duty.test for clock in clocks}
        terms = {clock.channel: clock.terms for clock in clocks if clock.terms}
        found = {}
        for channel in self._inputs.timeline.channels(ALWAYS):
            family = self.duties.family(channel)
            own = [
                c for c in self.checks if c.test in tests and c.channel in family and (c.counts or c.failed)
            ]
            bad = {c.time for c in own if c.standing not in GOOD}
            good = [c for c in own if c.time not in bad and not c.high]
            parts = [
                [c.time for c in good if self.duties.serves(c, channel, term)]
                for term in terms.get(channel, ())
            ]
            if times := completed(parts or [[c.time for c in good]]):
                found[channel] = times
        return found

    def failure(self, clock: DutyClock) -> ClockCheck | None:
        """The last check of a duty that was beyond its limits, and that no good one has made up for."""
        duty, family = clock.duty, self.duties.family(clock.channel)
        good: set[tuple[str, bool | None]] = set()  # the channels and ranges of the later checks
        for check in reversed([c for c in self.checks if c.test == duty.test and c.channel in family]):
            if check.good:
                good.add((check.channel, check.high))
            elif check.failed:
                since = {name for name, high in good if high in (None, bool(check.high))}
                if not self._made_up_for(check, duty, since):
                    return check
        return None

    def _made_up_for(self, failed: ClockCheck, duty: Duty, good: set[str]) -> bool:
        """`good` are the channels that have passed since.

        A test that has to be passed, and not on each term, is of a part that they share: any of them will do.
        """
        if duty.must_pass and not duty.each_term:
            return bool(good)
        if good & {failed.channel, *self.duties.totals(failed.channel)}:
            return True
        terms = self.duties.with_terms(failed.channel)[1:]
        return failed.standing != Standing.OUT_OF_CONTROL and bool(terms) and good.issuperset(terms)

    def _overdue(self, clock: DutyClock) -> Iterator[ControlPeriod]:
        """A term has a period of its own only where it differs from the whole analyzer's."""
        invalidating = self._inputs.timeline.since_edition(clock.duty.calibration_edition)
        late = [(clock.channel, span) for span in clock.late]
        late += [(term.channel, span) for term in clock.terms for span in term.late if span not in clock.late]
        for channel, span in late:
            for part in filter(None, (span & each for each in invalidating)):
                yield ControlPeriod(part, channel, Note.OVERDUE, clock.duty.test)

    def _reaching_back(self, check: ClockCheck) -> ClockCheck:
        """A failure reaches back to no time before the service, nor to a restart since which it or each term has passed."""
        if not (restart := check.restart):
            return check
        passed = {
            c.channel
            for c in self.checks
            if c.test == check.test and restart <= c.time and c < check and c.counts and c.standing in GOOD
        }
        terms = {
            term.channel
            for clock in self.clocks
            if (clock.duty.test, clock.channel) == (check.test, check.channel)
            for term in clock.terms
            if any(check.time in each for each in term.held)
        }
        if passed & {check.channel, *self.duties.totals(check.channel)} or (terms and terms <= passed):
            return replace(check, restart=None)
        return replace(check, restart=min(max(restart, self._inputs.in_service.start), check.time))

    def _deciding(self, test: str, channel: str, high: bool) -> list[ClockCheck]:
        """A good check of a total also clears its terms. A good one of one term or range clears no other."""
        totals = self.duties.totals(channel)
        return [
            check
            for check in self.checks
            if check.test == test
            and (
                (check.channel == channel and bool(check.high) == high)
                or (
                    check.channel in (channel, *totals)
                    and check.standing in GOOD
                    and check.high in (None, high)
                )
            )
        ]

    def _clock_check(self, order: int, check: CheckOutline | RecordedCheck) -> ClockCheck:
        stack = self._inputs.timeline.at(check.time)
        strict = stack.follows(CLOCKS)
        return ClockCheck(
            check.time,
            order,
            check.channel,
            check.test,
            check.standing,
            check.id,
            counts=check.counts,
            within_limits=check.within_limits,
            high=self._on_high_range(stack, check) if strict else None,
            strict=strict,
            restart=check.restart,
        )

    def _on_high_range(self, stack: StackSettings, check: CheckOutline | RecordedCheck) -> bool | None:
        """Whether a calibration's full scale is nearer the high range's. None for an analyzer with one range."""
        if not (own := stack.channels.get(check.channel)):
            return None
        names = (own.id, *(term.channel for term in own.channel.terms))
        if not any(_ranges(stack, name) for name in names):
            return None
        if not any(
            duty.calibration and duty.test == check.test for duty in stack_duties(self._inputs, stack)
        ):
            return None
        ranges, factor = _ranges(stack, own.id), own.channel.factor_from(check.unit, own.expressed_as)
        return bool(ranges and factor and (check.full_scale or 0) * factor / own.factor > sum(ranges) / 2)


def _ranges(stack: StackSettings, channel: str) -> tuple[float, float] | None:
    own = stack.channels.get(channel)
    return (own.full_scale, own.high_full_scale) if own and own.full_scale and own.high_full_scale else None
