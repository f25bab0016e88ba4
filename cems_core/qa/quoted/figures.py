"""The tables of settings from which a gas analyzer's tests, campaigns and heating are made."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from cems_core.model.options import Options, OptionTable
from cems_core.model.text import Text
from cems_core.qa.accuracy import Tier


def setting(default: Any, zh: str, en: str, *, help: Text | None = None, **bounds: Any) -> Any:
    """A field of a standard's options, with its label in both languages.

    Args:
        default: Its value where the station file gives none.
        zh: Its label in Chinese.
        en: Its label in English.
        help: What its form says under it.
        bounds: Pydantic's limits on it, such as `gt=0` or `le=100`.
    """
    if help:
        bounds["json_schema_extra"] = {"help": [help.zh, help.en]}
    return Field(default, title=zh, description=en, **bounds)


def _invalid(zh: str, en: str) -> ValueError:
    return ValueError(str(Text(zh, en)))


class TierSetting(Options):
    """A `Tier` as the station file writes it, such as `{ below = 20, absolute = 6 }`.

    Attributes:
        below: The top of the range of the mean reference value, itself left out.
        up_to: The top of that range, itself included.
        absolute: The limit of the mean difference.
        relative: The limit of that difference, in % of the mean reference.
        relative_accuracy: The highest relative accuracy, in %.
    """

    below: PositiveFloat | None = None
    up_to: PositiveFloat | None = None
    absolute: PositiveFloat | None = None
    relative: PositiveFloat | None = None
    relative_accuracy: PositiveFloat | None = None

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        limits = list(filter(None, (self.absolute, self.relative, self.relative_accuracy)))
        if len(limits) != 1 or (self.below and self.up_to):
            raise _invalid(
                "每一档应有 absolute、relative、relative_accuracy 之一，且 below 和 up_to 至多一个。",
                "Give a tier one of absolute, relative and relative_accuracy, and at most one of below and up_to.",
            )
        return self

    @property
    def tier(self) -> Tier:
        """The tier itself, for `Accuracy.tiers`."""
        return Tier(**self.model_dump())


def _covering(tiers: Sequence[TierSetting]) -> Sequence[TierSetting]:
    edges = [each.below or each.up_to or float("inf") for each in tiers]
    if not edges or edges[-1] != float("inf") or any(low >= high for low, high in pairwise(edges)):
        raise _invalid(
            "请按上界从低到高列出各档，最后一档不写 below 和 up_to。",
            "List the tiers by rising edge, and end with one that has neither below nor up_to.",
        )
    return tiers


def _rising(band: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= band[0] < band[1] <= 100:
        raise _invalid("应为 0 至 100 之间的 [下限, 上限]。", "Write [lowest, highest], from 0 to 100.")
    return band


TierSettings = Annotated[tuple[TierSetting, ...], AfterValidator(_covering)]
BandSetting = Annotated[tuple[float, float], AfterValidator(_rising)]


class GasFigures(OptionTable):
    """The limits of one gas's tests, as settings. `GasOptions.gas_tests` makes the tests from them.

    Attributes:
        indication_error: The limit of the indication error, in % of the gas's nominal value.
        small_range_below: A full scale under this, in µmol/mol, is small.
        small_range_error: The limit of the indication error on a small range, in % of full scale.
        response_seconds: The longest response time.
        drift: The limit of the zero and span drifts, in % of full scale.
        accuracy: The tiers of the accuracy test, in µmol/mol.
        pairs: The fewest pairs of that test.
        shortest_pair_minutes: The shortest time that a pair may last.
        longest_pair_minutes: The longest, or None for no limit.
    """

    indication_error: float = setting(5.0, "示值误差（% 标称值）", "Indication error, % of nominal", gt=0)
    small_range_below: float = setting(
        200.0, "小量程的界限（µmol/mol）", "A small range is below, µmol/mol", ge=0
    )
    small_range_error: float = setting(
        2.5, "小量程的示值误差（%F.S.）", "Error on a small range, % F.S.", gt=0
    )
    response_seconds: float = setting(200.0, "响应时间（s）", "Response time, s", gt=0)
    drift: float = setting(2.5, "漂移限值（%F.S.）", "Drift, % F.S.", gt=0, le=100)
    accuracy: TierSettings = setting(..., "准确度分档（µmol/mol）", "Accuracy tiers, µmol/mol")
    pairs: int = setting(9, "准确度的数据对数", "Pairs for accuracy", ge=2)
    shortest_pair_minutes: float = setting(5.0, "数据对最短时长（min）", "Shortest pair, min", gt=0)
    longest_pair_minutes: float | None = setting(15.0, "数据对最长时长（min）", "Longest pair, min", gt=0)

    @model_validator(mode="after")
    def _a_pair_can_fit(self) -> Self:
        if self.longest_pair_minutes and self.longest_pair_minutes < self.shortest_pair_minutes:
            raise _invalid(
                "longest_pair_minutes 不得小于 shortest_pair_minutes。",
                "longest_pair_minutes must be at least shortest_pair_minutes.",
            )
        return self


class HeatingFigures(OptionTable):
    """The temperatures of an extractive system's probe and line, as settings.

    Attributes:
        lowest: The lowest temperature, in °C.
        above_dew_point: The least margin over the flue gas's dew point, in °C.
    """

    lowest: float = setting(120.0, "最低温度（℃）", "Lowest, °C", gt=0)
    above_dew_point: float = setting(10.0, "高于露点（℃）", "Above the dew point, °C", ge=0)


class ProcedureFigures(OptionTable):
    """How the tests with standard gases are done. The defaults are the T/CACE NH3 draft's, 9.3.2."""

    repeats: int = setting(3, "每种标气的测定次数", "Readings of each gas", ge=1)
    low_gas: BandSetting = setting((20.0, 30.0), "低浓度标气（%F.S.）", "Low gas, % F.S.")
    middle_gas: BandSetting = setting((50.0, 60.0), "中浓度标气（%F.S.）", "Middle gas, % F.S.")
    span_gas: BandSetting = setting((80.0, 100.0), "量程标气（%F.S.）", "Span gas, % F.S.")
    uncertainty: float = setting(2.0, "标气的不确定度（%）", "Uncertainty of a gas, %", gt=0)


