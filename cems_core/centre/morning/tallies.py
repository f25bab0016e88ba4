"""One stack's day as it was reported: its exceedances, its gaps and its effective transmission rate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, compress
from statistics import fmean

from cems_core.centre.results import Reported, ReportedPeriod, flag_of
from cems_core.model.channels import Channel, Kind
from cems_core.model.exceedances import DailyMean, DayVerdict, Exceedance
from cems_core.model.flags import ABNORMAL, Flag
from cems_core.model.limits import Quantity
from cems_core.model.periods import HOUR, Period, Span
from cems_core.model.results import PeriodResult
from cems_core.model.transmission import Transmission

Reading = tuple[float, bool]  # the value that is judged, and whether it is corrected

# Looking a member up in its class is slow, and these are asked of every hour of a fleet.
_LACKING, _FAULT = Flag.Md, Flag.D


@dataclass(frozen=True, slots=True)
class TalliedHour:
    """What a tally needs of a reported hour. A fleet's hours stay in memory, so it keeps little."""

    received: int  # when its last frame that told anything new came
    flags: Mapping[str, Flag]  # of the channels that count, as first reported
    valid: Mapping[str, Reading]  # of those that are valid
    over: tuple[PeriodResult, ...]
    repeats: tuple[PeriodResult, ...]  # that differ, of any channel
    stopped: bool
    windowed: tuple[str, ...]  # the channels in it that a standard limits by the minute

    @classmethod
    def of(cls, hour: ReportedPeriod, reported: Reported) -> "TalliedHour":
        counted = [each for each in hour.results.values() if _counts(each, reported)]
        return cls(
            received=max([hour.received, *(at for at, _ in hour.repeats)]),
            flags={each.channel: flag_of(each) for each in counted},
            valid={each.channel: reading_of(each) for each in counted if each.running},
            over=tuple(each for each in counted if each.notes),
            repeats=tuple(each for _, each in hour.repeats),
            stopped={each.flag for each in counted or hour.results.values()} == {Flag.F},
            windowed=tuple(reported.centre.config.factors.windowed.keys() & hour.results.keys()),
        )

    def flag(self, channel: str) -> Flag | None:
        """None if the channel's value is lacking."""
        found = self.flags.get(channel, Flag.F if self.stopped else None)
        return None if found is _LACKING else found


@dataclass(frozen=True, slots=True)
class DayTally:
    """A day so far. An hour is missing or invalid if it is so for any channel that counts."""

    due: int = 0  # hours, stopped ones included
    before_added: int = (
        0  # the hours before the station was added of which nothing came, and which are not due
    )
    missing: int = 0
    invalid: int = 0
    faulty: int = 0  # those of the invalid hours that are neither calibration nor maintenance
    at_fault: tuple[Channel, ...] = ()  # in those hours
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
    windowed: tuple[Channel, ...] = ()  # that a standard limits by the minute, which only a site can judge
    ends_stopped: bool = False


def tally(reported: Reported, day: Span, hours: Mapping[int, TalliedHour], due_to: int) -> DayTally:
    """The hours that end by `due_to` are due, from the station's first. Any other counts once it has come."""
    first = min([reported.station.added, *hours])
    starts = sorted({*hours, *(at for at in range(day.start, min(day.end, due_to), HOUR) if at >= first)})
    settings, factors = reported.station.settings, reported.centre.config.factors
    limited = settings.limits | settings.daily_limits
    names = list(dict.fromkeys([*limited, *(name for each in hours.values() for name in each.flags)]))
    flags = [[hours[at].flag(name) if at in hours else None for name in names or [""]] for at in starts]
    whole = [set(each) for each in flags if None not in each]
    valid = {name: [each.valid[name] for each in hours.values() if name in each.valid] for name in limited}
    corrected = {
        name: {is_corrected for _, is_corrected in its}
        for name, its in valid.items()
        if reported.channel(name).corrects
    }
    means = [
        mean
        for name in settings.daily_limits
        if (mean := daily_mean(reported, day, name, valid[name], finished=day.end <= due_to))
    ]
    over = list(_over(reported, (each for hour in hours.values() for each in hour.over)))
    again = _over(reported, (each for hour in hours.values() for each in hour.repeats))
    known = {each.key for each in over}
    faulty = [each for each in flags if _FAULT in each and None not in each]
    emitted = flags
    if not all(kept := [factors.is_pollutant(name) for name in names]):
        emitted = [list(compress(each, kept)) for each in flags]
    sent = {name for each in hours.values() for name in each.windowed}
    return DayTally(
        due=len(starts),
        before_added=len(range(day.start, min(day.end, first), HOUR)),
        missing=len(starts) - len(whole),
        invalid=sum(bool(each & ABNORMAL) for each in whole),
        faulty=len(faulty),
        at_fault=tuple(
            reported.channel(name) for name, *its in zip(names, *faulty, strict=True) if Flag.D in its
        )
        if faulty
        else (),
        stopped=whole.count({Flag.F}),
        disputed=sum(bool(each.repeats) for each in hours.values()),
        transmission=Transmission.of(chain.from_iterable(emitted)),
        exceedances=(*over, *(each.exceedance for each in means if each.exceedance)),
        repeats_over=tuple(each for each in again if each.key not in known),
        judged=any(valid[name] for name in settings.limits) or any(each.judged for each in means),
        unlimited=tuple(reported.channel(name) for name in names if name not in limited),
        uncorrected=tuple(reported.channel(name) for name, its in corrected.items() if False in its),
        half_corrected=tuple(reported.channel(name) for name, its in corrected.items() if len(its) == 2),
        short_days=tuple(each.channel for each in means if each.verdict == DayVerdict.NOT_JUDGED),
        windowed=tuple(dict.fromkeys(factors.windowed[name] for name in sorted(sent))),
        ends_stopped=bool(hours) and hours[max(hours)].stopped,
    )


def reading_of(valid: PeriodResult) -> Reading:
    value = Quantity.CONCENTRATION.of(valid)
    assert value is not None, "a result with no number is flagged Md"
    return value, valid.corrected is not None


def daily_mean(
    reported: Reported, day: Span, channel: str, valid: list[Reading], finished: bool
) -> DailyMean | None:
    """From the channel's `valid` hours. None if there are none, or it has no daily limit."""
    if not valid or not (limit := reported.limit(Period.DAY, channel)):
        return None
    values = tuple(value for value, _ in valid)
    return DailyMean(
        span=day,
        channel=reported.channel(channel),
        limit=limit,
        values=values,
        overall=fmean(values),
        corrected=any(is_corrected for _, is_corrected in valid),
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


def _over(reported: Reported, hours: Iterator[PeriodResult]) -> Iterator[Exceedance]:
    for each in hours:
        if each.notes and (limit := reported.limit(Period.HOUR, each.channel)):
            channel = reported.channel(each.channel)
            yield Exceedance(each, channel, limit, each.corrected is not None, each.start + HOUR)
