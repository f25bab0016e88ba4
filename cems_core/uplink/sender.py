"""Everything that is sent to one platform, on one thread."""

import logging
import math
import threading

from sqlalchemy import Connection

from cems_core.hj212.connection import wait_for_any
from cems_core.model.periods import Span
from cems_core.model.platforms import Platform
from cems_core.model.remedies import RESEND, Advice
from cems_core.model.text import tr
from cems_core.runtime.runtime import Runtime
from cems_core.store import state
from cems_core.uplink import copies, owed
from cems_core.uplink.attempts import DatabaseAttempts
from cems_core.uplink.line import PlatformLine
from cems_core.uplink.link import PlatformLink
from cems_core.uplink.outbox import Outbox
from cems_core.uplink.periodic import opening_notices
from cems_core.uplink.recorder import Recorder
from cems_core.uplink.records import period_of
from cems_core.uplink.restores import lost_in_restores
from cems_core.uplink.serials import Serials
from cems_core.uplink.settings import effective
from cems_core.uplink.status import STORED_EVERY, LinkState, store_state, stored_state
from cems_core.uplink.unasked import UnaskedOfMn

_IDLE_SECONDS = 0.2
_SAVE_SECONDS, _SAVE_CHANGES = 5, 1000  # acknowledgements that a crash forgets are only sent again

log = logging.getLogger(__name__)


