"""The child process. It does one order after another, and ends as soon as its parent does."""

import logging
import os
import queue
import sys
import threading
import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from cems_core.config import loads
from cems_core.model.errors import InputError
from cems_core.model.text import set_process_language
from cems_core.runtime.apart.messages import Reply, WorkOrder, pack, receive, send, unpack
from cems_core.station.opening import bring_up_to_date, open_database
from cems_core.station.station import Station


def main() -> None:
    orders, replies = _own_pipes()
    logging.basicConfig(level=logging.WARNING)
    logging.getLogger("weasyprint").setLevel(logging.ERROR)  # it warns of each style that only browsers know
    if sys.platform == "linux":  # if the whole computer runs out of memory, this is the process to end
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")
    waiting: queue.SimpleQueue[WorkOrder] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while order := receive(orders):
                waiting.put(order)
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        send(replies, _done(waiting.get(), replies))


def _own_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Moved aside, so that a plugin's `print` cannot garble a reply."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


def _done(order: WorkOrder, replies: IO[bytes]) -> Reply:
    os.environ.clear()
    os.environ.update(order.environment)
    set_process_language(order.language)
    sending = threading.Lock()

    def progress(share: float) -> None:
        with sending:
            send(replies, ("progress", share))

    try:
        config = replace(loads(order.source, order.path), database=order.database)
    except InputError as error:
        return "unopened", error.text
    try:
        # Not `Station.open`: only the parent records changed settings.
        with Station(config, open_database(config), order.clock, order.user) as station:
            bring_up_to_date(config, station.database, station.now())
            work, arguments, options = unpack(order.call, station)
            options |= {"progress": progress} if order.with_progress else {}
            return "result", pack(work(*arguments, **options))
    except Exception as error:
        if not isinstance(error, InputError):
            traceback.print_exc()
        return "error", pack(error)
