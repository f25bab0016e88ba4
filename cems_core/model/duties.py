"""What has to be done, and how often."""

from calendar import monthrange
from dataclasses import dataclass

from cems_core.model.editions import FIRST_EDITION
from cems_core.model.periods import DAY, HOUR, Calendar
from cems_core.model.text import Text


@dataclass(frozen=True, kw_only=True)
class Every:
    """How often something has to be done. The three parts are added together.

    Attributes:
        hours: Hours.
        days: Days of 24 hours.
        months: Calendar months. A month after 31 January is the last day of February.
    """

    hours: int = 0
    days: int = 0
    months: int = 0

    def after(self, instant: int, calendar: Calendar) -> int:
        """When it next falls due, in seconds since 1970 UTC.

        Args:
            instant: When it was last done, in seconds since 1970 UTC.
            calendar: The station's calendar, in whose time zone months are counted.
        """
        if not self.months:
            return instant + self.days * DAY + self.hours * HOUR
        local = calendar.local(instant)
        year, month = divmod(local.year * 12 + local.month - 1 + self.months, 12)
        later = local.replace(year=year, month=month + 1, day=min(local.day, monthrange(year, month + 1)[1]))
        return calendar.instant(later) + self.days * DAY + self.hours * HOUR

    @property
    def label(self) -> Text:
        """The interval in words, such as "7 d"."""
        parts = ((self.months, "个月", "month(s)"), (self.days, "天", "d"), (self.hours, "小时", "h"))
        return Text(
            " ".join(f"{n} {zh}" for n, zh, _ in parts if n), " ".join(f"{n} {en}" for n, _, en in parts if n)
        )


@dataclass(frozen=True)
class Duty:
    """A test that has to be repeated at an interval, such as the zero and span check.

    A check that was not done as prescribed counts for nothing, unless its departures are accepted. By default
    any other starts the interval again, whatever its result. A check of a derived channel counts for all its
    terms. Otherwise each term from which it is summed needs its own calibration and verification, and a channel
    that the analyzer gives itself needs those of its first term. For other tests, any term counts for them all.

    Attributes:
        test: The id of the test.
        channels: The ids of the channels to test. Each falls due separately.
        every: The longest interval between two checks.
        clause: The clause of the standard that asks for it.
        calibration: Whether the channel's data is invalid while the check is overdue. If not, being late only
            raises an alarm.
        must_pass: Whether only a check that passes starts the interval again. Set it for a test that has no
            out-of-control threshold, whose failure would otherwise cost nothing.
        each_term: Whether every term of a derived channel needs a check of its own, whatever the test and however
            the channel is measured. A check of the derived channel itself still counts for them all.
        calibration_edition: The first edition of the rules in which `calibration` holds. Under earlier ones
            being late only raised an alarm, and the interval starts anew when a stack takes up this one.
    """

    test: str
    channels: tuple[str, ...]
    every: Every
    clause: str
    calibration: bool = False
    must_pass: bool = False
    each_term: bool = False
    calibration_edition: int = FIRST_EDITION
