"""A frame that has passed the checks of its connection, ready to be stored."""

from dataclasses import dataclass

from cems_core.centre.receiving.complaints import FrameFault
from cems_core.centre.results import CLOCK_SECONDS
from cems_core.centre.store.reports import StoredFrame, data_of, encoded
from cems_core.hj212.commands import DAYS, HOURS, MINUTES, REALTIME
from cems_core.hj212.measurements import Measurements
from cems_core.hj212.message import VERSIONS, Message
from cems_core.model.periods import DAY, Period

PERIODS = {MINUTES: Period.MINUTE, HOURS: Period.HOUR, DAYS: Period.DAY}

_OLDEST_SECONDS = 5 * 365 * DAY  # older data is no backlog, but comes from a clock that was reset


@dataclass(frozen=True, slots=True)
class Heard:
    """A frame with the right password. Without a `report` it is only a sign of life."""

    mn: str
    at: int
    address: str
    edition: int
    cn: int
    report: StoredFrame | None = None
    resent: bool = False


@dataclass(frozen=True, slots=True)
class Complained:
    mn: str
    at: int
    complaint: FrameFault


Arrival = Heard | Complained


def heard(message: Message, found: Measurements | None, address: str, now: int) -> Heard | None:
    """None if it cannot be stored, for want of a time. Real-time data without one is of this moment."""
    edition, report = min(message.version, max(VERSIONS.values())), None
    if found:
        if found.time is None and found.cn != REALTIME:
            return None
        time = now if found.time is None else found.time
        report = StoredFrame(
            message.mn, time, encoded(data_of(found)), now, edition, *(message.part or (1, 1))
        )
    return Heard(message.mn, now, address, edition, message.cn, report, message.resent)


def has_wrong_clock(arrival: Heard) -> bool:
    if not arrival.report:
        return False
    age = arrival.at - arrival.report.time
    is_live = arrival.cn == REALTIME and not arrival.resent
    return not -CLOCK_SECONDS <= age <= (CLOCK_SECONDS if is_live else _OLDEST_SECONDS)
