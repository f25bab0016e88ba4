"""What a plugin declares so that a pollutant's year can be laid beside a total worked out another way."""

from dataclasses import dataclass

from cems_core.model.text import Text


@dataclass(frozen=True, kw_only=True)
class CrossCheck:
    """Another way to work out a pollutant's yearly mass, such as from the fuel burnt.

    The plant works that total out itself and enters it. The core lays the monitored total beside it.

    Attributes:
        channel: The id of the pollutant, a channel of the same standard.
        method: The name of the other way, short enough for a column's heading.
        notes: What a reader must know before making anything of a difference. They are printed with it.
    """

    channel: str
    method: Text
    notes: tuple[Text, ...] = ()
