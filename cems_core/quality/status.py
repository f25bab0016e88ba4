"""What is due, overdue and out of control."""

from dataclasses import dataclass, replace

from cems_core.model.duties import Duty
from cems_core.model.flags import Note
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.text import Text, joined
from cems_core.model.verdicts import Standing
from cems_core.qa.control import ClockCheck
from cems_core.qa.drift import Drift
from cems_core.qa.duties import duties_of
from cems_core.quality.campaigns import obligations
from cems_core.quality.follow_ups import FollowUp, follow_ups
from cems_core.quality.judging import find_test
from cems_core.quality.upkeep.schedule import due, notice
from cems_core.records.control_periods import ControlPeriod
from cems_core.records.duty_clocks import DutyClock
from cems_core.station.station import Station


class State(LabelledStr):
    OK = "ok", "正常", "ok"
    DUE_SOON = "due_soon", "即将到期", "due soon"
    OVERDUE = "overdue", "已超期", "overdue"
    NEVER = "never", "从未校准", "never calibrated"
    FAILED = "failed", "不合格", "FAILED"


URGENT_FIRST = (State.OVERDUE, State.FAILED, State.DUE_SOON, State.NEVER, State.OK)


@dataclass(frozen=True)
class PartStatus:
    """A term of a sum that needs a check of its own."""

    channel: str
    label: Text
    last: int | None
    due: int | None


@dataclass(frozen=True)
class DutyStatus:
    duty: Duty
    channel: str
    label: Text  # of the test
    last: int | None  # the check that restarted the clock, or a failure that still stands
    standing: Standing | None  # of that check
    due: int | None
    timing: State  # by the clock alone
    to_test: str  # the channel on which to record the next check, which for a sum may be a term
    failure: ClockCheck | None = None  # that no good check has followed
    waiting: tuple[str, ...] = ()  # the terms to check next, if others were checked later
    parts: tuple[PartStatus, ...] = ()
    sooner: FollowUp | None = None  # what calls for the check before `due`; only an `Agenda` tells it
    sooner_state: State = State.OK

    @property
    def next_due(self) -> int | None:
        """When the check has to be done. Data becomes invalid only from `due`."""
        return self.sooner.due if self.sooner else self.due

    @property
    def outlook(self) -> State:
        """The state, allowing for `sooner`."""
        return min(self.state, self.sooner_state, key=URGENT_FIRST.index)

    @property
    def state(self) -> State:
        """A failure shows, unless the duty is overdue as well."""
        return State.FAILED if self.failure and self.timing != State.OVERDUE else self.timing

    @property
    def result(self) -> Text | None:
        """How the check at `last` came out, if that says more than that it was done."""
        outcome = self.standing.label if self.standing else State.FAILED.label if self.failure else None
        failed = [each.label for each in self.parts if self.failure and each.channel == self.failure.channel]
        return outcome and joined([*failed, outcome], "", " ")

    @property
    def subject(self) -> Text:
        """The test, with the terms that it is waiting for, or that have failed it."""
        owed = (*self.waiting, self.failure and self.failure.channel)
        if not (terms := [each for each in self.parts if each.channel in owed]):
            return self.label
        zh, en = "、".join(each.label.zh for each in terms), ", ".join(each.channel for each in terms)
        return Text(f"{self.label.zh}（待检{zh}）", f"{self.label.en} (waiting for {en})")


def status(station: Station, stack: str) -> list[DutyStatus]:
    """Every duty that the stack has today."""
    settings, control = station.config.stack(stack), station.record(stack).control
    duties = duties_of(settings, (station.config.rules(settings, plugin) for plugin in settings.plugins))
    today = {(duty.test, name) for duty in duties for name in duty.channels}
    return [
        _status(station, stack, clock, control.failure(clock))
        for clock in control.clocks
        if (clock.duty.test, clock.channel) in today
    ]


