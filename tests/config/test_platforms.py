"""The tables `[platforms.NAME]`."""

from dataclasses import replace

import pytest

from cems_core.config import loads
from cems_core.config.factors import read_factors
from cems_core.config.problems import ConfigError, Place, Problems
from cems_core.model.platforms import Tls
from cems_core.model.units import Unit
from tests.plant import station_file

CITY = '[platforms.city]\nhost = "127.0.0.1"\nport = 9212\n'
MN = 'mn = { A = "M1" }\n'


def station(text, path="station.toml"):
    return loads(station_file(plugins=("nh3", "uv_so2nox", "nmhc", "co2", "hg"), rest=text), path)


def problems(text):
    with pytest.raises(ConfigError) as caught:
        station(text)
    return {each.key.removeprefix("platforms."): each.message.en for each in caught.value.problems}


def test_each_channel_with_a_code_is_sent_in_a_unit_that_holds_its_values():
    factors = station(CITY + MN).platforms["city"].factors["A"]
    assert {name: (each.code, each.unit, each.decimals) for name, each in factors.items()} == {
        "nh3": ("a21001", "mg/m3", 3),
        "so2": ("a21026", "mg/m3", 3),
        "no": ("a21003", "mg/m3", 3),
        "no2": ("a21004", "mg/m3", 3),
        "nox": ("a21002", "mg/m3", 3),
        "thc": ("a24087", "mg/m3", 3),
        "ch4": ("a05002", "mg/m3", 3),
        "nmhc": ("a24088", "mg/m3", 3),
        "co2": ("a05001", "mg/m3", 2),
        "hg": ("a20057", "mg/m3", 6),
        "o2": ("a19001", "%", 3),
        "velocity": ("a01011", "m/s", 3),
        "temperature": ("a01012", "°C", 3),
        "pressure": ("a01013", "kPa", 3),
        "humidity": ("a01014", "%", 3),
        "flow": ("a00000", "m3/s", 6),
    }


def test_a_plugin_may_declare_the_unit_of_its_code():
    stack = station("").stack("A")
    hg = stack.channels["hg"]
    hg = replace(hg, channel=replace(hg.channel, hj212_code="a20058", hj212_unit=Unit.NG_M3))
    factors = read_factors(Place(Problems("x", {}), None), [replace(stack, channels={"hg": hg})], {})
    assert (factors["A"]["hg"].unit, factors["A"]["hg"].scale) == ("ng/m3", pytest.approx(1000))


def test_secrets_come_from_the_environment_and_files_from_beside_the_station_file(tmp_path, monkeypatch):
    monkeypatch.setenv("PW", "s3cret")
    monkeypatch.setenv("KEY", "30" * 16)
    keys = 'version = 2025\npassword_env = "PW"\nsm4_key_env = "KEY"\ntls = { ca_file = "ca.pem" }\n'
    config = station(CITY + MN + keys + 'st = 27\nallow = "clock"', tmp_path / "station.toml")
    city = config.platforms["city"]
    assert (city.password, city.sm4_key, city.st, city.allow) == ("s3cret", b"0" * 16, "27", {"clock"})
    assert city.tls == Tls(ca_file=tmp_path / "ca.pem")
    assert "platforms.city.tls.ca_file" in [each.key for each in config.warnings]
    assert "s3cret" not in repr(config)


def test_every_problem_is_told_at_once_and_no_secret_is_repeated():
    found = problems(
        '[stacks.B.plugins.nh3]\n[platforms.city]\nhost = "tcp://x:1"\npassword = "top;secret"\n'
        'mn = { A = "M1", B = "m1", C = "M 3" }\nsm4_key = "0000000000000000"\nminute_interval = 7\n'
        'retrys = 2\n[platforms.city.channels]\nno = { code = "a21026" }\no2 = { unit = "kPa" }\n'
        'so3 = {}\nload = { decimals = 1 }\nnh3 = { code = "a-1" }'
    )
    remedies = {
        "host": "no tcp://",
        "port": "required",
        "password": "break a frame",
        "mn.B": "has this MN",
        "mn.C": "break a frame",
        "sm4_key": "Only the 2025",
        "minute_interval": "Choose from",
        "retrys": "retries",
        "channels.no": "both have the code a21026",
        "channels.o2.unit": "cannot be converted",
        "channels.so3": "has a channel so3",
        "channels.load.code": "no code of its own",
        "channels.nh3.code": "letters and digits",
    }
    assert {key: remedy in found.get(f"city.{key}", "") for key, remedy in remedies.items()} == dict.fromkeys(
        remedies, True
    )
    assert len(found) == len(remedies)
    assert "secret" not in str(found)


@pytest.mark.parametrize(
    ("keys", "key", "remedy"),
    [
        ('mn = { Z = "M1" }', "city.mn.Z", "no stack Z"),
        ("mn = {}", "city.mn", "at least one"),
        ('mn = "M1"', "city.mn", "Write a table"),
        ("mn = { A = 123 }", "city.mn.A", "in quotes"),
        (MN + "password = 123456", "city.password", "in quotes"),
        (MN + 'password_env = "CEMS_NOT_SET"', "city.password_env", "not set"),
        (MN + 'version = 2025\nsm4_key = "short"', "city.sm4_key", "16 ASCII"),
        (MN + 'tls = { key_file = "k" }', "city.tls.key_file", "cert_file"),
        (MN + 'tls = "yes"', "city.tls", "Write a table"),
        (MN + CITY.replace("city", "again") + MN, "again.mn.A", "has this MN"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(keys, key, remedy):
    found = problems(CITY + keys)
    assert list(found) == [key]
    assert remedy in found[key]


def test_another_platform_may_know_a_stack_by_the_same_mn():
    other = CITY.replace("city", "province").replace("9212", "9213")
    assert list(station(CITY + MN + other + MN).platforms) == ["city", "province"]
