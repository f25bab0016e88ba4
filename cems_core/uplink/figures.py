"""One channel's result, as the fields of an HJ 212 data area."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from cems_core.hj212.message import Item
from cems_core.model.flags import Flag, Source
from cems_core.model.flue import ACTUAL_FLOW, FLOW
from cems_core.model.platforms import Factor, MinuteField
from cems_core.model.results import PeriodResult
from cems_core.model.rounding import printed

_NAMES = {int(flag): flag.name for flag in Flag}
_LETTERS = {
    2017: _NAMES | {Flag.St: "N", Flag.Sd: "N", Flag.B: "N", Flag.Md: "B"},  # its B is "no link"
    2025: _NAMES | {Flag.Md: "D"},
}


@dataclass(frozen=True)
class Notation:
    """All that decides how one stack's results read on one platform."""

    version: Literal[2017, 2025]
    factors: Mapping[str, Factor]  # by channel

    def period(self, results: Mapping[str, PeriodResult]) -> tuple[Item, ...]:
        return tuple(
            self._period(each, results[name]) for name, each in self.factors.items() if name in results
        )

    def minute(
        self, results: Mapping[str, PeriodResult], fields: Collection[MinuteField]
    ) -> tuple[Item, ...]:
        """A period with only these of the optional fields. `results` has the readings under `raw_of`."""
        items = []
        for name, factor in self.factors.items():
            if name in results:
                *values, flag = self._period(factor, results[name]).items()
                unwanted = tuple(f"{factor.code}-{each}" for each in ("Cou", "Zs") if each not in fields)
                item = {key: value for key, value in values if not key.startswith(unwanted)}
                field, source = ("WcAvg", ACTUAL_FLOW.id) if name == FLOW.id else ("RawAvg", raw_of(name))
                if field in fields and source in results and (mean := results[source].value) is not None:
                    item[f"{factor.code}-{field}"] = figure(mean * factor.scale, factor.decimals)
                items.append(item | dict([flag]))
        return tuple(items)

    def instant(self, results: Mapping[str, PeriodResult]) -> tuple[Item, ...]:
        return tuple(
            self._instant(each, results[name]) for name, each in self.factors.items() if name in results
        )

    def _period(self, factor: Factor, result: PeriodResult) -> Item:
        code, item = factor.code, {}
        if result.amount is not None:
            item[f"{code}-Cou"] = figure(result.amount, factor.total_decimals)
        if result.value is not None:
            item |= _statistics(f"{code}-", factor, result.minimum, result.value, result.maximum)
            if result.corrected is not None:
                corrected = _statistics(
                    f"{code}-Zs", factor, result.corrected_minimum, result.corrected, result.corrected_maximum
                )
                item |= self._told_apart(factor, corrected)
            elif self._owes_corrected(factor, result):
                item[f"{code}-ZsAvg"] = factor.not_computable
        item[f"{code}-Flag"] = self._letter(result)
        return item

    def _instant(self, factor: Factor, result: PeriodResult) -> Item:
        code, item = factor.code, {}
        if result.value is not None:
            item[f"{code}-Rtd"] = figure(result.value * factor.scale, factor.decimals)
            if result.corrected is not None:
                corrected = figure(result.corrected * factor.scale, factor.decimals)
                item |= self._told_apart(factor, {f"{code}-ZsRtd": corrected})
            elif self._owes_corrected(factor, result):
                item[f"{code}-ZsRtd"] = factor.not_computable
        item[f"{code}-Flag"] = self._letter(result)
        return item

    def _told_apart(self, factor: Factor, corrected: dict[str, str]) -> dict[str, str]:
        """A real value that would read as "cannot be computed" goes out one higher in its last place."""
        if self.version != 2025:
            return corrected
        none = float(factor.not_computable)
        return {
            name: figure(none + 10.0**-factor.decimals, factor.decimals) if float(each) == none else each
            for name, each in corrected.items()
        }

    def _owes_corrected(self, factor: Factor, result: PeriodResult) -> bool:
        """A stopped source has nothing to correct, and the maximum would read as an exceedance."""
        return self.version == 2025 and factor.corrects and result.flag != Flag.F

    def _letter(self, result: PeriodResult) -> str:
        by_hand = result.source == Source.MANUAL and result.abnormal
        return "S" if by_hand and self.version == 2017 else _LETTERS[self.version][result.flag]


def raw_of(channel: str) -> str:
    """The name under which a channel's reading stands among the results."""
    return f"{channel}@raw"


def figure(value: float, decimals: int) -> str:
    """`printed`, which is slow for a backlog's million numbers and needed only near a tie or zero."""
    steps = abs(value) * 10.0**decimals
    if 1 <= steps < 1e10 and abs(steps % 1 - 0.5) > 0.01:
        return f"{value:.{decimals}f}"
    return printed(value, decimals)


def _statistics(
    prefix: str, factor: Factor, least: float | None, mean: float, most: float | None
) -> dict[str, str]:
    middle = figure(mean * factor.scale, factor.decimals)
    if least is None or most is None:
        return {f"{prefix}Avg": middle}
    return {
        f"{prefix}Min": middle if least == mean else figure(least * factor.scale, factor.decimals),
        f"{prefix}Avg": middle,
        f"{prefix}Max": middle if most == mean else figure(most * factor.scale, factor.decimals),
    }
