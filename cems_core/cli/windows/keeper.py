"""Keeps a station running in a child process. On Linux, systemd does this."""

import io
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cems_core.model.text import tr

STOP_SECONDS = 120.0
_GLANCE_SECONDS = 0.2
_LAST_WORDS = 4000  # characters
_SAID = "SAID="

log = logging.getLogger(__name__)


def run_station(config: Path, tell: Callable[[str], None]) -> None:
    """`cems run`, with the variables of the `.env` file beside the station file."""
    from cems_core.admin.configuring.deployment import Supervisor, variables
    from cems_core.cli import main

    os.environ.update(variables(config))
    Supervisor.keeper = tell
    sys.argv[1:] = ["run", "--config", str(config)]
    main()


@dataclass(frozen=True)
class Keeper:
    """Starts the station again whenever it ends or stops feeding the watchdog. The times are in seconds."""

    config: Path
    work: Callable[[Path, Callable[[str], None]], None] = run_station
    pause: float = 5.0
    watchdog: float = 120.0
    start_limit: float = 3600.0  # an upgrade backs the database up and migrates it first
    stop_limit: float = STOP_SECONDS

    def run(self, stop: threading.Event) -> None:
        """Returns once `stop` is set and the station has ended."""
        told = None
        while not stop.is_set():
            status, words = self._run_once(stop)
            if stop.is_set() and status == 0:
                log.info(tr("本站已正常停止。", "The station has stopped cleanly."))
            elif (status, words) != told:
                message = tr(
                    "本站已退出，退出码 %s。最后的输出：\n%s",
                    "The station ended with status %s. It last said:\n%s",
                )
                log.error(message, status, words)
            told = status, words
            stop.wait(self.pause)

    def _run_once(self, stop: threading.Event) -> tuple[int | None, str]:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        child = context.Process(target=_child, args=(self.work, self.config, theirs))
        with theirs:
            child.start()
        words, deadline, is_asked = "", time.monotonic() + self.start_limit, False
        with ours, suppress(EOFError, OSError):  # it has ended
            while (child.is_alive() or ours.poll()) and time.monotonic() < deadline:
                if stop.is_set() and not is_asked:
                    is_asked, deadline = True, time.monotonic() + self.stop_limit
                    ours.send("STOP")
                if not ours.poll(_GLANCE_SECONDS):
                    continue
                if (heard := ours.recv()).startswith(_SAID):
                    words = heard.removeprefix(_SAID)
                elif not is_asked:
                    deadline = time.monotonic() + self.watchdog
                if heard == "READY=1":
                    log.info(
                        tr("本站正在运行，进程号 %s。", "The station is running, as process %s."), child.pid
                    )
        child.join(min(max(deadline - time.monotonic(), 0), self.stop_limit))
        if child.is_alive():
            log.error(tr("本站没有响应，已强制结束。", "The station does not respond, and is being ended."))
            child.kill()
            child.join()
        return child.exitcode, words


class _Tail(io.TextIOBase):
    """Stands in for the terminal that a service lacks, and keeps the end of what is written."""

    encoding = "utf-8"
    text = ""

    def write(self, more: str) -> int:
        self.text = (self.text + more)[-_LAST_WORDS:]
        return len(more)


def _child(work: Callable[[Path, Callable[[str], None]], None], config: Path, pipe: Any) -> None:
    def obey() -> None:
        with suppress(
            EOFError, OSError
        ):  # with its keeper gone it stops too, and leaves the data to the next
            pipe.recv()
        signal.raise_signal(signal.SIGTERM)

    def tell(state: str) -> None:
        with suppress(OSError):
            pipe.send(state)

    sys.stdout = sys.stderr = tail = _Tail()
    threading.Thread(target=obey, name="keeper", daemon=True).start()
    try:
        work(config, tell)
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        sys.exit(1)
    finally:
        tell(_SAID + tail.text.strip())
