"""What the centre keeps of the frames that come, and which of them it acknowledges."""

import socket
import ssl

import pytest

from cems_core.centre.store import reports, stations
from cems_core.centre.store.stations import Admission
from cems_core.hj212.codec import encode, framed
from cems_core.hj212.message import Message
from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, HOUR, Period
from tests.centre.receiving.rig import NOW, OPEN, Logger, frame, hour, receiving, until
from tests.plant import at
from tests.uplink import test_delivery as uplink

KEY, OTHER_KEY = "0123456789abcdef", "fedcba9876543210"


def encrypted(mn, key, qn="1"):
    items = ({"DataTime": "20260301080000"}, {"a21026-Avg": "25.5", "a21026-Flag": "N"})
    message = Message(qn=qn, st="31", cn=2061, pw="123456", mn=mn, version=2, wants_answer=True, items=items)
    return encode(message, key=key.encode())


def live(time, area, **header):
    return frame(f"DataTime={time};{area}", cn=2011, **header)


def test_each_edition_is_kept_and_answered_in_its_own_way(tmp_path):
    with receiving(tmp_path, f'{OPEN}sm4_key = "{KEY}"\n[stations.D]\nsm4_key = "{OTHER_KEY}"') as rig:
        old = rig.dial(crc="modbus")
        old.send(framed(b"ST=31;CN=2061;PW=123456;MN=A;CP=&&DataTime=20260301070000;02-Avg=4.5&&", "modbus"))
        old.send(frame("DataTime=20260301080000000;02-Avg=5.5", flag=1, qn=7, crc="modbus"))
        assert old.next().items == ({"QN": "7"}, {"CN": "2061"})
        logger = rig.dial()
        logger.send(hour(8, 17.5, mn="B"), encrypted("C", KEY), encrypted("D", OTHER_KEY))
        answers = {(said.cn, said.mn, said.version) for said in (logger.next() for _ in range(3))}
        assert answers == {(9014, "B", 1), (9014, "C", 2), (9014, "D", 2)}
        assert rig.values() == {"2026-03-01 07:00": 4.5, "2026-03-01 08:00": 5.5}
        assert [rig.values(mn)["2026-03-01 08:00"] for mn in "BCD"] == [17.5, 25.5, 25.5]
        heard = [(each.edition, each.last_heard, each.address) for each in rig.centre.stations().values()]
        assert heard == [(edition, NOW, "127.0.0.1") for edition in (0, 1, 2, 2)]


@pytest.mark.both_databases
def test_a_repeat_changes_nothing_and_a_differing_one_is_kept_beside_the_first(tmp_path, database):
    with receiving(tmp_path, database=database) as rig:
        logger = rig.dial()
        assert logger.answered(hour(8), hour(8, qn=2), hour(8, 99, qn=3)) == ["1", "2", "3"]
        assert logger.answered(hour(8, 99), hour(8, "20.0", more="RF=1;")) == ["1", "1"]
        [period] = rig.reported().periods(Period.HOUR)
        assert (period.results["so2"].value, [each.value for _, each in period.repeats]) == (20, [99])
        with rig.centre.database.read() as connection:
            assert len(reports.read(connection, Period.HOUR, ["A"], ALWAYS)) == 2


def test_an_hour_from_a_clock_that_ran_ahead_gives_way_to_the_real_one(tmp_path):
    with receiving(tmp_path) as rig:
        (logger := rig.dial()).exchange(hour(14, 1))
        rig.clock.advance(3 * HOUR)
        logger.exchange(hour(14, 2))
        [period] = rig.reported().periods(Period.HOUR)
        assert (period.results["so2"].value, [each.value for _, each in period.repeats]) == (2, [1])


def test_one_connection_cannot_fill_the_waiting_list(tmp_path):
    with receiving(tmp_path, "max_waiting = 21\n[stations.A]") as rig:
        for mns in (["REAL"], range(100)):
            rig.clock.advance(1)
            (logger := rig.dial()).send(*(hour(8, mn=mn) for mn in mns))
            logger.line.shutdown(socket.SHUT_WR)
            assert logger.next() is None
        assert rig.centre.stations(Admission.WAITING).keys() == {"REAL", *map(str, range(20))}


