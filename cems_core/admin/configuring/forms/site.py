"""What a station has, for a form to offer as choices."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cems_core.admin.configuring.forms.shapes import Shape
from cems_core.config import StationConfig
from cems_core.config.channels import read_custom
from cems_core.config.contests import registry_of
from cems_core.config.document import parse
from cems_core.config.problems import Key, Place
from cems_core.model.channels import Channel
from cems_core.model.flue import FLUE_CHANNELS
from cems_core.model.standard import Rules
from cems_core.model.text import Text, verbatim
from cems_core.registry import Registry


@dataclass(frozen=True)
class EditedStation:
    config: StationConfig
    text: str  # of the station file, masked
    shapes: dict[Key, Shape | None] = field(default_factory=dict, compare=False)  # those made so far

    @cached_property
    def registry(self) -> Registry:
        return registry_of(self.config.path)

    @cached_property
    def root(self) -> Place:
        return parse(self.text, self.config.path)

    def written(self, key: Key) -> Any:
        return self.root.at(key).value

    def stacks(self) -> dict[str, Text]:
        return {
            name: verbatim(name if each.name == name else f"{name} {each.name}")
            for name, each in self.config.stacks.items()
        }

    def rules(self, stack: str) -> dict[str, Rules]:
        settings = self.config.stacks.get(stack)
        return {name: self.config.rules(settings, name) for name in settings.plugins} if settings else {}

    def plugins(self, stack: str) -> dict[str, Text]:
        return {name: self.config.standards[name].label for name in self.rules(stack)}

    def channels(self, stack: str) -> dict[str, Channel]:
        """Those that are switched off too."""
        found = [
            each
            for name, rules in self.rules(stack).items()
            for each in (*self.config.standards[name].channels, *rules.channels)
        ]
        written = self.root / "stacks" / stack / "channels"
        found += [
            read_custom(name, written / name) for name in written.names if (written / name / "custom").given
        ]
        return {each.id: each for each in (*found, *FLUE_CHANNELS)}

    def channel_labels(self, stack: str, *, polled: bool = False) -> dict[str, Text]:
        channels = self.config.stacks[stack].channels if stack in self.config.stacks else {}
        return {name: each.channel.label for name, each in channels.items() if each.source or not polled}

    def sources(self) -> dict[str, Text]:
        return {
            f"{name}.{point}": verbatim(f"{name} · {point}")
            for name, device in self.config.devices.items()
            for point in device.driver.point_names()
        }

    def commands(self) -> dict[str, Text]:
        return {
            f"{name}.{command}": verbatim(f"{name} · {command}")
            for name, device in self.config.devices.items()
            for command in device.driver.command_names()
        }
