"""What `cems run` does in a folder that has no station yet."""

import socket
from contextlib import ExitStack
from pathlib import Path

from cems_core.admin.configuring.founding import check_vacant
from cems_core.cli.showing import say
from cems_core.cli.stopping import StopRequest
from cems_core.config.general import Web
from cems_core.model.clock import Clock
from cems_core.registry import discover
from cems_core.web.first_run import FirstRun, create_first_run_app
from cems_core.web.server import listening, served


def offer_first_run(
    path: Path, stop: StopRequest, duration: float | None, port: int | None = None
) -> socket.socket | None:
    """Serve the first-run page until it has made the station, or else give None.

    The socket stays open for the console, so that the browser waits for it and is never refused.
    """
    check_vacant(path)
    web = Web(port=port) if port else Web()
    with ExitStack() as holding:
        listener = holding.enter_context(listening(web, any_port=not port))
        offer = FirstRun(path, listener.getsockname()[1], discover(), Clock())
        address, folder = f"http://{web.host}:{offer.port}", path.absolute().parent
        with listener.dup() as lent, served(create_first_run_app(offer), lent):
            say(
                f"{folder} 中还没有站点。要新建一个，请在本机的浏览器中打开：\n  {address}\n  设置码：{offer.code}\n"
                "设置码只能用一次。按 Ctrl+C 取消。",
                f"There is no station in {folder}. To make one, open this in a browser on this computer:\n"
                f"  {address}\n  Code: {offer.code}\nThe code works once. Ctrl+C cancels.",
            )
            stop.wait(duration, lambda: offer.finished)
        if not offer.finished:
            say("未新建站点。", "No station was made.")
            return None
        holding.pop_all()
    return listener
