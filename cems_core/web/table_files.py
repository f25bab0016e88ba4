"""Uploaded tables, and the fields that say how to read them."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

from fastapi.responses import Response

from cems_core.files.folders import own_name
from cems_core.model.text import Text
from cems_core.tables.options import ReadOptions
from cems_core.web import tasks
from cems_core.web.fields import FieldError, Fields
from cems_core.web.visit import Visit

_LABELS: Final = ("start", "end")
_DATE_ORDERS: Final = ("dmy", "mdy")
_DECIMALS: Final = (".", ",")


def start_on_uploads(visit: Visit, work: Callable[[Sequence[Path], tasks.Progress], Response]) -> Response:
    """Start a task on copies of the files in the field `file`. They last as long as it does."""
    if not (uploads := visit.fields.uploads("file")):
        raise FieldError("file", "请选择文件。", "Choose a file.")
    with ExitStack() as unless_started:
        folder = TemporaryDirectory(prefix="cems-upload-", ignore_cleanup_errors=True)
        unless_started.callback(folder.cleanup)
        # A folder for each, since two may have the same name.
        paths = [Path(folder.name, str(number), own_name(each.name)) for number, each in enumerate(uploads)]
        for upload, path in zip(uploads, paths, strict=True):
            path.parent.mkdir()
            with path.open("wb") as copy:
                shutil.copyfileobj(upload.file, copy)

        def run(progress: tasks.Progress) -> Response:
            with folder:
                return work(paths, progress)

        reply = tasks.start(visit, run)
        unless_started.pop_all()
    return reply


def read_options(fields: Fields) -> ReadOptions:
    return ReadOptions(
        sheet=fields.optional("sheet"),
        start=fields.time("start") if "start" in fields else None,
        label=fields.choice("label", _LABELS) or "start",
        step=_step(fields),
        mapping=_pairs(fields, "map", Text("通道", "CHANNEL"), last=True),
        where=_pairs(fields, "where", Text("文字", "TEXT")),
        date_order=fields.choice("date_order", _DATE_ORDERS),
        decimal=fields.choice("decimal", _DECIMALS),
    )


def _step(fields: Fields) -> int | None:
    if "step" not in fields:
        return None
    if (seconds := fields.whole("step")) < 1:
        raise FieldError("step", "间隔至少为 1 秒。", "The step is at least 1 second.")
    return seconds


def _pairs(fields: Fields, name: str, value: Text, *, last: bool = False) -> dict[str, str]:
    """By header, from lines that are split at their first `=`, or their `last`."""
    found: dict[str, str] = {}
    for line in filter(str.strip, fields.exact(name).splitlines()):
        plain = line.replace("＝", "=")
        header, _, text = (part.strip() for part in (plain.rpartition if last else plain.partition)("="))
        if not header or not text or found.setdefault(header, text) != text:
            raise FieldError(
                name,
                f"“{line}”：请写成 表头={value.zh}，每列只写一次。",
                f"{line!r}: write it as HEADER={value.en}, once for a column.",
            )
    return found
