import pytest

from cems_core.config import ConfigError, loads

STATION = """
[station]
name = "电厂"
database_env = "DATABASE"
[stacks.A.plugins.nh3]
[platforms.city]
host = "127.0.0.1"
port = 9212
mn = { A = "M1" }
password_env = "PASSWORD"
[[alarms.webhooks]]
url_env = "URL"
secret_env = "SECRET"
"""
SECRETS = {
    "DATABASE": "postgresql://127.0.0.1/cems",
    "PASSWORD": "s3cret",
    "URL": "http://127.0.0.1/hook",
    "SECRET": "s1gning",
}


@pytest.fixture(autouse=True)
def _environment(monkeypatch):
    for name, secret in SECRETS.items():
        monkeypatch.setenv(name, f"{secret}\r\n")


def test_every_secret_can_stay_out_of_the_file_and_loses_its_line_ending():
    station = loads(STATION, "s.toml")
    (hook,) = station.alarms.webhooks
    found = [station.database, station.platforms["city"].password, hook.url, hook.secret]
    assert found == list(SECRETS.values())
    assert [secret for secret in found if secret in repr(station)] == []


@pytest.mark.parametrize(("value", "said"), [("", "is not set"), ("a bad one", "Write")])
@pytest.mark.parametrize("name", ["DATABASE", "PASSWORD", "URL"])
def test_a_bad_variable_stops_the_station_unless_it_is_only_a_webhooks(monkeypatch, name, value, said):
    monkeypatch.setenv(name, value)
    if name == "URL":
        (problem,) = loads(STATION, "s.toml").warnings
    else:
        with pytest.raises(ConfigError) as caught:
            loads(STATION, "s.toml")
        (problem,) = caught.value.problems
    assert problem.key.endswith(f".{name.lower()}_env")
    assert said in problem.message.en
    assert "bad one" not in str(problem)
