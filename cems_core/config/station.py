"""A station file that has passed every check."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from cems_core.config.alarms import Alarms
from cems_core.config.general import Retention
from cems_core.config.modbus_out import ModbusOut
from cems_core.config.reporting import Reporting
from cems_core.config.self_inspection import SelfInspection
from cems_core.config.site import SiteConfig
from cems_core.config.tax import TaxSettings
from cems_core.model.contests import Contest
from cems_core.model.errors import InputError, no_such
from cems_core.model.outputs import ConfiguredOutput
from cems_core.model.platforms import Platform
from cems_core.model.plugins import OfferedReport
from cems_core.model.sequences import WiredSequence
from cems_core.model.settings import StackSettings
from cems_core.model.standard import Rules, Standard
from cems_core.model.wiring import Device, StackWiring
from cems_core.model.working_days import WorkingDays

SQLITE_FILE = "station.sqlite"


@dataclass(frozen=True, kw_only=True)
class StationConfig(SiteConfig):
    stacks: Mapping[str, StackSettings]
    wiring: Mapping[str, StackWiring]  # for every stack
    devices: Mapping[str, Device]
    standards: Mapping[str, Standard]  # every installed one, enabled or not
    contests: tuple[Contest, ...] = ()
    sequences: Mapping[str, Mapping[str, WiredSequence]] = field(default_factory=dict)  # by stack and name
    platforms: Mapping[str, Platform] = field(default_factory=dict)
    outputs: Mapping[str, ConfiguredOutput] = field(default_factory=dict)
    reports: Mapping[str, OfferedReport] = field(default_factory=dict)  # every installed plugin's own
    modbus_out: ModbusOut = field(default_factory=ModbusOut)
    centre: Reporting | None = None
    retention: Retention = Retention()
    alarms: Alarms = field(default_factory=Alarms)
    tax: TaxSettings = field(default_factory=TaxSettings)
    working_days: WorkingDays = field(default_factory=WorkingDays)
    self_inspection: SelfInspection = SelfInspection()
    templates: Path | None = None  # the site's own report templates
    maintenance_reminder_minutes: int = 60
    report_formats: tuple[Literal["html", "xlsx", "pdf"], ...] = ("html", "xlsx")  # of the saved copies
    target_percent: float = 95  # of each month's valid hours, which must be within a channel's `target`
    # The file's text, if loading that again gives these settings. A changed copy has none.
    source: str | None = field(default=None, init=False, compare=False, repr=False)
    _rules: dict[tuple[str, str], Rules] = field(default_factory=dict, init=False, compare=False, repr=False)

    def stack(self, name: str) -> StackSettings:
        if name not in self.stacks:
            raise no_such(
                name, self.stacks, f"{self.path} 中没有排放口 {name}", f"{self.path} has no stack {name}"
            )
        return self.stacks[name]

    def platform(self, name: str, stack: str | None = None) -> Platform:
        """The platform, which `stack` must report to if it is given."""
        if name not in self.platforms:
            raise no_such(
                name, self.platforms, f"{self.path} 中没有平台 {name}", f"{self.path} has no platform {name}"
            )
        if stack is not None and stack not in self.platforms[name].mn:
            raise InputError(
                f"{stack} 不向平台 {name} 上报。请在 {self.path} 的 platforms.{name}.mn 中填写它的 MN。",
                f"{stack} does not report to {name}. Give its MN in platforms.{name}.mn of {self.path}.",
            )
        return self.platforms[name]

    def rules(self, stack: StackSettings, plugin: str) -> Rules:
        """A plugin's rules under the options of `stack`, which may be a stored snapshot."""
        if plugin not in self.standards:
            for each in self.contests:
                if (each.kind, each.id, each.chosen) == ("standard", plugin, None):
                    raise InputError(
                        f"{stack.id} 的历史数据需要插件 {plugin}。{each.text.zh}",
                        f"The past of {stack.id} needs the plugin {plugin}. {each.text.en}",
                    )
            raise InputError(
                f"{stack.id} 的历史数据需要插件 {plugin}，但它没有安装。请重新安装；已保存的数据不受影响。",
                f"The past of {stack.id} needs the plugin {plugin}, which is not installed. Install it again; "
                "the stored data is safe.",
            )
        standard, stored = self.standards[plugin], stack.plugins[plugin].options
        if (key := (plugin, repr(stored))) not in self._rules:
            known = {name: value for name, value in stored.items() if name in standard.options.model_fields}
            self._rules[key] = standard.rules(standard.options.model_validate(known))
        return self._rules[key]
