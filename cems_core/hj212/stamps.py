"""Times as HJ 212 writes them: 14 digits of station time."""

import re
from contextlib import suppress
from datetime import datetime

from cems_core.model.periods import ALWAYS, DAY, Calendar

_FORMAT = "%Y%m%d%H%M%S"

# Year, month, day, hour, minute, second and, in a QN, milliseconds.
STAMP = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})([0-9]{2})([0-9]{2})([0-9]{2})([0-9]{3})?")


def stamp(calendar: Calendar, instant: float) -> str:
    return calendar.local(instant).strftime(_FORMAT)


def instant_of(calendar: Calendar, text: str) -> int | None:
    """None if it is no time. A year such as 0001 or 9999 is brought within the calendar's reach."""
    with suppress(ValueError):
        if re.fullmatch("[0-9]{14}", text):
            instant = calendar.instant(datetime.strptime(text, _FORMAT).replace(tzinfo=calendar.zone))
            return min(max(instant, ALWAYS.start + 2 * DAY), ALWAYS.end - 2 * DAY)
    return None
