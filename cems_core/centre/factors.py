"""Which channel a factor code stands for, by the installed plugins."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from cems_core.config.factors import usual_unit
from cems_core.config.problems import Place
from cems_core.model.channels import Channel, Kind
from cems_core.model.errors import suggest
from cems_core.model.factor_codes import FACTOR_CODE, current_code
from cems_core.model.flue import FLUE_CHANNELS
from cems_core.model.limits import UsualLimits
from cems_core.model.standard import Rules, Standard
from cems_core.model.text import verbatim
from cems_core.model.units import Unit, unit_factor

T = TypeVar("T")

NO_UNIT = Unit.of("")


class Factors:
    """The channels that have a factor code. Any other code is a channel of its own, with the code as its id."""

    def __init__(self, standards: Iterable[Standard]) -> None:
        self.channels: dict[str, Channel] = {}  # by id, pollutants first
        self._by_code: dict[str, Channel] = {}
        self._standards = tuple(standards)
        for each in (*(channel for one in self._standards for channel in one.channels), *FLUE_CHANNELS):
            if each.hj212_code and each.hj212_code not in self._by_code and each.id not in self.channels:
                self.channels[each.id] = self._by_code[each.hj212_code] = each

    def channel(self, code: str, units: Mapping[str, Unit]) -> Channel:
        """`units` are a station's. Numbers of an unknown code are kept as they came, in the unit given there."""
        if known := self._by_code.get(code):
            return known
        name = (
            f"{code}_" if code in self.channels else code
        )  # a sender's own word must not pass for a channel
        return replace(
            _UNKNOWN, id=name, label=verbatim(code), unit=units.get(code, NO_UNIT), hj212_code=code
        )

    def described(self, channel: Channel) -> Channel:
        """For people. A code that only a plugin's rules know keeps its id, by which exports and settings name it."""
        if not (known := self._further.get(channel.id)):
            return channel
        unit = channel.unit if channel.unit != NO_UNIT else usual_unit(known)
        return replace(channel, label=known.label, unit=unit, kind=known.kind, decimals=known.decimals)

    def is_pollutant(self, name: str) -> bool:
        """An unknown code is taken for one."""
        known = self.channels.get(name) or self._further.get(name)
        return not known or known.kind == Kind.POLLUTANT

    @cached_property
    def windowed(self) -> dict[str, Channel]:
        """By id, the channels that a standard limits by the minute, and their members: each with the limited one."""
        return {name: channel for channel, _ in self._window_limits for name in self._with_members(channel)}

    @cached_property
    def floors(self) -> frozenset[str]:
        """The ids of those that must only stay high enough. A limit that is entered for one is a lower one."""
        low = (each for each, its in self._window_limits if each.is_process and its.highest is None)
        return frozenset(name for each in low for name in self._with_members(each))

    def scale(self, channel: Channel, units: Mapping[str, Unit]) -> float:
        """From the unit in which a station sends the channel, to its reporting unit."""
        if channel.id not in self.channels:
            return 1.0
        factor = unit_factor(units.get(channel.id) or usual_unit(channel), channel.unit, channel.molar_mass)
        assert factor, "`check_unit` lets no other unit in"
        return factor

    def by_channel(self, given: Mapping[str, T], place: Place) -> dict[str, T]:
        """A table of the settings, with each key that is a known code replaced by its channel's id."""
        found: dict[str, T] = {}
        for written, value in given.items():
            name = self._id_of(written)
            if name in found:
                (place / written).error(
                    f"{name} 给出了两次。请只留一个。", f"{name} is given twice. Keep one."
                )
            elif not self.can_be_set(name):
                hint = suggest(name, self.channels)
                (place / written).error(
                    f"没有这个通道，也不是 a21026 这样的因子编码。{hint.zh}",
                    f"It is neither a channel nor a factor code like a21026. {hint.en}",
                )
            found[name] = value
        return found

    def can_be_set(self, name: str) -> bool:
        """Whether a channel of this id can have a limit and a unit."""
        return name in self.channels or _is_code(name)

    def check_unit(self, written: str, unit: Unit, place: Place) -> None:
        channel = self.channels.get(self._id_of(written))
        if channel and unit_factor(unit, channel.unit, channel.molar_mass) is None:
            place.error(
                f"{channel.label.zh}无法从 {unit} 换算。请改用 {usual_unit(channel)} 一类的单位。",
                f"{channel.id} cannot be converted from {unit}. Use a unit like {usual_unit(channel)}.",
            )

    @cached_property
    def _rules(self) -> list[Rules]:
        """Of each standard, by its default options."""
        found = []
        for each in self._standards:
            with suppress(Exception):  # a plugin with no defaults must not stop the centre
                found.append(each.rules(each.options()))
        return found

    @cached_property
    def _further(self) -> dict[str, Channel]:
        """The channels that rules add, by their id here: the code, or their own if they have none."""
        added = {each.hj212_code or each.id: each for rules in self._rules for each in rules.channels}
        return {name: each for name, each in added.items() if name not in self._by_code}

    @cached_property
    def _window_limits(self) -> list[tuple[Channel, UsualLimits]]:
        return [
            (channel, each)
            for rules in self._rules
            for each in rules.limits
            if (each.lowest, each.highest) != (None, None) and (channel := self.channels.get(each.channel))
            if not (channel.diagnostic if each.alarm_only is None else each.alarm_only)
        ]

    def _with_members(self, channel: Channel) -> Iterator[str]:
        yield channel.id if channel.id in self.channels else channel.hj212_code or channel.id
        for each in (*self.channels.values(), *self._further.values()):
            if each.id in (*channel.mean_of, *channel.median_of):
                yield from self._with_members(each)

    def _id_of(self, written: str) -> str:
        code = current_code(written)
        return self._by_code[code].id if code in self._by_code else code


def _is_code(name: str) -> bool:
    """Every edition's codes end in two digits, so that a mistyped id such as s2o is not taken for one."""
    return (
        bool(FACTOR_CODE.fullmatch(name)) and name[-2:].isdigit() and (len(name) == 6 or not name.islower())
    )


_UNKNOWN = Channel(id="", label=verbatim(""), unit=NO_UNIT, decimals=3)
