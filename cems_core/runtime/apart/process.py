"""Starting a child process, hearing from it, and ending it."""

import atexit
import logging
import os
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from tempfile import TemporaryDirectory
from typing import ClassVar

from cems_core.runtime.apart.memory import megabytes_of
from cems_core.runtime.apart.messages import Reply, WorkOrder, receive, send

_START = (
    "import gc, sys; gc.set_threshold(50_000); sys.path[:] = sys.argv[1:]; "
    "from cems_core.runtime.apart.child import main; main()"
)
_SPARE_SECONDS = 60.0  # an import follows its preview, and should not wait for a second start
_SPARE_MB = 300

log = logging.getLogger(__name__)


class Child:
    """A fresh Python, never a fork. Its temporary files lie in a folder that goes when it does."""

    _spare: ClassVar[list["Child"]] = []
    _choosing = threading.Lock()

    def __init__(self) -> None:
        self.replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()  # None when it has ended
        self._expiry: threading.Timer | None = None
        self._folder = TemporaryDirectory(prefix="cems-work-", ignore_cleanup_errors=True)
        program, environment = sys.executable, self.environment
        if sys.platform == "win32":  # a venv's python.exe only launches the process that we must watch
            environment["__PYVENV_LAUNCHER__"] = program
            program = getattr(sys, "_base_executable", program)
        self._process = subprocess.Popen(
            [program, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the parent
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        for listen in (self._hear_replies, self._hear_complaints):
            threading.Thread(target=listen, name="child process", daemon=True).start()
        atexit.register(self.end)

    @classmethod
    def ready(cls) -> "Child":
        """The spare one, or else a new one."""
        with cls._choosing:
            spare = cls._spare.pop() if cls._spare else None
        if spare and spare._expiry:
            spare._expiry.cancel()
            if spare._process.poll() is None:
                return spare
            spare.end()
        return cls()

    @property
    def environment(self) -> dict[str, str]:
        return os.environ | {"TMPDIR": self._folder.name, "PYTHONIOENCODING": "utf-8"}

    @property
    def megabytes(self) -> float:
        return megabytes_of(self._process.pid)

    def give(self, order: WorkOrder) -> None:
        """It does not wait, so that a child which hangs as it starts still meets its time limit."""

        def write() -> None:
            assert self._process.stdin
            with suppress(OSError, ValueError):  # it has ended, and `replies` says so
                send(self._process.stdin, order)

        threading.Thread(target=write, name="child process", daemon=True).start()

    def release(self) -> None:
        """Its work is done. One small child is kept for a while, and any other is ended."""
        with self._choosing:
            if not self._spare and self.megabytes < _SPARE_MB:
                self._spare.append(self)
                self._expiry = threading.Timer(_SPARE_SECONDS, self._expire)
                self._expiry.daemon = True
                self._expiry.start()
                return
        self.end()

    def end(self) -> int:
        """Gives its exit status."""
        atexit.unregister(self.end)
        self._process.kill()
        status = self._process.wait()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        self._folder.cleanup()
        return status

    def _expire(self) -> None:
        with self._choosing:
            if self not in self._spare:
                return
            self._spare.remove(self)
        self.end()

    def _hear_replies(self) -> None:
        assert self._process.stdout
        try:
            with self._process.stdout as pipe:
                while reply := receive(pipe):
                    self.replies.put(reply)
        finally:
            self.replies.put(None)

    def _hear_complaints(self) -> None:
        assert self._process.stderr
        with self._process.stderr as pipe:
            for line in pipe:
                log.warning("Child process: %s", line.decode(errors="replace").rstrip())
