"""Every limit and period. The defaults are HJ 75's as commonly quoted, and were not checked against its text."""

from typing import Literal, Self

from pydantic import model_validator

from cems_core.api import (
    BandSetting,
    GasFigures,
    GasOptions,
    OptionTable,
    Text,
    TierSetting,
    TierSettings,
    setting,
)

CLAUSE = "HJ 75"

_GAS_TIERS = (  # those of HJ 1045 6.2.1
    TierSetting(below=20, absolute=6),
    TierSetting(below=50, relative=30),
    TierSetting(below=250, absolute=20),
    TierSetting(relative_accuracy=15),
)
_DUST_TIERS = (
    TierSetting(up_to=10, absolute=5),
    TierSetting(up_to=20, absolute=6),
    TierSetting(up_to=50, relative=30),
    TierSetting(up_to=100, relative=25),
    TierSetting(up_to=200, relative=20),
    TierSetting(relative=15),
)


class DustFigures(OptionTable):
    """The dust monitor is an instrument of its own, so it may be calibrated in another way than the gases."""

    calibration: Literal["manual", "automatic"] | None = setting(
        None,
        "校准方式",
        "Calibration",
        help=Text("不设则与气态污染物相同。", "If not set, as for the gases."),
    )
    manual_days: int = setting(
        15,
        "手动校准周期（天）",
        "Days between manual checks",
        ge=1,
        help=Text(
            "手动校准时，两次零点和量程检查的最长间隔。", "The longest between manual zero and span checks."
        ),
    )
    automatic_hours: int = setting(
        24,
        "自动校准周期（h）",
        "Hours between automatic checks",
        ge=1,
        help=Text("自动校准时，两次检查的最长间隔。", "The longest between automatic ones."),
    )
    verification_months: int | None = setting(
        None,
        "校验周期（月）",
        "Months between verifications",
        ge=1,
        help=Text(
            "留空则取本插件的校验周期，或按校准方式取标准的周期。",
            "If empty, the plugin's own period, or else the standard's.",
        ),
    )
    drift: float = setting(
        2.0,
        "漂移限值（%F.S.）",
        "Drift, % F.S.",
        gt=0,
        help=Text("零点或量程漂移超过它，检查即不合格。", "A zero or span drift beyond it fails the check."),
    )
    out_of_control: float = setting(
        8.0,
        "漂移失控限（%F.S.）",
        "Drift out of control, % F.S.",
        gt=0,
        le=100,
        help=Text(
            "漂移超过它即为失控，相应时段的数据无效。",
            "Beyond it the analyzer is out of control, and its data invalid.",
        ),
    )
    accuracy: TierSettings = setting(
        _DUST_TIERS,
        "准确度分档（mg/m³）",
        "Accuracy tiers, mg/m³",
        help=Text(
            "按参比均值所在的档判定。各档从低到高排列，最后一档不填上界。",
            "The mean reference picks the tier. List them rising, and give the last no edge.",
        ),
    )
    pairs: int = setting(
        5,
        "准确度的数据对数",
        "Pairs for accuracy",
        ge=2,
        help=Text("与参比方法比对时至少要有的对数。", "The fewest pairs with the reference method."),
    )

    @model_validator(mode="after")
    def _control_is_lost_beyond_the_limit(self) -> Self:
        if self.drift > self.out_of_control:
            raise ValueError(
                str(Text("drift 不得大于 out_of_control。", "drift must not be above out_of_control."))
            )
        return self


class CorrelationFigures(OptionTable):
    pairs: int = setting(
        15,
        "数据对数",
        "Pairs",
        ge=3,
        help=Text("与参比方法比对时至少要有的对数。", "The fewest pairs with the reference method."),
    )
    coefficient: float = setting(
        0.85,
        "相关系数",
        "Lowest r",
        gt=0,
        le=1,
        help=Text("低于它则相关校准不合格。", "Below it the calibration fails."),
    )
    confidence: float = setting(
        10.0,
        "置信区间半宽（% 限值）",
        "Confidence half-width, % of the limit",
        gt=0,
        help=Text("允许的最大值，按排放限值计。", "The widest that passes."),
    )
    tolerance: float = setting(
        25.0,
        "允许区间半宽（% 限值）",
        "Tolerance half-width, % of the limit",
        gt=0,
        help=Text("允许的最大值，按排放限值计。", "The widest that passes."),
    )
    bands: tuple[BandSetting, ...] = setting(
        ((0.0, 50.0), (25.0, 75.0), (50.0, 100.0)),
        "浓度范围（% 最高值）",
        "Bands, % of the highest level",
        help=Text("数据对应分布在这几个范围内。", "The pairs must be spread over these."),
    )
    share: float = setting(
        20.0,
        "每个范围的数据对（%）",
        "Pairs in each band, %",
        ge=0,
        le=100,
        help=Text("每个范围内至少要有的比例。", "The least that each band must hold."),
    )


class Hj75Options(GasOptions):
    so2: GasFigures = setting(GasFigures(small_range_below=100, accuracy=_GAS_TIERS), "二氧化硫", "SO2")
    nox: GasFigures = setting(GasFigures(small_range_below=200, accuracy=_GAS_TIERS), "氮氧化物", "NOx")
    dust: DustFigures = setting(DustFigures(), "颗粒物", "Dust")
    correlation: CorrelationFigures = setting(CorrelationFigures(), "颗粒物相关校准", "Dust's correlation")
