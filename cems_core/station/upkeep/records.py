"""Upkeep records as journal entries."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import TypeAdapter

from cems_core.model.errors import InputError, no_such
from cems_core.model.periods import ALWAYS, MINUTE, Span
from cems_core.model.upkeep import (
    CONSUMABLE,
    CYLINDER,
    INSPECTION,
    REPAIR,
    Consumable,
    Cylinder,
    Inspection,
    Record,
    Repair,
    Upkeep,
)
from cems_core.station.records.evidence import in_force
from cems_core.station.station import Station
from cems_core.store import journal
from cems_core.store.entry_kinds import WITHDRAWAL

R = TypeVar("R", bound=Record)

KINDS: Mapping[type[Record], str] = {
    Inspection: INSPECTION,
    Repair: REPAIR,
    Consumable: CONSUMABLE,
    Cylinder: CYLINDER,
}


def records(station: Station, stack: str, kind: type[R], span: Span = ALWAYS) -> list[R]:
    """Those in force that touch `span`, in the order in which the work was done."""
    with station.database.read() as connection:
        entries = journal.entries(connection, [KINDS[kind], WITHDRAWAL], station.config.stack(stack).id)
    adapter = TypeAdapter(kind)
    found = (
        adapter.validate_python({**entry.data, "id": entry.id})
        for entry in in_force(entries)
        if Span(entry.data["from"], entry.data["to"]) & span
    )
    return sorted(found, key=lambda each: each.time)


def all_records(station: Station, stack: str, span: Span = ALWAYS) -> list[tuple[str, Record]]:
    """Those of every kind, each with its kind's name, in the same order."""
    every = ((name, each) for kind, name in KINDS.items() for each in records(station, stack, kind, span))
    return sorted(every, key=lambda pair: (pair[1].time, pair[1].id))


def store(station: Station, stack: str, record: R, *, dry_run: bool = False) -> R:
    end = record.end if isinstance(record, Repair) else record.time + 1
    if end > station.now() + MINUTE:
        when = station.calendar.show(end)
        raise InputError(
            f"{when} 还没有到。请在工作完成后记录，并检查日期。",
            f"{when} is in the future. Record work once it is done, and check the date.",
        )
    record = replace(record, person=record.person.strip() or station.user)
    data = {**as_data(record), "from": record.time, "to": end}
    del data["id"]
    stack = station.config.stack(stack).id
    return record if dry_run else replace(record, id=station.log(KINDS[type(record)], data, stack).id)


def as_data(record: Record) -> dict[str, Any]:
    return dict(TypeAdapter(type(record)).dump_python(record, mode="json"))


def checklists(station: Station, stack: str, *plugins: str) -> dict[str, Upkeep]:
    """Those of the plugins that are named, or else of all that the stack has."""
    settings = station.config.stack(stack)
    declared = ((name, station.config.rules(settings, name).upkeep) for name in settings.plugins)
    found = {name: upkeep for name, upkeep in declared if upkeep}
    for name in plugins:
        if name not in found:
            raise no_such(
                name,
                found,
                f"{stack} 没有插件 {name} 的巡检表",
                f"{stack} has no checklist of a plugin {name}",
            )
    return {name: found[name] for name in plugins or found}


def one_checklist(station: Station, stack: str, plugin: str | None) -> tuple[str, Upkeep]:
    """The plugin may be left out where the stack has only one."""
    found = checklists(station, stack, *([plugin] if plugin else []))
    if len(found) != 1:
        raise no_such("", found, "请用 --plugin 指明是哪套系统", "Say which system, with --plugin")
    return next(iter(found.items()))
