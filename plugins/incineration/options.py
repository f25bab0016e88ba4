"""Every limit and period of CO and HCl, and the number of the furnace's thermocouples.

HJ 1403-2024 governs the gases, and we have none of its figures. The defaults are those of the notice before it, as
commonly quoted, and were not checked against its text.
"""

from cems_core.api import GasFigures, GasOptions, HeatingFigures, Text, TierSetting, setting

from .furnace import MOST_THERMOCOUPLES

CLAUSE = "环办执法〔2019〕64号"

_CO = GasFigures(
    accuracy=(
        TierSetting(below=20, absolute=6),
        TierSetting(below=50, relative=30),
        TierSetting(below=250, absolute=20),
        TierSetting(relative_accuracy=15),
    )
)
_HCL = GasFigures(
    response_seconds=400,
    accuracy=(
        TierSetting(below=50, absolute=15),
        TierSetting(below=250, relative=30),
        TierSetting(relative_accuracy=30),
    ),
    longest_pair_minutes=None,  # a sample that is absorbed in a solution takes longer than an instrument's
)


class IncinerationOptions(GasOptions):
    heating: HeatingFigures = setting(HeatingFigures(lowest=180), "伴热", "Heating")
    co: GasFigures = setting(_CO, "一氧化碳", "CO")
    hcl: GasFigures = setting(_HCL, "氯化氢", "HCl")
    upper_thermocouples: int = setting(
        3,
        "炉膛上部热电偶数",
        "Thermocouples at the upper level",
        ge=1,
        le=MOST_THERMOCOUPLES,
        help=Text(
            "每支一个通道，取中位数作为该断面的温度。",
            "Each gets a channel. Their median is the level's temperature.",
        ),
    )
    middle_thermocouples: int = setting(
        3,
        "炉膛中部热电偶数",
        "Thermocouples at the middle level",
        ge=1,
        le=MOST_THERMOCOUPLES,
        help=Text(
            "每支一个通道，取中位数作为该断面的温度。",
            "Each gets a channel. Their median is the level's temperature.",
        ),
    )
