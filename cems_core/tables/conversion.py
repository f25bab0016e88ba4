"""From what a heading says of its numbers to the unit in which the channel is read."""

from typing import NamedTuple

from cems_core.model.channels import Kind
from cems_core.model.flue import LOAD
from cems_core.model.impossible import CODES, bounds_in_force, bounds_of
from cems_core.model.measures import Measure
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import Text
from cems_core.model.units import MEGAWATT, Unit, unit_factor
from cems_core.tables.headers import ColumnHead, plain
from cems_core.tables.vocabulary import Sense

_NOT_RATED = Text(
    "是出力，换算为 % 需要在通道 load 中给出 rated_mw",
    "is an output, which cannot be converted to % until the channel load has rated_mw",
)
_WORDS = {"dry": "干基", "wet": "湿基", "standard": "标态", "actual": "工况"}


class Misfit(NamedTuple):
    """Why a column cannot be stored as a channel's readings."""

    text: Text  # follows the heading in a sentence
    is_another_quantity: bool = False  # and so is left out rather than refused


def is_own_unit(unit: Unit, settings: ChannelSettings) -> bool:
    """Whether it is the channel's reading unit, in any case: a heading has lost its own."""
    return plain(unit) == plain(settings.unit)


def factor(unit: Unit | None, settings: ChannelSettings) -> float | None:
    """What turns a number in `unit` into the channel's reading unit; None if nothing does."""
    if unit is None or is_own_unit(unit, settings):
        return 1.0
    to_reported = settings.factor_from(unit)
    return to_reported and to_reported / settings.factor


def codes_kept(stack: StackSettings, channel: str, scale: float) -> list[float]:
    """The codes for "no value" that are left as they are when a column is multiplied by `scale`."""
    if not (bounds := bounds_in_force(stack, channel)):
        return []
    own = bounds_of(stack.channels[channel], scale)
    return [float(each) for each in CODES if own.exclude(each) and bounds.exclude(each)]


def measure_of(heading: ColumnHead, sense: Sense, settings: ChannelSettings) -> Measure:
    """What the heading says of its numbers. Only a gas or dust has a basis and conditions."""
    if settings.channel.kind in (Kind.PROCESS, Kind.PARAMETER):
        return Measure(heading.any_unit)
    conditions = "standard" if "nm3" in (heading.unit_text or "") else sense.conditions
    return Measure(heading.any_unit, sense.basis, conditions)


def misfit(heading: ColumnHead, sense: Sense, settings: ChannelSettings) -> Misfit | None:
    """Why the column cannot be stored as this channel's readings, if it cannot."""
    unit, channel = heading.any_unit, settings.id
    if unit and factor(unit, settings) is None:
        if channel == LOAD.id and unit_factor(unit, MEGAWATT):
            return Misfit(_NOT_RATED, is_another_quantity=True)
        return Misfit(
            Text(
                f"的单位 {heading.unit_text} 无法换算为 {settings.unit.symbol}",
                f"is in {heading.unit_text}, which cannot be converted to {settings.unit.symbol}",
            ),
            is_another_quantity=(heading.unit_text in ("mw", "t/h") and not settings.channel.is_process)
            or sense.is_assumed,
        )
    if settings.channel.is_process:
        return None
    if settings.channel.kind == Kind.PARAMETER:
        is_flow = settings.channel.unit == Unit.M3_H
        if is_flow and (sense.basis == "wet" or sense.conditions == "actual"):
            return Misfit(Text("不是标干流量", "is not a dry standard flow"), is_another_quantity=True)
        return None
    if sense.basis not in (None, settings.basis):
        return _differs(channel, "basis", sense.basis, settings.basis)
    stated = measure_of(heading, sense, settings).conditions
    if not (unit or settings.unit).is_mass:  # a volume fraction is the same at any conditions
        stated = "standard"
    expected = settings.conditions if settings.unit.is_mass else "standard"
    return None if stated in (None, expected) else _differs(channel, "conditions", stated, expected)


def _differs(channel: str, setting: str, stated: str | None, expected: str) -> Misfit:
    return Misfit(
        Text(
            f'是{_WORDS[stated or expected]}值，而通道 {channel} 设为 {setting} = "{expected}"',
            f'is {stated}, but the channel {channel} has {setting} = "{expected}"',
        )
    )
