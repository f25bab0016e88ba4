"""Admitting, refusing and editing stations."""

import json
from collections.abc import Iterable, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from cems_core.centre.centre import Centre, RemoteStation
from cems_core.centre.config import StationSettings, read_settings
from cems_core.centre.statuses.latest import latest_statuses
from cems_core.centre.statuses.limits import SiteLimit, unadopted
from cems_core.centre.store import stations
from cems_core.centre.store.stations import Admission
from cems_core.config.platforms import frame_field
from cems_core.config.problems import Place, Problem, Problems
from cems_core.config.values import Invalid
from cems_core.model.errors import InputError
from cems_core.records.events.centre import StationChange

Changes = Mapping[
    str, Any
]  # by key of `StationSettings`; None restores the default. A table's entries likewise.

SECRETS = {"password", "sm4_key"}


class SettingError(InputError):
    """A setting was refused. `field` is its key, such as `limits.so2`."""

    def __init__(self, problem: Problem) -> None:
        self.field, self.message = problem.key, problem.message
        super().__init__(f"{problem.key}：{problem.message.zh}", f"{problem.key}: {problem.message.en}")


def admit(centre: Centre, mn: str, changes: Changes | None = None, seen: str | None = None) -> RemoteStation:
    """Take a station's data from now on. It need not have been heard yet."""
    try:
        frame_field(mn)
    except Invalid as fault:
        raise InputError(f"MN：{fault.text.zh}", f"MN: {fault.text.en}") from None
    return _change(centre, mn, Admission.KNOWN, changes or {}, seen)


def refuse(centre: Centre, mn: str) -> RemoteStation:
    """Take no more of its data. What it has reported stays, and it can be admitted again."""
    return _change(centre, centre.station(mn).mn, Admission.REFUSED, {}, None)


def edit(centre: Centre, mn: str, changes: Changes, seen: str | None = None) -> RemoteStation:
    """`seen` is the `fingerprint` of the settings that the user started from. If they have changed, it is refused."""
    return _change(centre, centre.station(mn).mn, None, changes, seen)


def site_limits(centre: Centre, station: RemoteStation) -> list[SiteLimit]:
    """Those of its last status report by which the centre does not yet judge."""
    return unadopted(centre, station, latest_statuses(centre, station.mn).get(station.mn))


def adopt_limits(centre: Centre, mn: str, seen: str | None = None) -> list[SiteLimit]:
    """Judge by the `site_limits`. `seen` is the `limits_fingerprint` of those that the user was shown."""
    station = centre.station(mn)
    found, changes = site_limits(centre, station), dict[str, dict[str, float]]()
    if not found:
        raise InputError(
            "没有可采用的现场限值：该站点没有状态报告，或其限值已与中心一致。",
            "There is no limit to adopt: it has sent no status report, or its limits are those here already.",
        )
    if seen not in (None, limits_fingerprint(found)):
        raise InputError(
            "限值刚有变化，本次未采用。请刷新页面后再核对。",
            "The limits have just changed, so none was adopted. Reload the page and look again.",
        )
    for each in found:
        changes.setdefault(each.key, {})[each.channel.id] = each.bound
    edit(centre, mn, changes, fingerprint(station.settings))
    return found


def limits_fingerprint(found: Iterable[SiteLimit]) -> str:
    return sha256(" ".join(each.words.en for each in found).encode()).hexdigest()[:16]


def fingerprint(settings: StationSettings) -> str:
    return sha256(settings.model_dump_json(exclude=SECRETS).encode()).hexdigest()[:16]


def _change(
    centre: Centre, mn: str, standing: Admission | None, changes: Changes, seen: str | None
) -> RemoteStation:
    if mn in centre.config.stations:
        raise InputError(
            f"{mn} 写在 {centre.config.path.name} 中。请在该文件中修改或删去它，再重启运维中心。",
            f"{mn} is listed in {centre.config.path.name}. Edit or remove it there, and restart the centre.",
        )
    with centre.database.write() as connection:
        stations.add(connection, [mn], Admission.WAITING, centre.now())
        (row,) = stations.rows(connection, mn)
        before = StationSettings.model_validate_json(row.settings)
        if seen not in (None, fingerprint(before)):
            raise InputError(
                "别人刚修改了这个站点，本次未保存。请刷新页面后再改。",
                "Somebody has just changed this station, so nothing was saved. Reload the page and try again.",
            )
        after, standing = _changed(centre, before, changes), standing or Admission(row.standing)
        if (after, standing) != (before, row.standing):
            stored = after.model_dump_json(exclude_defaults=True)
            stations.change(connection, mn, standing=standing.value, settings=stored)
            event = StationChange(stack=mn, standing=standing.value, settings=_differences(before, after))
            centre.journal.add(event, connection)
    return centre.station(mn)


def _changed(centre: Centre, before: StationSettings, changes: Changes) -> StationSettings:
    """Checked exactly as `[stations.MN]` would be."""
    table, problems = json.loads(before.model_dump_json(exclude_defaults=True)), Problems(Path(), {})
    for key, value in changes.items():
        if isinstance(value, Mapping):
            given = centre.config.factors.by_channel(value, Place(problems, None, (key,)))
            table[key] = _without_none(table.get(key, {}) | given)
        else:
            table[key] = value
    after = read_settings(Place(problems, _without_none(table)), centre.config.factors)
    if problems.errors:
        raise SettingError(problems.errors[0])
    return after


def _without_none(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def _differences(before: StationSettings, after: StationSettings) -> dict[str, Any]:
    old, new = before.model_dump(mode="json"), after.model_dump(mode="json")
    return {key: "…" if key in SECRETS else value for key, value in new.items() if value != old[key]}
