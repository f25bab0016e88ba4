"""What can be written to a Modbus device."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from cems_core.drivers.points import ADDRESSES, DataType, Order, Point, place_of
from cems_core.model.causes import Bilingual
from cems_core.model.drivers import ModbusLink, RefusedError
from cems_core.model.options import Options


class ModbusCommand(Options):
    """Something that can be written to a Modbus device: a coil to switch, or holding registers to set.

    Attributes:
        table: "holding" for registers, or "coil". Any value but 0 turns a coil on, and it takes no `type`,
            `order`, `scale` or `offset`.
        address: The address of the coil or the first register, as on the wire, from 0.
        type: How the registers hold the raw number, as for a `Point`.
        order: The order of the bytes, as for a `Point`.
        scale: The value of one raw count. The number written is `(value − offset) / scale`.
        offset: The value that a raw 0 stands for.
        confirm: The name of a point that is read straight after the write, and must show the value. If it
            does not, the command fails.
    """

    table: Literal["coil", "holding"] = "holding"
    address: int = Field(ge=0, lt=ADDRESSES)
    type: DataType = "uint16"
    order: Order = "ABCD"
    scale: float = 1.0
    offset: float = 0.0
    confirm: str | None = None

    @property
    def point(self) -> Point:
        """The place that it writes to, as a `Point`."""
        return Point(**self.model_dump(exclude={"confirm"}))

    def write(self, link: ModbusLink, value: float) -> float:
        """Write `value` once over `link`, and return it as the register holds it, after any rounding.

        A value that does not fit the register is not sent, and raises `RefusedError`.
        """
        point = self.point
        words = point.encode(value) if math.isfinite(value) else None
        held = None if words is None else point.decode(words)
        if words is None or held is None or not (self.table == "coil" or self.agrees(held, value)):
            place = f"{self.type}, {self.table} {self.address}"
            raise RefusedError(
                Bilingual(
                    f"{value:g} 超出{place_of(self.table, self.address).zh} 的取值范围",
                    f"{value:g} does not fit the register ({place})",
                )
            )
        if self.table == "coil":
            link.write_coil(self.address, bool(held))
        else:
            link.write_registers(self.address, words)
        return held

    def agrees(self, shown: float, wanted: float) -> bool:
        """Whether the values `shown` and `wanted` are the same, as finely as the register can tell."""
        if self.type.startswith("float"):
            return math.isclose(shown, wanted, rel_tol=1e-6)
        return abs(shown - wanted) <= abs(self.scale) * 0.500001

    @model_validator(mode="after")
    def _check_as_a_point(self) -> Self:
        _ = self.point
        return self
