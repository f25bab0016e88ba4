"""The inspection checklists and the repair form (appendix F)."""

from cems_core.api import Every, Item, Section, Text, Upkeep, checklist, equipment_items, repair_parts

VERIFICATION = Item("verification", Text("系统校验", "Verification"), Every(days=90))

EXTRACTIVE = equipment_items(  # table F.1
    Item("heating", Text("探头、管路加热温度检查", "Temperatures of the probe and the line")),
    VERIFICATION,
    Item("sorbents", Text("吸附剂、干燥剂（稀释法）", "Sorbent and desiccant (dilution)"), fitted=False),
    Item("dilution", Text("稀释探头控制器（稀释法）", "Dilution probe's controller"), fitted=False),
    without=("probe",),
)
IN_SITU = (  # table F.2
    Item("purge-blower", Text("净化风机检查", "Purge blower")),
    Item("purge-filter", Text("过滤器及管路检查", "Filter and hoses")),
    *(item for item in EXTRACTIVE if item.id in ("gases", "analyzer")),
    Item("calibration", Text("分析仪校准", "Analyzer calibration"), Every(days=15)),
    *(item for item in EXTRACTIVE if item.id == "data"),
    VERIFICATION,
)


def upkeep(in_situ: bool) -> Upkeep:
    own = Section(Text("CO₂ 监测设备检查", "CO2 equipment"), IN_SITU if in_situ else EXTRACTIVE)
    return Upkeep(
        system="直接测量法 CO₂-CEMS" if in_situ else "完全抽取法、稀释采样法 CO₂-CEMS",
        sections=checklist(own, oxygen=False),
        parts=repair_parts("CO₂ 分析仪", conditioning=True),
        clauses={"inspection": "表 F.2" if in_situ else "表 F.1", "repair": "表 F.5"},
        unchecked="/",
        signers=("巡检人员签字", "企业人员签字"),
    )
