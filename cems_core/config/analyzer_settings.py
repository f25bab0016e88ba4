"""A channel's `analyzer_range` and `analyzer_slope`: the points that give its analyzer's own settings."""

from collections.abc import Iterator

from pydantic import Field

from cems_core.config.devices import Devices
from cems_core.config.problems import Place
from cems_core.config.schema import read
from cems_core.config.values import Positive
from cems_core.model.analyzer_settings import AnalyzerSetting, SettingPoint
from cems_core.model.options import Options
from cems_core.model.settings import ChannelSettings, StackSettings


class SettingTable(Options):
    source: str
    expected: Positive | None = None
    tolerance_percent: float = Field(default=2.0, ge=0, lt=100)


def read_setting_points(stack: StackSettings, place: Place, devices: Devices) -> Iterator[SettingPoint]:
    for name, channel in stack.channels.items():
        for setting in AnalyzerSetting:
            here = place / "channels" / name / setting.key
            if not isinstance(here.value, dict) or not (table := read(SettingTable, here)):
                continue
            devices.check_source(here / "source")
            if table.source == channel.source:
                (here / "source").error(
                    f"这是本通道读数的点位。请给出分析仪{setting.label.zh}所在的点位。",
                    f"This point is the channel's reading. Give the one that has the analyzer's {setting.label.en}.",
                )
            yield SettingPoint(
                channel=name,
                setting=setting,
                source=table.source,
                expected=(table.expected,) if table.expected else _usual(setting, channel, here),
                tolerance_percent=table.tolerance_percent,
            )


def _usual(setting: AnalyzerSetting, channel: ChannelSettings, place: Place) -> tuple[float, ...]:
    if setting == AnalyzerSetting.SLOPE:
        return (channel.slope,)
    if not channel.full_scale:
        place.error(
            "没有可供比较的量程。请给出本通道的 full_scale，或在此给出 expected。",
            "There is no range to compare it with. Give the channel's full_scale, or expected here.",
        )
    return tuple(filter(None, (channel.full_scale, channel.high_full_scale)))
