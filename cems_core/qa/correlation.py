"""The correlation calibration: the line from a monitor's own reading to the reference method's result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

from cems_core import formulas
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.flue import HUMIDITY, O2, PRESSURE, TEMPERATURE
from cems_core.model.qa import Condition, Test
from cems_core.model.remedies import RECOMPUTE, RECORD_CHECK, Option
from cems_core.model.rounding import exceeds
from cems_core.model.sheets import Heading, ReadingBasis, Row, Trial
from cems_core.model.text import Text
from cems_core.model.verdicts import Bound, Result, Verdict
from cems_core.qa.conditions.counts import with_discards
from cems_core.qa.conditions.gases import Band
from cems_core.qa.conditions.rows import used_rows, with_rows
from cems_core.qa.pairs import CEMS, PAIR_HEADINGS, REFERENCE, is_used, used_pairs
from cems_core.qa.procedure import numbered, refusal
from cems_core.qa.stats import Regression, exact_student_t, fitted_line, tolerance_factors

_X = replace(
    CEMS,
    label=Text("仪器示值 x", "Monitor's reading x"),
    aliases=("x", "仪器示值", "CEMS显示值", *CEMS.aliases),
)
_REFERENCE = replace(REFERENCE, aliases=("y", *REFERENCE.aliases))
_DRY_STANDARD = Heading(
    "dry_standard", Text("参比值为标干浓度", "Reference is dry standard"), "yes/no", False, ("是否标干",)
)
_FLUE = {
    each.id: Heading(each.id, each.label, "number", False, each.aliases, each.unit.symbol)
    for each in (TEMPERATURE, PRESSURE, HUMIDITY, O2)
}

_NO_STATION = Text(
    "没有站点设置，未作换算：参比值和排放限值均按仪器读数的状态（湿基或干基、工况或标况）计。",
    "With no station nothing is converted: the reference and the limit are both taken to be at the conditions "
    "at which the monitor reads.",
)


def flue_needed(basis: ReadingBasis) -> list[str]:
    """The ids of the flue parameters that bring a reference and a limit to the monitor's conditions."""
    return [
        *([TEMPERATURE.id, PRESSURE.id] if basis.actual else []),
        *([HUMIDITY.id] if basis.wet else []),
        *([O2.id] if basis.is_corrected else []),
    ]


