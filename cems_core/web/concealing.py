"""Keeping the server's folders out of what the API says. A file goes by its name alone."""

import re
from pathlib import Path
from typing import Any

from cems_core.config.site import SiteConfig

_PART = r"[^\s/\\'\"，。；：（）“”(),;]+"
_ABSOLUTE = re.compile(
    rf"(?<![\w/:.%)³])/(?:{_PART}/)+|(?<![A-Za-z])[A-Za-z]:[\\/]+(?:{_PART}[\\/]+)*|\\\\(?:{_PART}\\+)+"
)
_AS_THEY_ARE = ("next", "note")  # an address in the API, and a person's own words


def without_paths(value: Any, config: SiteConfig) -> Any:
    """A JSON value, with the folders taken from every path in its texts."""
    match value:
        case dict():
            return {
                key: each if key in _AS_THEY_ARE else without_paths(each, config)
                for key, each in value.items()
            }
        case list() | tuple():
            return [without_paths(each, config) for each in value]
        case str() if "/" in value or "\\" in value:
            return _ABSOLUTE.sub("", _without_own_folders(value, config))
    return value


def _without_own_folders(text: str, config: SiteConfig) -> str:
    """The station's own may hold spaces, at which no pattern could tell that a path goes on."""
    own = {config.path, config.path.parent, config.data_dir, config.backup_dir or config.data_dir}
    for path in sorted(map(Path.absolute, own), key=lambda each: -len(str(each))):
        if path.name:
            text = text.replace(str(path), path.name)
    return text