def test_parts_make_one_hour_and_an_undated_part_never_joins_another_hour(tmp_path):
    def part(number, area, qn):
        return frame(area, qn=qn, flag=7, more=f"PNUM=3;PNO={number};")

    with receiving(tmp_path) as rig:
        parts = [part(1, "DataTime=20260301080000;a21026-Avg=1", 1), part(2, "a21002-Avg=2", 2)]
        assert rig.dial().answered(*parts, part(3, "a19001-Avg=3", 3), part(2, "a34013-Avg=4", 4)) == [*"123"]
        [period] = rig.reported().periods(Period.HOUR)
        assert period.whole
        assert {name: each.value for name, each in period.results.items()} == {"so2": 1, "nox": 2, "o2": 3}


@pytest.mark.both_databases
def test_the_newest_realtime_values_are_kept_whatever_the_clock_does(tmp_path, database):
    with receiving(tmp_path, database=database) as rig:
        logger = rig.dial()

        def after(*frames):
            logger.exchange(*frames)
            return {name: each.value for name, each in rig.reported().realtime().results.items()}

        assert after(live("20990101000000", "a21026-Rtd=1")) == {"so2": 1}
        assert after(live("20260301121930", "a21026-Rtd=2")) == {"so2": 2}
        assert after(live("20260301110000", "a21026-Rtd=3")) == {"so2": 2}
        assert after(live("20260301121930", "a19001-Rtd=9")) == {"so2": 2, "o2": 9}
        assert after(live("20260301121940", "p99101-Rtd=St", flag=9, st=45)) == {"so2": 2, "o2": 9}
        assert after(live("20260301122000", "a21026-Rtd=4")) == {"so2": 4}
        assert rig.reported().realtime().results["so2"].flag == Flag.St
        rig.clock.advance(HOUR)
        assert after(live("20260301100000", "a21026-Rtd=5", flag=9, more="RF=1;")) == {"so2": 4}
        assert after(live("20000101000000", "a21026-Rtd=6")) == {"so2": 6}


@pytest.mark.both_databases
def test_dirty_traffic_is_kept_as_far_as_it_can_be_read_and_harms_no_other(tmp_path, database):
    with receiving(tmp_path, f"{OPEN}[stations.A]", database) as rig:
        answered = rig.dial().answered(
            b"\x00\xff\xfeAT+CSQ\r\n",
            b"##9998" * 3000 + b"\n",
            hour(1, 7, qn="cut")[:60],
            hour(2, 7, qn="crc").replace(b"Avg=7", b"Avg=8"),
            hour(3, "NaN", qn="nan"),
            hour(4, "1e999", qn="huge"),
            hour(5, "9" * 400, qn="long"),
            frame(b"DataTime=20260301060000;a21026-Avg=6,a21026-EFlag=\x00\xb9\xca\xd5\xcf", qn="nul"),
            frame("DataTime=20000101000000;a21026-Avg=2", qn="past"),
            frame("DataTime=99991231230000;a21026-Avg=3", qn="future"),
            frame("DataTime=20260231250000;a21026-Avg=4", qn="undated"),
            frame("DataTime=20260301060000;011-Avg=30,B01-Cou=5", qn="water", mn="W", st=32),
            hour(6, mn="N\x00L", qn="mn"),
            frame("Anything=1", cn=8013, qn="own"),
            hour(6, 11, mn="B", qn="other"),
        )
        assert set(answered) == {"nan", "huge", "long", "nul", "past", "future", "water", "own", "other"}
        *kept, last = rig.values().items()
        unread = [(f"2026-03-01 0{number}:00", None) for number in (3, 4, 5)]
        assert (kept, last[1]) == ([("2000-01-01 00:00", 2), *unread, ("2026-03-01 06:00", 6)], 3)
        assert rig.values("B") == {"2026-03-01 06:00": 11}
        assert "so2" not in rig.reported("W").periods(Period.HOUR)[0].results
        assert list(rig.centre.stations(None)) == ["A", "B", "W"]
        until(lambda: rig.troubles() == {("A", "clock"), ("A", "undated")})


def test_a_wrong_password_or_key_is_neither_kept_nor_answered_but_is_an_alarm(tmp_path):
    listed = f'[stations.A]\n[stations.B]\npassword = "own"\n[stations.C]\nsm4_key = "{KEY}"'
    with receiving(tmp_path, OPEN + listed) as rig:
        wrong = [hour(8, mn="B"), encrypted("C", OTHER_KEY), hour(8, mn="NEW", pw="guess")]
        assert rig.dial().answered(*wrong) == []
        until(lambda: rig.troubles() == {("B", "password"), ("C", "key")})
        heard = {mn: each.last_heard for mn, each in rig.centre.stations(None).items()}
        assert (heard, rig.values("B"), rig.values("C")) == ({"A": NOW, "B": None, "C": None}, {}, {})
        (logger := rig.dial()).send(hour(8, mn="B", pw="own"))
        assert logger.next().cn == 9014
        rig.clock.advance(2 * HOUR)
        assert not rig.troubles()


