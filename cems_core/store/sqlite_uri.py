"""Naming a file to SQLite, with options."""

import os
from pathlib import PurePath
from urllib.parse import quote


def sqlite_uri(path: PurePath, options: str) -> str:
    """The whole path is escaped. `as_uri` would make a host of a Windows share's server, which SQLite refuses."""
    return f"file:{quote(os.fsencode(path), safe='')}?{options}"
