"""A throw-away centre with the demo's history, to which its stations then report over loopback."""

import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from cems_core.admin.backing_up import BackupKeeper
from cems_core.centre.centre import Centre
from cems_core.centre.config import loads
from cems_core.centre.demo.fleet import DemoStack, stacks
from cems_core.centre.morning.rows import yesterday
from cems_core.centre.receiving.worker import Receiving
from cems_core.centre.service import WORKERS, CentreService
from cems_core.centre.statuses import senders
from cems_core.centre.statuses.kept import note_simulated
from cems_core.centre.statuses.taking import take
from cems_core.centre.store import reports, stations
from cems_core.centre.store.reports import StoredFrame
from cems_core.centre.store.stations import Admission
from cems_core.hj212.codec import encode
from cems_core.hj212.commands import HOURS, MINUTES, REALTIME
from cems_core.hj212.message import Message
from cems_core.hj212.stamps import stamp
from cems_core.model.clock import Clock
from cems_core.model.periods import ALWAYS, DAY, HOUR, MINUTE, Period, minute_of

SECONDS = 30.0  # between two rounds of reports

_HOST = "127.0.0.1"
_HISTORY_DAYS = 14
_FILE = """
[centre]
name = "模拟数据演示中心"
[receiver]
host = "{host}"
port = 0
ask_again_days = 0
[web]
enabled = false
port = {web_port}
"""


@dataclass
class DemoCentre:
    service: CentreService
    stacks: Sequence[DemoStack]
    tokens: dict[str, str]  # by MN, of those that report their status
    sent_to: int  # the end of the last minute that they have reported
    _links: dict[str, socket.socket] = field(default_factory=dict)
    _serials: Iterator[int] = field(default_factory=count)

    def report(self) -> None:
        """Each station sends its real-time values, and the minutes and hours that have ended since the last call."""
        centre = self.service.centre
        now = centre.now()
        ends = range(self.sent_to + MINUTE, now + 1, MINUTE)
        due = [(REALTIME, now), *((MINUTES, end - MINUTE) for end in ends[-60:])]
        due += [(HOURS, end - HOUR) for end in ends if end % HOUR == 0]
        for stack in self.stacks:
            if frames := [self._frame(stack, cn, at) for cn, at in due if at not in stack.lost]:
                self._send(stack.mn, b"".join(frames))
            if token := self.tokens.get(stack.mn):
                take(centre, token, stack.status(now).model_dump_json().encode())
        self.sent_to = minute_of(now)

    def close(self) -> None:
        for each in self._links.values():
            each.close()

    def _frame(self, stack: DemoStack, cn: int, at: int) -> bytes:
        centre, data = self.service.centre, stack.data(at, "Rtd" if cn == REALTIME else "Avg")
        items = ({f"{code}-{name}": str(each) for name, each in its.items()} for code, its in data.items())
        message = Message(
            qn=f"{stamp(centre.calendar, centre.now())}{next(self._serials) % 1000:03}",
            st="31",
            cn=cn,
            pw=centre.config.receiver.password,
            mn=stack.mn,
            items=({"DataTime": stamp(centre.calendar, at)}, *items),
        )
        return encode(message)

    def _send(self, mn: str, frames: bytes) -> None:
        """A link that has broken is dialled again in the next round."""
        try:
            if mn not in self._links:
                self._links[mn] = socket.create_connection(
                    (_HOST, self.service.runtime.worker(Receiving).ports[0]), 5
                )
            self._links[mn].sendall(frames)
        except OSError:
            with suppress(KeyError):
                self._links.pop(mn).close()


@contextmanager
def running_demo(web_port: int, clock: Clock | None = None, manual: bool = False) -> Iterator[DemoCentre]:
    """The caller serves its pages, and calls `report` every `SECONDS`. Its data goes with it."""
    text = _FILE.format(host=_HOST, web_port=web_port)
    with (
        TemporaryDirectory(prefix="cems-centre-demo-", ignore_cleanup_errors=True) as folder,
        Centre.open(loads(text, Path(folder, "centre.toml")), clock, "demo") as centre,
    ):
        now = centre.now()
        hour = centre.calendar.span(Period.HOUR, now).start
        fleet = list(stacks(centre.config.factors, yesterday(centre).start, hour))
        for each in fleet:
            _store_history(centre, each, hour)
        own = (each for each in fleet if each.due is not None)
        tokens = {each.mn: senders.issue(centre, f"站房{each.number + 1}", [each.mn]) for each in own}
        workers = [each for each in WORKERS if each is not BackupKeeper]
        with CentreService(centre, workers, (), manual) as service:
            demo = DemoCentre(service, fleet, tokens, max(hour, minute_of(now) - 10 * MINUTE))
            try:
                demo.report()
                yield demo
            finally:
                demo.close()


def _store_history(centre: Centre, stack: DemoStack, until: int) -> None:
    """As the receiver would have stored it in its time."""
    starts = [at for at in range(until - _HISTORY_DAYS * DAY, until, HOUR) if at not in stack.lost]
    hours = [StoredFrame(stack.mn, at, reports.encoded(stack.data(at, "Avg")), at + HOUR) for at in starts]
    hours += [
        StoredFrame(stack.mn, at, reports.encoded(stack.data(at, "Avg", scale=0.8)), at + 3 * HOUR)
        for at in starts
        if at in stack.resent
    ]
    heard = stack.lost.start if until in stack.lost else centre.now()
    with centre.database.write() as connection:
        stations.add(connection, [stack.mn], Admission.KNOWN, starts[0])
        stations.change(connection, stack.mn, settings=stack.settings.model_dump_json(), last_heard=heard)
        reports.add(connection, Period.HOUR, hours)
        note_simulated(connection, stack.mn, ALWAYS.end)
