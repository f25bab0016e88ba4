"""The inspection checklist. HJ 1045 has none, so this is the common one for an extractive system."""

from cems_core.api import Section, Text, Upkeep, checklist, equipment_items, repair_parts

UPKEEP = Upkeep(
    system="SO₂、NOx-CEMS",
    sections=checklist(Section(Text("SO₂、NOx 监测设备检查", "SO2 and NOx equipment"), equipment_items())),
    parts=repair_parts("SO₂、NOx 分析仪", conditioning=True),
)
