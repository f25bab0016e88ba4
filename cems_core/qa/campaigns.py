"""How far a campaign has come: which checks belong together, and which of them count."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

from cems_core.model.campaigns import Campaign, Required
from cems_core.model.editions import PROCEDURES, newest_edition
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import ALWAYS, DAY, Calendar
from cems_core.model.standard import Rules
from cems_core.model.text import Text
from cems_core.qa.campaign_items import Done, ItemProgress, ItemState, ItemTally, SheetJudge
from cems_core.qa.catalog import tests_for

LAPSE_DAYS = 30  # without a check, after which the next one begins a new round

OtherChannels = Mapping[Required, Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Round:
    """One go at a campaign."""

    checks: tuple[Done, ...] = ()
    started: int | None = None  # if somebody said so
    finished: int | None = None

    @property
    def began(self) -> int | None:
        return self.started or min((each.began for each in self.checks), default=None)

    @property
    def last(self) -> int | None:
        return self.checks[-1].time if self.checks else None

    @property
    def is_current(self) -> bool:
        """Whether today's rules conclude it. One whose checks all predate them keeps its conclusion."""
        return max((each.edition for each in self.checks), default=newest_edition()) >= PROCEDURES.edition


class Conclusion(LabelledStr):
    NOT_STARTED = "not_started", "未开始", "not started"
    INCOMPLETE = "incomplete", "未完成", "incomplete"
    UNQUALIFIED = "unqualified", "不合格", "not qualified"
    QUALIFIED = "qualified", "合格", "qualified"


@dataclass(frozen=True)
class Precondition:
    """A precondition that the records can settle."""

    name: str
    label: Text
    clause: str
    met: bool
    found: Text
    is_final: bool = False  # whether a round that misses it has failed, and is not merely incomplete


@dataclass(frozen=True, kw_only=True)
class HandCondition:
    """A condition that a person confirms, unless the station has measured it."""

    number: int  # from 1
    text: Text
    met: bool | None = None  # None until it is settled
    excuses_tests: bool = False  # whether it stands in for tests, so that the round waits until it is settled
    measured: Text | None = None
    who: str = ""
    at: int | None = None
    note: str = ""
    entry: int | None = None  # the confirmation's number in the journal

    @property
    def is_measured(self) -> bool:
        return self.met is not None and self.entry is None


@dataclass(frozen=True, kw_only=True)
class Progress:
    campaign: Campaign
    round: Round
    lines: Sequence[ItemProgress]
    conditions: Sequence[Precondition]
    by_hand: Sequence[HandCondition] = ()
    unmeasured: Sequence[ItemProgress] = ()  # the tests of flue parameters that the stack lacks

    @property
    def all_lines(self) -> list[ItemProgress]:
        return [*self.lines, *self.unmeasured]

    @property
    def unconfirmed(self) -> list[HandCondition]:
        return [each for each in self.by_hand if each.met is None]

    @property
    def proviso(self) -> Text | None:
        """What "qualified" still rests on. The report has boxes in which to tick those conditions on paper."""
        if self.conclusion != Conclusion.QUALIFIED or not (count := len(self.unconfirmed)):
            return None
        return Text(
            f"以 {count} 项尚未确认的条件全部符合为前提",
            f"provided that every unconfirmed condition ({count}) is met",
        )

    @property
    def conclusion(self) -> Conclusion:
        states = {line.state for line in self.lines}
        if self.round.began is None:
            return Conclusion.NOT_STARTED
        if ItemState.FAILED in states or any(each.is_final and not each.met for each in self.conditions):
            return Conclusion.UNQUALIFIED
        waiting = self.round.is_current and any(each.excuses_tests for each in self.unconfirmed)
        met = all(each.met for each in self.conditions) and all(c.met is not False for c in self.by_hand)
        complete = states == {ItemState.PASSED} and met and not waiting
        return Conclusion.QUALIFIED if complete else Conclusion.INCOMPLETE


def rounds(
    checks: Iterable[Done], starts: Iterable[int] = (), finishes: Iterable[int] = (), cuts: Iterable[int] = ()
) -> list[Round]:
    """The checks, parted at each start, finish, cut and long pause. A sheet goes by its time."""
    events: list[tuple[int, int, Done | str]] = [
        *((time, 0, "cut") for time in cuts),
        *((time, 1, "start") for time in starts),
        *((each.time, 2, each) for each in checks),
        *((time, 3, "finish") for time in finishes),
    ]
    found: list[Round] = []
    is_open, cut = False, ALWAYS.start
    for time, _, event in sorted(events, key=lambda each: each[:2]):
        if isinstance(event, Done):
            if not is_open or time - (found[-1].last or time) > LAPSE_DAYS * DAY:
                found.append(Round())
            counted = _since(event, found[-1].started or ALWAYS.start, cut)
            found[-1] = replace(found[-1], checks=(*found[-1].checks, counted))
        elif event == "start":
            found.append(Round(started=time))
        elif event == "finish" and found and found[-1].finished is None:
            found[-1] = replace(found[-1], finished=time)
        elif event == "cut":
            cut = time
        is_open = event not in ("cut", "finish")
    return found