class CampaignFigures(OptionTable):
    """When the campaigns are held, and for how long. The defaults are the T/CACE NH3 draft's."""

    run_in_hours: int = setting(168, "调试前连续运行（h）", "Running before commissioning, h", ge=1)
    days: int = setting(3, "调试检测天数", "Days of commissioning", ge=1)
    stable_days: int = setting(7, "验收前稳定运行（天）", "Stable days before acceptance", ge=0)
    acceptance_drift_hours: float = setting(
        6.0, "验收漂移的最短间隔（h）", "Shortest drift at acceptance, h", gt=0
    )
    flue_pairs: int = setting(5, "流速、温度、湿度的数据对数", "Pairs of a flue parameter", ge=2)
    long_stop_days: int = setting(90, "长期停运（天）", "A long stop, days", ge=1)
    restart_days: int = setting(14, "长期停运后的校验期限（天）", "Days to verify after one", ge=1)


class OxygenFigures(OptionTable):
    """The limits of oxygen's tests."""

    indication_error: float = setting(5.0, "示值误差（% 标称值）", "Indication error, % of nominal", gt=0)
    response_seconds: float = setting(200.0, "响应时间（s）", "Response time, s", gt=0)
    drift: float = setting(2.5, "漂移限值（%F.S.）", "Drift, % F.S.", gt=0, le=100)
    accuracy: TierSettings = setting(
        (TierSetting(up_to=5, absolute=1), TierSetting(relative_accuracy=15)),
        "准确度分档（%）",
        "Accuracy tiers, %",
    )
    pairs: int = setting(9, "准确度的数据对数", "Pairs for accuracy", ge=2)


class FlueFigures(OptionTable):
    """The limits of the tests of velocity, temperature and humidity.

    Source: DB32/T 3944-2020, tables 2 and 4; for the velocity coefficient, the Yangtze delta CO2 draft, 6.2.1.
    """

    velocity_drift: float = setting(2.5, "流速零点漂移限值（%F.S.）", "Velocity's zero drift, % F.S.", gt=0)
    velocity_out_of_control: float = setting(
        8.0, "流速零点漂移失控限（%F.S.）", "Velocity's drift out of control, % F.S.", gt=0, le=100
    )
    velocity_precision: float = setting(5.0, "速度场系数精密度（%）", "Precision of Kv, %", gt=0)
    velocity_correlation: float = setting(
        0.9, "流速回归的相关系数", "Lowest r of velocity's line", gt=0, le=1
    )
    velocity_accuracy: TierSettings = setting(
        (TierSetting(up_to=10, relative=12), TierSetting(relative=10)),
        "流速准确度分档（m/s）",
        "Velocity's accuracy tiers, m/s",
    )
    temperature_accuracy: TierSettings = setting(
        (TierSetting(absolute=3),), "温度准确度分档（℃）", "Temperature's accuracy tiers, °C"
    )
    humidity_accuracy: TierSettings = setting(
        (TierSetting(up_to=5, absolute=1.5), TierSetting(relative=25)),
        "湿度准确度分档（%）",
        "Humidity's accuracy tiers, %",
    )

    @model_validator(mode="after")
    def _control_is_lost_beyond_the_limit(self) -> Self:
        if self.velocity_drift > self.velocity_out_of_control:
            raise _invalid(
                "velocity_drift 不得大于 velocity_out_of_control。",
                "velocity_drift must not be above velocity_out_of_control.",
            )
        return self
