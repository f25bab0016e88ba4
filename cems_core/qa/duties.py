"""The routine that the standards share."""

from collections.abc import Iterable
from dataclasses import replace

from cems_core.model.duties import Duty, Every
from cems_core.model.editions import FLUE_CONTROL
from cems_core.model.flue import HUMIDITY, O2, TEMPERATURE, VELOCITY
from cems_core.model.settings import StackSettings
from cems_core.model.standard import Rules

VERIFICATION = "accuracy"

_VERIFIED = (O2.id, VELOCITY.id, TEMPERATURE.id, HUMIDITY.id)
_USUAL_VERIFICATION = Duty(VERIFICATION, (), Every(months=3), "HJ 75")


def duties_of(stack: StackSettings, rules: Iterable[Rules]) -> list[Duty]:
    """Every duty under these settings: those in the `rules` of its plugins, and those of the flue parameters."""
    declared = [duty for each in rules for duty in each.duties]
    return [*declared, *flue_duties(stack), *_flue_verification(stack, declared)]


def flue_duties(stack: StackSettings) -> tuple[Duty, ...]:
    """The velocity's zero check. A constant has no zero to check."""
    velocity = stack.channels.get(VELOCITY.id)
    if velocity is None or velocity.constant is not None:
        return ()
    every = Every(hours=24) if velocity.calibration == "automatic" else Every(days=30)
    return (Duty("drift", (VELOCITY.id,), every, "HJ 75", calibration=True),)


def covers_terms(duty: Duty) -> bool:
    """Whether it vouches for a total's readings, so that a check of one term cannot stand for another.

    Any other test, such as a converter's, is of a part that the terms share.
    """
    return (duty.calibration and not duty.must_pass) or duty.test == VERIFICATION


def _flue_verification(stack: StackSettings, declared: Iterable[Duty]) -> list[Duty]:
    """The measured flue parameters are verified as often as the stack's most often verified gas."""
    if not stack.follows(FLUE_CONTROL):
        return []
    verifications = (duty for duty in declared if duty.test == VERIFICATION)
    shortest = min(verifications, key=_rough_hours, default=_USUAL_VERIFICATION)
    measured = (
        name for name in _VERIFIED if name in stack.channels and stack.channels[name].constant is None
    )
    return [
        replace(_USUAL_VERIFICATION, channels=tuple(measured), every=shortest.every, clause=shortest.clause)
    ]


def _rough_hours(duty: Duty) -> int:
    return (duty.every.months * 30 + duty.every.days) * 24 + duty.every.hours
