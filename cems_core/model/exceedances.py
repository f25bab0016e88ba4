"""A window, an hour or a day beyond a limit; a day's mean; and a year against the permit."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean

from cems_core.model.channels import Channel
from cems_core.model.flags import Flag, Note, Source
from cems_core.model.labelled import LabelledStr
from cems_core.model.limits import HOURS_TO_JUDGE_A_DAY, Limit, LimitLevel, Quantity
from cems_core.model.operating_states import OperatingState
from cems_core.model.periods import HOUR, MINUTE, Period, Span
from cems_core.model.results import PeriodResult
from cems_core.model.rounding import decimals_beside, mass_decimals, printed
from cems_core.model.settings import Timeline
from cems_core.model.text import Text, joined


class JudgedPeriod(LabelledStr):
    """What an exceedance is the mean of. The hour and the day are equal to those of `Period`."""

    WINDOW = "window", "分钟时段", "window"
    HOUR = "hour", "小时", "hour"
    DAY = "day", "日", "day"

    def counted(self, count: int, minutes: int | None = None) -> Text:
        """So many of them, in words. `minutes` is the length of the windows, if they have one length."""
        window = f"个 {minutes} 分钟时段" if minutes else "个时段"
        zh = {JudgedPeriod.DAY: "天", JudgedPeriod.HOUR: "个小时"}.get(self, window)
        en = "h" if self == JudgedPeriod.HOUR else self.label.en + "s" * (count != 1)
        return Text(f"{count} {zh}", f"{count} {en}")


@dataclass(frozen=True)
class Exceedance:
    """One window, hour or day that was beyond one limit.

    Attributes:
        result: The stored hour. For a window, a day or a removal efficiency, what was judged,
            with its start and channel.
        channel: The channel.
        limit: The limit, whose number is `limit.bound`.
        corrected: Whether `value` is at the reference oxygen.
        end: The instant at which the period ended.
        exempted_by: The operating states that exempt it, if any do.
    """

    result: PeriodResult
    channel: Channel
    limit: Limit
    corrected: bool
    end: int
    exempted_by: tuple[OperatingState, ...] = ()

    @property
    def period(self) -> JudgedPeriod:
        """Whether it is a "window", an "hour" or a "day"."""
        return JudgedPeriod.WINDOW if self.limit.is_window else JudgedPeriod(self.limit.period.value)

    @property
    def start(self) -> int:
        """The instant at which the period began."""
        return self.result.start

    @property
    def span(self) -> Span:
        """The window, hour or day."""
        return Span(self.start, self.end)

    @property
    def key(self) -> tuple[int, str, Limit]:
        """Its start, channel and limit, which tell it from any other."""
        return self.start, self.channel.id, self.limit

    @property
    def exempt(self) -> bool:
        """Whether an operating state exempts it. It is listed all the same."""
        return bool(self.exempted_by)

    @property
    def exemption(self) -> Text:
        """That it is exempt, and by which states. Empty if it is not."""
        if not self.exempt:
            return Text("", "")
        states = joined((each.label for each in self.exempted_by), "、", ", ")
        return Text(f"豁免（{states.zh}）", f"exempt ({states.en})")

    def verdict(self, count: Text | None = None) -> Text:
        """What was broken, how often if a `count` is given, and whether that is exempt."""
        words = self.limit.breach
        if count:
            words = Text(f"{words.zh} {count.zh}", f"{words.en} ({count.en})")
        return joined([words, self.exemption], "，", ", ") if self.exempt else words

    @property
    def decimals(self) -> int:
        """With which `value` is printed: the usual ones, or more if it would read as the limit itself."""
        usual = 3 if self.is_rate else 1 if self.limit.is_removal else self.channel.decimals_for(self.value)
        return decimals_beside(self.limit.bound, self.value, usual)

    @property
    def excess(self) -> float:
        """How far `value` is beyond the limit, in `unit`."""
        return self.limit.excess(self.value)

    @property
    def value(self) -> float:
        """The number that was judged, in `unit`."""
        return self.limit.quantity.of(self.result) or 0.0

    @property
    def is_rate(self) -> bool:
        """Whether the limit is on the mass in an hour."""
        return self.limit.quantity == Quantity.RATE

    @property
    def unit(self) -> str:
        """The symbol of the unit of `value` and the limit."""
        return self.limit.unit_on(self.channel).symbol

    @property
    def capped(self) -> bool:
        """Whether its readings were above the analyzer's range, so that the true value may be higher."""
        return self.result.flag == Flag.T and not self.limit.is_floor

    @property
    def part_hour(self) -> bool:
        """Whether it is an hour in which the source ran for under 45 minutes."""
        return Note.PART_HOUR in self.result.notes


def exceedances(
    hours: Iterable[PeriodResult], timeline: Timeline, levels: Collection[LimitLevel] = (LimitLevel.PERMIT,)
) -> Iterator[Exceedance]:
    """Each hour with each limit that it was over, by the settings of its time.

    For a limit of the permit the hour's stored note decides, so that no list can disagree with the record.
    """
    for hour in hours:
        if settings := timeline.at(hour.start).channels.get(hour.channel):
            for limit in (
                each
                for each in settings.limits
                if each.period == Period.HOUR and each.level in levels and not each.is_removal
            ):
                if limit.note in hour.notes if limit.note else limit.is_exceeded_in(hour):
                    corrected = limit.quantity == Quantity.CONCENTRATION and hour.corrected is not None
                    corrected = corrected and settings.is_corrected
                    yield Exceedance(hour, settings.channel, limit, corrected, hour.start + HOUR)


