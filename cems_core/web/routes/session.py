"""Logging in and out, the language switch, and the health check."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response
from starlette.concurrency import run_in_threadpool

from cems_core.admin.access import users
from cems_core.model.roles import Role
from cems_core.web.cookies import forget_session, keep_session
from cems_core.web.fields import Fields
from cems_core.web.replies import done, templates
from cems_core.web.visit import SiteViewer, address_of, site_of

router = APIRouter()


@router.get("/health")
def health() -> Response:
    return JSONResponse({"ok": True})


@router.get("/login")
def login_page(request: Request, next: str = "/") -> Response:
    site = site_of(request)
    shown = {"next": next, "nobody": not users.users(site), "config": site.config}
    return HTMLResponse(templates.get_template("login.html").render(shown))


@router.post("/login")
async def log_in(request: Request) -> Response:
    station = site_of(request)
    async with request.form() as form:
        fields = Fields(form, station.calendar)
    name, password, throttle = fields.text("name"), fields.exact("password"), request.app.state.throttle
    secret = await run_in_threadpool(users.log_in, station, name, password, throttle, address_of(request))
    user = await run_in_threadpool(users.find_user, station, name)
    response = done(request, _inside(fields.text("next", "/")))
    keep_session(request, response, secret, users.DISPLAY_SECONDS if user.role == Role.VIEWER else None)
    return response


@router.post("/logout")
def log_out(visit: SiteViewer) -> Response:
    users.log_out(visit.site, secret := visit.request.state.session)
    response = done(visit.request, "/login")
    forget_session(visit.request, response, secret)
    return response


def _inside(address: str) -> str:
    """A link to the login page must not be able to lead on to another site."""
    safe = (
        address.startswith("/")
        and not address.startswith("//")
        and "\\" not in address
        and address.isprintable()
    )
    return address if safe else "/"
