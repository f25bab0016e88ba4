"""When each of a stack's duties fell due, and when it next will."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cems_core.engine.inputs import Inputs
from cems_core.model.duties import Duty
from cems_core.model.editions import CLOCKS, EARLIER_CHECK, EVERY_PART, FLUE_CONTROL
from cems_core.model.periods import ALWAYS, Span, union
from cems_core.model.settings import StackSettings
from cems_core.qa.control import ClockCheck, clock_starts, overdue
from cems_core.qa.duties import covers_terms, duties_of


@dataclass(frozen=True)
class DutyClock:
    duty: Duty  # as it last stood
    channel: str
    last: ClockCheck | None  # that restarted it
    due: int | None  # None until the clock has started, and once the duty has lapsed
    late: Sequence[Span]
    held: Sequence[Span]  # when the settings asked for it
    terms: Sequence["DutyClock"] = ()  # where each needs a check of its own

    @property
    def parts(self) -> list["DutyClock"]:
        """The terms that need a check of their own today."""
        return [term for term in self.terms if term.held[-1].end == ALWAYS.end]

    @property
    def urgency(self) -> tuple[int, int]:
        """Of two that fall due together, the one that has gone longer without a check comes first."""
        return self.due or ALWAYS.end, self._checked

    @property
    def waiting(self) -> list[str]:
        """The terms to check next, if another was checked later. After an upgrade the whole may fall due first."""
        first = min((term.urgency for term in self.parts), default=None)
        return [
            term.channel for term in self.parts if term.urgency == first and term._checked < self._checked
        ]

    @property
    def _checked(self) -> int:
        return self.last.time if self.last else ALWAYS.start

    @property
    def soonest(self) -> "DutyClock":
        """Whichever falls due first, of the whole analyzer and its terms."""
        return min((self, *self.terms), key=lambda each: each.urgency)


class Clocks:
    """The clocks of a stack's duties. `checks` are in order of time."""

    def __init__(self, inputs: Inputs, checks: Sequence[ClockCheck]) -> None:
        self._inputs, self._checks = inputs, checks
        self._layouts = inputs.layouts()
        self._channels = inputs.timeline.channels(ALWAYS)
        self._duties = {id(stack): stack_duties(inputs, stack) for _, stack in inputs.timeline}

    @cached_property
    def all(self) -> list[DutyClock]:
        """One for each duty and each channel of it that has ever existed."""
        return [self._clock(duty, channel, held) for duty, channel, held in self._held]

    @cached_property
    def high_ranges(self) -> list[DutyClock]:
        """One for each calibration of each channel that has two ranges today."""
        found = []
        for duty, channel, held in self._held:
            for name in self.with_terms(channel) if duty.calibration else ():
                spans = self._while(held, _has_two_ranges(name))
                if spans and spans[-1].end == ALWAYS.end:
                    done = [check for check in self._done(duty, channel, name) if check.high]
                    found.append(
                        replace(self._run(duty, channel, done, spans, self._first(spans)), channel=name)
                    )
        return found

    def family(self, channel: str) -> list[str]:
        """The channel, its terms, and the totals that it is a term of: one analyzer gives them all."""
        return [*self.with_terms(channel), *self.totals(channel)]

    def with_terms(self, channel: str) -> list[str]:
        terms = self._channels[channel].channel.terms if channel in self._channels else ()
        return [name for name in (channel, *(term.channel for term in terms)) if name in self._channels]

    def totals(self, channel: str) -> list[str]:
        return [
            name
            for name, each in self._channels.items()
            if any(term.channel == channel for term in each.channel.terms)
        ]

    def serves(self, check: ClockCheck, total: str, term: DutyClock) -> bool:
        """Whether a check of some part of `total` did for `term`. Any did while that needed none of its own."""
        if check.channel in (total, term.channel):
            return True
        return not (check.strict if term.duty.each_term else any(check.time in each for each in term.held))

    @cached_property
    def _held(self) -> list[tuple[Duty, str, list[Span]]]:
        """Each duty of each channel as it last stood, with the spans in which the settings asked for it."""
        latest: dict[tuple[str, str], Duty] = {}
        held: dict[tuple[str, str], list[Span]] = {}
        for span, layout in self._layouts:
            for duty in self._duties[id(layout.stack)]:
                for channel in (name for name in duty.channels if name in layout.channels):
                    latest[duty.test, channel] = duty
                    held.setdefault((duty.test, channel), []).append(span)
        return [(duty, channel, union(held[test, channel])) for (test, channel), duty in latest.items()]

    def _clock(self, duty: Duty, channel: str, held: Sequence[Span]) -> DutyClock:
        done = [check for check in self._done(duty, channel) if not check.high]
        first = self._first(held)
        if first is None and done:
            first = done[0].time
        anew = self._upgrades(duty.calibration_edition)
        if held[0].start in self._upgrades(FLUE_CONTROL.edition):
            anew.append(held[0].start)
        terms = []
        for term in self.with_terms(channel)[1:]:
            if duty.each_term and (spans := self._while(held, _is_measured(term))):
                own = [check for check in done if check.channel in (channel, term) or not check.strict]
            elif covers_terms(duty) and (spans := self._while_calibrated(held, channel, term)):
                own = [check for check in done if check.channel in (channel, term)]
            else:
                continue
            starts = [*self._upgrades((CLOCKS if duty.each_term else EVERY_PART).edition), spans[0].start]
            terms.append(replace(self._run(duty, channel, own, spans, first, starts), channel=term))
        return replace(self._run(duty, channel, done, held, first, anew), terms=terms)

    def _done(self, duty: Duty, channel: str, term: str | None = None) -> list[ClockCheck]:
        """The checks that restart a clock of `channel`; with `term`, only those that bear on that."""
        names = self.family(term or channel)
        return [c for c in self._checks if c.test == duty.test and c.channel in names and c.restarts(duty)]

    def _first(self, held: Sequence[Span]) -> int | None:
        service = self._inputs.in_service
        return max(service.start, held[0].start) if service else None

    def _run(
        self,
        duty: Duty,
        channel: str,
        done: Sequence[ClockCheck],
        held: Sequence[Span],
        first: int | None,
        anew: Iterable[int] = (),
    ) -> DutyClock:
        """A check is late only in `held`. A clock that is running also starts at the times in `anew`."""
        times = [*(check.time for check in done), *(anew if first is not None else ())]
        starts = clock_starts(times, self._bound_by(done, first))
        due_after = self._due_after(duty.test, channel)
        service = self._inputs.in_service or ALWAYS
        late = union(span & each & service for span in overdue(starts, due_after) for each in held)
        due = due_after(starts[-1]) if starts and held[-1].end == ALWAYS.end else None
        if due and first:
            due = max(due, first)
        return DutyClock(duty, channel, done[-1] if done else None, due, late, held)

    def _bound_by(self, done: Sequence[ClockCheck], first: int | None) -> int | None:
        """When a clock starts: at the last check before `first`, if there was one."""
        if first is None or not self._inputs.timeline.at(first).follows(EARLIER_CHECK):
            return first
        return max((check.time for check in done if check.time <= first), default=first)

    def _upgrades(self, edition: int) -> list[int]:
        """When the stack took up this edition of the rules, having had an earlier one."""
        return [
            span.start for span in self._inputs.timeline.since_edition(edition) if span.start > ALWAYS.start
        ]

    def _while(self, held: Sequence[Span], holds: Callable[[StackSettings], bool]) -> list[Span]:
        epochs = (span for span, stack in self._inputs.timeline if stack.follows(CLOCKS) and holds(stack))
        return union(span & each for span in epochs for each in held)

    def _while_calibrated(self, held: Sequence[Span], total: str, term: str) -> list[Span]:
        epochs = (
            span
            for span, layout in self._layouts
            if layout.stack.follows(EVERY_PART)
            and total in layout.channels
            and term in layout.calibrated_terms(total)
        )
        return union(span & each for span in epochs for each in held)

    def _due_after(self, test: str, channel: str) -> Callable[[int], int | None]:
        """A check is good for the period that was in force when it was done."""
        periods = {
            key: [each.every for each in duties if each.test == test and channel in each.channels]
            for key, duties in self._duties.items()
        }

        def due(instant: int) -> int | None:
            then = periods[id(self._inputs.timeline.at(instant))]
            return min((every.after(instant, self._inputs.calendar) for every in then), default=None)

        return due


def stack_duties(inputs: Inputs, stack: StackSettings) -> list[Duty]:
    return duties_of(stack, (inputs.rules(stack, plugin) for plugin in stack.plugins))


def _has_two_ranges(name: str) -> Callable[[StackSettings], bool]:
    return lambda stack: name in stack.channels and bool(stack.channels[name].high_full_scale)


def _is_measured(name: str) -> Callable[[StackSettings], bool]:
    return lambda stack: name in stack.channels and stack.channels[name].constant is None
