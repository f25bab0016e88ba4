"""One MN's conversation with one platform."""

import logging
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from cems_core.hj212.acknowledging import refusal_in
from cems_core.hj212.codec import Frame
from cems_core.hj212.commands import ANSWERS, DATA_ANSWER, HARDWARE, NOTICE_ANSWER, REALTIME, STATE_SYSTEM
from cems_core.hj212.message import VERSIONS, Item, Message
from cems_core.hj212.segment import split
from cems_core.model.periods import DAY, HOUR, MINUTE
from cems_core.model.platforms import PENDING, Platform
from cems_core.model.text import tr
from cems_core.runtime.runtime import Runtime
from cems_core.uplink.answering import answer
from cems_core.uplink.exchange import Awaited, Exchange
from cems_core.uplink.line import PlatformLine
from cems_core.uplink.outbox import Outbox, Parcel
from cems_core.uplink.periodic import Periodic
from cems_core.uplink.recorder import Recorder
from cems_core.uplink.serials import Serials
from cems_core.uplink.unasked import News, UnaskedOfMn

_WINDOW = 16  # frames that may await acknowledgement before the backlog pauses
_MOST_ANSWERS = 32  # requests being answered at once
_NOT_UNDERSTOOD = ("QnRtn=2", "QnRtn=8", "ExeRtn")  # refusals that no correction of the settings would end
_NEWS_PAUSES = (
    5 * MINUTE,
    HOUR,
    DAY,
)  # after each time that the platform hangs up on what it is told unasked

log = logging.getLogger(__name__)


