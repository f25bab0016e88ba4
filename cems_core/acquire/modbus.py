"""The `ModbusLink` that drivers are handed, whatever carries its requests."""

import logging
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from cems_core.acquire.bus import BusAccess, Closable, SilenceError
from cems_core.drivers.points import BIT_TABLES, place_of
from cems_core.model.causes import Bilingual
from cems_core.model.drivers import DeviceError, RefusedError
from cems_core.model.emulation import ModbusTable
from cems_core.model.text import Text

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it logs every failed request, with frame dumps

CODEC = DecodePDU(is_server=False)

_READS: dict[ModbusTable, type[ModbusPDU]] = {
    "coil": bit_message.ReadCoilsRequest,
    "discrete": bit_message.ReadDiscreteInputsRequest,
    "holding": register_message.ReadHoldingRegistersRequest,
    "input": register_message.ReadInputRegistersRequest,
}
_EXCEPTION_BIT = 0x80
_GATEWAY_FAULTS = (10, 11)
_REFUSALS = {
    1: Text("不支持该功能，请核对寄存器区", "no such function; check the table"),
    2: Text("无此地址，地址从 0 起算", "no such address; addresses count from 0"),
    3: Text("数量或数值不被接受", "the count or value is not accepted"),
    4: Text("设备故障", "device failure"),
    6: Text("设备忙", "device busy"),
}


@dataclass(frozen=True)
class Request:
    """A request, and the form of its reply. Both are without unit, header and checksum."""

    table: ModbusTable
    address: int
    count: int
    body: bytes
    reply_head: bytes
    reply_size: int

    @classmethod
    def reading(cls, table: ModbusTable, address: int, count: int) -> "Request":
        body = _encoded(_READS[table](address=address, count=count))
        size = -(-count // 8) if table in BIT_TABLES else 2 * count
        return cls(table, address, count, body, struct.pack("BB", body[0], size), 2 + size)

    @classmethod
    def writing(cls, table: ModbusTable, count: int, message: ModbusPDU) -> "Request":
        body = _encoded(message)
        return cls(table, message.address, count, body, body[:5], 5)

    @property
    def is_write(self) -> bool:
        return self.body[0] > len(_READS)

    @property
    def is_mirrored(self) -> bool:
        """Whether its reply is a copy of it, as an adapter's echo is."""
        return self.reply_head == self.body

    def size_of_reply(self, start: bytes) -> int | None:
        """How long a reply to this is that starts so, if one can."""
        if start and start[0] == self.body[0] | _EXCEPTION_BIT:
            return 2
        return self.reply_size if start.startswith(self.reply_head) else None

    @property
    def place(self) -> Text:
        return place_of(self.table, self.address, self.count)

    def __str__(self) -> str:
        return str(self.place)


class ModbusConnection(Closable, Protocol):
    def exchange(self, request: Request, access: BusAccess[Any]) -> bytes:
        """Send the request once, and return its own reply, which has the right form."""


class ModbusUnit:
    def __init__(self, access: BusAccess[ModbusConnection]) -> None:
        self._access = access

    def read(self, table: ModbusTable, address: int, count: int) -> Sequence[int]:
        reply = CODEC.decode(self._ask(Request.reading(table, address, count)))
        return [int(bit) for bit in reply.bits[:count]] if table in BIT_TABLES else reply.registers

    def write_coil(self, address: int, on: bool) -> None:
        self._ask(Request.writing("coil", 1, bit_message.WriteSingleCoilRequest(address=address, bits=[on])))

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        """One word goes by function 6, and several by function 16."""
        kind = (
            register_message.WriteSingleRegisterRequest
            if len(words) == 1
            else register_message.WriteMultipleRegistersRequest
        )
        self._ask(Request.writing("holding", len(words), kind(address=address, registers=list(words))))

    def _ask(self, request: Request) -> bytes:
        with self._access.turn() as connection:
            reply = connection.exchange(request, self._access)
            if is_refusal(reply):
                raise _refusal(request.place, reply[1])
            return reply


def is_refusal(reply: bytes) -> bool:
    return bool(reply[0] & _EXCEPTION_BIT)


def _encoded(message: ModbusPDU) -> bytes:
    return bytes([message.function_code]) + CODEC.encode(message)


def _refusal(place: Text, code: int) -> DeviceError:
    if code in _GATEWAY_FAULTS:
        return SilenceError(
            Bilingual("网关找不到该设备，请核对站号", "the gateway cannot reach the unit; check unit_id")
        )
    reason = _REFUSALS.get(code, Text("未知原因", "no known reason"))
    return RefusedError(
        Bilingual(
            f"{place.zh} 被拒绝（异常码 {code}：{reason.zh}）",
            f"{place.en} was refused (exception {code}: {reason.en})",
        )
    )
