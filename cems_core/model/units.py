"""Units, their spellings, and the factors between them."""

import re
import unicodedata
from enum import StrEnum
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

MOLAR_VOLUME = 22.4  # L/mol at 273 K and 101.325 kPa, as all five standards round it


class Unit(StrEnum):
    """The unit of a reading or a reported value. A member's value is its spelling in the station file.

    A process channel may be in any other unit, which `Unit.of` makes.

    Attributes:
        KG_M3: Kilograms per cubic metre.
        G_M3: Grams per cubic metre.
        MG_M3: Milligrams per cubic metre.
        UG_M3: Micrograms per cubic metre.
        NG_M3: Nanograms per cubic metre.
        PERCENT: Per cent. For a gas it is by volume.
        PPM: Parts per million by volume, or μmol/mol.
        PPB: Parts per billion by volume, or nmol/mol.
        M_S: Metres per second.
        CELSIUS: Degrees Celsius.
        KPA: Kilopascals.
        HPA: Hectopascals.
        PA: Pascals.
        M3_H: Cubic metres per hour.
        M3_S: Cubic metres per second.
    """

    KG_M3 = "kg/m3"
    G_M3 = "g/m3"
    MG_M3 = "mg/m3"
    UG_M3 = "ug/m3"
    NG_M3 = "ng/m3"
    PERCENT = "%"
    PPM = "ppm"
    PPB = "ppb"
    M_S = "m/s"
    CELSIUS = "°C"
    KPA = "kPa"
    HPA = "hPa"
    PA = "Pa"
    M3_H = "m3/h"
    M3_S = "m3/s"

    @classmethod
    def of(cls, text: str) -> "Unit":
        """The unit that is written so, such as `Unit.of("t/h")`, whether or not it is a member.

        Args:
            text: Its spelling. A usual other spelling of a known unit, such as 吨/小时, gives that unit.
        """
        if member := parse_unit(text):
            return member
        spelling = text.strip()
        if spelling not in ("mW", "mPa"):  # milli, where the case can be trusted
            spelling = _OTHER_SPELLINGS.get(_plain(text), spelling)
        other = str.__new__(cls, spelling)
        other._name_ = other._value_ = spelling
        return other

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return Unit.of, (self.value,)

    @property
    def symbol(self) -> str:
        """The unit as it is printed, such as mg/m³ or μmol/mol."""
        if not parse_unit(self):
            return self.value
        return _SYMBOLS.get(self) or self.replace("m3", "m³").replace("ug", "μg")

    @property
    def is_mass(self) -> bool:
        """Whether it is a mass concentration, from kg/m³ to ng/m³."""
        return self in _MASS

    @property
    def is_fraction(self) -> bool:
        """Whether it is a volume fraction: %, ppm or ppb."""
        return self in _FRACTION


_SYMBOLS = {Unit.PPM: "μmol/mol", Unit.PPB: "nmol/mol", Unit.CELSIUS: "℃"}

_MASS = {Unit.KG_M3: 1e6, Unit.G_M3: 1e3, Unit.MG_M3: 1.0, Unit.UG_M3: 1e-3, Unit.NG_M3: 1e-6}
_FRACTION = {Unit.PERCENT: 1e4, Unit.PPM: 1.0, Unit.PPB: 1e-3}
_FAMILIES: tuple[dict[Any, float], ...] = (
    _MASS,
    _FRACTION,
    {"MPa": 1e6, "bar": 1e5, Unit.KPA: 1e3, Unit.HPA: 1e2, Unit.PA: 1.0},
    {"MW": 1e3, "kW": 1.0},
    {"t/h": 1e3, "kg/h": 1.0},
    {Unit.M3_H: 1.0, Unit.M3_S: 3600.0},
)

_SPELLINGS = {unit.lower(): unit for unit in Unit} | {
    spelling: unit
    for unit, spellings in {
        Unit.MG_M3: "毫克/立方米",
        Unit.UG_M3: "微克/立方米",
        Unit.PERCENT: "vol% %vol %v/v v/v% 百分比",
        Unit.PPM: "umol/mol ppmv",
        Unit.PPB: "nmol/mol ppbv",
        Unit.M_S: "米/秒",
        Unit.CELSIUS: "c degc oc 摄氏度",
        Unit.KPA: "千帕",
        Unit.HPA: "mbar",
        Unit.PA: "帕",
        Unit.M3_H: "立方米/小时",
        Unit.M3_S: "立方米/秒",
    }.items()
    for spelling in spellings.split()
}


_OTHER_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "MPa": "mpa 兆帕",
        "bar": "bar",
        "MW": "mw 兆瓦",
        "kW": "kw 千瓦",
        "t/h": "t/h t/hr 吨/小时 吨/时",
        "kg/h": "kg/h kg/hr 千克/小时 公斤/小时",
    }.items()
    for spelling in spellings.split()
}


def _plain(text: str) -> str:
    plain = re.sub(r"[\s^]", "", unicodedata.normalize("NFKC", text).lower())
    return plain.replace("μ", "u").replace("nm3", "m3")


def parse_unit(text: str) -> Unit | None:
    """The member of `Unit` that a person means by `text`, in any case or width; None if there is none."""
    return _SPELLINGS.get(_plain(text))


def in_any_spelling(given: object) -> object:
    """For a validator: the unit that a string means. Anything else is left for the field to refuse."""
    return parse_unit(given) or given if isinstance(given, str) else given


MEGAWATT = Unit.of("MW")
AnyUnit = Annotated[Unit, PlainValidator(Unit.of), PlainSerializer(str, return_type=str)]  # as it is stored


def unit_factor(source: Unit, target: Unit, molar_mass: float | None = None) -> float | None:
    """What a number in `source` is multiplied by to be in `target`; None if it cannot be converted.

    Between a volume fraction and a mass concentration this is M/22.4 (uv_so2nox A3).
    """
    if source == target:
        return 1.0
    for family in _FAMILIES:
        if source in family and target in family:
            return family[source] / family[target]
    if molar_mass and source.is_fraction and target.is_mass:
        return _FRACTION[source] * molar_mass / MOLAR_VOLUME / _MASS[target]
    if molar_mass and source.is_mass and target.is_fraction:
        return _MASS[source] * MOLAR_VOLUME / molar_mass / _FRACTION[target]
    return None


class MassUnit(StrEnum):
    """The unit in which an emitted mass is printed. Masses are stored in kilograms.

    Attributes:
        G: Grams.
        KG: Kilograms.
        T: Tonnes.
    """

    G = "g"
    KG = "kg"
    T = "t"

    @property
    def per_kg(self) -> float:
        """How many of this unit make a kilogram."""
        return {"g": 1e3, "kg": 1.0, "t": 1e-3}[self]
