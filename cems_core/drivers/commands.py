"""What can be written to a Modbus device."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from cems_core.drivers.points import ADDRESSES, DataType, Order, Point
from cems_core.model.drivers import ModbusLink, RefusedError
from cems_core.model.options import Options
from cems_core.model.text import tr


class ModbusCommand(Options):
    """A coil, which any value but 0 turns on, or holding registers, which take the value as a point would."""

    table: Literal["coil", "holding"] = "holding"
    address: int = Field(ge=0, lt=ADDRESSES)
    type: DataType = "uint16"
    order: Order = "ABCD"
    scale: float = 1.0
    offset: float = 0.0
    confirm: str | None = None  # a point that must show the value as soon as it is written

    @property
    def point(self) -> Point:
        """Where it is written."""
        return Point(**self.model_dump(exclude={"confirm"}))

    def write(self, link: ModbusLink, value: float) -> float:
        """Write once, and return the value as the device now holds it. One that does not fit is not sent."""
        point = self.point
        words = point.encode(value) if math.isfinite(value) else None
        held = None if words is None else point.decode(words)
        if words is None or held is None or not (self.table == "coil" or self.agrees(held, value)):
            place = f"{self.type}, {self.table} {self.address}"
            raise RefusedError(
                tr(f"{value:g} 超出寄存器的范围（{place}）", f"{value:g} does not fit the register ({place})")
            )
        if self.table == "coil":
            link.write_coil(self.address, bool(held))
        else:
            link.write_registers(self.address, words)
        return held

    def agrees(self, shown: float, wanted: float) -> bool:
        """Whether the two are the same, as finely as the register can tell."""
        if self.type.startswith("float"):
            return math.isclose(shown, wanted, rel_tol=1e-6)
        return abs(shown - wanted) <= abs(self.scale) * 0.500001

    @model_validator(mode="after")
    def _check_as_a_point(self) -> Self:
        _ = self.point
        return self
