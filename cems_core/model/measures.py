"""What a file's header says of the numbers below it."""

from dataclasses import dataclass

from cems_core.model.settings import ChannelSettings
from cems_core.model.units import AnyUnit

# The settings of a channel on which the stored form of such numbers depends.
OF_READING = ("unit", "expressed_as", "rated_mw", "basis", "conditions")


@dataclass(frozen=True)
class Measure:
    """Each part is None where the header is silent, and the channel's settings then decide."""

    unit: AnyUnit | None = None
    basis: str | None = None
    conditions: str | None = None

    def is_wet(self, settings: ChannelSettings) -> bool:
        return (self.basis or settings.basis) == "wet"

    def is_actual(self, settings: ChannelSettings) -> bool:
        """A volume fraction is the same at any conditions."""
        is_mass = (self.unit or settings.unit).is_mass
        return is_mass and (self.conditions or settings.conditions) == "actual"


UNSTATED = Measure()
