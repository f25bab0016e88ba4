"""Listing and acknowledging alarms, from any process."""

from collections.abc import Collection
from dataclasses import asdict

from cems_core.model.errors import RemediableError
from cems_core.model.reasons import brief
from cems_core.model.remedies import LIST_ALARMS
from cems_core.records.events.operation import Acknowledgement
from cems_core.station.site import Site
from cems_core.store import alarms
from cems_core.store.alarms import Alarm

_UNSTORED = "unstored alarms"


def unstored(station: Site) -> list[Alarm]:
    """Alarms of this process that the database could not take. Their number is 0 until it does."""
    return list(station.database.cache.get(_UNSTORED, ()))


def keep_unstored(station: Site, waiting: Collection[Alarm]) -> None:
    station.database.cache[_UNSTORED] = tuple(waiting)


def open_alarms(station: Site, stack: str | None = None) -> list[Alarm]:
    """Those that are still active, or that nobody has acknowledged; newest first."""
    among = station.visible_stacks()
    with station.database.read() as connection:
        stored = alarms.find(connection, "open", stack and station.stack_id(stack), among=among)
    waiting = [each for each in unstored(station) if among is None or each.trouble.stack in among]
    return [
        *(each for each in waiting if not stack or each.trouble.stack in (stack, None)),
        *stored,
    ]


def history(
    station: Site, stack: str | None = None, before: int | None = None, limit: int | None = 100
) -> list[Alarm]:
    """Newest first. For the next page, give the last alarm's id as `before`."""
    among = station.visible_stacks()
    with station.database.read() as connection:
        return alarms.find(connection, "all", stack and station.stack_id(stack), before, limit, among)


def acknowledge(station: Site, numbers: Collection[int] | None, note: str = "") -> list[int]:
    """Acknowledge these, or all. Returns those that were not yet: the first acknowledgement stands."""
    note, among = brief(note), station.visible_stacks()
    with station.database.write() as connection:
        if numbers is None:
            found = {each.id: each for each in alarms.find(connection, "unacknowledged", among=among)}
        else:
            found = alarms.numbered(connection, numbers, among)
        if unknown := ", ".join(map(str, sorted(set(numbers or ()) - found.keys()))):
            raise RemediableError(
                f"没有编号为 {unknown} 的报警，未确认任何报警。请在报警列表中核对编号。",
                f"There is no alarm {unknown}, so none was acknowledged. The list of alarms shows the numbers.",
                LIST_ALARMS,
            )
        fresh = sorted(number for number, each in found.items() if each.acknowledged_at is None)
        for number in fresh:
            trouble = found[number].trouble
            alarms.acknowledge(connection, number, station.now(), station.user, note)
            event = Acknowledgement(
                stack=trouble.stack or "", alarm=number, **asdict(trouble.message), note=note
            )
            station.journal.add(event, connection)
    return fresh
