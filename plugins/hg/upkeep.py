"""The inspection checklist. The draft has none, so this is the common one for an extractive system."""

from cems_core.api import Section, Text, Upkeep, checklist, equipment_items, repair_parts

UPKEEP = Upkeep(
    system="Hg-CEMS",
    sections=checklist(Section(Text("汞监测设备检查", "Mercury equipment"), equipment_items())),
    parts=repair_parts("汞分析仪", conditioning=True),
)
