"""pymodbus's server on one TCP port or serial line, kept to reading registers."""

import asyncio
import socket
import threading
from collections.abc import Callable, Mapping
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.pdu import ExceptionResponse, ModbusPDU
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from cems_core.config.modbus_out import BLOCK, LAST_BLOCK
from cems_core.model.hosts import listen_on
from cems_core.model.wiring import Address, SerialAddress, TcpAddress

_READS = (3, 4)  # holding and input registers, which are the same here
_ANY_UNIT = 0
_OPEN_SECONDS = 5.0
_LOOK_SECONDS = 0.2  # between looks at a serial line, and at whether to close
_WINDOWS_POLL_SECONDS = 0.02  # pymodbus's own 0.5 ms is below that system's clock tick, so it would spin
_PAUSE_BITS = 44  # the silence of 3.5 characters before an RTU frame, rounded up


class _Refusal(ExceptionResponse):
    """Takes the place of any request but a read. pymodbus would answer some writes, of files say, with "done"."""

    async def datastore_update(self, context: Any, device_id: int) -> ModbusPDU:
        return self


def _only_reads(sending: bool, pdu: ModbusPDU) -> ModbusPDU:
    if sending or pdu.function_code in _READS:
        return pdu
    return _Refusal(pdu.function_code, ExcCodes.ILLEGAL_FUNCTION, pdu.dev_id, pdu.transaction_id)


class RegisterServer:
    """Serves on a thread of its own until it is closed, or fails.

    Args:
        place: Where. Over TCP it answers to any unit, since the address has chosen it already.
        unit_id: Its number on a serial line.
        registers: Gives the present contents, by address. It is called for each request, and must not wait.
    """

    def __init__(self, place: Address, unit_id: int, registers: Callable[[], Mapping[int, int]]) -> None:
        self.place, self.unit_id, self._registers = place, unit_id, registers
        self.error: Exception | None = None  # that ended it
        self._settled, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="Modbus out", daemon=True)

    def open(self) -> None:
        """Returns once it serves, or has its `error`."""
        self._thread.start()
        if not self._settled.wait(_OPEN_SECONDS):
            self.error = TimeoutError()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_OPEN_SECONDS)

    def _run(self) -> None:
        try:
            # Windows' usual loop stops listening after a reset.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(self._serve())
        except Exception as error:
            self.error = error
        self._settled.set()

    async def _serve(self) -> None:
        everything = SimData(0, count=LAST_BLOCK + BLOCK, datatype=DataType.REGISTERS, readonly=True)
        device = SimDevice(_ANY_UNIT, [everything], action=self._fill)
        if isinstance(self.place, TcpAddress):
            await self._serve_tcp(self.place, device)
        else:
            await self._serve_line(self.place, device)

    async def _serve_tcp(self, place: TcpAddress, device: SimDevice) -> None:
        # On Windows, pymodbus's SO_REUSEADDR would take a port that is in use, and say nothing.
        listen_on(place.host, place.port).close()
        server = ModbusTcpServer(device, address=(place.host, place.port), trace_pdu=_only_reads)
        listening = await _listen(server)
        try:
            for each in listening.sockets:  # so that a client which lost its power is dropped at last
                each.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            self._settled.set()
            while not self._closing.is_set():
                await asyncio.sleep(_LOOK_SECONDS)
        finally:
            server.close()

    async def _serve_line(self, line: SerialAddress, device: SimDevice) -> None:
        server = ModbusSerialServer(
            device,
            port=line.port,
            baudrate=line.baudrate,
            parity=line.parity,
            stopbits=line.stopbits,
            handle_local_echo=line.echo,
            trace_pdu=_only_reads,
            trace_packet=self._only_as_our_unit,
        )
        transport = await _listen(server)
        try:
            transport._poll_wait_time = _WINDOWS_POLL_SECONDS
            self._settled.set()
            await self._watch(transport)
        finally:
            server.close()

    async def _watch(self, transport: Any) -> None:
        """Raises when the line is lost, which pymodbus tells nobody.

        It also drops what is left of a frame after a silence. pymodbus would wait for the rest, and take the
        next requests for it.
        """
        handler, left = transport.get_protocol(), b""
        while not self._closing.is_set():
            await asyncio.sleep(_LOOK_SECONDS)
            if not transport.sync_serial:
                raise ConnectionError
            if not transport.sync_serial.in_waiting and handler.recv_buffer is left:
                handler.recv_buffer = b""
            left = handler.recv_buffer

    def _only_as_our_unit(self, sending: bool, frame: bytes) -> bytes:
        """Even a refusal must not go out for another unit, or a broadcast: it would garble the bus."""
        return b"" if sending and frame[0] != self.unit_id else frame

    async def _fill(
        self, function: int, first: int, address: int, count: int, registers: list[int], written: object
    ) -> ExcCodes | None:
        if isinstance(self.place, SerialAddress):
            await asyncio.sleep(_PAUSE_BITS / self.place.baudrate)
        present, wanted = self._registers(), range(address, address + count)
        if any(each not in present for each in wanted):
            return ExcCodes.ILLEGAL_ADDRESS
        registers[address - first : address - first + count] = [present[each] for each in wanted]
        return None


async def _listen(server: ModbusTcpServer | ModbusSerialServer) -> Any:
    """The server's transport, once it is open. Its own `listen` keeps the reason for a failure to itself."""
    server.is_listener = True
    opened = await server.call_create()
    server.transport = opened[0] if isinstance(opened, tuple) else opened
    return server.transport
