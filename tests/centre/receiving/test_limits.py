"""No logger, and no fault of the database, costs another logger its data."""

import asyncio
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest

from cems_core.centre.receiving import batching, conversation
from cems_core.centre.receiving.batching import GroupCommit
from cems_core.centre.receiving.open_connections import OpenConnections
from cems_core.centre.receiving.throttle import RateLimit
from cems_core.model.clock import ManualClock
from cems_core.model.errors import InputError
from tests.centre.receiving.rig import OPEN, frame, hour, receiving, until


def test_a_throttle_allows_a_burst_and_then_its_rate():
    throttle = RateLimit(10, 20, (clock := ManualClock(0)).monotonic)
    assert [throttle.spend(20), throttle.spend(5)] == [0, 0.5]
    clock.advance(1000)
    assert throttle.spend(30) == 1


def test_a_fast_sender_is_made_to_wait_and_loses_nothing(tmp_path, monkeypatch):
    pauses = []

    async def noted(seconds):
        pauses.append(seconds)

    monkeypatch.setattr(conversation, "_pause", noted)
    monkeypatch.setattr(conversation, "RateLimit", lambda rate, burst: RateLimit(rate, burst, lambda: 0))
    with receiving(tmp_path, f"{OPEN}frames_per_second = 2") as rig:
        assert len(rig.dial().answered(*map(hour, range(11)))) == 11
    assert max(pauses) == 4  # twelve frames with the heartbeat, of which four are the burst


def committed(store, items):
    async def run():
        queue, outcomes = GroupCommit(store), {}
        for sender, item in items:
            await queue.put(sender, item, lambda taken, item=item: outcomes.update({item: taken}))
        writing = asyncio.create_task(queue.run())
        await queue.close(60)
        writing.cancel()
        return outcomes

    with ThreadPoolExecutor(1) as pool:  # once a test has used the browser, this thread has a loop already
        return pool.submit(asyncio.run, run()).result()


def test_a_live_frame_does_not_queue_behind_backlogs(monkeypatch):
    monkeypatch.setattr(batching, "BATCH", 4)
    batches = []
    backlogs = [(sender, f"{sender}{number}") for sender in "ab" for number in range(3)]
    committed(lambda batch: batches.append(batch) or [True] * len(batch), [*backlogs, ("c", "live")])
    assert batches == [["a0", "b0", "live", "a1"], ["b1", "a2", "b2"]]


def test_a_record_that_the_database_refuses_fails_alone():
    outcomes = committed(lambda batch: [bool(1 / (each - 5)) for each in batch], [("a", n) for n in range(9)])
    assert outcomes == {number: number != 5 for number in range(9)}


def test_nothing_is_acknowledged_while_the_database_is_away_and_all_of_it_afterwards(tmp_path):
    with receiving(tmp_path) as rig, closing(sqlite3.connect(rig.centre.config.sqlite_file)) as other:
        rig.centre.database.patience = 0.01
        other.execute("BEGIN IMMEDIATE")
        (logger := rig.dial()).send(*(hour(8, number, qn=number) for number in range(100)))
        until(lambda: (None, "database") in rig.troubles())
        with pytest.raises(BlockingIOError), logger.line.dup() as line:
            line.setblocking(False)
            line.recv(1)
        logger.line.settimeout(60)
        other.rollback()
        assert logger.answered() == [str(number) for number in range(100)]
        assert not rig.troubles()


def test_strangers_make_room_and_stations_do_not(tmp_path):
    with receiving(tmp_path, f"{OPEN}max_connections = 2") as rig:
        (first := rig.dial()).exchange()
        stranger, second = rig.dial(), rig.dial()
        assert (second.answered(hour(8, mn="B"), mn="B"), stranger.next()) == (["1"], None)
        assert not rig.troubles()
        assert (rig.dial().next(), first.answered(hour(8))) == (None, ["1"])
        assert rig.troubles() == {(None, "connections")}


def test_the_address_with_most_strangers_loses_one_and_a_station_its_oldest_connection():
    crowd = OpenConnections(3)
    assert [crowd.add(name, name[0]) for name in ("a1", "b1", "b2", "b3", "c1")] == [None] * 3 + ["b1", "b2"]
    ghosts = OpenConnections(9)
    assert [ghosts.add(each, "a") or ghosts.identify(each, "MN") for each in "12345"] == [None] * 4 + ["1"]
    assert (len(ghosts), ghosts.newest()) == (4, {"MN": "5"})


def test_a_connection_that_sends_nothing_of_use_is_closed(tmp_path):
    with receiving(tmp_path, f"{OPEN}idle_seconds = 0.05") as rig:
        (logger := rig.dial()).send(b"##0100QN=")
        assert logger.next() is None


def test_a_logger_that_never_reads_is_cut_off(tmp_path, monkeypatch):
    monkeypatch.setattr(conversation, "MOST_UNREAD", 100)
    monkeypatch.setattr(conversation, "CPU_SHARE", 10)
    with receiving(tmp_path, f"{OPEN}frames_per_second = 100000") as rig, socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1024)
        deaf.settimeout(60)
        deaf.connect(("127.0.0.1", rig.port))
        with suppress(ConnectionError):
            deaf.sendall(frame("", cn=9015, qn="9" * 64, mn="M" * 64) * 20_000)
            pytest.fail("it was not cut off")
        assert rig.dial().answered(hour(8)) == ["1"]


def test_a_busy_port_is_refused(tmp_path):
    with receiving(tmp_path) as rig, pytest.raises(InputError, match="share_port"):
        receiving(tmp_path, port=rig.port).__enter__()


def test_two_receivers_share_a_port_and_a_database(tmp_path, schema_url):
    sharing, database = f"{OPEN}share_port = true", schema_url(tmp_path)
    with receiving(tmp_path, sharing, database) as one, receiving(tmp_path, sharing, database, one.port):
        loggers = [one.dial() for _ in range(12)]
        for number, logger in enumerate(loggers):
            logger.send(hour(8, mn=f"M{number // 3}"))
        assert [each.next().cn for each in loggers] == [9014] * 12
        with one.centre.database.read() as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM reported_hours").scalar() == 4
