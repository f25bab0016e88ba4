"""The Teledyne API T201. Its map is from a public driver, and has not met hardware."""

from collections.abc import Mapping
from typing import ClassVar

from cems_core.api import ModbusCommand, TeledyneDriver, Text, Unit


class T201(TeledyneDriver):
    """Ammonia is total nitrogen less NOx, and each of the two has its own zero and span."""

    id = "teledyne_t201"
    label = Text("Teledyne API T201（化学发光法氨）", "Teledyne API T201, NH3 by chemiluminescence")

    gases = ("nh3",)
    built_in_points = TeledyneDriver.map(
        {"nh3": 50, "nh3_calibration": 30, "converter_temperature": 82},
        invalid=18,
        in_zero=19,
        in_span=20,
        system_ok=22,
    )
    built_in_commands: ClassVar[Mapping[str, ModbusCommand]] = {
        "zero": ModbusCommand(table="coil", address=24),
        "span": ModbusCommand(table="coil", address=25),
        "nox_zero": ModbusCommand(table="coil", address=20),
        "nox_span": ModbusCommand(table="coil", address=21),
    }

    def point_units(self) -> Mapping[str, Unit]:
        return {**super().point_units(), "converter_temperature": Unit.CELSIUS}
