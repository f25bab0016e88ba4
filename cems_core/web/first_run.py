"""The page that makes a station in an empty folder, for whoever has the code that the terminal shows."""

import hmac
import secrets
import threading
from pathlib import Path
from unicodedata import normalize
from zoneinfo import ZoneInfo

from fastapi import APIRouter, FastAPI, Request
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.concurrency import run_in_threadpool

from cems_core.admin.access import users
from cems_core.admin.access.throttle import LoginThrottle
from cems_core.admin.configuring.founding import found_station
from cems_core.config.general import Web
from cems_core.config.industries import bare_text, find_industry, industries, industry_text
from cems_core.model.clock import Clock
from cems_core.model.errors import InputError
from cems_core.model.periods import Calendar
from cems_core.registry import Registry
from cems_core.web import failures
from cems_core.web.cookies import keep_session, of_port
from cems_core.web.fields import FieldError, Fields
from cems_core.web.guard import Guard
from cems_core.web.replies import done, templates
from cems_core.web.static_files import ConsoleFiles
from cems_core.web.visit import address_of

NO_INDUSTRY = "-"

_PASS_COOKIE = "cems_first_run"
_ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"  # none that look alike
_LONGEST_PLANT = 100
_FIRST_PAGE = "/commissioning"

router = APIRouter()


class FirstRun:
    """One offer to make the station at `path`. Its code admits one browser, and lasts as long as the process."""

    def __init__(self, path: Path, port: int, registry: Registry, clock: Clock) -> None:
        self.path, self.port, self.registry = path, port, registry
        self.code = "-".join("".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(2))
        self.finished = False
        self._pass: str | None = None
        self._throttle = LoginThrottle(clock)
        self._lock = threading.Lock()

    def admit(self, typed: str, address: str) -> str:
        """Exchange the code for the secret by which that browser is known."""
        with self._lock:
            if self._pass:
                raise InputError(
                    "设置码已在另一个浏览器中用过。请在那里继续；或重新启动本程序，取得新的设置码。",
                    "The code has been used in another browser. Go on there, or restart the program for a new code.",
                )
            self._throttle.admit("code", address)
            if not hmac.compare_digest(_plain(typed), _plain(self.code)):
                raise FieldError(
                    "code",
                    "设置码不正确。请照启动本程序的窗口中最新显示的填写。",
                    "The code is wrong. Type the latest one in the window where the program was started.",
                )
            self._pass = secrets.token_urlsafe(32)
            return self._pass

    def knows(self, request: Request) -> bool:
        shown = request.cookies.get(of_port(_PASS_COOKIE, request), "").encode(errors="replace")
        return self._pass is not None and hmac.compare_digest(shown, self._pass.encode())

    def finish(self, fields: Fields, address: str) -> str:
        """Make the station, and give the secret of its administrator's session."""
        (name, password), text = _administrator(fields), self._station_text(fields)
        with self._lock:
            if self.finished:
                raise InputError("站点已经建好。请刷新本页。", "The station has been made. Reload this page.")
            secret = found_station(self.path, text, name, password, address)
            self.finished = True
        return secret

    def _station_text(self, fields: Fields) -> str:
        plant = " ".join(fields.text("plant").split())
        if len(plant) > _LONGEST_PLANT or not plant.isprintable():
            raise FieldError(
                "plant",
                f"企业名称最多 {_LONGEST_PLANT} 个字，且不含控制字符。",
                f"The name may have up to {_LONGEST_PLANT} printable characters.",
            )
        if (industry := fields.text("industry")) != NO_INDUSTRY:
            return industry_text(find_industry(self.registry, industry), plant, self.port)
        plugin = fields.choice("plugin", self.registry.standards) or fields.text("plugin")
        return bare_text(plugin, plant, self.port)


def create_first_run_app(offer: FirstRun) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.offer = offer
    app.add_middleware(Guard, web=Web())
    for kind in failures.HANDLED:
        app.add_exception_handler(kind, failures.handle)
    app.mount("/static", ConsoleFiles())
    app.include_router(router)
    return app


@router.get("/health")
def health() -> Response:
    """No station runs yet."""
    return JSONResponse({"ok": False}, 503)


@router.get("/{path:path}")
def any_page(request: Request, path: str) -> Response:
    offer: FirstRun = request.app.state.offer
    if path and not offer.finished:
        return RedirectResponse("/", 303)
    step = "starting" if offer.finished else "station" if offer.knows(request) else "code"
    html = templates.get_template("first_run.html").render(
        step=step,
        industries=industries(offer.registry),
        standards=offer.registry.standards,
        NO_INDUSTRY=NO_INDUSTRY,
        shortest=users.SHORTEST_PASSWORD,
    )
    return HTMLResponse(html)


@router.post("/first-run/code")
async def enter_code(request: Request) -> Response:
    offer: FirstRun = request.app.state.offer
    response = done(request, "/")
    if not offer.knows(request):
        secret = offer.admit((await _fields(request)).text("code"), address_of(request))
        response.set_cookie(of_port(_PASS_COOKIE, request), secret, httponly=True, samesite="strict")
    return response


@router.post("/first-run/station")
async def make_station(request: Request) -> Response:
    offer: FirstRun = request.app.state.offer
    if not offer.knows(request):
        raise InputError(
            "请刷新本页，先填写本程序最新显示的设置码。",
            "Reload this page, and first give the latest code that the program shows.",
        )
    secret = await run_in_threadpool(offer.finish, await _fields(request), address_of(request))
    response = done(request, _FIRST_PAGE)
    keep_session(request, response, secret)
    response.delete_cookie(of_port(_PASS_COOKIE, request))
    return response


async def _fields(request: Request) -> Fields:
    async with request.form() as form:
        return Fields(form, Calendar(ZoneInfo("UTC")))  # these forms have no times


def _administrator(fields: Fields) -> tuple[str, str]:
    field = "name"
    try:
        name = users.valid_name(fields.text(field))
        field = "password"
        users.check_new_password(fields.exact(field))
    except InputError as error:
        raise FieldError(field, error.text.zh, error.text.en) from None
    return name, fields.new_password()


def _plain(code: str) -> bytes:
    """A Chinese keyboard may give full-width letters, and the dash does not matter."""
    return "".join(filter(str.isalnum, normalize("NFKC", code))).upper().encode(errors="replace")
