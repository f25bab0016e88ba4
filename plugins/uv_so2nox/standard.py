"""The standard's channels and rules. Decimals follow table A.1, and the ceiling 5.4.5.1."""

from dataclasses import replace
from pathlib import Path

from cems_core.api import (
    Channel,
    RoutineOptions,
    Rules,
    Standard,
    StandardGas,
    Term,
    Text,
    Unit,
    calibration_sequences,
    setting,
)

from .campaigns import CAMPAIGNS
from .checks import TESTS, drifts
from .clauses import CLAUSES
from .forms import FORMS
from .heating import HEATING
from .upkeep import UPKEEP

# hj75 declares the same four, and a change here must be made there too.
SO2 = Channel(
    id="so2",
    label=Text("二氧化硫", "Sulphur dioxide"),
    unit=Unit.MG_M3,
    molar_mass=64,
    decimals=1,
    whole_above=1000,
    aliases=("sulfur dioxide",),
    hj212_code="a21026",
    typical=22.0,
    tax_equivalent_kg=0.95,
)
NO = Channel(
    id="no",
    label=Text("一氧化氮", "Nitric oxide"),
    unit=Unit.MG_M3,
    molar_mass=30,
    component=True,
    decimals=1,
    whole_above=1000,
    hj212_code="a21003",
    typical=23.0,
)
NO2 = replace(
    NO, id="no2", label=Text("二氧化氮", "Nitrogen dioxide"), molar_mass=46, hj212_code="a21004", typical=2.5
)
NOX = replace(
    NO2,
    id="nox",
    label=Text("氮氧化物", "Nitrogen oxides"),
    terms=(Term("no", 46 / 30), Term("no2", optional=True)),  # A4; behind a converter there is no NO2
    component=False,
    hj212_code="a21002",
    typical=38.0,
    tax_equivalent_kg=0.95,
)

GAS = StandardGas(
    uncertainty=2,
    clause="7.1.3.2",
    span_tests=("drift-1h", "repeatability", "ambient-temperature", "voltage", "load-error"),
    only={"conversion": ("NO2", "二氧化氮", "nitrogen dioxide")},
)


class UvOptions(RoutineOptions):
    """HJ 1045 says nothing of routine operation. These are HJ 75's figures as commonly quoted."""

    # % of full scale
    drift_limit: float = setting(
        2.5,
        "漂移限值（%F.S.）",
        "Drift limit, % F.S.",
        gt=0,
        le=100,
        help=Text("零点或量程漂移超过它，检查即不合格。", "A zero or span drift beyond it fails the check."),
    )


def rules(options: UvOptions) -> Rules:
    routine = drifts(options.drift_limit, options.zero_out_of_control, options.span_out_of_control)
    return Rules(
        tests=(*routine, *TESTS),
        campaigns=CAMPAIGNS,
        duties=options.duties("so2", "nox"),
        month=options.month,
        gas=GAS,
        heating=HEATING,
        sequences=calibration_sequences("so2", "no", "no2", "nox"),
        upkeep=UPKEEP,
    )


STANDARD = Standard(
    id="uv_so2nox",
    label=Text("二氧化硫和氮氧化物（紫外吸收法）", "SO2 and NOx by UV absorption"),
    document=Text(
        "HJ 1045-2019《固定污染源烟气（二氧化硫和氮氧化物）便携式紫外吸收法测量仪器技术要求及检测方法》",
        "HJ 1045-2019, portable UV absorption instruments for SO2 and NOx in flue gas",
    ),
    channels=(SO2, NO, NO2, NOX),
    forms=FORMS,
    site_map=Path(__file__).with_name("site_map.toml"),
    options=UvOptions,
    rules=rules,
    clauses=CLAUSES,
)
