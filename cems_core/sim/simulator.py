"""Serves the plant's devices on this machine, from a thread of its own."""

import asyncio
import logging
import math
import threading
from collections.abc import Coroutine
from typing import Any, Self

from cems_core.config.station import StationConfig
from cems_core.model.clock import Clock
from cems_core.model.wiring import Address, TcpAddress
from cems_core.sim.gases import Gases
from cems_core.sim.heaters import Heaters
from cems_core.sim.instrument import SimulatedInstrument
from cems_core.sim.line import SharedLine
from cems_core.sim.panel import Panel
from cems_core.sim.plant import Plant
from cems_core.sim.sockets import CallingPort, SocketPort, free_ports
from cems_core.sim.terminals import TerminalPort
from cems_core.sim.transmitters import Transmitters

__all__ = ["Simulator", "free_ports"]

_GLANCE_SECONDS = 0.1  # at the clock, which a test may move at any time

log = logging.getLogger(__name__)


def _port(address: Address, line: SharedLine) -> SocketPort | TerminalPort:
    if not isinstance(address, TcpAddress):
        return TerminalPort(address, line)
    return CallingPort(address, line) if address.listens else SocketPort(address, line)


class Simulator:
    """A context manager. Schedule events on `plant` at any time; the next request sees them."""

    def __init__(self, config: StationConfig, clock: Clock | None = None, seed: int = 0) -> None:
        self.plant = Plant(config, seed)
        clock = self._clock = clock or Clock()
        panel = self.panel = Panel(self.plant)
        panel.overrides += [Gases(self.plant, panel), Transmitters(self.plant), Heaters(self.plant, panel)]
        lines: dict[Address, SharedLine] = {}
        for device in config.devices.values():
            line = lines.setdefault(device.link, SharedLine(device.link))
            line.add(SimulatedInstrument(device, self.plant, panel, clock))
        self.served = [device for line in lines.values() for device in line.devices]
        self._ports = [_port(address, line) for address, line in lines.items() if line.devices]
        self._pushing: asyncio.Task[None] | None = None

    def __enter__(self) -> Self:
        self._loop = asyncio.SelectorEventLoop()  # Windows' usual loop stops listening after a reset
        self._thread = threading.Thread(target=self._loop.run_forever, name="simulator", daemon=True)
        self._thread.start()
        try:
            self._run(self._open())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._run(self._close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _run(self, work: Coroutine[Any, Any, None]) -> None:
        asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _open(self) -> None:
        for port in self._ports:
            await port.open()
        self._pushing = asyncio.create_task(self._keep_pushing())

    async def _keep_pushing(self) -> None:
        last = None
        while True:
            await asyncio.sleep(_GLANCE_SECONDS)
            if (second := math.floor(self._clock.now())) == last:
                continue
            last = second
            for port in self._ports:
                try:
                    port.push()
                except Exception:
                    log.exception("An emulator failed, and goes on")

    async def _close(self) -> None:
        if self._pushing:
            self._pushing.cancel()
        for port in self._ports:
            port.close()
        await asyncio.sleep(0)  # transports release their sockets on the loop's next turn
