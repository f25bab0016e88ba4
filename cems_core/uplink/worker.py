"""The uplinks of a running station: a sender for each platform in the station file."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.model.hosts import is_loopback
from cems_core.model.outages import outage_reason
from cems_core.model.periods import HOUR, MINUTE
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble, TroubleLevel
from cems_core.runtime.runtime import Worker
from cems_core.station.simulated import WAY_OUT, is_simulated
from cems_core.uplink.link import PlatformLink
from cems_core.uplink.sender import PlatformSender

_DOWN_SECONDS = 5 * MINUTE  # network acceptance wants a link back within this time
_BACKLOG_SECONDS = HOUR
_BACKLOG_HOLD = 30 * MINUTE  # for a backlog to drain


@dataclass(frozen=True)
class _Running:
    sender: PlatformSender
    stopping: threading.Event
    thread: threading.Thread


class Uplinks(Worker):
    """Keeps a sender running for each platform in the station file.

    In a manual runtime, each tick is one step of every sender.
    """

    def start(self) -> None:
        self._started = self.station.clock.monotonic()
        self._running: dict[str, _Running] = {}  # replaced whole, so that other threads can read it
        self._withheld: list[str] = []  # the platforms that simulated data must not reach

    def tick(self) -> None:
        platforms = self.station.config.platforms
        remote = [name for name, each in platforms.items() if not is_loopback(each.host)]
        self._withheld = remote if remote and is_simulated(self.station) else []
        wanted = {name: each for name, each in platforms.items() if name not in self._withheld}
        for name in self._running.keys() - wanted.keys():
            self._end(name)
        for name in wanted.keys() - self._running.keys():
            self._begin(name)
        if self.runtime.manual:
            for each in self._running.values():
                each.sender.step()

    def stop(self) -> None:
        for each in self._running.values():
            each.stopping.set()
        for name in self._running:
            self._end(name)

    def links(self) -> dict[tuple[str, str], PlatformLink]:
        """By platform and stack. Stacks that share an MN have the same one."""
        return {
            (name, stack): link
            for name, each in self._running.items()
            for stack, link in each.sender.links_by_stack().items()
        }

    def troubles(self) -> Iterator[Trouble]:
        yield from map(_withheld, self._withheld)
        for (name, stack), link in self.links().items():
            if (fault := link.line.fault) is not None:
                yield _down(name, stack, fault)
            if (seconds := link.outbox.backlog_seconds()) >= _BACKLOG_SECONDS:
                yield _behind(name, stack, seconds // HOUR)

    def _begin(self, name: str) -> None:
        sender, stopping = PlatformSender(self.runtime, name, self._started), threading.Event()
        thread = threading.Thread(target=sender.run, args=(stopping,), name=f"uplink {name}", daemon=True)
        self._running = self._running | {name: _Running(sender, stopping, thread)}
        if not self.runtime.manual:
            thread.start()

    def _end(self, name: str) -> None:
        ending = self._running[name]
        self._running = {other: each for other, each in self._running.items() if other != name}
        ending.stopping.set()
        if ending.thread.is_alive():
            ending.thread.join()
        ending.sender.close()


def _down(platform: str, stack: str, reason: str) -> Trouble:
    message = Text(
        f"{stack} 无法向平台 {platform} 上报（{outage_reason(reason).zh}）。"
        "数据已保留，恢复后自动补传。请检查网络、地址、MN 和密码。",
        f"{stack} cannot report to the platform {platform} ({outage_reason(reason).en}). The data is kept, and will follow. "
        "Check the network, the address, the MN and the password.",
    )
    return Trouble(kind="uplink", stack=stack, subject=platform, message=message, hold_seconds=_DOWN_SECONDS)


def _withheld(platform: str) -> Trouble:
    message = Text(
        f"本站含有模拟数据，因此不向平台 {platform} 上报。{WAY_OUT.zh}",
        f"This station holds simulated data, so nothing is sent to the platform {platform}. {WAY_OUT.en}",
    )
    return Trouble(kind="uplink", subject=platform, message=message)


def _behind(platform: str, stack: str, hours: int) -> Trouble:
    message = Text(
        f"平台 {platform} 尚未确认 {stack} 的 {hours} 小时数据。请查看上传状态。",
        f"The platform {platform} has not acknowledged {hours} h of data from {stack}. See how the uplink stands.",
    )
    return Trouble(
        kind="backlog",
        stack=stack,
        subject=platform,
        message=message,
        severity=Severity.WARNING,
        hold_seconds=_BACKLOG_HOLD,
        level=TroubleLevel(Text(f"{hours} 小时", f"{hours} h"), hours),
    )
