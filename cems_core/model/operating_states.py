"""An industry's operating states, and the allowances within which they exempt a source from its limits."""

import re
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

from cems_core.model.flags import ABNORMAL, STATES, TRANSITIONS, Flag
from cems_core.model.labelled import LabelledStr
from cems_core.model.periods import HOUR, Calendar, Period, Span, union, without
from cems_core.model.text import Text, folded

_ID = re.compile(r"[a-z][a-z0-9_-]*")
_RESERVED = {"channel", "options", *(flag.name.lower() for flag in Flag)}


@dataclass(frozen=True, kw_only=True)
class Allowance:
    """The time that a source may spend, in a year or a quarter, in the states that share it.

    Attributes:
        id: The name by which a state and the station file refer to it.
        label: Its name for people.
        hours: How much time it holds, in hours.
        period: The year or the quarter, at whose start it is whole again.
        warn_hours: An alarm is raised when no more than so many hours are left. None is a fifth of `hours`.
    """

    id: str
    label: Text
    hours: float
    period: Period = Period.YEAR
    warn_hours: float | None = None


@dataclass(frozen=True, kw_only=True)
class OperatingState:
    """A state that an industry's rules name, such as a furnace's warm-up.

    A state over N, St, Sd, B or F is one of the source. A state over M, C or D is one of the monitoring system:
    its data is invalid anyway, so it exempts nothing, and only its time is counted.

    Attributes:
        id: Its name in the station file, in files and in `cems mark`, which all take its label too.
        label: Its name for people.
        flag: The flag that its minutes have.
        implied_by: The flags that mean this state when nobody has named one. With none, a bare flag is no spell
            of it: it exempts nothing, and takes nothing from the allowance.
        longest_hours: For how many hours one spell of it exempts. None sets no bound.
        allowance: The id of the `Allowance` that its time is taken from. None sets no bound.
        exempts: The ids of the channels whose limits do not bind in it.
        ceilings: By a channel's id, the hourly value in its reporting unit above which an hour of this state
            exempts nothing.
    """

    id: str
    label: Text
    flag: Flag
    implied_by: tuple[Flag, ...] = ()
    longest_hours: float | None = None
    allowance: str | None = None
    exempts: tuple[str, ...] = ()
    ceilings: Mapping[str, float] = field(default_factory=dict)

    @property
    def is_of_source(self) -> bool:
        """Whether it is a state of the source, and not of the monitoring system."""
        return self.flag in STATES

    def lifts_floor(self, channel: str) -> bool:
        """Whether this state, while within its bounds, frees a channel from its `lowest` as no normal operation.

        Args:
            channel: The channel's id.
        """
        return self.flag in TRANSITIONS and channel in self.exempts


@dataclass(frozen=True, kw_only=True)
class MarkingDeadline:
    """By when a gap in the data must have been marked with its reason. Give one of the two.

    Attributes:
        within_hours: So many hours after the gap began.
        next_day_at: This time of the day after the gap began.
    """

    within_hours: float | None = None
    next_day_at: time | None = None

    def __post_init__(self) -> None:
        if (self.within_hours is None) == (self.next_day_at is None):
            raise ValueError("give either within_hours or next_day_at")

    def due(self, start: int, calendar: Calendar) -> int:
        """The instant by which data from `start` must be marked, by the station's `calendar`."""
        if self.next_day_at is None:
            return start + round((self.within_hours or 0) * HOUR)
        tomorrow = calendar.local(start).date() + timedelta(days=1)
        return calendar.instant(datetime.combine(tomorrow, self.next_day_at))


class Lapse(LabelledStr):
    """Why a part of a spell is out of bounds, and so exempts nothing."""

    TOO_LONG = "too_long", "超过单次时限", "past the longest spell"
    USED_UP = "used_up", "额度已用完", "allowance used up"
    CEILING = "ceiling", "小时均值超过豁免上限", "above a ceiling"


@dataclass(frozen=True)
class Spell:
    """An unbroken time in one state.

    Attributes:
        span: All of it, as far as it is recorded or marked.
        state: As it was declared when the spell began.
        lapses: The parts that are out of bounds, by their cause.
        resumes: If it follows a spell of the same state after a brief break, the instant from which that one's
            longest spell is counted.
    """

    span: Span
    state: OperatingState
    lapses: Mapping[Lapse, tuple[Span, ...]] = field(default_factory=dict)
    resumes: int | None = None

    @property
    def counted_from(self) -> int:
        """The instant from which its longest spell is counted."""
        return self.span.start if self.resumes is None else self.resumes

    @property
    def hours(self) -> float:
        """Its length."""
        return self.span.seconds / HOUR

    @property
    def lapsed(self) -> list[Span]:
        """The parts that are out of bounds, for whatever cause."""
        return union(span for spans in self.lapses.values() for span in spans)

    @property
    def exempt_hours(self) -> float:
        """For how much of its length it exempts its channels."""
        kept = without([self.span], self.lapsed) if self.state.exempts else []
        return sum(each.seconds for each in kept) / HOUR


