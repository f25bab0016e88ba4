"""When each part of a changed station file comes into force.

Most settings apply from the next minute. An hour has one area, one reference oxygen and one limit, and a day one
daily limit, so a change to those waits for the next. Each step is dated by itself: the timeline then holds what
is truly in force, for live values, minutes and hours alike.
"""

from dataclasses import replace
from typing import TypeVar

from cems_core.engine.inputs import Inputs
from cems_core.engine.layout import OF_FLOW, Layout
from cems_core.model.periods import MINUTE, Period, Span
from cems_core.model.settings import ChannelSettings, StackSettings

_STACK_BY_HOUR = ("hour_method", "inlet")
_CHANNEL_BY_HOUR = (
    *("reference_o2", "reference_excess_air"),
    *("limit", "warn", "target", "rate_limit_kg_h"),
    *("lowest", "highest", "window_minutes", "alarm_only"),
    *("removal_limit", "removal_from_kg_h"),
)

_Settings = TypeVar("_Settings", StackSettings, ChannelSettings)


def phases(wanted: StackSettings, inputs: Inputs) -> dict[int, StackSettings]:
    """The settings from the next minute, hour and day, by their start. The last are those that are wanted."""
    minute, hour, day = (
        inputs.calendar.span(each, inputs.now).end for each in (Period.MINUTE, Period.HOUR, Period.DAY)
    )
    today = _within_the_day(wanted, inputs.timeline.at(inputs.now))
    [(_, this_hour)] = inputs.hourly_layouts(Span(minute - MINUTE, minute))
    return {minute: _within_the_hour(today, this_hour)} | {hour: today} | {day: wanted}


def _within_the_hour(wanted: StackSettings, hour: Layout) -> StackSettings:
    """A channel that the hour lacks has nothing to wait for. Nor has a flow that was not computed."""
    channels = {
        name: _keeping(each, hour.settings(name), _CHANNEL_BY_HOUR) if name in hour.channels else each
        for name, each in wanted.channels.items()
    }
    keys = (*_STACK_BY_HOUR, *(OF_FLOW if hour.computes_flow else ()))
    return replace(_keeping(wanted, hour.stack, keys), channels=channels)


def _within_the_day(wanted: StackSettings, now: StackSettings) -> StackSettings:
    limited = {each.id: each for each in now.pollutants if each.daily_limit}
    channels = {
        name: _keeping(each, limited[name], ("daily_limit",)) if name in limited else each
        for name, each in wanted.channels.items()
    }
    return replace(
        _keeping(wanted, now, ("exempt_hours_in_daily_mean",) if limited else ()), channels=channels
    )


def _keeping(new: _Settings, old: _Settings, keys: tuple[str, ...]) -> _Settings:
    return replace(new, **{key: getattr(old, key) for key in keys})
