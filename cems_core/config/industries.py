"""A new station's file, from the template that a plugin gives for an industry."""

from collections import Counter

import tomlkit

from cems_core.config.general import Web
from cems_core.model.errors import InputError, no_such
from cems_core.model.industries import Industry
from cems_core.registry import Registry

EXAMPLE_NAME = "示例企业"

_HEAD = """\
# 站点文件。可在操作界面中修改，也可直接编辑后运行 cems check。投运前还要做什么，见 cems checklist。
# The station file. Change it in the console, or here and then run `cems check`. `cems checklist` says what is left to do.

[station]
name = {name}
# backup_dir = 'D:\\backup'        # 每日备份，应在另一块磁盘上 / daily backups, on a second disk

[web]
port = {port}

"""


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
    return _HEAD.format(name=tomlkit.string(name).as_string(), port=port)
