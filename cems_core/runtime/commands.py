"""Asking the running station to act, from another process. A command is carried out at most once."""

import json
import logging
import time
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from pydantic import TypeAdapter

from cems_core.model.causes import crash_of
from cems_core.model.errors import InputError, RemediableError
from cems_core.model.remedies import RUN_STATION, SHOW_LOG, Advice, Remedy
from cems_core.runtime.runtime import Worker
from cems_core.station.station import Station
from cems_core.store import commands
from cems_core.store.commands import CommandRow

_CLAIM_SECONDS = 4.0
_ANSWER_SECONDS = 60.0
_STALE_SECONDS = 30  # a valve must not move for a sender that died long ago
_REMEDIES = TypeAdapter(tuple[Remedy, ...])

log = logging.getLogger(__name__)


class NotRunningError(RemediableError):
    def __init__(self) -> None:
        super().__init__(
            "本站没有在运行，命令未执行。请先启动本站。",
            "The station is not running, so nothing was done. Start it.",
            RUN_STATION,
        )


def ask(
    station: Station, action: str, arguments: Mapping[str, Any], patience: float = _CLAIM_SECONDS
) -> Mapping[str, Any]:
    """The running station's answer. `patience` is how long it may take to pick the command up."""
    command = CommandRow(at=station.now(), who=station.user, action=action, arguments=json.dumps(arguments))
    number = commands.add(station.database, command)
    try:
        if (answer := _awaited(station, number, patience)) is None:
            if commands.claim(station.database, number):
                raise NotRunningError
            answer = _awaited(station, number, _ANSWER_SECONDS)
    finally:
        commands.remove(station.database, number)
    if answer is None:
        raise RemediableError(
            "本站已接受命令，但没有答复。重试之前请先在日志中查看它是否已执行。",
            "The station took the command but has not answered. See in the log whether it was done before you try again.",
            SHOW_LOG,
        )
    if "error" in answer:
        error, remedies = answer["error"], _REMEDIES.validate_python(answer.get("remedies", ()))
        raise RemediableError(error["zh"], error["en"], *remedies)
    return dict(answer["result"])


def _awaited(station: Station, number: int, seconds: float) -> dict[str, Any] | None:
    deadline = time.monotonic() + seconds
    while not (answer := commands.answer_to(station.database, number)):
        if time.monotonic() >= deadline:
            return None
        time.sleep(0.05)
    return dict(json.loads(answer))


class CommandWorker(Worker):
    """Carries out the commands that other processes have left in the database."""

    seconds = 0.5

    def tick(self) -> None:
        database = self.station.database
        for command in commands.waiting(database):
            if (
                commands.claim(database, command.id)
                and abs(self.station.now() - command.at) <= _STALE_SECONDS
            ):
                commands.answer(database, command.id, json.dumps(self._carry_out(command)))

    def _carry_out(self, command: CommandRow) -> dict[str, Any]:
        try:
            return {"result": self.runtime.act(command.action, json.loads(command.arguments), command.who)}
        except InputError as error:
            why = Advice.of(error.text)
            return {"error": asdict(why.words), "remedies": _REMEDIES.dump_python(why.remedies)}
        except Exception as error:
            log.exception("The command %s failed", command.action)
            return {
                "error": {"zh": f"命令失败，{crash_of(error).zh}", "en": f"The command failed: {error!r}"}
            }
