"""Saving a changed station file, and putting it into force."""

import shutil
import threading
from collections.abc import Mapping
from typing import Any

from cems_core.config import ConfigError, Problem, StationConfig, loads
from cems_core.config.document import read_text
from cems_core.config.editing import Key, edited
from cems_core.config.idle import idle_settings
from cems_core.engine.layout import Layout
from cems_core.files.outputs import whole_file
from cems_core.model.text import Text
from cems_core.station.adopting import check_adoptable
from cems_core.station.station import Station

# Held from reading the file to journaling it, so that the running station cannot take a user's change for its own.
CHANGING = threading.RLock()


def change_station_file(station: Station, values: Mapping[Key, Any]) -> list[str]:
    with CHANGING:
        return save_station_file(station, edited(read_text(station.config.path), values))


def save_station_file(station: Station, text: str) -> list[str]:
    """Nothing is written unless the text passes every check. The file before it is kept beside it as `.bak`."""
    with CHANGING:
        old, path = station.config, station.config.path
        new = loads(text, path)
        refuse_idle_settings(station, new)
        station.config = new
        try:
            check_adoptable(station.records, station.config)
            shutil.copy2(path, backup := path.with_name(f"{path.name}.bak"))
            with whole_file(path) as stream:
                shutil.copymode(backup, stream.name)  # it may hold passwords
                stream.write(text.encode())
        except BaseException:
            station.config = old
            raise
        return [*station.adopt(), *map(str, device_timings(old, new))]


def device_timings(old: StationConfig, new: StationConfig) -> list[Text]:
    """Devices are in no stack's dated settings, so nothing else says when a change of one shows."""
    names = [name for name, each in new.devices.items() if each != old.devices.get(name)]
    said = Text(
        f"设备 {'、'.join(names)} 自下一分钟起按新的设置采集。",
        f"Polled by the new settings from the next minute: {', '.join(names)}.",
    )
    return [said] if names else []


def refuse_idle_settings(station: Station, config: StationConfig) -> None:
    """Refuse a value that `config` newly sets and that would have no effect. One that is there already may stay."""
    problems = []
    for name, stack in config.stacks.items():
        if (old := station.config.stacks.get(name)) == stack:
            continue
        layout = station.record(name).inputs.layout_of(stack) if old else Layout(stack, frozenset())
        problems += [
            Problem(config.path, ".".join(map(str, ("stacks", name, *each.key))), None, each.message)
            for each in idle_settings(layout)
            if not (old and each.is_in(old))
        ]
    if problems:
        raise ConfigError(problems)
