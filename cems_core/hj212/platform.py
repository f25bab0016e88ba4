"""A small stand-in for a regulator's platform, on loopback, for installers, the demo and tests."""

import ssl
import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Literal, Self

from cems_core.hj212.acknowledging import acknowledgement
from cems_core.hj212.codec import Decoder, Frame, encode
from cems_core.hj212.commands import (
    ANSWERS,
    LOGGER_SERIAL,
    NEW_MN,
    NOTICE_ANSWER,
    REQUEST_ANSWER,
    REQUEST_RESULT,
    STATE_SYSTEM,
)
from cems_core.hj212.crc import CrcKind
from cems_core.hj212.message import Item, Message
from cems_core.hj212.peer import Peer
from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError
from cems_core.model.hosts import listen_on
from cems_core.model.text import Text

HOST = "127.0.0.1"
MAX_PEERS = 256  # a station has one connection for each stack
Verdict = Literal["now", "late", "never"]


@dataclass
class _Exchange:
    request: Message
    answers: list[Message] = field(default_factory=list)
    over: bool = False

    def offer(self, message: Message) -> None:
        """History frames have QNs of their own, so they are known by their command and their time."""
        if self.over:
            return
        if message.qn == self.request.qn:
            self.answers.append(message)
            refused = message.cn == REQUEST_ANSWER and message.get("QnRtn") != "1"
            self.over = refused or message.cn in (REQUEST_RESULT, NOTICE_ANSWER)
        elif self.answers and (message.mn, message.cn) == (self.answers[0].mn, self.request.cn):
            begin, end = self.request.get("BeginTime"), self.request.get("EndTime")
            if begin and end and begin <= (message.get("DataTime") or begin) <= end:
                self.answers.append(message)


