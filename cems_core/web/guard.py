"""What holds for every request: its origin, its language, its size, and the headers that confine a page."""

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cems_core.config.general import Web
from cems_core.model.hosts import is_loopback
from cems_core.model.text import Language, speaking, tr

LANGUAGE_COOKIE = "cems_language"
LARGEST_UPLOAD = 200_000_000  # bytes
LARGEST_FORM = 2_000_000  # with no file in it
LARGEST_LOGIN = 16_000  # and anything else from a stranger

HEADERS = {
    # Charts and printed forms carry their own styles. No script does.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, web: Web) -> None:
        self._app, self._web = app, web

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request, received = Request(scope), 0
        request.state.largest_body = LARGEST_LOGIN  # until the user is known
        length = request.headers.get("content-length", "")
        announced = int(length) if length.isdecimal() else 0

        async def bounded() -> Message:
            nonlocal received
            if announced > request.state.largest_body:
                raise HTTPException(413)
            message = await receive()
            received += len(message.get("body", b""))
            if received > request.state.largest_body:
                raise HTTPException(413)
            return message

        async def confined(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if scope["path"].startswith("/static/"):
                    headers.setdefault("Cache-Control", "no-cache")
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
                if _is_encrypted(request):
                    message["headers"] = [
                        (name, value + b"; Secure" if name == b"set-cookie" else value)
                        for name, value in headers.raw
                    ]
            await send(message)

        with speaking(language_of(request)):
            return await (self._refusal(request) or self._app)(scope, bounded, confined)

    def _refusal(self, request: Request) -> Response | None:
        if not self._answers_to(request.headers.get("host", "")):
            message = tr(
                "不能用这个主机名访问。请改用 localhost，或把它加入 web.names。",
                "This server does not go by this host name. Use localhost, or add it to web.names.",
            )
            return JSONResponse({"error": message, "field": None}, 421)
        if request.method not in ("GET", "HEAD") and _from_another_site(request):
            message = tr("不接受来自其他网站的表单。", "A form from another site is not accepted.")
            return JSONResponse({"error": message, "field": None}, 403)
        return None

    def _answers_to(self, host: str) -> bool:
        """A site that points its own name at loopback must not reach the console through a local browser."""
        name = (host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]).lower()
        return not is_loopback(self._web.host) or is_loopback(name) or name in map(str.lower, self._web.names)


def is_api(request: Request) -> bool:
    return bool(request.scope["path"].startswith("/api/"))


def language_of(request: Request) -> Language:
    if is_api(request):
        return "en" if request.headers.get("accept-language", "").startswith("en") else "zh"
    return "en" if request.cookies.get(LANGUAGE_COOKIE) == "en" else "zh"


def _is_encrypted(request: Request) -> bool:
    """Whether the browser speaks TLS, to us or to a proxy. A false claim only costs its sender the cookie."""
    scheme, has_origin, _ = request.headers.get("origin", "").partition("://")
    if not has_origin:
        scheme = request.headers.get("x-forwarded-proto", "").partition(",")[0]
    return "https" in (request.scope["scheme"], scheme.strip().lower())


def _from_another_site(request: Request) -> bool:
    """Browsers send Sec-Fetch-Site only to loopback or over TLS, and Origin with every POST."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")