@dataclass(frozen=True, kw_only=True)
class CorrelationCalibration(Test):
    """The test that finds the slope and intercept of a monitor which cannot be given a standard gas.

    x is the monitor's own reading, before the station's slope and intercept. y is the reference at the
    conditions at which the monitor reads, such as wet and at the stack's temperature. The line is judged by its
    correlation, and by its two half-widths as shares of the emission limit at those same conditions. Applying
    it replaces the line that is in force.

    `id`, `label`, `clause`, `channels`, `form`, `advice`, `procedure` and `procedure_clause` are described under `Test`.

    Attributes:
        pairs: The fewest pairs, at least 3. A sheet with fewer is refused.
        correlation: The lowest r = √(1 − Se²/Sy²), where Se is the residual deviation.
        confidence: The highest confidence half-width, t·Se/√n, in % of the emission limit.
        tolerance: The highest tolerance half-width, u·v·Se, in % of the emission limit. That interval holds 75 %
            of the values, with 95 % confidence.
        bands: The ranges that the pairs must spread over, in % of the highest y. They may overlap.
        share: The least share of the pairs in each of them, in %.

    Source: HJ 75 as it is commonly quoted.
    """

    id: str = "correlation"
    label: Text = Text("相关校准", "Correlation calibration")
    pairs: int
    correlation: float
    confidence: float
    tolerance: float
    bands: tuple[Band, ...] = ((0, 50), (25, 75), (50, 100))
    share: float = 20

    @property
    def headings(self) -> Sequence[Heading]:
        own = {each.name: each for each in (_X, _REFERENCE)}
        return (*(own.get(each.name, each) for each in PAIR_HEADINGS), _DRY_STANDARD, *_FLUE.values())

    @property
    def worked(self) -> Sequence[Heading]:
        return (
            Heading("y", Text("仪器状态下的参比值 y", "Reference y, as the monitor reads")),
            Heading("fitted", Text("回归值", "On the line")),
            Heading("residual", Text("残差", "Residual")),
            Heading("limit", Text("同状态下的排放限值", "Limit, as the monitor reads")),
        )

    @property
    def prescribed(self) -> Sequence[Condition]:
        return (_Spread(bands=self.bands, share=self.share), *with_discards(self.procedure))

    def judge(self, trial: Trial) -> Verdict:
        rows = numbered(trial.rows)
        pairs = used_pairs(rows, max(self.pairs, 3))
        x, y = [row["cems"] for row in pairs], [_y(trial, row) for row in pairs]
        limits = [_limit(trial, row) for row in pairs]
        if (line := fitted_line(x, y)) is None:
            raise InputError(
                "参比值或仪器示值全部相同，无法回归。请在不同浓度下测定。",
                "The reference values or the readings are all the same, so no line fits. Measure at several levels.",
            )
        fitted = [formulas.calibrated(each, line.slope, line.intercept) for each in x]
        worked = {
            row["row"]: {"y": own, "fitted": on_line, "residual": own - on_line, "limit": limit}
            for row, own, on_line, limit in zip(pairs, y, fitted, limits, strict=True)
        }
        figures = _figures(line, y, fitted) | {"emission_limit": fmean(limits)}
        verdict = Verdict(
            results=self._results(figures, trial),
            statistics=figures,
            workings=[{**row, "used": is_used(row), **worked.get(row["row"], {})} for row in rows],
            warnings=[] if trial.basis else [_NO_STATION],
        )
        proposals = {"slope": line.slope, "intercept": line.intercept}
        return replace(verdict, proposals=proposals) if verdict.within_limits else verdict

    def _results(self, figures: dict[str, float], trial: Trial) -> list[Result]:
        limit = f"{figures['emission_limit']:.4g} {trial.unit.symbol}"
        why = Text(
            f"与 y 同状态的排放限值为 {limit}", f"of the emission limit at the conditions of y, {limit}"
        )

        def half_width(name: str, label: Text, most: float) -> Result:
            share = figures[f"{name}_half_width"] / figures["emission_limit"] * 100
            return Result(
                name=name,
                label=label,
                value=share,
                limit=most,
                unit="%",
                bound=Bound.AT_MOST,
                clause=self.clause,
                tier=why,
            )

        correlation = Result(
            name="correlation",
            label=Text("相关系数", "Correlation"),
            value=figures["correlation"],
            limit=self.correlation,
            unit="",
            bound=Bound.AT_LEAST,
            clause=self.clause,
        )
        return [
            correlation,
            half_width("confidence", Text("置信区间半宽", "Confidence half-width"), self.confidence),
            half_width("tolerance", Text("允许区间半宽", "Tolerance half-width"), self.tolerance),
        ]


@dataclass(frozen=True, kw_only=True)
class _Spread(Condition):
    """Pairs at one level would fit any line."""

    rule: str = "spread"
    bands: tuple[Band, ...]
    share: float

    def departures(self, trial: Trial) -> Iterator[Text]:
        values = [_y(trial, row) for row in used_rows(trial)]
        top, wanted = max(values), math.ceil(round(len(values) * self.share / 100, 9))
        for low, high in self.bands:
            found = sum(not exceeds(low * top, y * 100) and not exceeds(y * 100, high * top) for y in values)
            if found < wanted:
                yield Text(
                    f"最高参比值的 {low:g}～{high:g} % 范围内只有 {found} 个数据对，规程要求至少 {wanted} 个。",
                    f"{found} pair(s) lie at {low:g} to {high:g} % of the highest reference; the procedure asks "
                    f"for {wanted}.",
                )

    def breaches(self, trial: Trial) -> Iterator[Trial]:
        if self.share and any(high < 90 for _, high in self.bands):
            lift = 10 * max(row["reference"] for row in trial.rows)
            yield with_rows(trial, ({**row, "reference": row["reference"] + lift} for row in trial.rows))


def _figures(line: Regression, y: Sequence[float], fitted: Sequence[float]) -> dict[str, float]:
    """r takes the slope's sign: a monitor that reads less when there is more must not pass."""
    n = len(y)
    residual = math.dist(y, fitted) / math.sqrt(n - 2)
    t, (u, v) = exact_student_t(n - 2), tolerance_factors(n, n - 2)
    r = math.sqrt(max(1 - (residual / stdev(y)) ** 2, 0))
    return {
        "n": n,
        "slope": line.slope,
        "intercept": line.intercept,
        "residual_sd": residual,
        "correlation": -r if r and line.slope < 0 else r,
        "t": t,
        "u": u,
        "v": v,
        "confidence_half_width": t * residual / math.sqrt(n),
        "tolerance_half_width": u * v * residual,
    }


