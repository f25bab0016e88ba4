"""The receiver as a worker of the running centre."""

import asyncio
import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack

from cems_core.centre.receiving import complaints
from cems_core.centre.receiving.intake import Intake
from cems_core.centre.receiving.listening import listening
from cems_core.centre.receiving.recalling import Recaller
from cems_core.centre.receiving.server import Server
from cems_core.centre.runtime import CentreRuntime, CentreWorker
from cems_core.centre.store.stations import Admission
from cems_core.model.periods import MINUTE
from cems_core.model.text import Text, tr
from cems_core.model.troubles import Severity, Trouble
from cems_core.runtime.open_files import room_for

_PATIENCE_SECONDS = 30
_FULL_SECONDS = 10 * MINUTE  # for which a connection that was turned away is an alarm
_FULL = Text(
    "连接数已达上限，新的连接被拒绝。请在配置文件中调高连接数上限，或增加接收进程。",
    "There are too many connections, and new ones are refused. Raise receiver.max_connections, or add a receiver.",
)

log = logging.getLogger(__name__)


class Receiving(CentreWorker):
    """The connections live on an event loop with a thread of its own, even in manual mode.

    A tick does what may wait for the database: it reads the stations' settings, and looks for missing hours.
    """

    def __init__(self, runtime: CentreRuntime) -> None:
        super().__init__(runtime)
        self.ports: list[int] = []  # once it has started: `port`, and then `tls_port`
        self._intake = Intake(self.centre)
        self._server = Server(self._intake, room_for(self.centre.config.receiver.max_connections))
        self._recaller = Recaller(self.centre)
        self._complaints: list[tuple[str, complaints.FrameFault]] = []
        self._running = ExitStack()

    def start(self) -> None:
        self._look()
        listeners = self._running.enter_context(listening(self.centre.config))
        self.ports = [each.port for each in listeners]
        self._loop, stopping = asyncio.new_event_loop(), asyncio.Event()
        serving = self._server.serve(listeners, stopping)
        thread = threading.Thread(
            target=self._loop.run_until_complete, args=(serving,), name="receiver", daemon=True
        )
        thread.start()
        self._running.callback(self._loop.close)
        self._running.callback(thread.join, _PATIENCE_SECONDS)
        self._running.callback(self._loop.call_soon_threadsafe, stopping.set)
        for each in listeners:
            place = f"{self.centre.config.receiver.host}:{each.port}{' (TLS)' if each.tls else ''}"
            log.info(tr(f"接收 HJ 212 数据：{place}", f"Receiving HJ 212 on {place}"))

    def tick(self) -> None:
        self._look()
        if self.centre.config.receiver.ask_again_days:
            manners = asyncio.run_coroutine_threadsafe(self._server.manners(), self._loop).result(
                _PATIENCE_SECONDS
            )
            for mn, request in self._recaller.requests(manners, self._intake.stations):
                self._loop.call_soon_threadsafe(self._server.send, mn, request)

    def stop(self) -> None:
        self._running.close()

    def troubles(self) -> Iterator[Trouble]:
        if fault := self._intake.queue.fault:
            stopped = Text(f"暂时无法接收数据。{fault.zh}", f"No data can be taken just now. {fault.en}")
            yield Trouble(kind="receiver", subject="database", message=stopped, hold_seconds=10)
        turned_away = self._server.turned_away_at
        if turned_away is not None and self.centre.clock.monotonic() - turned_away < _FULL_SECONDS:
            yield Trouble(kind="receiver", subject="connections", message=_FULL)
        for mn, complaint in self._complaints:
            if (station := self._intake.stations.get(mn)) and station.standing == Admission.KNOWN:
                said = Text(
                    f"{station.title}：{complaint.label.zh}", f"{station.title}: {complaint.label.en}"
                )
                yield Trouble(
                    kind="frames", subject=complaint.value, stack=mn, message=said, severity=Severity.WARNING
                )

    def _look(self) -> None:
        self._intake.refresh()
        with self.centre.database.read() as connection:
            self._complaints = list(complaints.current(connection, self.centre.now()))
