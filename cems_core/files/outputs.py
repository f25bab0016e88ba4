"""Writing a file so that nobody ever finds half of one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from cems_core.files.renaming import put_in_place
from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose contents replace `path` when the block ends. After a failure the old file remains."""
    try:
        if path.exists() and not path.is_file():  # a pipe or device is written to, never replaced
            with path.open("wb") as stream:
                yield stream
        else:
            with _staged(path.resolve()) as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"无法写入 {path}（{cause_of(error).zh}）。请给出可写文件夹中的文件名；若文件已打开，请先关闭。",
            f"Cannot write {path} ({error.strerror}). "
            "Name a file in a writable folder, and close it if another program has it open.",
        ) from error


@contextmanager
def _staged(path: Path) -> Iterator[IO[bytes]]:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        put_in_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)
