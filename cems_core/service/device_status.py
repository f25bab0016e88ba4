"""Whether each device is well: it answers, and what it says can be used."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cems_core.acquire.health import DeviceHealth
from cems_core.model.flags import Flag, Note
from cems_core.model.frames import root_of
from cems_core.model.text import Text
from cems_core.model.wiring import device_of
from cems_core.runtime.present import Value, fresh_samples
from cems_core.runtime.runtime import Runtime

_BLAMES_THE_ANALYZER = Note.IMPOSSIBLE | Note.OUT_OF_CONTROL | Note.MARKED


@dataclass(frozen=True, kw_only=True)
class DeviceStatus(DeviceHealth):
    """A device's link, and its channels. `ok` speaks only of its last poll."""

    faulty: tuple[Text, ...]  # the labels of its channels that are at fault
    stale: bool  # whether its polls have stopped, so that nothing is known of it

    @property
    def well(self) -> bool:
        return self.ok and not self.faulty and not self.stale


def device_statuses(
    runtime: Runtime, values: Mapping[str, Iterable[Value]]
) -> dict[str, DeviceStatus | None]:
    """From each stack's present values. None until a device's first poll has ended."""
    health = runtime.acquisition.devices()
    faulty: defaultdict[str, list[Text]] = defaultdict(list)
    stale = set()
    for stack, its in values.items():
        sampled = {name for _, name, _, _ in runtime.acquisition.latest(stack)}
        flags = {name: flag for _, name, _, flag in fresh_samples(runtime, stack)}
        for value in its:
            if not (source := value.settings.source):
                continue
            names, result = {value.settings.id, root_of(value.settings.id)}, value.result
            if names & (sampled - flags.keys()):
                stale.add(device_of(source))
            elif Flag.D in map(flags.get, names) or (
                result.flag == Flag.D and result.notes & _BLAMES_THE_ANALYZER
            ):
                faulty[device_of(source)].append(value.settings.channel.label)
    return {
        name: DeviceStatus(
            **vars(health[name]), faulty=tuple(dict.fromkeys(faulty[name])), stale=name in stale
        )
        if name in health
        else None
        for name in runtime.station.config.devices
    }
