"""Readings that can be stored, but that a person should look at first."""

import math
from dataclasses import dataclass

import polars as pl

from cems_core.formulas import calibrated
from cems_core.model import plausibility
from cems_core.model.flags import Flag
from cems_core.model.frames import STATE, flag_of
from cems_core.model.impossible import bounds_of
from cems_core.model.remedies import Advice, Option
from cems_core.model.settings import ChannelSettings
from cems_core.model.text import Text
from cems_core.tables.columns import FileColumn
from cems_core.tables.conversion import factor
from cems_core.tables.rows import LINE

_FLAT_ROWS = 12
_FLAT_SECONDS = 3600
BANKED = Advice(
    "标记 B 已按闷炉处理，计为有效数据。若它按 HJ 212-2017 表示通讯异常，请改为 D 后重新导入，并选择替换。",
    "The flag B was taken as banked, which is valid data. If it means a lost link, as in HJ 212-2017, "
    "change it to D and import again, replacing what is stored.",
    Option("replace"),
)


@dataclass
class Survey:
    """The unflagged readings of one column while the stack ran, in the file's own unit.

    Those that cannot be true are left to `tables.impossible`.
    """

    column: FileColumn
    settings: ChannelSettings
    count: int = 0
    least: float = math.inf
    most: float = -math.inf
    unlikely: int = 0
    example: tuple[int, float] | None = None  # the first unlikely one, after its row

    def add(self, rows: pl.DataFrame) -> None:
        channel = self.settings.id
        values, lines = rows[channel], rows[LINE]
        if flag_of(channel) in rows.columns:
            values = values.set(rows[flag_of(channel)].is_not_null(), None)
        if STATE in rows.columns:
            values = values.set(rows[STATE].eq_missing(int(Flag.F)), None)
        if not (possible := bounds_of(self.settings, self._scale)).admit_all(values.min(), values.nan_max()):
            values = values.set(possible.exclude(values).fill_null(False), None)
        least, most = values.min(), values.max()
        if not (isinstance(least, float) and isinstance(most, float)):
            return
        self.count += values.count()
        self.least, self.most = min(self.least, least), max(self.most, most)
        low, high = self._bounds
        if least < low or most > high or most >= 9999 or least <= -99:
            odd = ~values.is_between(low, high)
            if channel not in plausibility.POSSIBLE:
                odd |= values.is_in([float(marker) for marker in plausibility.MARKERS])
            found = odd.arg_true()
            self.unlikely += found.len()
            if found.len() and not self.example:
                self.example = lines[found[0]], values[found[0]]

    def warnings(self, step: float) -> list[Text]:
        name = f"{self.column.letter} ({self.column.heading.text})"
        found = []
        if self.example:
            (row, value), hint = self.example, self._hint(self.example[1])
            found.append(
                Text(
                    f"{name} 列有 {self.unlikely} 个可疑的值，如第 {row} 行的 {value:g}，仍计入结果。{hint.zh}",
                    f"Column {name} has {self.unlikely} unlikely value(s), such as {value:g} "
                    f"in row {row}, which still count. {hint.en}",
                )
            )
        elif plausibility.may_be_fractions(self.settings, *self._extremes):
            found.append(
                Text(
                    f"{name} 列最大只有 {self.most:g}，可能是小数而不是百分数。",
                    f"Column {name} is at most {self.most:g}. It may hold fractions rather than per cent.",
                )
            )
        if self.least == self.most and self.count >= max(_FLAT_ROWS, _FLAT_SECONDS / step):
            found.append(
                Text(
                    f"{name} 列始终是 {self.most:g}。请检查仪器是否卡住，或这是否为设定的常数。",
                    f"Column {name} is {self.most:g} throughout. "
                    "The instrument may be stuck, or set to a constant.",
                )
            )
        return found

    @property
    def _scale(self) -> float:
        """From the file's unit to the reading's."""
        return factor(self.column.heading.any_unit, self.settings) or 1.0

    @property
    def _bounds(self) -> list[float]:
        """What is plausible, before calibration and in the file's unit."""
        settings = self.settings
        bounds = [
            (each / settings.factor - settings.intercept) / settings.slope
            for each in plausibility.bounds(settings)
        ]
        return sorted(each / self._scale for each in bounds)

    @property
    def _extremes(self) -> list[float]:
        return sorted(map(self._calibrated, (self.least, self.most)))

    def _calibrated(self, value: float) -> float:
        """A number of the file as it will be reported."""
        settings = self.settings
        return calibrated(value * self._scale, settings.slope, settings.intercept) * settings.factor

    def _hint(self, value: float) -> Text:
        if plausibility.is_marker(value):
            return Text(
                "它可能是“无数据”的代码；若是，请清空这些单元格。",
                "It may be a code for no data; if so, empty those cells.",
            )
        is_mostly_odd = self.unlikely * 2 > self.count
        sloped = sorted(each * self.settings.slope for each in (self.least, self.most))
        if is_mostly_odd and (unit := plausibility.likely_unit(self.settings, *sloped)):
            return Text(
                f"单位可能是 {unit}；若是，请写在表头中。",
                f"The unit may be {unit}; if so, say it in the header.",
            )
        return Text("请核对单位和仪器。", "Check the unit and the instrument.")
