"""What only someone at the station's computer may change: its files, its environment and how it is served."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from cems_core.config.problems import Key, Place

_OF_THE_HOST = re.compile(r".*_(env|file|dir|path)|database|templates")
_SERIAL_PORT = re.compile(r"/?(?i:COM)\d+|/dev/(tty[A-Za-z]+\d+|serial/by-(id|path)/\w[\w.:+-]*)")


def check_locks(root: Place, old: Mapping[Key, Any], new: Mapping[Key, Any]) -> None:
    """Report each such key that differs. A platform, webhook, output or device may be removed with its own."""
    known = [(_unnumbered(key), value) for key, value in old.items()]
    for key in {**old, **new}:
        if old.get(key) == new.get(key) or (key[0] != "outputs" and {} in (old.get(key), new.get(key))):
            continue
        place = root.at(key)
        added = key in new and (_unnumbered(key), new[key]) not in known
        if (
            key[0] == "outputs" and key[1:] and (root / "outputs" / key[1]).given
        ):  # only its plugin knows which keys name files
            place.error(
                "输出只能在本站计算机上添加或修改。请在该计算机上修改站点文件。",
                "An output can be added or changed only on the station's computer. Edit the station file there.",
            )
        elif key[0] in ("web", "retention") or (
            is_of_the_host(str(key[-1])) and (added or key[0] == "station")
        ):
            place.error(
                "此项涉及本站计算机的文件、数据保留、环境变量或网页服务，不能在这里修改。请在该计算机上修改站点文件并重启。",
                "This concerns the files, retention, environment or web server of the station's computer, so it "
                "cannot be changed here. Edit the station file there, and restart.",
            )
        elif added and key[-1] == "link" and _opens_a_file(str(new[key])):
            place.error(
                "这里只能填写 COM3、/dev/ttyUSB0 这样的串口。其他路径请在本站计算机上修改。",
                "Only a port like COM3 or /dev/ttyUSB0 can be given here. Set any other on the station's computer.",
            )


def is_of_the_host(name: str) -> bool:
    """Whether a key of this name gives a file, a folder or a variable of the station's computer."""
    return bool(_OF_THE_HOST.fullmatch(name))


def _unnumbered(key: Key) -> Key:
    return tuple(part for part in key if isinstance(part, str))


def _opens_a_file(link: str) -> bool:
    scheme, _, rest = link.strip().partition("://")
    return scheme.lower() == "serial" and not _SERIAL_PORT.fullmatch(unquote(rest.partition("?")[0]))
