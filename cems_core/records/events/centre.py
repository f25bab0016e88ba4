"""The kinds of event that only a centre's journal has. One about a station has its MN as `stack`."""

from typing import Any

from pydantic import Field

from cems_core.model.periods import Calendar
from cems_core.model.text import Text, tr
from cems_core.records.events.base import Event, Phrases

_WORDS = {
    "known": Text("已接入", "admitted"),
    "waiting": Text("待审核", "waiting"),
    "refused": Text("已拒绝", "refused"),
    "name": Text("排放口名称", "name"),
    "plant": Text("企业", "plant"),
    "time_label": Text("报文中的时间", "a frame's time"),
    "start": Text("时段的开始", "the period's start"),
    "end": Text("时段的结束", "the period's end"),
    "minute_interval": Text("分钟数据间隔", "minutes in a frame"),
    "limits": Text("小时限值", "hourly limits"),
    "daily_limits": Text("日均限值", "daily limits"),
    "units": Text("上报单位", "units sent"),
    "password": Text("访问密码", "password"),
    "sm4_key": Text("SM4 密钥", "SM4 key"),
    "minute": Text("分钟数据", "minutes"),
    "hour": Text("小时数据", "hours"),
    "day": Text("日数据", "days"),
    "verdict": Text("现场判定（天）", "days of the sites' verdicts"),
    "alarm": Text("报警", "alarms"),
}


class StationChange(Event):
    """A station was admitted, refused or edited."""

    kind = "centre_station"
    label = Text("站点管理", "Station")

    standing: str
    settings: dict[str, Any] = Field(default_factory=dict)  # that changed; of a secret, only that it did

    def describe(self, calendar: Calendar) -> Phrases:
        return _word(self.standing), *(_setting(key, value) for key, value in self.settings.items())


class PlantsChange(Event):
    """A user was limited to some plants, or let see all."""

    kind = "centre_plants"
    label = Text("可见范围", "A user's plants")

    name: str
    plants: list[str] | None

    def describe(self, calendar: Calendar) -> Phrases:
        return self.name, tr("、", ", ").join(self.plants or ()) or tr("全部企业", "all plants")


class CentrePruning(Event):
    """Old reports or cleared alarms were removed, as `[retention]` asks."""

    kind = "centre_prune"
    label = Text("清理过期数据", "Pruned")

    removed: dict[str, int]  # how many, of each sort

    def describe(self, calendar: Calendar) -> Phrases:
        return tuple(f"{_word(sort)} {count}" for sort, count in self.removed.items())


def _word(name: str) -> str:
    return str(_WORDS.get(name, name))


def _setting(key: str, value: Any) -> str:
    if isinstance(value, dict):
        value = ", ".join(
            f"{name.upper()} {each:.12g}" if isinstance(each, float) else f"{name.upper()} {each}"
            for name, each in value.items()
        )
    shown = _word(value) if key == "time_label" else value or tr("无", "none")
    return tr(f"{_word(key)}：{shown}", f"{_word(key)}: {shown}")
