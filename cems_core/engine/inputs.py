"""Everything besides the readings that a stack's results depend on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from cems_core.engine.layout import Layout
from cems_core.model.flags import UNCONTROLLED, Flag, Note
from cems_core.model.periods import ALWAYS, MINUTE, Calendar, Period, Span, union
from cems_core.model.records import Reference
from cems_core.model.settings import StackSettings, Timeline
from cems_core.model.standard import Rules
from cems_core.model.substitution import Substitution


@dataclass(frozen=True)
class Overlay:
    """A flag laid over minutes afterwards. A state covers the stack; D, M or C one channel, or all."""

    span: Span
    flag: Flag
    channel: str | None = None
    note: Note = Note.MARKED
    entry: int | None = None  # the journal entry behind it
    state: str | None = None  # the id of the operating state that a mark names


@dataclass(frozen=True, kw_only=True)
class Inputs:
    calendar: Calendar
    timeline: Timeline
    now: int
    recorded: Span  # from the first raw minute to the end of the last
    first_seen: Mapping[str, int] = field(default_factory=dict)  # each channel's first raw minute
    epoch_ends: Sequence[int] = ()  # of the timeline as it would be if nothing had been recomputed
    overlays: Sequence[Overlay] = ()
    references: Sequence[Reference] = ()
    calibrations: Mapping[str, Sequence[int]] = field(default_factory=dict)  # within the limit, in order
    reported: Span = Span(0, 0)  # from the first hour of an older system to the end of its last
    reported_channels: frozenset[str] = frozenset()
    pruned_to: int = ALWAYS.start  # before it there are no minutes, and the stored results stand
    rules: Callable[[StackSettings, str], Rules] = lambda stack, plugin: Rules()

    def substitution(self, channel: str, hour: int) -> Substitution:
        stack = self.timeline.at(hour)
        plugin = stack.channels[channel].plugin
        return self.rules(stack, plugin).substitution if plugin else Substitution()

    def as_measured(self) -> "Inputs":
        """Without the out-of-control and overdue periods. They must silence no alarm, and bar no verification."""
        return replace(self, overlays=[each for each in self.overlays if not each.note & UNCONTROLLED])

    def within(self, span: Span) -> "Inputs":
        """With only the overlays that touch `span`, which has the same results under both."""
        return replace(self, overlays=[each for each in self.overlays if each.span & span])

    def layouts(self, span: Span = ALWAYS) -> list[tuple[Span, Layout]]:
        """The settings in force over `span`, with the channels that existed under each."""
        return [
            (part, Layout(settings, self._seen_by(epoch.end)))
            for epoch, settings in self.timeline
            if (part := epoch & span)
        ]

    def _seen_by(self, end: int) -> frozenset[str]:
        """A recompute cuts an epoch up. Its early parts still owe the channels whose data began in a later one."""
        end = min((each for each in self.epoch_ends if each >= end), default=end)
        return frozenset(name for name, at in self.first_seen.items() if at < end)

    def layout_of(self, stack: StackSettings) -> Layout:
        """The channels that these settings have, given all the data on record."""
        return Layout(stack, frozenset({*self.first_seen, *self.reported_channels}))

    def present(self, span: Span = ALWAYS) -> set[str]:
        """The channels that the stack really has at any time in `span`: wired, with data, or made from such."""
        laid_out = (name for _, layout in self.layouts(span) for name in layout.channels)
        return {*laid_out, *self.reported_channels.intersection(self.timeline.channels(span))}

    def hourly_layouts(self, span: Span = ALWAYS) -> list[tuple[Span, Layout]]:
        """Like `layouts`, but a change counts from the next hour."""
        return [
            (part, layout)
            for epoch, layout in self.layouts()
            if (part := Span(self._next_hour(epoch.start), self._next_hour(epoch.end)) & span)
        ]

    @property
    def in_service(self) -> Span:
        """The time for which the station answers, whether or not it recorded anything."""
        stack = self.timeline.at(self.now + MINUTE)
        if stack.in_service is None:
            return Span(0, 0)
        end = self.calendar.instant(stack.retired) if stack.retired else ALWAYS.end
        return Span(self.calendar.instant(stack.in_service), end)

    def extent(self, period: Period) -> list[Span]:
        """The minutes or hours that have a result: those that are over, and recorded or in service."""
        first = self.pruned_to if period == Period.MINUTE else ALWAYS.start
        past = Span(first, self.calendar.span(period, self.now).start)
        return union([self.calendar.widen(period, self.recorded) & past, self.in_service & past])

    def _next_hour(self, instant: int) -> int:
        return self.calendar.span(Period.HOUR, instant - 1).end
