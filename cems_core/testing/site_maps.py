"""Whether what `cems plugins map` prints can be pasted into a station file, and each industry's template is one."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomlkit

from cems_core.config import ConfigError, loads
from cems_core.config.industries import industry_text
from cems_core.model.errors import InputError
from cems_core.model.flue import HUMIDITY, PRESSURE, TEMPERATURE
from cems_core.model.plugins import Plugin
from cems_core.model.standard import Standard
from cems_core.model.text import Text
from cems_core.registry import Registry
from cems_core.testing.findings import at

_CONSTANTS = {HUMIDITY.id: 10, TEMPERATURE.id: 120, PRESSURE.id: 0}


def site_maps(plugin: Plugin, registry: Registry) -> Iterator[Text]:
    yield from industry_templates(plugin, registry)
    for standard in plugin.standards:
        if standard.site_map is not None:
            faults = _faults(standard, standard.site_map, registry)
            yield from (at(f"{standard.id}.site_map", each.zh, each.en) for each in faults)


def industry_templates(plugin: Plugin, registry: Registry) -> Iterator[Text]:
    for standard in plugin.standards:
        for industry in standard.industries:
            place = f"{standard.id}.industries.{industry.id}"
            try:
                loads(industry_text(industry), industry.template, registry)
            except ConfigError as error:
                yield from (
                    at(f"{place}: {each.key}", each.message.zh, each.message.en) for each in error.problems
                )
            except InputError as error:
                yield at(place, error.text.zh, error.text.en)


def _faults(standard: Standard, path: Path, registry: Registry) -> Iterator[Text]:
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        config = loads(tomlkit.dumps(_in_a_station(tables)), path, registry)
    except OSError:
        yield Text(
            f"读不到 {path}。请改正路径，并把它列入 pyproject.toml 的 package-data。",
            f"{path} cannot be read. Correct the path, and list it under package-data in pyproject.toml.",
        )
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        yield Text(
            f"{path.name} 不是 UTF-8 编码的 TOML：{error}", f"{path.name} is not TOML in UTF-8: {error}"
        )
    except ConfigError as error:
        yield from (at(each.key, each.message.zh, each.message.en) for each in error.problems)
    else:
        channels = (each for stack in config.stacks.values() for each in stack.channels.values())
        if standard.channels and not any(each.plugin == standard.id and each.source for each in channels):
            yield Text(
                f"它没有读取 {standard.id} 的任何通道。请启用该插件，并为其通道给出 source。",
                f"it reads no channel of {standard.id}. Enable that plugin, and give its channels a source.",
            )


def _in_a_station(tables: dict[str, Any]) -> dict[str, Any]:
    """With what a map may leave to the site: the station's name, the duct's area and the flue parameters."""
    for stack in _tables_in(tables.get("stacks")):
        stack.setdefault("area_m2", 10)
        if isinstance(channels := stack.setdefault("channels", {}), dict):
            for name, value in _CONSTANTS.items():
                channels.setdefault(name, {"constant": value})
    return {"station": {"name": "示例"}} | tables


def _tables_in(table: object) -> list[dict[str, Any]]:
    return [each for each in table.values() if isinstance(each, dict)] if isinstance(table, dict) else []
