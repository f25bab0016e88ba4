"""The parts put together."""

from pathlib import Path

from cems_core.api import (
    Industry,
    Rules,
    Standard,
    Text,
    calibration_sequences,
    emission_forms,
    gas_campaigns,
)

from . import dust
from .channels import DUST, GASES, NO, NO2, NOX, OXIDES, SO2
from .clauses import CLAUSES
from .options import CLAUSE, Hj75Options
from .upkeep import upkeep

FORMS = emission_forms(
    {"dust": "颗粒物", "so2": "SO₂", "nox": "NOx"},
    "本表参照《固定污染源NH3排放连续监测技术规范》附录 D",
    notes=("NOx 以 NO₂ 计。", "本表格式和数据有效性规则未与 HJ 75 原文核对。"),
)


def rules(options: Hj75Options) -> Rules:
    pairs = {SO2.id: options.so2.pairs, NOX.id: options.nox.pairs}
    campaigns = gas_campaigns(options, "烟气 CEMS", CLAUSE, read=GASES, compared=pairs)
    zero_span, _ = calibration_sequences(*GASES, DUST.id)
    _, *whole_system = calibration_sequences(*GASES, whole_system=not options.in_situ)
    return Rules(
        tests=(
            *options.gas_tests(options.so2, (SO2.id,), CLAUSE),
            *options.gas_tests(options.nox, OXIDES, CLAUSE),
            *dust.tests(options),
            *options.flue_tests(),
        ),
        duties=(*options.gas_duties(SO2.id, NOX.id), *dust.duties(options)),
        campaigns=tuple(dust.with_dust(each, options) for each in campaigns),
        month=options.month,
        gas=options.gas,
        heating=options.setpoints(CLAUSE),
        sequences=(zero_span, *whole_system),
        upkeep=upkeep(options),
    )


STANDARD = Standard(
    id="hj75",
    label=Text("二氧化硫、氮氧化物和颗粒物", "SO2, NOx and dust"),
    document=Text(
        "HJ 75-2017（常见引用值，未与原文核对）",
        "HJ 75-2017, as commonly quoted and not checked against its text",
    ),
    channels=(SO2, NO, NO2, NOX, DUST),
    forms=FORMS,
    site_map=Path(__file__).with_name("site_map.toml"),
    industries=(
        Industry(
            id="coal",
            label=Text("燃煤机组", "Coal-fired unit"),
            template=Path(__file__).with_name("coal.toml"),
        ),
        Industry(
            id="cement", label=Text("水泥窑", "Cement kiln"), template=Path(__file__).with_name("cement.toml")
        ),
        Industry(
            id="sinter",
            label=Text("钢铁烧结机", "Sinter plant"),
            template=Path(__file__).with_name("sinter.toml"),
        ),
    ),
    options=Hj75Options,
    rules=rules,
    clauses=CLAUSES,
    caveat=Text(
        "所列技术要求和周期取自站点设置，其默认值为 HJ 75-2017 的常见引用值，未与标准原文核对。",
        "These limits and periods are the station's settings. Their defaults are HJ 75-2017's as commonly quoted, "
        "and were not checked against its text.",
    ),
)