class TestPlatform:
    """Listens while it is entered. The hooks run on the connection's thread.

    `on_message` sees each good message and says when to acknowledge it: "now" (or None), "never", or
    "late", which waits for `release`. `on_frame` sees every frame, good or bad. `received` holds the
    last `keep` good messages, or all of them if `keep` is None. A password of None accepts any.
    """

    __test__ = False

    def __init__(
        self,
        port: int = 0,
        password: str | None = "123456",
        key: bytes | None = None,
        crc: CrcKind = "hj212",
        tls: ssl.SSLContext | None = None,
        keep: int | None = 10_000,
    ) -> None:
        self.port = port
        self.password = password
        self.key = key
        self.crc = crc
        self.on_message: Callable[[Message], Verdict | None] = lambda message: "now"
        self.on_frame: Callable[[Frame], None] = lambda frame: None
        self.on_link: Callable[[bool], None] = lambda up: None
        self.connections = 0  # how many there have been
        self._tls = tls
        self._received: deque[Message] = deque(maxlen=keep)
        self._late: deque[tuple[Peer, Message]] = deque(maxlen=keep)
        self._peers: dict[Peer, threading.Thread] = {}
        self._stations: dict[str, tuple[Peer, Message]] = {}
        self._exchanges: dict[str, _Exchange] = {}
        self._last_request = datetime.now(UTC)
        self._changed = threading.Condition()
        self._closing = threading.Event()

    def __enter__(self) -> Self:
        try:
            self._server = listen_on(HOST, self.port)
        except OSError as error:
            raise InputError(
                f"无法监听 {HOST}:{self.port}（{cause_of(error).zh}）。请换一个端口。",
                f"Cannot listen on {HOST}:{self.port} ({error.strerror}). Choose another port.",
            ) from None
        self._server.settimeout(0.05)
        self.port = self._server.getsockname()[1]
        self._closing.clear()
        self._acceptor = threading.Thread(target=self._accept, name="hj212-platform", daemon=True)
        self._acceptor.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._acceptor.join()
        self._server.close()
        with self._changed:
            threads = list(self._peers.values())
        self.drop()
        for thread in threads:
            thread.join(5)

    @property
    def received(self) -> list[Message]:
        with self._changed:
            return list(self._received)

    @property
    def stations(self) -> list[str]:
        """The MNs that have spoken on a connection which is still open."""
        with self._changed:
            return list(self._stations)

    def wait_for(self, condition: Callable[[], object], timeout: float = 10) -> bool:
        """Whether the condition came true in time. It is tried whenever something arrives."""
        with self._changed:
            return bool(self._changed.wait_for(condition, timeout))

    def drop(self) -> None:
        """Break every connection, and go on listening."""
        with self._changed:
            for peer in self._peers:
                peer.close()
            self._stations.clear()

    def release(self) -> None:
        """Send the late acknowledgements whose connections are still open."""
        with self._changed:
            late = list(self._late)
            self._late.clear()
        for peer, message in late:
            peer.send(acknowledgement(message, self.crc))

    def send(self, mn: str, data: bytes, timeout: float = 10) -> None:
        """Any bytes, to the station with this MN."""
        self._station(mn, timeout)[0].send(data)

    def request(
        self, mn: str, cn: int, items: Iterable[Item] = (), *, timeout: float = 10, **header: object
    ) -> list[Message]:
        """Ask a station, and give its answers up to the last, or until it is silent for `timeout` seconds.

        `header` replaces fields of the message, such as `pw` or `qn`.
        """
        return self._ask(self._station(mn, timeout), mn, cn, items, timeout, header)

    def activate(self, mn: str, *, timeout: float = 10) -> list[Message]:
        """Give this MN to the station that has asked for one, and return its answers."""
        _, asking = station = self._station("", timeout)
        serial = {(key := f"{LOGGER_SERIAL}-Info"): asking.get(key) or ""}
        return self._ask(station, mn, NEW_MN, [serial], timeout, {})

    def _ask(
        self,
        station: tuple[Peer, Message],
        mn: str,
        cn: int,
        items: Iterable[Item],
        timeout: float,
        header: Mapping[str, object],
    ) -> list[Message]:
        peer, latest = station
        message = Message(
            qn=self._new_qn(),
            st=latest.st,
            cn=cn,
            pw=latest.pw if self.password is None else self.password,
            mn=mn,
            version=latest.version,
            wants_answer=True,
            items=tuple(items),
        )
        exchange = _Exchange(replace(message, **header))  # type: ignore[arg-type]
        with self._changed:
            self._exchanges[message.qn] = exchange
        try:
            peer.send(encode(exchange.request, crc=self.crc, key=self.key if latest.version > 1 else None))
            self._await(exchange, peer, timeout)
        finally:
            with self._changed:
                del self._exchanges[message.qn]
        return exchange.answers

    def _await(self, exchange: _Exchange, peer: Peer, timeout: float) -> None:
        heard = 0

        def news() -> bool:
            return len(exchange.answers) > heard or peer not in self._peers

        with self._changed:
            while self._changed.wait_for(news, timeout) and not exchange.over and peer in self._peers:
                heard = len(exchange.answers)

    def _station(self, mn: str, timeout: float) -> tuple[Peer, Message]:
        with self._changed:
            if not self._changed.wait_for(lambda: mn in self._stations, timeout):
                raise InputError(f"MN 为 {mn} 的站点未连接。", f"No station with MN {mn} is connected.")
            return self._stations[mn]

    def _new_qn(self) -> str:
        with self._changed:
            self._last_request = max(datetime.now(UTC), self._last_request + timedelta(milliseconds=1))
            return f"{self._last_request.astimezone():%Y%m%d%H%M%S%f}"[:17]

    def _accept(self) -> None:
        while not self._closing.is_set():
            with suppress(OSError):
                connection, _ = self._server.accept()
                with self._changed:
                    if len(self._peers) >= MAX_PEERS:
                        connection.close()
                        continue
                    peer = Peer(connection, self._tls)
                    self._peers[peer] = threading.Thread(target=self._serve, args=(peer,), daemon=True)
                    self.connections += 1
                    self._peers[peer].start()
                    self._changed.notify_all()

    def _serve(self, peer: Peer) -> None:
        decoder = Decoder(crc=self.crc)
        try:
            self.on_link(True)
            for data in peer.arrivals():
                decoder.key = self.key
                for frame in decoder.feed(data):
                    if peer.is_open:
                        self._take(peer, frame)
            for frame in decoder.finish():
                self.on_frame(frame)
        finally:
            peer.discard()
            with self._changed:
                del self._peers[peer]
                self._stations = {mn: each for mn, each in self._stations.items() if each[0] is not peer}
                self._changed.notify_all()
            self.on_link(False)

    def _take(self, peer: Peer, frame: Frame) -> None:
        message = None if frame.fault else frame.message
        if message and message.cn not in ANSWERS and self.password not in (None, message.pw):
            frame = replace(frame, fault=Text("密码与平台的不一致。", "The password is not the platform's."))
        self.on_frame(frame)
        if frame.fault or not message:
            return
        verdict = self.on_message(message) or "now"
        with self._changed:
            self._received.append(message)
            if verdict == "late":
                self._late.append((peer, message))
            if message.cn not in ANSWERS and message.st != STATE_SYSTEM and peer.is_open:
                self._stations[message.mn] = (peer, message)
            for exchange in self._exchanges.values():
                exchange.offer(message)
            if verdict == "now":
                peer.send(acknowledgement(message, self.crc))
            self._changed.notify_all()
