import pytest

from cems_core.config import loads
from cems_core.model.errors import InputError
from cems_core.qa import catalog
from cems_core.registry import discover
from tests.shelter import AUTOMATIC, ZERO_SPAN, shelter


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("sequences.zero-span", "sequences.propane", "not a kind of sequence"),
        ("plc.zero", "plc.zeor", "Did you mean plc.zero"),
        ('valve = "plc.zero"', 'on = "plc.zero"', "Nothing would go back"),
        ('valve = "plc.zero"', 'on = "plc.zero", off = "plc.zero"', "same as on"),
        ("gases.zero", "# ", "zero-span needs it"),
        ("so2 = 90", "so2 = 900", "above the full scale"),
        ('["so2", "nh3"]', '["so2"]', "nh3 is not in channels"),
        ('"plc.zero"', '"plc.zero", nominal.so2 = 0 }\nread_from = { so2 = "uv.x"', "no point x"),
        ("recovery_seconds = 60", 'at = "25:00"', "time of day"),
        ("recovery_seconds = 60", 'cron = "0 2 * * 1"', "weekday by name"),
        ("recovery_seconds = 60", 'cron = "daily"', "weekday by name"),
    ],
)
def test_what_cannot_work_is_refused(old, new, said):
    with pytest.raises(InputError, match=said):
        loads(shelter(ZERO_SPAN.replace(old, new)), "station.toml")


@pytest.mark.parametrize(
    ("schedule", "said"),
    [
        ("", ["no scheduled sequence"]),
        ('cron = "0 2 * * mon-fri"', ["72 h apart"]),
        ("every_hours = 25", ["25 h apart"]),
        ("every_hours = 24", []),
        ("at = 02:00:00", []),
    ],
)
def test_a_schedule_that_lets_the_clock_lapse_is_warned_of(schedule, said):
    config = loads(shelter(ZERO_SPAN + schedule, nh3=AUTOMATIC), "station.toml")
    warnings = [each.message.en for each in config.warnings if "24 h" in each.message.en]
    assert len(warnings) == len(said)
    assert all(words in warning for words, warning in zip(said, warnings, strict=True))


def test_a_gas_of_the_same_analyzer_that_would_go_unflagged_is_warned_of():
    config = loads(shelter(ZERO_SPAN.replace(', "nh3"', "").replace(", nh3 = 18", "")), "station.toml")
    assert any("nh3 from the same device" in each.message.en for each in config.warnings)


def test_every_declared_sequence_has_a_test_to_record():
    for standard in discover().standards.values():
        rules = standard.rules(standard.options())
        assert rules.sequences
        for kind in rules.sequences:
            assert all(kind.test in catalog.tests_for(rules, kind.recorded_on or c) for c in kind.channels)


def test_the_velocitys_zero_is_never_read_from_a_pitots_pressure():
    zero = '[stacks.A.sequences.velocity-zero]\nchannels = "velocity"\ngases.zero.valve = "plc.zero"\n'
    velocity = 'velocity = { source = "plc.hg", full_scale = 40%s }\n'
    velocity += "temperature.constant = 50\npressure.constant = 0\nhumidity.constant = 8\n"
    (gas,) = loads(shelter(velocity % "" + zero), "station.toml").sequences["A"]["velocity-zero"].gases
    assert gas.nominal == {"velocity": 0}
    with pytest.raises(InputError, match="not a velocity"):
        loads(shelter(velocity % ", pitot_coefficient = 0.84, gas_density = 1.3" + zero), "station.toml")
