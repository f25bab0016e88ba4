"""What the user sees when a request cannot be served."""

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.exceptions import HTTPException

from cems_core.model.errors import InputError
from cems_core.model.remedies import Advice
from cems_core.model.text import Text, speaking
from cems_core.store.faults import fault_of
from cems_core.web.concealing import without_paths
from cems_core.web.guard import HEADERS, LARGEST_UPLOAD, is_api, language_of
from cems_core.web.remedies import links, sentences
from cems_core.web.replies import in_background, rendered, templates, url
from cems_core.web.visit import ForbiddenError, NotLoggedInError, site_of

HANDLED = (NotLoggedInError, ForbiddenError, InputError, HTTPException, RequestValidationError, Exception)


def handle(request: Request, error: Exception) -> Response:
    if isinstance(error, NotLoggedInError) and request.method == "GET" and not in_background(request):
        wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
        return RedirectResponse(url("/login", next=None if wanted == "/" else wanted), 303)
    with speaking(language_of(request)):
        (status, message), field = described(error), getattr(error, "field", None)
        headers = HEADERS | dict(getattr(error, "headers", None) or {})
        if is_api(request):
            said = without_paths(str(message), site_of(request).config)
            return JSONResponse({"error": said, "field": field}, status, headers)
        visit = getattr(request.state, "visit", None)
        if in_background(request):
            offered = links(visit, Advice.of(message).remedies) if visit else ""
            answer = {"error": sentences(message, visit), "field": field, "links": offered}
            # A browser logs any other status as a fault of the page, and a typing mistake is none.
            return JSONResponse(answer, 200 if status == 400 else status, headers)
        if visit:
            return HTMLResponse(
                rendered(visit, "failure.html", message=message, field=field), status, headers
            )
        return HTMLResponse(
            templates.get_template("bare_failure.html").render(message=sentences(message)), status, headers
        )


def described(error: Exception) -> tuple[int, Text]:
    """Its HTTP status, and what a user is told of it."""
    if fault := fault_of(error):
        return 503, fault
    match error:
        case InputError():
            return 400, error.text
        case NotLoggedInError():
            return 401, Text(
                "登录已过期。请在另一个标签页重新登录，再刷新本页。",
                "The session has ended. Log in again in another tab, then reload.",
            )
        case ForbiddenError(needed=None):
            return 403, Text(
                "页面已过期。请刷新后重试。", "This page is out of date. Reload it and try again."
            )
        case ForbiddenError(needed=role) if role:
            return 403, Text(f"这需要{role.label.zh}权限。", f"This takes the rights of an {role.label.en}.")
        case RequestValidationError():
            return described(HTTPException(404))
        case HTTPException(status_code=401):
            return 401, Text(
                "请在请求头中给出有效的令牌：Authorization: Bearer 令牌。",
                "Give a valid token in the header Authorization: Bearer TOKEN.",
            )
        case HTTPException(status_code=413):
            most = LARGEST_UPLOAD // 1_000_000
            return 413, Text(
                f"内容太大。上传文件不能超过 {most} MB。",
                f"That is too large. An upload may be {most} MB at most.",
            )
        case HTTPException(status_code=status):
            return status, Text(
                "没有这个页面，或请求有误。", "There is no such page, or the request is malformed."
            )
    return 500, Text(
        "软件内部出错，详情见数据文件夹中的 logs/cems.log。数据的采集和接收不受影响。",
        "The software met an error; logs/cems.log in its data folder has the details. Data still comes in.",
    )
