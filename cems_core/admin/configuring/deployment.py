"""Running as a service: the systemd unit, the variables, and the notifications that a supervisor waits for."""

import logging
import os
import re
import socket
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import ClassVar

from cems_core.config import StationConfig
from cems_core.config.document import read_text
from cems_core.config.site import SiteConfig
from cems_core.model.errors import InputError

_UNIT = """\
[Unit]
Description=CEMS {table}
Wants=time-sync.target
After=time-sync.target network.target postgresql.service
StartLimitIntervalSec=0

[Service]
Type=notify
User={user}
{groups}ExecStart=:{python} -m cems_core {command} --config {config}
EnvironmentFile=-{environment}
Restart=always
RestartSec=5
WatchdogSec=120
# If the kernel ends a child process for want of memory, polling goes on.
OOMPolicy=continue
# An upgrade backs the database up and migrates it before the station starts.
TimeoutStartSec=1h
TimeoutStopSec=120
NoNewPrivileges=yes
{capabilities}UMask=0027

[Install]
WantedBy=multi-user.target
"""

_FIRST_OPEN_PORT = 1024

log = logging.getLogger(__name__)


def unit(config: StationConfig, python: Path, user: str, group: str) -> str:
    return site_unit(config, python, user, group, "run", _capabilities(config))


def site_unit(
    config: SiteConfig, python: Path, user: str, group: str | None, command: str, capabilities: Iterable[str]
) -> str:
    for name in (user,) if group is None else (user, group):
        if not re.fullmatch(r"\w[\w.@-]*", name):
            raise InputError(f"“{name}”不是用户名或组名。", f"{name!r} is not the name of a user or a group.")
    path, needed = config.path.absolute(), " ".join(capabilities)
    return _UNIT.format(
        user=user,
        table=config.table,
        command=command,
        groups=f"SupplementaryGroups={group}\n" if group else "",
        python=_quoted(python),
        config=_quoted(path),
        environment=_literal(path.with_suffix(".env")),
        capabilities=f"AmbientCapabilities={needed}\n" if needed else "",
    )


def _capabilities(config: StationConfig) -> Iterator[str]:
    """Those of root's powers that the station file calls for."""
    if any("clock" in platform.allow for platform in config.platforms.values()):
        yield "CAP_SYS_TIME"
    ports = (config.web.port if config.web.enabled else None, config.modbus_out.port)
    yield from capabilities_for(filter(None, ports))


def capabilities_for(ports: Iterable[int]) -> Iterator[str]:
    if any(0 < port < _FIRST_OPEN_PORT for port in ports):
        yield "CAP_NET_BIND_SERVICE"


def variables(config: Path) -> dict[str, str]:
    """The `NAME=value` lines of the `.env` file beside a station file, for where no systemd reads them."""
    if not (path := config.with_suffix(".env")).exists():
        return {}
    lines = re.findall(r"^[ \t]*(\w+)[ \t]*=(.*)$", read_text(path), re.MULTILINE)
    return {name: re.sub(r"""^(["'])(.*)\1$""", r"\2", value.strip()) for name, value in lines}


def _literal(path: Path) -> str:
    if re.search(r"[\x00-\x1f]", str(path)):
        raise InputError(
            f"路径 {str(path)!r} 含有控制字符，请改名。", f"{str(path)!r} has a control character. Rename it."
        )
    return str(path).replace("%", "%%")


def _quoted(path: Path) -> str:
    return '"' + _literal(path).replace("\\", "\\\\").replace('"', '\\"') + '"'


class Supervisor:
    """systemd or the Windows service, if one of them started this process. Otherwise nothing is sent."""

    keeper: ClassVar[Callable[[str], None] | None] = None  # how to tell the Windows service

    def __init__(self) -> None:
        self._address = re.sub("^@", "\0", os.environ.get("NOTIFY_SOCKET", ""))
        self._failed = False

    def attend(self, is_alive: Callable[[], bool], beats: Iterable[object]) -> None:
        """Report the start, feed the watchdog at each beat while all is well, and report the stop."""
        self._tell("READY=1")
        for _ in beats:
            if is_alive():
                self._tell("WATCHDOG=1")
        self._tell("STOPPING=1")

    def _tell(self, state: str) -> None:
        if Supervisor.keeper:
            Supervisor.keeper(state)
        if not self._address or (family := getattr(socket, "AF_UNIX", None)) is None:
            return
        try:
            with socket.socket(family, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(state.encode(), self._address)
        except OSError as error:
            if not self._failed:
                log.warning("Cannot notify systemd: %s", error)
            self._failed = True
