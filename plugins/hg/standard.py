"""The standard's channels and rules. The ceiling follows 5.4.4.1."""

from dataclasses import replace
from pathlib import Path

from cems_core.api import Channel, MassUnit, RoutineOptions, Rules, Standard, StandardGas, Term, Text, Unit

from .campaigns import CAMPAIGNS
from .checks import TESTS, drifts
from .clauses import CLAUSES
from .forms import FORMS
from .heating import HEATING
from .sequences import SEQUENCES
from .upkeep import UPKEEP

HG0 = Channel(
    id="hg0",
    label=Text("元素汞", "Elemental mercury"),
    unit=Unit.UG_M3,
    molar_mass=200.59,
    component=True,
    decimals=2,
    mass_unit=MassUnit.G,  # table A.1
    typical=2.2,
)
HG2 = replace(HG0, id="hg2", label=Text("离子汞", "Ionic mercury"), typical=0.8)
HG = replace(
    HG0,
    id="hg",
    label=Text("气态汞", "Mercury"),
    terms=(Term("hg0"), Term("hg2")),  # 3.1
    component=False,
    aliases=("汞", "总汞", "汞及其化合物"),
    hj212_code="a20057",
    typical=3.0,
    tax_equivalent_kg=0.0001,
)

GAS = StandardGas(uncertainty=2, clause="7.2", span_tests=("drift-week", "repeatability"))


def rules(options: RoutineOptions) -> Rules:
    return Rules(
        tests=(*drifts(options.zero_out_of_control, options.span_out_of_control), *TESTS),
        campaigns=CAMPAIGNS,
        duties=options.duties("hg"),
        month=options.month,
        gas=GAS,
        heating=HEATING,
        sequences=SEQUENCES,
        upkeep=UPKEEP,
    )


STANDARD = Standard(
    id="hg",
    label=Text("气态汞", "Mercury"),
    document=Text(
        "HJ《固定污染源烟气气态汞排放连续监测系统技术要求及检测方法》（征求意见稿）",
        "HJ draft, continuous monitoring systems for vapour-phase mercury in flue gas",
    ),
    channels=(HG, HG0, HG2),
    forms=FORMS,
    site_map=Path(__file__).with_name("site_map.toml"),
    options=RoutineOptions,
    rules=rules,
    clauses=CLAUSES,
)
