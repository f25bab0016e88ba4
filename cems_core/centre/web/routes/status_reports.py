"""Where our own stations post their status reports."""

import asyncio

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse, Response
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from cems_core.centre.centre import Centre
from cems_core.centre.statuses.senders import owner_of
from cems_core.centre.statuses.taking import take
from cems_core.model.status_report import LEAST_SECONDS, MOST_BYTES, PATH
from cems_core.model.text import tr

_BODY_SECONDS = 30

router = APIRouter()


@router.post(PATH)
async def report(request: Request) -> Response:
    """No body is read until the token is known."""
    centre: Centre = request.app.state.runtime.centre
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not (sender := await run_in_threadpool(owner_of, centre, secret)):
        raise HTTPException(401)
    turns, now = request.app.state.report_turns, centre.clock.monotonic()
    if now < turns.get(sender, now):
        return _refusal(
            429, f"两次报告至少相隔 {LEAST_SECONDS} 秒。", f"Leave {LEAST_SECONDS} s between reports."
        )
    turns[sender], request.state.largest_body = now + LEAST_SECONDS, MOST_BYTES
    try:
        body = await asyncio.wait_for(request.body(), _BODY_SECONDS)
    except (TimeoutError, ClientDisconnect):
        return _refusal(408, "报告没有传完。", "The report did not arrive whole.")
    except HTTPException:
        return _refusal(
            413, f"报告不能超过 {MOST_BYTES} 字节。", f"A report may have {MOST_BYTES} bytes at most."
        )
    if not (receipt := await run_in_threadpool(take, centre, secret, body)):
        raise HTTPException(401)
    return JSONResponse(receipt.model_dump())


def _refusal(status: int, zh: str, en: str) -> Response:
    return JSONResponse({"error": tr(zh, en), "field": None}, status)
