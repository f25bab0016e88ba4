import pytest

from cems_core.admin.access import throttle, tokens, users
from cems_core.admin.access.throttle import LoginThrottle
from cems_core.admin.access.users import User, add_user, log_in, session_user
from cems_core.model.clock import ManualClock
from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, HOUR, MINUTE
from cems_core.model.roles import Role
from cems_core.records import audit
from tests.plant import open_station

PASSWORD = "correct horse"


@pytest.fixture
def station(tmp_path):
    with open_station(tmp_path) as station:
        add_user(station, "wang", None, PASSWORD)
        yield station


def refusal(operation, *arguments):
    with pytest.raises(InputError) as caught:
        operation(*arguments)
    return caught.value.text.en


def test_names_and_passwords_are_checked(station):
    for name in ("", "a b", "<b>", "x" * 33, "-", "=1+1", "a\u202eb"):
        assert "A name is" in refusal(add_user, station, name, None, PASSWORD)
    assert "already" in refusal(add_user, station, "WANG", None, PASSWORD)
    assert "needs 8" in refusal(add_user, station, "li", None, "1234567")
    assert add_user(station, "李\uff10\uff11", None, PASSWORD) == User("李01", Role.VIEWER)


@pytest.mark.both_databases
def test_one_administrator_always_remains(station):
    add_user(station, "li", Role.ADMIN, PASSWORD)
    users.set_enabled(station, "li", False)
    assert "last administrator" in refusal(users.set_enabled, station, "wang", False)
    assert "last administrator" in refusal(users.set_role, station, "wang", Role.OPERATOR)
    assert refusal(log_in, station, "li", PASSWORD) == refusal(log_in, station, "nobody", PASSWORD)


@pytest.mark.both_databases
def test_any_change_to_a_user_ends_their_sessions_for_good(station):
    add_user(station, "li", Role.OPERATOR, PASSWORD)
    for change, value in (
        (users.set_role, Role.ADMIN),
        (users.set_password, PASSWORD),
        (users.set_enabled, False),
    ):
        secret = log_in(station, "li", PASSWORD)
        change(station, "li", value)
        users.set_enabled(station, "li", True)
        assert session_user(station, secret) is None


def test_a_session_ends_when_idle_and_after_a_shift(station):
    idle, busy = (log_in(station, "wang", PASSWORD) for _ in range(2))
    alive = []
    for hour in range(13):
        station.clock.advance(HOUR)
        alive.append(bool(session_user(station, busy)))
        assert hour < 2 or session_user(station, idle) is None
    assert alive == [True] * 12 + [False]


def test_a_wall_display_lasts_ninety_days(station, monkeypatch):
    monkeypatch.setattr(users, "IDLE_SECONDS", 100 * DAY)
    secret = log_in(station, add_user(station, "wall", Role.VIEWER, PASSWORD).name, PASSWORD)
    station.clock.advance(90 * DAY)
    assert session_user(station, secret, attended=False)
    station.clock.advance(1)
    assert session_user(station, secret, attended=False) is None


def test_five_failures_shut_a_name_out_for_ten_minutes(station):
    limiter = LoginThrottle(station.clock)
    for number in range(5):
        assert "wrong" in refusal(log_in, station, "wang", "guess", limiter, f"address {number}")
    assert "10 min" in refusal(log_in, station, "wang", PASSWORD, limiter, "another")
    station.clock.advance(10 * MINUTE)
    assert log_in(station, "wang", PASSWORD, limiter, "another")


def test_an_address_has_twenty_failures_whatever_its_good_logins():
    limiter = LoginThrottle(ManualClock(0))
    for number in range(20):
        limiter.admit("own", "here")
        limiter.forgive("own", "here")
        limiter.admit(str(number), "here")
    assert "Too many" in refusal(limiter.admit, "next", "here")


def test_a_flood_neither_fills_memory_nor_unlocks_a_name(monkeypatch):
    monkeypatch.setattr(throttle, "MOST_KEPT", 10)
    limiter = LoginThrottle(ManualClock(0))
    for number in range(50):
        limiter.admit("wang" if number < 5 else str(number), str(number))
    assert len(limiter._tries) == 10
    assert "Too many" in refusal(limiter.admit, "wang", "new")


def test_a_flood_is_counted_rather_than_journaled(station, monkeypatch):
    monkeypatch.setattr(throttle, "MOST_JOURNALED", 1)
    limiter = LoginThrottle(station.clock)
    for name, wait in (("wang", 0), ("wang", 0), ("wang", HOUR), ("typed-a-password", 0)):
        refusal(log_in, station, name, "guess", limiter, "here")
        station.clock.advance(wait)
    assert [line.description for line in audit.log(station.records, kinds=["login_failed"])] == [
        "wang; from here",
        "an unknown name; from here; earlier failures not listed: 2",
    ]


def test_no_secret_is_stored(station):
    secrets = [PASSWORD, log_in(station, "wang", PASSWORD), tokens.issue(station, "dcs"), "misplaced"]
    refusal(log_in, station, "misplaced", PASSWORD)
    stored = b"".join(path.read_bytes() for path in station.config.data_dir.glob("station.sqlite*"))
    assert b"$argon2id$" in stored
    assert [each for each in secrets if each.encode() in stored] == []
