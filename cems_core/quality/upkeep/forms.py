"""Filling in the upkeep forms from the journal."""

from collections.abc import Iterator
from dataclasses import replace

from cems_core.model.documents import Document
from cems_core.model.errors import RemediableError, no_such
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.remedies import LIST_UPKEEP, Option
from cems_core.model.upkeep import (
    CONSUMABLE,
    CYLINDER,
    INSPECTION,
    Consumable,
    Cylinder,
    Inspection,
    Repair,
    Upkeep,
)
from cems_core.quality.upkeep.records import checklists, fitted, one_checklist, past_checklists, records
from cems_core.reports.upkeep import (
    FormHeader,
    consumables_form,
    cylinders_form,
    inspection_form,
    repair_form,
)
from cems_core.station.simulated import plant_name
from cems_core.station.station import Station


def upkeep_form(
    station: Station,
    stack: str,
    kind: str,
    *,
    plugin: str | None = None,
    number: int | None = None,
    span: Span = ALWAYS,
    blank: bool = False,
    maintainer: str = "",
) -> Document:
    """The changes of consumables or cylinders in `span`; or one inspection or repair, by default its last."""
    span = Span(0, 0) if blank else span
    if kind in (CONSUMABLE, CYLINDER):
        site = _site(station, stack, plugin or next(iter(checklists(station, stack)), None), maintainer)
        if kind == CONSUMABLE:
            return consumables_form(site, records(station, stack, Consumable, span))
        return cylinders_form(site, records(station, stack, Cylinder, span))
    if blank:
        layout = inspection_form if kind == INSPECTION else repair_form
        return layout(_site(station, stack, plugin, maintainer), None)
    past_checklists(station, stack, *([plugin] if plugin else []))
    found = [
        each
        for each in _visits(station, stack, span)
        if isinstance(each, Inspection) == (kind == INSPECTION)
        and number in (None, each.id)
        and plugin in (None, *_plugins(each))
    ]
    if not found:
        raise RemediableError(
            f"{stack} 没有这样的记录。请查看已有的记录，或打印空白表。",
            f"{stack} has no such {kind}. See the records, or print an empty form.",
            Option("blank"),
            LIST_UPKEEP(stack=stack),
        )
    covered = _plugins(found[-1])
    if not plugin and len(covered) > 1:
        raise no_such("", covered, "请指明是哪套系统", "Say which system", Option("plugin"))
    return _filled(station, stack, plugin or covered[0], found[-1], maintainer)


def upkeep_forms(station: Station, stack: str, span: Span) -> Iterator[tuple[str, Document]]:
    """Every form that has something in it, with a name for its file."""
    plugins = past_checklists(station, stack)
    for visit in _visits(station, stack, span):
        for plugin in _plugins(visit):
            if plugin in plugins:
                name = f"{type(visit).__name__.lower()}-{visit.id}-{plugin}"
                yield name, _filled(station, stack, plugin, visit)
    for kind, model in ((CONSUMABLE, Consumable), (CYLINDER, Cylinder)):
        if checklists(station, stack) and records(station, stack, model, span):
            yield f"{kind}s", upkeep_form(station, stack, kind, span=span)


def _visits(station: Station, stack: str, span: Span) -> list[Inspection | Repair]:
    return [*records(station, stack, Inspection, span), *records(station, stack, Repair, span)]


def _plugins(visit: Inspection | Repair) -> tuple[str, ...]:
    return visit.plugins if isinstance(visit, Inspection) else (visit.plugin,)


def _filled(
    station: Station, stack: str, plugin: str, visit: Inspection | Repair, maintainer: str = ""
) -> Document:
    findings = visit.findings if isinstance(visit, Inspection) else {}
    upkeep = fitted(
        past_checklists(station, stack, plugin)[plugin],
        station.record(stack).inputs.layout_of(station.settings_with(stack, plugin)),
        lambda section: any(section.key(plugin, each) in findings for each in section.items),
    )
    edition = station.timeline(stack).at(visit.time).edition
    sections = (
        replace(
            each,
            items=tuple(i for i in each.items if i.edition <= edition or each.key(plugin, i) in findings),
        )
        for each in upkeep.sections
    )
    site = _site_of(station, stack, plugin, replace(upkeep, sections=tuple(sections)), maintainer)
    return inspection_form(site, visit) if isinstance(visit, Inspection) else repair_form(site, visit)


def _site(station: Station, stack: str, plugin: str | None, maintainer: str = "") -> FormHeader:
    return _site_of(station, stack, *one_checklist(station, stack, plugin), maintainer)


def _site_of(station: Station, stack: str, plugin: str, upkeep: Upkeep, maintainer: str) -> FormHeader:
    settings = station.settings_with(stack, plugin)
    analyzers = [each.analyzer for each in settings.pollutants if each.plugin == plugin]
    return FormHeader(
        plant=plant_name(station),
        place=" ".join(dict.fromkeys((settings.id, settings.name))),
        maintainer=maintainer,
        maker="、".join(dict.fromkeys(each.maker for each in analyzers if each.maker)),
        model="、".join(dict.fromkeys(each.model for each in analyzers if each.model)),
        plugin=plugin,
        standard=station.config.standards[plugin].document.zh,
        upkeep=upkeep,
        calendar=station.calendar,
        now=station.now(),
    )
