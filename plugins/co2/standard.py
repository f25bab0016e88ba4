"""The standard's channel and rules."""

from functools import partial
from pathlib import Path

from pydantic import Field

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
)

from .campaigns import CAMPAIGNS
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
    thermal_power: bool = Field(False, title="火电企业", description="Thermal power plant")
    # the draft does not say what "similar" is
    similar_load_points: float = Field(
        5.0, gt=0, le=100, title="相近负荷的范围（百分点）", description="Similar load, in points"
    )
    # form F.2
    in_situ: bool = Field(False, title="直接测量式分析仪", description="In-situ analyzer")


def rules(options: Co2Options) -> Rules:
    points = options.similar_load_points if options.thermal_power else None
    return Rules(
        tests=checks(options, options.in_situ),
        campaigns=CAMPAIGNS,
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
