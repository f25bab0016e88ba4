"""What a stack can measure."""

from dataclasses import dataclass
from enum import StrEnum

from cems_core.model.text import Text
from cems_core.model.units import MassUnit, Unit, unit_factor


class Kind(StrEnum):
    POLLUTANT = "pollutant"  # has a mass, a capture rate and limits
    DILUENT = "diluent"  # a gas that is converted like a pollutant but is not emitted: oxygen
    PARAMETER = "parameter"


@dataclass(frozen=True)
class Term:
    """One input of a derived channel, which is the sum of `factor × input` in reporting units."""

    channel: str
    factor: float = 1.0
    optional: bool = False  # left out of the sum on a stack that has no such channel


@dataclass(frozen=True)
class Equivalent:
    """A substance that an analyzer may state its reading as, and the factors from it to the channel's own."""

    name: str
    by_volume: float = 1.0
    by_mass: float = 1.0
    label: Text | None = None  # if not its name


@dataclass(frozen=True, kw_only=True)
class Channel:
    """One measured or derived quantity, as its standard defines it."""

    id: str
    label: Text
    unit: Unit  # in which it is reported: dry, at standard conditions
    kind: Kind = Kind.POLLUTANT
    reading_unit: Unit | None = None  # in which analyzers usually give it, if not `unit`
    molar_mass: float | None = None  # g/mol; without it, only mass concentrations are accepted
    equivalents: tuple[Equivalent, ...] = ()  # the choices of `expressed_as`; the first is the default
    terms: tuple[Term, ...] = ()  # how it is derived where no analyzer supplies it
    corrects: bool = True  # whether a pollutant is corrected to the reference oxygen
    ceiling: float = 1.1  # a reading counts as at most this share of full scale
    component: bool = False  # a part of another pollutant, and so left out of summaries
    decimals: int = 1
    whole_above: float | None = None  # larger values are printed with no decimals
    mass_unit: MassUnit = MassUnit.KG  # in which an hour's mass is printed
    aliases: tuple[str, ...] = ()  # its headings in users' files, besides its id and labels
    hj212_code: str | None = None
    hj212_unit: Unit | None = None  # of that code, if not mg/m³ for a mass concentration, or else `unit`
    typical: float | None = None  # at full load, in `unit`, for the simulator

    @property
    def is_pollutant(self) -> bool:
        return self.kind == Kind.POLLUTANT

    def factor_from(self, unit: Unit, expressed_as: str | None = None) -> float | None:
        """What turns a reading in `unit` into the reporting unit; None if the unit does not fit."""
        factor = unit_factor(unit, self.unit, self.molar_mass)
        for equivalent in self.equivalents:
            if factor is not None and equivalent.name == expressed_as:
                return factor * (equivalent.by_mass if unit.is_mass else equivalent.by_volume)
        return factor

    def decimals_for(self, value: float) -> int:
        return 0 if self.whole_above is not None and abs(value) > self.whole_above else self.decimals
