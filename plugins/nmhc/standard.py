"""The standard's channels and rules. All three hydrocarbons are reported as carbon (3.1)."""

from dataclasses import replace
from pathlib import Path

from cems_core.api import (
    Channel,
    Equivalent,
    Industry,
    MonthRule,
    Rules,
    Standard,
    StandardGas,
    StandardOptions,
    Substitution,
    Term,
    Text,
    Unit,
    setting,
)

from .campaigns import campaigns
from .checks import TESTS, response_time
from .clauses import CLAUSES
from .duties import duties
from .forms import FORMS
from .heating import HEATING
from .sequences import SEQUENCES
from .upkeep import UPKEEP

THC = Channel(
    id="thc",
    label=Text("总烃", "Total hydrocarbons"),
    unit=Unit.MG_M3,
    molar_mass=12,
    equivalents=(
        Equivalent("carbon", label=Text("碳", "carbon")),
        Equivalent("methane", by_mass=12 / 16, label=Text("甲烷", "methane")),
        Equivalent("propane", by_volume=3, by_mass=36 / 44, label=Text("丙烷", "propane")),
    ),
    ceiling=1.0,  # E.3.2 c
    component=True,
    decimals=2,
    hj212_code="a24087",
    typical=24.0,
    tax_equivalent_kg=False,
)
CH4 = replace(THC, id="ch4", label=Text("甲烷", "Methane"), hj212_code="a05002", typical=4.0)
NMHC = replace(
    THC,
    id="nmhc",
    label=Text("非甲烷总烃", "Non-methane hydrocarbons"),
    terms=(Term("thc"), Term("ch4", -1)),  # D.7.1
    component=False,
    aliases=("非甲烷烃", "非甲烷碳氢化合物"),
    hj212_code="a24088",
    typical=20.0,
)

PROPANE = ("C3H8", "丙烷", "propane")
GAS = StandardGas(
    uncertainty=2,
    clause="12.5.1",
    expiry_clause="6.5",
    names={"thc": (*PROPANE, "CH4", "甲烷", "methane")},
    only={"conversion": PROPANE},
)


class NmhcOptions(StandardOptions):
    # 12.3.8
    catalytic_cutter: bool = setting(
        False,
        "催化氧化法",
        "Catalytic cutter",
        help=Text("选“是”则每年须检测丙烷转化效率。", "The propane conversion test is then due every year."),
    )
    # HJ 75's, as commonly quoted
    response_seconds: float = setting(
        200,
        "响应时间限值（s）",
        "Response time limit, s",
        gt=0,
        help=Text("响应时间检测的上限。", "The longest that passes the response test."),
    )


def rules(options: NmhcOptions) -> Rules:
    return Rules(
        tests=(*TESTS, response_time(options.response_seconds)),
        campaigns=campaigns(options.catalytic_cutter),
        duties=duties(options, options.catalytic_cutter),
        month=MonthRule(22, february=20),  # 14.2
        substitution=Substitution(clause="DB32/T 3944-2020 13.2"),
        gas=GAS,
        heating=HEATING,
        sequences=SEQUENCES,
        upkeep=UPKEEP,
    )


STANDARD = Standard(
    id="nmhc",
    label=Text("非甲烷总烃", "Non-methane hydrocarbons"),
    document=Text(
        "DB32/T 3944-2020《固定污染源废气 非甲烷总烃连续监测技术规范》",
        "DB32/T 3944-2020, continuous monitoring of non-methane hydrocarbons from stationary sources",
    ),
    channels=(THC, CH4, NMHC),
    forms=FORMS,
    site_map=Path(__file__).with_name("site_map.toml"),
    industries=(
        Industry(
            id="voc",
            label=Text("有机废气（VOCs）焚烧炉", "VOC oxidiser"),
            template=Path(__file__).with_name("voc.toml"),
        ),
    ),
    options=NmhcOptions,
    rules=rules,
    clauses=CLAUSES,
)