def _since(check: Done, start: int, cut: int) -> Done:
    """Without the rows that began before the round did. A drift across a start or a cut does not count."""
    if check.start is not None and check.start < max(start, cut):
        return replace(check, taken=[], start=None)
    return replace(check, taken=[each for each in check.taken if each >= start])


def other_channels(campaign: Campaign, rules: Rules, own: Sequence[str]) -> OtherChannels:
    """The standard's `own` channels on which an item's test can be recorded, though no item names them."""
    found: dict[Required, list[str]] = {}
    for test in dict.fromkeys(item.test for item in campaign.items):
        items = [item for item in campaign.items if item.test == test]
        named = {channel for item in items for channel in item.channels}
        nearest = next((item for item in items if set(item.channels) & set(own)), items[0])
        found[nearest] = [name for name in own if name not in named and test in tests_for(rules, name)]
    return found


def items_of(campaign: Campaign, others: OtherChannels, test: str, channel: str) -> list[Required]:
    """Those that a check bears on."""
    return [
        item
        for item in campaign.items
        if test in (item.test, item.instead) and channel in (*item.channels, *others.get(item, ()))
    ]


def lines(
    campaign: Campaign,
    checks: Sequence[Done],
    asked: Callable[[Required], Collection[str]],
    judge: SheetJudge,
    calendar: Calendar,
    others: OtherChannels = MappingProxyType({}),
) -> list[ItemProgress]:
    """A line for each item on each channel that it is `asked` of or was done on, and for each instrument.

    `checks` are in order of time.
    """
    is_current = Round(checks=tuple(checks)).is_current
    named = instruments(campaign, checks) if is_current else []

    def of(item: Required, instrument: str) -> list[ItemProgress]:
        earlier = [line.passed_at for each in item.after for line in of(each, instrument)]
        ready = max((ALWAYS.end if time is None else time for time in earlier), default=ALWAYS.start)
        done = [each for each in checks if each.test in (item.test, item.instead)]
        is_owed = not item.optional or (item.fitted and is_current)
        if named and not item.together:
            done = [each for each in done if each.instrument == instrument]
            is_owed = is_owed and bool(instrument)
        tally = ItemTally(item, judge, calendar)
        found = [
            replace(tally.line(name, [c for c in done if c.channel == name], ready), instrument=instrument)
            for name in (*item.channels, *others.get(item, ()))
        ]
        if item.anywhere and (begun := [line for line in found if line.checks]):
            return begun
        owed = set(item.channels) & set(asked(item)) if is_owed else set()
        return [line for line in found if line.channel in owed or _has_a_say(line, bool(named))]

    return [
        line
        for instrument in (*named, "")
        for item in campaign.items
        if not (instrument and item.together)
        for line in of(item, instrument)
    ]


def _has_a_say(line: ItemProgress, among_named: bool) -> bool:
    """A further channel, or an instrument with no name, need not finish a count that it has only passed in."""
    is_extra = line.channel not in line.item.channels or (among_named and not line.instrument)
    is_partial = line.state in (ItemState.TOO_FEW, ItemState.TOO_EARLY) and not line.superseded
    return bool(line.checks) and not (is_extra and is_partial and not line.set_aside)


def instruments(campaign: Campaign, checks: Iterable[Done]) -> list[str]:
    """Those that have a test of their own."""
    shared = {item.test for item in campaign.items if item.together}
    own = (each.instrument for each in checks if each.instrument and each.test not in shared)
    return sorted(set(own)) if campaign.instruments else []


def unmeasured(campaign: Campaign, found: Sequence[ItemProgress], own: Collection[str]) -> list[ItemProgress]:
    """A line for each test of a flue parameter that is not among those `found`."""
    listed = {(line.item, line.channel) for line in found}
    return [
        ItemProgress(item=item, channel=name, state=ItemState.NOT_MEASURED)
        for item in campaign.items
        for name in item.channels
        if not (item.optional or item.if_wet) and name not in own and (item, name) not in listed
    ]