@pytest.mark.both_databases
def test_an_unknown_mn_waits_until_it_is_admitted_and_only_so_many_wait(tmp_path, database):
    with receiving(tmp_path, "max_waiting = 2\n[stations.A]", database) as rig:
        logger = rig.dial()
        for mn in "XYXZ":
            rig.clock.advance(1)
            assert logger.answered(hour(8, mn=mn)) == []
        assert (list(rig.centre.stations(Admission.WAITING)), rig.values("X")) == (["X", "Z"], {})
        with rig.centre.database.write() as connection:
            stations.change(connection, "X", standing="known")
            stations.change(connection, "Z", standing="refused")
        logger.send(hour(8, mn="Z"), hour(8, mn="X"))
        assert logger.next().mn == "X"
        assert (rig.values("X"), rig.values("Z")) == ({"2026-03-01 08:00": 20}, {})


def test_unknown_mns_are_accepted_only_up_to_a_number(tmp_path):
    with receiving(tmp_path, f"{OPEN}max_stations = 2") as rig:
        logger = rig.dial()
        assert [logger.answered(hour(8, mn=mn)) for mn in "ABC"] == [["1"], ["1"], []]
        assert list(rig.centre.stations(Admission.WAITING)) == ["C"]


def test_a_logger_that_closes_its_half_still_gets_its_answer(tmp_path):
    with receiving(tmp_path) as rig:
        (logger := rig.dial()).send(hour(8))
        logger.line.shutdown(socket.SHUT_WR)
        assert (logger.next().cn, logger.next()) == (9014, None)


def test_tls_has_a_port_of_its_own_or_takes_the_only_one(tmp_path):
    uplink.certificate(tmp_path)
    files = f'{OPEN}certificate = "platform.pem"\nprivate_key = "platform.key"\n'
    trusting = ssl.create_default_context(cafile=tmp_path / "platform.pem")
    with receiving(tmp_path, files + "tls_port = 0") as rig:
        rig.dial(rig.receiver.ports[1])  # never shakes hands, and holds nobody up
        with trusting.wrap_socket(rig.dial(rig.receiver.ports[1]).line, server_hostname="127.0.0.1") as line:
            assert Logger(line).answered(hour(8)) == rig.dial().answered(hour(9)) == ["1"]
    with receiving(tmp_path, files) as rig:
        (plain := rig.dial()).send(hour(10))
        assert (plain.next(), len(rig.values())) == (None, 2)


@pytest.mark.parametrize("edition", [2017, 2025])
def test_our_own_station_delivers_its_results_and_sends_a_lost_hour_again(tmp_path, edition):
    uplink.certificate(tmp_path)
    secure = f'sm4_key = "{KEY}"\ncertificate = "platform.pem"\nprivate_key = "platform.key"\n'
    own = f'version = 2025\nsm4_key = "{KEY}"\ntls = {{ ca_file = "../platform.pem" }}'
    (site := tmp_path / "site").mkdir()
    with (
        receiving(tmp_path, OPEN + secure * (edition == 2025), now=at("2026-03-01 02:20")) as rig,
        uplink.plant(site, uplink.table(rig.port, own * (edition == 2025)), hours=2) as station,
        uplink.running(station) as sender,
    ):
        sender.pass_time(2 * HOUR)
        sender.drain()
        minutes = list(rig.values("MN1", "nh3", Period.MINUTE).values())
        assert minutes == pytest.approx([2 + number * 7 % 53 / 10 for number in range(120)])
        means = pytest.approx([sum(minutes[:60]) / 60, sum(minutes[60:]) / 60], abs=0.005)
        assert list(rig.values("MN1", "nh3").values()) == means
        with rig.centre.database.write() as connection:
            connection.exec_driver_sql(f"DELETE FROM reported_hours WHERE time = {at('2026-03-01 01:00')}")
        rig.clock.advance(60)
        rig.receiver.tick()
        sender.until(lambda: len(rig.values("MN1", "nh3")) == 2)
        assert list(rig.values("MN1", "nh3").values()) == means