def _status(station: Station, stack: str, clock: DutyClock, failure: ClockCheck | None) -> DutyStatus:
    """It goes by whichever falls due first, of the whole analyzer and its terms."""
    first, known = clock.soonest, station.config.stack(stack).channels
    last = failure or first.last
    test = find_test(station, stack, clock.duty.test, clock.channel)
    parts = tuple(
        PartStatus(
            term.channel, known[term.channel].channel.label, term.last.time if term.last else None, term.due
        )
        for term in clock.parts
        if term.channel in known
    )
    waiting = tuple(clock.waiting)
    usual = _with_a_scale(station, stack, clock.channel) if isinstance(test, Drift) else clock.channel
    return DutyStatus(
        clock.duty,
        clock.channel,
        test.label,
        last.time if last else None,
        last.standing if last else None,
        first.due,
        _state(first, station),
        failure.channel if failure else next(iter(waiting), usual),
        failure,
        waiting,
        parts,
    )


def _with_a_scale(station: Station, stack: str, channel: str) -> str:
    """A drift is a share of the full scale, so that of a sum which has none is taken on its first term that has."""
    known = station.config.stack(stack).channels
    names = (channel, *(term.channel for term in known[channel].channel.terms))
    return next((name for name in names if name in known and known[name].full_scale), channel)


def control_periods(station: Station, stack: str, span: Span = ALWAYS) -> list[ControlPeriod]:
    """The out-of-control and overdue periods that have begun, and overlap `span`."""
    periods = station.record(stack).control.periods
    return [period for period in periods if period.span & span and period.span.start <= station.now()]


def _state(clock: DutyClock, station: Station) -> State:
    now = station.now()
    if clock.due is None:
        return State.NEVER
    if clock.due <= now and any(now in span for span in clock.late):
        return State.OVERDUE
    period = clock.duty.every.after(now, station.calendar) - now
    return State.DUE_SOON if clock.due - notice(period) <= now < clock.due else State.OK


@dataclass(frozen=True)
class AgendaItem:
    """Upkeep, a campaign or a further check that wants attention. Being late invalidates nothing."""

    id: str
    label: Text
    due: int | None
    late: bool
    pressing: bool = True  # if not, it is listed but raises no alarm yet


@dataclass(frozen=True)
class Agenda:
    duties: list[DutyStatus]
    invalid: list[ControlPeriod]  # now
    tasks: list[AgendaItem]

    def to_test(self, period: ControlPeriod) -> str:
        """The channel on which to record the check that ends it."""
        late = {(each.duty.test, each.channel): each.to_test for each in self.duties}
        own = period.note == Note.OUT_OF_CONTROL
        return period.channel if own else late.get((period.test, period.channel), period.channel)


def agenda(station: Station, stack: str) -> Agenda:
    """All that a stack's operators have to see to."""
    now = station.now()
    owed = [
        AgendaItem(f"{each.plugin} {each.campaign}", each.label, each.due, each.due < now)
        for each in obligations(station, stack)
    ]
    upkeep = [
        AgendaItem(each.id, each.label, each.due, each.due is not None and each.due < now)
        for each in due(station, stack)
    ]
    extra = follow_ups(station, stack)
    further = [
        AgendaItem(
            each.id, each.label, each.due, each.due is not None and each.due < now, each.warn_from <= now
        )
        for each in extra
    ]
    invalid = control_periods(station, stack, Span(now, now + 1))
    duties = [_brought_forward(each, extra, now) for each in status(station, stack)]
    return Agenda(duties, invalid, further + owed + upkeep)


def _brought_forward(duty: DutyStatus, extra: list[FollowUp], now: float) -> DutyStatus:
    """`extra` are in order of time."""
    for each in extra:
        if each.duty == (duty.channel, duty.duty.test) and each.due and each.due < (duty.due or ALWAYS.end):
            state = State.OVERDUE if each.due < now else State.DUE_SOON if each.warn_from <= now else State.OK
            return replace(duty, sooner=each, sooner_state=state)
    return duty
