"""Calling a function in a child process, within the station's limits on memory and time."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar, cast

from cems_core.config.general import Web
from cems_core.model.causes import cause_of
from cems_core.model.clock import Clock, ManualClock
from cems_core.model.errors import InputError
from cems_core.model.text import Text, language
from cems_core.runtime.apart.messages import Reply, WorkOrder, pack, unpack
from cems_core.runtime.apart.process import Child
from cems_core.station.station import Station

P = ParamSpec("P")
T = TypeVar("T")

_TURNS = threading.Semaphore(2)  # so that the station's small PC has time and memory left to poll
_WAIT_FOR_TURN_SECONDS = 60
_LOOK_SECONDS = 0.05

log = logging.getLogger(__name__)


class BusyError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "已有耗时任务在进行，请等它完成后再试。",
            "Other long work is under way. Try again when it is done.",
        )


class CutShortError(InputError):
    """The child was ended, or died. It may have done so just after it stored its work."""

    def __init__(self, why: Text) -> None:
        super().__init__(
            f"{why.zh}采集不受影响。改动要么全部保存，要么全未保存，以操作日志为准。",
            f"{why.en} Polling goes on. A change is stored whole or not at all, and the log shows which.",
        )


def apart(station: Station, work: Callable[P, T]) -> Callable[P, T]:
    """`work`, but done in a child process: it takes the same arguments, and returns or raises the same.

    It must be a module's own function, and its arguments and result must pickle. The station and its
    records may be among them, and the child opens those again. So may a callback, as the keyword `progress`.

    Settings that a script made, with plugins of its own, cannot be loaded by a child. Then `work` is done here.
    """
    config = station.config
    if (source := config.source) is None:
        return work

    def call(*arguments: P.args, **options: P.kwargs) -> T:
        progress = cast("Callable[[float], None] | None", options.pop("progress", None))
        packed = pack((work, arguments, options))
        if not _TURNS.acquire(timeout=_WAIT_FOR_TURN_SECONDS):
            raise BusyError
        try:
            child = _started()
            child.give(
                WorkOrder(
                    path=config.path,
                    source=source,
                    database=config.database,
                    environment=child.environment,
                    clock=station.clock if type(station.clock) is Clock else ManualClock(station.clock.now()),
                    user=station.user,
                    language=language(),
                    call=packed,
                    with_progress=progress is not None,
                )
            )
            try:
                reply = _last_reply(child, config.web, progress or (lambda share: None))
            except BaseException as error:
                log.warning("A child process was cut short (status %s): %s", child.end(), error)
                raise
            child.release()
        finally:
            _TURNS.release()
        return cast("T", _outcome(reply, station))

    return call


def _started() -> Child:
    try:
        return Child.ready()
    except OSError as error:
        raise InputError(
            f"无法启动执行这项任务的进程（{cause_of(error).zh}）。请检查本机的内存和磁盘空间。",
            f"Cannot start a process for this work ({error.strerror}). Check the computer's memory and disk.",
        ) from error


def _last_reply(child: Child, limits: Web, progress: Callable[[float], None]) -> Reply:
    """The time allowed is real time, whatever the station's clock does."""
    deadline = time.monotonic() + limits.work_seconds
    while True:
        with suppress(queue.Empty):
            if (reply := child.replies.get(timeout=_LOOK_SECONDS)) is None:
                raise _died()
            if reply[0] != "progress":
                return reply
            progress(reply[1])
        if child.megabytes > limits.work_memory_mb:
            raise _over(Text("所需内存", "memory"), f"{limits.work_memory_mb} MB", "work_memory_mb")
        if time.monotonic() > deadline:
            raise _over(Text("用时", "time"), f"{limits.work_seconds} s", "work_seconds")


def _outcome(reply: Reply, station: Station) -> Any:
    kind, content = reply
    if kind == "unopened":
        raise InputError(
            f"本站启动后，插件或站点文件引用的文件有变动，这项任务未能开始。请改正后重试：{content.zh}",
            "The work could not begin: a plugin, or a file that the station file names, has changed since the "
            f"station started. Mend this, and try again: {content.en}",
        )
    outcome = unpack(content, station)
    if kind == "error":
        raise _died() if isinstance(outcome, MemoryError) else outcome
    return outcome


def _over(what: Text, limit: str, key: str) -> CutShortError:
    return CutShortError(
        Text(
            f"这项任务{what.zh}超过 {limit} 的上限，已被中止。请拆分文件或缩短时段，或调高站点文件中的 web.{key}。",
            f"The work was stopped at its limit of {what.en}, {limit}. "
            f"Take a smaller file or a shorter span, or raise web.{key} in the station file.",
        )
    )


def _died() -> CutShortError:
    return CutShortError(
        Text(
            "这项任务意外终止，可能是内存不足，详情见 logs/cems.log。请拆分文件或缩短时段后重试。",
            "The work ended unexpectedly, perhaps for want of memory; see logs/cems.log. "
            "Try a smaller file or a shorter span.",
        )
    )
