"""Tells each webhook what has happened since its last message."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cems_core.alarms.acknowledging import unstored
from cems_core.alarms.posting import DeliveryError
from cems_core.alarms.webhooks import send
from cems_core.config.alarms import Webhook
from cems_core.model.errors import InputError
from cems_core.model.periods import MINUTE
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.runtime.workers import SiteRuntime, SiteWorker
from cems_core.station.site import Site
from cems_core.store import alarms
from cems_core.store.alarms import Alarm, AlarmEvent

_SENT = "alarms/sent"  # the last event that each webhook has had
_QUIET_SECONDS = MINUTE  # between two messages
_LONGEST_PAUSE = 15 * MINUTE
_EVENTS_IN_A_MESSAGE = 200
_FAILURES_TO_WARN = 3


@dataclass
class _Attempts:
    next: float = float("-inf")  # by the monotonic clock
    failures: int = 0
    error: Text | None = None
    told: list[Alarm] = field(default_factory=list)  # of the alarms that could not be stored


class Notifier(SiteWorker):
    """Tells the webhooks of the alarms that were raised or cleared.

    What is unsent is in the store, so a restart loses nothing. It may repeat one message.
    """

    def __init__(self, runtime: SiteRuntime, most_events: int = _EVENTS_IN_A_MESSAGE) -> None:
        super().__init__(runtime)
        self._most_events = most_events

    def start(self) -> None:
        self._attempts: dict[str, _Attempts] = {}
        self._sent: dict[str, int] = self.site.state.get(_SENT, {})
        self._enrol()

    def tick(self) -> None:
        for hook, attempts in self._ready(self.site.config.alarms.webhooks):
            self._tell_unstored(hook, attempts)
        for hook, attempts in self._ready(self._enrol()):
            self._notify(hook, attempts)

    def troubles(self) -> Iterator[Trouble]:
        for name, attempts in self._attempts.copy().items():
            if name in self._sent and attempts.failures >= _FAILURES_TO_WARN and (error := attempts.error):
                message = Text(
                    f"无法向 {name} 发送通知：{error.zh}。请发送测试消息检查。",
                    f"The webhook {name} gets no messages: {error.en}. Try a test message.",
                )
                yield Trouble(kind="webhook", subject=name, message=message, severity=Severity.WARNING)

    def _enrol(self) -> list[Webhook]:
        """A new webhook is not told of the past."""
        hooks = self.site.config.alarms.webhooks
        if {hook.id for hook in hooks} != self._sent.keys():
            with self.site.database.read() as connection:
                last = alarms.last_event(connection)
            self._save({hook.id: self._sent.get(hook.id, last) for hook in hooks})
        return hooks

    def _ready(self, hooks: list[Webhook]) -> Iterator[tuple[Webhook, _Attempts]]:
        for hook in hooks:
            attempts = self._attempts.setdefault(hook.id, _Attempts())
            if self.site.clock.monotonic() >= attempts.next:
                yield hook, attempts

    def _tell_unstored(self, hook: Webhook, attempts: _Attempts) -> None:
        """It needs no database. These alarms are sent once more when they get their numbers."""
        waiting = unstored(self.site)
        events = [
            AlarmEvent(0, "raised", each.raised_at, each) for each in waiting if each not in attempts.told
        ]
        if self._deliver(hook, attempts, events):
            attempts.told = waiting

    def _notify(self, hook: Webhook, attempts: _Attempts) -> None:
        with self.site.database.read() as connection:
            events = alarms.events(connection, self._sent[hook.id], self._most_events)
        if events and self._deliver(hook, attempts, events):
            self._save(self._sent | {hook.id: events[-1].id})

    def _deliver(self, hook: Webhook, attempts: _Attempts, events: list[AlarmEvent]) -> bool:
        clock = self.site.clock
        if wanted := [e for e in events if hook.severity in (Severity.WARNING, e.alarm.trouble.severity)]:
            try:
                send(self.site, hook, wanted)
            except DeliveryError as error:
                attempts.next = clock.monotonic() + min(15 * 2**attempts.failures, _LONGEST_PAUSE)
                attempts.failures, attempts.error = attempts.failures + 1, error.text
                return False
            attempts.next, attempts.failures = clock.monotonic() + _QUIET_SECONDS, 0
        return True

    def _save(self, sent: dict[str, int]) -> None:
        self._sent = sent
        self.site.state.put(_SENT, sent)


def try_webhooks(station: Site) -> dict[str, Text | None]:
    """Send each a test message. Gives, by name, why it failed, or None."""
    if not station.config.alarms.webhooks:
        raise InputError(
            f"{station.config.path} 中没有通知。请添加 [[alarms.webhooks]]。",
            f"{station.config.path} has no webhook. Add [[alarms.webhooks]].",
        )
    outcomes: dict[str, Text | None] = {}
    for hook in station.config.alarms.webhooks:
        try:
            send(station, hook, [])
        except DeliveryError as error:
            outcomes[hook.id] = error.text
        else:
            outcomes[hook.id] = None
    return outcomes
