"""Forms for every table of the station file.

`/setup/edit?table=devices.NAME` changes a table, and `/setup/add?table=devices` adds one. A button that
sends such a form to another route gives that route the unsaved table by `posted(visit)`.
"""

from fastapi import APIRouter
from fastapi.responses import Response

from cems_core.admin.configuring.forms import outline
from cems_core.admin.configuring.forms.drafts import TableDraft, draft, removed
from cems_core.admin.configuring.forms.site import EditedStation
from cems_core.admin.configuring.forms.stack_tables import PAGES
from cems_core.admin.configuring.revising import shown_file
from cems_core.config.labels import name_words, table_words
from cems_core.config.problems import Key, dotted, key_of
from cems_core.web.forms import (
    address_of,
    complain,
    edited_station,
    faults_of,
    lines_to_copy,
    posted,
    propose,
)
from cems_core.web.replies import page, shown
from cems_core.web.visit import Admin, Visit

router = APIRouter()

_GROUPS = (("stacks",), ("devices",), ("platforms",), ("alarms", "webhooks"), ("outputs",), ("working_days",))
_GENERAL = ("station", "alarms", "tax", "self_inspection", "modbus_out", "centre", "retention", "web")
_SHARED = {"dotted": dotted, "address_of": address_of}


@router.get("/setup")
def overview(visit: Admin) -> Response:
    site = EditedStation(visit.station.config, shown_file(visit.station).text)
    return page(
        visit,
        "setup/overview.html",
        groups=[outline.group(site, each) for each in _GROUPS],
        general={(each,): table_words(each) for each in _GENERAL},
        **_SHARED,
    )


@router.get("/setup/edit")
def edit(visit: Admin) -> Response:
    return _form(visit, None)


@router.get("/setup/add")
def add(visit: Admin) -> Response:
    return _form(visit, visit.fields.text("name", ""))


@router.post("/setup/redraw")
def redraw(visit: Admin) -> Response:
    """The fields again, with what was typed, after a choice that changes them or with one more row."""
    return shown(visit, "setup/fields.html", draft=posted(visit), **_SHARED)


@router.post("/setup/edit")
def change(visit: Admin) -> Response:
    form = posted(visit)
    if faults := faults_of(form):
        return complain(visit, faults)
    if form.key[0] == "outputs":
        return shown(visit, "setup/lines.html", lines=lines_to_copy(form))
    return propose(visit, form.site, form.text, _afterwards(form), form)


@router.post("/setup/remove")
def remove(visit: Admin) -> Response:
    site, key = edited_station(visit), key_of(visit.fields.text("table"))
    return propose(visit, site, removed(site, key), address_of(_holder(key)))


def _form(visit: Visit, new_name: str | None) -> Response:
    file, key = shown_file(visit.station), key_of(visit.fields.text("table"))
    site = EditedStation(visit.station.config, file.text)
    form = draft(site, key, lambda _: [], new_name)
    is_stack = form.key[:-1] == ("stacks",) and not form.is_new
    holder = _holder(form.key)
    return page(
        visit,
        "setup/form.html",
        draft=form,
        version=file.version,
        heading=outline.title(site, key),
        holder=holder,
        holder_title=holder and outline.title(site, holder),
        about=table_words(str(key[-2] if not form.is_new and outline.is_group(key[:-1]) else key[-1])).help,
        naming=name_words(str(key[-1])) if form.is_new and isinstance(form.key[-1], str) else None,
        names={
            name: label
            for name, label in outline.names_for(site, key).items()
            if name not in outline.members(site, key)
        },
        groups=[outline.group(site, (*key, each)) for each in ("plugins", *PAGES)] if is_stack else [],
        removable=not form.is_new and outline.is_group(key[:-1]) and site.written(key) is not None,
        **_SHARED,
    )


def _holder(key: Key) -> Key:
    """The stack whose page lists the table; empty for the overview."""
    return key[:2] if key[0] == "stacks" and len(key) > 2 else ()


def _afterwards(form: TableDraft) -> str:
    """A new stack has more to be set up, on its own page."""
    return address_of(form.key if form.key[:-1] == ("stacks",) else _holder(form.key))
