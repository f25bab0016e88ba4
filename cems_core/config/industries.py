"""A new station's file, from the template that a plugin gives for an industry."""

from collections import Counter
from importlib.resources import files
from string import Template

import tomlkit

from cems_core.config.general import Web
from cems_core.model.errors import InputError, no_such
from cems_core.model.industries import Industry
from cems_core.registry import Registry

EXAMPLE_NAME = "示例企业"


def industries(registry: Registry) -> dict[str, Industry]:
    """By the name that chooses each. An id that two standards give is never settled by their order."""
    given = [(standard.id, each) for standard in registry.standards.values() for each in standard.industries]
    uses = Counter(each.id for _, each in given)
    return {each.id if uses[each.id] == 1 else f"{owner}:{each.id}": each for owner, each in given}


def find_industry(registry: Registry, name: str) -> Industry:
    if name not in (known := industries(registry)):
        raise no_such(name, known, f"没有行业模板 {name}", f"No installed plugin has the industry {name}")
    return known[name]


def industry_text(industry: Industry, name: str = EXAMPLE_NAME, port: int = Web().port) -> str:
    try:
        return _head(name, port) + industry.template.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeDecodeError):
        raise InputError(
            f"读不到行业模板 {industry.template}，或它不是 UTF-8 编码。请重新安装提供它的插件。",
            f"The template {industry.template} cannot be read as UTF-8. Reinstall the plugin that gives it.",
        ) from None


def bare_text(plugin: str, name: str, port: int) -> str:
    """The least that is a station: one stack with one plugin, and nothing wired."""
    stack = (
        f'[stacks.DA001]\nname = "1号排放口"\n\n[stacks.DA001.plugins.{tomlkit.key(plugin).as_string()}]\n'
    )
    return _head(name, port) + stack


def _head(name: str, port: int) -> str:
    head = files("cems_core.config").joinpath("new_station.toml").read_text(encoding="utf-8")
    return Template(head).substitute(name=tomlkit.string(name).as_string(), port=port)
