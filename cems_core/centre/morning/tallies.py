"""One stack's day as it was reported: its exceedances, its gaps and its effective transmission rate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean

from cems_core.centre.results import Reported, ReportedPeriod
from cems_core.model.channels import Channel, Kind
from cems_core.model.exceedances import DailyMean, DayVerdict, Exceedance
from cems_core.model.flags import ABNORMAL, Flag
from cems_core.model.limits import Quantity
from cems_core.model.periods import HOUR, Period, Span
from cems_core.model.results import PeriodResult
from cems_core.model.transmission import Transmission


@dataclass(frozen=True, slots=True)
class Hour:
    """What a tally needs of a reported hour."""

    received: int
    results: Mapping[str, PeriodResult]  # of the channels that count, as first reported
    repeats: tuple[PeriodResult, ...]  # that differ, of any channel
    stopped: bool

    @classmethod
    def of(cls, hour: ReportedPeriod, reported: Reported) -> "Hour":
        counted = {name: each for name, each in hour.results.items() if _counts(each, reported)}
        flags = {each.flag for each in (counted or hour.results).values()}
        received = max([hour.received, *(at for at, _ in hour.repeats)])
        return cls(received, counted, tuple(each for _, each in hour.repeats), flags == {Flag.F})

    def flag(self, channel: str) -> Flag | None:
        """None if the channel's value is lacking."""
        if found := self.results.get(channel):
            return None if found.flag == Flag.Md else found.flag
        return Flag.F if self.stopped else None


@dataclass(frozen=True, slots=True)
class Tally:
    """A day so far. An hour is missing or invalid if it is so for any channel that counts."""

    due: int = 0  # hours, stopped ones included
    missing: int = 0
    invalid: int = 0
    faulty: int = 0  # those of the invalid hours that are neither calibration nor maintenance
    stopped: int = 0
    disputed: int = 0  # hours that were sent again with other values
    transmission: Transmission = Transmission()
    exceedances: tuple[Exceedance, ...] = ()
    repeats_over: tuple[Exceedance, ...] = ()  # over a limit only as they were sent again
    judged: bool = False  # whether any valid hour was held against a limit
    unlimited: tuple[Channel, ...] = ()  # pollutants that have no limit
    uncorrected: tuple[Channel, ...] = ()  # judged as measured, for lack of a corrected value
    half_corrected: tuple[Channel, ...] = ()  # those of them that had one in other hours
    short_days: tuple[Channel, ...] = ()  # with too few valid hours for their daily limit
    ends_stopped: bool = False


def tally(reported: Reported, day: Span, hours: Mapping[int, Hour], due_to: int) -> Tally:
    """The hours that end by `due_to` are due, from the station's first. Any other counts once it has come."""
    first = min([reported.station.added, *hours])
    starts = sorted({*hours, *(at for at in range(day.start, min(day.end, due_to), HOUR) if at >= first)})
    settings = reported.station.settings
    limited = settings.limits | settings.daily_limits
    names = list(dict.fromkeys([*limited, *(name for each in hours.values() for name in each.results)]))
    flags = [[hours[at].flag(name) if at in hours else None for name in names or [""]] for at in starts]
    whole = [set(each) for each in flags if None not in each]
    valid = {name: _valid(hours, name) for name in limited}
    corrected = {
        name: {each.corrected is not None for each in its}
        for name, its in valid.items()
        if reported.channel(name).corrects
    }
    means = [
        mean
        for name in settings.daily_limits
        if (mean := daily_mean(reported, day, valid[name], finished=day.end <= due_to))
    ]
    over = list(_over(reported, (each for its in valid.values() for each in its)))
    again = _over(reported, (each for hour in hours.values() for each in hour.repeats))
    known = {each.key for each in over}
    return Tally(
        due=len(starts),
        missing=len(starts) - len(whole),
        invalid=sum(bool(each & ABNORMAL) for each in whole),
        faulty=sum(Flag.D in each for each in whole),
        stopped=whole.count({Flag.F}),
        disputed=sum(bool(each.repeats) for each in hours.values()),
        transmission=Transmission.of(flag for each in flags for flag in each),
        exceedances=(*over, *(each.exceedance for each in means if each.exceedance)),
        repeats_over=tuple(each for each in again if each.key not in known),
        judged=any(valid[name] for name in settings.limits) or any(each.judged for each in means),
        unlimited=tuple(reported.channel(name) for name in names if name not in limited),
        uncorrected=tuple(reported.channel(name) for name, its in corrected.items() if False in its),
        half_corrected=tuple(reported.channel(name) for name, its in corrected.items() if len(its) == 2),
        short_days=tuple(each.channel for each in means if each.verdict == DayVerdict.NOT_JUDGED),
        ends_stopped=bool(hours) and hours[max(hours)].stopped,
    )


def daily_mean(reported: Reported, day: Span, valid: list[PeriodResult], finished: bool) -> DailyMean | None:
    """From one channel's `valid` hours. None if there are none, or it has no daily limit."""
    if not valid or not (limit := reported.limit(Period.DAY, valid[0].channel)):
        return None
    values = tuple(value for each in valid if (value := Quantity.CONCENTRATION.of(each)) is not None)
    return DailyMean(
        span=day,
        channel=reported.channel(valid[0].channel),
        limit=limit,
        values=values,
        overall=fmean(values),
        corrected=any(each.corrected is not None for each in valid),
        finished=finished,
    )


def _counts(result: PeriodResult, reported: Reported) -> bool:
    """A pollutant does, and whatever has a limit. An unknown factor is a pollutant if it has a mass or a correction."""
    name, settings = result.channel, reported.station.settings
    if name in settings.limits or name in settings.daily_limits:
        return True
    if known := reported.centre.config.factors.channels.get(name):
        return known.kind == Kind.POLLUTANT and not known.component
    return result.amount is not None or result.corrected is not None


def _valid(hours: Mapping[int, Hour], channel: str) -> list[PeriodResult]:
    found = (hours[at].results.get(channel) for at in sorted(hours))
    return [each for each in found if each and each.running]


def _over(reported: Reported, hours: Iterator[PeriodResult]) -> Iterator[Exceedance]:
    for each in hours:
        if each.notes and (limit := reported.limit(Period.HOUR, each.channel)):
            channel = reported.channel(each.channel)
            yield Exceedance(each, channel, limit, each.corrected is not None, each.start + HOUR)
