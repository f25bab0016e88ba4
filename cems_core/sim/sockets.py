"""Serves a line on a loopback port."""

import asyncio
import ipaddress
import socket
from contextlib import suppress
from typing import cast

from cems_core.model.errors import InputError
from cems_core.model.wiring import TcpAddress
from cems_core.sim.line import SharedLine

_CALL_SECONDS = 0.2


class SocketPort:
    def __init__(self, address: TcpAddress, line: SharedLine) -> None:
        self._line, self._key = line, f"devices.{line.devices[0].id}.link"
        self._host, self._port = _on_loopback(address.host, self._key), address.port
        self._server: asyncio.Server | None = None
        self._clients: set[asyncio.Transport] = set()

    async def open(self) -> None:
        try:
            self._server = await asyncio.get_running_loop().create_server(
                lambda: _Client(self._line, self._clients), self._host, self._port
            )
        except OSError:
            place = f"{self._host}:{self._port}"
            raise InputError(
                f"{self._key}：无法监听 {place}，端口已被占用或不允许使用。"
                "请停止占用它的程序（是否已有模拟器在运行？），或改用 1024 以上的其他端口。",
                f"{self._key}: cannot listen on {place}; the port is in use or not allowed. "
                "Stop what uses it (is a simulator already running?), or choose another port above 1024.",
            ) from None

    def push(self) -> None:
        if self._clients and (unasked := self._line.push()):
            for client in self._clients:
                if not client.get_write_buffer_size():
                    client.write(unasked)

    def close(self) -> None:
        if self._server:
            self._server.close()
        for client in list(self._clients):
            client.abort()


class CallingPort(SocketPort):
    """Connects to a station that listens, and again whenever the connection is lost."""

    _calling: "asyncio.Task[None] | None" = None

    async def open(self) -> None:
        self._calling = asyncio.create_task(self._keep_calling())

    def close(self) -> None:
        if self._calling:
            self._calling.cancel()
        super().close()

    async def _keep_calling(self) -> None:
        while True:
            if not self._clients:
                with suppress(OSError):
                    await asyncio.get_running_loop().create_connection(
                        lambda: _Client(self._line, self._clients), self._host, self._port
                    )
            await asyncio.sleep(_CALL_SECONDS)


class _Client(asyncio.Protocol):
    def __init__(self, line: SharedLine, clients: set[asyncio.Transport]) -> None:
        self._line, self._clients, self._answer = line, clients, line.session()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast("asyncio.Transport", transport)
        self._clients.add(self._transport)

    def data_received(self, data: bytes) -> None:
        if self._line.dead:
            self._transport.close()
        else:
            self._transport.write(self._answer(data))

    def connection_lost(self, exc: Exception | None) -> None:
        self._clients.discard(self._transport)


def free_ports(count: int) -> list[int]:
    """Different loopback ports that nothing is using now."""
    probes = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [probe.getsockname()[1] for probe in probes]
    for probe in probes:
        probe.close()
    return ports


def _on_loopback(host: str, key: str) -> str:
    """Simulated numbers must never be reachable from a plant's network."""
    host = "127.0.0.1" if host.lower() == "localhost" else host
    try:
        if ipaddress.ip_address(host).is_loopback:
            return host
    except ValueError:
        pass
    raise InputError(
        f"{key}：模拟器只在本机提供服务，不能使用 {host}。"
        "请复制一份站点文件，把地址改为 127.0.0.1，并另设 data_dir。",
        f"{key}: the simulator serves only this machine, not {host}. "
        "In a copy of the station file, change the host to 127.0.0.1 and choose another data_dir.",
    )
