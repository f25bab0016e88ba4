"""Which channels a stack really has, and where each one's value comes from."""

from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter

from cems_core.model.averages import Average
from cems_core.model.channels import Term
from cems_core.model.flue import FLOW, FLUE_CHANNELS, VELOCITY
from cems_core.model.settings import ChannelSettings, StackSettings

OF_FLOW = ("area_m2", "velocity_coefficient", "barometric_kpa")  # a stack's keys behind a computed flow
_UNCONFIGURED = {channel.id: ChannelSettings(channel=channel, unit=channel.unit) for channel in FLUE_CHANNELS}


@dataclass(frozen=True)
class Layout:
    """The channels that a stack has under one set of settings. One with no source and no data is left out."""

    stack: StackSettings
    seen: frozenset[str]  # the channels that have data

    def settings(self, channel: str) -> ChannelSettings:
        return self.stack.channels.get(channel) or _UNCONFIGURED[channel]

    @cached_property
    def read(self) -> tuple[str, ...]:
        """The channels that have readings of their own."""
        return tuple(name for name, each in self.stack.channels.items() if each.wired or name in self.seen)

    @cached_property
    def derived(self) -> dict[str, tuple[Term, ...]]:
        """The channels that are a sum of others in the minutes where they have no reading."""
        return {name: terms for name, each in self.stack.channels.items() if (terms := self._terms(each))}

    @cached_property
    def averaged(self) -> dict[str, Average]:
        """The channels that are a mean or a median where they have no reading, each after its members."""
        channels = self.stack.channels
        declared = {name: its for name, each in channels.items() if (its := each.average)}
        found: dict[str, Average] = {}
        for name in TopologicalSorter({name: each.members for name, each in declared.items()}).static_order():
            if name in declared and channels[name].constant is None:
                present = {*self.read, *self.derived, *found}
                found |= {name: declared[name]} if present.intersection(declared[name].members) else {}
        return found

    @cached_property
    def computes_flow(self) -> bool:
        flow = self.stack.channels.get(FLOW.id)
        return bool(flow and not flow.wired and self.stack.area_m2 and VELOCITY.id in self.read)

    @cached_property
    def channels(self) -> tuple[str, ...]:
        present = {*self.read, *self.derived, *self.averaged, *([FLOW.id] if self.computes_flow else [])}
        return tuple(name for name in self.stack.channels if name in present)

    @cached_property
    def pollutants(self) -> tuple[ChannelSettings, ...]:
        return tuple(each for each in self.stack.pollutants if each.id in self.channels)

    @property
    def has_flow(self) -> bool:
        return FLOW.id in self.channels

    def lacks(self, channel: str) -> bool:
        """Whether the stack does without it. Until one of a plugin's pollutants is measured, any of them may be."""
        if channel not in self.stack.channels:
            return True
        plugin = self.stack.channels[channel].plugin
        return channel not in self.channels and any(each.plugin == plugin for each in self.pollutants)

    def is_summed(self, channel: str) -> bool:
        """Whether its terms are what is measured. Once they are wired, imported readings of it do not count."""
        terms = self.derived.get(channel, ())
        return bool(terms) and (
            channel not in self.read or any(self.settings(term.channel).wired for term in terms)
        )

    def calibrated_terms(self, channel: str) -> list[str]:
        """The terms that a total's calibration has to cover.

        An analyzer that gives the total itself is spanned with the gas of the first term, so that one stands for it.
        """
        declared = self.settings(channel).channel.terms
        terms = self.derived[channel] if self.is_summed(channel) else declared[:1]
        known = (self.stack.channels.get(term.channel) for term in terms)
        return [each.id for each in known if each and each.constant is None]

    def joined_by(self, later: "Layout") -> "Layout":
        """With the channels that only `later` has, each under its own settings."""
        if not (new := {name: later.settings(name) for name in later.channels if name not in self.channels}):
            return self
        flow = {key: getattr(later.stack, key) for key in OF_FLOW if FLOW.id in new}
        stack = replace(self.stack, channels={**self.stack.channels, **new}, **flow)
        return Layout(stack, self.seen | later.seen)

    def _terms(self, settings: ChannelSettings) -> tuple[Term, ...]:
        declared = settings.channel.terms
        terms = tuple(term for term in declared if term.channel in self.read)
        if settings.wired or any(term not in terms and not term.optional for term in declared):
            return ()
        # Where files supply the total itself, a part of it must not stand in for a missing total.
        partial = terms != declared and not any(self.settings(term.channel).wired for term in terms)
        return () if partial and settings.id in self.seen else terms
