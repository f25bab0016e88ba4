"""The range and the slope that are set in an analyzer itself, where one of its points gives them."""

import math
from dataclasses import dataclass

from cems_core.model.labelled import LabelledStr


class AnalyzerSetting(LabelledStr):
    RANGE = "range", "量程", "range"
    SLOPE = "slope", "斜率", "slope"

    @property
    def key(self) -> str:
        """In a channel's table of the station file."""
        return f"analyzer_{self.value}"


@dataclass(frozen=True, kw_only=True)
class SettingPoint:
    """A point that gives a setting of a channel's analyzer. It is only watched, and changes no result.

    Attributes:
        source: As `device.point`.
        expected: What the station file says that it is. An analyzer with two ranges may show either.
        tolerance_percent: By how much of that it may differ.
    """

    channel: str
    setting: AnalyzerSetting
    source: str
    expected: tuple[float, ...]
    tolerance_percent: float

    def agrees(self, value: float) -> bool:
        allowed = self.tolerance_percent / 100 + 1e-6  # a register holds seven digits
        return any(math.isclose(value / each, 1, rel_tol=0, abs_tol=allowed) for each in self.expected)