def counted(found: Iterable[Exceedance]) -> Text:
    """How many windows, hours and days they are, such as "2 h and 1 day". Each period counts once."""
    periods = {(each.period, each.span) for each in found}
    counts = Counter(period for period, _ in periods)
    lengths = {span.seconds // MINUTE for period, span in periods if period == JudgedPeriod.WINDOW}
    minutes = lengths.pop() if len(lengths) == 1 else None
    return joined(
        (period.counted(counts[period], minutes) for period in JudgedPeriod if counts[period]), "、", " and "
    )


class DayVerdict(LabelledStr):
    """How a day's mean stands against the daily limit. Its `label` says so in words.

    Attributes:
        WITHIN: It keeps the limit.
        EXCEEDED: It is over the limit.
        EXEMPT: Only exempt hours put it over the limit.
        NOT_JUDGED: It has too few valid hours.
        UNFINISHED: The day is not over.
    """

    WITHIN = "within", "未超标", "within the limit"
    EXCEEDED = "exceeded", "超标", "over the limit"
    EXEMPT = "exempt", "豁免", "exempt"
    NOT_JUDGED = "not_judged", "有效小时不足，不判定", "not judged: too few valid hours"
    UNFINISHED = "unfinished", "尚未结束，不判定", "not judged: the day is not over"


@dataclass(frozen=True, kw_only=True)
class DailyMean:
    """One pollutant's day against its daily limit.

    Attributes:
        span: The day.
        channel: The pollutant.
        limit: Its daily limit, whose number is `limit.bound`.
        values: Those of the valid hours that count, in order, each corrected if it can be.
        overall: The mean of all the valid hours, exempt ones included.
        left_out: The starts of the valid hours that `value` leaves out as exempt.
        exempted_by: The states that exempt those hours, or else every hour of the day.
        corrected: Whether the values are at the reference oxygen.
        finished: Whether the day is over.
    """

    span: Span
    channel: Channel
    limit: Limit
    values: tuple[float, ...]
    overall: float
    left_out: tuple[int, ...] = ()
    exempted_by: tuple[OperatingState, ...] = ()
    corrected: bool = False
    finished: bool = True

    @property
    def start(self) -> int:
        """The day's midnight."""
        return self.span.start

    @property
    def value(self) -> float | None:
        """The plain mean of `values`, or None if every valid hour is left out."""
        return fmean(self.values) if self.values else None

    @property
    def hours(self) -> int:
        """How many hours that mean has."""
        return len(self.values)

    @property
    def judged(self) -> bool:
        """Whether the day is over, and its mean has enough hours to be held against the limit."""
        return self.finished and self.hours >= HOURS_TO_JUDGE_A_DAY

    @property
    def shown(self) -> str:
        """`value` as text, with enough decimals to tell on which side of the limit it is."""
        value = self.value or 0.0
        return printed(self.value, decimals_beside(self.limit.bound, value, self.channel.decimals_for(value)))

    @property
    def verdict(self) -> DayVerdict:
        """It is exempt if only its exempt hours put it over the limit."""
        if not self.finished:
            return DayVerdict.UNFINISHED
        if self.limit.is_exceeded_by(self.value):
            if not self.judged:
                return DayVerdict.NOT_JUDGED
            return DayVerdict.EXEMPT if self.exempted_by and not self.left_out else DayVerdict.EXCEEDED
        if self.hours + len(self.left_out) >= HOURS_TO_JUDGE_A_DAY and self.limit.is_exceeded_by(
            self.overall
        ):
            return DayVerdict.EXEMPT
        return DayVerdict.WITHIN if self.judged else DayVerdict.NOT_JUDGED

    @property
    def exceedance(self) -> Exceedance | None:
        """The day as it is listed, if it is over the limit. An exempt one has the mean of all its valid hours."""
        if self.verdict not in (DayVerdict.EXCEEDED, DayVerdict.EXEMPT):
            return None
        exempt = self.verdict == DayVerdict.EXEMPT
        mean = PeriodResult(
            Flag.N, start=self.start, channel=self.channel.id, value=self.overall if exempt else self.value
        )
        states = self.exempted_by if exempt else ()
        return Exceedance(mean, self.channel, self.limit, self.corrected, self.span.end, states)


@dataclass(frozen=True)
class YearTotal:
    """A pollutant's mass in a year so far, and the permit's limit on it."""

    channel: str
    tonnes: float
    limit: Limit | None
    source: Source  # incomplete if any hour so far has no mass

    @property
    def permitted(self) -> float | None:
        return self.limit.bound if self.limit else None

    @property
    def exceeded(self) -> bool:
        return bool(self.limit and self.limit.is_exceeded_by(self.tonnes))

    @property
    def decimals(self) -> int:
        """Enough to print three digits of the tonnes, and on their own side of the permit."""
        usual = 0 if self.tonnes >= 1000 else mass_decimals(self.tonnes, 3)
        return decimals_beside(self.limit.bound, self.tonnes, usual) if self.limit else usual

    @property
    def shown(self) -> str:
        return printed(self.tonnes, self.decimals)
