"""Pages, and the answers to forms.

The console's script sends every POST form in the background and stays on the page unless it is told to go,
so a form with a mistake keeps all that was typed and chosen.
"""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, RedirectResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from starlette.background import BackgroundTask

from cems_core.control.heating import STATES
from cems_core.engine.capture import GOOD_PERCENT, REQUIRED_PERCENT
from cems_core.model import remedies
from cems_core.model.causes import cause_of
from cems_core.model.clauses import worded
from cems_core.model.flags import Flag, Note, Source
from cems_core.model.heating import KINDS
from cems_core.model.listing import Column, Listing, Naming
from cems_core.model.outages import outage_reason
from cems_core.model.roles import Role
from cems_core.model.rounding import printed
from cems_core.model.text import Text, language, tr
from cems_core.qa.remarks import procedure_remarks
from cems_core.quality import verdicts
from cems_core.quality.listings import RESULTS
from cems_core.records.listings import EFFECTS
from cems_core.reports import pdf
from cems_core.web.guard import is_api
from cems_core.web.navigation import help_for
from cems_core.web.remedies import LABELS, channel_labels, for_console, labelled, labelled_ids, links
from cems_core.web.visit import SiteVisit, Visit

NOTICE_COOKIE = "cems_notice"
PREVIEWED = "previewed"  # the field in which a form brings back the fingerprint of its preview

_LONGEST_COOKIE = 3900  # a browser drops one of more than 4096 bytes
_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


def url(path: str, /, **query: object) -> str:
    """An address in the console. `start` and `end` become `from` and `to`, and None is left out."""
    names = {"start": "from", "end": "to"}
    given = {names.get(name, name): value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


@pass_context
def _finished(context: Context, value: object) -> object:
    """A `Text` is in our own words, so its ids give way to labels. What a user typed is never a `Text`."""
    if isinstance(value, Text) and (visit := context.get("visit")):
        return labelled(visit, value)
    return "" if value is None else value


templates = Environment(
    loader=PackageLoader("cems_core.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_finished,
)
templates.globals |= {"t": tr, "language": language, "url": url, "printed": printed}
templates.globals |= {"Flag": Flag, "Note": Note, "Source": Source, "Role": Role, "LABELS": LABELS}
templates.globals |= {"help_for": help_for}
templates.globals |= {"ZONE_KINDS": KINDS, "ZONE_STATES": STATES}
templates.globals |= {"GOOD_PERCENT": GOOD_PERCENT, "REQUIRED_PERCENT": REQUIRED_PERCENT}
templates.globals |= {"Listing": Listing, "Column": Column, "Naming": Naming}
templates.globals |= {"EFFECTS": EFFECTS, "RESULTS": RESULTS, "words": verdicts, "worded": worded}
templates.globals |= {"remedies": remedies, "links": links, "procedure_remarks": procedure_remarks}
templates.filters |= {"cause": cause_of, "outage_reason": outage_reason}
templates.filters["labelled_ids"] = pass_context(lambda context, words: labelled_ids(context["visit"], words))
templates.filters["channel_labels"] = pass_context(lambda context, ids: channel_labels(context["visit"], ids))
templates.globals |= {"file_formats": lambda: ("xlsx", "pdf") if pdf.can_make_pdf() else ("xlsx",)}
templates.filters["for_console"] = pass_context(
    lambda context, message: for_console(context["visit"], message)
)


def rendered(visit: SiteVisit, template: str, /, **context: Any) -> str:
    shared = {
        "visit": visit,
        "config": visit.site.config,
        "calendar": visit.calendar,
        "now": visit.site.now(),
    }
    return templates.get_template(template).render(shared | context)


def page(visit: SiteVisit, template: str, /, **context: Any) -> Response:
    return HTMLResponse(rendered(visit, template, **context))


def shown(visit: SiteVisit, template: str, /, **context: Any) -> Response:
    """Answer a form with a fragment, which appears under it: a preview, a verdict."""
    html = rendered(visit, template, **context)
    if visit.previews:
        html += f'<input type="hidden" name="{PREVIEWED}" value="{" ".join(visit.previews)}">'
    return JSONResponse({"html": html})


def done(request: Request, address: str, notice: str = "") -> Response:
    """Answer a form that has done its work: go to `address`, and say so there."""
    response = JSONResponse({"go": address}) if in_background(request) else RedirectResponse(address, 303)
    if notice:
        request.state.notice = notice  # for a task whose page is gone by now
        response.set_cookie(NOTICE_COOKIE, _as_cookie(notice), max_age=60, samesite="strict")
    return response


def back(visit: Visit, path: str, notice: str, **query: object) -> Response:
    """`done`, to a page of the same stack."""
    return done(
        visit.request,
        url(path, stack=visit.stack.id, **query),
        labelled(visit, "\n".join([notice, *visit.cautions])),
    )


def download(content: bytes, name: str) -> Response:
    return Response(content, headers=_file_headers(name))


def file_download(path: Path) -> Response:
    return FileResponse(path, headers=_file_headers(path.name))


def large_download(write: Callable[[Path], object], name: str) -> Response:
    """Written to disk first, so that a failure is a message and never a file that stops short."""
    with ExitStack() as cleanup:
        folder = cleanup.enter_context(
            TemporaryDirectory(prefix="cems-download-", ignore_cleanup_errors=True)
        )
        write(path := Path(folder, f"download{PurePath(name).suffix}"))
        return FileResponse(
            path, headers=_file_headers(name), background=BackgroundTask(cleanup.pop_all().close)
        )


def in_background(request: Request) -> bool:
    """Whether the console's script sent it."""
    return request.headers.get("x-requested-with") == "fetch" and not is_api(request)


def _file_headers(name: str) -> dict[str, str]:
    return {
        "Content-Type": _MEDIA_TYPES.get(PurePath(name).suffix, "application/octet-stream"),
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}",
    }


def _as_cookie(notice: str) -> str:
    while len(quoted := quote(notice, safe="")) > _LONGEST_COOKIE:
        notice = notice[: len(notice) * 9 // 10] + "…"
    return quoted
