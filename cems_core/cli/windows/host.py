"""The service's own process, which answers Windows' service manager."""

import logging
import os
import threading
from pathlib import Path

from cems_core.cli.windows.keeper import STOP_SECONDS, Keeper


def serve(name: str, config: Path) -> None:
    """Windows allows 30 seconds for an answer, so the station's libraries are loaded only after it."""
    import servicemanager
    import win32service
    import win32serviceutil

    stop = threading.Event()

    class Service(win32serviceutil.ServiceFramework):  # type: ignore[misc]
        _svc_name_ = name

        def GetAcceptedControls(self) -> int:
            """An ordinary notice of a shutdown would leave the station only a few seconds."""
            return int(win32service.SERVICE_ACCEPT_STOP | win32service.SERVICE_ACCEPT_PRESHUTDOWN)

        def SvcStop(self) -> None:
            self.ReportServiceStatus(win32service.SERVICE_STOP_PENDING, waitHint=int(STOP_SECONDS * 1000))
            stop.set()

        def SvcOtherEx(self, control: int, event_type: int, data: object) -> None:
            if control == win32service.SERVICE_CONTROL_PRESHUTDOWN:
                self.SvcStop()

        def SvcDoRun(self) -> None:
            _keep(config, stop)

    servicemanager.Initialize(name, None)
    servicemanager.PrepareToHostSingle(Service)
    servicemanager.StartServiceCtrlDispatcher()


def _keep(config: Path, stop: threading.Event) -> None:
    from cems_core.cli.app import preferred_language
    from cems_core.cli.logs import log_files
    from cems_core.cli.windows.installing import log_of
    from cems_core.config.general import calendar_of
    from cems_core.model.text import set_process_language

    set_process_language(preferred_language())
    with log_files(calendar_of(config), config.parent, log_of(config).name):
        try:
            Keeper(config).run(stop)
        except Exception:
            logging.getLogger(__name__).exception("The service has failed.")
            os._exit(1)  # Windows starts a service again only if it ends without saying that it has stopped