class PlatformSender:
    def __init__(self, runtime: Runtime, platform_id: str, started: float) -> None:
        """`started` is the monotonic time at which the station started: its clock may have been wrong then."""
        self.links: dict[
            str, PlatformLink
        ] = {}  # by each MN's first stack; replaced whole, for other threads
        self._runtime, self._station, self._id = runtime, runtime.station, platform_id
        self._started = started
        self._unannounced: set[str] = set()  # stacks whose opening notices wait for a believed clock
        self._database = DatabaseAttempts(self._station.clock)
        self._recorder = Recorder(self._station, platform_id)
        last = self._station.state.get(f"uplink/{platform_id}/qn", "")
        self._serials = Serials(self._station.clock, self._station.calendar, last)
        self._followed: Platform | None = None  # as the station file had it
        self._saved_at = -math.inf
        self._saved_states: dict[str, LinkState] = {}

    def run(self, stopping: threading.Event) -> None:
        last_error = ""
        while not stopping.is_set():
            try:
                if not self.step():
                    lines = (link.line for link in self.links.values() if link.line.state.connected)
                    wait_for_any(filter(None, (line.connection for line in lines)), _IDLE_SECONDS)
                last_error = ""
            except Exception as error:
                if repr(error) != last_error:
                    log.exception("Sending to %s failed, and goes on", self._id)
                last_error = repr(error)
                stopping.wait(1)

    def step(self) -> bool:
        """Do what is due, without waiting for the network. Say whether there is more to do at once."""
        self._database.attempt(self._follow_settings)
        self._announce()
        busy = [self._step(link) for link in self.links.values()]
        self._database.attempt(self._keep_books)
        return any(busy)

    def links_by_stack(self) -> dict[str, PlatformLink]:
        """Stacks that share an MN have the same one."""
        return {stack: link for link in self.links.values() for stack in link.outbox.stacks}

    def close(self) -> None:
        self._retire(list(self.links), tr("本站已停止上报", "the station stopped sending"))
        self._recorder.flush()

    def _follow_settings(self) -> None:
        if (written := self._station.config.platforms.get(self._id)) and written is not self._followed:
            self._follow(
                {stack: effective(self._station, self._id, stack) for stack in written.first_stacks()}
            )
            self._followed = written

    def _announce(self) -> None:
        station = self._station
        if self._unannounced and self._runtime.storage.is_plausible_time(station.now()):
            started = int(station.clock.now() - (station.clock.monotonic() - self._started))
            for link in (link for stack, link in self.links.items() if stack in self._unannounced):
                for cn, items in opening_notices(station, link.platform, started):
                    link.announce(cn, items)
            self._unannounced.clear()

    def _keep_books(self) -> None:
        self._take_requests()
        if self._save_is_due():
            self._save()
        self._recorder.flush()

    def _step(self, link: PlatformLink) -> bool:
        """One stack's fault stops no other."""
        try:
            return link.step()
        except Exception as error:
            log.exception("The link to %s failed, and starts again", self._id)
            link.hang_up(type(error).__name__)
            return False

    def _follow(self, platforms: dict[str, Platform]) -> None:
        moved = {
            stack: link
            for stack, link in self.links.items()
            if stack not in platforms or _identity(link.platform, stack) != _identity(platforms[stack], stack)
        }
        if moved:
            self._retire(list(moved), tr("设置已更改", "the settings changed"))
        for stack, platform in platforms.items():
            if stack in self.links and self.links[stack].platform != platform:
                self.links[stack].outbox.follow(platform)
            if stack not in self.links:
                link = self._open(platform, stack)
                if stack in moved:
                    for cn, items in moved[stack].unsent_notices():
                        link.announce(cn, items)
                else:
                    self._unannounced.add(stack)
                self.links = self.links | {stack: link}

    def _open(self, platform: Platform, stack: str) -> PlatformLink:
        station = self._station
        with station.database.write() as connection:
            copies.enter_earlier(station.journal, connection)
            stacks = platform.sharing(stack)
            pending = owed.PendingUploads.joined(
                [self._pending(connection, platform, each) for each in stacks]
            )
            for each in stacks:
                pending.save(connection, self._id, each)
            before = stored_state(connection, self._id, stack, station.now())
            unasked = UnaskedOfMn(self._runtime, platform, stack, connection)
        self._recorder.share(stacks)
        return PlatformLink(
            self._runtime,
            stack,
            PlatformLine(station, stack, self._recorder, before),
            Outbox(self._runtime, platform, stack, pending),
            unasked,
            serials=self._serials,
            recorder=self._recorder,
            answered=self._forget_settings,
        )

    def _pending(self, connection: Connection, platform: Platform, stack: str) -> owed.PendingUploads:
        """Periods that ended between a restored backup and the first run after it are not owed.

        The platform may hold them as good, and would get them again as missing.
        """
        times, calendar = (self._runtime.storage.written_to, self._station.now()), self._station.calendar
        now = min(filter(self._runtime.storage.is_plausible_time, times), default=times[0])
        restores = list(lost_in_restores(self._station, connection, now))
        pending = owed.PendingUploads.load(connection, self._id, stack)
        pending = pending or owed.PendingUploads.opened(now, restores[-1][0] if restores else 0)
        for number, span in restores:
            if number > pending.restore:
                pending.restore, lost = number, (span.start, span.end)
                for cn in owed.KINDS:
                    pending.settle(cn, [Span(*(period_of(platform, cn, at, calendar).start for at in lost))])
                start, end = map(calendar.show, lost)
                notice = Advice(
                    f"{stack}：已从备份恢复，{start} 至 {end} 的数据不会自动发往 {self._id}。如有需要，请手动补传。",
                    f"{stack}: after the restore, {start} to {end} goes to {self._id} only if you resend it.",
                    RESEND(platform=self._id, stack=stack, start=start, end=end),
                )
                log.warning("%s", notice)
        return pending

    def _forget_settings(self) -> None:
        self._followed = None

    def _retire(self, stacks: list[str], reason: str) -> None:
        for stack in stacks:
            self.links[stack].close(reason)
        self._save()
        self.links = {stack: link for stack, link in self.links.items() if stack not in stacks}

    def _take_requests(self) -> None:
        database, links = self._station.database, self.links_by_stack()
        with database.read() as connection:
            if not any(stack in links for stack, _, _ in owed.requests(connection, self._id)):
                return
        with database.write() as connection:
            asked = owed.requests(connection, self._id)
            for stack, cn, span in asked:
                if link := links.get(stack):
                    link.outbox.owe_again(cn, span)
                    link.outbox.save_pending(connection)
            owed.keep_requests(connection, self._id, (each for each in asked if each[0] not in links))

    def _save_is_due(self) -> bool:
        waited = self._station.clock.monotonic() - self._saved_at
        changes = sum(link.outbox.unsaved + link.unasked.unsaved for link in self.links.values())
        turned = any(
            _outline(link.line.state) != _outline(self._saved_states.get(stack, LinkState()))
            for stack, link in self.links.items()
        )
        return turned or changes >= _SAVE_CHANGES or waited >= (_SAVE_SECONDS if changes else STORED_EVERY)

    def _save(self) -> None:
        changed = [
            each for link in self.links.values() for each in (link.outbox, link.unasked) if each.unsaved
        ]
        states = {stack: link.line.state for stack, link in self.links_by_stack().items()}
        with self._station.database.write() as connection:
            for books in changed:
                books.save(connection)
            for stack, each in states.items():
                store_state(connection, self._id, stack, each, self._station.now())
            state.put(connection, f"uplink/{self._id}/qn", self._serials.last)
        for books in changed:
            books.saved()
        self._saved_at, self._saved_states = self._station.clock.monotonic(), states


def _outline(link: LinkState) -> tuple[object, ...]:
    """What is stored as soon as it changes."""
    return link.connected, link.health


def _identity(platform: Platform, stack: str) -> tuple[object, ...]:
    """What cannot change without a new connection."""
    address, device = (
        (platform.host, platform.port, platform.tls),
        (platform.mn.get(stack), platform.sharing(stack)),
    )
    return address, device, platform.version, platform.st, platform.crc, platform.acknowledged
