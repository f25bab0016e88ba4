"""Answering a platform's commands, in the order and with the codes of HJ 212."""

import logging
import re
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from hmac import compare_digest

from cems_core.hj212.commands import (
    ANSWERS,
    NEW_MN,
    NEW_PASSWORD,
    NOTICE_ANSWER,
    PLANT_STATE,
    REALTIME,
    REQUEST_ANSWER,
    REQUEST_RESULT,
)
from cems_core.hj212.message import VERSIONS, ExeRtn, Message, QnRtn
from cems_core.model.drivers import DeviceError
from cems_core.model.errors import InputError
from cems_core.model.platforms import PENDING, Permission, Platform
from cems_core.runtime.runtime import Runtime
from cems_core.uplink import changes, command_log, information, queries
from cems_core.uplink.requests import CommandResult, Request

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Query:
    replies: Callable[[Request], Iterator[Message]]
    edition: int | None = None  # if only one has it


@dataclass(frozen=True)
class _Change:
    make: Callable[[Request], CommandResult]
    needs: Permission | None
    edition: int | None = None
    once: bool = False  # doing it again for a repeated QN would do harm
    notice: bool = False  # answered by 9013 alone


_COMMANDS: dict[int, _Query | _Change] = {
    1000: _Change(changes.set_timeout, "settings"),
    1002: _Change(changes.set_mn, None, edition=2025),
    1011: _Query(queries.clock),
    1012: _Change(changes.set_clock, "clock", once=True),
    1014: _Change(changes.set_key, "password", edition=2025),
    1061: _Query(queries.realtime_interval),
    1062: _Change(changes.set_realtime_interval, "settings"),
    1063: _Query(queries.minute_interval),
    1064: _Change(changes.set_minute_interval, "settings"),
    1072: _Change(changes.set_password, "password"),
    2011: _Change(changes.switch(realtime_on=True), None),
    2012: _Change(changes.switch(realtime_on=False), None, notice=True),
    2021: _Change(changes.switch(plant_state_on=True), None),
    2022: _Change(changes.switch(plant_state_on=False), None, notice=True),
    **dict.fromkeys((2031, 2041, 2051, 2061), _Query(queries.history)),
    **dict.fromkeys((2013, 2062, 2111), _Query(queries.details, edition=2025)),
    3011: _Change(changes.calibrate, "valves", once=True),
    3012: _Change(changes.measure, "valves", once=True),
    3013: _Change(changes.blow_back, "valves", once=True),
    3018: _Query(queries.cycle_time),
    3019: _Query(queries.identity),
    3020: _Query(information.replies),
    3021: _Change(changes.set_parameter, "settings"),
    3024: _Change(changes.check, "valves", edition=2025, once=True),
}


def answer(
    runtime: Runtime, platform: Platform, stack: str, request: Message, bad_crc: bool = False
) -> Iterator[Message]:
    """The frames to send, in order. Nothing is read or done until its frame is asked for."""
    if request.cn in ANSWERS:
        return
    asked = Request(runtime, platform, platform.stack_sending(request.get("PolId"), stack), request)
    say = replace(request, version=VERSIONS[platform.version]).answer
    if refusal := QnRtn.BAD_CRC if bad_crc else _refusal(asked):
        _log_refusal(asked, refusal)
        yield say(REQUEST_ANSWER, {"QnRtn": str(refusal)})
        return
    command = _COMMANDS[request.cn]
    if request.cn in (REALTIME, PLANT_STATE) and asked.asks_for_the_past:
        command = _Query(queries.past_realtime)
    if isinstance(command, _Change) and command.notice:
        if _carry_out(asked, command) == ExeRtn.DONE:
            yield say(NOTICE_ANSWER)
        return
    yield say(REQUEST_ANSWER, {"QnRtn": str(QnRtn.WILL_DO)})
    code = _carry_out(asked, command) if isinstance(command, _Change) else (yield from _reply(asked, command))
    yield say(REQUEST_RESULT, {"ExeRtn": str(code)})


def _refusal(request: Request) -> QnRtn | None:
    message, platform = request.message, request.platform
    command = _COMMANDS.get(message.cn)
    needs = command.needs if isinstance(command, _Change) else None
    mn = platform.mn.get(request.stack)
    passes = {
        QnRtn.BAD_MN: message.cn == NEW_MN if mn == PENDING else message.mn == mn,
        QnRtn.BAD_PW: _same(message.pw, platform.password) or _repeats_password_change(message, platform),
        QnRtn.BAD_ST: message.st == platform.st,
        QnRtn.BAD_FLAG: message.version == VERSIONS[platform.version] and message.part in (None, (1, 1)),
        QnRtn.BAD_QN: re.fullmatch("[0-9]{1,32}", message.qn) is not None,
        QnRtn.BAD_CN: command is not None and command.edition in (None, platform.version),
        QnRtn.REFUSED: needs is None or needs in platform.allow,
    }
    return next((code for code, passed in passes.items() if not passed), None)


def _repeats_password_change(message: Message, platform: Platform) -> bool:
    """A platform does so when the answer was lost, and for each further stack."""
    former, new = _same(message.pw, platform.former_password), _same(message.get("NewPW"), platform.password)
    return message.cn == NEW_PASSWORD and former and new


def _same(given: str | None, secret: str | None) -> bool:
    if given is None or secret is None:
        return False
    return compare_digest(given.encode(errors="replace"), secret.encode())


def _log_refusal(request: Request, code: QnRtn) -> None:
    try:
        command_log.refused(request, code)
    except Exception:
        log.exception("Cannot log a refused command of %s", request.platform.id)


def _reply(request: Request, query: _Query) -> Generator[Message, None, ExeRtn]:
    code = ExeRtn.NO_DATA
    try:
        for message in query.replies(request):
            code = ExeRtn.DONE
            yield message
    except InputError as error:
        log.info("Cannot answer %s of %s: %s", request.message.cn, request.platform.id, error)
        return ExeRtn.SYSTEM_FAULT if code == ExeRtn.DONE else ExeRtn.BAD_CONDITIONS
    except DeviceError as error:
        log.info("Cannot answer %s of %s: %s", request.message.cn, request.platform.id, error)
        return ExeRtn.FAILED
    except Exception:
        log.exception("Cannot answer %s of %s", request.message.cn, request.platform.id)
        return ExeRtn.SYSTEM_FAULT
    return code


def _carry_out(request: Request, change: _Change) -> ExeRtn:
    try:
        outcome = (command_log.claim(request) if change.once else None) or _attempt(request, change)
        command_log.settle(request, outcome)
    except Exception:
        log.exception("Cannot record %s of %s", request.message.cn, request.platform.id)
        return ExeRtn.SYSTEM_FAULT
    return outcome.code


def _attempt(request: Request, change: _Change) -> CommandResult:
    try:
        return change.make(request)
    except InputError as error:
        return CommandResult(ExeRtn.BAD_CONDITIONS, error.text)
    except Exception:
        log.exception("Cannot carry out %s of %s", request.message.cn, request.platform.id)
        return CommandResult(ExeRtn.SYSTEM_FAULT)