def _y(trial: Trial, row: Row) -> float:
    """A laboratory reports dry standard values, so a sheet must say which it has wherever that matters."""
    reference: float = row["reference"]
    is_dry_standard, basis = row.get(_DRY_STANDARD.name), trial.basis
    if basis is None and is_dry_standard:
        raise RemediableError(
            "换算标干参比值需要站点中该通道的设置。请把检测录入本站；或自行换算到仪器读数的状态，并删去 dry_standard 列。",
            "Converting a dry standard reference needs the channel's settings. Record the test at the station; or "
            "bring it to the monitor's conditions yourself, and remove the column dry_standard.",
            RECORD_CHECK,
        )
    if basis is None or not (basis.wet or basis.actual):
        return reference
    if is_dry_standard is None:
        raise refusal(
            row,
            f"{trial.channel.id} 按湿基或工况读数。请在“{_DRY_STANDARD.label.zh}”（dry_standard）列写明："
            "参比值是标干浓度填“是”，已换算到仪器的状态填“否”。",
            f"{trial.channel.id} is read wet or at stack conditions. Under dry_standard, put yes if the reference "
            "is dry and at standard conditions, or no if it is already at the monitor's.",
        )
    return reference * _dry_standard_share(basis, row) if is_dry_standard else reference


def _limit(trial: Trial, row: Row) -> float:
    """What a true monitor would show with the stack exactly at its limit, while this pair was taken."""
    if not trial.emission_limit and trial.basis is None:
        raise RemediableError(
            f"两个半宽按 {trial.channel.id} 的排放限值评价。请给出仪器读数状态下的限值。",
            f"The half-widths are judged against the emission limit of {trial.channel.id}. Give it, at the "
            "conditions at which the monitor reads.",
            Option("limit"),
        )
    if not trial.emission_limit:
        raise RemediableError(
            f"两个半宽按 {trial.channel.id} 的排放限值评价。请在站点文件中设置 limit 或 daily_limit；"
            "对过去的检测，还须追溯重算，把该设置用于那段时间。",
            f"The half-widths are judged against the emission limit of {trial.channel.id}. Set limit or daily_limit "
            "in the station file; for a past test, also apply that setting to its time.",
            RECOMPUTE,
        )
    if (basis := trial.basis) is None:
        return trial.emission_limit
    correction = 1.0
    if basis.reference_o2 is not None:
        correction = formulas.at_reference_o2(1.0, _flue(row, O2.id), basis.reference_o2)
    elif basis.reference_excess_air is not None:
        correction = formulas.at_reference_excess_air(1.0, _flue(row, O2.id), basis.reference_excess_air)
    return trial.emission_limit / correction * _dry_standard_share(basis, row)


def _dry_standard_share(basis: ReadingBasis, row: Row) -> float:
    """Dry standard m³ in one m³ of the gas as the monitor saw it."""
    share = formulas.dry_share(_flue(row, HUMIDITY.id)) if basis.wet else 1.0
    if basis.actual:
        celsius, static = _flue(row, TEMPERATURE.id), _flue(row, PRESSURE.id)
        share *= formulas.standard_volume_ratio(celsius, static, basis.barometric_kpa)
    return share


# From the first up to, and without, the second. A barometer's reading, or one in Pa, is no static pressure in kPa.
_POSSIBLE = {
    TEMPERATURE.id: (-50, 1500),
    PRESSURE.id: (-30, 30),
    HUMIDITY.id: (0, 100),
    O2.id: (0, formulas.AIR_O2),
}


def _flue(row: Row, name: str) -> float:
    value: float | None = row.get(name)
    heading, (lowest, highest) = _FLUE[name], _POSSIBLE[name]
    if value is None:
        raise refusal(
            row,
            f"换算到仪器读数的状态需要采样时的{heading.label.zh}。请填写 {name} 列；或给出采样的起止时间，并导入当时的数据。",
            f"converting to the monitor's conditions needs the {name} while it was sampled. Fill in that column; "
            "or give the sample's start and end, and import the data of that time.",
        )
    if not lowest <= value < highest:
        raise refusal(
            row,
            f"{heading.label.zh}为 {value:g} {heading.unit}，不可能是烟气的数值。请核对数值和单位。",
            f"{name} is {value:g} {heading.unit}, which no flue gas has. Check the value and its unit.",
        )
    return value
