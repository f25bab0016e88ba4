"""Long work, on a thread of its own, while the page shows its progress."""

import logging
import secrets
import threading
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from fastapi import APIRouter
from fastapi.responses import FileResponse, JSONResponse, Response

from cems_core.model.errors import InputError
from cems_core.model.text import Text
from cems_core.runtime.apart.running import BusyError
from cems_core.web.fields import Fields
from cems_core.web.navigation import MENU
from cems_core.web.replies import in_background, large_download
from cems_core.web.visit import Viewer, Visit

Progress = Callable[[float], None]

_MOST_RUNNING = 2  # so that the station's small PC has time left to poll
_MOST_KEPT = 50

log = logging.getLogger(__name__)
router = APIRouter()


@dataclass
class Task:
    user: str
    fields: Fields  # of the form that started it
    what: Text  # who sent it, from which page, and when
    stack: str | None
    is_trial: bool  # a preview or a download, which stores nothing
    share: float = 0.0
    outcome: Response | Exception | None = None
    notice: str = ""  # with which it would have left its page
    ended: float = 0.0  # by the monotonic clock
    collected: bool = False  # whether its own page has had the outcome
    told: bool = False  # whether another page has shown it


def start(visit: Visit, work: Callable[[Progress], Response]) -> Response:
    """Answer a form with whatever `work` will. Read the fields and copy the uploads first."""
    tasks: dict[str, Task] = visit.request.app.state.tasks
    if sum(task.outcome is None for task in list(tasks.values())) >= _MOST_RUNNING:
        raise BusyError
    for old in [name for name, task in list(tasks.items()) if task.outcome is not None][:-_MOST_KEPT]:
        tasks.pop(old, None)
    task = tasks[name := secrets.token_hex(12)] = _task_of(visit)

    def run() -> None:
        outcome: Response | Exception
        try:
            outcome = work(lambda share: setattr(task, "share", share))
        except Exception as error:
            if not isinstance(error, InputError):
                log.exception("A task of the console failed")
            elif not task.is_trial:
                log.info("%s: %s", task.what, error)
            outcome = error
        task.notice = getattr(visit.request.state, "notice", "")
        task.ended, task.outcome = visit.station.clock.monotonic(), outcome

    threading.Thread(target=copy_context().run, args=(run,), name="console task", daemon=True).start()
    return JSONResponse({"task": f"/tasks/{name}", "share": 0})


def _task_of(visit: Visit) -> Task:
    request, who, when = visit.request, visit.user.name, visit.calendar.show(visit.station.now())
    pages = (each for group in MENU.values() for each in group if request.url.path.startswith(each.path))
    page = max(pages, key=lambda each: len(each.path)).label
    what = Text(
        f"“{who}”于 {when} 在“{page.zh}”页提交的操作",
        f"What “{who}” asked for at {when} on the page “{page.en}”",
    )
    sent = visit.fields.as_sent()
    stack = sent["stack"] if sent.get("stack") in visit.station.config.stacks else None
    return Task(who, visit.fields, what, stack, request.method == "GET" or "preview" in sent)


def download(
    visit: Visit, write: Callable[[Path, Progress], object], name: str, caveat: str = ""
) -> Response:
    """A file that takes long to write. The console's script is given a task, and anyone else the file.

    The script shows `caveat` once the file is saved.
    """

    def work(progress: Progress) -> Response:
        response = large_download(lambda path: write(path, progress), name)
        if caveat:
            response.headers["Cems-Caveat"] = quote(caveat, safe="")
        return response

    return start(visit, work) if in_background(visit.request) else work(lambda share: None)


@router.get("/tasks/{name}")
def progress(visit: Viewer, name: str) -> Response:
    task: Task | None = visit.request.app.state.tasks.get(name)
    if task is None or task.user != visit.user.name:
        raise InputError(
            "找不到这项任务，本站可能已重启。请在日志中查看结果。",
            "That work is unknown; the station may have restarted. See the log.",
        )
    if (outcome := task.outcome) is None:
        return JSONResponse({"task": f"/tasks/{name}", "share": task.share})
    task.collected = True
    if isinstance(outcome, Exception):
        visit.request.state.fields = task.fields  # so that the error links to the form's stack
        raise outcome
    if isinstance(outcome, FileResponse):  # its file is removed once it is sent
        visit.request.app.state.tasks.pop(name, None)
    return outcome
