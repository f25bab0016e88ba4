"""Minutes to an interval of 2 to 30 minutes. No standard has a rule, so the hour's is scaled down."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from cems_core.model.flags import ABNORMAL, RUNNING, TRANSITIONS, Flag
from cems_core.model.results import PeriodResult

MOST = 0.75  # an hour's 45 minutes


def of_minutes(minutes: Sequence[PeriodResult], length: int, *, is_flow: bool) -> PeriodResult:
    """One channel's interval of `length` minutes. Those that are not given have no data."""
    flag = _flag([each.flag for each in minutes], length)
    running = [each for each in minutes if each.flag in RUNNING]
    stopped = [each for each in minutes if each.flag == Flag.F]
    counted = running or (stopped if flag == Flag.F else [each for each in minutes if each.flag in ABNORMAL])
    value, least, most = _statistics([each.value for each in counted])
    corrected, lowest, highest = _statistics([] if flag == Flag.F else [each.corrected for each in counted])
    if is_flow and value is not None:
        value *= 1 - len(stopped) / length
    amount = None if flag in ABNORMAL else _amount(running, stopped, length)
    return PeriodResult(
        flag,
        value=value,
        minimum=least,
        maximum=most,
        amount=amount,
        corrected=corrected,
        corrected_minimum=lowest,
        corrected_maximum=highest,
    )


def _flag(flags: Sequence[int], length: int) -> Flag:
    count, needed = Counter(flags), MOST * length
    count[Flag.Md] += length - len(flags)
    running = sum(count[flag] for flag in RUNNING)
    if count[Flag.F] >= needed:
        return Flag.F
    if count[Flag.Md] == length:
        return Flag.Md
    if running + count[Flag.F] < needed:
        count[Flag.D] += count[Flag.Md]
        return max((Flag.D, Flag.M, Flag.C), key=count.__getitem__)
    if count[Flag.T] == running:
        return Flag.T
    return next((state for state in TRANSITIONS if count[state] >= needed), Flag.N)


def _statistics(values: Sequence[float | None]) -> tuple[float | None, float | None, float | None]:
    known = [each for each in values if each is not None]
    return (fmean(known), min(known), max(known)) if known else (None, None, None)


def _amount(running: Sequence[PeriodResult], stopped: Sequence[PeriodResult], length: int) -> float | None:
    """A minute that lacks its amount counts as the mean of the others, never as zero."""
    known = [each.amount for each in running if each.amount is not None]
    if len(known) + sum(each.amount is not None for each in stopped) < MOST * length:
        return None
    return fmean(known) * (length - len(stopped)) if known else 0.0
