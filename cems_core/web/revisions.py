"""The one way in which a page proposes a changed station file: checked, shown, and then saved."""

from collections.abc import Mapping

from fastapi.responses import Response

from cems_core.admin.configuring.revising import revise, save_revision
from cems_core.config import ConfigError
from cems_core.config.changes import setting_label
from cems_core.config.labels import choice_label
from cems_core.model.listing import Column, Listing
from cems_core.model.text import Text, tr
from cems_core.web.replies import done, shown
from cems_core.web.visit import Visit

_CHANGES = Listing[tuple[object, ...]](
    Column("setting", Text("参数", "Setting"), 0),
    Column("before", Text("修改前", "Before"), 1, missing=Text("未设置", "Not set")),
    Column("after", Text("修改后", "After"), 2, missing=Text("未设置", "Not set")),
)


def review(visit: Visit, text: str, address: str, labels: Mapping[str, str]) -> Response:
    """Show the difference. The button under it names what was shown, and nothing else is saved.

    `text` is the masked file as edited from the form's field `version`. `labels` names its dotted keys,
    and `address` is where the browser goes once it is saved.
    """
    version = visit.fields.text("version", "")
    try:
        revision = revise(visit.station, text, version)
    except ConfigError as error:
        return shown(visit, "system/problems.html", problems=error.problems, labels=labels)
    if (seen := visit.fields.text("seen", "")) != revision.version:
        changes = [
            (labels[name], *(None if value is None else choice_label(name, value) for value in pair))
            for key, pair in revision.changes.items()
            if (name := ".".join(map(str, key))) in labels
        ]
        return shown(
            visit,
            "system/difference.html",
            revision=revision,
            listing=_CHANGES,
            changes=changes,
            is_stale=bool(seen),
            label_of=lambda key: labels.get(key) or _label(visit, key),
        )
    notices = save_revision(visit.station, text, version, seen)
    visit.runtime.station_file.follow()
    return done(visit.request, address, " ".join([tr("已保存。", "Saved."), *notices]))


def _label(visit: Visit, key: str) -> str:
    """For a key that the form does not have. One outside the stacks keeps the name that it has in the file."""
    config = visit.station.config
    match key.split(".", 2):
        case ["stacks", stack, *rest]:
            channels = config.stacks[stack].channels if stack in config.stacks else {}
            return " ".join([stack, *(str(setting_label(each, channels, config.standards)) for each in rest)])
    return key
