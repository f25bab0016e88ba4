"""The standard's channel and rules."""

from functools import partial
from pathlib import Path

from cems_core.api import (
    Channel,
    MassUnit,
    Reach,
    RoutineOptions,
    Rules,
    Standard,
    StandardGas,
    Substitution,
    Text,
    Unit,
    calibration_sequences,
    setting,
)

from .campaigns import campaigns
from .checks import checks
from .clauses import CLAUSES
from .duties import duties
from .forms import FORMS
from .fuel import FUEL
from .gaps import EACH_SIDE, fill
from .heating import HEATING
from .upkeep import upkeep

CO2 = Channel(
    id="co2",
    label=Text("二氧化碳", "Carbon dioxide"),
    unit=Unit.KG_M3,
    reading_unit=Unit.PERCENT,
    molar_mass=44,  # A.4
    corrects=False,
    decimals=3,
    mass_unit=MassUnit.T,  # A.6
    hj212_code="a05001",
    tax_equivalent_kg=False,
    typical=0.25,
)

GAS = StandardGas(uncertainty=2, clause="12.4", expiry_clause="12.4")


class Co2Options(RoutineOptions):
    # B.2.2
    thermal_power: bool = setting(
        False,
        "火电企业",
        "Thermal power plant",
        help=Text("选“是”则用相近负荷的小时补缺。", "Gaps are then filled from hours at a similar load."),
    )
    # the draft does not say what "similar" is
    similar_load_points: float = setting(
        5.0,
        "相近负荷的范围（百分点）",
        "Similar load, in points",
        gt=0,
        le=100,
        help=Text("负荷相差在此范围内即算相近。", "Loads that differ by no more are similar."),
    )
    # form F.2
    in_situ: bool = setting(
        False,
        "直接测量式分析仪",
        "In-situ analyzer",
        help=Text(
            "分析仪在烟道内测量时选“是”，此时不要求全系统校准。",
            "Yes if it measures in the duct. No whole-system calibration is then asked for.",
        ),
    )
    # 13.1; HJ 75's figures as commonly quoted. Their defaults are not recorded, so an upgrade changes no setting.
    long_stop_days: int = setting(
        90,
        "长期停运（天）",
        "A long stop, days",
        ge=1,
        exclude_if=lambda days: days == 90,
        help=Text("停运达到这么多天，恢复生产后须校验。", "After a stop so long, a verification falls due."),
    )
    restart_days: int = setting(
        14,
        "长期停运后的校验期限（天）",
        "Days to verify after one",
        ge=1,
        exclude_if=lambda days: days == 14,
        help=Text("从恢复生产起算。", "Counted from the restart."),
    )


def rules(options: Co2Options) -> Rules:
    points = options.similar_load_points if options.thermal_power else None
    return Rules(
        tests=checks(options, options.in_situ),
        campaigns=campaigns(options.long_stop_days, options.restart_days),
        duties=duties(options, options.in_situ),
        month=options.month,
        substitution=Substitution(
            fill=partial(fill, similar_load_points=points),
            reach=Reach(hours=EACH_SIDE, load_points=points, whole_hours=True),
        ),
        gas=GAS,
        heating=() if options.in_situ else HEATING,
        sequences=calibration_sequences("co2", whole_system=not options.in_situ),  # form F.2
        upkeep=upkeep(options.in_situ),
    )


STANDARD = Standard(
    id="co2",
    label=Text("二氧化碳", "Carbon dioxide"),
    document=Text(
        "长江三角洲区域统一标准《固定污染源二氧化碳排放自动监测技术规范》（2025 征求意见稿）",
        "Yangtze delta draft of 2025, continuous monitoring of CO2 from stationary sources",
    ),
    channels=(CO2,),
    forms=FORMS,
    site_map=Path(__file__).with_name("site_map.toml"),
    options=Co2Options,
    rules=rules,
    clauses=CLAUSES,
    cross_checks=(FUEL,),
)
