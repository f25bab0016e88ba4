"""Finds the installed plugins, and gives each id to its owner. One that is broken keeps no other from loading."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import entry_points
from typing import Any

from cems_core.drivers.clink import CLinkDriver
from cems_core.drivers.hj212 import Hj212Driver
from cems_core.drivers.modbus import ModbusDriver
from cems_core.hooks.calling import GROUP, plugin_in
from cems_core.hooks.checks import guarded
from cems_core.hooks.versions import imported
from cems_core.model.causes import quoted
from cems_core.model.contests import CORE_PACKAGE, Claimant, Contest, IdKind
from cems_core.model.drivers import Driver
from cems_core.model.errors import InputError
from cems_core.model.outputs import Output
from cems_core.model.plugins import Failure, Plugin
from cems_core.model.reports import Report
from cems_core.model.standard import Standard


@dataclass(frozen=True, kw_only=True)
class Registry:
    """What is installed. A contested id is in its mapping only if its owner has been chosen."""

    standards: Mapping[str, Standard] = field(default_factory=dict)
    drivers: Mapping[str, type[Driver[Any]]] = field(default_factory=dict)
    reports: Mapping[str, Report] = field(default_factory=dict)
    outputs: Mapping[str, type[Output]] = field(default_factory=dict)
    owners: Mapping[tuple[IdKind, str], Claimant] = field(default_factory=dict)  # of all four
    plugins: tuple[Plugin, ...] = ()
    failures: tuple[Failure, ...] = ()
    contests: tuple[Contest, ...] = ()

    def preferring(self, packages: Collection[str]) -> "Registry":
        """With each contested id given to whichever of `packages` claims it."""
        return _assembled(self.plugins, self.failures, packages) if self.contests else self

    def undecided(self, kind: IdKind, name: str) -> Contest | None:
        """The contest that keeps this id from being used, if there is one."""
        same = (each for each in self.contests if (each.kind, each.id) == (kind, name))
        return next((each for each in same if not each.chosen), None)

    def check_uncontested(self, standard: str) -> None:
        if contest := self.undecided("standard", standard):
            raise InputError(contest.text.zh, contest.text.en)


def discover(extra: Mapping[str, object] | None = None) -> Registry:
    """The installed plugins by name, then the modules in `extra`. A plugin counts whole or not at all."""
    plugins, failures = [], []
    for name, package, load in _candidates(extra or {}):
        try:
            plugins.append(plugin_in(imported(load), name, package))
        except InputError as error:
            failures.append(Failure(name, error.text, package))
        except (Exception, SystemExit) as error:
            failures.append(Failure(name, quoted(f"{type(error).__name__}: {error}"), package))
    return _assembled(plugins, failures, ())


def _candidates(extra: Mapping[str, object]) -> Iterator[tuple[str, str | None, Callable[[], object]]]:
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: (entry.name, entry.value)):
        yield entry.name, f"{entry.dist.name} {entry.dist.version}" if entry.dist else None, entry.load
    for name in extra:
        yield name, None, partial(extra.__getitem__, name)


def _claims(
    plugins: Iterable[Plugin], failures: Iterable[Failure]
) -> dict[tuple[IdKind, str], dict[Claimant, Any]]:
    """What each claimant of each id offers. Handing on the very object of another is no claim."""
    core = Claimant(None, CORE_PACKAGE)
    claims: dict[tuple[IdKind, str], dict[Claimant, Any]] = {
        ("driver", each.id): {core: each} for each in (ModbusDriver, CLinkDriver, Hj212Driver)
    }
    for plugin in plugins:
        for kind, each in plugin.offers:
            offers = claims.setdefault((kind, each.id), {})
            if not any(each is other for other in offers.values()):
                offers[plugin.claimant] = each
    # What a broken plugin brings is unknown. Its name is the best sign of the standard that a stack means.
    for failure in failures:
        if rivals := claims.get(("standard", failure.plugin)):
            rivals[Claimant(failure.plugin, failure.package, loaded=False)] = None
    return claims


def _assembled(plugins: Sequence[Plugin], failures: Sequence[Failure], prefer: Collection[str]) -> Registry:
    found: dict[IdKind, dict[str, Any]] = {"standard": {}, "driver": {}, "report": {}, "output": {}}
    owners, contests = {}, []
    for (kind, name), offers in _claims(plugins, failures).items():
        owner: Claimant | None = next(iter(offers))
        if len(offers) > 1:
            contest = Contest(kind, name, tuple(offers))
            owner = contest.choice(prefer)
            contests.append(replace(contest, chosen=owner))
        if owner and owner.loaded:
            found[kind][name], owners[kind, name] = offers[owner], owner
    return Registry(
        standards={name: guarded(each) for name, each in found["standard"].items()},
        drivers=found["driver"],
        reports=found["report"],
        outputs=found["output"],
        owners=owners,
        plugins=tuple(plugins),
        failures=tuple(failures),
        contests=tuple(contests),
    )
