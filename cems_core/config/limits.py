"""A channel's limits: those that its standards give it, and whether they all fit together."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import AfterValidator

from cems_core.config.problems import Place
from cems_core.config.values import Invalid
from cems_core.model.limits import UsualLimits
from cems_core.model.settings import ChannelSettings

REMOVAL = ("removal_limit", "removal_from_kg_h")
IN_REPORTING_UNIT = ("limit", "warn", "daily_limit", "target", "lowest", "highest")
_STRICTEST = {
    "limit": min,
    "daily_limit": min,
    "lowest": max,
    "highest": min,
    "window_minutes": min,
    "alarm_only": min,
    "removal_limit": max,
    "removal_from_kg_h": min,
}


def _divides_an_hour(minutes: int) -> int:
    if minutes < 1 or 60 % minutes:
        lengths = ", ".join(str(each) for each in range(1, 61) if 60 % each == 0)
        raise Invalid(
            f"时段须能整除一小时。可选：{lengths}。", f"Windows must fill an hour. Choose from: {lengths}."
        )
    return minutes


WindowMinutes = Annotated[int, AfterValidator(_divides_an_hour)]


def usual_limits(channel: str, declared: Iterable[UsualLimits]) -> dict[str, float]:
    """By key, those that hold unless the station file gives others. Where two standards give one, the stricter holds."""
    own = [each for each in declared if each.channel == channel]
    return {
        key: strictest(values)
        for key, strictest in _STRICTEST.items()
        if (values := [value for each in own if (value := getattr(each, key)) is not None])
    }


def check_limits(settings: ChannelSettings, place: Place) -> None:
    """Refuse limits that contradict each other, or that would do nothing."""
    for key, level, name in (("warn", settings.warn, "预警值"), ("target", settings.target, "目标值")):
        if level and settings.hourly_limit and level > settings.hourly_limit:
            (place / key).error(f"{name}高于 limit。请调低。", "It is above limit. Lower it.")
    lowest, highest = settings.lowest, settings.highest
    if lowest is not None and highest is not None and lowest >= highest:
        (place / ("lowest" if (place / "lowest").given else "highest")).error(
            f"lowest（{lowest:g}）应小于 highest（{highest:g}）。请改正。",
            f"lowest ({lowest:g}) must be below highest ({highest:g}). Correct one of them.",
        )
    has_bound = (lowest, highest) != (None, None) or any((place / key).given for key in ("lowest", "highest"))
    for key in ("window_minutes", "alarm_only"):
        if (place / key).given and not has_bound:
            (place / key).error(
                "此项还需要 lowest 或 highest。请补上。", "This key also needs lowest or highest. Add one."
            )
