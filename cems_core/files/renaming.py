"""Renaming on a system where an open file cannot be renamed."""

import time
from pathlib import Path

_IN_USE = (5, 32, 33)  # Windows: access denied, sharing violation, lock violation
_PAUSES = (0.01, 0.04, 0.15, 0.3, 0.5, 1.0)  # seconds


def is_in_use(error: OSError) -> bool:
    """Whether Windows may have refused only because a program has the file open."""
    return getattr(error, "winerror", None) in _IN_USE


def put_in_place(source: Path, target: Path) -> None:
    """Rename `source` to `target`, which it replaces.

    On Windows a virus scanner opens each new file for a moment, and so does any reader of the old one.
    It waits two seconds for them.
    """
    for pause in _PAUSES:
        try:
            source.replace(target)
        except PermissionError as error:
            if not is_in_use(error):
                raise
            time.sleep(pause)
        else:
            return
    source.replace(target)
