"""Settings that a stack's wiring leaves with nothing to act on.

A file that has one still loads, with a warning, because earlier releases took it. A change that sets one is refused.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from cems_core.config.problems import Key, Place
from cems_core.engine.layout import Layout
from cems_core.model.flue import FLOW
from cems_core.model.settings import ChannelSettings, StackSettings
from cems_core.model.text import Text, joined

_OF_A_READING = ("slope", "intercept", "basis", "conditions")
_OF_A_READ_FLOW = ("unit", "full_scale", "high_full_scale")  # a sum's tests are judged by its own range

_FROM_VELOCITY = Text(
    "流量由流速算出，此项不起作用。请清空；如需校准，请改速度场系数或流速的斜率。",
    "The flow is computed from the velocity, so this has no effect. Remove it. "
    "To calibrate the flow, change Kv or the velocity's slope.",
)
_FLOW_IS_READ = Text(
    "本排放口的流量不由流速算出，此项不起作用。请清空；如需校准，请改流量的斜率。",
    "This stack's flow is not computed from a velocity, so this has no effect. Remove it. "
    "To calibrate a flow that is read, change its slope.",
)
_NOT_EMITTED = Text(
    "过程监测点不计排放量，此项不起作用。请清空。",
    "A process duct emits nothing, so this has no effect. Remove it.",
)
UNUSED_REFERENCE = Text(
    "本排放口的污染物或不折算，或各有自己的基准，此项不起作用。请清空，或修改各通道的基准。",
    "Each pollutant of this stack has its own reference or is never corrected, so this has no effect. "
    "Remove it, or change the channels' own.",
)


@dataclass(frozen=True)
class IdleSetting:
    key: Key  # within the stack's table
    value: object
    message: Text

    def is_in(self, stack: StackSettings) -> bool:
        """Whether those settings have the same value."""
        holder = stack.channels.get(str(self.key[1])) if self.key[0] == "channels" else stack
        return getattr(holder, str(self.key[-1]), None) == self.value


def idle_settings(layout: Layout) -> Iterator[IdleSetting]:
    """Those that differ from their defaults, and yet change no result."""
    stack = layout.stack
    for name, each in stack.channels.items():
        plain = ChannelSettings(channel=each.channel, unit=each.channel.reading_unit or each.channel.unit)
        for key, why in idle_keys(each, layout).items():
            if (value := getattr(each, key)) != getattr(plain, key):
                yield IdleSetting(("channels", name, key), value, why)
    flow = stack.channels.get(FLOW.id)
    is_read = flow is None or (FLOW.id in layout.read and not layout.computes_flow)
    if is_read and stack.velocity_coefficient != 1:
        yield IdleSetting(("velocity_coefficient",), stack.velocity_coefficient, _FLOW_IS_READ)


def warn_of_idle(stack: StackSettings, place: Place) -> None:
    """By the wiring alone, since a file is checked without its data."""
    for each in idle_settings(Layout(stack, frozenset())):
        place.at(each.key).warn(each.message.zh, each.message.en)
    for key in ("reference_o2", "reference_excess_air"):
        own = (place / "channels" / each.id for each in stack.pollutants if each.channel.corrects)
        if (place / key).given and all(
            {"reference_o2", "reference_excess_air"} & {*each.names} for each in own
        ):
            (place / key).warn(UNUSED_REFERENCE.zh, UNUSED_REFERENCE.en)


def idle_keys(settings: ChannelSettings, layout: Layout) -> dict[str, Text]:
    """The channel's keys that would have no effect, each with the reason."""
    name, found = settings.id, dict[str, Text]()
    if name == FLOW.id and layout.computes_flow:
        found = dict.fromkeys((*_OF_A_READING, *_OF_A_READ_FLOW), _FROM_VELOCITY)
    elif name not in layout.read and (parts := _parts(name, layout)):
        found = dict.fromkeys(_OF_A_READING, _made_of(settings, [layout.settings(each) for each in parts]))
    return found | ({"annual_limit_t": _NOT_EMITTED} if layout.stack.role == "process" else {})


def _parts(name: str, layout: Layout) -> list[str]:
    if name in layout.averaged:
        return [each for each in layout.averaged[name].members if each in layout.channels]
    return [term.channel for term in layout.derived.get(name, ())]


def _made_of(whole: ChannelSettings, parts: list[ChannelSettings]) -> Text:
    label, names = whole.channel.label, joined((each.channel.label for each in parts), "、", ", ")
    return Text(
        f"{label.zh}由{names.zh}算出，此项不起作用。请清空，改在{names.zh}上设置。",
        f"{label.en} is computed from {names.en}, so this has no effect. Remove it, and set it there.",
    )
