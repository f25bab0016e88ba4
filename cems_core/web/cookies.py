"""The session's cookies.

A browser sends a host's cookies to all its ports, so two stations, or a station and a centre, on one computer
overwrite each other's. The secret is therefore kept twice: under the name that scripts know, and under one of the port.
"""

from starlette.requests import Request
from starlette.responses import Response

SESSION_COOKIE = "cems_session"


def of_port(name: str, request: Request) -> str:
    """A cookie's name with the port that the browser asked for, which behind a proxy or a tunnel is not ours."""
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"{name}_{port if port.isascii() and port.isdecimal() else 'default'}"


def session_secrets(request: Request) -> list[str]:
    """Those that the request bears, in the order in which to try them."""
    names = SESSION_COOKIE, of_port(SESSION_COOKIE, request)
    return list(dict.fromkeys(secret for name in names if (secret := request.cookies.get(name))))


def keep_session(request: Request, response: Response, secret: str, seconds: int | None = None) -> None:
    """Without `seconds`, until the browser is closed."""
    for name in (SESSION_COOKIE, of_port(SESSION_COOKIE, request)):
        response.set_cookie(name, secret, max_age=seconds, httponly=True, samesite="lax")


def forget_session(request: Request, response: Response, secret: str) -> None:
    if request.cookies.get(SESSION_COOKIE) == secret:  # or else it is another port's
        response.delete_cookie(SESSION_COOKIE)
    response.delete_cookie(of_port(SESSION_COOKIE, request))
