"""Accepts connections, within their limit, and holds a conversation on each."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Sequence

from cems_core.centre.receiving.conversation import GULP, PARTING_SECONDS, Conversation, Manner
from cems_core.centre.receiving.intake import Intake
from cems_core.centre.receiving.listening import Listener
from cems_core.centre.receiving.open_connections import OpenConnections

HANDSHAKE_SECONDS = 20

log = logging.getLogger(__name__)


class Server:
    """Use it only on its event loop."""

    def __init__(self, intake: Intake, most_connections: int) -> None:
        self.turned_away_at: float | None = None  # for want of room, by the centre's monotonic clock
        self._intake = intake
        self._open: OpenConnections[Conversation] = OpenConnections(most_connections)
        self._tasks: dict[Conversation, asyncio.Task[None]] = {}

    async def serve(self, listeners: Sequence[Listener], stopping: asyncio.Event) -> None:
        writing = asyncio.create_task(self._intake.queue.run())
        accepting = [asyncio.create_task(self._accept(each)) for each in listeners]
        await stopping.wait()
        for task in accepting:
            task.cancel()
        await self._intake.queue.close(PARTING_SECONDS)
        for task in (tasks := [writing, *self._tasks.values()]):
            task.cancel()
        await asyncio.gather(*accepting, *tasks, return_exceptions=True)

    async def manners(self) -> dict[str, Manner]:
        """Of each station that is connected, by MN."""
        return {mn: each.manners[mn] for mn, each in self._open.newest().items()}

    def send(self, mn: str, frame: bytes) -> None:
        if conversation := self._open.newest_of(mn):
            conversation.send(frame)

    async def _accept(self, listener: Listener) -> None:
        while True:
            try:
                line, (address, *_) = await asyncio.get_running_loop().sock_accept(listener.socket)
            except ConnectionError:
                continue
            except OSError as error:  # such as too many open files
                log.warning("No connection can be accepted just now: %s", error)
                await asyncio.sleep(1)
                continue
            self._begin(line, address, listener.tls)
            await asyncio.sleep(0)

    def _begin(self, line: socket.socket, address: str, tls: ssl.SSLContext | None) -> None:
        conversation = Conversation(self._intake, address, self._identified)
        surplus = self._open.add(conversation, address)
        if surplus is conversation:
            self.turned_away_at = self._intake.centre.clock.monotonic()
            line.close()
            return
        if surplus:
            self._tasks[surplus].cancel()

        def ended(_: object) -> None:
            del self._tasks[conversation]
            self._open.remove(conversation)
            line.close()

        self._tasks[conversation] = asyncio.create_task(self._converse(conversation, line, tls))
        self._tasks[conversation].add_done_callback(ended)

    def _identified(self, conversation: Conversation, mn: str) -> None:
        if oldest := self._open.identify(conversation, mn):
            self._tasks[oldest].cancel()

    async def _converse(
        self, conversation: Conversation, line: socket.socket, tls: ssl.SSLContext | None
    ) -> None:
        loop, reader = asyncio.get_running_loop(), asyncio.StreamReader(limit=GULP)
        try:
            transport, protocol = await loop.connect_accepted_socket(
                lambda: asyncio.StreamReaderProtocol(reader),
                line,
                ssl=tls,
                ssl_handshake_timeout=HANDSHAKE_SECONDS if tls else None,
            )
        except OSError:
            return
        try:
            await conversation.hold(reader, asyncio.StreamWriter(transport, protocol, reader, loop))
        except Exception:
            log.exception("The connection from %s failed, and is closed", conversation.address)
        finally:
            transport.abort()
