"""Accuracy against the reference method, in tiers chosen by the mean of the reference values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from cems_core.model.editions import PROCEDURES
from cems_core.model.errors import InputError
from cems_core.model.qa import Condition, Test
from cems_core.model.rounding import exceeds, settled
from cems_core.model.sheets import Heading, Row, Trial
from cems_core.model.text import Text
from cems_core.model.units import Unit
from cems_core.model.verdicts import Bound, Result, Standing, Verdict
from cems_core.qa.conditions.counts import with_discards
from cems_core.qa.conditions.times import Days, Lasts
from cems_core.qa.conditions.values import Within
from cems_core.qa.pairs import PAIR_HEADINGS, REFERENCE, is_used, is_whole, sides, used_pairs
from cems_core.qa.procedure import PLANT_LOAD, about_rows, by_day, numbered, positive
from cems_core.qa.stats import difference, pair_statistics

DIFFERENCE = Heading("difference", Text("数据对差", "CEMS − reference"))

_LABELS = {
    "absolute_error": Text("绝对误差", "Absolute error"),
    "relative_error": Text("相对误差", "Relative error"),
    "mean_relative_error": Text("相对误差的平均值", "Mean of the relative errors"),
    "relative_accuracy": Text("相对准确度", "Relative accuracy"),
}


@dataclass(frozen=True, kw_only=True)
class Tier:
    """One row of an `Accuracy` test's table of limits: a range of the mean reference value, and its limit.

    The range begins where the tier before it ends. Give `below` or `up_to`, except in the last tier, which
    has neither. Give one of the three limits, or none where the standard sets none: the test cannot be passed
    in that range. A tier with several limits judges nothing, since it does not say whether one or all must be met.

    Attributes:
        below: The top of the range, itself left out, in `Accuracy.unit`.
        up_to: The top of the range, itself included, in `Accuracy.unit`.
        absolute: The limit of the mean difference, CEMS − reference: ± this, in `Accuracy.unit`.
        relative: The limit of that difference as a share of the mean reference: ± this, in %.
        relative_accuracy: The highest relative accuracy, in %. That is the size of the mean difference plus
            its 95 % confidence coefficient, as a share of the mean reference.
    """

    below: float | None = None
    up_to: float | None = None
    absolute: float | None = None
    relative: float | None = None
    relative_accuracy: float | None = None

    def holds(self, reference: float) -> bool:
        """Whether the mean `reference`, in `Accuracy.unit`, is not past the top of this tier."""
        if self.below is not None:
            return exceeds(self.below, reference)
        return self.up_to is None or not exceeds(reference, self.up_to)


def several_limits(tier: Tier) -> Text | None:
    """What is wrong with a tier that has more than one limit."""
    given = [
        name for name in ("absolute", "relative", "relative_accuracy") if getattr(tier, name) is not None
    ]
    if len(given) < 2:
        return None
    return Text(
        f"一档只能有一个限值，这里却有“{'、'.join(given)}”。",
        f"a tier has one limit, but this has {' and '.join(given)}.",
    )


@dataclass(frozen=True, kw_only=True)
class Accuracy(Test):
    """The test of a CEMS against the reference method, on pairs of values measured at the same time.

    The mean of the reference values chooses the tier, and so the limit. Failing a limit puts the channel out
    of control. Each day of a sheet that has enough pairs is judged by itself, so that the same pairs get the
    same verdict on one sheet as on several.

    `id`, `label`, `clause`, `channels`, `form`, `advice`, `procedure` and `procedure_clause` are described under `Test`.

    Attributes:
        unit: The unit of the tiers' ranges and absolute limits. A sheet may be in any that converts to it.
        tiers: The table of limits, from the lowest range up.
        pairs: The fewest pairs, not counting discarded ones. A sheet with fewer is refused.
        pairs_for: The fewest pairs by `Trial.purpose`, where that is not `pairs`.
        days_for: The consecutive days that must each have the fewest pairs, by `Trial.purpose`; otherwise 1.
        minutes: The shortest and the longest time that a pair may last, in minutes; the longest may be None.
        each_day: Whether the standard itself judges each day apart. A day with too few pairs is then refused
            where `days_for` asks for several days.
        mean_of_errors: Whether a tier's `relative` limit also applies to the mean of the pairs' own relative
            errors.
        load_above: The load that the source must exceed, in %. It adds the column `load` to the sheet.

    Source: T/CACE NH3 draft, formulas A3 to A10.
    """

    id: str = "accuracy"
    label: Text = Text("准确度", "Accuracy")
    unit: Unit
    tiers: Sequence[Tier] = field(hash=False)
    pairs: int
    pairs_for: Mapping[str, int] = field(default_factory=dict, hash=False)
    days_for: Mapping[str, int] = field(default_factory=dict, hash=False)
    minutes: tuple[float, float | None] | None = None
    each_day: bool = False
    mean_of_errors: bool = False
    load_above: float | None = None

    @property
    def headings(self) -> Sequence[Heading]:
        return PAIR_HEADINGS if self.load_above is None else (*PAIR_HEADINGS, PLANT_LOAD)

    @property
    def worked(self) -> Sequence[Heading]:
        return (DIFFERENCE,)

    @property
    def prescribed(self) -> Sequence[Condition]:
        conditions: list[Condition] = [
            Days(days=days, rows=self.fewest(purpose), purposes=(purpose,))
            for purpose, days in self.days_for.items()
            if days > 1
        ]
        if self.minutes is not None:
            conditions.append(Lasts(shortest=self.minutes[0], longest=self.minutes[1]))
        if self.load_above is not None:
            conditions.append(Within(rule="load", column=PLANT_LOAD, lowest=self.load_above, strict=True))
        return (*conditions, *with_discards(self.procedure))

    def fewest(self, purpose: str) -> int:
        """The fewest pairs for `purpose`, which is "routine" or the id of a campaign."""
        return self.pairs_for.get(purpose, self.pairs)

    def judge(self, trial: Trial) -> Verdict:
        rows, fewest = numbered(trial.rows), self.fewest(trial.purpose)
        pairs = used_pairs(rows, fewest)
        warnings = list(_other_substance(trial))
        results = self._day_by_day(trial, pairs, warnings)
        if any(result.limit is None for result in results):
            warnings.append(_NO_LIMIT)
        return Verdict(
            results=results,
            statistics=pair_statistics(*sides(pairs)),
            workings=[_worked(row) for row in rows],
            warnings=warnings,
            standing=_standing(results),
        )

    def _day_by_day(self, trial: Trial, pairs: Sequence[Row], warnings: list[Text]) -> list[Result]:
        """Each day that has enough pairs is judged by itself. If any has not, the whole sheet is judged too."""
        fewest, is_current = self.fewest(trial.purpose), trial.edition >= PROCEDURES.edition
        undated = [row for row in pairs if row.get("time") is None] if is_current else []
        days = by_day(trial, [row for row in pairs if row not in undated])
        if len(days) < 2 or not (is_current or self.each_day):
            return self._results(trial, pairs)
        full = [day for day in days if len(days[day]) >= fewest]
        daily = [_dated(result, day) for day in full for result in self._results(trial, days[day])]
        if undated:
            zh, en = (
                "没有时间，故各天也合并评价。",
                "there is no time, so the days are judged together as well.",
            )
            warnings.extend(about_rows(undated, zh, en))
            return [*self._results(trial, pairs), *daily]
        if (short := next((day for day in days if day not in full), None)) is None:
            warnings.append(_pooled(self._results(trial, pairs), len(pairs)))
            return daily
        zh = f"{short} 只有 {len(days[short])} 个有效数据对，不足 {fewest} 对，不能单独评价"
        en = f"{short} has {len(days[short])} of the {fewest} pairs needed to judge it by itself"
        if self.each_day and self.days_for.get(trial.purpose, 1) > 1:
            raise InputError(
                f"{zh}。请补测，或舍去当天的数据对。", f"{en}. Measure more, or discard that day."
            )
        warnings.append(Text(f"{zh}，故各天合并评价。", f"{en}, so the days are judged together."))
        return [*self._results(trial, pairs), *(daily if is_current else [])]

    def _results(self, trial: Trial, pairs: Sequence[Row]) -> list[Result]:
        figures = pair_statistics(*sides(pairs))
        factor = trial.factor_to(self.unit)
        reference = fmean(row["reference"] for row in pairs) * factor
        position, tier = next(each for each in enumerate(self.tiers) if each[1].holds(reference))
        if (fault := several_limits(tier)) and trial.edition >= PROCEDURES.edition:
            raise InputError(
                f"无法评价{self.label.zh}：{fault.zh}请插件的作者改正第 {position + 1} 档。",
                f"{self.label.en} cannot be judged: {fault.en} Ask the plugin's author to correct tier {position + 1}.",
            )

        def result(name: str, value: float | None, limit: float | None, unit: str = "%") -> Result:
            if value is None:
                raise InputError(
                    "参比方法测量值的平均值不大于 0，无法计算相对值。请核对 reference 列。",
                    "The mean of the reference values is not above 0, so nothing can be relative to it. "
                    "Check the reference column.",
                )
            return Result(
                name=name,
                label=_LABELS[name],
                value=value,
                limit=limit,
                unit=unit,
                bound=Bound.AT_MOST if name == "relative_accuracy" else Bound.WITHIN,
                clause=self.clause,
                tier=self._why(position, reference),
            )

        if tier.absolute is not None:
            limit = settled(tier.absolute / factor)
            return [result("absolute_error", figures["mean_difference"], limit, trial.unit.symbol)]
        if tier.relative_accuracy is not None:
            return [result("relative_accuracy", figures["relative_accuracy"], tier.relative_accuracy)]
        results = [result("relative_error", figures["relative_error"], tier.relative)]
        if self.mean_of_errors:
            errors = (difference(row["cems"], row["reference"]) / positive(row, REFERENCE) for row in pairs)
            results.append(result("mean_relative_error", fmean(errors) * 100, tier.relative))
        return results

    def _why(self, position: int, reference: float) -> Text | None:
        tier, edges = self.tiers[position], []
        if position:
            under = self.tiers[position - 1]
            edges.append(f"≥ {under.below:g}" if under.below is not None else f"> {under.up_to:g}")
        if tier.below is not None:
            edges.append(f"< {tier.below:g}")
        elif tier.up_to is not None:
            edges.append(f"≤ {tier.up_to:g}")
        if not edges:
            return None
        mean, unit = f"{reference:.6g}", self.unit.symbol
        return Text(
            f"参比方法平均值 {mean} {unit}（{' 且 '.join(edges)}）",
            f"mean reference {mean} {unit} ({' and '.join(edges)})",
        )


_NO_LIMIT = Text(
    "标准对这一范围没有规定限值，不能判为合格。",
    "The standard sets no limit in this range, so the test cannot be passed.",
)


def _other_substance(trial: Trial) -> Iterator[Text]:
    """A laboratory reports as the standard does, whatever the analyzer is set to."""
    own = next((each.name for each in trial.channel.equivalents), None)
    if own and (given := trial.expressed_as) not in (None, own):
        yield Text(
            f"参比值和 CEMS 值均按仪器的表示方式（{given}）计。参比结果若以 {own} 计，请先换算。",
            f"Both sides are taken as {given}, like the analyzer. Convert reference results that are as {own}.",
        )


def _worked(row: Row) -> Row:
    change = difference(row["cems"], row["reference"]) if is_whole(row) else None
    return {**row, "used": is_used(row), "difference": change}


def _dated(result: Result, day: str) -> Result:
    label = Text(f"{result.label.zh}（{day}）", f"{result.label.en} ({day})")
    return replace(result, name=f"{result.name}_{day}", label=label)


def _pooled(results: Sequence[Result], pairs: int) -> Text:
    zh = "，".join(f"{each.label.zh}为 {round(each.value, 6) + 0.0:.4g} {each.unit}" for each in results)
    en = ", ".join(
        f"{each.label.en.lower()} {round(each.value, 6) + 0.0:.4g} {each.unit}" for each in results
    )
    return Text(
        f"各天分别评价。{pairs} 个数据对合并计算，{zh}，仅供参考。",
        f"Each day is judged by itself. For information, all {pairs} pairs together give: {en}.",
    )


def _standing(results: Sequence[Result]) -> Standing | None:
    if any(result.limit is not None and not result.passed for result in results):
        return Standing.OUT_OF_CONTROL
    return Standing.WITHIN if all(result.passed for result in results) else None
