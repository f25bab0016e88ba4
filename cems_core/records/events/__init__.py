"""The kinds of event in the journal. To add one, subclass `Event` in the module of its topic."""

from cems_core.records.events import (
    access,
    base,
    campaigns,
    centre,
    commissioning,
    cross_checks,
    data,
    operation,
    quality,
    results,
    senders,
    station,
    upkeep,
)

KINDS: dict[str, type[base.Event]] = {
    each.kind: each
    for module in (
        base,
        access,
        campaigns,
        centre,
        commissioning,
        cross_checks,
        data,
        operation,
        quality,
        results,
        senders,
        station,
        upkeep,
    )
    for each in vars(module).values()
    if isinstance(each, type) and issubclass(each, base.Event) and "label" in vars(each)
}
