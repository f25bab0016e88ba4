"""The answer that a platform owes to a logger's frame, as each edition lays it out, and what an answer refuses."""

from cems_core.hj212.codec import encode, framed
from cems_core.hj212.commands import ANSWERS, DATA_ANSWER, NOTICE_ANSWER, NOTICES
from cems_core.hj212.crc import CrcKind
from cems_core.hj212.message import Message
from cems_core.hj212.segment import CLOSE, OPEN, write_area

_ALARM_2005 = 2072


def acknowledgement(message: Message, crc: CrcKind = "hj212") -> bytes:
    """The frame to send back: 9013 for a notice and 9014 for data. Empty if no answer was asked for."""
    if not message.wants_answer or message.cn in ANSWERS or not message.cn:
        return b""
    if message.version == 0:
        return framed(_of_2005(message), crc)
    return encode(message.answer(NOTICE_ANSWER if message.cn in NOTICES else DATA_ANSWER), crc=crc)


def _of_2005(message: Message) -> bytes:
    """That edition names what it answers inside the data area."""
    area = {"QN": message.qn} if message.qn else {}
    if message.cn in (*NOTICES, _ALARM_2005):
        header = {"ST": "91", "CN": str(NOTICE_ANSWER), "PW": message.pw, "MN": message.mn, "Flag": "0"}
    else:
        header = {"ST": "91", "CN": str(DATA_ANSWER)}
        area["CN"] = f"{message.cn:04d}"
        if message.part:
            area |= {"PNO": str(message.part[0]), "PNUM": str(message.part[1])}
    head, body = (write_area({name: value} for name, value in each.items()) for each in (header, area))
    return head + b";" + OPEN + body + CLOSE


def refusal_in(answer: Message) -> str | None:
    """Its return code, if that is one of failure: 1 is success, and HJ 212 gives 0 no meaning."""
    codes = ((name, answer.get(name) or "") for name in ("QnRtn", "ExeRtn"))
    failures = (
        f"{name}={int(code)}" for name, code in codes if code.isdecimal() and len(code) < 4 and int(code) > 1
    )
    return next(failures, None)
