"""A running receiver on a free port, and a logger that says whatever a test wants."""

import socket
import time
from contextlib import contextmanager

from cems_core.centre.centre import Centre
from cems_core.centre.config import loads
from cems_core.centre.receiving.worker import Receiving
from cems_core.centre.results import Reported
from cems_core.centre.service import RECEIVING, CentreService
from cems_core.hj212.codec import Decoder, framed
from cems_core.model.clock import ManualClock
from cems_core.model.periods import Period
from tests.plant import at

NOW = at("2026-03-01 12:20")
OPEN = "accept_unknown = true\n"


def frame(area, mn="A", cn=2061, qn=1, flag=5, pw="123456", st=31, more="", crc="hj212"):
    head = f"QN={qn};ST={st};CN={cn};PW={pw};MN={mn};Flag={flag};{more}CP=&&".encode()
    return framed(head + (area if isinstance(area, bytes) else area.encode()) + b"&&", crc)


def hour(number, so2=20, **header):
    return frame(f"DataTime=20260301{number:02}0000;a21026-Avg={so2},a21026-Flag=N", **header)


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return found


class Logger:
    def __init__(self, line, crc="hj212"):
        self.line, self._decoder, self._heard = line, Decoder(crc=crc), []

    def send(self, *frames):
        self.line.sendall(b"".join(frames))

    def next(self):
        """The next message from the centre; None if it has hung up."""
        while not self._heard:
            try:
                data = self.line.recv(65536)
            except ConnectionError:
                data = b""
            if not data:
                return None
            self._heard += [each.message for each in self._decoder.feed(data)]
        return self._heard.pop(0)

    def exchange(self, *frames, mn="A"):
        """All that the centre says up to its answer to a heartbeat of `mn`, which is sent last."""
        self.send(*frames, frame("", mn=mn, cn=9015, qn="last", flag=9))
        return list(iter(lambda: None if (said := self.next()).qn == "last" else said, None))

    def answered(self, *frames, mn="A"):
        return [each.qn for each in self.exchange(*frames, mn=mn)]


class Rig:
    def __init__(self, service):
        self.centre, self.clock = service.centre, service.centre.clock
        self.receiver = service.runtime.worker(Receiving)
        self.port, self.lines = self.receiver.ports[0], []

    def dial(self, port=None, **options):
        self.lines.append(line := socket.create_connection(("127.0.0.1", port or self.port), 60))
        return Logger(line, **options)

    def reported(self, mn="A"):
        return Reported(self.centre, self.centre.station(mn))

    def values(self, mn="A", channel="so2", period=Period.HOUR):
        return {
            self.centre.calendar.show(each.start): each.results[channel].value
            for each in self.reported(mn).periods(period)
        }

    def troubles(self):
        self.receiver.tick()
        return {(each.stack, each.subject) for each in self.receiver.troubles()}


@contextmanager
def receiving(folder, more=OPEN, database=None, port=0, now=NOW):
    """`more` goes on from within `[receiver]`."""
    where = f'database = "{database}"\n' if database else ""
    config = loads(f'[centre]\nname = "C"\n{where}[receiver]\nport = {port}\n{more}', folder / "centre.toml")
    with (
        Centre.open(config, ManualClock(now)) as centre,
        CentreService(centre, RECEIVING, (), True) as service,
    ):
        rig = Rig(service)
        try:
            yield rig
        finally:
            for line in rig.lines:
                line.close()
