"""A file's content type by its name, the same on every computer."""

from mimetypes import MimeTypes
from pathlib import PurePath

# Python's own table. `mimetypes.guess_type` also asks the Windows registry, which any program may have changed.
_TYPES = MimeTypes().types_map[True] | {
    ".js": "text/javascript",
    ".webp": "image/webp",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def content_type(name: str) -> str:
    return _TYPES.get(PurePath(name).suffix.lower(), "application/octet-stream")
