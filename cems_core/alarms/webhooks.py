"""One message to one webhook. Its address is a secret, so no error repeats it."""

import base64
import hmac
import json
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import parse_qsl, urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from cems_core.alarms.listings import ALARMS
from cems_core.config.alarms import Webhook
from cems_core.model.causes import cause_of, quoted
from cems_core.model.errors import InputError
from cems_core.model.remedies import LIST_ALARMS, Advice
from cems_core.model.text import one_line, speaking, tr
from cems_core.model.troubles import Severity, Trouble
from cems_core.station.site import Site
from cems_core.store.alarms import Event
from cems_core.store.faults import fault_of

_PATIENCE = 8.0  # seconds, for the whole exchange
_TEXT_BYTES = 1900  # WeCom takes 2048, and the last line needs room
_LINE_BYTES = 700
_REPLY_BYTES = 4096


class DeliveryError(InputError):
    """The webhook did not take the message."""


class _NoRedirects(HTTPRedirectHandler):
    """Following one would drop the message, and still look like success."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def send(station: Site, hook: Webhook, events: Sequence[Event]) -> None:
    """With no events it is a test message."""
    if hook.lacks_a_variable:
        raise DeliveryError("存放地址或密钥的环境变量没有设置", "its url_env or secret_env is not set")
    url, secret = hook.url or "", hook.secret or ""
    with speaking(hook.language):
        body = json.dumps(_content(station, hook, events), ensure_ascii=False).encode(errors="replace")
    headers = {"Content-Type": "application/json; charset=utf-8"}
    if secret and hook.format == "dingtalk":
        url = _signed(url, secret, station.now() * 1000)
    elif secret:
        headers["X-CEMS-Signature"] = f"sha256={hmac.digest(secret.encode(), body, 'sha256').hex()}"
    reply = _post(Request(url, body, headers))
    if hook.format != "json":
        _check_reply(reply, [secret, *(value for _, value in parse_qsl(urlsplit(url).query))])


def _content(station: Site, hook: Webhook, events: Sequence[Event]) -> dict[str, Any]:
    text = _text(station, events)
    if hook.format != "json":
        return {"msgtype": "text", "text": {"content": text}}
    calendar = station.calendar
    listed = [
        {
            "id": each.id,
            "event": each.change,
            "at": calendar.iso(each.at),
            "alarm": ALARMS.json_of(each.alarm, calendar),
        }
        for each in events
    ]
    return {"station": _plant(station), "text": text, "events": listed}


def _text(station: Site, events: Sequence[Event]) -> str:
    """Each alarm once, as it now stands, and the gravest first."""
    lines = [_fitted(f"CEMS {_plant(station)}")]
    alarms = sorted(
        {each.alarm.id or each.alarm.trouble.key: each.alarm for each in events}.values(),
        key=lambda each: (each.cleared_at is not None, each.trouble.severity != Severity.ALARM, each.id),
    )
    for index, alarm in enumerate(alarms):
        status = alarm.trouble.severity.label if alarm.cleared_at is None else tr("已解除", "cleared")
        when = station.calendar.show(alarm.cleared_at or alarm.raised_at)
        line = _fitted(f"[{status}] #{alarm.id} {when} {_message(station, alarm.trouble)}")
        if len("\n".join([*lines, line]).encode()) > _TEXT_BYTES:
            rest = len(alarms) - index
            return "\n".join(
                [
                    *lines,
                    tr(
                        f"另有 {rest} 条，请到控制台的报警页查看。",
                        Advice("", f"And {rest} more.", LIST_ALARMS).en,
                    ),
                ]
            )
        lines.append(line)
    return "\n".join(lines if alarms else [*lines, tr("这是一条测试消息。", "This is a test message.")])


def _message(station: Site, trouble: Trouble) -> str:
    """A Chinese crew reads it on a phone, where ids and command lines are of no use."""
    return tr(station.in_plain_words(trouble.message.zh), trouble.advice.en)


def _plant(station: Site) -> str:
    """A message must get out even while the database cannot be read: it may be about just that."""
    try:
        return station.public_name
    except Exception as error:
        if not fault_of(error):
            raise
        return station.config.name


def _fitted(line: str) -> str:
    encoded = one_line(line).replace("@", "＠").encode()  # a robot would take @ for a mention
    return encoded[:_LINE_BYTES].decode(errors="ignore") + ("…" if len(encoded) > _LINE_BYTES else "")


def _signed(url: str, secret: str, milliseconds: int) -> str:
    digest = hmac.digest(secret.encode(), f"{milliseconds}\n{secret}".encode(), "sha256")
    signature = urlencode({"timestamp": milliseconds, "sign": base64.b64encode(digest)})
    parts = urlsplit(url)
    return parts._replace(query="&".join(filter(None, (parts.query, signature)))).geturl()


def _post(request: Request) -> bytes:
    """On a thread that can be abandoned: a socket's timeout bounds neither a look-up nor a trickle."""
    reply = Future[bytes]()

    def exchange() -> None:
        try:
            with build_opener(_NoRedirects).open(request, timeout=_PATIENCE) as response:
                reply.set_result(response.read(_REPLY_BYTES))
        except Exception as error:
            reply.set_exception(error)

    threading.Thread(target=exchange, name="webhook", daemon=True).start()
    try:
        return reply.result(_PATIENCE)
    except HTTPError as error:
        error.close()
        raise DeliveryError(f"对方答复 HTTP {error.code}", f"it answered HTTP {error.code}") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        why = cause_of(
            cause if isinstance(cause, OSError) else type(cause).__name__
        )  # others may cite the URL
        raise DeliveryError(f"无法连接（{why.zh}）", f"it cannot be reached ({why.en})") from None


def _check_reply(reply: bytes, secrets: Sequence[str]) -> None:
    """Both services refuse a message with HTTP 200 and an `errcode`."""
    try:
        answer = json.loads(reply)
        code, reason = int(answer["errcode"]), str(answer.get("errmsg", ""))
    except (ValueError, TypeError, LookupError, OverflowError):
        raise DeliveryError(
            "答复不像是来自群机器人，请核对地址", "the answer is not a group robot's; check the url"
        ) from None
    if code:
        for secret in filter(None, secrets):
            reason = reason.replace(secret, "…")
        reason = one_line(reason)[:200]
        raise DeliveryError(
            f"对方拒收，错误码 {code}，{quoted(reason).zh}", f"it refused with code {code}: {reason}"
        )
