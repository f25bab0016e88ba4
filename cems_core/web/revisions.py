"""The one way in which a page proposes a changed station file: checked, shown, and then saved."""

from collections.abc import Callable, Mapping, Sequence

from fastapi.responses import Response

from cems_core.admin.configuring.forms.site import EditedStation
from cems_core.admin.configuring.forms.wording import Wording
from cems_core.admin.configuring.revising import revise, save_revision
from cems_core.config import ConfigError, Problem
from cems_core.config.labels import value_label
from cems_core.config.problems import key_of
from cems_core.model.listing import Column, Listing
from cems_core.model.text import Text, tr
from cems_core.web.replies import done, shown
from cems_core.web.visit import Visit

_CHANGES = Listing[tuple[object, ...]](
    Column("setting", Text("参数", "Setting"), 0),
    Column("before", Text("修改前", "Before"), 1, missing=Text("未设置", "Not set")),
    Column("after", Text("修改后", "After"), 2, missing=Text("未设置", "Not set")),
)


def review(
    visit: Visit,
    text: str,
    address: str,
    labels: Mapping[str, str],
    wording: Wording | None = None,
    refused: Callable[[Sequence[Problem]], Response] | None = None,
) -> Response:
    """Show the difference. The button under it names what was shown, and nothing else is saved.

    `text` is the masked file as edited from the form's field `version`. `labels` names its dotted keys,
    and `address` is where the browser goes once it is saved. A `wording` names every key and value in
    place of `labels`, and `refused` answers the file's problems in place of the usual list.
    """
    version = visit.fields.text("version", "")
    try:
        revision = revise(visit.station, text, version)
    except ConfigError as error:
        if refused:
            return refused(error.problems)
        return shown(visit, "system/problems.html", problems=error.problems, labels=labels)
    if (seen := visit.fields.text("seen", "")) != revision.version:
        changes: list[tuple[object, ...]] = [
            (labels[name], *(None if value is None else value_label(name, value) for value in pair))
            for key, pair in revision.changes.items()
            if (name := ".".join(map(str, key))) in labels
        ]
        if wording:
            changes = wording.changes(revision.changes)
        site = EditedStation(revision.config, text)
        wording = wording or Wording(site, site)
        return shown(
            visit,
            "system/difference.html",
            revision=revision,
            listing=_CHANGES,
            changes=changes,
            is_stale=bool(seen),
            warnings=[
                (wording.label(key_of(each.key)), wording.problem(each).message) for each in revision.warnings
            ],
        )
    notices = save_revision(visit.station, text, version, seen)
    visit.runtime.station_file.follow()
    return done(visit.request, address, " ".join([tr("已保存。", "Saved."), *notices]))
