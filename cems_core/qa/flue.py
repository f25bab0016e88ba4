"""The tests of the flue parameters, where a plugin has none of its own."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from cems_core.model.qa import Test
from cems_core.model.standard import Rules
from cems_core.model.text import Text
from cems_core.model.units import Unit
from cems_core.qa.accuracy import Accuracy, Tier
from cems_core.qa.corrections import VelocityCoefficient
from cems_core.qa.drift import Drift, SystemDrift
from cems_core.qa.gases import IndicationError
from cems_core.qa.response import ResponseTime

# The standards leave these tests to HJ 75. Its figures are taken from DB32/T 3944-2020, tables 2 and 4, but that
# is cited only by its own plugin: it does not bind other stacks.
_CLAUSE = "HJ 75"
_ZERO_LOST, _SPAN_LOST = 5, 10  # % of full scale, as HJ 75 is commonly quoted
_THREE_DAYS = {"commissioning": 3}

FLUE_TESTS: tuple[Test, ...] = (
    IndicationError(channels=("o2",), clause=_CLAUSE, limit=5),
    ResponseTime(channels=("o2",), clause=_CLAUSE, limit=200),
    *(
        kind(channels=("o2",), clause=_CLAUSE, limit=2.5, repeats_for=_THREE_DAYS)
        for kind in (Drift, SystemDrift)
    ),
    Accuracy(
        channels=("o2",),
        clause=_CLAUSE,
        unit=Unit.PERCENT,
        tiers=[Tier(relative_accuracy=15)],
        pairs=9,
        days_for=_THREE_DAYS,
    ),
    Drift(
        channels=("velocity",),
        label=Text("零点漂移", "Zero drift"),
        clause=_CLAUSE,
        limit=2.5,
        zero_out_of_control=8,
        zero_only=True,
    ),
    VelocityCoefficient(channels=("velocity",), clause=_CLAUSE),
    Accuracy(
        channels=("velocity",),
        clause=_CLAUSE,
        unit=Unit.M_S,
        tiers=[Tier(up_to=10, relative=12), Tier(relative=10)],
        pairs=5,
    ),
    Accuracy(
        channels=("temperature",),
        clause=_CLAUSE,
        unit=Unit.CELSIUS,
        tiers=[Tier(absolute=3)],
        pairs=5,
        days_for=_THREE_DAYS,
    ),
    Accuracy(
        channels=("humidity",),
        clause=_CLAUSE,
        unit=Unit.PERCENT,
        tiers=[Tier(up_to=5, absolute=1.5), Tier(relative=25)],
        pairs=5,
        days_for=_THREE_DAYS,
    ),
)


def flue_test(channel: str, test_id: str, **changes: Any) -> Test:
    """A copy of the core's test of a flue parameter with a standard's changes, for `Rules.tests`.

    Args:
        channel: "o2", "velocity", "temperature" or "humidity".
        test_id: "accuracy" for any of them. "o2" also has "indication-error", "response-time", "drift" and
            "system-drift", and "velocity" has "drift" and "velocity-coefficient". Any other raises
            `ValueError`.
        changes: New values for the test's fields, such as `clause`, `form` or a limit. `help()` on the test
            that is returned describes them.
    """
    tests = {test.id: test for test in FLUE_TESTS if channel in test.channels}
    if not tests:
        channels = ", ".join(dict.fromkeys(name for test in FLUE_TESTS for name in test.channels))
        raise ValueError(f"flue_test: the core has no test of {channel!r}. Choose one of: {channels}.")
    if test_id not in tests:
        raise ValueError(f"flue_test: {channel} has no test {test_id!r}. Choose one of: {', '.join(tests)}.")
    return replace(tests[test_id], **changes)


def like_the_gases(test: Test, rules: Iterable[Rules]) -> Test:
    """Oxygen's drift test with the lowest out-of-control thresholds that these rules give a gas in that test.

    Any other test is returned as it is, and so is one to which its own standard gives thresholds.
    """
    if not isinstance(test, Drift) or test.channels != ("o2",) or not test.calibration:
        return test
    if test.zero_out_of_control or test.span_out_of_control:
        return test
    drifts = [each for one in rules for each in one.tests if isinstance(each, Drift) and each.id == test.id]
    gases = [each for each in drifts if each.span_gas and not each.zero_only]
    return replace(
        test,
        zero_out_of_control=min(
            filter(None, (each.zero_out_of_control for each in gases)), default=_ZERO_LOST
        ),
        span_out_of_control=min(
            filter(None, (each.span_out_of_control for each in gases)), default=_SPAN_LOST
        ),
    )
