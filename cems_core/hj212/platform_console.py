"""The test platform as a person uses it: a line for all that happens, and requests in words."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Self

from cems_core.hj212.codec import Frame
from cems_core.hj212.commands import ANSWERS
from cems_core.hj212.explaining import Explainer, command_name
from cems_core.hj212.masking import hidden
from cems_core.hj212.message import Message
from cems_core.hj212.orders import USAGE, TypedRequest, parse_order
from cems_core.hj212.platform import HOST, TestPlatform, Verdict
from cems_core.model.errors import InputError
from cems_core.model.platforms import parse_key
from cems_core.model.text import tr

_PLAIN = Explainer(factors={})


class PlatformConsole:
    """Runs the platform while it is entered. Each station is sent `orders` once, when it first speaks."""

    def __init__(
        self,
        platform: TestPlatform,
        show: Callable[[str], None],
        orders: Sequence[TypedRequest] = (),
        acknowledge: bool = True,
    ) -> None:
        self.finished = threading.Event()
        self.good = self.bad = 0
        self._platform = platform
        self._show = show
        self._orders = orders
        self._verdict: Verdict = "now" if acknowledge else "never"
        self._greeted: set[str] = set()
        self._lock = threading.Lock()
        self._asker = ThreadPoolExecutor(max_workers=1)
        platform.on_frame, platform.on_message, platform.on_link = self._frame, self._message, self._link

    def __enter__(self) -> Self:
        address = f"{HOST}:{self._platform.__enter__().port}"
        self._show(
            tr(
                f"正在监听 {address}。输入 help 查看命令。",
                f"Listening on {address}. Type help for commands.",
            )
        )
        return self

    def __exit__(self, *_: object) -> None:
        self.finished.set()
        self._platform.__exit__()
        self._asker.shutdown(cancel_futures=True)
        self._show(
            tr(
                f"收到正确报文 {self.good} 条，错误 {self.bad} 条。",
                f"Frames: {self.good} good, {self.bad} bad.",
            )
        )

    def obey(self, line: str) -> None:
        """A typed line. A request goes to every station that is connected."""
        match line.strip():
            case "":
                pass
            case "quit":
                self.finished.set()
            case "drop":
                self._platform.drop()
            case "help":
                self._show(str(USAGE))
                self._show(
                    tr("drop 断开所有连接；quit 退出。", "drop breaks every connection, and quit ends.")
                )
            case _:
                try:
                    self._ask_all(parse_order(line))
                except InputError as error:
                    self._show(str(error))

    def _ask_all(self, order: TypedRequest) -> None:
        if not (stations := self._platform.stations):
            raise InputError("还没有站点发来报文。", "No station has sent anything yet.")
        if order.new_mn and "" not in stations:
            raise InputError("没有站点在等待激活。", "No station is waiting to be activated.")
        for mn in stations:
            self._queue(mn, order)

    def _queue(self, mn: str, order: TypedRequest) -> None:
        if bool(order.new_mn) == bool(mn):  # a station with no MN takes an activation, and nothing else
            return
        with suppress(RuntimeError):  # the console has closed
            self._asker.submit(self._ask, mn, order)

    def _ask(self, mn: str, order: TypedRequest) -> None:
        if not self._platform.wait_for(lambda: mn in self._platform.stations, 1):
            self._show(tr("站点已断开，请求未发出。", "The station has gone, so the request was not sent."))
            return
        request = Message(qn="", st="", cn=order.cn, pw="", mn=order.new_mn or mn, items=order.items)
        self._show(f"> {_PLAIN.summary(request)}")
        try:
            platform, new_mn = self._platform, order.new_mn
            answers = platform.activate(new_mn) if new_mn else platform.request(mn, order.cn, order.items)
            if not answers:
                name = command_name(order.cn)
                self._show(tr(f"! 请求无应答：{name}", f"! No answer to: {name}"))
            elif answers[-1].get("ExeRtn") == "1":
                self._follow(request)
        except InputError as error:
            self._show(f"! {error}")

    def _follow(self, done: Message) -> None:
        """A station that has taken a new password or key uses it from now on."""
        if (password := done.get("NewPW")) and self._platform.password is not None:
            self._platform.password = password
        if key := done.get("NewSK"):
            self._platform.key = parse_key(key)

    def _frame(self, frame: Frame) -> None:
        with self._lock:
            if frame.message and not frame.fault:
                self.good += 1
                self._show(f"< {_PLAIN.summary(frame.message)}")
            else:
                self.bad += 1
                self._show(f"! {frame.fault}  {hidden(frame.raw)[:200]}")

    def _message(self, message: Message) -> Verdict:
        if self._orders and message.cn not in ANSWERS and message.mn not in self._greeted:
            self._greeted.add(message.mn)
            for order in self._orders:
                self._queue(message.mn, order)
        return self._verdict

    def _link(self, up: bool) -> None:
        self._show(
            tr("站点已连接。", "A station connected.") if up else tr("连接已断开。", "A connection closed.")
        )
