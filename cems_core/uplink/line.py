"""One MN's connection: dialling and redialling, and messages in and out."""

import logging
import math
from dataclasses import replace

from cems_core.hj212.codec import Decoder, Frame, encode
from cems_core.hj212.connection import Connection
from cems_core.hj212.glossary import refusal_label
from cems_core.hj212.message import Message
from cems_core.model.causes import Bilingual
from cems_core.model.platforms import Platform
from cems_core.model.text import tr
from cems_core.station.station import Station
from cems_core.uplink.recorder import Recorder
from cems_core.uplink.status import LinkState

_FIRST_PAUSE, _LONGEST_PAUSE = 1, 30  # seconds between attempts to connect
_REFUSAL_SECONDS = 15 * 60  # for which a refusal stands, where nothing is ever acknowledged

log = logging.getLogger(__name__)


class PlatformLine:
    """One stack's connection to one platform, which is dialled again when it drops.

    Its methods raise `OSError` when the connection fails; the caller then calls `drop`.
    """

    def __init__(self, station: Station, stack: str, recorder: Recorder, before: LinkState) -> None:
        self.state = LinkState(running=True, since=station.now(), last_acknowledged=before.last_acknowledged)
        self.connection: Connection | None = None
        self.sound = False  # a platform that accepts the connection and then says nothing is not
        self.last_fault = tr("尚无应答", "no answer yet")
        self._station, self._stack, self._recorder = station, stack, recorder
        self._decoder = Decoder()
        self._pause = _FIRST_PAUSE
        self._failing: dict[int | None, str] = {}  # by the CN of owed data: a refusal, or "" for silence
        self._refused_at = -math.inf
        self._dial_at = self._flowed_at = station.clock.monotonic()

    @property
    def congested(self) -> bool:
        return bool(self.connection and self.connection.congested)

    def connect(self, platform: Platform) -> bool:
        """Dial if it is time to, and say whether the line is up now."""
        if not self.connection and self._station.clock.monotonic() >= self._dial_at:
            self.connection = Connection(platform)
        if not self.connection or self.connection.dialling:
            return False
        try:
            self.connection.fileno()  # raises what the dialling met
        except OSError:
            self.state = replace(self.state, refusal="")  # that it cannot be reached is the newer news
            raise
        self._decoder = Decoder(crc=platform.crc)
        self._flowed_at = self._station.clock.monotonic()
        self.state = replace(self.state, connected=True, since=self._station.now(), reason="")
        self.state = replace(self.state, asks_answers=platform.acknowledged, answered=False)
        self.sound = not platform.acknowledged
        self._tell_failures()
        self._recorder.up(self._stack)
        log.info(tr("%s：已连接平台 %s", "%s: connected to the platform %s"), self._stack, platform.id)
        return True

    def drop(self, platform: Platform, reason: str) -> None:
        if self.connection:
            self.connection.close()
            self.connection = None
        if self.sound or reason != self.last_fault:
            wording = tr("%s：与平台 %s 没有连接：%s", "%s: no connection to the platform %s: %s")
            log.info(wording, self._stack, platform.id, reason)
        if self.state.connected:
            self.state = replace(self.state, connected=False, since=self._station.now())
        self._recorder.down(self._stack, reason)
        self.state = replace(self.state, reason=reason)
        self.sound, self.last_fault = False, reason
        self._dial_at = self._station.clock.monotonic() + self._pause
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)

    @property
    def fault(self) -> str | None:
        """Why data does not get through, if it does not."""
        if self.state.refusal:
            why = refusal_label(self.state.refusal)
            return Bilingual(f"平台拒收：{why.zh}", f"rejected: {why.en}")
        return None if self.sound else self.last_fault

    def acknowledged(self, cn: int) -> None:
        self.sound, self._pause = True, _FIRST_PAUSE
        self.state = replace(self.state, last_acknowledged=self._station.now(), answered=True)
        self._forget(cn, None)

    def awaiting_mn(self) -> None:
        self.sound, self.last_fault = False, tr("平台尚未分配 MN", "the platform has not given an MN yet")
        self.state = replace(self.state, asks_answers=True)

    def unanswered(self, cn: int) -> None:
        """Owed data has waited in vain. Acknowledgements of other kinds do not make up for it."""
        self._failing.setdefault(cn, "")
        self._tell_failures()

    def refused(self, cn: int | None, code: str) -> None:
        """`cn` is None unless the frame is known to be owed data."""
        self._failing[cn], self._refused_at = code, self._station.clock.monotonic()
        self._tell_failures()

    def receive(self, platform: Platform) -> list[Frame]:
        self._decoder.key = platform.sm4_key
        frames = self._decoder.feed(data) if self.connection and (data := self.connection.read()) else []
        for frame in frames:
            self._recorder.frame(self._stack, "in", frame.raw)
        return frames

    def send(self, platform: Platform, message: Message) -> None:
        if self.connection:
            self.connection.write(raw := encode(message, crc=platform.crc, key=platform.sm4_key))
            self._recorder.frame(self._stack, "out", raw, message.get("DataTime"))

    def flush(self, platform: Platform) -> None:
        now = self._station.clock.monotonic()
        if not platform.acknowledged and now - self._refused_at > _REFUSAL_SECONDS:
            self._forget(*self._failing)
        if not self.connection or self.connection.flush() or not self.congested:
            self._flowed_at = now
        elif now - self._flowed_at > platform.timeout_seconds * (platform.retries + 1):
            raise TimeoutError(tr("平台不再接收数据", "the platform has stopped reading"))

    def _forget(self, *kinds: int | None) -> None:
        if self._failing:
            self._failing = {cn: code for cn, code in self._failing.items() if cn not in kinds}
            self._tell_failures()

    def _tell_failures(self) -> None:
        refusal = next(filter(None, self._failing.values()), "")
        self.state = replace(self.state, unanswered=bool(self._failing), refusal=refusal)
