"""Adding the service to Windows, and removing it."""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from cems_core.cli.windows.keeper import STOP_SECONDS
from cems_core.model.errors import InputError

_MODULE = "cems_core.cli.windows"
_DENIED, _NO_SUCH_SERVICE = 5, 1060
_RESTART_MS = 5000
_PATIENCE = STOP_SECONDS + 10


def log_of(config: Path) -> Path:
    """Beside the station file, since a faulty one names no data folder."""
    return config.with_suffix(".service.log")


def install(name: str, config: Path, station: str) -> None:
    """Make the service, or renew and restart it if it is this station's. An account chosen since then stays."""
    command = subprocess.list2cmdline([sys.executable, "-m", _MODULE, name, str(config)])
    with _manager(name) as (api, manager):
        kind = (api.SERVICE_WIN32_OWN_PROCESS, api.SERVICE_AUTO_START, api.SERVICE_ERROR_NORMAL, command)
        service = _ours(api, manager, name, config) or api.CreateService(
            manager, name, name, api.SERVICE_ALL_ACCESS, *kind, None, False, None, None, None
        )
        with closing(_Handle(api, service)) as handle:
            handle.stop()
            api.ChangeServiceConfig(service, *kind, None, False, None, None, None, f"CEMS ({name})")
            again = [(api.SC_ACTION_RESTART, _RESTART_MS)]  # the last action is repeated for every failure
            recovery = {"ResetPeriod": 0, "RebootMsg": "", "Command": "", "Actions": again * 3}
            api.ChangeServiceConfig2(service, api.SERVICE_CONFIG_DESCRIPTION, station)
            api.ChangeServiceConfig2(service, api.SERVICE_CONFIG_FAILURE_ACTIONS, recovery)
            api.ChangeServiceConfig2(service, api.SERVICE_CONFIG_PRESHUTDOWN_INFO, int(_PATIENCE * 1000))
            api.StartService(service, None)
            handle.wait_for(api.SERVICE_RUNNING)


def remove(name: str, config: Path) -> None:
    """Stop the station and remove its service. No file is touched."""
    with _manager(name) as (api, manager):
        if not (service := _ours(api, manager, name, config)):
            raise InputError(
                f"没有名为 {name} 的服务。请用 --name 给出安装时的名字。",
                f"There is no service {name}. Give the name that it was installed by, with --name.",
            )
        with closing(_Handle(api, service)) as handle:
            handle.stop()
            api.DeleteService(service)


@contextmanager
def _manager(name: str) -> Iterator[tuple[Any, Any]]:
    """pywin32's service functions and the open service manager. Their errors become ours."""
    if not re.fullmatch(r"\w[\w.-]{0,79}", name):
        raise InputError(
            f"“{name}”不能用作服务名。请只用字母、数字、点和连字符。",
            f"{name!r} cannot name a service. Use letters, digits, dots and hyphens.",
        )
    try:
        import win32service
    except ImportError:
        raise InputError(
            "--install 和 --uninstall 只用于装有 pywin32 的 Windows。在 Linux 上请用 -o 写出 systemd 单元。",
            "--install and --uninstall need Windows, with pywin32. On Linux, write a systemd unit with -o.",
        ) from None
    try:
        manager = win32service.OpenSCManager(None, None, win32service.SC_MANAGER_ALL_ACCESS)
        with closing(_Handle(win32service, manager)):
            yield win32service, manager
    except win32service.error as error:
        if error.winerror == _DENIED:
            raise InputError(
                "没有权限管理服务。请以管理员身份打开命令提示符，再运行一次。",
                "Only an administrator may manage services. Open the command prompt as one, and run this again.",
            ) from error
        raise InputError(
            f"Windows 未能处理服务 {name}（{error.winerror}：{error.strerror}）。请关闭“服务”窗口后再试，或查看事件查看器。",
            f"Windows failed at the service {name} ({error.winerror}: {error.strerror}). "
            "Close the Services window and try again, or look in Event Viewer.",
        ) from error


def _ours(api: Any, manager: Any, name: str, config: Path) -> Any:
    """The service of that name, or None. One that runs anything but this station file is refused."""
    try:
        service = api.OpenService(manager, name, api.SERVICE_ALL_ACCESS)
    except api.error as error:
        if error.winerror != _NO_SUCH_SERVICE:
            raise
        return None
    command = api.QueryServiceConfig(service)[3]
    if not command.lower().endswith(subprocess.list2cmdline([_MODULE, name, str(config)]).lower()):
        api.CloseServiceHandle(service)
        raise InputError(
            f"服务 {name} 运行的不是本站，未作改动：{command}。请用 --name 另取名字，或用 --config 给出它的站点文件。",
            f"The service {name} runs something else, and was left alone: {command}. "
            "Choose another name with --name, or give its station file with --config.",
        )
    return service


class _Handle:
    def __init__(self, api: Any, handle: Any) -> None:
        self._api, self._handle = api, handle

    def close(self) -> None:
        self._api.CloseServiceHandle(self._handle)

    def stop(self) -> None:
        if self._state() == self._api.SERVICE_START_PENDING:
            self.wait_for(self._api.SERVICE_RUNNING)
        if self._state() == self._api.SERVICE_RUNNING:
            self._api.ControlService(self._handle, self._api.SERVICE_CONTROL_STOP)
        self.wait_for(self._api.SERVICE_STOPPED)

    def wait_for(self, wanted: int) -> None:
        deadline = time.monotonic() + _PATIENCE
        while (state := self._state()) != wanted:
            if state == self._api.SERVICE_STOPPED or time.monotonic() > deadline:
                raise InputError(
                    "服务未能启动或停止。请查看站点文件旁的 .service.log 文件和事件查看器。",
                    "The service did not start or stop. See the .service.log beside the station file, and Event Viewer.",
                )
            time.sleep(0.2)

    def _state(self) -> int:
        return int(self._api.QueryServiceStatus(self._handle)[1])
