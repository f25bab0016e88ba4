"""The kinds of event that only a centre's journal has. Each names its station's MN as `stack`."""

from typing import Any

from pydantic import Field

from cems_core.model.text import Text
from cems_core.records.events.base import Event


class StationChange(Event):
    """A station was admitted, refused or edited."""

    kind = "centre_station"
    label = Text("站点管理", "Station")

    standing: str
    settings: dict[str, Any] = Field(
        default_factory=dict
    )  # those that changed; of a secret, only that it did


class PlantsChange(Event):
    """A user was limited to some plants, or let see all."""

    kind = "centre_plants"
    label = Text("可见范围", "A user's plants")

    name: str
    plants: list[str] | None


class CentrePruning(Event):
    """Old reports or cleared alarms were removed, as `[retention]` asks."""

    kind = "centre_prune"
    label = Text("清理过期数据", "Pruned")

    removed: dict[str, int]  # how many, of each sort