@dataclass(frozen=True)
class Exemption:
    """A span in which a state exempts its channels: it is within the longest spell, allowance and ceilings."""

    span: Span
    state: OperatingState


@dataclass(frozen=True)
class AllowanceUse:
    """How much of an allowance has been used.

    Attributes:
        allowance: The allowance.
        span: Its year or quarter, up to the moment that was asked about.
        used_hours: The time spent in its states in that span, which can be more than it holds.
    """

    allowance: Allowance
    span: Span
    used_hours: float

    @property
    def left_hours(self) -> float:
        """What remains of it, in hours, and never less than none."""
        return max(self.allowance.hours - self.used_hours, 0.0)

    @property
    def is_low(self) -> bool:
        """Whether some has been used, and no more is left than the allowance warns of."""
        whole, warning = self.allowance.hours, self.allowance.warn_hours
        return self.used_hours > 0 and self.left_hours <= (whole / 5 if warning is None else warning)

    @property
    def is_overdrawn(self) -> bool:
        """Whether more time was spent than it holds."""
        return self.used_hours > self.allowance.hours


def as_state(label: Text) -> Text:
    """A state's label, for where flags are named too: 故障 and 启炉 are the labels of both."""
    return Text(f"工况：{label.zh}", f"state: {label.en}")


def code_of(state: str) -> int:
    """The number that stands for a state's id in raw data, which holds only numbers. It is the id's CRC-32."""
    return zlib.crc32(state.encode())


def state_coded(code: float | None, states: Iterable[OperatingState]) -> OperatingState | None:
    """The state that a number in raw data stands for."""
    return next((each for each in states if code_of(each.id) == code), None)


def state_named(name: str, states: Iterable[OperatingState]) -> OperatingState | None:
    """The state that has this id or label, in either language."""
    return next((each for each in states if folded(name) in _names(each)), None)


def faults_in(
    states: Collection[OperatingState], allowances: Iterable[Allowance]
) -> Iterator[tuple[str, Text]]:
    """What is wrong with a stack's or a plugin's states, each fault with its state's id."""
    known, earlier = {each.id for each in allowances}, list[OperatingState]()
    for state in states:
        faults = [
            *_own_faults(state, known),
            *(fault for other in earlier for fault in _clashes(state, other)),
        ]
        yield from ((state.id, fault) for fault in faults)
        earlier.append(state)


def _own_faults(state: OperatingState, allowances: Collection[str]) -> Iterator[Text]:
    if not _ID.fullmatch(state.id) or _RESERVED & _names(state):
        yield Text(
            "工况的名称须为小写英文字母、数字、- 或 _，如 cold_start；名称和 label 都不能与数据标记的字母相同。",
            "Name it with a-z, 0-9, - and _, like cold_start. Neither that nor its label can be a flag's letters.",
        )
    if state.flag in (Flag.T, Flag.Md):
        yield Text(
            "工况不能对应标记 T 或 Md。请改用其他标记。", "No state lies over T or Md. Give another flag."
        )
    if state.allowance is not None and state.allowance not in allowances:
        yield Text(
            f"没有额度 {state.allowance}。请在 allowances 中定义它，或改正名称。",
            f"There is no allowance {state.allowance}. Declare it among the allowances, or correct the name.",
        )
    if not set(state.implied_by) <= ({state.flag} - {Flag.N} if state.is_of_source else ABNORMAL):
        yield Text(
            "生产工况只能由它自己的标记推定，且不能是 N；监测系统的状态可由 M、C、D、Md 推定。请改正 implied_by。",
            "A state of the source can be implied only by its own flag, and never by N; one of the monitoring "
            "system by M, C, D or Md. Correct implied_by.",
        )
    if not state.is_of_source and (state.exempts or state.ceilings):
        yield Text(
            "标记为 M、C、D 的数据本就无效，无需豁免。请删去 exempts 和 ceilings。",
            "Data flagged M, C or D is invalid, and needs no exemption. Remove exempts and ceilings.",
        )


def _clashes(state: OperatingState, other: OperatingState) -> Iterator[Text]:
    if _names(state) & _names(other):
        yield Text(f"它与工况 {other.id} 同名。请改名。", f"It has the same name as {other.id}. Rename one.")
    if set(state.implied_by) & set(other.implied_by):
        yield Text(
            f"它与工况 {other.id} 由同一标记推定。请只在其中一个的 implied_by 中保留该标记。",
            f"The same flag implies it and {other.id}. Keep that flag in the implied_by of only one.",
        )
    if state.allowance and state.allowance == other.allowance and state.is_of_source != other.is_of_source:
        yield Text(
            f"生产工况和监测系统的状态（{state.id}、{other.id}）不能共用额度。请各用一个。",
            f"States of the source and of the monitoring system ({state.id}, {other.id}) cannot share an "
            "allowance. Give each its own.",
        )


def _names(state: OperatingState) -> set[str]:
    return {folded(name) for name in (state.id, state.label.zh, state.label.en)}
