"""Telling what became of long work whose page was left before it ended.

Its user is told on the next page that they open. A change that failed also raises a warning, which is stored.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from fastapi.responses import JSONResponse

from cems_core.model.periods import MINUTE
from cems_core.model.remedies import Advice
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.runtime.runtime import Runtime
from cems_core.runtime.workers import SiteWorker
from cems_core.web.failures import described
from cems_core.web.replies import in_background, templates
from cems_core.web.tasks import Task
from cems_core.web.visit import Visit

_PATIENCE_SECONDS = 90  # a browser lets a hidden tab ask only once a minute
_WARNING_SECONDS = 10 * MINUTE  # then it clears, and stays open until somebody acknowledges it


@dataclass(frozen=True)
class News:
    tone: str
    text: Text
    file: str = ""  # the address of a download that is ready
    html: str = ""  # what its own page would have shown


class LeftTaskWatch(SiteWorker):
    """It has nothing to do on a thread, so the console can add it to a station that is running."""

    def __init__(self, runtime: Runtime, tasks: Mapping[str, Task]) -> None:
        super().__init__(runtime)
        self._tasks = tasks

    def troubles(self) -> Iterator[Trouble]:
        now = self.site.clock.monotonic()
        for name, task in list(self._tasks.items()):
            is_left = not task.collected and _PATIENCE_SECONDS <= now - task.ended < _WARNING_SECONDS
            if isinstance(task.outcome, Exception) and is_left and not task.is_trial:
                yield Trouble(
                    kind="task",
                    stack=task.stack,
                    subject="",
                    part=name[:8],
                    message=_failure(task, task.outcome),
                    severity=Severity.WARNING,
                )


def left_tasks(visit: Visit) -> Iterator[News]:
    """Each outcome is given once, and only to a page that the user will see."""
    tasks: Mapping[str, Task] = {} if in_background(visit.request) else visit.request.app.state.tasks
    for name, task in list(tasks.items()):
        if task.user == visit.user.name and not task.collected and not task.told:
            outcome = task.outcome
            task.told = outcome is not None
            if isinstance(outcome, Exception):
                yield News("bad", _failure(task, outcome))
            elif outcome is None:
                zh, en = (
                    "仍在进行，稍后刷新即可看到结果。",
                    "is still under way. Reload later to see how it ended.",
                )
                yield News("info", _says(task, zh, en))
            elif "content-disposition" in outcome.headers:
                yield News("good", _says(task, "已生成文件。", "has made its file."), file=f"/tasks/{name}")
            elif not task.is_trial:
                html = (
                    json.loads(bytes(outcome.body)).get("html", "")
                    if isinstance(outcome, JSONResponse)
                    else ""
                )
                text = _says(task, f"已结束。{task.notice}", f"has ended. {task.notice}")
                yield News("info", text, html=html)


templates.globals["left_tasks"] = left_tasks


def _failure(task: Task, error: Exception) -> Text:
    why = Advice.of(described(error)[1]).words
    return _says(task, f"未能完成：{why.zh}", f"failed: {why.en}")


def _says(task: Task, zh: str, en: str) -> Text:
    return Text(f"{task.what.zh}{zh}", f"{task.what.en} {en}")
