"""Every check of a plugin, as a function and as a pytest class."""

from collections.abc import Callable, Iterable
from typing import ClassVar

from cems_core.model.errors import no_such
from cems_core.model.text import Text
from cems_core.registry import Plugin, Registry, discover
from cems_core.testing import declarations, emulators, rules, sheets, trial_day
from cems_core.testing.findings import Finding

Check = Callable[[Plugin, Registry], Iterable[Text]]

DECLARATIONS: dict[str, Check] = {
    "units": declarations.units,
    "terms": declarations.terms,
    "names": declarations.names,
    "labels": declarations.labels,
    "forms": declarations.forms,
    "tiers": rules.tiers,
    "references": rules.references,
}
BEHAVIOUR: dict[str, Check] = {"tests": sheets.verdicts, "drivers": emulators.drivers, "day": trial_day.day}


def check_plugin(name: str, registry: Registry | None = None) -> list[Finding]:
    """What is wrong with the plugin whose entry point is `name`. It is run only if its declarations agree."""
    registry = registry or discover()
    if failures := [Finding("loading", each.cause) for each in registry.failures if each.plugin == name]:
        return failures
    plugins = {each.name: each for each in registry.plugins}
    if name not in plugins:
        raise no_such(name, plugins, f"没有安装插件 {name}", f"No plugin {name} is installed")
    return _run(DECLARATIONS, plugins[name], registry) or _run(BEHAVIOUR, plugins[name], registry)


class PluginChecks:
    """Subclass it as `TestSomething`, with `plugin` set to the name of the entry point."""

    plugin: ClassVar[str]

    def test_the_kit_finds_nothing_wrong(self) -> None:
        if findings := check_plugin(self.plugin):
            raise AssertionError("\n".join(map(str, findings)))


def _run(checks: dict[str, Check], plugin: Plugin, registry: Registry) -> list[Finding]:
    findings = []
    for name, check in checks.items():
        try:
            for message in check(plugin, registry):
                findings.append(Finding(name, message))
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            findings.append(Finding(name, Text(f"检查中断：{cause}", f"The check was cut short by {cause}")))
    return list(dict.fromkeys(findings))
