"""What a stack can measure."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from cems_core.model.text import Text
from cems_core.model.units import AnyUnit, MassUnit, Unit, unit_factor


class Kind(StrEnum):
    """What a `Channel` measures, which decides what the core works out for it.

    Attributes:
        POLLUTANT: It is emitted, and has a mass, a capture rate and limits.
        DILUENT: A gas that is converted like a pollutant but has no mass, such as oxygen.
        PARAMETER: A property of the flue gas, such as its temperature. It has no correction and no mass.
        PROCESS: A value of the plant or of an analyzer, with no correction, mass or capture rate.
    """

    POLLUTANT = "pollutant"
    DILUENT = "diluent"
    PARAMETER = "parameter"
    PROCESS = "process"


@dataclass(frozen=True)
class Term:
    """One input of a derived channel. That channel is the sum of `factor × input` over its terms.

    Attributes:
        channel: The id of the input, a channel of the same standard.
        factor: Multiplies the input, which is in its own reporting unit, to give its part of the sum in the
            derived channel's. It is negative to subtract.
        optional: Whether the sum is still made, without this term, on a stack that lacks the input.
    """

    channel: str
    factor: float = 1.0
    optional: bool = False


@dataclass(frozen=True)
class Equivalent:
    """A substance that an analyzer may state its reading as, such as hydrocarbons "as propane".

    Attributes:
        name: The value of `expressed_as` that chooses it in the station file.
        by_volume: Multiplies a volume fraction of this substance to give one of the channel's own.
        by_mass: Multiplies a mass concentration of this substance to give one of the channel's own.
        label: Its name for people. None shows `name`.
    """

    name: str
    by_volume: float = 1.0
    by_mass: float = 1.0
    label: Text | None = None


@dataclass(frozen=True, kw_only=True)
class Channel:
    """A quantity that a stack measures or derives, as its standard defines it.

    Attributes:
        id: Its name in the station file, commands and stored data, such as "nh3": up to 40 of a-z, 0-9 and _,
            beginning with a letter.
        label: Its name for people.
        unit: The reporting unit. Concentrations are reported dry and at standard conditions (273 K, 101.325
            kPa). A process channel may have any unit, such as `Unit.of("t/h")`.
        kind: A pollutant, the default, has a mass, a capture rate and limits. A "process" channel is any other
            quantity of the plant or an analyzer. The core's flue channels are "diluent" (oxygen) and "parameter".
        reading_unit: The unit of its readings where the station file names none. None means `unit`.
        molar_mass: In g/mol. Without it, volume fractions and mass concentrations cannot be converted to each
            other.
        equivalents: The substances that a reading may be stated as, which are the choices of `expressed_as`
            in the station file. Put the channel's own first: it is the default.
        terms: How it is derived from other channels where no analyzer or file supplies it.
        corrects: Whether a pollutant is corrected to the stack's reference oxygen or excess air.
        ceiling: The most that a reading counts as, as a multiple of full scale: 1.1 is 110 %. Whatever this
            is, a reading above full scale is flagged T.
        component: Whether it is a part of another pollutant, as NO is of NOx. Summaries and the core's
            default forms leave it out.
        decimals: The decimal places with which a value is printed.
        whole_above: A value further from zero than this, in `unit`, is printed with no decimals.
        mass_unit: The unit of its emitted mass in the console, exports and the core's own forms. A `Mass`
            column has a unit of its own.
        aliases: The headings by which users' files may name it, besides its id, labels and HJ 212 code.
        hj212_code: Its code in uploads, such as "a21001". With None it is uploaded only if the station file
            gives a code.
        hj212_unit: The unit in which it is uploaded. None means mg/m³ for a mass concentration, m³/s for a
            flow, and otherwise `unit`.
        typical: Its usual value at full load, in `unit`. The simulator produces values near it. Where no full
            scale is set, it also tells which readings are implausible.
        mean_of: The ids of the process channels whose mean a process channel is, in each minute for which no
            device or file supplies it. They are in its unit, and may be means or medians themselves.
        median_of: The same for a median.
        fewest_members: How many of those must be valid in a minute. None means more than half.
        diagnostic: Whether a process channel tells of an analyzer, as a light intensity does, and not of the
            plant. Its limits then raise an alarm, and are never an exceedance.
        tax_equivalent_kg: The kilograms of a pollutant that make one equivalent of the environmental protection
            tax, or False if it is not taxed. With None the tax worksheet asks the station file for it.
    """

    id: str
    label: Text
    unit: AnyUnit
    kind: Kind = Kind.POLLUTANT
    reading_unit: AnyUnit | None = None
    molar_mass: float | None = None
    equivalents: tuple[Equivalent, ...] = ()
    terms: tuple[Term, ...] = ()
    corrects: bool = True
    ceiling: float = 1.1
    component: bool = False
    decimals: int = 1
    whole_above: float | None = None
    mass_unit: MassUnit = MassUnit.KG
    aliases: tuple[str, ...] = ()
    hj212_code: str | None = None
    hj212_unit: AnyUnit | None = None
    typical: float | None = None
    mean_of: tuple[str, ...] = ()
    median_of: tuple[str, ...] = ()
    fewest_members: int | None = None
    diagnostic: bool = False
    # No stored result depends on it, so it is no part of the dated copies of a stack's settings.
    tax_equivalent_kg: float | Literal[False] | None = field(
        default=None, compare=False, metadata={"exclude": True}
    )

    def __post_init__(self) -> None:
        if (self.mean_of or self.median_of or self.diagnostic) and not self.is_process:
            raise ValueError(f"{self.id} needs kind=Kind.PROCESS to have mean_of, median_of or diagnostic")
        if sum(map(bool, (self.mean_of, self.median_of, self.terms))) > 1:
            raise ValueError(f"{self.id} can have only one of mean_of, median_of and terms")
        if self.fewest_members is not None and self.fewest_members < 1:
            raise ValueError(f"fewest_members of {self.id} must be 1 or more")
        kg = self.tax_equivalent_kg
        if kg is not None and kg is not False and (kg is True or not kg > 0 or not self.is_pollutant):
            raise ValueError(f"tax_equivalent_kg of {self.id} must be above 0, and is only for a pollutant")
        if self.is_process:
            object.__setattr__(self, "unit", Unit.of(self.unit))

    @property
    def is_process(self) -> bool:
        """Whether it is a process channel, which has no correction, mass or capture rate."""
        return self.kind == Kind.PROCESS

    @property
    def is_of_plant(self) -> bool:
        """Whether it is a process channel that is no diagnostic, so that work on the analyzers leaves it valid."""
        return self.is_process and not self.diagnostic

    @property
    def is_gas(self) -> bool:
        """Whether it is a concentration in the flue gas: a pollutant, or oxygen."""
        return self.kind in (Kind.POLLUTANT, Kind.DILUENT)

    @property
    def is_pollutant(self) -> bool:
        """Whether it is a pollutant, and not oxygen or another flue parameter."""
        return self.kind == Kind.POLLUTANT

    def factor_from(self, unit: Unit, expressed_as: str | None = None) -> float | None:
        """The factor that turns a reading into the reporting unit, or None if its unit cannot be converted.

        Args:
            unit: The unit of the reading.
            expressed_as: The name of the `Equivalent` that the reading is stated as, if any.
        """
        factor = unit_factor(unit, self.unit, self.molar_mass)
        for equivalent in self.equivalents:
            if factor is not None and equivalent.name == expressed_as:
                return factor * (equivalent.by_mass if unit.is_mass else equivalent.by_volume)
        return factor

    def decimals_for(self, value: float) -> int:
        """The decimal places with which to print `value`, which is in the reporting unit."""
        return 0 if self.whole_above is not None and abs(value) > self.whole_above else self.decimals
