"""One message to one webhook. Its address is a secret, so no error repeats it."""

import base64
import hmac
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit
from urllib.request import Request

from cems_core.alarms.listings import ALARMS
from cems_core.alarms.posting import DeliveryError, post
from cems_core.config.alarms import Webhook
from cems_core.model.causes import quoted
from cems_core.model.remedies import LIST_ALARMS, Advice
from cems_core.model.text import one_line, speaking, tr
from cems_core.model.troubles import Severity, Trouble
from cems_core.station.site import Site
from cems_core.store.alarms import Alarm, AlarmEvent
from cems_core.store.faults import fault_of

_PATIENCE = 8.0  # seconds, for the whole exchange
_TEXT_BYTES = 1900  # WeCom takes 2048, and the last line needs room
_LINE_BYTES = 700


def send(station: Site, hook: Webhook, events: Sequence[AlarmEvent]) -> None:
    """With no events it is a test message."""
    with speaking(hook.language):
        _deliver(station, hook, _text(station, events), {"events": _listed(station, events)})


def send_lines(station: Site, hook: Webhook, lines: Sequence[str], data: Mapping[str, Any]) -> None:
    """A message that is about no alarm. A robot gets the lines that fit, and a program also the `data`."""

    def more(rest: int) -> str:
        return tr(f"另有 {rest} 条，请到控制台查看。", f"And {rest} more; see the console.")

    with speaking(hook.language):
        _deliver(station, hook, _within_a_message(station, lines, more), {"events": [], **data})


def _deliver(station: Site, hook: Webhook, text: str, data: Mapping[str, Any]) -> None:
    if hook.lacks_a_variable:
        raise DeliveryError("存放地址或密钥的环境变量没有设置", "its url_env or secret_env is not set")
    url, secret = hook.url or "", hook.secret or ""
    content: dict[str, Any] = {"msgtype": "text", "text": {"content": text}}
    if hook.format == "json":
        content = {"station": _plant(station), "text": text, **data}
    body = json.dumps(content, ensure_ascii=False).encode(errors="replace")
    headers = {"Content-Type": "application/json; charset=utf-8"}
    if secret and hook.format == "dingtalk":
        url = _signed(url, secret, station.now() * 1000)
    elif secret:
        headers["X-CEMS-Signature"] = f"sha256={hmac.digest(secret.encode(), body, 'sha256').hex()}"
    reply = post(Request(url, body, headers), _PATIENCE)
    if hook.format != "json":
        _check_reply(reply, [secret, *(value for _, value in parse_qsl(urlsplit(url).query))])


def _listed(station: Site, events: Sequence[AlarmEvent]) -> list[dict[str, Any]]:
    calendar = station.calendar
    return [
        {
            "id": each.id,
            "event": each.change,
            "at": calendar.iso(each.at),
            "alarm": ALARMS.json_of(each.alarm, calendar),
        }
        for each in events
    ]


def _text(station: Site, events: Sequence[AlarmEvent]) -> str:
    """Each alarm once, as it now stands, and the gravest first."""
    alarms = sorted(
        {each.alarm.id or each.alarm.trouble.key: each.alarm for each in events}.values(),
        key=lambda each: (each.cleared_at is not None, each.trouble.severity != Severity.ALARM, each.id),
    )

    def line(alarm: Alarm) -> str:
        status = alarm.trouble.severity.label if alarm.cleared_at is None else tr("已解除", "cleared")
        when = station.calendar.show(alarm.cleared_at or alarm.raised_at)
        return f"[{status}] #{alarm.id} {when} {_message(station, alarm.trouble)}"

    def more(rest: int) -> str:
        return tr(
            f"另有 {rest} 条，请到控制台的报警页查看。", Advice("", f"And {rest} more.", LIST_ALARMS).en
        )

    lines = [line(each) for each in alarms] or [tr("这是一条测试消息。", "This is a test message.")]
    return _within_a_message(station, lines, more)


def _within_a_message(station: Site, lines: Sequence[str], more: Callable[[int], str]) -> str:
    """The sender's name and the lines that fit. `more` says how many did not."""
    text = _fitted(f"CEMS {_plant(station)}")
    for index, line in enumerate(lines):
        if len((longer := f"{text}\n{_fitted(line)}").encode()) > _TEXT_BYTES:
            return f"{text}\n{more(len(lines) - index)}"
        text = longer
    return text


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
