"""Platforms' commands in the audit log, and the memory of those that must not be done twice."""

from typing import Any

from sqlalchemy import Connection

from cems_core.hj212.message import ExeRtn, QnRtn
from cems_core.model.periods import HOUR
from cems_core.model.text import Text
from cems_core.records.events.operation import PlatformCommand
from cems_core.store import state
from cems_core.uplink.requests import CommandResult, Request
from cems_core.uplink.settings import remembering

MALFORMED_AN_HOUR = 10  # entries for requests that fail a check; the rest are only counted
_REMEMBERED = 1000  # QNs of each platform
_LONGEST_VALUE = 40
_SHOWN = (  # never a password or a key
    "OverTime",
    "ReCount",
    "SystemTime",
    "RtdInterval",
    "MinInterval",
    "SKCreateTime",
    "PolId",
    "InfoId",
    "CalibrationType",
    "i23001-Info",
)


def refused(request: Request, code: QnRtn) -> None:
    with request.station.database.write() as connection:
        if code == QnRtn.REFUSED:
            _append(connection, request, values=_values(request), refused=code.name)
        elif _within_ration(connection, request):
            _append(connection, request, refused=code.name)


def claim(request: Request) -> CommandResult | None:
    """Note the QN before acting, so that not even a crash lets it act twice. A repeat gets its outcome."""
    with request.station.database.write() as connection:
        seen = state.get(connection, _key(request, "seen"), {})
        if (first := seen.get(_identity(request))) is None:
            seen[_identity(request)] = {"asked": _gist(request), "code": None}
            state.put(connection, _key(request, "seen"), dict(list(seen.items())[-_REMEMBERED:]))
            return None
        if first["code"] is None:
            first["code"] = ExeRtn.SYSTEM_FAULT
            state.put(connection, _key(request, "seen"), seen)
    if first["asked"] != _gist(request):
        return CommandResult(
            ExeRtn.BAD_CONDITIONS, Text("这个 QN 已用于另一条命令", "another command has had this QN")
        )
    return CommandResult(
        ExeRtn(first["code"]), Text("重复的 QN，未再次执行", "a repeated QN, not done again")
    )


def settle(request: Request, outcome: CommandResult) -> None:
    """What the platform has set and its entry in the log are stored together, or not at all."""
    station = request.station
    transaction = (
        remembering(station, station.config.platforms[request.platform.id], request.stack, outcome.changes)
        if outcome.changes
        else station.database.write()
    )
    with transaction as connection:
        seen = state.get(connection, _key(request, "seen"), {})
        if (first := seen.get(_identity(request))) and first == {"asked": _gist(request), "code": None}:
            first["code"] = outcome.code
            state.put(connection, _key(request, "seen"), seen)
        _append(connection, request, values=_values(request), result=outcome.code.name, note=outcome.note)


def _within_ration(connection: Connection, request: Request) -> bool:
    hour = request.station.now() // HOUR
    last_hour, count = state.get(connection, _key(request, "malformed"), (hour, 0))
    count = count + 1 if last_hour == hour else 1
    state.put(connection, _key(request, "malformed"), (hour, count))
    if count > MALFORMED_AN_HOUR:
        state.put(
            connection, _key(request, "unlisted"), state.get(connection, _key(request, "unlisted"), 0) + 1
        )
    return bool(count <= MALFORMED_AN_HOUR)


def _append(connection: Connection, request: Request, **details: Any) -> None:
    message = request.message
    event = PlatformCommand(platform=request.platform.id, cn=message.cn, qn=_short(message.qn), **details)
    if unlisted := state.get(connection, _key(request, "unlisted"), 0):
        event = event.but(unlisted=unlisted)
        state.put(connection, _key(request, "unlisted"), 0)
    request.station.journal.add(event.but(stack=request.stack), connection)


def _values(request: Request) -> dict[str, str]:
    return {key: _short(value) for key in _SHOWN if (value := request.message.get(key)) is not None}


def _short(value: str) -> str:
    """Cut at `=`, since a missing separator can leave the next field, a secret perhaps, in this one."""
    return "".join(filter(str.isprintable, value.partition("=")[0][:_LONGEST_VALUE]))


def _identity(request: Request) -> str:
    return f"{request.stack} {request.message.qn}"


def _gist(request: Request) -> str:
    return " ".join([str(request.message.cn), *_values(request).values()])


def _key(request: Request, name: str) -> str:
    return f"uplink/{name}/{request.platform.id}"
