"""An hour over a limit, and a year against the permit."""

from dataclasses import dataclass
from typing import Literal

from cems_core.model.channels import Channel
from cems_core.model.flags import Flag, Note, Source
from cems_core.model.rounding import exceeds


@dataclass(frozen=True, kw_only=True)
class Exceedance:
    start: int  # of the hour
    channel: Channel
    kind: Literal["concentration", "rate"]
    value: float  # the one that was judged, in `unit`
    limit: float
    flag: Flag  # N, T, St, Sd or B
    notes: Note
    corrected: bool = False  # whether `value` is at the reference oxygen
    reported: bool = False  # whether the hour is an older system's

    @property
    def unit(self) -> str:
        return "kg/h" if self.kind == "rate" else self.channel.unit.symbol

    @property
    def part_hour(self) -> bool:
        return Note.PART_HOUR in self.notes


@dataclass(frozen=True)
class YearTotal:
    tonnes: float
    permitted: float | None
    source: Source  # incomplete if any hour so far has no mass

    @property
    def exceeded(self) -> bool:
        return self.permitted is not None and exceeds(self.tonnes, self.permitted)
