"""The parts put together."""

from dataclasses import replace
from pathlib import Path

from cems_core.api import (
    Form,
    Industry,
    Mean,
    Period,
    Rules,
    Standard,
    Text,
    calibration_sequences,
    emission_forms,
    gas_campaigns,
)

from .channels import CO, GASES, HCL
from .furnace import TEMPERATURE, thermocouples
from .limits import LIMITS
from .options import CLAUSE, IncinerationOptions
from .states import ALLOWANCES, MARKING, STATES
from .upkeep import upkeep

_USUAL_FORMS = emission_forms(
    {"co": "CO", "hcl": "HCl"},
    "本表参照《固定污染源NH3排放连续监测技术规范》附录 D",
    notes=("CO、HCl 现执行 HJ 1403-2024；本表格式和数据有效性规则未与其核对。",),
)


def _with_furnace(form: Form) -> Form:
    """Where the form shows concentrations. The longer ones are of masses alone."""
    if form.period not in (Period.DAY, Period.MONTH):
        return form
    return replace(form, columns=(*form.columns, Mean(TEMPERATURE.id, "炉温")))


def rules(options: IncinerationOptions) -> Rules:
    pairs = {CO.id: options.co.pairs, HCL.id: options.hcl.pairs}
    return Rules(
        tests=(
            *options.gas_tests(options.co, (CO.id,), CLAUSE),
            *options.gas_tests(options.hcl, (HCL.id,), CLAUSE),
            *options.flue_tests(),
        ),
        duties=options.gas_duties(*GASES),
        campaigns=gas_campaigns(options, "CO、HCl-CEMS", CLAUSE, read=GASES, compared=pairs),
        month=options.month,
        gas=options.gas,
        heating=options.setpoints(CLAUSE),
        sequences=calibration_sequences(*GASES, whole_system=not options.in_situ),
        upkeep=upkeep(options),
        channels=thermocouples(options.upper_thermocouples, options.middle_thermocouples),
        limits=LIMITS,
        states=STATES,
        allowances=ALLOWANCES,
        marking=MARKING,
    )


STANDARD = Standard(
    id="incineration",
    label=Text("生活垃圾焚烧", "Waste incineration"),
    document=Text(
        f"{CLAUSE}（常见引用值，未与原文核对）",
        f"{CLAUSE}, as commonly quoted and not checked against its text",
    ),
    channels=(CO, HCL, TEMPERATURE),
    forms=tuple(map(_with_furnace, _USUAL_FORMS)),
    site_map=Path(__file__).with_name("site_map.toml"),
    industries=(
        Industry(
            id="incinerator",
            label=Text("生活垃圾焚烧炉", "Waste incinerator"),
            template=Path(__file__).with_name("incinerator.toml"),
        ),
    ),
    options=IncinerationOptions,
    rules=rules,
    caveat=Text(
        "CO、HCl 现执行 HJ 1403-2024，本软件未收录其任何数值。"
        f"所列技术要求和周期取自站点设置，其默认值为{CLAUSE}的常见引用值，未与原文核对。",
        "HJ 1403-2024 governs CO and HCl, and this program has none of its figures. These limits and periods are "
        f"the station's settings. Their defaults are those of {CLAUSE} as commonly quoted, and were not checked.",
    ),
    tax_exemption=Text(
        "依法设立的生活垃圾焚烧厂达标排放的，免征环境保护税（财税〔2018〕117号）。",
        "A municipal waste incinerator that keeps its limits is exempt from the tax (财税〔2018〕117号).",
    ),
)
