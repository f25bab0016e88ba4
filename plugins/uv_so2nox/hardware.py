"""The instrument itself: its appearance, heating, insulation and tightness. A column's worst row is judged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from statistics import fmean

from cems_core.api import (
    Bound,
    Condition,
    Departure,
    Heading,
    InputError,
    Row,
    Test,
    Text,
    Trial,
    Verdict,
    Within,
    difference,
    exceeds,
    positive,
    refusal,
)

from .conditions import with_cells
from .sheet import THERMOMETER, faults, is_first_edition, number, refuse_outside, tightest

ATMOSPHERE = 106  # kPa, the highest in 5.2

PART = Heading("part", Text("部件", "Part"), "text", required=False)
SETTLED = number("settled", Text("稳定时间", "Time to settle"), "min", required=False)
HELD = number("seconds", Text("保持时间", "Time held"), "s", required=False)
TEST_VOLTAGE = number("volts", Text("试验电压", "Test voltage"), "V", required=False)
AMBIENT = number("ambient", Text("环境温度", "Ambient temperature"), "℃", required=False)
DAMPNESS = number("relative_humidity", Text("相对湿度", "Relative humidity"), "%", required=False)

PARTS = {
    "probe": ("probe", "采样管", "采样探头", "探头", "探杆"),
    "line": ("line", "sample line", "样品输送管线", "输送管线", "伴热管线", "管线"),
    "one piece": ("one piece", "一体化", "一体式"),
}


@dataclass(frozen=True, kw_only=True)
class Appearance(Test):
    """5.1, one row an instrument."""

    headings = (
        Heading("nameplate", Text("铭牌齐全", "Nameplate complete"), "yes/no", aliases=("铭牌",)),
        Heading("intact", Text("表面完好、连接可靠", "Undamaged and sound"), "yes/no", aliases=("表面",)),
        Heading("legible", Text("面板显示清晰", "Panel legible"), "yes/no", aliases=("面板",)),
        Heading("sealed", Text("外壳符合 IP55", "Case meets IP55"), "yes/no", aliases=("外壳",)),
        number("total_mass", Text("仪器总质量", "Total mass"), "kg"),
        number("part_mass", Text("单个部件最大质量", "Heaviest part"), "kg"),
        number("warm_up", Text("预热稳定时间", "Warm-up time"), "min"),
    )

    def judge(self, trial: Trial) -> Verdict:
        rows = trial.rows
        *seen, total, part, warm_up = self.headings
        refuse_outside(trial, [warm_up], 0, inf)
        for row in () if is_first_edition(trial) else rows:
            if exceeds(positive(row, part), positive(row, total)):
                raise refusal(
                    row,
                    "单个部件的质量大于仪器总质量。请更正。",
                    "part_mass is more than total_mass. Correct one of them.",
                )
        results = [faults(rows, column, f"5.1.{item}") for item, column in enumerate(seen, 1)]
        for column, limit in ((total, 30), (part, 15), (warm_up, 60)):
            results += tightest(rows, column, Bound.AT_MOST, limit, "5.1.5")
        return Verdict(results=results, workings=rows)

    def example_rows(self, trial: Trial) -> Sequence[Row]:
        seen = {column.name: True for column in self.headings if column.kind == "yes/no"}
        return [{**seen, "total_mass": 20, "part_mass": 10, "warm_up": 30}]


@dataclass(frozen=True, kw_only=True)
class ProbeAndLine(Condition):
    """The probe and the line are each measured, unless they are heated as one piece."""

    rule: str = "coverage"

    def departures(self, trial: Trial) -> Iterator[Text]:
        if self._named(trial) in ({"probe"}, {"line"}):
            yield Text(
                "规程要求分别测量采样管和样品输送管线，表中只有其一。两者为一体或没有管线时，部件请填“一体化”。",
                'The procedure asks for both the probe and the line, and the sheet has one. Put "one piece" '
                "under part if they are heated as one, or there is no line.",
            )

    def unstated(self, trial: Trial) -> Iterator[Text]:
        if None in (named := self._named(trial)) and not ("one piece" in named or {"probe", "line"} <= named):
            yield Text(
                "未写明所测部件。请在 part 列填“采样管”“样品输送管线”或“一体化”。",
                'The parts are not named. Put "probe", "line" or "one piece" under part.',
            )

    def breaches(self, trial: Trial) -> Iterator[Trial]:
        return (with_cells(trial, part=part) for part in ("probe", "line"))

    @staticmethod
    def _named(trial: Trial) -> set[str | None]:
        cells = ((row.get(PART.name) or "").strip().casefold() for row in trial.rows)
        return {next((part for part, names in PARTS.items() if cell in names), None) for cell in cells}


@dataclass(frozen=True, kw_only=True)
class HeatingTemperature(Test):
    """7.1.4.2: the mean of three points, one row for the probe and one for the line."""

    headings = (
        PART,
        number("front", Text("前端", "Front"), "℃"),
        number("middle", Text("中部", "Middle"), "℃"),
        number("rear", Text("后端", "Rear"), "℃"),
        number("dew_point", Text("烟气露点", "Dew point"), "℃", required=False),
    )

    worked = (
        number("heated", Text("加热温度", "Heating temperature"), "℃"),
        number("above_dew_point", Text("高于露点", "Above the dew point"), "℃"),
    )

    def judge(self, trial: Trial) -> Verdict:
        rows = [self._worked(row) for row in trial.rows]
        refuse_outside(trial, self.headings[1:], *THERMOMETER)
        heated, above = self.worked
        bound = Bound.AT_LEAST if is_first_edition(trial) else Bound.ABOVE  # table 3
        results = tightest(rows, heated, bound, 120, self.clause)
        return Verdict(
            results=results + tightest(rows, above, Bound.AT_LEAST, 10, self.clause), workings=rows
        )

    def example_rows(self, trial: Trial) -> Sequence[Row]:
        return [{"part": part, "front": 140, "middle": 150, "rear": 140} for part in ("probe", "line")]

    @staticmethod
    def _worked(row: Row) -> Row:
        heated, dew_point = fmean((row["front"], row["middle"], row["rear"])), row.get("dew_point")
        return {**row, "heated": heated, "above_dew_point": None if dew_point is None else heated - dew_point}


@dataclass(frozen=True, kw_only=True)
class Insulation(Test):
    """The resistance at 500 V (7.1.4.14) and a minute at 1500 V (5.3.2)."""

    headings = (
        number("resistance", Text("绝缘电阻", "Insulation resistance"), "MΩ"),
        Heading("withstood", Text("1500 V 下无击穿或飞弧", "Withstood 1500 V"), "yes/no", required=False),
    )

    def judge(self, trial: Trial) -> Verdict:
        rows = trial.rows
        resistance, withstood = self.headings
        results = tightest(rows, resistance, Bound.AT_LEAST, 20, self.clause)
        if trial.column(withstood.name):
            return Verdict(results=[*results, faults(rows, withstood, "5.3.2")], workings=rows)
        untried = Text(
            "没有绝缘强度的结果（withstood），规程要求在 1500 V 下持续 1 min 无击穿或飞弧。",
            "withstood is not given; the instrument has to stand 1500 V for a minute with no breakdown or arc.",
        )
        return Verdict(results=results, workings=rows, unstated=[Departure("strength", untried, "5.3.2")])

    def example_rows(self, trial: Trial) -> Sequence[Row]:
        return [{"resistance": 200, "withstood": True}]


@dataclass(frozen=True, kw_only=True)
class HeldFor(Within):
    """A row that does not give the seconds may give the times at which it began and ended."""

    def departures(self, trial: Trial) -> Iterator[Text]:
        return super().departures(self._timed(trial))

    def unstated(self, trial: Trial) -> Iterator[Text]:
        return super().unstated(self._timed(trial))

    def _timed(self, trial: Trial) -> Trial:
        name = self.column.name
        rows = [
            {**row, name: row["end"] - row["time"]}
            if row.get(name) is None and row.get("time") and row.get("end")
            else row
            for row in trial.rows
        ]
        return replace(trial, rows=rows)


@dataclass(frozen=True, kw_only=True)
class Leak(Test):
    """C.4: the vacuum that is lost in 30 s with the inlet sealed. Gauges show it with either sign."""

    headings = (
        number("vacuum_start", Text("起始负压", "Vacuum at the start"), "kPa"),
        number("vacuum_end", Text("结束负压", "Vacuum at the end"), "kPa"),
        HELD,
    )

    worked = (number("fall", Text("负压下降", "Vacuum lost"), "kPa"),)

    def judge(self, trial: Trial) -> Verdict:
        refuse_outside(trial, self.headings[:2], -ATMOSPHERE, ATMOSPHERE)
        rows = [{**r, "fall": difference(abs(r["vacuum_start"]), abs(r["vacuum_end"]))} for r in trial.rows]
        if not all(row["vacuum_start"] for row in rows):
            raise InputError(
                "起始负压为 0，说明气路未密封。请密封采样管入口，待流量接近 0 后再读数（C.4）。",
                "The vacuum starts at 0, so the path was not sealed. Seal the inlet, and read the gauge "
                "once the flow is near 0 (C.4).",
            )
        return Verdict(results=tightest(rows, self.worked[0], Bound.AT_MOST, 0.2, self.clause), workings=rows)

    def example_rows(self, trial: Trial) -> Sequence[Row]:
        return [{"vacuum_start": -30, "vacuum_end": -29.9}]
