import queue
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import pytest

from cems_core.hj212.codec import Decoder, encode
from cems_core.hj212.message import Message
from cems_core.hj212.orders import TypedRequest, parse_order
from cems_core.hj212.platform import TestPlatform
from cems_core.hj212.platform_console import PlatformConsole
from cems_core.model.errors import InputError

HOUR = Message(
    qn="1", st="31", cn=2061, pw="123456", mn="M1", wants_answer=True, items=({"DataTime": "20260331080000"},)
)


@contextmanager
def station(platform, **options):
    with socket.create_connection(("127.0.0.1", platform.port), timeout=20) as link:

        def heard():
            decoder = Decoder(**options)
            while data := link.recv(4096):
                yield from (frame.message for frame in decoder.feed(data))

        yield (lambda **changes: link.sendall(encode(replace(HOUR, **changes), **options))), heard()


def test_data_and_notices_get_their_own_answers_and_nothing_else_does():
    options = {"key": b"k" * 16, "crc": "modbus"}
    with TestPlatform(**options) as platform, station(platform, **options) as (send, heard):
        send(qn="wrong password", pw="0")
        send(qn="not asked", wants_answer=False)
        send(qn="an answer", cn=9012)
        send(qn="data", version=2)
        send(qn="beat", cn=9015)
        assert next(heard) == Message(qn="data", st="91", cn=9014, pw="123456", mn="M1", version=2)
        assert next(heard).cn == 9013
        assert [each.qn for each in platform.received] == ["not asked", "an answer", "data", "beat"]


def test_acknowledgements_can_be_late_or_lost_and_links_dropped():
    with TestPlatform(keep=2) as platform, station(platform) as (send, heard):
        platform.on_message = lambda message: message.qn
        for verdict in ("never", "late", "now"):
            send(qn=verdict)
        assert next(heard).qn == "now"
        platform.release()
        assert next(heard).qn == "late"
        platform.drop()
        assert list(heard) == []
        assert [each.qn for each in platform.received] == ["late", "now"]


def test_a_request_gathers_its_history_and_not_live_data():
    order = parse_order("hours 2026-03-31")
    with TestPlatform() as platform, station(platform) as (send, heard), ThreadPoolExecutor() as pool:
        send(wants_answer=False)
        answers = pool.submit(platform.request, "M1", order.cn, order.items)
        qn = next(heard).qn
        send(qn=qn, cn=9011, items=({"QnRtn": "1"},))
        send(qn="history")
        send(qn="live", items=({"DataTime": "20260401080000"},))
        send(qn=qn, cn=9012, items=({"ExeRtn": "1"},))
        assert [each.qn for each in answers.result()] == [qn, "history", qn]


def test_the_desk_shows_traffic_and_sends_given_and_typed_requests():
    lines, platform = queue.Queue(), TestPlatform(password=None)
    with (
        PlatformConsole(platform, lines.put, [TypedRequest(1011)], acknowledge=False) as desk,
        station(platform) as (send, heard),
    ):
        send(pw="secret")
        request = next(heard)
        assert (request.cn, request.pw) == (1011, "secret")
        send(qn=request.qn, cn=9011, items=({"QnRtn": "2"},))
        desk.obey("1072 NewPW=fresh")
        assert next(heard).get("NewPW") == "fresh"
    shown = "\n".join(lines.queue)
    assert "< M1  2061 hour data  DataTime=20260331080000" in shown
    assert "QnRtn=2 (refused)" in shown
    assert "secret" not in shown and "fresh" not in shown


@pytest.mark.parametrize(
    ("line", "begin", "end"),
    [
        ("minutes 2026-03-31", "20260331000000", "20260331235959"),
        ("hours 2026-03-31 08:00", "20260331080000", "20260331080000"),
        ("days 2026-03-01T00:00 20260331000000", "20260301000000", "20260331000000"),
    ],
)
def test_history_is_asked_for_in_words(line, begin, end):
    assert parse_order(line).items == ({"BeginTime": begin}, {"EndTime": end})


@pytest.mark.parametrize(
    "line", ["hours", "hours 2026-02-30", "days 2026-03-02 2026-03-01", "1062 sixty", "what"]
)
def test_a_senseless_request_is_refused(line):
    with pytest.raises(InputError):
        parse_order(line)


def test_listen_obeys_standard_input(cems):
    output = cems("hj212", "listen", "--port", 0, "--duration", 30, input="help\ntime\nquit\n").output
    assert "Listening on 127.0.0.1:" in output
    assert "No station has sent anything yet." in output
    assert "0 good, 0 bad" in output


def test_listen_says_when_its_port_is_taken(cems):
    with TestPlatform() as platform:
        assert (
            "another port"
            in cems("hj212", "listen", "--port", platform.port, "--duration", 0, status=2).output
        )