class PlatformLink:
    """Sends one MN's data to one platform, and answers that platform's requests.

    `stack` is the first of the stacks that report under the MN.
    `answered` is called after each request, since it may have changed the platform's settings.
    """

    def __init__(
        self,
        runtime: Runtime,
        stack: str,
        line: PlatformLine,
        outbox: Outbox,
        unasked: UnaskedOfMn,
        *,
        serials: Serials,
        recorder: Recorder,
        answered: Callable[[], None],
    ) -> None:
        self.line, self.outbox, self.unasked = line, outbox, unasked
        self._runtime, self._stack, self._clock = runtime, stack, runtime.station.clock
        self._serials, self._recorder, self._answered = serials, recorder, answered
        self._periodic = Periodic(runtime, outbox.stacks)
        self._exchange = Exchange()
        self._answers: deque[tuple[Platform, Iterator[Message]]] = deque()
        self._heard_at = -math.inf
        self._acknowledged_kinds: set[int] = set()  # by CN
        self._optional: deque[str] = deque(maxlen=256)  # the last QNs whose refusal is no fault of the link
        self._received_to = -math.inf  # the platform has had all that was first sent before this
        self._news_sent_at = self._news_from = -math.inf
        self._news_pauses = iter(_NEWS_PAUSES)

    @property
    def platform(self) -> Platform:
        return self.outbox.platform

    @property
    def mn(self) -> str:
        return self.platform.mn[self._stack]

    def announce(self, cn: int, items: Sequence[Item]) -> None:
        """Send this once, as soon as there is a connection."""
        self._exchange.expect([Awaited(self._message(cn, items), lasting=True)])

    def unsent_notices(self) -> list[tuple[int, Sequence[Item]]]:
        waiting = (frame.message for frame in self._exchange if frame.lasting and not frame.parcel)
        return [(message.cn, message.items) for message in waiting]

    def step(self) -> bool:
        """Do what is due, without waiting. Say whether there is more to do at once."""
        self.outbox.follow_time()
        self._periodic.keep_up()
        self.unasked.look(self.platform)
        try:
            if not self.line.state.connected:
                if not self.line.connect(self.platform):
                    return False
                self._periodic.restart()
                self.outbox.reconnected()
            return self._converse()
        except OSError as error:
            if not isinstance(error, TimeoutError):
                self._pause_news_if_to_blame()
            self.hang_up(error.strerror or str(error))
            return False

    def hang_up(self, reason: str) -> None:
        self.line.drop(self.platform, reason)
        self._exchange.disconnected()
        self.unasked.disconnected()
        if self._answers:
            self._answers.clear()
            self._answered()

    def close(self, reason: str) -> None:
        self.hang_up(reason)
        self.line.state = replace(self.line.state, running=False, reason="")

    def _pause_news_if_to_blame(self) -> None:
        """Some platforms hang up on a frame that they do not know, and would do so on every connection."""
        now, platform = self._clock.monotonic(), self.platform
        unanswered = not platform.acknowledged or any(frame.news for frame in self._exchange)
        if unanswered and now - self._news_sent_at <= platform.timeout_seconds:
            pause = next(self._news_pauses, _NEWS_PAUSES[-1])
            self._news_sent_at, self._news_from = -math.inf, now + pause
            wording = tr(
                "%s：平台 %s 在收到数据以外的报文后断开，这类报文暂停 %d 分钟。若反复如此，请取消“数据以外主动上传”的各项。",
                "%s: the platform %s hung up after a frame that is not data, so those wait for %d minutes. "
                "If that recurs, set unasked = [].",
            )
            log.warning(wording, self._stack, platform.id, pause // MINUTE)

    def _converse(self) -> bool:
        for frame in self.line.receive(self.platform):
            self._hear(frame)
        if self.mn == PENDING:
            return self._await_mn()
        for cn, areas in self._periodic.due(self.platform):
            self._send(self._frames(cn, areas))
        if items := self._periodic.operating_state_due(self.platform):
            self._send_optional(replace(self._message(REALTIME, items), st=STATE_SYSTEM))
        for parcel in self.outbox.fresh():
            self._send_parcel(parcel)
        self._send_again()
        busy = self._go_on_answering() | self._go_on_with_backlog()
        at_risk = busy and not self.platform.acknowledged  # a hang-up would lose the backlog under way
        if not at_risk and self._clock.monotonic() >= self._news_from:
            for news in self.unasked.take():
                self._send_optional(self._message(news.cn, news.items), news)
        self.line.flush(self.platform)
        if not self.platform.acknowledged and not self.line.congested:
            for sent in self._exchange:
                self._settle(sent.message.qn)
        return busy and not self.line.congested

    def _await_mn(self) -> bool:
        """Until the platform has given an MN, nothing else is sent, and the link does not count as working."""
        self.line.awaiting_mn()
        if items := self._periodic.activation_due(self.platform):
            self.line.send(self.platform, replace(self._message(HARDWARE, items), mn=""))
        busy = self._go_on_answering()
        self.line.flush(self.platform)
        return busy

    def _hear(self, frame: Frame) -> None:
        if not (message := frame.message):
            return
        self._heard_at = self._clock.monotonic()
        if message.cn in ANSWERS:
            if not frame.bad_crc:
                self._take_answer(message)
        elif len(self._answers) < _MOST_ANSWERS:
            frames = answer(self._runtime, self.platform, self._stack, message, frame.bad_crc)
            self._answers.append((self.platform, frames))

    def _take_answer(self, message: Message) -> None:
        """A frame that is turned down stays owed."""
        qn = message.get("QN") or message.qn
        if (code := refusal_in(message)) and qn in self._optional:
            if code.startswith(_NOT_UNDERSTOOD) and (frame := self._exchange.close(qn)) and frame.news:
                self.unasked.told(frame.news)
        elif code:
            owed = (each.message for each in self._exchange if each.parcel)
            self.line.refused(next((each.cn for each in owed if each.qn == qn), None), code)
        elif message.cn in (NOTICE_ANSWER, DATA_ANSWER) and (frame := self._settle(qn)):
            self._received_to = max(self._received_to, frame.first_sent or -math.inf)
            if qn not in self._optional:
                self.line.acknowledged(frame.message.cn)

    def _settle(self, qn: str) -> Awaited | None:
        if not (frame := self._exchange.close(qn)):
            return None
        self._acknowledged_kinds.add(frame.message.cn)
        if frame.news:
            self.unasked.told(frame.news)
        if frame.parcel:
            self._recorder.delivered(self._stack)
            if not self._exchange.awaits(frame.parcel):
                self.outbox.delivered(frame.parcel)
                self.unasked.follow(self.platform, frame.parcel.record)
        return frame

    def _send_again(self) -> None:
        platform = self.platform
        for frame in self._exchange.due(self._clock.monotonic() - platform.timeout_seconds):
            if frame.parcel and frame.tries and platform.acknowledged:
                self.line.unanswered(frame.message.cn)
            if frame.parcel and frame.parcel.superseded:  # it would overwrite the newer copy
                self._exchange.close(frame.message.qn)
                self.outbox.abandon(frame.parcel)
            elif frame.tries <= platform.retries:
                self._transmit(frame)
            elif frame.news:
                self._give_up_if_ignored(frame, frame.news)
            elif self._shows_link_down(frame):
                raise TimeoutError(
                    tr(f"发送 {frame.tries} 次均无应答", f"no acknowledgement after {frame.tries} tries")
                )
            else:
                self._exchange.close(frame.message.qn)

    def _give_up_if_ignored(self, frame: Awaited, news: News) -> None:
        """It waits until a later frame is acknowledged, and has a second round: the platform may have been out."""
        if self._received_to <= (frame.first_sent or 0):
            return
        if frame.in_second_round:
            self._exchange.close(frame.message.qn)
            self.unasked.told(news)
        else:
            frame.in_second_round, frame.tries = True, 0

    def _shows_link_down(self, unanswered: Awaited) -> bool:
        """Some platforms never acknowledge what is not owed, such as real-time data."""
        silent = self._heard_at < (unanswered.first_sent or 0)
        return bool(unanswered.parcel) or (silent and unanswered.message.cn in self._acknowledged_kinds)

    def _go_on_answering(self) -> bool:
        """A few frames of the oldest answer, so that requests take turns."""
        if not self._answers or self.line.congested:
            return False
        platform, frames = self._answers[0]
        for _ in range(_WINDOW):
            if (message := next(frames, None)) is None:
                self._answers.popleft()
                self._answered()
                return True
            self.line.send(platform, message if message.qn else replace(message, qn=self._serials.take()))
        self._answers.rotate(-1)
        return True

    def _go_on_with_backlog(self) -> bool:
        busy = False
        if not self.line.congested:
            while self._exchange.owed < _WINDOW and (parcel := self.outbox.next_late()):
                self._send_parcel(parcel)
                busy = True
        return busy

    def _send_parcel(self, parcel: Parcel) -> None:
        record = parcel.record
        parcel.sent_at = self._runtime.station.now()
        messages = self._frames(record.cn, split(record.head, record.factors))
        self._send(messages, parcel)

    def _send_optional(self, message: Message, news: News | None = None) -> None:
        self._optional.append(message.qn)
        self._exchange.expect([frame := Awaited(message, news=news)])
        self._transmit(frame)

    def _send(self, messages: Sequence[Message], parcel: Parcel | None = None) -> None:
        frames = [Awaited(message, parcel, lasting=bool(parcel)) for message in messages]
        self._exchange.expect(frames)
        for frame in frames:
            self._transmit(frame)

    def _transmit(self, frame: Awaited) -> None:
        platform, again = self.platform, frame.first_sent is not None
        kept = frame.parcel or frame.news
        resent = platform.version == 2025 and bool(kept and (again or kept.late))
        self.line.send(platform, replace(frame.message, pw=platform.password, resent=resent))
        if frame.parcel:
            self._recorder.sent(self._stack, again)
        frame.last_sent = self._clock.monotonic()
        if frame.news:
            self._news_sent_at = frame.last_sent
        if not frame.tries:
            frame.first_sent = frame.last_sent
        frame.tries += 1

    def _frames(self, cn: int, areas: Sequence[Sequence[Item]]) -> list[Message]:
        return [self._message(cn, items, (number, len(areas))) for number, items in enumerate(areas, 1)]

    def _message(self, cn: int, items: Sequence[Item], part: tuple[int, int] | None = None) -> Message:
        platform = self.platform
        return Message(
            qn=self._serials.take(),
            st=platform.st,
            cn=cn,
            pw=platform.password,
            mn=platform.mn[self._stack],
            version=VERSIONS[platform.version],
            wants_answer=platform.acknowledged,
            part=part,
            items=tuple(items),
        )
