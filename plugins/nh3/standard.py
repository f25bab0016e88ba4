"""The standard's channel and rules."""

from pathlib import Path

from cems_core.api import (
    Channel,
    MonthRule,
    Rules,
    Standard,
    StandardGas,
    StandardOptions,
    Substitution,
    Text,
    Unit,
    calibration_sequences,
)

from .campaigns import CAMPAIGNS
from .checks import TESTS
from .clauses import CLAUSES
from .duties import duties
from .forms import FORMS
from .heating import HEATING
from .upkeep import UPKEEP

NH3 = Channel(
    id="nh3",
    label=Text("氨", "Ammonia"),
    unit=Unit.MG_M3,
    molar_mass=17,  # C.2.1
    ceiling=1.0,  # H.3.2 c
    decimals=1,  # table H.1
    aliases=("氨气", "氨逃逸", "逃逸氨", "ammonia slip"),
    hj212_code="a21001",
    typical=2.4,
    tax_equivalent_kg=9.09,
)

GAS = StandardGas(uncertainty=2, clause="9.3.1")


def rules(options: StandardOptions) -> Rules:
    return Rules(
        campaigns=CAMPAIGNS,
        tests=TESTS,
        duties=duties(options),
        month=MonthRule(27, february=25),  # H.3.1
        substitution=Substitution(clause="T/CACE 12.2", faults_from_calibration=True),  # 11.5, 12.2.3
        gas=GAS,
        heating=HEATING,
        sequences=calibration_sequences("nh3"),  # 11.2
        upkeep=UPKEEP,
    )


STANDARD = Standard(
    id="nh3",
    label=Text("氨逃逸", "Ammonia slip"),
    document=Text(
        "T/CACE《固定污染源NH3排放连续监测技术规范》（草案）",
        "T/CACE draft, continuous monitoring of NH3 from stationary sources",
    ),
    channels=(NH3,),
    forms=FORMS,
    site_map=Path(__file__).with_name("site_map.toml"),
    rules=rules,
    clauses=CLAUSES,
    time_label="end",  # table H.2
)
