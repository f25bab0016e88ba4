"""The station's log, on standard error and in files, stamped in the station's zone."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from cems_core.model.periods import Calendar
from cems_core.model.text import tr

_LOG_BYTES, _OLD_LOGS = 5_000_000, 9


class _Lines(logging.Formatter):
    def __init__(self, calendar: Calendar) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s")
        self._calendar = calendar

    def formatTime(self, record: logging.LogRecord, datefmt: str | None = None) -> str:
        return f"{self._calendar.local(record.created):%Y-%m-%dT%H:%M:%S%z}"


class _StandardError(logging.Handler):
    """Looks the stream up for each line, because the live table takes it over while it is shown."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            print(self.format(record), file=sys.stderr, flush=True)
        except OSError:
            self.handleError(record)


class _LogFiles(RotatingFileHandler):
    """On Windows a file that a reader has open cannot be renamed. The log then grows until the reader is done."""

    def doRollover(self) -> None:
        if self.stream:
            self.stream.close()
        with suppress(OSError):
            self._move_up()  # what an earlier try left undone
            Path(self.baseFilename).replace(self._old(0))
            self._move_up()
        self.stream = self._open()

    def _move_up(self) -> None:
        """Frees number 0. Files move only as far as the first gap, so a second try drops no second file."""
        gap = next((n for n in range(self.backupCount) if not self._old(n).exists()), self.backupCount)
        for number in reversed(range(gap)):
            self._old(number).replace(self._old(number + 1))

    def _old(self, number: int) -> Path:
        return Path(f"{self.baseFilename}.{number}")


@contextmanager
def log_files(calendar: Calendar, folder: Path, name: str = "cems.log") -> Iterator[None]:
    """A station that cannot write its log still runs."""
    with ExitStack() as logs:
        try:
            folder.mkdir(exist_ok=True)
            handler = _LogFiles(
                folder / name, "a", _LOG_BYTES, _OLD_LOGS, encoding="utf-8", errors="backslashreplace"
            )
        except OSError as error:
            logging.getLogger(__name__).warning(
                tr(f"无法写日志文件：{error}", f"No log file is kept: {error}")
            )
        else:
            logs.callback(handler.close)
            logs.enter_context(logged(calendar, logging.INFO, handler))
        yield


@contextmanager
def logged(calendar: Calendar, level: int, handler: logging.Handler | None = None) -> Iterator[None]:
    """Shows the station's log. pymodbus's own lines only repeat it, less clearly."""
    handler = handler or _StandardError()
    handler.setFormatter(_Lines(calendar))
    handler.addFilter(lambda record: not record.name.startswith("pymodbus"))
    root, ours = logging.getLogger(), logging.getLogger("cems_core")
    usual = ours.level
    root.addHandler(handler)
    ours.setLevel(level)
    try:
        yield
    finally:
        ours.setLevel(usual)
        root.removeHandler(handler)
