"""The inspection checklist and the upkeep forms (10.2, 11.4, appendix G)."""

from cems_core.api import (
    AfterRepair,
    Every,
    Item,
    Section,
    Text,
    Upkeep,
    checklist,
    equipment_items,
    repair_parts,
)

# 11.4 asks for these regularly, and table G.1 has no row for them. They take the period of its cleaning.
OPTICS = (
    Item("optical-path", Text("光路稳定情况", "Stability of the optical path"), Every(days=30), edition=3),
    Item(
        "optical-windows",
        Text("光学窗口污染情况", "Fouling of the optical windows"),
        Every(days=30),
        edition=3,
    ),
)

# Table G.1 has the analyzer calibrated every 15 days. 11.2 says 7, and that is the period of this item.
UPKEEP = Upkeep(
    system="NH₃-CEMS",
    sections=checklist(Section(Text("NH₃ 监测设备检查", "NH3 equipment"), equipment_items(*OPTICS))),
    parts=repair_parts("NH₃ 分析仪"),
    clauses={"inspection": "表 G.1", "repair": "表 G.4", "consumable": "表 G.5", "cylinder": "表 G.6"},
    after_repair=(
        AfterRepair(
            tests=("drift", "indication-error", "response-time", "accuracy"),
            channels=("nh3",),
            clause="11.5",
            parts=("analyzer", "sampling"),
        ),
    ),
)
