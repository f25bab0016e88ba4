"""Serving the console from a thread of the running station."""

import logging
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import uvicorn
from starlette.types import ASGIApp

from cems_core.admin.access.users import users
from cems_core.config.general import Web
from cems_core.config.site import SiteConfig
from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError
from cems_core.model.hosts import is_loopback, listen_on
from cems_core.model.remedies import Advice
from cems_core.model.text import Text, tr
from cems_core.model.troubles import Severity, Trouble
from cems_core.runtime.workers import SiteRuntime, SiteWorker
from cems_core.web.app import create_app

Application = Callable[[Any], ASGIApp]  # from the runtime

_BROKEN = Text("详情见数据文件夹中的 logs/cems.log。", "See logs/cems.log in the data folder.")

log = logging.getLogger(__name__)


class Console(SiteWorker):
    """Serves the console while the station or the centre runs.

    A console that cannot be served is an alarm, and is tried again. Polling never depends on it.
    """

    seconds = 10.0

    def __init__(
        self,
        runtime: SiteRuntime,
        listener: socket.socket | None = None,
        application: Application = create_app,
    ) -> None:
        """`listener` is a socket that is already open on the console's address."""
        super().__init__(runtime)
        self._listener, self._application = listener, application
        self.address: str | None = None
        self._failure: Text | None = None
        self._running = ExitStack()

    def start(self) -> None:
        self.tick()

    def tick(self) -> None:
        if self.address and self._listener and self._listener.fileno() < 0:  # its server has failed
            self._running.close()
            self.address, self._listener, self._failure = None, None, _BROKEN
            return
        if self.address or not self.site.config.web.enabled:
            self._failure = None
            return
        try:
            self._listener = self._listener or listening(self.site.config.web, any_port=False)
            self._running.enter_context(self._listener)
            self.address = self._running.enter_context(
                serving(self.runtime, listener=self._listener, application=self._application)
            )
        except Exception as error:
            self._running.close()
            self._listener = None
            failure = error.text if isinstance(error, InputError) else _BROKEN
            if failure != self._failure:
                log.error("%s", _unserved(failure), exc_info=failure is _BROKEN)
            self._failure = failure
            return
        self._failure = None
        log.info(tr(f"操作界面：{self.address}", f"Console: {self.address}"))
        if not users(self.site):
            log.warning(
                "%s",
                Advice(
                    "还没有用户，请新增一个。", "There is no user yet. Add one.", self.site.config.add_user
                ),
            )

    def stop(self) -> None:
        self._running.close()

    def troubles(self) -> Iterator[Trouble]:
        if failure := self._failure:
            yield Trouble(kind="console", subject="", message=_unserved(failure), severity=Severity.WARNING)


@contextmanager
def serving(
    runtime: SiteRuntime,
    any_port: bool = False,
    listener: socket.socket | None = None,
    application: Application = create_app,
) -> Iterator[str]:
    """Gives the console's address. With `any_port`, a free port stands in for a busy one."""
    web = runtime.site.config.web
    certificate, key = _tls_files(runtime.site.config)
    app = application(runtime)
    with listener or listening(web, any_port) as bound:
        if warning := exposure(web):
            log.warning("%s", warning)
        address = _address(web, bound.getsockname()[1])
        with served(app, bound, certificate, key):
            yield address


@contextmanager
def served(
    app: ASGIApp, listener: socket.socket, certificate: Path | None = None, key: Path | None = None
) -> Iterator[None]:
    """Answers on `listener` from a thread of its own, and closes it at the end, or if the server fails."""
    options = uvicorn.Config(
        app,
        loop="asyncio:SelectorEventLoop",  # Windows' usual loop stops listening when a client resets early
        log_config=None,
        log_level="warning",
        server_header=False,
        proxy_headers=False,
        ws="none",
        timeout_graceful_shutdown=2,
        ssl_certfile=certificate,
        ssl_keyfile=key,
    )
    server = uvicorn.Server(options)

    def serve() -> None:
        with listener:
            try:
                server.run([listener])
            except Exception:
                log.exception(tr("操作界面意外停止。", "The console has stopped unexpectedly."))

    thread = threading.Thread(target=serve, name="console", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()


def exposure(web: Web) -> Text | None:
    if web.certificate or is_loopback(web.host):
        return None
    return Text(
        f"操作界面在 {web.host} 上未加密，密码会明文经过网络。请设置 web.certificate 和 web.private_key。",
        f"The console on {web.host} has no TLS, so passwords cross the network in the clear. "
        "Set web.certificate and web.private_key.",
    )


def _unserved(why: Text) -> Text:
    return Text(
        f"操作界面未能启动，采集照常进行。{why.zh}", f"The console is not served; polling goes on. {why.en}"
    )


def listening(web: Web, any_port: bool) -> socket.socket:
    try:
        return listen_on(web.host, web.port)
    except OSError as error:
        if any_port:
            return listening(web.model_copy(update={"port": 0}), any_port=False)
        raise InputError(
            f"web.port：无法监听 {web.host}:{web.port}（{cause_of(error).zh}）。请换一个端口，或停止占用它的程序。",
            f"web.port: cannot listen on {web.host}:{web.port} ({error.strerror}). "
            "Choose another port, or stop what uses it.",
        ) from error


def _address(web: Web, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(web.host, web.host)
    return f"{'https' if web.certificate else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"


def _tls_files(config: SiteConfig) -> tuple[Path, Path] | tuple[None, None]:
    """Tried here, since the server's thread could only die of them, or wait for a passphrase."""
    if not (config.web.certificate and config.web.private_key):
        return None, None
    certificate, key = (
        config.path.parent / each for each in (config.web.certificate, config.web.private_key)
    )
    server_context(certificate, key, "web.certificate")
    return certificate, key


def server_context(certificate: Path, key: Path, setting: str) -> ssl.SSLContext:
    """For a TLS server. An error names the `setting` that gave the files."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise InputError(
            f"{setting}：无法使用 {certificate} 和 {key}（{cause_of(error).zh}）。应为配对的 PEM 文件，私钥不带口令。",
            f"{setting}: cannot use {certificate} and {key} ({error.strerror}). "
            "They must be a matching pair of PEM files, the key with no passphrase.",
        ) from error
    return context
