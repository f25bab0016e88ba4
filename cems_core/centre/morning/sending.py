"""Sends the daily summary to the webhooks."""

import logging

from cems_core.alarms.posting import DeliveryError
from cems_core.alarms.webhooks import send_lines
from cems_core.centre.morning.listings import ROWS, summary_lines
from cems_core.centre.morning.rows import morning_rows, yesterday
from cems_core.centre.runtime import CentreWorker
from cems_core.model.periods import MINUTE, Period
from cems_core.model.text import speaking

_SENT = "morning/summaries"  # the last day that each webhook was told of
_RETRY_SECONDS = 5 * MINUTE

log = logging.getLogger(__name__)


class SummarySender(CentreWorker):
    """Each webhook gets yesterday's summary once, at the set hour, or as soon after it as it can be reached."""

    seconds = 20.0

    def start(self) -> None:
        self._sent: dict[str, int] = self.centre.state.get(_SENT, {})
        # After a start, stations need time to connect again and to send what they owe.
        self._next = self.centre.clock.monotonic() + self.centre.config.alarms.silent_minutes * MINUTE

    def tick(self) -> None:
        centre, settings, day = self.centre, self.centre.config.alarms, yesterday(self.centre)
        owed = [each for each in settings.webhooks if self._sent.get(each.id) != day.start]
        is_time = settings.summary and centre.calendar.local(centre.now()).hour >= settings.summary_hour
        if not (owed and is_time) or centre.clock.monotonic() < self._next:
            return
        self._next = centre.clock.monotonic() + _RETRY_SECONDS
        rows = morning_rows(centre, centre.stations().values())
        for hook in owed:
            with speaking(hook.language):
                lines = summary_lines(centre, rows, day)
                data = {
                    "day": centre.calendar.name(Period.DAY, day.start),
                    "stacks": ROWS.json(rows, centre.calendar),
                }
            try:
                send_lines(centre, hook, lines, {"summary": data})
            except DeliveryError as error:
                log.warning("The daily summary did not reach %s, and will be sent again: %s", hook.id, error)
            else:
                self._sent[hook.id] = day.start
                centre.state.put(_SENT, self._sent)
