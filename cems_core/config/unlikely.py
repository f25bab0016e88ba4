"""Values that are allowed, but far likelier to be a slip of the unit: 98 for 0.98, cm² for m², Pa for kPa."""

from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.config.problems import Place
from cems_core.model import plausibility
from cems_core.model.channels import Kind
from cems_core.model.flue import FLOW, LOAD, PRESSURE
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import Text

_FIRST_YEAR = 2000  # before which no station is likely to answer for its hours
_RANGE_TO_LIMIT = 500  # a range is a few times its limit, and units lie a thousand apart

_FACTOR = Text("它是倍数，不是百分数：98% 应写作 0.98。", "It is a factor and no percentage: 98 % is 0.98.")
_PERCENT = Text("它是百分数，不是小数：6% 应写作 6。", "It is a percentage and no fraction: 6 % is 6.")
_GAUGE = Text(
    "静压是相对大气压的表压，请核对单位是 Pa 还是 kPa。",
    "The static pressure is that above the atmosphere's. Check whether it is in Pa or kPa.",
)
_UNIT = Text("请核对读数单位。", "Check the reading's unit.")


@dataclass(frozen=True)
class _Usual:
    """Where a value nearly always lies (our own figures), and the likeliest slip."""

    least: float
    most: float
    hint: Text


_OF_ANY = {
    "area_m2": _Usual(0.005, 200, Text("单位是 m²，不是 cm² 或 mm²。", "It is in m², not cm² or mm².")),
    "velocity_coefficient": _Usual(0.5, 1.5, _FACTOR),
    "reference_o2": _Usual(1, 19, _PERCENT),
    "reference_excess_air": _Usual(1, 4, Text("它是倍数，如 1.4。", "It is a factor, like 1.4.")),
    "pitot_coefficient": _Usual(0.4, 1.2, Text("S 型皮托管约为 0.84。", "An S-type pitot has about 0.84.")),
    "rated_mw": _Usual(0.1, 2000, Text("单位是 MW，不是 kW。", "It is in MW, not kW.")),
}
_SLOPE = _Usual(0.2, 5, _FACTOR)


def warn_of_unlikely(stack: StackSettings, place: Place) -> None:
    tables = [place, *(place / "channels" / name for name in stack.channels)]
    for here, usual in ((table / key, usual) for table in tables for key, usual in _OF_ANY.items()):
        _question(here, usual)
    for each in stack.channels.values():
        here = place / "channels" / each.id
        for key, usual in _of_channel(each):
            _question(here / key, usual)
    if stack.in_service and stack.in_service.year < _FIRST_YEAR:
        (place / "in_service").warn(
            f"{stack.in_service} 过早，此后没有数据的小时都将记为无效。请填写本监测系统的投运日期。",
            f"{stack.in_service} is very early, and every hour since that has no data is invalid. "
            "Give the day on which this monitoring system went into service.",
        )


def warn_of_unlikely_share(place: Place) -> None:
    """Of a key that is most of a whole, in per cent."""
    _question(place, _Usual(50, 100, _PERCENT))


def _of_channel(settings: ChannelSettings) -> Iterator[tuple[str, _Usual]]:
    """In the unit in which each is written. A dust monitor's or a process channel's line may be anything."""
    channel, scale = settings.channel, settings.high_full_scale or settings.full_scale
    if channel.id in plausibility.POSSIBLE:
        yield from _of_flue(settings)
    if channel.is_gas or channel.kind == Kind.PARAMETER:
        yield "slope", _SLOPE
        if scale:
            yield "intercept", _Usual(-scale / 2, scale / 2, _UNIT)
    if channel.is_pollutant and scale:
        top, unit = scale * settings.slope * settings.factor, channel.unit.symbol
        hint = Text(
            f"它与量程（{top:.4g} {unit}）相差悬殊，单位应为 {unit}。",
            f"It is far from the range of {top:.4g} {unit}, and must be in {unit}.",
        )
        for key in ("limit", "daily_limit", "target", "highest"):
            yield key, _Usual(top / _RANGE_TO_LIMIT, top * 10, hint)


def _of_flue(settings: ChannelSettings) -> Iterator[tuple[str, _Usual]]:
    least, most = (each / settings.factor for each in plausibility.POSSIBLE[settings.id])
    hint = _GAUGE if settings.id == PRESSURE.id else _UNIT
    written = (settings.constant or 0) * settings.factor
    if plausibility.may_be_fractions(settings, written, written) or (
        settings.id == LOAD.id and 0 < written <= 1
    ):
        yield "constant", _Usual(1 / settings.factor, most, _PERCENT)
    else:
        yield "constant", _Usual(least, most, hint)
    if settings.id != FLOW.id:
        yield "full_scale", _Usual(0 if settings.id == PRESSURE.id else most / 20, most * 4, hint)


def _question(place: Place, usual: _Usual) -> None:
    """0 is never a slip of the unit."""
    value = place.value
    if (
        isinstance(value, int | float)
        and value
        and not place.faulty
        and not usual.least <= value <= usual.most
    ):
        least, most = (f"{float(f'{each:.3g}'):.10g}" for each in (usual.least, usual.most))
        place.warn(
            f"{value:.10g} 很可能有误，通常在 {least} 到 {most} 之间。{usual.hint.zh}",
            f"{value:.10g} is probably wrong: it usually lies between {least} and {most}. {usual.hint.en}",
        )
