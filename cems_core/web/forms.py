"""From a form of the station file to a proposed change, or to its problems, each beside its field."""

from collections.abc import Sequence
from dataclasses import dataclass

import tomlkit
from fastapi.responses import Response

from cems_core.admin.configuring.forms import outline
from cems_core.admin.configuring.forms.drafts import TableDraft, draft
from cems_core.admin.configuring.forms.site import EditedStation
from cems_core.admin.configuring.forms.wording import Wording
from cems_core.admin.configuring.revising import revise, shown_file
from cems_core.config import Problem
from cems_core.config.masking import without_new_secrets
from cems_core.config.problems import Key, dotted, key_of
from cems_core.model.text import Text
from cems_core.web.replies import shown, url
from cems_core.web.revisions import review
from cems_core.web.visit import Visit


@dataclass(frozen=True)
class FormProblem:
    """What is wrong with a form, and where it is shown."""

    place: Text
    message: Text
    field: str = ""  # of this form
    address: str = ""  # of another form, where it can be mended


def address_of(key: Key) -> str:
    """Of the form of a table; for none, of the overview."""
    return url("/setup/edit", table=dotted(key)) if key else "/setup"


def edited_station(visit: Visit) -> EditedStation:
    """For a form that was sent. One that was opened before another person's change is refused."""
    file = shown_file(visit.station)
    if (version := visit.fields.text("version", "")) != file.version:
        revise(visit.station, file.text, version)
    return EditedStation(visit.station.config, file.text)


def posted(visit: Visit) -> TableDraft:
    """What a form of `/setup` holds: its `key`, its `table`, and the whole file as `text`."""
    fields = visit.fields
    name = fields.text("name", "") if "new" in fields else None
    return draft(edited_station(visit), key_of(fields.text("table")), fields.all, name)


def faults_of(form: TableDraft) -> list[FormProblem]:
    """What could not even be read as a value."""
    faults = [FormProblem(Text("名称", "Name"), form.name_fault, "name")] if form.name_fault else []
    return faults + [
        FormProblem(outline.title(form.site, key), each.fault, each.name)
        for key, each in form.control.walk(form.key)
        if each.fault
    ]


def complain(visit: Visit, complaints: list[FormProblem]) -> Response:
    return shown(visit, "setup/complaints.html", complaints=complaints)


def propose(
    visit: Visit, site: EditedStation, text: str, address: str, form: TableDraft | None = None
) -> Response:
    """`review`, with every key and problem in a form's words."""
    wording = Wording(site, EditedStation(site.config, text))

    def refused(problems: Sequence[Problem]) -> Response:
        return complain(visit, [_complaint(wording, each, form) for each in problems])

    return review(visit, text, address, {}, wording, refused)


def lines_to_copy(form: TableDraft) -> str:
    """An output's table, which only someone at the station's computer may put into the file."""
    return without_new_secrets(tomlkit.dumps({"outputs": {str(form.key[1]): form.table}}))


def _complaint(wording: Wording, problem: Problem, form: TableDraft | None) -> FormProblem:
    key = key_of(problem.key)
    place, message = wording.label(key), wording.problem(problem).message
    controls = dict(form.control.walk(form.key)) if form else {}
    inside = next((controls[key[:n]] for n in range(len(key), 0, -1) if key[:n] in controls), None)
    if form and inside and inside.shape.kind != "pages":
        is_name = form.is_new and key == form.key
        return FormProblem(place, message, "" if is_name or inside is form.control else inside.name)
    page = outline.page_of(wording.before, key)
    if outline.is_group(page) and page[-1] != "channels":
        page = page[:-1] if page[0] == "stacks" else ()
    return FormProblem(place, message, address=address_of(page))
