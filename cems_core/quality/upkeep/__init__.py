"""Inspections, repairs, consumables and gas cylinders: recording them, what is due, and their forms."""

from cems_core.quality.upkeep.schedule import UpkeepDue, due

__all__ = ["UpkeepDue", "due"]
